"""A seeded sample of the fault campaign, on the built-in autopilot and an autotuned aircraft."""

from pathlib import Path

import pytest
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
