"""At the aircraft's limit: the reference slows down, the vehicle gives way, and everybody is told."""

from pathlib import Path

import numpy as np
import pytest
from builds import REALISTIC
from support import (
    ROOT,
    TUNED_HOBBY,
    Seen,
    coaxial,
    configured,
    events_of,
    fly_meddled,
    landed_gently,
    point,
    trial_in_dryden,
)

from coaxial_ctrl import connect, simulate
from coaxial_ctrl.guidance.governor import Governor
from coaxial_ctrl.reports.concerns import concerns
from coaxial_ctrl.reports.logs import Log

HEADWIND = {"wind": {"steady_ned_m_s": [-7, 0, 0]}, "speed_m_s": 6}
HOBBY = {"vehicle": TUNED_HOBBY["vehicle"], "plant": "hobby"}


def test_a_slowed_motion_follows_the_chain_rule():
    governor = Governor(True, configured().vehicle)
    motion = (1.0, 0.0, 0.0), (4.0, 0.0, 0.0), (0.0, 2.0, 0.0), (0.0, 0.0, 8.0), (16.0, 0.0, 0.0)
    assert governor.slowed(motion) == motion
    governor.pace = 0.5
    assert governor.slowed(motion) == ((1, 0, 0), (2, 0, 0), (0, 0.5, 0), (0, 0, 1), (1, 0, 0))


def test_a_leg_into_a_headwind_is_finished_late_and_everybody_is_told(target):
    config, seen = configured(waypoints=[point(0, 0, 3), point(50, 0, 3)], **HEADWIND, **TUNED_HOBBY), Seen()
    summary, meddler = fly_meddled(config, target, watcher=seen)
    assert summary.outcome == "completed", summary
    assert summary.d_ave_m < 0.05
    assert 0.5 < summary.late_s < 5
    assert "slowing down: the thrust is at its limit" in events_of(summary)
    assert min(status.authority for status in seen if status.authority)[:2] < (0.1, "thrust")
    sent = {getattr(m, "name", None) or getattr(m, "text", None) for _, m in meddler.sent}
    assert {"pace", "authority", "slowing down: the thrust is at its limit"} <= sent
    assert any("slowed" in concern for concern in concerns(Log(Path(summary.log))))


def test_a_climb_is_as_fast_as_the_aircraft_can(target):
    summary, _ = fly_meddled(configured(waypoints=[point(0, 0, 25)], climb_m_s=4, descent_m_s=2, **TUNED_HOBBY), target)
    assert summary.outcome == "completed", summary
    assert summary.d_ave_m < 0.05
    assert 0.2 < summary.late_s < 4


@pytest.mark.parametrize(
    ("mission", "files", "settings"),
    [
        ("square", {"scenario": "paper-wind"}, {}),
        ("fast", REALISTIC | {"scenario": "mocap"}, {"max_tilt_deg": 58, "tilt_limit_deg": 70}),
    ],
)
def test_with_authority_to_spare_nothing_is_slowed(mission, files, settings):
    assert simulate(mission, settings=settings, **files).late_s == 0


def test_a_timed_trajectory_is_slowed_and_still_scored_against_its_own_clock():
    rows = "".join(f"{tenth / 10},{0.6 * tenth:.1f},0,3\n" for tenth in range(80))
    Path("dash.csv").write_text("time_s,north_m,east_m,altitude_m\n" + rows)
    result = simulate("dash.csv", settings={"wind": HEADWIND["wind"]}, **HOBBY)
    assert result.outcome == "completed"
    assert result.late_s > 0.5
    assert result.d_ave_m < 0.05
    assert result.error_rms_m > 1


@pytest.mark.slow
def test_live_setpoints_are_slowed_too(target):
    with connect(px4=target.px4, settings=HEADWIND, verbose=False, **HOBBY) as aircraft:
        aircraft.take_off(3)
        aircraft.go_to(50, 0, 3)
    assert aircraft.summary["outcome"] == "completed"
    assert aircraft.summary["late_s"] > 0.5
    assert aircraft.summary["error_rms_m"] < 0.3


def gust(speed_m_s, duration_s):
    return {"gusts": [{"start_s": 7, "duration_s": duration_s, "velocity_ned_m_s": [0, speed_m_s, 0]}]}


@pytest.mark.slow
def test_it_gives_way_downwind_keeps_its_height_and_comes_back_in_a_lull(target):
    hover = {"waypoints": [point(0, 0, 5, hold_s=8)], "error_limit_m": 2, "drift_limit_m": 30}
    summary, _ = fly_meddled(configured(**hover, wind=gust(17, 5)), target)
    truth = Log(Path(summary.log)).topic("coaxial_truth")
    _, east_m, down_m = truth["position_ned_m"].T
    assert summary.outcome == "completed", summary
    assert east_m.max() > 3
    assert np.abs(down_m[east_m > 1] + 5).max() < 0.7
    assert summary.end_distance_m < 0.3


@pytest.mark.slow
def test_tilt_and_thrust_do_not_rock_each_other_in_a_gust_that_outlasts_the_thrust(target):
    """The wind is beyond this aircraft's airspeed for 15 s. Rocking, it has 23 deg/s, and is blown off."""
    flight = trial_in_dryden("short-of-thrust", 120039, target)
    assert flight["problems"] == []
    log = Log(Path(flight["log"]))
    loops, on_a_leg_s = log.topic("coaxial_loops"), log.topic("coaxial_tracking").time_s
    errors_rad_s = loops["wanted_rates_body_rad_s"] - log.states()["rates_body_rad_s"][: len(loops.time_s)]
    on_a_leg = (loops.time_s > on_a_leg_s[0]) & (loops.time_s < on_a_leg_s[-1])
    assert np.degrees(np.sqrt((errors_rad_s[on_a_leg] ** 2).sum(axis=1).mean())) < 18


@pytest.mark.slow
@pytest.mark.parametrize("trial", [130007, 130367, 130487])
def test_a_weakly_damped_aircraft_with_slow_servos_is_not_rocked_by_a_strong_wind(target, trial):
    """Without control/weathervane.py it swings about once a second, and PX4 cannot save it."""
    assert trial_in_dryden("rocking", trial, target)["problems"] == []


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"drift_limit_m": 6}, {"fence": {"radius_m": 12}}], ids=["its own", "the fence"])
def test_a_wind_that_does_not_drop_ends_in_our_own_landing(target, limit):
    summary, _ = fly_meddled(configured(waypoints=[point(0, 0, 3, hold_s=30)], wind=gust(17, 60), **limit), target)
    assert summary.cause == "blown_off"
    assert "landing here" in " ".join(events_of(summary))
    assert landed_gently(summary)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_the_measured_coax_lifts_off_and_lands_in_wind(target, seed):
    tuned = ROOT / "tests" / "data" / "coax-measured-tuned.yaml"
    link = ["--px4", target.px4] if target.px4 else []
    files = "--vehicle", tuned, "--plant", "coax-measured", "--scenario", "field-coax"
    assert "completed" in coaxial("fly", "hover", *files, "--seed", seed, *link).stdout
