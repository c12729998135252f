"""Stopping the rotors on the ground and at lift-off, and telling a crash without the truth."""

import math
import signal
from pathlib import Path

import pytest
from scripted import STEP_S, state_at, ticks
from support import ROOT, SHORT, configured, fly_meddled, trial_in_dryden

from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.lift_off import WiringWatch
from coaxial_ctrl.signals import NO_COMMAND

EXAMPLE = (ROOT / "examples" / "plant.py").read_text()
MISWIRED = """
class Miswired(Mine):
    def loads(self, dt_s, motors, servos, *air):
        return super().loads(dt_s, {}, {}, *air)
"""


def miswired(motors="motors", servos="servos"):
    Path("slip.py").write_text(EXAMPLE + MISWIRED.format(motors, servos))
    return "slip.py:Miswired"


def highest_m(summary):
    return -Log(Path(summary.log)).topic("coaxial_truth")["position_ned_m"][:, 2].min()


@pytest.mark.parametrize("law", ["indi", pytest.param("indi-sync", marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    ("slip", "cause", "named"),
    [
        ({"servos": "(-servos[0], servos[1])"}, "servos_miswired", "servo 1 is reversed"),
        ({"servos": "(servos[0], -servos[1])"}, "servos_miswired", "servo 2 is reversed"),
        ({"servos": "servos[1::-1]"}, "servos_miswired", "servos 1 and 2 are swapped"),
        ({"motors": "motors[::-1]"}, "motors_miswired", "the two motors are swapped"),
    ],
)
def test_miswired_rotors_stop_within_4_s_and_the_slip_is_named(target, law, slip, cause, named):
    summary, _ = fly_meddled(configured("hover", law=law, plant=miswired(**slip)), target, doomed=True)
    assert summary.cause == cause, summary
    assert named in summary.reason
    assert summary.armed_s < 4
    assert summary.disarmed
    assert highest_m(summary) < 1


@pytest.mark.slow
def test_swapped_motors_are_caught_on_a_gentle_law_too(target):
    summary, _ = fly_meddled(configured("hover", law="ndi", plant=miswired(motors="motors[::-1]")), target, doomed=True)
    assert summary.cause == "motors_miswired", summary
    assert summary.armed_s < 4


@pytest.mark.slow
def test_unlike_rotors_are_not_stopped_for_their_yaw_while_they_climb_fast_near_the_ground():
    """Later on, this wind rocks it in about one flight of 30, and tilts it past 45 degrees in one of 250."""
    flights = [trial_in_dryden("unlike-lags", trial, Target()) for trial in (1, 4, 5)]
    for flight in flights:
        assert flight["cause"] in (None, "rocked_by_wind")
        assert [text for text in flight["problems"] if not text.startswith("tilted")] in ([], ["raised a false alarm"])
    assert sum(flight["max_tilt_deg"] < 45 for flight in flights) >= 2


@pytest.mark.parametrize("trouble", ["signal", "stall"])
def test_in_spool_up_the_rotors_stop_at_once(target, trouble):
    def meddle(meddler):
        meddler.at(0.7, lambda: signal.raise_signal(signal.SIGINT) if trouble == "signal" else meddler.stall(0.15))

    summary, _ = fly_meddled(configured(), target, meddle)
    assert summary.cause == {"signal": "stopped", "stall": "stall"}[trouble]
    assert summary.armed_s < 1
    assert summary.disarmed
    assert math.isnan(summary.touchdown_m_s)


def test_a_tip_over_at_lift_off_stops_them(target):
    snagged = [{"start_s": 1.7, "moment_body_n_m": [1.5, 0, 0]}]
    summary, _ = fly_meddled(configured("hover", disturbances=snagged), target, doomed=True)
    assert summary.cause == "tipped_over"
    assert summary.armed_s < 2.5


def test_a_gale_is_refused_on_the_ground(target):
    gale = {"gusts": [{"start_s": 0.1, "velocity_ned_m_s": [22, 0, 0]}]}
    summary, _ = fly_meddled(configured("hover", wind=gale), target)
    assert summary.cause == "wind_too_strong"
    assert highest_m(summary) < 0.05


@pytest.mark.parametrize(("faults", "outcome"), [([], "completed"), ([{"size": 1}], "crashed")], ids=["sound", "fall"])
def test_a_real_aircrafts_crash_is_told_from_its_sensors(target, faults, outcome):
    def without_truth(meddler):
        meddler.truth, meddler.opened.truth = meddler.opened.truth, None

    faults = [{"kind": "motor_weak", "start_s": 7} | fault for fault in faults]
    summary, meddler = fly_meddled(configured(**SHORT, faults=faults), target, without_truth, doomed=bool(faults))
    assert summary.scored_against == "estimate"
    assert summary.outcome == outcome
    assert meddler.truth().crashed == (outcome == "crashed")


def test_a_gust_that_grows_against_a_steady_cyclic_is_no_miswiring(vehicle):
    watch = WiringWatch(vehicle, 0.006)
    full_n_m, inertia_kg_m2, rate_rad_s = vehicle.swashplate.moment_n_m[0], vehicle.inertia_kg_m2[0], 0.0
    for tick in ticks(0.7):
        time_s = tick.state.time_s
        cyclic, gust = 0.4 - 0.1 * time_s, 0.4 * math.exp(6 * (time_s - 0.6))
        rate_rad_s -= gust * full_n_m / inertia_kg_m2 * STEP_S
        last = NO_COMMAND._replace(moment_body_n_m=(cyclic * full_n_m, 0.0, 0.0), torque=(cyclic, 0.0, 0.0))
        assert watch.check(tick._replace(state=state_at(time_s, rates_rad_s=(rate_rad_s, 0.0, 0.0)), last=last)) is None


@pytest.mark.parametrize(
    ("height_m", "steps", "cause"), [(0.6, False, "motors_miswired"), (0.6, True, None), (0.1, True, "motors_miswired")]
)
def test_the_yaw_that_a_step_in_thrust_gives_unlike_rotors_is_no_reason_for_a_fall(vehicle, height_m, steps, cause):
    watch, rate_rad_s, causes = WiringWatch(vehicle, 0.006), 0.0, []
    for tick in ticks(1.0):
        time_s = tick.state.time_s
        against_rad_s2 = 8 * math.exp(6 * (time_s - 1))
        rate_rad_s += against_rad_s2 * STEP_S
        thrust_n = vehicle.weight_n * (1 + 0.8 * (steps and time_s % 0.3 < 0.15))
        last = NO_COMMAND._replace(
            thrust_n=thrust_n, moment_body_n_m=(0, 0, -against_rad_s2 * vehicle.inertia_kg_m2[2])
        )
        state = state_at(time_s, (0, 0, -height_m), rates_rad_s=(0.0, 0.0, rate_rad_s))
        causes += [alarm.cause] if (alarm := watch.check(tick._replace(state=state, last=last))) else []
    assert next(iter(causes), None) == cause


@pytest.mark.parametrize(
    ("climb_m_s", "rate_rad_s", "cause"), [(1, 1, None), (0, 1, "tipped_over"), (1, 2, "tipped_over")]
)
def test_a_tilt_near_the_ground_is_borne_while_it_climbs_and_the_cyclic_catches_it(
    vehicle, climb_m_s, rate_rad_s, cause
):
    watch, tick = WiringWatch(vehicle, 0.006), next(ticks(1))
    watch.check(tick._replace(state=state_at(0.0, pitch_deg=40, rates_rad_s=(0, 2, 0))))
    alarm = watch.check(tick._replace(state=state_at(0.1, (0, 0, -0.2), (0, 0, -climb_m_s), 50, (0, rate_rad_s, 0))))
    assert (alarm and alarm.cause) == cause
