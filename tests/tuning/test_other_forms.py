"""Aircraft that differ from our model in form: tilting pods, and tubes whose ESCs do not brake."""

import numpy as np
import pytest
from support import configured, plant_of

from coaxial_base.scenario import Scenario
from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl.control.actuators import MotorModel
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.feed_forward import exact_feed_forward
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.signals import LoopGains, Reference
from coaxial_ctrl.tuning.offsets import side_force_m

LEVEL = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
GIMBAL = {"roll": 30.0, "pitch": 30.0}
DISCS = GIMBAL | {"roll_damping": 10.0, "pitch_damping": 10.0, "roll_lag_s": 0.03, "pitch_lag_s": 0.03}


@pytest.mark.parametrize(
    ("cyclic", "felt_m", "side_m"),
    [
        (GIMBAL, -0.09, -0.09),
        (GIMBAL, 0.09, 0.09),
        (GIMBAL, -0.2, -GRAVITY_M_S2 * np.radians(20) / 30),
        (DISCS, -0.09, -GRAVITY_M_S2 * 0.03 / 10),
        (DISCS, -0.01, -0.01),
        (DISCS, 0.09, 0.0),
    ],
)
def test_the_side_force_explains_as_much_of_the_imus_height_as_it_can(cyclic, felt_m, side_m):
    assert side_force_m(felt_m, cyclic) == pytest.approx(side_m)


def fed_forward(k4, velocity=ZERO, acceleration=ZERO, snap=ZERO):
    """With 10 /s of damping, and lags of 20 ms in the link, the servo and the disc each."""
    keys = {"disc.lag_s": 0.02, "damping_n_m_s": 0.12, "blowback_deg_s_m": 0.1, "inertia_kg_m2": [0.012, 0.012, 0.003]}
    vehicle = configured(**keys, rotor_n_s_m=0, area_m2=0).vehicle
    aircraft, gains = AircraftModel(vehicle), LoopGains(ZERO, ZERO, ZERO, ZERO, ZERO, (k4, k4, 0.0))
    feed_forward = exact_feed_forward(vehicle, gains, aircraft, 0.02, moment_lag_s=0.14)
    feed_forward.update(LEVEL, Reference(ZERO, velocity, acceleration, ZERO, snap, 0.0, 0.0, True), ZERO, 0.0)
    return feed_forward


def test_blowback_is_fed_forward_harder_as_the_acceleration_feedback_divides_it():
    without, against = (fed_forward(k4, acceleration=(1.0, 0.0, 0.0)).blowback_rad_s2[1] for k4 in (0.0, 1.5))
    assert against / without == pytest.approx((2.5 * 0.1 + 0.04) / 0.14)


@pytest.mark.parametrize(("k4", "boost"), [(0.0, 1.4), (1.0, 1.2)])
def test_an_angular_acceleration_makes_up_for_damping_that_is_met_late(k4, boost):
    assert fed_forward(k4, snap=(0.0, GRAVITY_M_S2, 0.0)).angular_rad_s2[0] == pytest.approx(boost)


@pytest.mark.parametrize("spin", ["counterclockwise", "clockwise"])
def test_the_modelled_rotors_coast_as_the_plants_do(spin):
    keys = {"coasts": True, "rotors.inertia_kg_m2": 3e-4, "torque_imbalance": 0.1, "upper_spin": spin}
    vehicle = configured(**keys).vehicle
    aircraft, plant = AircraftModel(vehicle), plant_of(vehicle, Scenario()).aircraft
    allocator = Allocator(vehicle, aircraft)
    motors = MotorModel(vehicle, aircraft, allocator, 0.0, scheduled=False)
    for tick in range(440):
        command = allocator.allocate(vehicle.weight_n * (1.0 if tick < 400 else 0.3), ZERO, True)
        motors.update(0.005 * tick, 0.005, command)
        plant.drive(command.motors, command.servos)
        plant.loads(0.005, ZERO, ZERO, 100)
    assert motors.speeds_rad_s == pytest.approx(plant.rotor_speeds_rad_s, rel=0.01)
    assert motors.speeds_rad_s[0] > 1.3 * command.rotor_speeds_rad_s[0]
