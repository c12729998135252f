"""The command prefilter: a smooth reference that chases setpoints, however they step, within a mission's limits."""

from math import e as euler
from math import hypot, sqrt

import numpy as np

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.planning.course import Motion
from coaxial_ctrl.planning.legs import Limits

_POSITION_1_S, _VELOCITY_1_S = 2.5, 10.0  # a ratio of four is critical damping
_BRAKING = 0.7  # of the acceleration limit; the rest is for catching up with that curve
_LONGEST_STEP_S = 0.02  # keeps the integration stable across lost samples


class CommandPrefilter:
    """A point with limited speed and acceleration, seen through a low-pass that never overshoots and so limits jerk."""

    def __init__(self, position_ned_m: Vec3, limits: Limits) -> None:
        self._limits = limits
        self._corner_rad_s = min(euler * limits.jerk_m_s3 / (2 * limits.acceleration_m_s2), 6.0)
        self._point, self._position = np.array(position_ned_m, float), np.array(position_ned_m, float)
        self._point_m_s2 = 0.0
        self._point_velocity, self._velocity = np.zeros(3), np.zeros(3)

    @property
    def at_rest(self) -> bool:
        return self._point_m_s2 < 0.1 and hypot(*self._velocity, *self._point_velocity) < 0.02

    def step(
        self, dt_s: float, goal_ned_m: Vec3 | None, velocity_ned_m_s: Vec3 = ZERO, lowest_m: float = -1e9
    ) -> Motion:
        """Towards a goal that moves at this velocity; without a goal, at this velocity. Never below `lowest_m`."""
        limits, corner, dt_s = self._limits, self._corner_rad_s, min(dt_s, _LONGEST_STEP_S)
        setpoint = np.array(velocity_ned_m_s, float)
        if goal_ned_m is not None:
            gap = goal_ned_m + setpoint * 2 / corner - self._point  # ahead by the low-pass's delay
            setpoint += gap * self._closing_m_s(size_m := hypot(*gap)) / max(size_m, 1e-9)
        if goal_ned_m is None or -goal_ned_m[2] < lowest_m:
            setpoint[2] = min(setpoint[2], self._closing_m_s(max(-self._point[2] - lowest_m, 0.0)))
        upright_m_s = limits.descent_m_s if setpoint[2] > 0 else limits.climb_m_s
        setpoint /= max(hypot(*setpoint) / limits.speed_m_s, abs(setpoint[2]) / upright_m_s, 1.0)
        point_acceleration = _VELOCITY_1_S * (setpoint - self._point_velocity)
        point_acceleration /= max(hypot(*point_acceleration) / limits.acceleration_m_s2, 1.0)
        self._point_m_s2 = hypot(*point_acceleration)
        self._point_velocity += point_acceleration * dt_s
        self._point += self._point_velocity * dt_s

        acceleration = corner * (corner * (self._point - self._position) - 2 * self._velocity)
        jerk = corner * (corner * (self._point_velocity - self._velocity) - 2 * acceleration)
        snap = corner * (corner * (point_acceleration - acceleration) - 2 * jerk)
        self._velocity += acceleration * dt_s
        self._position += self._velocity * dt_s
        p, v, a, j, s = (
            (n, e, d) for n, e, d in np.array([self._position, self._velocity, acceleration, jerk, snap]).tolist()
        )
        return p, v, a, j, s

    def _closing_m_s(self, gap_m: float) -> float:
        """In proportion when near, and farther out as fast as it can still brake from."""
        braking_m_s2 = _BRAKING * self._limits.acceleration_m_s2
        near_m = braking_m_s2 / _POSITION_1_S**2
        return _POSITION_1_S * gap_m if gap_m < near_m else sqrt(braking_m_s2 * (2 * gap_m - near_m))
