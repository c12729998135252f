"""The watchdog tells a loop that swings from a plan, a lift-off and gusts."""

import math

import pytest
from scripted import HOVERING, ticks, tuning_of

from coaxial_base.units import GRAVITY_M_S2
from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.safety.oscillation_watch import OscillationWatch
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import NO_COMMAND, AttitudeReference


def alarms(rate_rad_s=lambda _: 0.0, thrust=lambda _: 0.0, wind_m_s2=0.0, planned=False, tuning=None, **changes):
    """When each cause is first raised. `thrust` is beyond the weight, as a fraction of it."""
    tuning, found = tuning or tuning_of(), {}
    watch = OscillationWatch(tuning)
    for tick in ticks(40):
        time_s = tick.state.time_s
        signals = {
            "reference": HOVERING._replace(acceleration_ned_m_s2=(0.0, 0.0, -GRAVITY_M_S2 * thrust(time_s) * planned)),
            "last": NO_COMMAND._replace(thrust_n=tuning.vehicle.weight_n * (1 + thrust(time_s))),
            "rate_error_rad_s": (rate_rad_s(time_s), 0.0, 0.0),
            "load": Load(wind_m_s2=wind_m_s2),
        }
        if alarm := watch.check(tick._replace(**signals | changes)):
            found[alarm.cause] = time_s
            if alarm.cause != "rocked_by_wind":
                break
    return found


def swinging(size, start_s=10, end_s=math.inf, growth_1_s=0.0):
    def swing(time_s):
        grown = size * math.exp(growth_1_s * (time_s - start_s))
        return grown * math.sin(1.5 * math.tau * (time_s - start_s)) * (start_s < time_s < end_s)

    return swing


@pytest.mark.parametrize(
    ("wind_m_s2", "expected_s"),
    [
        (0.0, {"thrust_oscillation": 13}),
        (1.0, {"thrust_oscillation": 16}),
        (2.5, {"rocked_by_wind": 22, "thrust_oscillation": 34.5}),
    ],
)
def test_a_limit_cycle_takes_longer_to_tell_in_wind_and_a_strong_one_is_blamed_first(wind_m_s2, expected_s):
    assert alarms(thrust=swinging(0.6), wind_m_s2=wind_m_s2) == pytest.approx(expected_s, abs=0.6)


def test_a_path_that_goes_up_and_down_is_no_limit_cycle():
    assert not alarms(thrust=swinging(0.6), planned=True)


@pytest.mark.parametrize(
    ("start_s", "wind_m_s2", "causes"), [(10, 0.0, ["fast_oscillation"]), (10, 2.5, []), (0, 0.0, [])]
)
def test_a_gust_or_a_lift_off_may_make_four_large_half_cycles(start_s, wind_m_s2, causes):
    assert list(alarms(swinging(1.8, start_s, start_s + 1.3), wind_m_s2=wind_m_s2)) == causes


@pytest.mark.parametrize(
    ("growth_1_s", "causes"), [(0, ["rocked_by_wind"]), (0.5, ["rocked_by_wind", "fast_oscillation"])]
)
def test_once_the_wind_is_blamed_only_swings_that_grow_put_the_law_in_doubt(growth_1_s, causes):
    assert list(alarms(swinging(1.8, 10, 18, growth_1_s), wind_m_s2=2.5)) == causes


def test_gusts_do_not_excuse_an_ideal_rotor():
    found = alarms(swinging(0.8), wind_m_s2=2.5, tuning=tuning_of("reference"))
    assert found == pytest.approx({"oscillation": 13}, abs=0.4)


@pytest.mark.parametrize(
    "flown", [{"tuning": tuning_of(law=AUTOTUNE)}, {"reference": AttitudeReference(0, 0, 0, 0, True)}]
)
def test_sticks_and_a_law_that_finds_its_gains_may_swing_widely_but_not_for_long(flown):
    assert alarms(swinging(1.8), **flown) == pytest.approx({"oscillation": 13}, abs=0.4)


def test_an_excited_vehicle_may_swing_twice_as_far():
    assert [bool(alarms(swinging(size), is_excited=True)) for size in (0.8, 1.0)] == [False, True]
