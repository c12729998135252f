"""Leading the vehicle back to its reference, from wherever a stall has left it."""

from math import exp
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.course import Motion

_RATE_1_S: Final = 1.2  # a metre's offset then takes 1.4 m/s2, and 1 m/s takes 2.4
_OVER_S: Final = 10.0  # by then a metre has shrunk to a tenth of a millimetre


def coasted_ned_m(place_ned_m: Vec3, velocity_ned_m_s: Vec3) -> Vec3:
    """The place that a `Rejoin` leads to without ever turning back."""
    (n, e, d), (vn, ve, vd) = place_ned_m, velocity_ned_m_s
    return n + vn / _RATE_1_S, e + ve / _RATE_1_S, d + vd / _RATE_1_S


class Rejoin:
    """An offset that starts at the vehicle's own position and velocity, and decays critically damped."""

    def __init__(self, place_ned_m: Vec3, velocity_ned_m_s: Vec3) -> None:
        self._start, self._age_s = (place_ned_m, velocity_ned_m_s), 0.0
        self._terms: list[tuple[float, float]] = []  # for each axis, a and b of (a + b t) exp(-rate t)

    def aged(self, dt_s: float) -> "Rejoin | None":
        """None once nothing is left of it."""
        self._age_s += dt_s if self._terms else 0.0
        return self if self._age_s < _OVER_S else None

    def added_to(self, motion: Motion) -> Motion:
        position, velocity, acceleration, jerk, snap = motion
        if not self._terms:
            for here_m, speed_m_s, goal_m, goal_m_s in zip(*self._start, position, velocity, strict=True):
                self._terms.append((here_m - goal_m, speed_m_s - goal_m_s + _RATE_1_S * (here_m - goal_m)))
        return self._plus(position, 0), self._plus(velocity, 1), self._plus(acceleration, 2), jerk, snap

    def _plus(self, vector: Vec3, order: int) -> Vec3:
        scale = (-_RATE_1_S) ** order * exp(-_RATE_1_S * self._age_s)
        x, y, z = (scale * (a + b * (self._age_s - order / _RATE_1_S)) for a, b in self._terms)
        return vector[0] + x, vector[1] + y, vector[2] + z
