"""The plant, the wind and the sensors, against closed forms and conservation laws."""

import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import configured, plant_of

from coaxial_base.scenario import Wind
from coaxial_base.units import AIR_KG_M3, ZERO, Place
from coaxial_base.units import GRAVITY_M_S2 as G
from coaxial_ctrl.mission.projection import project
from sim_bridge.physics.sensors import Barometer, Gps, Imu, Magnetometer, magnetic_field_ned_gauss, place_of
from sim_bridge.physics.wind import WindField
from sim_bridge.physics.world import World

DT = 0.0025
VACUUM = {"area_m2": 0, "rotor_n_s_m": 0}
HOVER_RAD_S = 800 * math.sqrt(G / (2 * 0.85 * 11.54))


def aloft(spinning=False, **settings):
    config = configured(**settings)
    plant = plant_of(config.vehicle, config.scenario)
    plant.position_ned_m = (0, 0, -5000)
    if spinning:
        plant.aircraft.motors.speeds_rad_s = HOVER_RAD_S, HOVER_RAD_S
        plant.drive([(HOVER_RAD_S / 800) ** 2] * 2, [0, 0])
    return plant


def run(plant, duration_s, *forces):
    for _ in range(round(duration_s / DT)):
        plant.step(DT, *forces)
    return plant


def world(**settings):
    config = configured(**settings)
    return World(plant_of(config.vehicle, config.scenario), config.scenario, 3)


def test_free_fall_is_a_parabola_and_weightless():
    plant = run(aloft(**VACUUM), 2.0)
    assert plant.position_ned_m[2] + 5000 == pytest.approx(G * 2.0)
    assert plant.specific_force_body_m_s2 == pytest.approx(ZERO)


def test_a_fall_through_air_follows_the_hyperbolic_tangent():
    terminal_m_s = math.sqrt(2 * G / (AIR_KG_M3 * 0.03))
    expected_m_s = terminal_m_s * math.tanh(G * 3.0 / terminal_m_s)
    assert run(aloft(), 3.0).velocity_ned_m_s[2] == pytest.approx(expected_m_s, rel=1e-3)


def test_tumbling_keeps_energy_and_angular_momentum():
    inertia = np.array([0.012, 0.010, 0.003])
    plant = aloft(**VACUUM, **{"vehicle.inertia_kg_m2": inertia.tolist()})
    plant.rates_body_rad_s = (0.5, 4.0, 1.0)

    def invariants():
        w, x, y, z = plant.attitude_q
        momentum = inertia * plant.rates_body_rad_s
        return [*Rotation.from_quat([x, y, z, w]).apply(momentum), momentum @ plant.rates_body_rad_s]

    before = invariants()
    run(plant, 10.0)
    assert invariants() == pytest.approx(before, rel=2e-3)
    assert math.hypot(*plant.attitude_q) == pytest.approx(1.0)


def test_hover_speed_carries_the_weight_and_no_more():
    assert run(aloft(spinning=True), 2.0).velocity_ned_m_s == pytest.approx(ZERO, abs=1e-9)
    assert run(aloft(spinning=True, mass_scale=1.25, **VACUUM), 1.0).velocity_ned_m_s[2] == pytest.approx(0.2 * G)


def test_actuators_lag_by_their_time_constants():
    plant = aloft(spinning=True)
    plant.drive([(600 / 800) ** 2] * 2, [0.2, 0])
    assert run(plant, 0.02).aircraft.swashplate.servos[1].position == pytest.approx(0.2 * (1 - 1 / math.e))
    assert run(plant, 0.03).aircraft.rotor_speeds_rad_s[0] == pytest.approx(600 - (600 - HOVER_RAD_S) / math.e)


def test_actuators_keep_their_rate_limits():
    plant = aloft()
    plant.drive([1, 1], [1, 0])
    run(plant, 0.01)
    assert (plant.aircraft.motors.speeds_rad_s[0], plant.aircraft.swashplate.servos[1].position) == pytest.approx(
        (8000 * 0.01, 300 / 12 * 0.01)
    )


@pytest.mark.parametrize("zeta", [1.0, 0.6])
def test_full_cyclic_gives_its_moment_and_costs_thrust(zeta):
    plant = aloft(spinning=True, moment_scale=zeta, swashplate_offset_deg=[12, 0], **VACUUM)
    plant.step(DT)
    assert plant.rates_body_rad_s == pytest.approx((0, zeta * 0.35 / 0.012 * DT, 0))
    assert plant.specific_force_body_m_s2[2] == pytest.approx(-G * (1 - 0.05 / 2))


def test_spinning_a_rotor_up_turns_the_body_the_other_way():
    plant = aloft(yaw_arm_m=1e-9, **VACUUM)
    plant.drive([0, 0.25], [0, 0])  # the counter-clockwise one, whose momentum points up
    assert 0.003 * run(plant, 1.0).rates_body_rad_s[2] == pytest.approx(2.5e-5 * 400, rel=1e-4)


def test_drag_pushes_downwind_and_tips_the_top_over():
    plant = aloft(spinning=True)
    plant.step(DT, (5, 0, 0))
    drag_n = 0.5 * AIR_KG_M3 * 0.03 * 25 + 0.12 * 5
    assert plant.specific_force_body_m_s2[0] == pytest.approx(drag_n)
    assert plant.rates_body_rad_s[1] == pytest.approx(-0.03 * drag_n / 0.012 * DT)


def test_it_stands_still_on_the_ground_in_wind():
    config = configured()
    plant = run(plant_of(config.vehicle, config.scenario), 5.0, (10, 0, 0))
    assert plant.position_ned_m == pytest.approx(ZERO, abs=1e-9)
    assert plant.specific_force_body_m_s2 == pytest.approx((0, 0, -G))
    assert math.isnan(plant.touchdown_m_s)


@pytest.mark.parametrize(("height_m", "crashed"), [(0.3, False), (2.0, True)])
def test_a_drop_reports_its_touchdown(height_m, crashed):
    plant = aloft(**VACUUM)
    plant.position_ned_m = (0, 0, -height_m)
    run(plant, 2.0)
    assert plant.touchdown_m_s == pytest.approx(math.sqrt(2 * G * height_m), rel=0.02)
    assert (plant.crashed, plant.position_ned_m[2]) == (crashed, pytest.approx(0, abs=1e-6))


def test_the_papers_wind_depends_on_seed_and_time_alone():
    fine, coarse, other = (WindField(Wind(paper=True), seed) for seed in (1, 1, 2))
    winds = np.array([fine.at(0.25 * i) for i in range(2000)])
    assert 3 <= winds[:, 0].min() < 3.2 < 7.8 < winds[:, 0].max() <= 8
    assert not winds[:, 1:].any()
    assert winds[4, 0] == pytest.approx((winds[0, 0] + winds[8, 0]) / 2)
    assert coarse.at(100.0) == pytest.approx(winds[400])
    assert other.at(100.0) != pytest.approx(winds[400])


def test_dryden_has_the_standards_intensities():
    field = WindField(Wind(dryden_m_s=10), 1)
    winds = np.array([field.at(0.5 * i) for i in range(12000)])
    assert winds.std(axis=0) == pytest.approx((1.93, 1.93, 1.0), rel=0.1)


def test_gusts_and_disturbances_are_timed_from_arming():
    gust = {"gusts": [{"start_s": 1, "duration_s": 1, "velocity_ned_m_s": [0, 4, 0]}]}
    scene = world(wind=gust, disturbances=[{"start_s": 2.5, "force_ned_n": [0, 0, -20]}])
    seen = []
    for second in range(8):
        scene.armed = second >= 4
        for _ in range(300):
            scene.step(DT)
        seen.append((scene.wind_ned_m_s[1], scene.plant.on_ground))
    assert seen == [(0, True)] * 5 + [(4, True), (0, True), (0, False)]


def test_the_imu_has_the_scenarios_noise_and_a_bias():
    imu = Imu(world(gyro_bias_rad_s=0.05), DT, 3)
    rates, forces = np.array([imu.read(DT) for _ in range(4000)]).transpose(1, 0, 2)
    assert rates.std(axis=0) == pytest.approx([0.005] * 3, rel=0.06)
    assert forces.std(axis=0) == pytest.approx([0.1] * 3, rel=0.06)
    assert np.abs(rates.mean(axis=0)).max() > 0.01


def test_the_gps_is_as_slow_and_late_as_told():
    scene = world(gps_rate_hz=5, gps_delay_ms=100, gps_noise_m=0)
    gps, ages_s = Gps(scene), []
    for step in range(800):
        scene.plant.position_ned_m = (step * DT, 0, 0)
        if fix := gps.read(step * DT):
            ages_s.append(step * DT - fix.position_ned_m[0])
    assert ages_s == pytest.approx([0.1] * 10)


def test_the_magnetometer_turns_with_the_body_and_the_place():
    sydney = Place(-33.9, 151.2)
    north, east, down = magnetic_field_ned_gauss(sydney)
    assert math.degrees(math.atan2(east, north)) == pytest.approx(12.8, abs=0.5)
    assert down < 0 < magnetic_field_ned_gauss(Place(47.4, 8.5))[2]
    assert Magnetometer(world(heading_deg=90), sydney).read_gauss() == pytest.approx((east, -north, down), abs=0.02)


def test_the_barometer_follows_the_standard_atmosphere():
    assert Barometer(world(), Place(0, 0, 1000)).read_hpa() == pytest.approx(898.75, abs=0.5)


@pytest.mark.parametrize("home", [Place(47.4, 8.5), Place(-35.4, 179.999), Place(78.2, -15.6)])
def test_the_gps_and_the_mission_agree_on_the_earth(home):
    assert project(home, place_of(home, (3000, 4000, 0))) == pytest.approx((3000, 4000), abs=1e-3)
