"""Preflight's checks of a motion-capture pose: whether PX4 uses it, its frame, its rate and its age."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from math import acos, degrees, hypot, isfinite
from statistics import median
from typing import NamedTuple

from coaxial_base.mavlink.framing import V2
from coaxial_base.mavlink.messages import Decoder, Message, mav
from coaxial_base.mavlink.poses import POSE_IDS, Pose, pose_in, reaches_estimator
from coaxial_base.units import Quaternion, Vec3
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.link.streams import LinkQuality
from coaxial_ctrl.safety.checks import Level, Preflight

READ = ("EKF2_EV_CTRL", "EKF2_EV_DELAY")
_HEADING = 8  # a bit of EKF2_EV_CTRL
_Z_DOWN = (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_LOCAL_FRD)
_Z_UP = (mav.MAV_FRAME_LOCAL_ENU, mav.MAV_FRAME_LOCAL_FLU)  # PX4 turns their position, but not their attitude
_MOST_TILT_DEG = 10.0  # between the pose and the IMU; markers are set more truly than that
_UNDERGROUND_M = 0.03  # markers sit higher than this above the floor, and noise is far less
_FARTHEST_M = 100.0  # no hall is that large, so these are millimetres
_LEAST_HZ = 30.0  # what PX4's manual asks for
_GOOD_ERROR_MS, _MOST_ERROR_MS = 15.0, 50.0  # of EKF2_EV_DELAY; at 3 m/s that is 5 and 15 cm
_OLD_MS = 50.0  # several times a motion-capture system's own latency
_AHEAD_S, _BEHIND_S = 0.02, 2.0  # beyond these, a stamp is on some other clock
_NED = "Send x north or forward, y to its right and z down, in metres, with the body forward-right-down."


class Heard(NamedTuple):
    frame: bytes
    clocks_s: tuple[float, float, float]  # on arrival: PX4's, Unix time, and this computer's since its boot


@contextmanager
def listening_for_poses(link: Link) -> Iterator[list[Heard]]:
    """Gives a list that grows by those that share our link, or that PX4 forwards to it."""
    heard: list[Heard] = []

    def take(frame: bytes) -> None:
        component, kind = (frame[6], int.from_bytes(frame[7:10], "little")) if frame[0] == V2 else frame[4:6]
        if kind in POSE_IDS and (component != AUTOPILOT or kind != mav.MAVLINK_MSG_ID_ODOMETRY):
            heard.append(Heard(bytes(frame), (link.telemetry.imu_time_s, time.time(), time.monotonic())))

    before, link.tap = link.tap, take
    try:
        yield heard
    finally:
        link.tap = before


def check_pose(result: Preflight, link: Link, heard: list[Heard], quality: LinkQuality) -> None:
    fused, told_ms = int(result.parameters.get("EKF2_EV_CTRL", 0)), result.parameters.get("EKF2_EV_DELAY", 0.0)
    messages = [(message, clocks_s) for frame, clocks_s in heard for message in Decoder().feed(frame)]
    poses = [(pose_in(message), clocks_s) for message, clocks_s in messages if reaches_estimator(message)]
    if messages and not fused:
        cure = "To fly on it, set that to 11 and EKF2_HGT_REF to 3."
        result.add("pose", False, "arrives, but PX4 ignores it, as EKF2_EV_CTRL is 0", cure, "warning")
    elif messages and not poses:
        _refuse_kind(result, messages[-1][0])
    elif poses:
        _check_frame(result, [pose for pose, _ in poses], link.telemetry.state().attitude_q, fused)
        span_s = poses[-1][1][0] - poses[0][1][0]
        rate_hz = (len(poses) - 1) / span_s if span_s else 0.0
        result.add("pose rate", rate_hz >= _LEAST_HZ, f"{rate_hz:.0f} Hz", "Send 50 to 100 a second.", "warning")
        _check_age(result, _age_ms(poses, quality.round_trip_s or 0.0), told_ms)
    elif fused and told_ms > _OLD_MS:
        _warn_of_age(result, f"{told_ms:.0f} ms by EKF2_EV_DELAY")


def _refuse_kind(result: Preflight, message: Message) -> None:
    level: Level = "warning" if result.parameters.get("EKF2_GPS_CTRL") else "failed"
    detail = f"comes as {message.get_type()} of a kind that PX4's estimator does not read"
    cure = "Send VISION_POSITION_ESTIMATE, or ODOMETRY with the estimator type VISION."
    result.add("pose", False, detail, cure, level)


def _check_frame(result: Preflight, poses: list[Pose], attitude_q: Quaternion, fused: int) -> None:
    frame, pose = poses[-1].frame, poses[-1]
    name = mav.enums["MAV_FRAME"][frame].name if frame in mav.enums["MAV_FRAME"] else str(frame)
    level: Level = "failed"
    down_m = median(p.position_m[2] for p in poses) * (-1 if frame in _Z_UP else 1)
    off_deg = _tilt_between_deg(pose.attitude_q, attitude_q)
    if frame not in _Z_DOWN + _Z_UP:
        detail = f"is {name}, whose position PX4 drops"
    elif frame in _Z_UP and fused & _HEADING:
        detail = f"is {name}, whose heading PX4 takes the wrong way round"
    elif not isfinite(hypot(*pose.position_m)):
        detail = "has no position in it"
    elif frame in _Z_DOWN and off_deg > _MOST_TILT_DEG:
        detail = f"is tilted {off_deg:.0f} degrees from what the IMU measures"
        level = "failed" if fused & _HEADING else "warning"
    elif hypot(*pose.position_m) > _FARTHEST_M:
        detail, level = f"puts the aircraft {hypot(*pose.position_m):.0f} m from its origin", "warning"
    elif down_m > _UNDERGROUND_M:
        detail, level = f"puts the aircraft {down_m:.2f} m below its origin, as one with z up would", "warning"
    else:
        result.add("pose frame", True, name, "")
        return
    result.add("pose frame", False, detail, _NED, level)


def _down_in_body(attitude_q: Quaternion) -> Vec3:
    w, x, y, z = attitude_q
    return 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)


def _tilt_between_deg(a: Quaternion, b: Quaternion) -> float:
    """Zero for a pose that has no attitude."""
    cosine = sum(u * v for u, v in zip(_down_in_body(a), _down_in_body(b), strict=True))
    return degrees(acos(min(max(cosine, -1.0), 1.0))) if isfinite(cosine) else 0.0


def _age_ms(poses: list[tuple[Pose, tuple[float, float, float]]], round_trip_s: float) -> float | None:
    """On reaching PX4, by whichever clock fits the stamps. None if none does."""
    ages_s = [median(clocks_s[clock] - pose.stamp_s for pose, clocks_s in poses) for clock in range(3)]
    fitting = [age_s for age_s in ages_s if -_AHEAD_S - round_trip_s < age_s < _BEHIND_S]
    if not (fitting and poses[-1][0].stamp_s > poses[0][0].stamp_s):
        return None
    return 1000 * max(min(fitting, key=abs) + round_trip_s / 2, 0.0)


def _check_age(result: Preflight, age_ms: float | None, told_ms: float) -> None:
    """PX4 dates a pose by its arrival less EKF2_EV_DELAY, as we turn off the TIMESYNC that would let it read stamps."""
    if age_ms is None:
        cure = "Stamp each with the Unix time of its capture, on a clock that is synchronised with this computer's."
        result.add("pose age", False, "is unknown, as the stamps are on no clock that we know", cure, "warning")
    elif (error_ms := abs(age_ms - told_ms)) > _GOOD_ERROR_MS:
        detail = f"is {age_ms:.0f} ms, but EKF2_EV_DELAY is {told_ms:.0f}"
        cure = "Shorten the delay, or set that parameter and reboot. If the source's clock is off, synchronise it."
        result.add("pose age", False, detail, cure, "failed" if error_ms > _MOST_ERROR_MS else "warning")
    elif age_ms > _OLD_MS:
        _warn_of_age(result, f"{age_ms:.0f} ms")
    else:
        result.add("pose age", True, f"{age_ms:.0f} ms", "")


def _warn_of_age(result: Preflight, age: str) -> None:
    detail = f"is {age}, which PX4 must bridge on its IMU alone"
    result.add("pose age", False, detail, "Use a wire, and turn off the source's smoothing.", "warning")
