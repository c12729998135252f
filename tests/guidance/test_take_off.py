"""A take-off waits for a gust to pass, and then leaves the ground with the cyclic at its full strength."""

from dataclasses import replace
from pathlib import Path

import pytest
from scripted import Puppet
from support import ROOT, configured, events_of, fly_meddled, landed_gently, trial_in_dryden

from coaxial_ctrl.phases import Phase
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import USUAL, Allowances


@pytest.mark.parametrize(
    ("tips_at", "gust_s", "take_off_s"),
    [(0.3, 3.0, (3.5, 4.5)), (0.3, 60.0, (7.0, 8.5)), (0.45, 60.0, (1.1, 1.2))],
    ids=["a gust", "a wind that stays", "fast enough to fly"],
)
def test_rotors_that_a_gust_tips_too_early_spool_up_again(tips_at, gust_s, take_off_s):
    """`tips_at` is the thrust, over the weight, from which the gust tips the aircraft."""
    puppet = Puppet()
    while puppet.phases.now is not Phase.CLIMB:
        puppet.step()
        puppet.pitch_deg = 2 * (puppet.phases.time_s < gust_s and puppet.last.thrust_n > tips_at * puppet.weight_n)
    assert take_off_s[0] <= puppet.phases.time_s <= take_off_s[1]


def test_a_real_rotor_is_boosted_until_half_a_second_after_lift_off():
    puppet, boosted = Puppet().until(Phase.LIFT_OFF), Allowances(boosts_cyclic=True, yaw_first=True)
    assert puppet.sequencer.allowances == puppet.until(Phase.CLIMB).run(0.45).sequencer.allowances == boosted
    assert puppet.run(0.1).sequencer.allowances == USUAL
    assert Puppet("reference").until(Phase.CLIMB).sequencer.allowances == USUAL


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
