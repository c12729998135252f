"""A GPS that PX4 skips, an accelerometer that clips, and a range finder whose readings are invalid."""

import itertools
import random
from types import SimpleNamespace

import pytest
from scripted import ticks
from support import configured, fly_meddled, landed_gently, told_s

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import ZERO
from coaxial_ctrl.guidance.ground import ranged_height_m
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.safety.estimator_watch import EstimatorWatch
from coaxial_ctrl.safety.gps_watch import failed_check
from coaxial_ctrl.safety.navigator import Navigator
from coaxial_ctrl.signals import State
from sim_bridge.physics.sensors import Imu
from sim_bridge.transports import hil

BURSTS = [{"kind": "gps_poor", "start_s": 8 + 3 * i, "duration_s": 0.2} for i in range(10)]
GOOD_FIX = {"fix_type": 3, "satellites_visible": 12, "eph": 80, "epv": 120, "h_acc": 900, "v_acc": 1500, "vel_acc": 200}
SOUND = 0b111111 | mav.ESTIMATOR_PRED_POS_HORIZ_REL


def at(time_s, down_m=0.0):
    return State(time_s, (0.0, 0.0, down_m), ZERO, (1.0, 0.0, 0.0, 0.0), ZERO, ZERO)


@pytest.mark.parametrize(
    "faults",
    [BURSTS, pytest.param([{"kind": "gps_poor", "start_s": 8, "size": 4}], marks=pytest.mark.slow)],
    ids=["bursts", "for good"],
)
def test_a_poor_gps_is_acted_on_before_it_has_drifted_3_m(target, faults):
    errors_m, versions = [], []

    def meddle(meddler):
        def compare():
            telemetry = meddler.opened.link.telemetry
            if 8 < meddler.time_s < 11.5:
                truth, estimate = meddler.opened.truth().position_ned_m, telemetry.state().position_ned_m
                errors_m.append(complex(*truth[:2]) - complex(*estimate[:2]))

        versions.append(identify(meddler.opened.link).version)
        meddler.each_poll = compare

    summary, _ = fly_meddled(configured("hover", "park", faults=faults), target, meddle)
    assert max(abs(error_m - errors_m[0]) for error_m in errors_m) < 3
    assert landed_gently(summary)
    if versions[0] >= (1, 18, 0):  # which goes on using such a fix in flight
        assert summary.outcome == "completed"
    else:
        assert (summary.cause, told_s(summary, "landing here") < 11.5) == ("gps_poor", True), summary
        assert "satellites, and EKF2_REQ_NSATS is 6" in summary.reason


@pytest.mark.slow
def test_one_poor_fix_is_ridden_out(target):
    summary, _ = fly_meddled(configured("hover", "park", faults=[BURSTS[0] | {"start_s": 10}]), target)
    assert summary.outcome == "completed", summary


@pytest.mark.parametrize(
    ("fields", "parameters", "named"),
    [
        ({}, {}, None),
        ({"fix_type": 2}, {}, "no 3D fix"),
        ({"satellites_visible": 6}, {}, None),
        ({"satellites_visible": 7}, {"EKF2_REQ_NSATS": 8}, "7 satellites"),
        ({"satellites_visible": 5}, {"EKF2_GPS_CHECK": 0b11110}, None),
        ({"eph": 180, "epv": 240}, {}, "PDOP is 3.0"),
        ({"eph": 65535}, {}, None),
        ({"h_acc": 3200}, {}, "EKF2_REQ_EPH"),
        ({"v_acc": 5200}, {}, "EKF2_REQ_EPV"),
        ({"vel_acc": 600}, {}, "EKF2_REQ_SACC"),
    ],
)
def test_a_fix_is_held_against_px4s_own_requirements(fields, parameters, named):
    found = failed_check(SimpleNamespace(**GOOD_FIX | fields), parameters)
    assert named in found if named else found is None


def first_alarm(accuracy_m=lambda _: 0.3, flags=lambda _: SOUND, clips=lambda _: 0):
    """Each argument is a function of the time."""
    telemetry, tick = Telemetry(), next(ticks(1))
    watch = EstimatorWatch(telemetry, Navigator(telemetry, configured().vehicle), most_jump_m=5)
    for time_s in (tenth / 10 for tenth in range(1, 300)):
        telemetry.imu_time_s = time_s
        telemetry.handlers[mav.MAVLINK_MSG_ID_GPS_RAW_INT](SimpleNamespace(time_usec=time_s * 1e6, **GOOD_FIX))
        telemetry.latest[mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS] = SimpleNamespace(
            flags=flags(time_s), pos_horiz_ratio=0.1, mag_ratio=0.1, pos_horiz_accuracy=accuracy_m(time_s)
        )
        telemetry.latest[mav.MAVLINK_MSG_ID_VIBRATION] = SimpleNamespace(
            clipping_0=round(clips(time_s // 0.5 * 0.5)), clipping_1=0, clipping_2=0
        )
        if alarm := watch.check(tick._replace(state=at(time_s))):
            return alarm.cause, time_s
    return None


def test_a_skip_for_a_reason_that_we_cannot_see_shows_in_the_accuracy():
    assert first_alarm(accuracy_m=lambda time_s: 0.3 + 0.3 * max(time_s - 5, 0)) == (
        "gps_poor",
        pytest.approx(11, abs=0.2),
    )
    assert first_alarm(accuracy_m=lambda _: 2.5) is None


@pytest.mark.parametrize(
    ("clips", "cause"),
    [(lambda time_s: 300 * max(time_s - 4, 0), "vibration"), (lambda time_s: 9 * (time_s > 5), "position_lost")],
    ids=["all the time", "one knock"],
)
def test_flags_that_clipping_cleared_do_not_blame_the_gps(clips, cause):
    assert first_alarm(flags=lambda time_s: SOUND if time_s < 5 else mav.ESTIMATOR_ATTITUDE, clips=clips)[0] == cause


@pytest.mark.px4
def test_px4s_own_clipping_is_named_as_vibration(px4, monkeypatch):
    """A blade breaks 8 s in, and shakes the board sideways."""
    signs = itertools.cycle((200.0, -200.0))

    class Shaken:
        def __init__(self, world, *args, **keys):
            self.imu = Imu(world, *args, **keys)
            self.world = world

        def read(self, dt_s):
            rates, (x, y, z) = self.imu.read(dt_s)
            return rates, (x + next(signs) * (self.world.flight_time_s > 8), y, z)

    monkeypatch.setattr(hil, "Imu", Shaken)
    summary, _ = fly_meddled(configured("hover"), Target(px4=px4))
    assert summary.cause == "vibration", summary


@pytest.mark.px4
def test_sitl_runs_on_a_boards_values(px4):
    wanted = {"EKF2_REQ_GPS_H": 10, "COM_LOW_BAT_ACT": 2}
    with open_target(configured(scenario="park"), Target(px4=px4)) as opened:
        assert read_parameters(opened.link, wanted) == wanted


@pytest.mark.parametrize(
    ("reading_m", "quality", "believed"),
    [
        (lambda height_m, chance: height_m - 4 + chance.gauss(0, 0.03), 0, range(54, 58)),
        (lambda *_: 1.2, 0, [0]),
        (lambda _, chance: chance.uniform(0.2, 11), 0, [0]),
        (lambda height_m, _: height_m - 4, 1, [0]),
        (lambda height_m, _: height_m - 4, 80, [60]),
    ],
    ids=["a hill", "stuck", "noise", "called invalid", "called valid"],
)
def test_a_range_counts_only_if_it_follows_the_height(reading_m, quality, believed):
    telemetry, chance, count = Telemetry(), random.Random(1), 0
    for tick in range(60):
        height_m = 14 - 0.15 * tick
        telemetry.latest[mav.MAVLINK_MSG_ID_DISTANCE_SENSOR] = mav.MAVLink_distance_sensor_message(
            *(0, 10, 1200, round(100 * reading_m(height_m, chance)), 0, 0, mav.MAV_SENSOR_ROTATION_PITCH_270, 0),
            signal_quality=quality,
        )
        count += ranged_height_m(telemetry, at(tick / 10, -height_m)) is not None
    assert count in believed
