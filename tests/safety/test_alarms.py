"""The table from an alarm's cause to its ladder, text and cure; and which step of a ladder is taken."""

import pytest
from support import SHORT, configured, fly_meddled

from coaxial_base.px4.platforms import Route
from coaxial_ctrl.safety.alarms import RESPONSES, Alarm, Cause
from coaxial_ctrl.safety.ladder import Action, Situation

CRUISING = Situation(Route.RATE, "land", True, at_limit=False, landing=False, spooling_up=False, lifting_off=False)


def steps(cause, **changes):
    return [step.name.lower() for step in Alarm(cause).ladder.open_steps(CRUISING._replace(**changes))]


@pytest.mark.parametrize("cause", Cause)
def test_every_cause_has_a_text_and_steps_that_rise_and_that_its_route_allows(cause):
    ladder, _, text, _ = RESPONSES[cause]
    assert list(ladder.steps) == sorted(set(ladder.steps))
    assert not {Action.HAND_OVER, Action.PX4_LAND} & set(ladder.open_steps(CRUISING._replace(route=Route.DIRECT)))
    assert ("{0} detail" in Alarm(cause, "{0} detail").reason) == ("{}" in text)


@pytest.mark.parametrize(
    ("cause", "changes", "expected"),
    [
        (Cause.GEOFENCE, {}, ["hand_over"]),
        (Cause.GEOFENCE, {"px4_untuned": True, "trusted": False}, ["land", "hand_over"]),
        (Cause.OSCILLATION, {"px4_untuned": True, "trusted": False}, ["land", "hand_over"]),
        (Cause.GPS_LOST, {"px4_untuned": True, "trusted": False}, ["px4_land"]),
        (Cause.TILT, {"px4_untuned": True, "trusted": False}, ["hand_over"]),
        (Cause.GEOFENCE, {"chosen": "hold"}, ["hand_over"]),
        (Cause.GEOFENCE, {"chosen": "return"}, ["return", "land", "hand_over"]),
        (Cause.GEOFENCE, {"chosen": "return", "trusted": False}, ["hand_over"]),
        (Cause.GEOFENCE, {"chosen": "return", "at_limit": True}, ["land", "hand_over"]),
        (Cause.LOW_BATTERY, {"chosen": "hold"}, ["px4_land"]),
        (Cause.LOW_BATTERY, {"chosen": "return"}, ["return", "land", "px4_land"]),
        (Cause.TRACKING_ERROR, {"chosen": "return"}, ["hand_over"]),
        (Cause.THRUST_SATURATED, {"at_limit": True}, ["land", "px4_land"]),
        (Cause.GPS_LOST, {"chosen": "return"}, ["px4_land"]),
        (Cause.OSCILLATION, {"chosen": "return"}, ["hand_over"]),
        (Cause.OSCILLATION, {"px4_marginal": True}, ["land", "hand_over"]),
        (Cause.FAST_OSCILLATION, {"px4_marginal": True, "landing": True}, ["land", "hand_over"]),
        (Cause.OSCILLATION, {"px4_marginal": True, "trusted": False}, ["hand_over"]),
        (Cause.LINK_TOO_SLOW, {"px4_marginal": True}, ["hand_over"]),
        (Cause.TILT, {"px4_marginal": True}, ["hand_over"]),
        (Cause.SPIN, {"lifting_off": True}, ["stop_rotors"]),
        (Cause.SPIN, {}, ["px4_land"]),
        (Cause.GPS_LOST, {"lifting_off": True}, ["px4_land"]),
    ],
)
def test_the_steps_that_are_open(cause, changes, expected):
    assert steps(cause, **changes) == expected


def test_in_spool_up_every_alarm_stops_the_rotors_unless_somebody_else_has_them():
    spared = {cause for cause in Cause if steps(cause, spooling_up=True) != ["stop_rotors"]}
    assert spared == {Cause.MODE_SWITCHED, Cause.DISARMED, Cause.KILLED, Cause.REBOOTED}


def test_aloft_only_what_is_raised_near_the_ground_stops_them():
    stopping = {cause for cause in Cause if "stop_rotors" in steps(cause)}
    assert stopping == {Cause.WIND_TOO_STRONG, Cause.TIPPED_OVER, Cause.SERVOS_MISWIRED, Cause.MOTORS_MISWIRED}


def test_the_summary_names_the_cause(target):
    summary, _ = fly_meddled(configured(**SHORT), target)
    assert summary.as_json()["cause"] is None
    assert summary.end_distance_m == pytest.approx(8, abs=0.2)
    assert 0 < summary.armed_s - summary.flight_s < 5
    lost = configured(faults=[{"kind": "gps_loss", "start_s": 6}])
    assert fly_meddled(lost, target)[0].as_json()["cause"] == "gps_lost"
