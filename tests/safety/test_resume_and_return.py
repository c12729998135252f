"""The steps that our own law flies: going on after a stall or on a slower link, and coming home."""

import math
import signal
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import TUNED_HOBBY, coaxial_json, configured, events_of, fly_meddled, landed_gently, point

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.battery import ChargeBudget

OUT = {"waypoints": [point(18, 0, 3)]}
RETURN = {"safety.action": "return"}
INDOORS = {"scenario": "mocap", **TUNED_HOBBY}


def stall(duration_s, start_s=8):
    return {"faults": [{"kind": "companion_silent", "start_s": start_s, "duration_s": duration_s}]}


def interrupts(*times_s):
    return lambda meddler: [meddler.at(at_s, lambda: signal.raise_signal(signal.SIGINT)) for at_s in times_s]


@pytest.mark.parametrize("duration_s", [0.15, pytest.param(0.9, marks=pytest.mark.slow)])
def test_a_mission_goes_on_after_a_short_stall(target, duration_s):
    config = configured(scenario="field", **OUT, **TUNED_HOBBY, **stall(duration_s), resume_within_s=1)
    summary, meddler = fly_meddled(config, target)
    assert summary.outcome == "completed", summary
    assert summary.end_distance_m == pytest.approx(18, abs=0.3)
    assert any("holding, and then going on" in text for text in events_of(summary))
    assert [mode for mode in meddler.modes_asked() if mode[0] > 0] == []


@pytest.mark.slow
@pytest.mark.parametrize("settings", [stall(0.15), stall(0.6) | {"resume_within_s": 0.4}], ids=["unset", "too long"])
def test_and_otherwise_px4_lands(target, settings):
    summary, _ = fly_meddled(configured(**OUT, **settings), target)
    assert summary.cause == "stall"
    assert summary.end_distance_m > 5
    assert landed_gently(summary)


@pytest.mark.parametrize("mode", [Mode.HOLD, pytest.param(Mode.LAND, marks=pytest.mark.slow)])
def test_never_after_a_pilot_acted(target, mode):
    def meddle(meddler):
        meddler.at(8, lambda: (meddler.stall(0.2), meddler.switch_to(mode), meddler.stall(0.3)))

    summary, meddler = fly_meddled(configured(**OUT, **RETURN, resume_within_s=1), target, meddle)
    assert summary.outcome == "aborted"
    assert 5 < summary.end_distance_m < 15
    assert max(meddler.setpoint_times_s()) < 9.2
    assert Mode.OFFBOARD.value not in [asked[1:] for asked in meddler.modes_asked() if asked[0] > 0]


def test_a_slower_link_is_flown_on_gentler_gains_and_named(target):
    slower = [{"kind": "link_delay_step", "start_s": 6, "size": 60}]
    summary, _ = fly_meddled(configured(**OUT, **INDOORS, faults=slower), target)
    assert summary.outcome == "completed", summary
    assert summary.d_max_m < 0.4
    assert any("the link's delay has grown to" in text and "gentler gains" in text for text in events_of(summary))
    assert coaxial_json("replay", summary.log)["identical"]


@pytest.mark.slow
def test_a_link_that_no_gains_suit_is_named_too(target):
    slower = [{"kind": "link_delay_step", "start_s": 6, "size": 300}]
    summary, _ = fly_meddled(configured(**OUT, **INDOORS, faults=slower), target)
    assert summary.cause in ("link_too_slow", "stall")
    assert "wind" not in summary.reason
    assert landed_gently(summary)


def test_a_return_goes_round_a_keep_out_zone(target):
    fence = {"keep_out": [{"centre": {"north_m": 6, "east_m": 6}, "radius_m": 3}]}
    config = configured(waypoints=[point(12, 0, 2), point(12, 12, 2, hold_s=30)], speed_m_s=5, fence=fence, **RETURN)
    summary, _ = fly_meddled(config, target, interrupts(16))
    track_ned_m = Log(Path(summary.log)).topic("coaxial_truth")["position_ned_m"]
    assert summary.cause == "stopped"
    assert summary.max_distance_m > 16
    assert summary.end_distance_m < 0.3
    assert math.isnan(summary.handover_s)
    assert np.hypot(*(track_ned_m[:, :2] - 6).T).min() > 3.5
    assert landed_gently(summary)


@pytest.mark.slow
def test_each_further_signal_takes_the_next_step(target):
    summary, _ = fly_meddled(configured(**OUT, **RETURN), target, interrupts(9, 11, 12))
    steps = [text.rpartition(": ")[2] for text in events_of(summary) if text.startswith("stopped by")]
    assert steps == ["returning", "landing here", "the autopilot has the vehicle"]
    assert landed_gently(summary)


@pytest.mark.slow
def test_after_a_long_stall_it_returns(target):
    summary, _ = fly_meddled(configured(**OUT, **RETURN, **stall(1.5), resume_within_s=1), target)
    assert summary.cause == "stall"
    assert summary.end_distance_m < 0.3


@pytest.mark.slow
def test_on_a_small_battery_it_turns_while_it_can_still_get_home(target):
    far = {"waypoints": [point(400, 0, 4)], "speed_m_s": 4, "plant.capacity_mah": 130}
    config = configured(**far, **TUNED_HOBBY, **RETURN)
    summary, meddler = fly_meddled(config, target)
    assert summary.cause == "low_battery"
    assert summary.max_distance_m > 30
    assert summary.end_distance_m < 0.5
    assert summary.flight_s < Plan(config.mission, config.vehicle).duration_s
    assert meddler.opened.link.telemetry.battery > 0.12  # 0.11 at best, if the time to turn round is left out
    assert landed_gently(summary)


@pytest.mark.slow
@pytest.mark.parametrize(("north_m", "seed"), [(55, 1), (55, 2), (-55, 1)])
def test_a_battery_alarm_that_lasts_does_not_end_a_return_into_the_wind(target, north_m, seed):
    far = {"waypoints": [point(north_m, north_m / 2, 7, hold_s=500)], "speed_m_s": 4, "plant.battery.charge": 0.26}
    summary, _ = fly_meddled(replace(configured(scenario="field", **far, **TUNED_HOBBY, **RETURN), seed=seed), target)
    assert (summary.cause, summary.end_distance_m) == ("low_battery", pytest.approx(0, abs=0.5))
    assert [text.rpartition(": ")[2] for text in events_of(summary) if text.startswith("the battery")] == ["returning"]
    assert landed_gently(summary)


def test_the_charge_is_budgeted_at_the_rate_used_so_far():
    budget = ChargeBudget(min_battery=0.2)
    for time_s in range(1, 55):
        budget.update(time_s, time_s - 1, 1.04 - 0.01 * time_s)
    # From 1.0 to 0.5 in 50 s, less a percent for the reading's steps, is 0.98% a second. It arrives with 10%.
    assert [budget.finishes(left_s) for left_s in (30, 31)] == [True, False]
    assert [budget.must_turn(home_s) for home_s in (29, 30)] == [False, True]
    assert [budget.gets_home(home_s) for home_s in (41, 42)] == [True, False]
