"""A seeded sample of the fault campaign, on the built-in autopilot and an autotuned aircraft."""

from pathlib import Path
from types import SimpleNamespace

import pytest
from scorecard import compared, ending
from support import BUILT_IN, ROOT
from trials import RANGES, draw_trial, fly_trial

from coaxial_base.scenario import FAULT_SIZES

TUNED = ROOT / "tests" / "saved" / "v1-autotuned" / "vehicle.yaml"


def test_trials_cover_every_fault_and_a_fifth_have_two():
    faults = [draw_trial(number)[1]["faults"] for number in range(1000)]
    assert {fault["kind"] for both in faults for fault in both} == set(RANGES) == set(FAULT_SIZES)
    assert sum(len(both) == 2 for both in faults) == pytest.approx(200, abs=40)
    assert {fault["size"] for both in faults for fault in both if fault["kind"] == "gps_poor"} == {3, 4, 5}
    assert faults[7] == draw_trial(7)[1]["faults"]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(8))
def test_a_trial_ends_safely_and_says_so(number):
    assert fly_trial(number, TUNED, "coax", BUILT_IN, Path())["problems"] == []


def test_the_judge_sees_a_crash(monkeypatch):
    monkeypatch.setitem(RANGES, "motor_weak", ((0.9, 1), None))
    number = next(
        n for n in range(99) if (f := draw_trial(n)[1]["faults"][0])["kind"] == "motor_weak" and f["start_s"] > 6
    )
    assert "crashed" in fly_trial(number, "reference", None, BUILT_IN, Path())["problems"]


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, "finished"),
        ({"outcome": "aborted"}, "ended early"),
        ({"touchdown_m_s": 1.5}, "failed"),
        ({"max_tilt_deg": 45}, "failed"),
        ({"disarmed": False}, "failed"),
        ({"outcome": "refused"}, "failed"),
        ({"outcome": "crashed"}, "crashed"),
    ],
)
def test_how_the_scorecard_counts_a_flight(changes, expected):
    gentle = {"outcome": "completed", "disarmed": True, "touchdown_m_s": 0.5, "max_tilt_deg": 20}
    assert ending(SimpleNamespace(**gentle | changes)) == expected


@pytest.mark.parametrize(
    ("better", "worse", "is_worse"), [(0, 4, False), (0, 5, True), (16, 20, False), (20, 3, False)]
)
def test_the_scorecard_fails_only_beyond_chance(better, worse, is_worse):
    before = dict(enumerate([{"ending": "failed"}] * (better + worse + 50)))
    after = before | dict(enumerate([{"ending": "finished"}] * better + [{"ending": "crashed"}] * worse))
    assert compared(after, before) == (better, worse, is_worse)
