"""The control law's parts, against the paper's formulas and their own limits."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation
from support import configured, controller_of, plant_of

from coaxial_base.scenario import Scenario
from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl import simulate
from coaxial_ctrl.angles import roll_pitch_rad
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED, Allocator
from coaxial_ctrl.control.differentiator import Differentiator, slope_weights
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.signals import AttitudeReference, Injection, Law, LoopGains, Reference, State
from coaxial_ctrl.vectors import body_axes

GAINS = LoopGains(*((k,) * 3 for k in (1, 2, 3, 6, 0.08)))
LAWS = [Law.NDI, Law.INDI, Law.INDI_SYNC]


def quaternion(roll=0.0, pitch=0.0, yaw=0.0):
    x, y, z, w = Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_quat()
    return w, x, y, z


def hovering(time_s=0.0, rates=ZERO, **angles):
    return State(time_s, ZERO, ZERO, quaternion(**angles), rates, (0, 0, -GRAVITY_M_S2))


def hold_at(position=ZERO, yaw=0.0, airborne=True):
    return Reference(position, ZERO, ZERO, ZERO, ZERO, yaw, 0.0, airborne)


def test_eleven_points_have_holoborodkos_weights():
    assert [w / (2 * k) * 512 for k, w in enumerate(slope_weights(11), 1)] == [42, 48, 27, 8, 1]


@pytest.mark.parametrize("points", [3, 5, 7, 9, 11])
@pytest.mark.parametrize("extra", [0, 4])
def test_a_parabola_gives_its_slope_at_the_window_centre(points, extra):
    differentiator = Differentiator(points, extra)
    slopes = [differentiator.update(0.005 * i, (0.005 * i) ** 2, 0, 0)[0] for i in range(30)]
    assert slopes[-1] == pytest.approx(2 * 0.005 * (29 - points // 2 - extra))


@given(st.lists(st.floats(0.001, 0.03), min_size=11, max_size=30))
def test_uneven_stamps_leave_a_ramp_exact(gaps_s):
    differentiator = Differentiator()
    slopes = [differentiator.update(t, 3 * t, -t, 7) for t in np.cumsum(gaps_s)]
    assert slopes[-1] == pytest.approx((3, -1, 0))


def test_an_even_window_is_refused():
    with pytest.raises(ValueError, match="3, 5, 7, 9 or 11"):
        Differentiator(4)


def test_body_axes_are_the_columns_of_eq_3():
    expected = Rotation.from_euler("ZYX", [2.0, -0.4, 0.3]).as_matrix()
    assert np.transpose(body_axes(quaternion(0.3, -0.4, 2.0))) == pytest.approx(expected)


@pytest.mark.parametrize("servos", [[0, 90], [60, 180, 300], [45, 135, 225, 315]])
@pytest.mark.parametrize("spin", ["clockwise", "counterclockwise"])
@pytest.mark.parametrize("curve", [0, 0.6, 1])
def test_the_plant_gives_what_was_allocated(servos, spin, curve):
    """The two share no model code, so this checks every sign between them."""
    changes = {"drag.area_m2": 0, "rotor_n_s_m": 0, "thrust_n": [12, 11]}
    vehicle = configured(servo_angles_deg=servos, upper_spin=spin, thrust_curve=curve, **changes).vehicle
    command = Allocator(vehicle, AircraftModel(vehicle)).allocate(11.0, (0.1, -0.15, 0.01), airborne=True)
    plant = plant_of(vehicle, Scenario())
    plant.drive(command.motors, command.servos)
    for _ in range(400):
        plant.position_ned_m, plant.rates_body_rad_s = (0, 0, -100), ZERO
        plant.step(0.005)
    assert plant.aircraft.motors.speeds_rad_s == pytest.approx(command.rotor_speeds_rad_s)
    assert plant.specific_force_body_m_s2[2] == pytest.approx(-11.0)
    moment_n_m = np.multiply(plant.rates_body_rad_s, vehicle.inertia_kg_m2) / 0.005
    assert moment_n_m == pytest.approx((0.1, -0.15, 0.01), rel=0.01)


def test_saturation_gives_up_yaw_first_and_attitude_last(vehicle):
    command = Allocator(vehicle, AircraftModel(vehicle)).allocate(100.0, (0.2, -0.1, 5.0), airborne=True)
    assert command.moment_body_n_m[:2] == pytest.approx((0.2, -0.1))
    assert (
        command.thrust_n
        == Allocator(vehicle, AircraftModel(vehicle)).allocate(100.0, (0.2, -0.1, 0.0), airborne=True).thrust_n
    )
    assert command.saturated == THRUST_SATURATED | YAW_SATURATED
    assert max(command.motors) == pytest.approx(1.0)


def test_a_saturated_moment_keeps_its_direction(vehicle):
    command = Allocator(vehicle, AircraftModel(vehicle)).allocate(9.8, (3.0, -4.0, 0.0), airborne=True)
    assert command.moment_body_n_m[:2] == pytest.approx((0.21, -0.28))
    assert command.saturated == CYCLIC_SATURATED


@given(st.floats(-100, 100), st.tuples(*[st.floats(-10, 10)] * 3), st.booleans())
def test_outputs_stay_in_range(vehicle, thrust_n, moment_n_m, airborne):
    command = Allocator(vehicle, AircraftModel(vehicle)).allocate(thrust_n, moment_n_m, airborne)
    assert all(0.1 * airborne <= motor <= 1 + 1e-9 for motor in command.motors)
    assert all(abs(servo) <= 1 + 1e-9 for servo in command.servos)


def test_ndi_is_eq_13(vehicle):
    rates, inertia = np.array([0.3, -0.2, 0.5]), np.array(vehicle.inertia_kg_m2)
    command = controller_of(vehicle, Law.NDI, GAINS, 0).step(hovering(rates=tuple(rates)), hold_at())
    assert command.moment_body_n_m == pytest.approx(inertia * 6 * -rates + np.cross(rates, inertia * rates))
    assert command.thrust_n == pytest.approx(vehicle.weight_n)


def test_igm_is_eq_22(vehicle):
    controller, level = controller_of(vehicle, Law.INDI, GAINS, 0), AttitudeReference(0, 0, 0, 9.8, True)
    states = [hovering(0.005 * i, (0.4 * 0.005 * i, 0, 0)) for i in range(15)]
    before, after = [controller.step(state, level).moment_body_n_m[0] for state in states][-2:]
    assert after - before == pytest.approx(0.08 * 0.012 * (6 * -states[-1].rates_body_rad_s[0] - 0.4))


@pytest.mark.parametrize("law", LAWS)
def test_tilt_and_rate_are_limited(vehicle, law):
    controller = controller_of(vehicle, law, GAINS, 0)
    controller.step(hovering(), hold_at((1000, 0, 0))._replace(acceleration_ned_m_s2=(20.0, 0.0, 0.0)))
    assert math.degrees(math.acos(controller.signals.down_axis_setpoint_ned[2])) == pytest.approx(35)
    controller = controller_of(vehicle, law, GAINS, 0)
    controller.step(hovering(pitch=0.9), hold_at((1000, 0, 0), yaw=3.0))
    assert np.degrees(controller.signals.rate_setpoint_body_rad_s) == pytest.approx((0, -180, 90), abs=1e-6)


@pytest.mark.parametrize("law", LAWS[1:])
def test_a_long_saturation_does_not_wind_up(vehicle, law):
    controller = controller_of(vehicle, law, GAINS, 0)
    for tick in range(2000):  # the vehicle is held, and does not answer
        command = controller.step(hovering(0.005 * tick), AttitudeReference(0.5, 0, 0, 9.8, True))
    assert command.torque[0] == pytest.approx(1.0)
    for tick in range(2000, 2003):
        command = controller.step(hovering(0.005 * tick), AttitudeReference(-0.5, 0, 0, 9.8, True))
    assert command.torque[0] < 0.95


@pytest.mark.parametrize("law", LAWS[1:])
def test_nothing_builds_up_on_the_ground(vehicle, law):
    controller = controller_of(vehicle, law, GAINS, 0)
    commands = [controller.step(hovering(0.005 * i, roll=0.1), hold_at(airborne=False)) for i in range(500)]
    assert commands[-1] == commands[0]


def test_yaw_takes_the_short_way_across_south(vehicle):
    controller = controller_of(vehicle, Law.INDI, GAINS, 0)
    controller.step(hovering(yaw=math.radians(175)), hold_at(yaw=math.radians(-175)))
    assert controller.signals.rate_setpoint_body_rad_s[2] == pytest.approx(3 * math.radians(10))


def test_an_injection_is_unknown_to_the_law(vehicle):
    plain, pushed = (controller_of(vehicle, Law.INDI, GAINS, 0) for _ in range(2))
    out = pushed.step(hovering(), hold_at(), Injection((0.1, 0, 0)))
    assert out.moment_body_n_m[0] == pytest.approx(0.1)
    assert pushed.command == plain.step(hovering(), hold_at())


def test_roll_and_pitch_come_back_from_a_quaternion():
    assert roll_pitch_rad(quaternion(0.3, -0.5, 2.5)) == pytest.approx((0.3, -0.5))


@pytest.mark.parametrize("heading_deg", [90, 179.9, -135])
def test_any_heading_tracks_alike(heading_deg):
    north, turned = (simulate(scenario="paper-wind", settings={"heading_deg": h}) for h in (0, heading_deg))
    assert turned.d_ave_m == pytest.approx(north.d_ave_m, rel=0.1)


def test_each_law_beats_the_one_before():
    ndi, indi, sync = (simulate(controller=law, scenario="paper-wind").d_ave_m for law in LAWS)
    assert indi / ndi < 0.1  # the paper's flight test has 0.583
    assert indi < 0.08
    assert sync < 0.3 * indi


@pytest.mark.parametrize(
    "fault",
    [{"moment_scale": 0.6}, {"moment_scale": 1.6}, {"mass_scale": 0.7}, {"mass_scale": 1.3}, {"link_delay_ms": 20}],
)
def test_synchronised_indi_stands_model_errors(fault):
    result = simulate(controller="indi-sync", scenario="paper-wind", settings=fault)
    assert result.outcome == "completed"
    assert result.d_ave_m < 0.02
    assert result.touchdown_m_s < 1


def test_the_rotor_inertia_term_keeps_yaw_quiet():
    """With ten times the inertia, a law that ignores it kicks the yaw loop into oscillation."""
    heavy = configured(**{"rotors.inertia_kg_m2": 2.5e-4}).vehicle

    def yaw_rate_rms(believed):
        plant, controller, rates = plant_of(heavy, Scenario()), controller_of(believed, Law.INDI_SYNC, GAINS, 0), []
        plant.position_ned_m = (0, 0, -50)
        for tick in range(1200):
            motion = plant.position_ned_m, plant.velocity_ned_m_s, plant.attitude_q, plant.rates_body_rad_s
            command = controller.step(
                State(0.005 * tick, *motion, plant.specific_force_body_m_s2), hold_at((0, 0, -50), 0.3)
            )
            plant.drive(command.motors, command.servos)
            plant.step(0.005)
            rates.append(plant.rates_body_rad_s[2])
        return np.std(rates[-400:])

    assert yaw_rate_rms(heavy) < 0.001 < 0.1 < yaw_rate_rms(configured(**{"rotors.inertia_kg_m2": 0}).vehicle)
