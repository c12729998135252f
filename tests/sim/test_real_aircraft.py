"""`--plant`, the realistic aircraft and scenarios, and the verdict on shaking."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, coaxial, coaxial_json, configured, fly_meddled, landed_gently, point, raw

from coaxial_base.mavlink.messages import mav
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl import InputError, simulate
from coaxial_ctrl.launch.settings import resolve_key
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Law
from sim_bridge.random_aircraft import draw

EXAMPLE = ROOT / "examples" / "plant.py"


@pytest.mark.parametrize(
    ("vehicle", "law", "scenario", "d_ave_m"),
    [
        ("reference", "indi", "paper-wind", 0.0394515857),
        ("small", "indi-sync", "ordinary-gps", 0.0086689078),
        ("large", "ndi", "misaligned", 1.5141168113),
    ],
)
def test_a_file_without_the_new_keys_flies_as_in_release_f60540d(vehicle, law, scenario, d_ave_m):
    """To a tenth of a millimetre, which is what the take-off leaves on the legs."""
    assert simulate(vehicle=vehicle, controller=law, scenario=scenario).d_ave_m == pytest.approx(d_ave_m, abs=1e-4)


def test_no_new_key_makes_a_released_setting_ambiguous():
    paths = [tuple(line.split(".")) for line in (ROOT / "tests/saved/settings-f60540d.txt").read_text().split()]
    tails = {path[start:] for path in paths for start in range(len(path))}
    checked = 0
    for tail in tails:
        found = [path for path in paths if path[-len(tail) :] == tail]
        found = [path for path in found if len(path) == len(tail) + 1] or found
        if len(found) == 1:
            assert resolve_key(".".join(tail), Law.INDI) == found[0]
            checked += 1
    assert checked > 200


def test_the_plant_is_what_flies_and_the_vehicle_what_is_believed():
    heavier = simulate("hover", controller="ndi", plant="reference", settings={"plant.mass_kg": 1.2})
    assert heavier.d_ave_m == pytest.approx(simulate("hover", controller="ndi", settings={"mass_scale": 1.2}).d_ave_m)
    assert heavier.d_ave_m > 0.5 > 0.01 > simulate("hover", controller="ndi", settings={"mass_kg": 1.2}).d_ave_m


@pytest.mark.parametrize("plant", ["jsbsim", f"{EXAMPLE}:Mine"], ids=["jsbsim", "class"])
def test_other_physics_fly(target, plant):
    link = ["--px4", target.px4] if target.px4 else []
    flight = coaxial_json("fly", "square", "--plant", plant, "--scenario", "field", *link)
    assert flight["outcome"] == "completed"
    assert flight["d_ave_m"] < 0.1
    assert flight["handover_s"] is None
    assert flight["max_distance_m"] == pytest.approx(20 * 2**0.5, abs=0.3)
    assert simulate("hover", plant=plant).outcome == "completed"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("upper_n, lower_n = 1.5e-5", "upper_n, lower_n = 1 / (height_m < 1) * 1.5e-5", r"mine.py:26: ZeroDivision"),
        ("0.015 * (upper_n", "float('nan') * (upper_n", r"mine.py:20: Mine.loads returned .*nan.* finite"),
        ("return force_n, (", "return (", r"mine.py:20: .*\(force, moment\)"),
        ("0.015 * (upper_n", "1e200 * (1 + upper_n", "mine.py:20: .*beyond any aircraft"),
        ("mass_kg = 0.95", "mass_kg = = 1", "mine.py:12: SyntaxError"),
        ("mass_kg = 0.95", "mass = 1", "Mine.mass_kg is missing"),
        ("(0.011, 0.012, 0.003)", "(0.011, 0, 0.003)", "three numbers above zero"),
        ("= (0, 90)", "= (0, 120, 240)", "has 3 servos, and --vehicle drives 2"),
        ("class Mine", "class Mined", "no class 'Mine'.*Did you mean 'Mined'"),
        ("self.roll_n_m = self.pitch_n_m = 0.0", "raise SystemExit(0)", "mine.py:18: SystemExit"),
        (", height_m):", "):", "mine.py: TypeError.*signatures"),
    ],
)
def test_a_slip_in_the_users_class_is_named(old, new, message):
    Path("mine.py").write_text(EXAMPLE.read_text().replace(old, new))
    with pytest.raises(InputError, match=message):
        simulate("hover", plant="mine.py:Mine")


def test_a_class_that_fails_in_flight_is_bad_input_and_its_prints_leave_json_alone(target):
    failing = "        if height_m > 1:\n            print('high')\n            raise KeyError('x')\n        upper, l"
    Path("mine.py").write_text(EXAMPLE.read_text().replace("        upper, l", failing, 1))
    link = ["--px4", target.px4] if target.px4 else []
    assert "mine.py:24: KeyError" in coaxial_json("fly", "hover", "--plant", "mine.py:Mine", *link, status=2)["error"]
    assert "mine.py:24" in coaxial("sweep", "hover", "--over", "seed=1,2", "--plant", "mine.py:Mine", status=2).stderr


@pytest.mark.parametrize("plant", ["reference", "small"])
def test_the_companion_receives_real_vibration(target, plant):
    summary, _ = fly_meddled(configured("hover", "field", vehicle=plant), target)
    states = Log(Path(summary.log)).states()
    for name, least in (("rates_body_rad_s", 0.08), ("specific_force_body_m_s2", 2.5)):
        spectrum = np.fft.rfft(states[name][1000:4000], axis=0)
        spectrum[: 15 * 15] = 0
        rms = np.fft.irfft(spectrum, axis=0).std(axis=0)
        print(name, rms)
        assert (least <= rms).all() and (rms < 1.2 * least).all()


def test_the_autopilot_hears_of_the_battery_and_a_low_one_lands(target):
    battery = {"cells": 3, "capacity_mah": 300, "resistance_ohm": 0.03, "charge": 0.3}
    volts = []

    def ask(meddler):
        def note(message):
            if message.get_type() == "SYS_STATUS":
                volts.append(message.voltage_battery / 1000)
            return raw(message)

        meddler.change = note
        meddler.at(14, lambda: meddler.command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_SYS_STATUS))
        meddler.at(13.9, volts.clear)

    summary, _ = fly_meddled(configured(battery=battery), target, ask)
    assert summary.cause == "low_battery"
    assert landed_gently(summary)
    at_s = {text.rpartition(": ")[2]: time_s for time_s, text in Log(Path(summary.log)).events}
    assert at_s["landing here"] - at_s["take-off"] == pytest.approx(0.105 * 0.3 * 3600 / 10.2, abs=1.5)  # at 10.2 A
    if target.px4:
        assert 10.3 < volts[0] < 11.3  # a quarter full, and sagging under load


def test_it_flies_indoors(target):
    """It hovers first, because on PX4 the take-off leaves a swing that differs from flight to flight."""
    waypoints = [point(0, 0, 3, hold_s=8), point(8, 0, 3)]
    summary, _ = fly_meddled(configured(scenario="mocap", waypoints=waypoints), target)
    assert summary.outcome == "completed"
    assert summary.d_ave_m < 0.03
    log = Log(Path(summary.log))
    tracking, began_s = log.topic("coaxial_tracking"), {text: time_s for time_s, text in log.events}
    on_the_leg = (began_s["phase: leg"] < tracking.time_s) & (tracking.time_s < began_s["phase: landing"])
    assert tracking["distance_m"][on_the_leg].mean() < 0.03  # the hover must not dilute it


@pytest.mark.px4
@pytest.mark.parametrize("scenario", ["field", "mocap"])
@pytest.mark.parametrize("plant", ["coax", "hobby", "stiff", "jsbsim:hobby"])
def test_px4_flies_each_aircraft_from_the_guess(px4, plant, scenario):
    guess = plant.removeprefix("jsbsim:") + "-guess"
    summary, _ = fly_meddled(configured("square", scenario, "px4", vehicle=guess, plant=plant), Target(px4=px4))
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    assert 0 < summary.rate_rms_deg_s < (100 if plant == "coax" else 60)  # on its guess PX4 rocks, at 60 to 85


@pytest.mark.slow
def test_a_yaw_cycle_does_not_look_like_a_good_flight():
    late = {"delay_ms": 22}
    good, shaking = (simulate("hover", controller="indi-sync", settings=s) for s in ({}, late))
    assert (good.oscillating, shaking.oscillating, shaking.outcome) == (False, True, "completed")
    assert shaking.rate_rms_deg_s < 5 < 15 < shaking.rate_error_rms_deg_s  # the first is still roll and pitch alone
    coaxial("sweep", "hover", "--controller", "indi-sync", "--over", "delay_ms=5,22")
    assert [row["oscillating"] for row in csv.DictReader(Path("sweep/results.csv").read_text().split())] == ["0", "1"]
    quiet, flown = (fly_meddled(configured("hover", law="indi-sync", **s))[0] for s in ({}, {"delay_ms": 24}))
    assert flown.rate_rms_deg_s > 10 > 5 * quiet.rate_rms_deg_s


@pytest.mark.parametrize("scenario", ["field", "dryden", "gust"])
def test_wind_and_vibration_are_no_oscillation(scenario):
    assert not simulate(scenario=scenario).oscillating


def test_a_sweep_that_release_f60540d_began_is_resumed():
    words = "sweep", "hover", "--over", "seed=1,2"
    coaxial(*words)
    recipe, table = Path("sweep/sweep.json"), Path("sweep/results.csv")
    saved = json.loads(recipe.read_text())
    saved[0]["vehicle"]["rotors"]["inertia_kg_m2"] = 2.5e-5
    del saved[0]["vehicle"]["imu_offset_m"]
    recipe.write_text(json.dumps(saved))
    old = [",".join(line.split(",")[:9]) + "\n" for line in table.read_text().split()]
    table.write_text("".join(old[:2]))
    coaxial(*words)
    assert table.read_text() == "".join(old)


def test_the_generator_is_seeded_and_covers_the_range():
    pairs = [[Vehicle.model_validate(keys) for keys in draw(seed)] for seed in range(60)]
    assert draw(3) == draw(3) != draw(4)
    for low, high, figure in [
        (0.25, 2, lambda v: v.mass_kg),
        (25, 100, lambda v: v.swashplate.moment_n_m[0] / v.inertia_kg_m2[0]),
        (-45, 45, lambda v: v.swashplate.phase_deg[0]),
        (0, 0.02, lambda v: v.servos.delay_s[0]),
        (0.04, 0.19, lambda v: v.rotors.lag_s[0]),
    ]:
        values, edge = [figure(true) for true, _ in pairs], 0.15 * (high - low)
        assert low <= min(values) < low + edge < high - edge < max(values) <= high
    assert 8 <= sum(true.rotors.coasts for true, _ in pairs) <= 22
    assert 8 <= sum(1 <= true.rotors.soft_start_s <= 8 for true, _ in pairs) <= 22
    barred = [true.disc for true, _ in pairs if true.disc.bar]
    assert 8 <= len(barred) <= 22
    for disc in barred:  # none is unstable with the servos still
        assert all(disc.bar.stiffness_n_m_rad[i] * disc.lags_s[i] <= disc.damping_n_m_s[i] for i in (0, 1))
    assert all(abs(guess.mass_kg / true.mass_kg - 1) <= 0.051 and not guess.disc for true, guess in pairs)


def test_generated_files_are_never_written_over():
    coaxial("generate", "fleet", "--seed", 7)
    assert configured(vehicle="fleet/aircraft-7-guess.yaml", plant="fleet/aircraft-7.yaml").plant.vehicle.disc
    assert "nothing was written" in coaxial("generate", "fleet", "--seed", 6, "--count", 2, status=2).stderr
    assert not Path("fleet/aircraft-6.yaml").exists()
