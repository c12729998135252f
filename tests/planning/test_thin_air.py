"""The air thins with altitude: in the simulator, in the plan and in flight, and only once."""

import math
from pathlib import Path

import pytest
from held_rotors import loads
from support import SHORT, coaxial, coaxial_json, configured, events_of, fly_meddled, landed_gently

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.units import standard_air_kg_m3, standard_pressure_hpa
from coaxial_ctrl import simulate
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.launch.simulation import world_of
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.thin_air import at_altitude
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.tuning.recording import in_the_air_of

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
AT_3000_M = 0.9091 / 1.225  # from the standard atmosphere's table
PACKLESS = {"vehicle": "hobby", "battery": None}


def home(altitude_amsl_m):
    return {"latitude_deg": -15.8, "longitude_deg": -70.0, "altitude_amsl_m": altitude_amsl_m}


def held(altitude_amsl_m, motors=(0.6, 0.4), **keys):
    aircraft = world_of(configured(home=home(altitude_amsl_m), **PACKLESS | keys)).plant.aircraft
    aircraft.hover = motors
    return aircraft


def test_the_atmosphere_is_the_standard_one():
    assert (standard_air_kg_m3(3000), standard_pressure_hpa(3000)) == pytest.approx((0.9091, 701.1), rel=2e-4)
    assert configured().mission.start.altitude_amsl_m == 0


@pytest.mark.parametrize("air_m_s", [(0, 0, 0), (0, 0, -2), (0, 0, 3)])
def test_at_one_rotor_speed_thrust_torque_and_drag_go_with_the_density(air_m_s):
    (low_n, low_n_m), (high_n, high_n_m) = (loads(held(m), 1.5, air=air_m_s) for m in (0, 3000))
    assert (high_n[2] / low_n[2], high_n_m[2] / low_n_m[2]) == pytest.approx((AT_3000_M, AT_3000_M), rel=2e-3)


def test_jsbsim_flies_in_the_same_air():
    pytest.importorskip("jsbsim")
    plant = world_of(configured(home=home(3000), plant="jsbsim")).plant
    assert plant.fdm["atmosphere/rho-slugs_ft3"] * 515.379 == pytest.approx(0.9091, rel=1e-3)


def test_a_users_class_is_told_the_density_if_it_asks():
    Path("own.py").write_text(
        "class Mine:\n    mass_kg, inertia_kg_m2, air_density_kg_m3 = 1, (1, 1, 1), 0\n"
        "    def loads(self, *_):\n        return (0, 0, self.air_density_kg_m3), (0, 0, 0)\n"
    )
    assert loads(held(3000, plant="own.py:Mine"), 0.01)[0][2] == pytest.approx(0.9091, rel=1e-3)


def test_a_file_is_not_thinned_at_its_own_altitude():
    assert loads(held(3000, density_altitude_m=3000), 1.5)[0][2] == pytest.approx(loads(held(0), 1.5)[0][2])
    config = configured(vehicle="hobby", home=home(3000), density_altitude_m=3000)
    assert config.vehicle_at_home == config.vehicle


def test_the_restated_file_describes_the_simulated_aircraft():
    there = at_altitude(configured(**PACKLESS).vehicle, 3000.0)
    aircraft = held(3000, there.hover_loads[::-1])
    (force_n, level_n_m), (_, rolling_n_m) = loads(aircraft, 1.5), loads(aircraft, rates=(1, 0, 0))
    assert -force_n[2] == pytest.approx(there.weight_n, rel=0.01)
    assert level_n_m[0] - rolling_n_m[0] == pytest.approx(AircraftModel(there).damping_n_m_s[0], rel=0.06)
    one_way, other_way = (loads(aircraft, servos=(0, side))[1] for side in (0.5, -0.5))
    assert math.dist(one_way[:2], other_way[:2]) == pytest.approx(there.swashplate.moment_n_m[0], rel=0.06)


def test_plans_climb_slower_in_thin_air_and_no_faster_in_thick():
    def climb_m_s(altitude_amsl_m, **keys):
        high = [{"north_m": 0, "east_m": 0, "altitude_m": 50}]
        config = configured(vehicle="hobby", home=home(altitude_amsl_m), waypoints=high, climb_m_s=4, **keys)
        return Plan(config.mission, config.vehicle_at_home).aloft[0].leg.speed_m_s

    assert climb_m_s(4300) < 1 < climb_m_s(2000) < 3 < climb_m_s(0)
    assert climb_m_s(0, density_altitude_m=2000, fastest_climb_m_s=2) == 2


@pytest.mark.slow
def test_check_says_what_thrust_is_left_and_refuses_without_enough():
    words = "check", "square", "--vehicle", "hobby", "--set"
    done = coaxial(*words, f"home={home(4300)}")
    assert "a hover takes 83%, which leaves 17%" in done.stdout
    assert "may not hold its height" in done.stderr
    assert "a hover would take 90%" in coaxial_json(*words, f"home={home(5000)}", status=2)["thrust_problem"]


def test_no_flight_starts_where_it_cannot_hover():
    with pytest.raises(InputError, match="at 9,000 m above sea level"):
        simulate(vehicle="hobby", settings={"home": home(9000)})
    with pytest.raises(RefusedError, match="air: at 9,000 m above sea level"):
        fly_meddled(configured(home=home(9000)))


@pytest.mark.parametrize(("keys", "warned"), [({}, []), ({"px4_MPC_THR_HOVER": 0.5}, ["MPC_THR_HOVER"])])
def test_px4s_hover_throttle_must_suit_the_air(keys, warned):
    config = configured(home=home(3000), **keys)
    with open_target(config, Target()) as opened:
        checked = preflight(opened.link, config.vehicle, None, config.law, config.route)
    assert ([check.name for check in checked.warnings], checked.failures) == (warned, [])


def test_a_flight_takes_the_air_from_the_barometer(target):
    summary, _ = fly_meddled(configured(vehicle="hobby", home=home(4280), **SHORT), target)
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    assert not [text for text in events_of(summary) if "not ready" in text]
    learnt_from = in_the_air_of(Log(Path(summary.log)), configured(vehicle="hobby-guess").vehicle)
    assert learnt_from.density_altitude_m == 4300


@pytest.mark.slow
def test_autotune_writes_where_it_flew_and_what_it_drew():
    words = "--vehicle", "hobby-guess", "--plant", "hobby", "--set", f"home={home(2000)}"
    tuned = configured(vehicle=coaxial_json("autotune", *words)["vehicle"]).vehicle
    at_sea = at_altitude(tuned, 0.0)
    assert tuned.density_altitude_m == 2000
    assert at_sea.hover_throttle == pytest.approx(0.56, abs=0.03)  # `hobby`, on a pack under load
    assert (at_sea.consumption.hover_a, at_sea.consumption.pack_mah) == pytest.approx((7.2, 3000), rel=0.04)
