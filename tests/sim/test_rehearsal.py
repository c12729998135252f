"""Without `--plant`, a guess is simulated as a realistic aircraft."""

import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from support import BUILT_IN, TUNED_HOBBY, coaxial, configured

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import yaml_text
from coaxial_ctrl import simulate
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.launch.configuration import with_settings
from coaxial_ctrl.launch.simulation import world_of
from coaxial_ctrl.launch.targets import open_target
from sim_bridge.random_aircraft import MOST_CYCLIC, cyclic_needed, flybar_diverges
from sim_bridge.transports.sitl_server import SitlServer


def guess(plant=None, **keys):
    Path("guess.yaml").write_text(yaml_text({"mass_kg": 0.6} | keys))
    return configured(vehicle="guess.yaml", plant=plant)


def flown(config, seed=1):
    return world_of(replace(config, seed=seed)).plant.aircraft.vehicle


def test_each_seed_gives_its_own_realistic_aircraft_that_can_fly():
    config = guess(mass_kg=0.25)  # of which many draws lack cyclic
    fleet = [flown(config, seed) for seed in range(6)]
    assert fleet[1] == flown(config)
    assert len({vehicle.swashplate.phase_deg for vehicle in fleet}) == 6
    for vehicle in fleet:
        assert (vehicle.mass_kg, vehicle.swashplate.servo_angles_deg, vehicle.battery) == (0.25, (0, 90), None)
        assert vehicle.disc and all(vehicle.servos.trim) and all(vehicle.servos.delay_s)
        assert cyclic_needed(vehicle) < MOST_CYCLIC and not flybar_diverges(vehicle)


def test_what_the_owner_states_is_kept():
    rotors = {"upper_spin": "clockwise", "thrust_n": 7.0, "thrust_curve": 1, "blades": {"length_m": 0.2}}
    plate = {"servo_angles_deg": [0, 90, 180, 270], "lag_s": 0.04, "phase_deg": 0}
    vehicle = flown(guess(rotors=rotors, swashplate=plate, servos={"frame_hz": 60}))
    rotors, plate = vehicle.rotors, vehicle.swashplate
    assert (rotors.upper_spin, rotors.thrust_n, rotors.thrust_curve) == ("clockwise", (7, 7), 1)
    assert (rotors.blades.length_m, plate.phase_deg, vehicle.servos.frame_hz) == (0.2, (0, 0), (60,))
    assert (plate.lag_s, vehicle.servos.lag_s, len(vehicle.servos.trim)) == (0.04, None, 4)


def test_what_is_drawn_is_in_proportion_to_what_is_stated():
    short, long = (flown(guess(mass_kg=4, rotors={"blades": {"length_m": length_m}})) for length_m in (0.25, 0.5))
    assert long.inertia_kg_m2[0] > 2 * short.inertia_kg_m2[0]
    heavy = flown(guess(inertia_kg_m2=[0.05, 0.05, 0.01]))
    assert 25 <= heavy.swashplate.moment_n_m[0] / 0.05 <= 100


def test_a_sweeps_settings_keep_the_aircraft():
    config = guess()
    assert flown(with_settings(config, {"link_delay_ms": 5})) == flown(config)


def test_a_shipped_guess_is_one_too():
    vehicle = flown(with_settings(configured(vehicle="stiff-guess"), {}))
    assert (vehicle.mass_kg, vehicle.swashplate.moment_n_m, bool(vehicle.disc)) == (1.55, (1, 1), True)


def test_a_plant_that_is_named_and_a_file_that_is_no_guess_are_simulated_as_written():
    for config in (guess(plant="guess.yaml"), configured(), configured(vehicle=TUNED_HOBBY["vehicle"])):
        with warnings.catch_warnings(action="error", category=FileWarning), open_target(config, BUILT_IN):
            assert flown(config) == config.vehicle


def test_a_guess_that_no_aircraft_fits_is_bad_input():
    with pytest.raises(InputError, match="Check its units, or give --plant"):
        flown(guess(rotors={"blades": {"length_m": 10}}))


def test_the_user_is_told(target):
    with pytest.warns(FileWarning, match="a realistic aircraft like it"), open_target(guess(), target):
        pass


def test_the_bridge_tells_it_too(monkeypatch):
    served = []
    monkeypatch.setattr(SitlServer, "serve", lambda server, *_: served.append(server.vehicle.world.plant.aircraft))
    config = guess()
    with pytest.warns(FileWarning, match="--seed 3"):
        app(["bridge", "--sitl", "4560", "--vehicle", "guess.yaml", "--seed", "3"], standalone_mode=False)
    assert served[0].vehicle == flown(config, 3)


@pytest.mark.slow
def test_headless_flights_tell_it_once():
    guess()
    with pytest.warns(FileWarning, match="a realistic aircraft like it"):
        simulate("hover", vehicle="guess.yaml")
    said = coaxial("sweep", "hover", "--vehicle", "guess.yaml", "--over", "seed=1,2,3", "--workers", 1).stderr
    assert said.count("a realistic aircraft like it") == 1
