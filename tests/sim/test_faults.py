"""A scenario's faults: what each does to the simulation, and how a flight ends with it."""

import math
from dataclasses import replace
from statistics import pstdev

import pytest
from support import ROOT, SHORT, configured, fly_meddled, landed_gently, told_s

from coaxial_base.errors import InputError
from coaxial_base.units import GRAVITY_M_S2 as G
from coaxial_base.units import ZERO, Place
from coaxial_ctrl.launch.simulation import world_of
from sim_bridge.physics.sensors import Barometer, Gps, Imu, Magnetometer

HOVER = G / (2 * 0.85 * 11.54)


def struck(kind, plant=None, **keys):
    world = world_of(configured(plant=plant, faults=[{"kind": kind, **keys}], area_m2=0, rotor_n_s_m=0))
    world.armed = True
    world.step(0.0025)
    return world


def loads(world, servos=(0, 0), steps=400):
    world.plant.drive([HOVER] * 2, servos)
    return [world.plant.aircraft.loads(0.0025, ZERO, ZERO, 100) for _ in range(steps)][-1]


def test_faults_of_the_aircraft():
    assert loads(struck("battery_sag", size=0.1))[0][2] == pytest.approx(-0.81 * G)
    force_n, moment_n_m = loads(struck("motor_weak", size=0.2))  # the clockwise one, so the other turns the nose right
    assert (force_n[2], moment_n_m[2]) == pytest.approx((-0.9 * G, 0.015 * 0.1 * G), rel=1e-5)
    assert loads(struck("cyclic_change", size=2, angle_deg=90), (0, -0.1))[1][:2] == pytest.approx((0, 0.07))
    slow = struck("servo_slow", size=5, output=2)
    loads(slow, (0.1, 0), 40)
    assert slow.plant.aircraft.swashplate.servos[1].position == pytest.approx(0.1 * (1 - 1 / math.e))
    for plant in (None, "jsbsim"):
        assert struck("payload_drop", plant, size=0.25).plant.aircraft.mass_kg == pytest.approx(0.75)
    assert struck("payload_drop", "jsbsim", size=0.25).plant.fdm["inertia/weight-lbs"] == pytest.approx(
        1.6535, abs=1e-3
    )


def test_faults_reach_a_users_class_through_its_signals():
    mine = f"{ROOT / 'examples' / 'plant.py'}:Mine"
    whole, halved = (loads(struck("cyclic_change", mine, size=size), (0.2, 0))[1][1] for size in (1, 0.5))
    assert halved == pytest.approx(whole / 2)


def test_faults_of_the_sensors():
    assert Gps(struck("gps_loss")).read(0) is None
    assert Gps(struck("gps_jump", size=7, angle_deg=90)).read(0).position_ned_m == pytest.approx((0, 7, 0), abs=0.05)
    assert Barometer(struck("barometer_step", size=100), Place(0, 0, 900)).read_hpa() == pytest.approx(898.75, abs=0.5)
    x, y, _ = Magnetometer(struck("compass_error", size=40), Place(47.4, 8.5)).read_gauss()
    assert math.degrees(math.atan2(-y, x)) + 3.5 == pytest.approx(40, abs=2)  # the declination there


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"kind": "gps_los"}, "Did you mean 'gps_loss'"),
        ({"kind": "gps_loss", "size": 2}, "takes no size"),
        ({"kind": "gps_poor", "size": 4.5}, "whole number"),
        ({"kind": "motor_weak", "size": 20}, "from 0 to 1"),
        ({"kind": "motor_weak", "output": 3}, "two motors"),
    ],
)
def test_a_wrong_fault_is_refused(fault, message):
    with pytest.raises(InputError, match=message):
        configured(faults=[fault])


@pytest.mark.parametrize(
    ("scenario", "kind", "cause"),
    [("calm", "gps_loss", "gps_lost"), ("mocap", "mocap_loss", "position_lost"), ("calm", "companion_silent", "stall")],
)
def test_a_lost_sensor_or_companion_begins_a_landing_within_3_s(target, scenario, kind, cause):
    fault = {"kind": kind, "start_s": 8, "duration_s": 0.5 if kind == "companion_silent" else 1000}
    summary, _ = fly_meddled(configured("hover", scenario, faults=[fault], action="hold"), target)
    print(summary)
    assert summary.outcome == "aborted"
    assert summary.cause == cause
    assert landed_gently(summary)
    assert 7 < (summary.handover_s if cause == "stall" else told_s(summary, "landing here")) < 10.5


@pytest.mark.parametrize(("scenario", "kind"), [("field", "gps_loss"), ("mocap", "mocap_loss")])
def test_a_dropout_of_under_a_second_is_ridden_out(target, scenario, kind):
    faults = [{"kind": kind, "start_s": 6, "duration_s": 0.95}]
    assert fly_meddled(configured(scenario=scenario, faults=faults, **SHORT), target)[0].outcome == "completed"


def test_a_vehicle_that_never_leaves_the_ground_has_not_completed(target):
    summary, _ = fly_meddled(configured("hover", mass_scale=2.2), target)
    assert summary.outcome == "aborted"
    assert summary.cause == "no_lift_off"
    assert summary.disarmed


def test_a_spin_is_named_early(target):
    summary, _ = fly_meddled(
        configured("hover", disturbances=[{"start_s": 8, "moment_body_n_m": [0, 0, 0.13]}]), target
    )
    assert summary.cause == "spin"
    assert summary.handover_s < 9


@pytest.mark.parametrize("duration_s", [2.5, 1000])
def test_a_silent_companion_is_simulated_until_px4_has_disarmed(target, duration_s):
    faults = [{"kind": "companion_silent", "start_s": 6, "duration_s": duration_s}]
    summary, _ = fly_meddled(configured("hover", faults=faults), target)
    assert summary.outcome == "aborted"
    assert landed_gently(summary)
    assert summary.flight_s > 9


def test_the_imus_bias_wanders():
    config = configured(gyro_noise_rad_s=1e-6, gyro_drift_rad_s=0.01)
    changes_rad_s = []
    for seed in range(20):
        imu = Imu(world_of(replace(config, seed=seed)), 0.05, 0)
        readings = [imu.read(0.05)[0] for _ in range(2100)]
        changes_rad_s += [last - first for first, last in zip(readings[0], readings[-1], strict=True)]
    assert pstdev(changes_rad_s) == pytest.approx(0.0093, rel=0.25)  # after one correlation time
