"""The wind, from the drag."""

import pytest
from scripted import state_at
from support import configured

from coaxial_ctrl.sensing.wind import WindMeter
from sim_bridge.physics.aerodynamics import drag_n


@pytest.mark.parametrize(("speed_m_s", "wind_m_s"), [(0, 5j), (10, 0), (4, -3 + 2j)])
def test_the_aircrafts_own_speed_is_no_wind(speed_m_s, wind_m_s):
    vehicle = configured().vehicle
    meter, air_m_s = WindMeter(vehicle), complex(speed_m_s - wind_m_s)
    north_n, east_n, _ = drag_n(vehicle.drag.area_m2, vehicle.drag.rotor_n_s_m, (air_m_s.real, air_m_s.imag, 0.0))
    state = state_at(0.0, velocity_ned_m_s=(speed_m_s, 0, 0))
    for _ in range(800):
        meter.measure(state, complex(north_n, east_n) / vehicle.mass_kg, 0.025, learns=True)
    assert meter.mean_m_s == pytest.approx(wind_m_s, abs=0.1)


def test_a_sudden_pull_does_not_count_as_a_lasting_wind_at_once():
    meter, speeds_m_s = WindMeter(configured().vehicle), []
    for step in range(800):
        meter.measure(state_at(0.0), 6j * (step >= 400), 0.025, learns=True)
        speeds_m_s.append(meter.lasting_m_s)
    assert (speeds_m_s[490], speeds_m_s[-1] > 5) == (0, True)
