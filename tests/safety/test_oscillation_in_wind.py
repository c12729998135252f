"""The watchdog tells a loop that swings from a plan, a lift-off and gusts."""

import math

import pytest
from support import configured

from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl.design.laws import tuning_for
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import LoopGains, Reference


def watched_hobby():
    config = configured("hover", vehicle="hobby")
    vehicle, plan = config.vehicle, Plan(config.mission, config.vehicle)
    return vehicle, Watchdogs(vehicle, plan.fence, ZERO, tuning_for(vehicle, "indi", LoopGains(*[ZERO] * 5)))


def alarms(swing, wind_m_s2=0.0, planned=False):
    """`swing` gives the thrust beyond the weight, as a fraction of it, by the time since lift-off."""
    vehicle, watchdogs = watched_hobby()
    for time_s in (tick / 200 for tick in range(8000)):
        acceleration_m_s2 = 0.0, 0.0, -GRAVITY_M_S2 * swing(time_s) * planned
        reference = Reference(ZERO, ZERO, acceleration_m_s2, ZERO, ZERO, 0.0, 0.0, True)
        thrust_n = vehicle.weight_n * (1 + swing(time_s))
        if alarm := watchdogs.oscillation(time_s, reference, ZERO, thrust_n, (wind_m_s2, 0.0, 0.0), False):
            yield alarm.cause, time_s
            if alarm.cause != "rocked_by_wind":
                return


def swinging(start_s, end_s=math.inf):
    return lambda time_s: 0.6 * math.sin(1.5 * math.tau * (time_s - start_s)) * (start_s < time_s < end_s)


@pytest.mark.parametrize(
    ("wind_m_s2", "expected_s"),
    [
        (0.0, {"thrust_oscillation": 13}),
        (1.0, {"rocked_by_wind": 16, "thrust_oscillation": 22.5}),
        (1.5, {"rocked_by_wind": 22, "thrust_oscillation": 34.5}),
    ],
)
def test_a_limit_cycle_is_caught_and_in_wind_we_first_try_to_land_ourselves(wind_m_s2, expected_s):
    assert dict(alarms(swinging(10), wind_m_s2)) == pytest.approx(expected_s, abs=0.6)


def test_a_path_that_goes_up_and_down_is_no_limit_cycle():
    assert not list(alarms(swinging(10), planned=True))


def test_the_steps_of_a_lift_off_do_not_count():
    assert not list(alarms(swinging(0, 4)))
    assert dict(alarms(swinging(0))) == pytest.approx({"thrust_oscillation": 4.5}, abs=0.5)


def test_gusts_may_swing_the_thrust_for_a_few_seconds():
    assert not list(alarms(swinging(10, 15), wind_m_s2=1.0))


@pytest.mark.parametrize(
    ("wind_m_s2", "mean_cyclic", "cause"),
    [(1.0, 0.45, "rocked_by_wind"), (1.0, 0.25, "fast_oscillation"), (0.0, 0.45, "fast_oscillation")],
)
def test_a_wind_that_loads_the_cyclic_is_a_strong_one(wind_m_s2, mean_cyclic, cause):
    """The cyclic's own swings do not count, and nor does a payload in still air."""
    vehicle, watchdogs = watched_hobby()
    reference = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True)

    def alarm_at(time_s):
        swing = math.sin(2 * math.tau * time_s) * (time_s > 6)
        signals = (0.0, 1.8 * swing, 0.0), vehicle.weight_n, (wind_m_s2, 0.0, 0.0)
        return watchdogs.oscillation(time_s, reference, *signals, False, False, (0.0, mean_cyclic + 0.5 * swing, 0.0))

    assert next(filter(None, (alarm_at(tick / 200) for tick in range(1400)))).cause == cause


@pytest.mark.parametrize(("peak_m_s2", "cause"), [(3.0, "rocked_by_wind"), (1.9, "fast_oscillation")])
def test_only_a_strong_wind_is_remembered_through_a_lull(peak_m_s2, cause):
    vehicle, watchdogs = watched_hobby()
    reference = Reference(ZERO, ZERO, ZERO, ZERO, ZERO, 0.0, 0.0, True)

    def alarm_at(time_s):
        rates_rad_s = 1.8 * math.sin(2 * math.tau * time_s) * (time_s > 14), 0.0, 0.0
        load_m_s2 = peak_m_s2 if time_s < 10 else 1.0, 0.0, 0.0
        return watchdogs.oscillation(time_s, reference, rates_rad_s, vehicle.weight_n, load_m_s2, False)

    assert next(filter(None, (alarm_at(tick / 200) for tick in range(4000)))).cause == cause
