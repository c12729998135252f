"""The judge of contact, on scripted motion."""

import math

import pytest
from scripted import STEP_S, state_at, times_s

from coaxial_ctrl.sensing.contact import Contact, ContactJudge


@pytest.mark.parametrize(
    ("motion", "thrust", "verdict"),
    [
        ({}, 1.0, Contact.DOWN),
        ({"pitch_deg": 6.5}, 0.1, Contact.DOWN),
        ({"pitch_deg": 6.5}, 0.3, Contact.MAYBE),
        ({"pitch_deg": 6.5}, 0.45, Contact.AIR),
        ({"velocity_ned_m_s": (0.3, 0, 0)}, 0.45, Contact.AIR),
        ({"velocity_ned_m_s": (0, 0, -0.2)}, 0.45, Contact.DOWN),
        ({"velocity_ned_m_s": (0, 0, -0.35)}, 0.45, Contact.AIR),
        ({"velocity_ned_m_s": (0, 0, -0.2)}, 0.9, Contact.AIR),
        ({"place_ned_m": (0, 0, -2.35)}, 0.9, Contact.AIR),
    ],
)
def test_leaving_a_slope(motion, thrust, verdict):
    judge, rest = ContactJudge(), {"pitch_deg": 5, "place_ned_m": (0, 0, -2)}
    judge.standing(state_at(0.0), 0.0)
    judge.standing(state_at(1.0, **rest), 0.0)
    judge.standing(state_at(2.0, **rest | motion), thrust)
    assert judge.verdict is verdict


def down_at_s(sink_m_s, pitch_deg=lambda _: 0.0, duration_s=4.0, thrust=0.3):
    """`thrust` is over a hover's. The judge has seen a landing and a take-off before, which must not count."""
    judge = ContactJudge()
    for time_s in times_s(2):
        judge.flying(state_at(time_s - 9), STEP_S, 0.3)
    judge.standing(state_at(-1.0, velocity_ned_m_s=(0, 0, -1)), 1.0)
    for time_s in times_s(duration_s):
        rate_rad_s = math.radians(pitch_deg(time_s) - pitch_deg(time_s - STEP_S)) / STEP_S
        motion = (0.0, 0.0, sink_m_s(time_s)), pitch_deg(time_s), (0.0, rate_rad_s, 0.0)
        judge.flying(state_at(time_s, (0, 0, 0), *motion), STEP_S, thrust)
        if judge.verdict is Contact.DOWN:
            return time_s
    return None


def stops(time_s):
    return 0.5 * (time_s < 0.5)


def test_a_touchdown_is_believed_after_a_second_and_a_hover_never():
    assert down_at_s(stops, thrust=0.7) == pytest.approx(1.5, abs=0.02)
    assert down_at_s(stops, thrust=0.8) is None


@pytest.mark.parametrize("bias_m_s", [-0.35, -0.25, 0.25, 0.35])
def test_a_bias_in_the_vertical_speed_is_neither_a_bounce_nor_a_descent(bias_m_s):
    assert down_at_s(lambda time_s: stops(time_s) + bias_m_s) == pytest.approx(1.5, abs=0.05)


@pytest.mark.parametrize(
    ("sink_m_s", "pitch_deg", "thrust"),
    [
        (lambda _: 0.3, lambda _: 0.0, 0.6),
        (lambda _: 0.45, lambda _: 0.0, 0.3),
        (lambda time_s: 0.15 + 0.2 * math.sin(5 * time_s), lambda _: 0.0, 0.3),
        (lambda _: 0.3, lambda time_s: 5 + 4 * math.sin(6 * time_s), 0.3),
    ],
    ids=["on thrust to fly on", "at a landing's speed", "at a changing speed", "at a changing tilt"],
)
def test_a_slow_descent_in_an_updraught_is_no_bias(sink_m_s, pitch_deg, thrust):
    assert down_at_s(sink_m_s, pitch_deg, thrust=thrust) is None


def test_the_top_of_a_bounce_is_no_touchdown():
    assert down_at_s(lambda time_s: 0.5 if time_s < 0.5 or time_s > 1.5 else -0.6 * (0.52 < time_s < 1.0)) is None


def test_hanging_in_the_wind_is_no_touchdown_but_rocking_on_the_feet_is_in_the_end():
    assert down_at_s(lambda _: 0.0, lambda time_s: 5 + 4 * math.sin(6 * time_s)) == pytest.approx(3.0, abs=0.02)


@pytest.mark.parametrize(
    ("sink_m_s", "rate_deg_s", "expected"),
    [
        (stops, -200, pytest.approx(0.505, abs=0.01)),
        (stops, 200, None),
        (stops, -40, None),
        (lambda _: 0.5, -200, None),
    ],
    ids=["by its feet", "tipped further", "as slowly as a gust does", "without an impact"],
)
def test_being_knocked_level_leaves_no_doubt(sink_m_s, rate_deg_s, expected):
    assert down_at_s(sink_m_s, lambda time_s: 20 + rate_deg_s * max(time_s - 0.5, 0), 0.58, thrust=1.0) == expected


def met_at_s(lift_m_s2=lambda _: 9.8, asked_m_s2=0.0, thrust=1.0, height_m=2.0, pitch_deg=lambda _: 0.0, speed_m_s=0.0):
    judge = ContactJudge()
    judge.standing(state_at(0.0), 0.0)
    for time_s in times_s(4):
        state = state_at(time_s, (0, 0, -height_m), (speed_m_s, 0, 0), pitch_deg(time_s))
        judge.under_way(state._replace(specific_force_body_m_s2=(0, 0, -lift_m_s2(time_s))), STEP_S, asked_m_s2, thrust)
        if judge.has_met_ground:
            return time_s
    return None


def blow(time_s):
    """It stops 1 m/s."""
    return 9.8 + 25 * (2 < time_s <= 2.04)


@pytest.mark.parametrize(
    ("keys", "at_s"),
    [
        ({"lift_m_s2": blow, "speed_m_s": 4}, 2.0),
        ({"lift_m_s2": blow, "height_m": 0.2}, None),
        ({"lift_m_s2": lambda time_s: 9.8 + 12 * (time_s > 2)}, None),
        ({"asked_m_s2": 2}, 1.1),
        ({"thrust": 0.33}, 1.0),
        ({"asked_m_s2": 2, "speed_m_s": 1}, None),
        ({"asked_m_s2": 2, "pitch_deg": lambda time_s: 5 + 4 * math.sin(6 * time_s)}, None),
    ],
    ids=["a blow", "as it lifts off", "a gust", "pressed", "on no thrust", "on the move", "tossed by the wind"],
)
def test_ground_that_nobody_expects(keys, at_s):
    assert met_at_s(**keys) == (at_s and pytest.approx(at_s, abs=0.06))
