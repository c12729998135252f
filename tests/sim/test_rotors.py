"""Each effect of a real rotor, servo and battery, against a value worked out by hand."""

import math

import numpy as np
import pytest
from held_rotors import DT, LOADS, VACUUM, hovering, loads, ours_and_jsbsims
from support import configured

from coaxial_base.errors import InputError
from coaxial_base.units import GRAVITY_M_S2 as G
from coaxial_ctrl.launch.simulation import world_of
from sim_bridge.physics.sensors import Imu, MotionCapture

# The reference vehicle: each rotor lifts 4.903 N at 565.6 rad/s. With these, the lower hub has 0.35 / 0.1 N m/rad.
DISC = {"lag_s": 0.03, "tilt_deg": math.degrees(0.1), "upper_stiffness": 1}
# Area 0.07069 m2, so the inflow is sqrt(4.903 / (2 x 1.225 x 0.07069)) = 5.321 m/s. The tips do 84.84 m/s:
# lambda 0.06272, CT 0.007867, solidity 0.1273, pitch 6 CT / (0.1273 x 5.7) + 1.5 lambda = 0.1591 rad.
BLADES = {"length_m": 0.15, "chord_m": 0.03}


def thrust_share(**conditions):
    return -loads(hovering(blades=BLADES), **conditions)[0][2] / G


@pytest.mark.parametrize(("load", "lag_s"), [(1, 0.03), (0.25, 0.06)])
def test_the_disc_lags_by_16_over_gamma_omega_and_cyclic_goes_with_speed_squared(load, lag_s):
    aircraft = hovering(load, disc=DISC, swashplate_offset_deg=[6, 0])
    moment_n_m = loads(aircraft, lag_s, dt_s=1e-4)[1]
    assert moment_n_m[1] == pytest.approx(load * 0.175 * (1 - 1 / math.e), rel=2e-3)


def test_a_tilted_disc_pushes_sideways():
    force_n, moment_n_m = loads(hovering(disc=DISC, cyclic_thrust_loss=0), servos=(0, -1))
    assert (force_n[1], moment_n_m[0]) == pytest.approx((4.903 * 0.1, 0.35), rel=1e-3)


def test_tilted_thrust_above_the_centre_of_mass_is_part_of_the_hub_moment():
    """In a 2 m/s climb the thrust part, 4.903 x 0.2 of 3.5 N m/rad, falls to 0.830 of itself."""
    aircraft = hovering(disc=DISC, blades=BLADES, hub_height_m=0.2, cyclic_thrust_loss=0)
    moment_n_m = loads(aircraft, servos=(1, 0), air=(0, 0, -2))[1]
    assert moment_n_m[1] == pytest.approx(0.1 * (3.5 - 0.9807 * (1 - 0.830)), rel=2e-3)


def test_both_discs_damp_a_rate_and_their_precessions_cancel():
    assert loads(hovering(disc=DISC), rates=(0.5, 0, 0))[1] == pytest.approx((-2 * 3.5 * 0.03 * 0.5, 0, 0), abs=1e-6)
    given = DISC | {"damping_n_m_s": [0.1, 0.2]}
    assert loads(hovering(disc=given), rates=(1, 1, 0))[1] == pytest.approx((-0.1, -0.2, 0), abs=1e-6)


def test_blowback_tips_the_discs_away_from_the_air():
    """(8/3 x 0.1591 - 2 x 0.06272) / 84.84 = 0.003523 rad per m/s, of which a disc follows 5.73 / 12."""
    force_n, moment_n_m = loads(hovering(disc=DISC, blades=BLADES), air=(0.1, 0, 0))
    tilt_rad = 0.1 * 0.003523 * 5.73 / 12
    assert (moment_n_m[1], force_n[0]) == pytest.approx((7 * tilt_rad, -G * tilt_rad), rel=2e-3)
    given = hovering(disc=DISC | {"blowback_deg_s_m": 0.5})
    assert loads(given, air=(0, 2, 0))[1][0] == pytest.approx(-7 * math.radians(1))


def test_a_phase_error_turns_roll_into_pitch():
    moment_n_m = loads(hovering(phase_deg=30), servos=(0, -1))[1]
    assert moment_n_m[:2] == pytest.approx((0.35 * math.sqrt(3) / 2, 0.35 / 2))


def test_the_bar_resists_like_a_spring_that_fades():
    barred = DISC | {"lag_s": 0.001, "damping_n_m_s": 0, "bar": {"stiffness_n_m_rad": 1.0, "lag_s": 0.8}}
    aircraft = hovering(disc=barred)
    assert loads(aircraft, 0.8, rates=(0, 0.1, 0))[1][1] == pytest.approx(-0.08 * (1 - 1 / math.e), rel=0.01)
    assert loads(aircraft, 0.8)[1][1] == pytest.approx(-0.08 * (1 - 1 / math.e) / math.e, rel=0.01)


def test_thrust_falls_in_a_climb():
    """T = 0.5 x 1.225 x 5.7 x 0.009 x 84.84 (84.84 x 0.1591 / 3 - (2 + v) / 2) = 0.1732 v (2 + v): v = 3.949."""
    assert thrust_share() == pytest.approx(1)
    assert thrust_share(air=(0, 0, -2)) == pytest.approx(0.1732 * 3.949 * 5.949 / 4.903, rel=2e-3)


def test_thrust_grows_with_forward_speed():
    """At 10 m/s: 0.03142 (0.05304 x (7198 + 150) - 42.42 v) = 0.1732 v sqrt(100 + v^2) gives v = 3.842."""
    assert thrust_share(air=(0, 10, 0)) == pytest.approx(0.1732 * 3.842 * 10.713 / 4.903, rel=2e-3)


def test_the_ground_adds_a_fifteenth_at_one_radius():
    assert thrust_share(height_m=0.15) == pytest.approx(16 / 15)


def test_the_vortex_ring_costs_a_quarter_and_forward_speed_leaves_it():
    assert thrust_share(air=(0, 0, 5.321)) == pytest.approx(0.75, rel=1e-3)
    assert thrust_share(air=(12, 0, 5.321)) > 1


def test_an_offset_centre_of_mass_and_unequal_torques_need_trim():
    aircraft = hovering(centre_of_mass_m=[0.01, 0.02], torque_imbalance=0.1)
    assert loads(aircraft)[1] == pytest.approx((0.02 * G, -0.01 * G, 0))
    aircraft.hover = [G / (2 * 0.85 * 11.54)] * 2
    assert loads(aircraft, 2)[1][2] == pytest.approx(0.1 * 0.015 * G)


def pitch_cyclic(servos, signals):
    """The first servo's response to a signal for each 1 ms."""
    plate, seen = hovering(servos=servos).swashplate, []
    for signal in signals:
        plate.drive([signal, 0])
        seen.append(plate.step(0.001)[1])
    return np.array(seen)


QUICK = {"lag_s": 0.001, "max_rate_deg_s": 1e6}


def test_a_servo_waits_for_its_frame_and_then_its_delay():
    """Frames come at 6, 26, 46 ms."""
    seen = pitch_cyclic(QUICK | {"frame_hz": 50, "delay_s": [0.011, 0]}, [0] * 7 + [1] * 50)
    assert np.argmax(seen > 0.01) == 26 + 11


def test_each_servo_has_its_own_lag_and_speed():
    assert pitch_cyclic({"lag_s": [0.05, 0.01]}, [0.2] * 51)[-1] == pytest.approx(0.2 * (1 - 1 / math.e), rel=0.01)
    assert pitch_cyclic({"max_rate_deg_s": [60, 300]}, [1] * 101)[-1] == pytest.approx(0.1005 * 60 / 12)


def test_play_swallows_a_reversal_and_trim_offsets():
    seen = pitch_cyclic(QUICK | {"play": 0.04, "trim": [0.1, 0]}, [0.5] * 30 + [0.47] * 30 + [0.3] * 30)
    assert seen[[29, 59, 89]] == pytest.approx((0.58, 0.58, 0.42))


def test_a_motor_waits_for_its_delay():
    aircraft = hovering(0, **{"rotors.delay_s": 0.01})
    aircraft.hover = 0.1, 0.1
    loads(aircraft, 0.01)
    assert aircraft.rotor_speeds_rad_s[0] == pytest.approx(0, abs=1e-9)
    loads(aircraft, 0.05)
    assert aircraft.rotor_speeds_rad_s[0] == pytest.approx(800 * math.sqrt(0.1) * (1 - 1 / math.e))


def test_a_soft_start_caps_the_speed_and_begins_again_for_a_signal_that_has_been_zero():
    aircraft = hovering(0.0, soft_start_s=4)
    aircraft.hover = 1.0, 0.09
    loads(aircraft, 2.0)
    assert aircraft.rotor_speeds_rad_s == pytest.approx((0.3 * 800, (2.0 - 0.05) / 4 * 800), abs=1)
    aircraft.hover = 0.0, 1.0
    loads(aircraft, 0.1)
    aircraft.hover = 1.0, 1.0
    loads(aircraft, 1.0)
    assert aircraft.rotor_speeds_rad_s == pytest.approx(((3.1 - 0.05) / 4 * 800, (1.0 - 0.05) / 4 * 800), abs=1)


def test_without_braking_only_its_own_torque_slows_a_rotor():
    """That is 0.015 x 4.903 N m at 565.6 rad/s, and goes with speed squared, so the speed halves in J Omega / Q."""
    aircraft = hovering(coasts=True, **{"rotors.inertia_kg_m2": 1e-4})
    aircraft.hover = 0.0, 0.0
    loads(aircraft, 1e-4 * 565.6 / (0.015 * 4.903))
    assert aircraft.rotor_speeds_rad_s == pytest.approx((565.6 / 2, 565.6 / 2), rel=0.01)
    with pytest.raises(InputError, match="cannot coast"):
        hovering(coasts=True, **{"rotors.inertia_kg_m2": 0})


def test_the_battery_sags_weakens_the_motors_and_drains():
    """Half full, 3 cells rest at 11.7 V. Hover takes 83.2 / 0.7 W at 12.6 V, and goes with voltage cubed:
    V = 11.7 - 0.05 x 118.9 (V / 12.6)^3 / V gives 11.319 V and 7.61 A."""
    aircraft = hovering(battery={"cells": 3, "capacity_mah": 1e5, "resistance_ohm": 0.05, "charge": 0.5})
    force_n = loads(aircraft, 36, dt_s=0.005)[0]
    assert (aircraft.pack.voltage_v, aircraft.pack.current_a) == pytest.approx((11.319, 7.61), rel=1e-3)
    assert -force_n[2] == pytest.approx(G * (11.319 / 12.6) ** 2, rel=1e-3)
    assert (0.5 - aircraft.pack.charge) * 1e5 == pytest.approx(76.1, rel=3e-3)


def test_an_imu_off_the_centre_feels_the_turn():
    world = world_of(configured(imu_offset_m=[0, 0, 0.1], accelerometer_noise_m_s2=1e-9, **VACUUM))
    world.plant.position_ned_m, world.plant.rates_body_rad_s = (0, 0, -100), (2, 0, 0)
    world.plant.step(1e-6, moment_body_n_m=(0.012 * 5, 0, 0))
    assert Imu(world, DT, 3, biased=False).read(DT)[1] == pytest.approx((0, -0.5, -0.4), abs=1e-4)


@pytest.mark.parametrize(("north_m", "rise_m", "ground_m"), [(3, 8, 0), (10, 8, 4), (40, -15, -15)])
def test_it_comes_to_rest_on_the_ground_that_is_there(north_m, rise_m, ground_m):
    plant = world_of(configured(terrain={"rise_m": rise_m}, **VACUUM)).plant
    plant.position_ned_m = (north_m, 0, -ground_m - 0.3)
    for _ in range(800):
        plant.step(DT)
    assert (-plant.position_ned_m[2], plant.crashed) == (pytest.approx(ground_m, abs=1e-4), False)
    assert plant.touchdown_m_s == pytest.approx(math.sqrt(2 * G * 0.3), rel=0.02)


def test_motion_capture_is_as_fast_late_and_exact_as_told():
    world = world_of(configured(scenario="mocap", heading_deg=40))
    mocap, errors = MotionCapture(world), []
    for step in range(4004):
        world.plant.position_ned_m = (step * DT, 0, 0)
        if pose := mocap.read(step * DT):
            errors.append((step * DT - pose.position_ned_m[0], math.degrees(pose.euler_rad[2])))
    assert len(errors) == 1000
    assert np.mean(errors, axis=0) == pytest.approx((0.01, 40), rel=0.02)
    assert np.std(errors, axis=0) == pytest.approx((0.001, 0.2), rel=0.1)


def test_vibration_comes_with_the_rotors_and_half_of_it_in_tones():
    world = world_of(configured(scenario="field"))
    imu = Imu(world, 0.005, 0)
    assert np.std([imu.read(0.005)[0][0] for _ in range(500)]) < 0.006
    world.plant.aircraft.motors.speeds_rad_s = math.tau * 21, math.tau * 18 / 1.03
    rates = np.array([imu.read(0.005)[0][0] for _ in range(8020)])[20:]
    power = np.abs(np.fft.rfft(rates - rates.mean())) ** 2
    assert power[[40 * hz for hz in (21, 42, 84, 18, 36, 72)]].sum() / power[600:].sum() == pytest.approx(0.5, abs=0.03)


@pytest.mark.parametrize("name", LOADS)
def test_beside_jsbsim(name):
    """docs/simulator.md has the table, and explains the two that differ."""
    ours, theirs = ours_and_jsbsims(name)
    ratio = {"thrust in a 4 m/s descent (N)": 0.653, "rate damping (N m s)": 1.34}.get(name, 1)
    assert ours / theirs == pytest.approx(ratio, abs=0.015)
