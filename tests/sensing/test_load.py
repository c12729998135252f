"""The record of the load, on scripted signals."""

import math

import pytest
from scripted import STEP_S, state_at, times_s

from coaxial_ctrl.sensing.load import LIMITS, LoadMeter
from coaxial_ctrl.signals import NO_COMMAND


def load_after(vehicle, duration_s, push_m_s2=lambda _: 0.0, last=NO_COMMAND, pitch_deg=0.0, hovers=True):
    meter = LoadMeter(vehicle)
    for time_s in times_s(duration_s):
        if meter.is_due(STEP_S):
            meter.measure(state_at(time_s, pitch_deg=pitch_deg), last, (push_m_s2(time_s), 0.0, 9.0), time_s, hovers)
    return meter.load


@pytest.mark.parametrize(("cyclic", "limit", "authority"), [(0.3, "tilt", 0.2), (0.9, "cyclic", 0.1)])
def test_the_authority_is_the_least_that_is_left(vehicle, cyclic, limit, authority):
    last, pitch_deg = NO_COMMAND._replace(torque=(0.0, cyclic, 0.0)), 0.8 * vehicle.control.max_tilt_deg
    load = load_after(vehicle, 4, last=last, pitch_deg=pitch_deg)
    assert (LIMITS[load.limit], load.authority) == (limit, pytest.approx(authority, abs=0.001))


def test_only_a_hover_teaches_the_hovers_thrust(vehicle):
    light = NO_COMMAND._replace(thrust_n=7.0)
    assert load_after(vehicle, 8, last=light).hover_thrust_n == pytest.approx(7, abs=0.01)
    assert load_after(vehicle, 8, last=light, hovers=False).hover_thrust_n == vehicle.weight_n


def test_the_wind_is_known_soon_after_lift_off_outlasts_a_lull_and_is_no_oscillation(vehicle):
    assert load_after(vehicle, 1.5, lambda _: 3.0).wind_m_s2 > 2.4
    assert load_after(vehicle, 13, lambda time_s: 3.0 * (time_s < 10)).wind_m_s2 == pytest.approx(1.8, abs=0.1)
    assert load_after(vehicle, 10, lambda time_s: 3.0 * math.sin(2 * math.tau * time_s)).wind_m_s2 < 0.3
