"""What preflight says of a motion-capture pose."""

import math
import time

import pytest
from support import Meddler, configured, raw

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.safety.preflight import preflight

SOURCE = mav.MAVLink(None, 1, mav.MAV_COMP_ID_VISUAL_INERTIAL_ODOMETRY)
UNKNOWN = [math.nan] * 21


def vision(stamp_s, z_m=0.0, roll_rad=0.0, x_m=0.0):
    return SOURCE.vision_position_estimate_encode(round(stamp_s * 1e6), x_m, 0, z_m, roll_rad, 0, 1.0)


def odometry(stamp_s, frame=mav.MAV_FRAME_LOCAL_FRD, kind=mav.MAV_ESTIMATOR_TYPE_VISION):
    motion = 0, 0, 0, (1, 0, 0, 0), *[0] * 6, UNKNOWN, UNKNOWN
    return SOURCE.odometry_encode(round(stamp_s * 1e6), frame, mav.MAV_FRAME_BODY_FRD, *motion, 0, kind)


def complaints(target, pose=None, period_us=20_000, **settings):
    """`pose` gets PX4's time."""
    config = configured(scenario="mocap", **settings)
    with open_target(config, target) as opened:

        def with_a_pose(m):
            due = m.get_type() == "HIGHRES_IMU" and m.time_usec % period_us == 0 and m.time_usec > 200_000
            return raw(m) + (pose(m.time_usec * 1e-6).pack(SOURCE) if due else b"")

        opened.link.pause(0.3)
        Meddler(opened).change = with_a_pose if pose else None
        checks = preflight(opened.link, config.vehicle, None, config.law, config.route).checks
    return {check.name: (check.level, check.detail) for check in checks if "pose" in check.name and check.level != "ok"}


@pytest.mark.parametrize(
    ("pose", "name", "level", "detail"),
    [
        (lambda t: vision(t - 0.01), None, None, None),
        (lambda t: odometry(time.time() - 0.01), None, None, None),
        (lambda t: vision(t - 0.04), "pose age", "warning", "is 40 ms, but EKF2_EV_DELAY is 8"),
        (lambda t: vision(t - 0.1), "pose age", "failed", "is 100 ms"),
        (lambda t: vision(time.time() - 0.1), "pose age", "failed", "but EKF2_EV_DELAY"),
        (lambda t: vision(time.monotonic() - 0.1), "pose age", "failed", "but EKF2_EV_DELAY"),
        (lambda t: vision(0), "pose age", "warning", "is unknown"),
        (lambda t: vision(t, z_m=0.12), "pose frame", "warning", "z up"),
        (lambda t: vision(t, x_m=1500), "pose frame", "warning", "1500 m from its origin"),
        (lambda t: vision(t, roll_rad=math.pi / 2), "pose frame", "failed", "tilted 90 degrees"),
        (lambda t: odometry(t, mav.MAV_FRAME_LOCAL_ENU), "pose frame", "failed", "MAV_FRAME_LOCAL_ENU"),
        (lambda t: odometry(t, mav.MAV_FRAME_GLOBAL), "pose frame", "failed", "position PX4 drops"),
        (lambda t: odometry(t, kind=mav.MAV_ESTIMATOR_TYPE_MOCAP), "pose", "failed", "does not read"),
        (lambda t: SOURCE.att_pos_mocap_encode(0, (1, 0, 0, 0), 0, 0, 0), "pose", "failed", "ATT_POS_MOCAP"),
    ],
)
def test_its_frame_and_its_age_are_checked(pose, name, level, detail):
    found = complaints(Target(), pose)
    assert {key: value[0] for key, value in found.items()} == ({name: level} if name else {}), found
    assert not name or detail in found[name][1]


def test_a_slow_and_an_unused_pose_are_warnings():
    assert complaints(Target(), vision, period_us=100_000) == {"pose rate": ("warning", "10 Hz")}
    assert "ignores it" in complaints(Target(), vision, px4_EKF2_EV_CTRL=0)["pose"][1]


def test_a_pose_that_is_100_ms_late_is_remarked_even_if_px4_knows(target):
    assert complaints(target) == {}
    assert complaints(target, mocap_delay_ms=100)["pose age"][0] == "warning"


@pytest.mark.px4
def test_and_is_refused_if_px4_does_not(px4):
    assert complaints(Target(px4=px4), mocap_delay_ms=100, px4_EKF2_EV_DELAY=0)["pose age"][0] == "failed"
