"""Flying through a sensor's jump, and landing without a position."""

import math
from pathlib import Path

import pytest
from support import TUNED_HOBBY, configured, events_of, fly_meddled, landed_gently, point

from coaxial_ctrl.reports.logs import Log


def struck(target, *faults, scenario="field", altitude_m=2, hold_s=6, **keys):
    """In a hover, 6 s after arming unless a fault says otherwise."""
    keys |= {"waypoints": [point(0, 0, altitude_m, hold_s=hold_s)], "faults": [{"start_s": 6} | f for f in faults]}
    return fly_meddled(configured(scenario=scenario, **TUNED_HOBBY, **keys), target)[0]


@pytest.mark.parametrize(
    ("fault", "told"),
    [
        ({"kind": "gps_jump", "size": 2.2}, "the GPS has jumped by 2.2 m"),
        pytest.param({"kind": "gps_jump", "size": 4.5}, "the GPS has jumped by 4.5 m", marks=pytest.mark.slow),
        ({"kind": "barometer_step", "size": 4.5}, "the barometer has jumped by 4."),
    ],
)
def test_a_jump_is_told_and_the_vehicle_stays_where_it_is(target, fault, told):
    summary = struck(target, fault)
    assert (summary.outcome, summary.d_max_m < 0.6, summary.end_distance_m < 0.5) == ("completed", True, True), summary
    assert any(text.startswith(told) for text in events_of(summary))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("faults", "scenario", "named"),
    [
        ([{"kind": "gps_jump", "size": 20}], "park", "the GPS has jumped by"),
        ([{"kind": "barometer_step", "size": 15}], "park", "the barometer has jumped by"),
        ([{"kind": "barometer_step", "size": -15}, {"kind": "gps_loss"}], "park", "the barometer has jumped by"),
        ([{"kind": "barometer_step", "size": 15}, {"kind": "mocap_loss"}], "mocap", "motion capture"),
    ],
)
def test_a_large_one_ends_in_our_own_soft_landing(target, faults, scenario, named):
    summary = struck(target, *faults, scenario=scenario, altitude_m=4, hold_s=20)
    assert (summary.reason.startswith(named), math.isnan(summary.handover_s)) == (True, True), summary
    assert summary.disarmed
    assert summary.touchdown_m_s < 1
    assert summary.end_distance_m < 4
    assert summary.armed_s - summary.flight_s < 5


@pytest.mark.slow
def test_under_motion_capture_the_barometer_has_no_say(target):
    summary = struck(target, {"kind": "barometer_step", "size": 15}, scenario="mocap")
    assert (summary.outcome, summary.d_max_m < 0.08) == ("completed", True), summary


@pytest.mark.slow
def test_without_a_gps_our_own_law_lands_against_the_wind(target):
    summary = struck(target, {"kind": "gps_loss", "start_s": 25}, scenario="park", altitude_m=15, hold_s=40)
    assert (summary.cause, math.isnan(summary.handover_s)) == ("gps_lost", True)
    assert summary.touchdown_m_s < 1
    assert summary.end_distance_m < 8  # PX4's own landing drifts some 30 m


@pytest.mark.slow
def test_the_wind_that_was_learnt_keeps_a_poor_imu_from_running_away(target):
    fault = {"kind": "gps_loss", "start_s": 30}
    summary = struck(target, fault, scenario="park", altitude_m=30, hold_s=40, gyro_drift_rad_s=0.005)
    truth = Log(Path(summary.log)).topic("coaxial_truth")
    places_m = truth["position_ned_m"][::200, :2]
    assert landed_gently(summary)
    assert max(map(math.dist, places_m, places_m[1:])) < 3.5
