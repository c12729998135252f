"""A take-off waits for its rotors and for a gust to pass, and then leaves with the cyclic at its full strength."""

from dataclasses import replace
from pathlib import Path

import pytest
from scripted import STEP_S, Puppet, state_at, times_s
from support import ROOT, configured, events_of, fly_meddled, landed_gently, point, trial_in_dryden

from coaxial_base.files.tree import yaml_text
from coaxial_ctrl.phases import Phase
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference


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


def test_a_real_rotor_is_boosted_until_half_a_second_after_lift_off_and_yaw_comes_first_up_to_the_top():
    puppet, boosted = Puppet().until(Phase.LIFT_OFF), Allowances(boosts_cyclic=True, yaw_first=True)
    assert puppet.sequencer.allowances == puppet.until(Phase.CLIMB).run(0.45).sequencer.allowances == boosted
    assert puppet.run(0.1).sequencer.allowances == Allowances(yaw_first=True)
    assert puppet.until(Phase.TASK).sequencer.allowances == USUAL
    assert not Puppet("reference").until(Phase.CLIMB).sequencer.allowances.boosts_cyclic


@pytest.mark.parametrize(
    ("height_m", "thrust", "yaw_rad_s", "waits"),
    [(0, 1.4, 0, True), (0.05, 1.4, 0, True), (0.05, 1, 4, True), (0, 1.2, 2, False), (0.12, 1.4, 4, False)],
    ids=["on its feet", "barely lifted", "turned round", "only heavy", "too high to set down"],
)
def test_rotors_that_do_not_do_as_they_are_asked_are_waited_for(height_m, thrust, yaw_rad_s, waits):
    puppet = Puppet().until(Phase.LIFT_OFF).hold(thrust, -0.2 * bool(height_m))
    puppet.place_ned_m, puppet.rates_rad_s = (0, 0, -height_m), (0, 0, yaw_rad_s)
    assert puppet.run(0.7).reference.airborne == (bool(height_m) and not waits)
    assert isinstance(puppet.reference, AttitudeReference) == waits


def test_rotors_that_give_less_than_a_leading_law_asks_but_lift_it_briskly_are_not_waited_for():
    puppet = Puppet().until(Phase.LIFT_OFF).hold(2.1, -0.2)
    for time_s in times_s(0.7):
        state = state_at(puppet.phases.time_s + STEP_S, (0, 0, -0.05), (0, 0, -0.2))
        reference = puppet.sequencer.step(state._replace(specific_force_body_m_s2=(0, 0, -12.5)), puppet.last)
        assert not isinstance(reference, AttitudeReference), time_s


def test_the_wait_neither_stops_the_rotors_nor_lets_px4_disarm_and_comes_only_once():
    puppet = Puppet().until(Phase.LIFT_OFF).hold(1.4).until(Phase.SOFT_START)
    puppet.is_held, throttles = False, []
    while puppet.phases.now is not Phase.LIFT_OFF:
        puppet.pitch_deg = 2 * (4 < puppet.phases.time_s < 5)
        throttles.append(puppet.last.thrust_n / puppet.weight_n * puppet.context.vehicle.hover_throttle)
        puppet.step()
    assert puppet.phases.time_s == pytest.approx(9.5, abs=0.02)
    assert min(throttles) > 0.02
    assert 0.5 <= sum(throttle < 0.1 for throttle in throttles) * STEP_S < 1.6  # it idles for the gust
    assert puppet.hold(1.4).run(1).phases.now is Phase.LIFT_OFF


def test_a_soft_start_in_the_vehicle_file_is_waited_for_without_a_try():
    assert Puppet(soft_start_s=3).until(Phase.LIFT_OFF).phases.time_s == pytest.approx(4.5, abs=0.02)


def with_a_soft_start(soft_start_s, **settings):
    """The vehicle file says nothing of it."""
    rotors = {"soft_start_s": soft_start_s, "coasts": True, "torque_imbalance": 0.05}
    keys = configured().vehicle.model_dump(mode="json", exclude_none=True)
    Path("soft.yaml").write_text(yaml_text(keys | {"rotors": keys["rotors"] | rotors}))
    return configured("hover", plant="soft.yaml", **{"waypoints": [point(0, 0, 1.5)]} | settings)


@pytest.mark.parametrize("soft_start_s", [8, *(pytest.param(each, marks=pytest.mark.slow) for each in (2, 3, 4))])
def test_an_aircraft_with_a_soft_start_flies(target, soft_start_s):
    summary, _ = fly_meddled(with_a_soft_start(soft_start_s), target)
    assert summary.outcome == "completed", events_of(summary)
    assert landed_gently(summary)
    assert abs(Log(Path(summary.log)).states()["rates_body_rad_s"][:, 2]).max() < 2


@pytest.mark.slow
def test_a_take_off_on_the_way_waits_again_but_needs_no_try(target):
    waypoints = [point(3, 0, 2, touch_down_m=0), point(0, 0, 2)]
    summary, _ = fly_meddled(with_a_soft_start(8, waypoints=waypoints), target)
    assert summary.outcome == "completed", events_of(summary)
    assert events_of(summary).count("phase: take-off") == 3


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
