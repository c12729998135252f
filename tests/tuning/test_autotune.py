"""From a guess to a tuned aircraft in one flight, and PX4's rescue of it."""

import base64
import cmath
import math
import re
import shlex
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, coaxial, coaxial_json, configured, events_of, fly_meddled, landed_gently
from truth import held

from coaxial_ctrl import simulate
from coaxial_ctrl.design import gain_sets
from coaxial_ctrl.design.gains import no_gains
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Injection, Law
from coaxial_ctrl.tuning import autotune as tuning
from coaxial_ctrl.tuning import learner, task

pytestmark = pytest.mark.xdist_group("autotune")  # so that the shared flight is flown once
DATA = ROOT / "tests" / "data"
HOBBY = "--vehicle", "hobby-guess", "--plant", "hobby", "--scenario", "field"


@pytest.fixture(scope="module")
def tuned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("autotune")
    return coaxial_json("autotune", *HOBBY, "--write", folder / "tuned.yaml", "--out", folder)


@pytest.mark.slow
def test_it_learns_the_aircraft_in_under_three_minutes(tuned):
    assert (tuned["outcome"], tuned["law"], tuned["disarmed"], tuned["handover_s"]) == (
        "completed",
        "indi-sync",
        True,
        None,
    )
    assert tuned["flight_s"] < 180
    learnt = load_configuration(vehicle=tuned["vehicle"]).vehicle
    assert learnt.swashplate.phase_deg == pytest.approx((20, 20), abs=4)
    assert learnt.servos.delay_s[0] == pytest.approx(0.009 + 0.01, abs=0.005)
    assert 0.01 < learnt.servos.play[0] < 0.05
    assert learnt.rotors.lag_s == pytest.approx((0.09, 0.08), rel=0.2)
    assert learnt.imu_offset_m == pytest.approx((0.02, -0.01, 0.08 - 0.017), abs=0.012)  # less the side force
    assert learnt.disc.bar is None
    assert tuned["px4_parameters"]["CA_SP0_ANG1"] == pytest.approx(110, abs=4)


@pytest.mark.slow
def test_in_wind_it_finds_the_aircraft_of_still_air_and_its_limits(tuned):
    """Flown in calm air, `hobby` climbs at 2.96 m/s and reaches 12.0 m/s: benchmarks/wind_limits.py."""
    verdicts = held(tuned["parameters"], configured(vehicle="hobby").vehicle)
    assert len(verdicts) == 25
    assert sum(verdicts.values()) >= 23, verdicts
    learnt = load_configuration(vehicle=tuned["vehicle"]).vehicle
    assert tuned["parameters"]["roll_effectiveness_rad_s2"]["value"] == pytest.approx(45, rel=0.12)
    assert learnt.hover_throttle == pytest.approx(0.535, rel=0.07)  # as in calm air, though wind lifts it
    assert 0.75 * 2.96 < learnt.limits.fastest_climb_m_s < 2.96
    assert 0.75 * 12.0 < learnt.limits.fastest_airspeed_m_s < 12.0
    assert "Strongest mean wind" in Path(tuned["page"]).read_text()


@pytest.mark.slow
def test_the_measured_coax_is_learnt_from_its_mass_alone(target):
    Path("guess.yaml").write_text("mass_kg: 0.3\n")
    words = "--plant", "coax-measured", "--scenario", "field-coax", *(["--px4", target.px4] if target.px4 else [])
    flight = coaxial_json("autotune", "--vehicle", "guess.yaml", *words)
    assert flight["parameters"]["roll_flybar_1_s2"]["value"] == pytest.approx(230, rel=0.2)
    assert coaxial_json("fly", "square", "--vehicle", "tuned.yaml", *words)["d_ave_m"] < 0.06
    checks = coaxial_json("preflight", "--vehicle", "guess.yaml")["checks"]
    assert [check["level"] for check in checks if check["name"] == "vehicle file"] == ["warning"]


@pytest.mark.slow
def test_after_an_early_end_it_says_that_identify_can_use_the_log():
    flight = coaxial_json("autotune", "--set=faults=[{kind: companion_silent, start_s: 66, duration_s: 1}]", status=1)
    (command,) = re.findall(r"`coaxial (identify [^`]*)`", " ".join(flight["remarks"]))
    found = coaxial_json(*shlex.split(command))
    assert found["effectiveness_rad_s2"][:2] == pytest.approx([0.35 / 0.012] * 2, rel=0.05)
    assert load_configuration(vehicle="identified.yaml").vehicle.control.force_filter_hz == 8


@pytest.mark.slow
def test_fly_takes_the_law_from_the_file_and_tracks_closely(tuned):
    flight = coaxial_json("fly", "square", "--vehicle", tuned["vehicle"], *HOBBY[2:])
    assert flight["outcome"] == "completed"
    assert flight["controller"] == "indi-sync"
    assert flight["d_ave_m"] < 0.025
    assert load_configuration(vehicle=tuned["vehicle"], law=Law.INDI).law is Law.INDI
    assert load_configuration(vehicle=tuned["vehicle"], settings={"law": "ndi"}).law is Law.NDI
    plain = simulate(controller="indi", vehicle=tuned["vehicle"], plant="hobby", scenario="field")
    assert plain.outcome == "completed"
    assert plain.d_ave_m < 0.2


@pytest.mark.slow
def test_it_leaves_a_page_and_a_log_that_replays(tuned):
    page = Path(tuned["page"]).read_text()
    headings = re.findall(r"<h2[^>]*>([^<]*)", page)
    assert headings[1:5] == ["Measured and modelled response", "Parameters and trim", "Margins", "Vibration"]
    assert [base64.b64decode(data)[:4] for data in re.findall(r"base64,([^\"]*)", page)] == [b"\x89PNG"] * 2
    assert len(Log(Path(tuned["log"])).changes) == 7
    assert coaxial_json("replay", tuned["log"])["identical"]


@pytest.mark.parametrize(
    ("change", "gain"), [({"size": 2}, 2), ({"size": 0.5}, 0.5), ({"angle_deg": 30}, 0.866 + 0.5j)]
)
@pytest.mark.slow
def test_adaptation_follows_the_cyclic_and_replays(tuned, target, change, gain):
    faults = [{"kind": "cyclic_change", "start_s": 12} | change]
    config = configured("square", "field", "indi-sync", vehicle=tuned["vehicle"], plant="hobby", faults=faults)
    summary, _ = fly_meddled(config, target)
    assert summary.outcome == "completed"
    if gain == 0.5:  # braking upwind then takes all the cyclic, and for that the limiter gives up a metre of height
        assert np.median(Log(Path(summary.log)).topic("coaxial_tracking")["distance_m"]) < 0.05
        assert summary.d_max_m < 2
    else:
        assert summary.d_ave_m < 0.06
    a, b, c, d = Log(Path(summary.log)).topic("coaxial_effectiveness")["factor"][-1]
    # It stops learning once the loop stops ringing, so where it stops depends on the gusts.
    size, phase_rad = cmath.polar(complex(a + d, c - b) / 2 / gain)
    assert size == pytest.approx(1, abs=0.3)
    assert phase_rad == pytest.approx(0, abs=0.35)
    if gain == 2:
        assert coaxial_json("replay", summary.log)["identical"]


@pytest.mark.px4
def test_on_real_px4_with_physics_that_we_did_not_write(px4):
    words = "--plant", "jsbsim:stiff", "--scenario", "field", "--px4", px4
    assert coaxial_json("autotune", "--vehicle", "stiff-guess", *words)["outcome"] == "completed"
    ours = coaxial_json("fly", "square", "--vehicle", "tuned.yaml", *words)
    theirs = coaxial_json("fly", "square", "--vehicle", "stiff-guess", "--controller", "px4", *words)
    assert ours["d_ave_m"] < 0.15 * theirs["d_ave_m"]
    assert ours["servo_activity_1_s"] < 3 * theirs["servo_activity_1_s"]


@pytest.mark.slow
def test_it_overwrites_nothing():
    Path("mine.yaml").write_text("precious")
    assert "exists already, so there was no flight" in coaxial("autotune", "--write", "mine.yaml", status=2).stderr
    assert "no folder" in coaxial("autotune", "--write", "nowhere/a.yaml", status=2).stderr
    assert Path("mine.yaml").read_text() == "precious"
    assert not (Path("flights").exists())


@pytest.mark.slow
def test_it_keeps_to_the_fence():
    gust = "--set=gusts=[{start_s: 12, velocity_ned_m_s: [9, 0, 0]}]"
    flight = coaxial_json("autotune", gust, "--set=fence.radius_m=0.3", status=1)
    assert flight["cause"] == "geofence"
    assert flight["disarmed"]
    assert flight["vehicle"] is None
    assert not Path("tuned.yaml").exists()


@pytest.mark.slow
@pytest.mark.parametrize("has_gentle_gains", [True, False])
def test_a_law_that_oscillates_is_backed_off_and_not_written(monkeypatch, has_gentle_gains):
    """The fit's process is forked, so it too sees this stand-in, which gives the best law far too much gain."""
    honest = learner.tune_from

    def reckless(flight, guess, flown, final):
        result = honest(flight, guess, flown, final)
        (name, best, _), *rest = result.trials
        gains = best.gains._replace(k3=(70.0, 70.0, 6.0), k4=(0.0, 0.0, 0.0), rate_filter_hz=(8.0,) * 3)
        trials = learner.Trial(name, best._replace(gains=gains)), *rest * has_gentle_gains
        return result._replace(trials=trials) if final else result

    monkeypatch.setattr(learner, "tune_from", reckless)
    config = configured("hover", plant=f"{ROOT / 'examples' / 'plant.py'}:Mine")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 3, False))
    result = tuning.autotune(config, Target(), Options(), Path("tuned.yaml"))
    assert result.summary.outcome == "completed"
    assert result.summary.max_tilt_deg < 40
    assert "began to oscillate" in result.page.read_text()
    assert result.vehicle.control.law == "indi-sync"
    assert result.vehicle.sync_gains.k3[0] <= 30
    assert ("The file has the first fit" in " ".join(result.remarks)) != has_gentle_gains


@pytest.mark.slow
def test_a_law_that_no_gains_suit_is_skipped_and_the_other_is_written(monkeypatch):
    honest = gain_sets.best_gains

    def none_for_indi(model, *rest):
        if model.law is Law.INDI:
            raise no_gains("roll and pitch")
        return honest(model, *rest)

    monkeypatch.setattr(gain_sets, "best_gains", none_for_indi)
    config = configured("hover")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 3, False))
    result = tuning.autotune(config, Target(), Options(), Path("tuned.yaml"))
    assert "Skipped indi, as no gains give it the margins on this aircraft and link." in result.remarks
    assert result.vehicle.sync_gains.k3
    assert result.vehicle.gains.k3 is None


def in_indis_trial(flown):
    return flown._on_trial and flown.verdicts[1:]  # the first fit and indi-sync have held


def in_the_first_dash(flown):
    return flown._dash and not flown._has_braked


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shaken", "size_rad_s2", "told"),
    [
        (in_indis_trial, 30, "indi began to oscillate: backing off"),
        # With more, the dash would saturate the cyclic, and the swings would have no one period.
        (in_the_first_dash, 20, "it began to oscillate in a dash: braking"),
    ],
)
def test_it_backs_off_from_an_oscillation_that_only_the_watchdog_finds(monkeypatch, shaken, size_rad_s2, told):
    step = task.AutotuneTask.step

    def shakes(self, state, dt_s, last):
        self.injection = None
        result = step(self, state, dt_s, last)
        if shaken(self):
            roll_n_m = size_rad_s2 * self.context.vehicle.inertia_kg_m2[0] * math.sin(20 * state.time_s)
            self.injection = Injection((roll_n_m, 0.0, 0.0))
        return result

    monkeypatch.setattr(task.AutotuneTask, "step", shakes)
    monkeypatch.setattr(task, "_HALF_CYCLE_RAD_S", math.inf)
    monkeypatch.setattr(task, "_VIOLENT_RAD_S", math.inf)
    config = configured("hover", plant=f"{ROOT / 'examples' / 'plant.py'}:Mine")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 3, False))
    result = tuning.autotune(config, Target(), Options(), Path("tuned.yaml"))
    assert result.summary.outcome == "completed", result.summary.reason
    assert told in events_of(result.summary)
    assert result.vehicle.control.law == "indi-sync"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "saved", "weather"), [(6009, "yaws-as-if-miswired", "field"), (17015, "yaws-at-lift-off", "calm")]
)
def test_rotors_of_unknown_balance_are_not_stopped_at_lift_off(monkeypatch, target, seed, saved, weather):
    """The first yaws as if it were miswired, and the second by over half a turn before it is caught."""
    monkeypatch.setattr(task.AutotuneTask, "_steps", lambda _: iter(()))
    aircraft = DATA / saved
    config = load_configuration("hover", f"{aircraft}-guess.yaml", weather, seed=seed, plant=f"{aircraft}.yaml")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 4, False))
    summary = tuning.autotune(config, target, Options(), Path("tuned.yaml")).summary
    assert summary.cause not in ("motors_miswired", "spin")
    landed_gently(summary)


@pytest.mark.slow
def test_gains_from_a_flight_without_vibration_do_not_saturate_the_cyclic_in_one_with_it():
    plant, guess = ("--plant", DATA / "saturates-in-vibration.yaml"), DATA / "saturates-in-vibration-guess.yaml"
    coaxial("autotune", "--vehicle", guess, *plant, "--scenario", "calm", "--write", "tuned.yaml")
    flight = coaxial_json("fly", "square", "--vehicle", "tuned.yaml", *plant, "--scenario", "field")
    assert flight["servo_activity_1_s"] < 5.5  # a tune in `field` itself gives 4.9
    assert flight["d_ave_m"] < 0.03


@pytest.mark.slow
def test_the_excitation_shrinks_for_a_flybar_that_resonates_with_it(target):
    """At its usual least size, the response would pass for an oscillation."""
    files = "--vehicle", DATA / "resonant-flybar-guess.yaml", "--plant", DATA / "resonant-flybar.yaml"
    link = ["--px4", target.px4] if target.px4 else []
    assert coaxial_json("autotune", *files, "--scenario", "calm", "--seed", 18024, *link)["outcome"] == "completed"


@pytest.mark.slow
def test_an_aircraft_whose_flybar_diverges_lands_whole_and_is_told_why(target):
    """The take-off law must damp a swing that doubles every 0.4 s. On the gains of a damped head, it overturns."""
    files = "--vehicle", DATA / "diverging-flybar-guess.yaml", "--plant", DATA / "diverging-flybar.yaml"
    link = ["--px4", target.px4] if target.px4 else []
    flight = coaxial_json("autotune", *files, "--scenario", "calm", "--seed", 1441, *link, status=1)
    assert (flight["outcome"], flight["disarmed"]) == ("aborted", True)
    assert flight["max_tilt_deg"] < 45
    assert flight["touchdown_m_s"] < 1.5
    assert re.search("flybar.* too stiff", " ".join([flight["reason"], *flight["remarks"]]))


@pytest.mark.slow
def test_a_flybar_does_not_rock_the_aircraft_when_an_updraught_slows_its_rotors(target):
    """At half their speed the discs lag twice as much. On a hover's lag, it lands for `rocked_by_wind`."""
    common = "--plant", DATA / "rocks-in-updraught.yaml", *(["--px4", target.px4] if target.px4 else [])
    guess = "--vehicle", DATA / "rocks-in-updraught-guess.yaml", "--write", "tuned.yaml"
    coaxial("autotune", *guess, "--scenario", "calm", "--seed", 19003, *common)
    waypoints = "[{north_m: 8.9, east_m: 6.7, altitude_m: 4.7}, {north_m: -6.9, east_m: 5.6, altitude_m: 6.0}]"
    mission = "square", "--set", f"waypoints={waypoints}", "--set", "speed_m_s=2.7", "--set", "radius_m=1"
    flight = coaxial_json("fly", *mission, "--vehicle", "tuned.yaml", "--scenario", "dryden", "--seed", 190083, *common)
    assert flight["outcome"] == "completed"
    assert flight["max_tilt_deg"] < 35


@pytest.mark.slow
def test_a_fit_that_fails_lands_says_why_and_writes_nothing(monkeypatch):
    monkeypatch.setattr("coaxial_ctrl.tuning.task.EXCITE_S", 6.0)
    config = configured("hover")
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, 2, False))
    summary = tuning.autotune(config, Target(), Options(), Path("tuned.yaml")).summary
    assert summary.outcome == "aborted"
    assert landed_gently(summary)
    assert not (Path("tuned.yaml").exists())
    assert summary.reason.startswith("too little excitation")
    assert Log(Path(summary.log)).summary["outcome"] == "aborted"


TRIMMED = {"plant.servos.trim": [0.09, -0.06, -0.03], "plant.centre_of_mass_m": [0.008, 0]}


@pytest.mark.parametrize("vehicle", ["stiff", "stiff-guess"])
@pytest.mark.slow
def test_px4_lands_a_damped_aircraft_that_is_out_of_trim(target, vehicle):
    """With no integrator it would drift away."""
    config = configured("hover", "paper-wind", vehicle=vehicle, plant="stiff", **TRIMMED)
    summary, _ = fly_meddled(config, target, lambda m: m.at(8, lambda: m.stall(0.5)))
    assert landed_gently(summary)
    assert summary.max_distance_m < 4
    assert summary.handover_s == pytest.approx(8, abs=0.7)


@pytest.mark.slow
def test_the_parameters_of_release_f60540d_warn_with_the_cure_and_still_fly(target):
    """It left the integrator off, and knew of neither phase nor trim."""
    old = {f"px4_MC_{axis}RATE_I": 0 for axis in ("ROLL", "PITCH", "YAW")}
    old |= {"px4_CA_SP0_ANG0": 0, "px4_CA_SP0_ANG1": 90, "px4_CA_SV_CS0_TRIM": 0, "px4_CA_SV_CS1_TRIM": 0}
    summary, _ = fly_meddled(configured("hover", law="indi-sync", vehicle="hobby", **old), target)
    assert summary.outcome == "completed"
    assert summary.rate_rms_deg_s < 5
    settings = [f"--set=px4.{name[4:]}={value}" for name, value in old.items()]
    checks = coaxial_json("preflight", "--vehicle", "hobby", *settings)["checks"]
    warned = {check["name"]: check["cure"] for check in checks if check["level"] == "warning"}
    assert warned == dict.fromkeys((name[4:] for name in old), "Run `coaxial params apply`.")
