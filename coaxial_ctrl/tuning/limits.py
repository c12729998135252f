"""The fastest climb, airspeed and wind that the fitted air allows: where the governor would begin to slow down."""

from math import radians
from typing import NamedTuple

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import YAW_RESERVE
from coaxial_ctrl.guidance.governor import RESERVE
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.air import Air, drag_1_s, lift_m_s2
from coaxial_ctrl.tuning.estimate import Estimate, Values

SAFE_SIDE = 0.87  # of each estimate is stated, as the dashes reach only half of it: benchmarks/wind_limits.py
# The airspeed that a mission needs, over the mean of a Dryden wind; from the same benchmark. An ideal rotor just gives
# way in a gust. A real one, whose inflow takes this fraction of the weight or more, is lifted and dropped by it.
_GUST_FACTORS, _INFLOW_LOSSES = (1.25, 1.42), (0.1, 0.5)
_EXTRAPOLATION = 0.12  # half the interval that comes on top of the fit's own
_SPEEDS_M_S = np.arange(0.2, 50.0, 0.05)
_SAMPLES = 40


class Authority(NamedTuple):
    """What there is to spend."""

    load: float  # the mean of the motors', when the harder-working one is at its limit
    tilt_rad: float
    cyclic_rad_s2: float  # after the trim


def authority(vehicle: Vehicle, hover_loads: Array, cyclic_rad_s2: float, trim: float) -> Authority:
    used = 1 - RESERVE
    load = used * YAW_RESERVE * float(hover_loads.mean() / hover_loads.max())
    return Authority(load, used * radians(vehicle.control.max_tilt_deg), (used - trim) * cyclic_rad_s2)


def limits_m_s(air: Air, most: Authority) -> dict[str, Estimate]:
    """By the vehicle file's keys. Only those that the flight's dashes and its climb show."""
    fits = [
        (air.drag.values, air.thrust.values),
        *zip(air.drag.samples(_SAMPLES), air.thrust.samples(_SAMPLES), strict=True),
    ]

    def estimate(best: float, *drawn: float) -> Estimate:
        low, high = np.percentile([best, *drawn], [2.5, 97.5]).tolist()
        return Estimate(best, min(low, best), max(high, best)).widened(fraction=_EXTRAPOLATION)

    found = {}
    if air.climbed:
        found["fastest_climb_m_s"] = estimate(*(_climb_m_s(*fit, most) for fit in fits))
    if air.dashed:
        airspeed = found["fastest_airspeed_m_s"] = estimate(
            *(_level_m_s(*fit, air.mean_blowback_rad_m_s, most) for fit in fits)
        )
        gust_factor = float(np.interp(air.thrust.values["inflow_loss"], _INFLOW_LOSSES, _GUST_FACTORS))
        found["strongest_wind_m_s"] = airspeed.times(1 / gust_factor).widened(fraction=_EXTRAPOLATION)
    return found


def _last(possible: Array) -> float:
    """The speed before the first that is impossible."""
    return float(_SPEEDS_M_S[-1 if possible.all() else max(int(possible.argmin()) - 1, 0)])


def _climb_m_s(drag: Values, thrust: Values, most: Authority) -> float:
    lift = lift_m_s2(thrust, np.full_like(_SPEEDS_M_S, most.load), 0 * _SPEEDS_M_S, _SPEEDS_M_S)
    return _last(np.asarray(lift > GRAVITY_M_S2 + drag["square_1_m"] * _SPEEDS_M_S**2))


def _level_m_s(drag: Values, thrust: Values, blowback_rad_m_s: float, most: Authority) -> float:
    """Gravity balances the drag in the discs' plane, and thrust the rest."""
    speeds = _SPEEDS_M_S
    tilt_rad = np.arctan(drag_1_s(drag, speeds) * speeds / GRAVITY_M_S2)
    edgewise_m_s, climb_m_s = speeds * np.cos(tilt_rad), speeds * np.sin(tilt_rad)
    needed_m_s2 = GRAVITY_M_S2 * np.cos(tilt_rad) + drag["square_1_m"] * speeds * climb_m_s
    lifts = lift_m_s2(thrust, np.full_like(speeds, most.load), edgewise_m_s, climb_m_s) > needed_m_s2
    return _last(lifts & (tilt_rad < most.tilt_rad) & (abs(blowback_rad_m_s) * edgewise_m_s < most.cyclic_rad_s2))
