"""A seeded sample of the fault campaign, on the built-in autopilot and an autotuned aircraft."""

from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from endings import due_north_east_m
from scorecard import compared, ending
from support import BUILT_IN, ROOT
from trials import PHASES, RANGES, draw_trial, fly_trial, hardships_of

from coaxial_base.scenario import FAULT_SIZES

TUNED = ROOT / "tests" / "saved" / "v1-autotuned" / "vehicle.yaml"


def test_trials_cover_every_fault_and_a_fifth_have_two():
    faults = [draw_trial(number)[1]["faults"] for number in range(1000)]
    assert {fault["kind"] for both in faults for fault in both} == set(RANGES) == set(FAULT_SIZES)
    assert sum(len(both) == 2 for both in faults) == pytest.approx(200, abs=40)
    assert {fault["size"] for both in faults for fault in both if fault["kind"] == "gps_poor"} == {3, 4, 5}
    assert faults[7] == draw_trial(7)[1]["faults"]


def test_trials_have_slopes_soft_starts_and_long_flights():
    counts = Counter(name for number in range(1000) for name in hardships_of(draw_trial(number)[1]))
    assert counts == pytest.approx({"a slope": 320, "a soft start": 333, "a long flight": 40}, rel=0.3)


@pytest.mark.slow
def test_faults_strike_in_every_phase():
    assert {fly_trial(number, TUNED, "coax", BUILT_IN, Path())["struck"] for number in range(8, 28)} >= set(PHASES)


@pytest.mark.parametrize(
    ("texts", "due_m"),
    [
        (["phase: landing"], (9, 9)),
        (["the battery is low: returning"], (0, 0)),
        (["the pilot or a failsafe switched to Return: the autopilot has the vehicle"], (0, 0)),
        (["the battery is low: returning", "the GPS is lost: landing here"], (2, 2)),
        (["the GPS has jumped: landing here", "a failsafe switched to Return: the autopilot has the vehicle"], (0, 0)),
        (["the GPS is lost: landing here", "it oscillates: the autopilot has the vehicle"], (1, 1)),
    ],
)
def test_where_a_trial_should_land(texts, due_m):
    assert due_north_east_m(enumerate(texts, 1), lambda time_s: (time_s, time_s), (9, 9)) == due_m


def test_the_judge_sees_a_landing_far_away(monkeypatch):
    monkeypatch.setattr("endings.due_north_east_m", lambda *_: (40, 0))
    (problem,) = fly_trial(0, "reference", None, BUILT_IN, Path(), fault_free="calm")["problems"]
    assert problem.startswith("landed")


@pytest.mark.slow
@pytest.mark.parametrize("number", range(8))
def test_a_trial_ends_safely_and_says_so(number):
    assert fly_trial(number, TUNED, "coax", BUILT_IN, Path())["problems"] == []


def test_the_judge_sees_a_crash(monkeypatch):
    monkeypatch.setitem(RANGES, "motor_weak", ((0.9, 1), None))
    monkeypatch.setattr("trials.PHASES", {"leg": 1})
    number = next(n for n in range(99) if draw_trial(n)[1]["faults"][0]["kind"] == "motor_weak")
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
