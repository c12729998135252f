"""Everything that can be known to go wrong before the rotors turn. Each failure names its cure."""

from collections.abc import Mapping
from functools import partial

from coaxial_base.mavlink.framing import V1
from coaxial_base.mavlink.messages import mav
from coaxial_base.process.realtime import real_time
from coaxial_base.px4.airframe import IMU_POSITION, needed, stick_take_over
from coaxial_base.px4.parameter import Parameter, always, for_release
from coaxial_base.px4.platforms import Platform, Route
from coaxial_base.trust import unlearnt
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.gyro_filter import gyro_filter
from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.px4_gains import fallback_gains, px4_gain_margin_db
from coaxial_ctrl.link import receivers
from coaxial_ctrl.link.board import read_board
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.reasons import failures_in_every_mode
from coaxial_ctrl.link.streams import measure_undisturbed, request_streams
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.safety import air_check, flight_time_check, flow_checks, pose_checks, stability_checks
from coaxial_ctrl.safety.board_checks import check_aircraft, check_bench
from coaxial_ctrl.safety.checks import Level, Preflight
from coaxial_ctrl.safety.flow_limits import flies_on_flow
from coaxial_ctrl.safety.gps_watch import REQUIREMENTS
from coaxial_ctrl.safety.link_checks import check_host, check_link
from coaxial_ctrl.safety.mission_checks import check_mission
from coaxial_ctrl.safety.navigator import GPS_DELAYS
from coaxial_ctrl.safety.stability_checks import allow_for_frames, check_fallback, check_stability
from coaxial_ctrl.safety.vehicle_check import check_vehicle_file
from coaxial_ctrl.signals import Law

_OLDEST_PX4 = (1, 15, 0)  # the first with a coaxial allocator
ESTIMATOR_S, _SETTLE_S = 40.0, 3.0  # a board wants 10 s of good GPS first; then its estimate settles
_ALSO_READ = (
    *stability_checks.READ,
    "EKF2_GPS_CTRL",
    *REQUIREMENTS,
    *receivers.READ,
    *GPS_DELAYS,
    *pose_checks.READ,
    *flow_checks.READ,
    flight_time_check.NAME,
    *IMU_POSITION,
)
_NEEDED_ESTIMATES = {
    mav.ESTIMATOR_ATTITUDE: "attitude",
    mav.ESTIMATOR_VELOCITY_HORIZ: "velocity",
    mav.ESTIMATOR_VELOCITY_VERT: "climb rate",
    mav.ESTIMATOR_POS_HORIZ_REL: "position",
    mav.ESTIMATOR_POS_VERT_ABS: "height",
}


def preflight(
    link: Link,
    vehicle: Vehicle,
    mission: Mission | None,
    law: str,
    route: Route,
    allow_unstable: bool = False,
    sticks_fly: bool = False,
    wall_clock: bool = False,
    more_streams_hz: Mapping[int, int] | None = None,
    patience_s: float = ESTIMATOR_S,
) -> Preflight:
    """Changes nothing on the autopilot but the rates of this link's streams. `patience_s` is for its estimator."""
    identity, as_written = identify(link), vehicle
    if identity.platform is Platform.AIRCRAFT:  # so that it asks for the parameters that `params apply` sets
        vehicle = unlearnt(vehicle)
    result = Preflight(identity, vehicle)
    known = identity.platform is Platform.BUILT_IN or (identity.is_px4 and identity.version >= _OLDEST_PX4)
    result.add("firmware", known, str(identity), "Flash PX4 v1.15 or later.")
    result.add("disarmed", not link.telemetry.armed, "no" if link.telemetry.armed else "yes", "Land and disarm first.")
    link.await_status(lambda: True, 1.0)  # PX4 goes over to MAVLink 2 once it has heard ours
    if link.telemetry.latest[mav.MAVLINK_MSG_ID_HEARTBEAT].get_msgbuf()[0] == V1:
        result.add("MAVLink", False, "version 1 cannot carry the estimate", "Set MAV_PROTO_VER to 2, and reboot.")
    if result.failures:
        return result
    request_streams(link, more_streams_hz)
    board = read_board(link, vehicle, identity.platform)
    fallback = fallback_gains(vehicle)
    table = needed(vehicle, fallback, route, identity.platform, law is Law.PX4, board)
    if sticks_fly:  # the flight then forbids the take-over by itself, whatever the value
        forbidden = {p.name for p in stick_take_over(allowed=False)}
        table = [p._replace(also_right=always) if p.name in forbidden else p for p in table]
    vehicle = result.vehicle = air_check.in_this_air(vehicle, link)
    _check_parameters(result, link, air_check.allowing_for_air(table, vehicle), route, law)
    air_check.check_air(result, as_written)
    if identity.platform is Platform.HITL:
        check_bench(result, board)
    elif identity.platform is Platform.AIRCRAFT:
        check_aircraft(result, link, board, sticks_fly)
    if route is Route.RATE:
        result.px4_rate_p = TorquePath(result.parameters, vehicle.swashplate.servo_angles_deg).rate_p
        check_fallback(result, px4_gain_margin_db(vehicle, fallback, gyro_filter(result.parameters)))
    flow_checks.check_flow(result, link)
    check_estimator(result, link, patience_s)
    flow_checks.check_flow_is_declared(result, link)
    with real_time(wall_clock) as granted, pose_checks.listening_for_poses(link) as poses:  # as the loop will run
        quality = measure_undisturbed(link)
    check_link(result, link, vehicle, quality)
    pose_checks.check_pose(result, link, poses, quality)
    if law != AUTOTUNE:
        check_vehicle_file(result, as_written)
    if law == AUTOTUNE:  # its rate loop is PX4's own, and a guess has no margins worth the name
        result.gains = loop_gains(HoverModel(vehicle, law, result.delay_s))
    elif law is not Law.PX4:
        check_stability(result, HoverModel(vehicle, law, result.delay_s, result.px4_rate_p), allow_unstable)
        if result.vehicle is not vehicle and not result.failures:
            allow_for_frames(result, vehicle, law)
    if wall_clock:
        check_host(result, quality, granted)
    check_battery(result, link)
    if not result.failures and not link.await_status(lambda: link.telemetry.ready_to_arm, 5.0):
        check_px4s_own(result, link)
    check_mission(result, link, mission, wall_clock)
    return result


def _check_parameters(result: Preflight, link: Link, table: list[Parameter], route: Route, law: str) -> None:
    values = result.parameters = read_parameters(link, [*(p.name for p in table), *_ALSO_READ])
    apply = "Run `coaxial params apply" + (" --route direct" if route is Route.DIRECT else "")
    apply += " --controller px4`." if law is Law.PX4 else "`."
    before = len(result.checks)
    for wanted in for_release(table, result.identity.version, values):
        actual = values.get(wanted.name)
        if actual is None:
            cure = "Flash a full build of a release that we know, v1.15 to v1.18."
            result.add(wanted.name, False, f"this firmware lacks it, or has renamed it ({wanted.why})", cure)
        elif not wanted.matches(actual):
            level: Level = "warning" if wanted.tolerated and wanted.tolerated(actual) else "failed"
            result.add(wanted.name, False, f"is {actual:g}, needs {wanted.value:g} ({wanted.why})", apply, level)
    if len(result.checks) == before:
        result.add("parameters", True, "outputs, torque path and failsafes are as needed", "")


def check_px4s_own(result: Preflight, link: Link) -> None:
    """It is not ready in the mode that it is in, which need not be ours."""
    if (reasons := failures_in_every_mode(link)) is not None:
        result.add("PX4's own checks", not reasons, "; ".join(reasons) or "passed", "Resolve that in PX4.")
    elif not link.telemetry.ready_to_arm:
        detail = "it is not ready in its present mode, and its report cannot be read"
        result.add("PX4's own checks", False, detail, "Look at it in QGroundControl.", "warning")


def _lacking_estimates(result: Preflight, link: Link) -> list[str]:
    status = link.telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)
    flags = status.flags if status else 0
    # Newer PX4 says "constant position" whenever it is at rest, and indoors has no absolute position.
    aided = flags & (mav.ESTIMATOR_POS_HORIZ_ABS | mav.ESTIMATOR_PRED_POS_HORIZ_REL)
    # Nor does it use flow on the ground. It calls its position valid there if it hears the camera.
    if flags & mav.ESTIMATOR_CONST_POS_MODE and not (aided or flies_on_flow(result.parameters)):
        flags &= ~mav.ESTIMATOR_POS_HORIZ_REL
    return [name for flag, name in _NEEDED_ESTIMATES.items() if not flags & flag]


def check_estimator(result: Preflight, link: Link, patience_s: float = 0.0) -> None:
    lacking = partial(_lacking_estimates, result, link)
    if lacking() and link.wait(lambda: not lacking(), patience_s):
        link.pause(_SETTLE_S)  # it has only just begun to use the GPS
    on_flow = flies_on_flow(result.parameters)
    source = "Check the optical flow and the range finder" if on_flow else "Wait for a GPS fix in the open"
    cure = f"{source}, and calibrate the sensors."
    result.add("estimator", not lacking(), f"no valid {', '.join(lacking())}" if lacking() else "healthy", cure)


def check_battery(result: Preflight, link: Link) -> None:
    if (battery := link.telemetry.battery) is None:
        result.add("battery", False, "not reported", "Set up PX4's battery monitor.", "warning")
    else:
        result.add("battery", battery > result.vehicle.safety.min_battery + 0.05, f"{battery:.0%}", "Charge it.")


def check_same_parameters(result: Preflight, link: Link, cure: str) -> None:
    """A ground station may set them at any time before arming."""
    for name, value in read_parameters(link, result.parameters).items():
        if repr(value) != repr(before := result.parameters[name]):  # as a NaN is not equal to itself
            result.add(name, False, f"was {before:g} in preflight, and is now {value:g}", cure)
