"""Telling that a flybar is why no gains were found. It acts through the disc's lag, which undamps the aircraft."""

from math import log, tau

import numpy as np

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model import AircraftModel

_LEAST_DAMPING_RATIO = 0.05  # the measured CoaX has 0.3; under this, a nudge rings for over ten periods


def _mode_1_s(model: AircraftModel, axis: int) -> complex:
    """The pole with which the body rings while the servos are still."""
    kg_m2 = model.inertia_kg_m2[axis]
    without_bar = [model.disc_lags_s[axis], 1.0, model.damping_n_m_s[axis] / kg_m2]
    whole = np.polyadd(np.polymul(without_bar, [1.0, 1 / model.flybar_lag_s]), [model.flybar_n_m_rad[axis] / kg_m2])
    poles_1_s = np.roots(whole)
    return complex(poles_1_s[poles_1_s.imag.argmax()])


def flybar_problem(vehicle: Vehicle) -> str:
    """Empty unless a flybar leaves about no damping."""
    model = AircraftModel(vehicle)
    modes_1_s = [_mode_1_s(model, axis) for axis in (0, 1) if model.flybar_n_m_rad[axis]]
    undamped_1_s = [mode for mode in modes_1_s if -mode.real < _LEAST_DAMPING_RATIO * abs(mode)]
    if not undamped_1_s:
        return ""
    worst_1_s = max(undamped_1_s, key=lambda mode: mode.real)
    course = f"doubles every {log(2) / worst_1_s.real:.1f} s" if worst_1_s.real > 0 else "hardly dies away"
    return (
        f"the flybar is too stiff for any gains to have the margins: with the servos still, a swing at "
        f"{worst_1_s.imag / tau:.1f} Hz {course}. Gear the flybar down, or take it off."
    )
