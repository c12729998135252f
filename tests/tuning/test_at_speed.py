"""Aircraft of other forms, from a guess of their mass and size to the fast course."""

import json
import runpy
from pathlib import Path

import pytest
from support import ROOT, coaxial_json

from coaxial_ctrl import simulate
from coaxial_ctrl.launch.configuration import load_configuration

pytestmark = pytest.mark.slow
FORMS = ROOT / "tests" / "data" / "other_forms.py"


def tuned(name):
    plant, true = f"{FORMS}:{name}", runpy.run_path(str(FORMS))[name]
    guess = {"version": 1, "mass_kg": 1.03 * true.mass_kg, "rotors": {"blades": {"length_m": true.blade_m}}}
    Path("guess.yaml").write_text(json.dumps(guess))
    found = coaxial_json("autotune", "--vehicle", "guess.yaml", "--plant", plant, "--write", "tuned.yaml")
    steep = {"max_tilt_deg": 58, "tilt_limit_deg": 70}
    flight = simulate("fast", vehicle="tuned.yaml", plant=plant, scenario="mocap", settings=steep)
    assert flight.outcome == "completed"
    return found["parameters"], load_configuration(vehicle="tuned.yaml").vehicle, flight.error_rms_m


def test_a_tilting_pod():
    """Its thrust acts 0.16 m above the centre of mass, and so does its rotors' drag of 0.08 /s."""
    parameters, vehicle, error_m = tuned("Pod")
    assert error_m < 0.066
    assert vehicle.swashplate.side_force_m == pytest.approx(-0.0165 / 1.1 / 0.16, abs=0.01)
    assert vehicle.imu_offset_m == (0, 0, 0)
    assert parameters["blowback_rad_m_s"]["value"] == pytest.approx(0.08 * 1.1 * 0.16 / 0.0165, rel=0.3)
    assert not vehicle.rotors.coasts


def test_a_tube_that_coasts_for_seconds():
    _, vehicle, error_m = tuned("GeardownTube")
    assert error_m < 0.08
    assert vehicle.rotors.coasts
    assert vehicle.rotors.lag_s == pytest.approx((0.1, 0.1), rel=0.12)
