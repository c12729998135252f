"""The heading's reference in a spin."""

from math import cos, degrees, radians, sin

import pytest

from coaxial_base.units import ZERO
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.guidance.heading import Heading
from coaxial_ctrl.signals import State

STEP_S = 0.005


def errors_deg(heading, rate_deg_s, turn_deg):
    """While the body turns away from north."""
    errors = []
    for step in range(round(abs(turn_deg / rate_deg_s) / STEP_S) + 1):
        nose_rad = radians(rate_deg_s) * step * STEP_S
        attitude_q = cos(nose_rad / 2), 0.0, 0.0, sin(nose_rad / 2)
        heading.give_way(State(step * STEP_S, ZERO, ZERO, attitude_q, (0.0, 0.0, radians(rate_deg_s)), ZERO))
        heading.turn(STEP_S)
        errors.append(degrees(wrap_rad(heading.yaw_rad - nose_rad)))
    return errors


@pytest.mark.parametrize("sign", [1, -1])
def test_the_error_opposes_a_spin_of_any_length(vehicle, sign):
    against = [-sign * error for error in errors_deg(Heading(vehicle), sign * 200, 720)]
    assert (min(against), max(against), against[-1]) == pytest.approx((0, 90, 90))


def test_a_slow_drift_leaves_the_reference_where_it_is(vehicle):
    assert errors_deg(Heading(vehicle), 20, 150)[-1] == pytest.approx(-150)


def test_a_heading_that_the_mission_gave_is_taken_up_again(vehicle):
    heading = Heading(vehicle)
    heading.aim(0.0)
    errors_deg(heading, 200, 220)
    assert degrees(heading.yaw_rad) > 120
    for _ in range(1200):
        heading.turn(STEP_S)
    assert degrees(heading.yaw_rad) == pytest.approx(0, abs=0.1)
