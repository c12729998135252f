"""Preflight's checks of optical flow and its range finder, and of a mission against what they can see."""

from collections.abc import Iterator
from itertools import groupby
from math import hypot

import numpy as np

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.airframe import ON_FLOW
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.planning.plan import SPOOL_UP_S, Plan
from coaxial_ctrl.safety.checks import Level, Preflight
from coaxial_ctrl.safety.flow_limits import SETTINGS, FlowLimits, flies_on_flow, flow_limits, range_below
from coaxial_ctrl.safety.flow_watch import BLIND_START_S, MOUNT_HIGHER

READ = (*SETTINGS, *(parameter.name for parameter in ON_FLOW))
_FLOW = mav.MAVLINK_MSG_ID_OPTICAL_FLOW_RAD
_ASKED_HZ = 20.0  # as often as the watchdog looks
_HEARD_S = 5.0  # a PX4 that has just booted takes some seconds to find a camera
_POINTS = 21  # along a leg; between them its speed over its height changes little
_POSE_IS_RELATIVE = (1, 16, 0)  # older PX4 calls a position from motion capture absolute
_ROUNDING = 1.001  # so that a mission may ask for just the limit
_SET_UP = "Set it in QGroundControl as the manual's page on flying indoors says, and reboot."


def check_flow(result: Preflight, link: Link) -> None:
    """Also asks for the stream that the flight's watchdog needs."""
    telemetry = link.telemetry
    if not flies_on_flow(result.parameters):
        return
    for wanted in ON_FLOW:
        if (actual := result.parameters.get(wanted.name)) is not None and not wanted.matches(actual):
            level: Level = "warning" if wanted.tolerated else "failed"
            result.add(wanted.name, False, f"is {actual:g}, needs {wanted.value:g} ({wanted.why})", _SET_UP, level)
    set_rate(link, _FLOW, _ASKED_HZ)
    for kind in (_FLOW, mav.MAVLINK_MSG_ID_DISTANCE_SENSOR):  # those of an earlier flight prove nothing
        telemetry.latest.pop(kind, None)
    link.wait(lambda: _FLOW in telemetry.latest and range_below(telemetry) is not None, _HEARD_S)
    if finder := range_below(telemetry):
        detail = f"reaches from {finder.min_distance / 100:g} to {finder.max_distance / 100:g} m"
        result.add("range finder", True, detail, "")
    else:
        cure = "Check its cable and its driver, and that PX4 knows that it looks down."
        result.add("range finder", False, "none that looks down is heard", cure)
    if (flow := telemetry.latest.get(_FLOW)) and (limits := flow_limits(telemetry)):
        _check_quality(result, flow, limits)
    else:
        result.add("optical flow", False, "is not heard, and PX4 has no other position", "Check its cable and driver.")


def _check_quality(result: Preflight, flow: Message, limits: FlowLimits) -> None:
    if flow.quality >= limits.least_quality:
        result.add("optical flow", True, f"quality {flow.quality} of 255", "")
    elif flow.distance < limits.focus_m:  # or there is no range, as that is under its least
        is_soon = result.vehicle.rotors.soft_start_s + SPOOL_UP_S < BLIND_START_S
        detail = "heard, and too near the floor to see it" + (" yet" if is_soon else " during the soft start")
        result.add("optical flow", is_soon, detail, f"To keep PX4's position from drifting, {MOUNT_HIGHER}.")
    else:
        detail = f"has quality {flow.quality} at {flow.distance:.2f} m, and EKF2_OF_QMIN is {limits.least_quality}"
        cure = "Light the room, give the floor a pattern, and clean the lens. If too near, raise SENS_FLOW_MINHGT."
        result.add("optical flow", False, detail, cure)


def check_flow_is_declared(result: Preflight, link: Link) -> None:
    """PX4 may have nothing but flow while its parameters promise more. We would then not watch the flow."""
    values, latest = result.parameters, link.telemetry.latest
    status = latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)
    if not (status and values.get("EKF2_OF_CTRL") and _FLOW in latest) or flies_on_flow(values):
        return
    may_have_pose = values.get("EKF2_EV_CTRL") and result.identity.version >= _POSE_IS_RELATIVE
    if not (status.flags & mav.ESTIMATOR_POS_HORIZ_ABS or may_have_pose):
        names = " and ".join(name for name in ("EKF2_GPS_CTRL", "EKF2_EV_CTRL") if values.get(name))
        cure = f"Wait for that source. To fly on the flow alone, set {names} to 0."
        result.add("optical flow", False, f"is all that PX4 has, though more is promised by {names}", cure)


def check_reach(result: Preflight, plan: Plan, limits: FlowLimits) -> None:
    """Over a level floor."""
    points = list(_points(plan))
    highest_m, lowest_m = max(height_m for height_m, _ in points), min(height_m for height_m, _ in points)
    height_m, speed_m_s = max(points, key=lambda point: point[1] / max(point[0], limits.blind_m))
    if highest_m > _ROUNDING * limits.highest_m:
        detail = f"it climbs to {highest_m:.1f} m, and flow and range can be relied on up to {limits.highest_m:.1f} m"
        result.add("flow's reach", False, detail, "Fly lower.")
    elif lowest_m < limits.blind_m:
        detail = f"it flies at {lowest_m:.1f} m, and flow and range see the floor only from {limits.blind_m:.1f} m"
        result.add("flow's reach", False, detail, "Fly higher.")
    elif speed_m_s > _ROUNDING * (fastest_m_s := limits.fastest_m_s(height_m)):
        detail = f"it flies at {speed_m_s:.1f} m/s at {height_m:.1f} m, where the flow follows {fastest_m_s:.1f} m/s"
        result.add("flow's reach", False, detail, "Fly slower or higher.")
    else:
        result.add("flow's reach", True, f"up to {limits.highest_m:.1f} m", "")


def _points(plan: Plan) -> Iterator[tuple[float, float]]:
    """Heights from the top of the take-off on, each with its level speed."""
    yield -plan.aloft[0].leg.end_ned_m[2], 0.0
    for course, stages in groupby(plan.aloft[1:], key=lambda stage: stage.course):
        if course:
            times_s, track_ned_m = course.track()
            speeds_m_s = np.hypot(*np.diff(track_ned_m[:, :2], axis=0).T) / np.maximum(np.diff(times_s), 1e-6)
            yield from zip((-track_ned_m[1:, 2]).tolist(), speeds_m_s.tolist(), strict=True)
            continue
        for leg in (stage.leg for stage in stages):
            for time_s in np.linspace(0.0, leg.duration_s, _POINTS).tolist():
                (_, _, down_m), (north_m_s, east_m_s, _), *_ = leg.motion(time_s)
                yield -down_m, hypot(north_m_s, east_m_s)
