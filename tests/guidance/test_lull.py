"""A take-off and a landing wait for a gust to pass."""

import math
from dataclasses import replace
from pathlib import Path

import pytest
from support import ROOT, configured, events_of, fly_meddled, landed_gently, sequencer_of, trial_in_dryden

from coaxial_base.units import ZERO
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.plan import FLARE_M, Plan
from coaxial_ctrl.reports.concerns import slowdowns
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import NO_COMMAND, Reference, State

STEP_S = 0.01


def time_to_flare_s(vehicle, usual_deg, tilt_deg_at, given_up=False):
    """Of a vehicle that follows its reference exactly. `tilt_deg_at` gets the time since the landing began."""
    mission = configured("hover", waypoints=[{"north_m": 0, "east_m": 0, "altitude_m": 6, "hold_s": 20}]).mission
    guidance, position, velocity, landing_s = sequencer_of(Plan(mission, vehicle), vehicle), ZERO, ZERO, 0.0
    guidance.given_up = given_up
    for tick in range(10_000):
        landing_s += STEP_S * (guidance.phase is Phase.LANDING)
        half_rad = math.radians(tilt_deg_at(landing_s) if landing_s else usual_deg * (position[2] < -0.1)) / 2
        state = State(tick * STEP_S, position, velocity, (math.cos(half_rad), math.sin(half_rad), 0, 0), ZERO, ZERO)
        if isinstance(reference := guidance.step(state, NO_COMMAND._replace(thrust_n=vehicle.weight_n)), Reference):
            position, velocity = reference[:2]
        if landing_s and -position[2] < FLARE_M:
            return landing_s
    return math.inf


@pytest.mark.parametrize(
    ("usual_deg", "tilt_deg_at", "wait_s"),
    [
        (10, lambda s: 22 if s < 8 else 10, (7, 10)),
        (10, lambda s: 22 + s, (19, 22)),
        (22, lambda s: 22, (0, 0)),
        (3, lambda s: 12, (0, 0)),
    ],
    ids=["a gust", "a wind that keeps rising", "a steady wind", "a gust in a breeze"],
)
def test_it_waits_above_the_flare_for_a_strong_gust_only_and_not_for_ever(vehicle, usual_deg, tilt_deg_at, wait_s):
    waited_s = time_to_flare_s(vehicle, usual_deg, tilt_deg_at) - time_to_flare_s(vehicle, 0, lambda s: 0)
    assert wait_s[0] <= waited_s <= wait_s[1]


def test_a_landing_for_an_alarm_does_not_wait(vehicle):
    assert time_to_flare_s(vehicle, 10, lambda s: 22, given_up=True) == time_to_flare_s(vehicle, 0, lambda s: 0)


@pytest.mark.slow
def test_an_aircraft_that_would_overturn_in_a_gust_lands_after_it_and_says_so(target):
    flight = trial_in_dryden("overturns", 140069, target)
    assert flight["problems"] == []
    log = Log(Path(flight["log"]))
    assert [text for _, text in log.events].count("waiting for a lull to land in") == 1
    assert "calm air" in [slow.limit for slow in slowdowns(log)]


@pytest.mark.parametrize(
    ("tips_at", "gust_s", "take_off_s"),
    [(0.3, 3.0, (3.5, 4.5)), (0.3, 60.0, (7.0, 8.5)), (0.45, 60.0, (1.1, 1.2))],
    ids=["a gust", "a wind that stays", "fast enough to fly"],
)
def test_rotors_that_a_gust_tips_too_early_spool_up_again(vehicle, tips_at, gust_s, take_off_s):
    """`tips_at` is the thrust, over the weight, from which the gust tips the aircraft."""
    guidance, half_rad, time_s = sequencer_of(Plan(configured("hover").mission, vehicle), vehicle), 0.0, 0.0
    guidance.start(State(0.0, ZERO, ZERO, (1, 0, 0, 0), ZERO, ZERO))
    while True:
        state = State(time_s, ZERO, ZERO, (math.cos(half_rad), math.sin(half_rad), 0, 0), ZERO, ZERO)
        if isinstance(reference := guidance.step(state, NO_COMMAND), Reference):
            break
        assert reference.thrust_n >= 0
        half_rad = math.radians(1) * (time_s < gust_s and reference.thrust_n > tips_at * vehicle.weight_n)
        time_s += STEP_S
    assert take_off_s[0] <= time_s <= take_off_s[1]


@pytest.mark.slow
def test_an_aircraft_that_a_gust_would_tip_over_takes_off_after_it(target):
    flight = trial_in_dryden("tips", 150059, target)
    assert flight["problems"] == []
    assert [text for _, text in Log(Path(flight["log"])).events].count("waiting for a lull to take off in") == 1


@pytest.mark.slow
def test_px4_stays_armed_for_the_whole_wait(target):
    data, wind = ROOT / "tests" / "data", {"gusts": [{"velocity_ned_m_s": [13, 0, 0], "start_s": 0, "duration_s": 7}]}
    config = configured("hover", vehicle=data / "tips-tuned.yaml", plant=data / "tips.yaml", wind=wind)
    summary, _ = fly_meddled(replace(config, seed=1), target)
    began_s = {text: time_s for time_s, text in Log(Path(summary.log)).events}
    assert began_s["phase: take-off"] - began_s["phase: spool-up"] > 6
    assert summary.outcome == "completed", events_of(summary)
    assert landed_gently(summary)
