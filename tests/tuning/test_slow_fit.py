"""A real aircraft hovers on while a slow companion fits, where a simulation in lockstep would stand still."""

from dataclasses import replace
from pathlib import Path

import pytest
from support import configured, events_of, landed_gently

from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.launch.fly import Options
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.tuning import autotune as tuning
from coaxial_ctrl.tuning.learner import Learner

pytestmark = pytest.mark.slow


def autotuned(**settings):
    config = configured("hover", "field", vehicle="hobby-guess", plant="hobby", **settings)
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 4, False))
    return tuning.autotune(config, Target(), Options(), Path("tuned.yaml"))


@pytest.fixture
def endless_fit(monkeypatch):
    monkeypatch.setattr(Learner, "ask", lambda *_: None)
    monkeypatch.setattr(Learner, "answer", lambda *_: None)


def test_it_waits_for_fits_of_a_minute_each(monkeypatch):
    answer, waited_s = Learner.answer, 0.0

    def late(learner, wait_s):
        nonlocal waited_s
        waited_s += LOOP_PERIOD_S
        if waited_s < 60:
            return None
        waited_s = 0.0
        return answer(learner, wait_s)

    monkeypatch.setattr(Learner, "answer", late)
    tuned = autotuned()
    assert tuned.summary.outcome == "completed", tuned.summary.reason
    assert tuned.summary.flight_s > 220
    assert tuned.vehicle.limits.fastest_airspeed_m_s
    assert "first fit" not in " ".join(tuned.remarks)


def test_it_gives_up_on_a_fit_that_never_ends_and_says_what_the_log_is_good_for(endless_fit):
    summary = autotuned().summary
    assert summary.cause == "autotune_failed"
    assert "coaxial identify" in summary.reason
    assert landed_gently(summary)


def test_a_battery_that_runs_low_during_the_fit_ends_the_flight(endless_fit):
    summary = autotuned(**{"plant.battery.capacity_mah": 220}).summary
    assert "fitting a model" in events_of(summary)
    assert summary.cause == "low_battery"
    assert landed_gently(summary)
