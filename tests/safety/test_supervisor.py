"""From alarms to one step: the worst wins, a lasting one changes nothing, and one rule says who flies."""

from itertools import permutations

import pytest
from support import SHORT, configured, fly_meddled

from coaxial_ctrl.safety.alarms import RESPONSES, Alarm, Cause
from coaxial_ctrl.safety.response import Doubt, Step
from coaxial_ctrl.safety.supervisor import Situation, Supervisor

AUTOTUNE = {"doubt": Doubt.LAW, "px4_untuned": True}


class Flight:
    def __init__(self, action="land", can=(Step.RETURN, Step.LAND), **situation):
        self.now, self.can, self.taken, self.told = Situation(**situation), can, [], []
        self.supervisor = Supervisor(self, action, self.told.append)

    def situation(self):
        return self.now

    def take(self, step, alarm):
        if can := step in self.can and (alarm.cause is not Cause.STALL or Step.RECOVER in self.can):
            self.taken.append(step)
        return can

    def hears(self, *causes):
        self.supervisor.review([Alarm(Cause(cause)) for cause in causes])
        return self.supervisor.step.name.lower()

    def is_stopped(self):
        self.supervisor.interrupt(Alarm(Cause.STOPPED, "SIGINT"))
        return self.supervisor.step.name.lower()


@pytest.mark.parametrize("cause", Cause)
def test_every_cause_is_told_and_never_left_to_a_px4_that_cannot_steer(cause):
    flight = Flight(px4_steers=False)
    assert not flight.hears(cause).startswith("px4")
    assert flight.told[0].startswith(Alarm(cause).reason)
    assert ("{0} detail" in Alarm(cause, "{0} detail").reason) == ("{}" in RESPONSES[cause].text)


@pytest.mark.parametrize(
    ("cause", "flown", "step"),
    [
        ("geofence", {}, "land"),
        ("geofence", {"action": "hold"}, "px4_hold"),
        ("geofence", {"action": "hold", "px4_marginal": True}, "px4_hold"),
        ("geofence", {"action": "hold", "px4_steers": False}, "land"),
        ("geofence", {"action": "hold", **AUTOTUNE}, "land"),
        ("geofence", {"action": "return"}, "return"),
        ("geofence", {"action": "return", "can": [Step.LAND]}, "land"),
        ("geofence", {"action": "return", "doubt": Doubt.LAW}, "px4_land"),
        ("low_battery", {"action": "hold"}, "land"),
        ("low_battery", {"action": "return"}, "return"),
        ("thrust_saturated", {"action": "return"}, "land"),
        ("tracking_error", {"action": "return"}, "px4_land"),
        ("oscillation", {}, "px4_land"),
        ("oscillation", {"action": "hold"}, "px4_hold"),
        ("oscillation", {"action": "return", "px4_marginal": True}, "land"),
        ("oscillation", AUTOTUNE, "land"),
        ("oscillation", {"can": [Step.RECOVER], **AUTOTUNE}, "carry_on"),
        ("link_too_slow", {"px4_marginal": True}, "px4_land"),
        ("link_too_slow", AUTOTUNE, "land"),
        ("gps_lost", {"action": "hold"}, "land"),
        ("gps_lost", {"action": "return"}, "land"),
        ("gps_lost", {"doubt": Doubt.LAW}, "px4_land"),
        ("height_lost", {"action": "hold"}, "px4_land"),
        ("height_lost", AUTOTUNE, "px4_land"),
        ("height_lost", {"px4_steers": False}, "land"),
        ("height_lost", {"low": True}, "px4_land"),
        ("spin", {}, "px4_land"),
        ("spin", {"low": True}, "stop_rotors"),
        ("tilt", {"px4_marginal": True}, "px4_land"),
        ("tilt", {"px4_steers": False}, "stop_rotors"),
        ("stall", {}, "px4_land"),
        ("stall", {"can": [Step.RECOVER]}, "carry_on"),
    ],
)
def test_the_step_for(cause, flown, step):
    assert Flight(**flown).hears(cause) == step


def test_on_the_ground_every_alarm_stops_the_rotors_unless_somebody_else_has_them():
    spared = {cause for cause in Cause if Flight(on_the_ground=True).hears(cause) not in ("stop_rotors", "carry_on")}
    assert spared == {Cause.MODE_SWITCHED, Cause.DISARMED, Cause.KILLED, Cause.REBOOTED}


def test_aloft_only_what_is_raised_near_the_ground_stops_them():
    stopping = {cause for cause in Cause if Flight().hears(cause) == "stop_rotors"}
    assert stopping == {Cause.WIND_TOO_STRONG, Cause.TIPPED_OVER, Cause.SERVOS_MISWIRED, Cause.MOTORS_MISWIRED}


@pytest.mark.parametrize("causes", list(permutations(["link_slower", "geofence", "height_lost"])))
def test_the_worst_of_a_tick_wins_and_all_are_told(causes):
    flight = Flight("return")
    assert (flight.hears(*causes), flight.supervisor.ended_by.cause, flight.taken) == ("px4_land", "height_lost", [])
    assert len(flight.told) == 3


def test_the_rotors_are_not_stopped_under_a_pilot_who_has_just_taken_over():
    flight = Flight(low=True)
    assert (flight.hears("tilt", "mode_switched"), flight.supervisor.ended_by.cause) == ("px4_land", "mode_switched")


def test_who_flies_is_not_asked_again_for_an_alarm_that_lasts():
    flight = Flight(px4_marginal=True)
    flight.hears("oscillation")
    flight.now = Situation()
    assert flight.hears("oscillation") == "land"


def test_what_one_alarm_needs_holds_when_another_changes_who_flies():
    flight = Flight("hold")
    assert [flight.hears(cause) for cause in ("low_battery", "geofence", "oscillation")] == ["land", "land", "px4_land"]
    assert flight.supervisor.ended_by.cause == "low_battery"


def test_an_alarm_that_lasts_changes_nothing_and_each_change_says_why():
    flight = Flight("return")
    flight.hears("low_battery")
    flight.can, flight.now = [Step.LAND], Situation(px4_marginal=True)
    assert {flight.hears("low_battery") for _ in range(100)} == {"return"}
    assert flight.hears("low_battery", "blown_off") == "land"
    assert flight.taken == [Step.RETURN, Step.LAND]
    reasons = [Alarm(cause).reason for cause in (Cause.LOW_BATTERY, Cause.BLOWN_OFF)]
    assert flight.told == [f"{reasons[0]}: returning", f"{reasons[1]}: landing here"]


@pytest.mark.parametrize(
    ("flown", "steps"),
    [
        ({"action": "return"}, ["return", "land", "px4_land"]),
        ({}, ["land", "px4_land"]),
        ({"px4_steers": False}, ["land", "land", "land"]),
    ],
)
def test_each_signal_takes_the_next_step_unless_nobody_would_be_at_the_controls(flown, steps):
    flight = Flight(**flown)
    assert [flight.is_stopped() for _ in steps] == steps


def test_the_summary_names_the_cause(target):
    summary, _ = fly_meddled(configured(**SHORT), target)
    assert summary.as_json()["cause"] is None
    assert summary.end_distance_m == pytest.approx(8, abs=0.2)
    assert 0 < summary.armed_s - summary.flight_s < 5
    lost = configured(faults=[{"kind": "gps_loss", "start_s": 6}])
    assert fly_meddled(lost, target)[0].as_json()["cause"] == "gps_lost"
