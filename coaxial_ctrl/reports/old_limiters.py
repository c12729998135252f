"""The saturation schemes that old logs flew with. Only a replay uses them, so their numbers must never change."""

from math import sqrt

from coaxial_base.units import LOOP_PERIOD_S, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.limits import Limiter
from coaxial_ctrl.signals import Command

_VERTICAL_FRACTION = 0.98
_YIELD_M_S3, _LEAST_HORIZONTAL_M_S2 = 1.5, 2.5
_DEFICIT_LAG_S, _DEFICIT_GAIN = 1.0, 2.0


def old_scheme(features: Features, height_first: bool) -> str:
    """For a log from before the features were recorded."""
    if features.shaft_disturbance and features.force_observer:
        return "gradual-height-first" if height_first else "gradual"
    return "instant"


class OldLimiter(Limiter):
    """`instant` gives the tilt whatever thrust the height leaves. The gradual ones give it up at a fixed rate."""

    def __init__(self, vehicle: Vehicle, features: Features, least_m_s2: float, most_m_s2: float) -> None:
        super().__init__(vehicle, features, least_m_s2, most_m_s2)
        self._gradual = features.thrust_limiter != "instant"
        self._deficit_gain = _DEFICIT_GAIN if features.thrust_limiter == "gradual-height-first" else 0.0
        self._horizontal_m_s2, self._deficit_m_s2 = most_m_s2, 0.0

    def thrust_vector(
        self, asked_ned_m_s2: Vec3, feedback_m_s2: float, shaft_m_s2: float, down_ned: Vec3, dt_s: float, airborne: bool
    ) -> Vec3:
        n, e, asked = asked_ned_m_s2
        most = max(self.most_m_s2 + shaft_m_s2, 1.1 * self.least_m_s2)
        asked = max(asked, self.least_m_s2 + max(shaft_m_s2, 0.0))
        aim = vertical = self.vertical_m_s2 = min(asked, _VERTICAL_FRACTION * most)
        horizontal, left = sqrt(n * n + e * e), sqrt(most * most - vertical * vertical)
        if self._gradual and airborne:
            if vertical / max(down_ned[2], 0.5) > most:
                left = min(self._horizontal_m_s2, horizontal) - _YIELD_M_S3 * LOOP_PERIOD_S
            else:
                left = self._horizontal_m_s2 + _YIELD_M_S3 * LOOP_PERIOD_S
            left = self._horizontal_m_s2 = min(max(left, _LEAST_HORIZONTAL_M_S2), most)
            deficit = max(min(asked, self.most_m_s2) - vertical, 0.0)
            self._deficit_m_s2 += LOOP_PERIOD_S / _DEFICIT_LAG_S * (deficit - self._deficit_m_s2)
            aim += self._deficit_gain * self._deficit_m_s2
        if horizontal > (allowed := min(vertical * self.max_slope, left)):
            n, e = n * allowed / horizontal, e * allowed / horizontal
        return n, e, aim

    def thrust(self, asked_m_s2: float, dt_s: float, last: Command, touching_down: bool) -> float:
        return asked_m_s2
