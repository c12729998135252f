"""Each of the paper's equations, against a value worked out by hand."""

import math

import pytest

from coaxial_base.units import GRAVITY_M_S2 as G
from coaxial_ctrl.control import equations as eq
from coaxial_ctrl.vectors import body_axes, down_axis

INERTIA = (0.02, 0.03, 0.01)
LEVEL = body_axes((1.0, 0.0, 0.0, 0.0))


def test_eq_8_the_position_loop():
    assert eq.position_loop((1.0, 2.0, 3.0), (5.0, 1.0, -2.0), (4.0, 3.0, -1.5)) == (1, -4, -1.5)


def test_eq_9_the_attitude_loop():
    assert eq.attitude_loop((3.0, 4.0, 2.0), LEVEL, down_axis(0.5, 0.0, 0.0), 0.1) == pytest.approx((1.5, 0, 0.2))
    assert eq.attitude_loop((3.0, 4.0, 2.0), LEVEL, down_axis(0.0, -1.0, 0.0), 0.0) == pytest.approx((0, -4, 0))


def test_eq_10_the_velocity_loop():
    assert eq.velocity_loop((2.0, 2.0, 4.0), (3.0, 0.0, -1.0), (2.0, 0.5, 0.0)) == (2, -1, -4)


def test_eq_12_attitude_and_thrust():
    """To accelerate north by g tan 30, it pitches down by 30 degrees and carries its weight over cos 30."""
    vector = eq.thrust_vector((G * math.tan(math.pi / 6), 0.0, 0.0), (0.0, 0.0, 0.0))
    assert eq.attitude_setpoint(vector) == pytest.approx(down_axis(0.0, -math.pi / 6, 0.0))
    assert eq.thrust_setpoint(2.0, vector[2], math.cos(math.pi / 6)) == pytest.approx(22.6475, abs=1e-4)


def test_eq_13_ndi():
    """I nu is (0.02, 0.06, 0.03). I w is (0.02, 0.06, 0.03) too, and w x I w is (-0.12, 0.03, 0.02)."""
    assert eq.ndi_moment(INERTIA, (1.0, 2.0, 3.0), (1.0, 2.0, 3.0)) == pytest.approx((-0.10, 0.09, 0.05))


def test_eq_14_to_18_the_force_increment():
    """2 kg on 20 N should measure -10. It measures -9, so 1 m/s2 pushes it down, and the thrust grows by as much."""
    disturbance = eq.force_disturbance((0.5, 0.0, -9.0), 20.0, 2.0)
    assert disturbance == (0.5, 0, 1)
    assert eq.thrust_vector((0.0, 0.0, 0.0), disturbance) == pytest.approx((0.5, 0, G + 1))


def test_eq_19_and_22_igm():
    virtual_control = eq.rate_loop((6.0, 6.0, 4.0), (1.0, 0.0, 0.5), (0.5, 0.5, 0.0))
    assert virtual_control == (3, -3, 2)
    increment = eq.moment_increment(INERTIA, virtual_control, (1.0, 1.0, 1.0))
    assert increment == pytest.approx((0.04, -0.12, 0.01))
    assert eq.igm_moment((0.1, 0.1, 0.0), (0.5, 0.25, 1.0), increment) == pytest.approx((0.12, 0.07, 0.01))


def test_eq_21_is_the_delayed_moment_plus_the_whole_increment():
    """The increment is that of the test above."""
    disturbance = eq.moment_disturbance(INERTIA, (1.0, 1.0, 1.0), (0.1, 0.3, -0.02))
    assert disturbance == pytest.approx((-4, -9, 3))
    assert eq.synchronised_moment(INERTIA, (3.0, -3.0, 2.0), disturbance) == pytest.approx((0.14, 0.18, -0.01))
