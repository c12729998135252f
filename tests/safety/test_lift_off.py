"""Stopping the rotors on the ground and at lift-off, and telling a crash without the truth."""

import cmath
import math
import signal
from pathlib import Path

import pytest
from scripted import HOVERING, STEP_S, state_at, ticks
from support import ROOT, SHORT, configured, fly_meddled, trial_in_dryden

from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.course_watch import SpinWatch
from coaxial_ctrl.safety.lift_off import StuckWatch, TippingWatch
from coaxial_ctrl.safety.wiring_watch import WiringWatch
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
    assert highest_m(summary) < 0.45


@pytest.mark.slow
@pytest.mark.parametrize(("part", "slip"), [("motors", "motors[::-1]"), ("servos", "(-servos[0], servos[1])")])
def test_the_nudge_at_lift_off_shows_a_slip_low_down_on_a_gentle_law_too(target, part, slip):
    summary, _ = fly_meddled(configured("hover", law="ndi", plant=miswired(**{part: slip})), target, doomed=True)
    assert summary.cause == f"{part}_miswired", summary
    assert summary.armed_s < 4
    assert highest_m(summary) < 0.6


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
        sent = NO_COMMAND._replace(moment_body_n_m=(cyclic * full_n_m, 0.0, 0.0), torque=(cyclic, 0.0, 0.0))
        assert (
            watch.check(tick._replace(state=state_at(time_s, rates_rad_s=(rate_rad_s, 0.0, 0.0)), command=sent)) is None
        )


def yaw_causes(vehicle, commanded, opposite, height_m):
    """Both are functions of the time, over the weight times the yaw arm."""
    watch, rate_rad_s, causes = WiringWatch(vehicle, 0.006), 0.0, set()
    unit_n_m = vehicle.weight_n * vehicle.rotors.yaw_arm_m
    for tick in ticks(1.0):
        time_s = tick.state.time_s
        rate_rad_s += opposite(time_s) * unit_n_m / vehicle.inertia_kg_m2[2] * STEP_S
        sent = NO_COMMAND._replace(moment_body_n_m=(0, 0, -commanded(time_s) * unit_n_m))
        state = state_at(time_s, (0, 0, -height_m), rates_rad_s=(0.0, 0.0, rate_rad_s))
        causes |= {alarm.cause} if (alarm := watch.check(tick._replace(state=state, command=sent))) else set()
    return causes


def growing(size):
    return lambda time_s: size * math.exp(6 * (time_s - 1))


@pytest.mark.parametrize(
    ("commanded", "opposite", "height_m", "stops"),
    [
        pytest.param(growing(0.2), growing(0.15), 0.9, True, id="swapped"),
        pytest.param(growing(0.3), growing(1.0), 0.1, True, id="swapped, on heavy rotors"),
        pytest.param(growing(0.3), growing(1.0), 0.6, False, id="the same could be a step in thrust"),
        pytest.param(growing(0.04), growing(0.03), 0.6, False, id="too small to tell"),
        pytest.param(growing(0.3), lambda time_s: growing(0.2)(time_s) * (time_s > 0.8), 0.02, False, id="feet let go"),
        pytest.param(lambda time_s: 0.3 * time_s, lambda _: 0.15, 0.1, False, id="a soft loop, or a soft start"),
    ],
)
def test_only_a_yaw_that_grows_with_its_command_is_put_down_to_the_wiring(
    vehicle, commanded, opposite, height_m, stops
):
    assert yaw_causes(vehicle, commanded, opposite, height_m) == ({"motors_miswired"} if stops else set())


@pytest.mark.parametrize(("cones_rad_s", "stops"), [(0, True), (15, False)])
def test_a_body_that_cones_against_the_cyclic_is_not_miswired(vehicle, cones_rad_s, stops):
    watch, rate_rad_s, alarms = WiringWatch(vehicle, 0.0), 0j, []
    full_rad_s2 = vehicle.swashplate.moment_n_m[0] / vehicle.inertia_kg_m2[0]
    for tick in ticks(1.0):
        cyclic = growing(0.4)(tick.state.time_s) * cmath.exp(1j * cones_rad_s * tick.state.time_s)
        rate_rad_s -= cyclic * full_rad_s2 * STEP_S
        state = state_at(tick.state.time_s, rates_rad_s=(rate_rad_s.real, rate_rad_s.imag, 0.0))
        sent = NO_COMMAND._replace(torque=(cyclic.real, cyclic.imag, 0.0))
        alarms.append(watch.check(tick._replace(state=state, command=sent)))
    assert any(alarms) == stops


@pytest.mark.parametrize(
    ("height_m", "pitch_deg", "rate_rad_s", "cause"),
    [(0.2, 50, 1, None), (0.2, 58, -4, None), (0.2, 50, 4, "tipped_over"), (0.6, 50, 4, None)],
)
def test_a_tilt_near_the_ground_is_borne_while_the_cyclic_may_catch_it(height_m, pitch_deg, rate_rad_s, cause):
    state = state_at(0.1, (0, 0, -height_m), pitch_deg=pitch_deg, rates_rad_s=(0, rate_rad_s, 0))
    alarm = TippingWatch().check(next(ticks(1))._replace(state=state))
    assert (alarm and alarm.cause) == cause


@pytest.mark.parametrize(
    ("from_s", "lasts_s", "rate_rad_s", "alarms"),
    [(0.1, 0.4, 6, False), (0.1, 0.6, 6, True), (0.1, 0.05, 25, True), (6.1, 0.05, 6, True)],
)
def test_just_after_lift_off_a_swing_in_yaw_is_no_spin(vehicle, from_s, lasts_s, rate_rad_s, alarms):
    watch, heard = SpinWatch(vehicle), []
    for tick in ticks(from_s + lasts_s):
        rates_rad_s = 0, 0, rate_rad_s * (tick.state.time_s > from_s)
        heard.append(watch.check(tick._replace(state=state_at(tick.state.time_s, rates_rad_s=rates_rad_s))))
    assert any(heard) == alarms


@pytest.mark.parametrize(("climb_m_s", "alarms"), [(0, True), (1, False)])
def test_a_height_that_does_not_show_the_climb_is_no_failure_to_lift_off(climb_m_s, alarms):
    watch, above = StuckWatch(), HOVERING._replace(position_ned_m=(0, 0, -2))
    climbing = (
        tick._replace(state=state_at(tick.state.time_s, velocity_ned_m_s=(0, 0, -climb_m_s)), reference=above)
        for tick in ticks(3)
    )
    assert any(map(watch.check, climbing)) == alarms
