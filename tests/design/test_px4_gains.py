"""The gains on which PX4 lands the aircraft."""

import numpy as np
import pytest
from support import ROOT, configured

from coaxial_ctrl.design.aircraft import HoverAircraft, air_feedback
from coaxial_ctrl.design.blocks import BlockLoop
from coaxial_ctrl.design.elements import INTEGRAL
from coaxial_ctrl.design.px4_gains import fallback_gains, px4_loop, tune_px4


def least_damping_ratio_in_wind(vehicle, gains):
    aircraft = HoverAircraft(vehicle)
    by_air = air_feedback(aircraft.model.blowback_rad_m_s) * INTEGRAL * aircraft.response(1)
    poles = BlockLoop(px4_loop(vehicle, 1, gains).block - by_air, 0.005).closed_poles()
    poles_rad_s = np.log(poles[poles.imag > 0.002]) / 0.005  # the slower ones are the drift's, which nothing observes
    return min(-poles_rad_s.real / np.abs(poles_rad_s))


@pytest.mark.filterwarnings("ignore:.*is capped")
def test_a_wind_does_not_rock_an_aircraft_with_much_blowback():
    """The file's own gains are the best for calm air. On them PX4 crashed this aircraft in 6.5 m/s."""
    vehicle = configured(vehicle=ROOT / "tests" / "data" / "blown-back-tuned.yaml").vehicle
    assert least_damping_ratio_in_wind(vehicle, fallback_gains(vehicle)) < 0.05
    assert least_damping_ratio_in_wind(vehicle, tune_px4(vehicle)) > 0.15
