"""Straight legs with limited speed, acceleration and jerk.

Every leg runs from rest to rest. To fly through a waypoint, the next leg starts before this one
ends and the two motions add up, which rounds the corner and keeps every derivative smooth.
"""

from dataclasses import dataclass
from math import dist, hypot, inf, sqrt
from typing import Final, NamedTuple

import numpy as np

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.planning.course import Array, Motion
from coaxial_ctrl.planning.vortex_ring import STEEP

# Speed ramps as 10u^3 - 15u^4 + 6u^5. These are the peaks of its first two derivatives.
PEAK_ACCELERATION: Final = 15 / 8
_PEAK_JERK: Final = 10 / sqrt(3)
_BLEND_POINTS: Final = 21  # a twentieth of the change in velocity apart

Progress = tuple[float, float, float, float, float]  # distance along a leg and four derivatives


class Limits(NamedTuple):
    speed_m_s: float
    climb_m_s: float
    descent_m_s: float
    acceleration_m_s2: float
    jerk_m_s3: float
    ring_m_s: float = inf  # a steep descent that is faster would near the vortex ring

    def descent_along(self, way_ned: Vec3) -> float:
        """The fastest descent in this direction."""
        is_steep = way_ned[2] > STEEP * hypot(way_ned[0], way_ned[1])
        return min(self.descent_m_s, self.ring_m_s) if is_steep else self.descent_m_s


def direction(start_ned_m: Vec3, end_ned_m: Vec3) -> Vec3:
    length_m = dist(start_ned_m, end_ned_m)
    if length_m < 1e-6:
        return ZERO
    n0, e0, d0 = start_ned_m
    n1, e1, d1 = end_ned_m
    return (n1 - n0) / length_m, (e1 - e0) / length_m, (d1 - d0) / length_m


def ramp_time_s(speed_m_s: float, limits: Limits) -> float:
    return max(
        PEAK_ACCELERATION * speed_m_s / limits.acceleration_m_s2, sqrt(_PEAK_JERK * speed_m_s / limits.jerk_m_s3)
    )


def ramp_distances_m(speeds_m_s: Array, ramps_s: Array, times_s: Array) -> Array:
    """`Leg.progress` for arrays: how far it has come from rest, on a leg that goes on for ever."""
    u = np.clip(times_s / ramps_s, 0.0, 1.0)
    distances_m: Array = speeds_m_s * (ramps_s * u**4 * (2.5 - 3.0 * u + u * u) + np.maximum(times_s - ramps_s, 0.0))
    return distances_m


@dataclass(frozen=True, slots=True)
class Leg:
    start_ned_m: Vec3
    end_ned_m: Vec3
    direction_ned: Vec3
    length_m: float
    speed_m_s: float
    ramp_s: float
    duration_s: float

    @classmethod
    def between(cls, start_ned_m: Vec3, end_ned_m: Vec3, limits: Limits) -> "Leg":
        unit, length_m = direction(start_ned_m, end_ned_m), dist(start_ned_m, end_ned_m)
        if unit == ZERO:
            return cls(start_ned_m, end_ned_m, ZERO, 0.0, 0.0, 0.0, 0.0)
        speed_m_s = min(
            limits.speed_m_s if hypot(unit[0], unit[1]) > 1e-6 else float("inf"),
            (limits.descent_along(unit) if unit[2] > 0 else limits.climb_m_s) / max(abs(unit[2]), 1e-9),
            sqrt(length_m * limits.acceleration_m_s2 / PEAK_ACCELERATION),  # short legs never cruise
            (length_m**2 * limits.jerk_m_s3 / _PEAK_JERK) ** (1 / 3),
        )
        ramp_s = ramp_time_s(speed_m_s, limits)
        return cls(start_ned_m, end_ned_m, unit, length_m, speed_m_s, ramp_s, length_m / speed_m_s + ramp_s)

    @classmethod
    def span(cls, start_ned_m: Vec3, end_ned_m: Vec3, speed_m_s: float, duration_s: float) -> "Leg":
        """A stretch of a course, as a straight line to score against."""
        unit, length_m = direction(start_ned_m, end_ned_m), dist(start_ned_m, end_ned_m)
        return cls(start_ned_m, end_ned_m, unit, length_m, speed_m_s, 0.0, duration_s)

    def progress(self, time_s: float) -> Progress:
        left_s = self.duration_s - time_s
        if left_s <= 0.0:
            return self.length_m, 0.0, 0.0, 0.0, 0.0
        if time_s < self.ramp_s:
            return self._ramp(time_s)
        if left_s < self.ramp_s:
            distance, speed, acceleration, jerk, snap = self._ramp(left_s)
            return self.length_m - distance, speed, -acceleration, jerk, -snap
        return self.speed_m_s * (time_s - 0.5 * self.ramp_s), self.speed_m_s, 0.0, 0.0, 0.0

    def motion(self, time_s: float) -> Motion:
        s, v, a, j, k = self.progress(time_s)
        n, e, d = self.direction_ned
        n0, e0, d0 = self.start_ned_m
        position = n0 + n * s, e0 + e * s, d0 + d * s
        if a == 0.0 and j == 0.0 and k == 0.0:  # most of a flight
            return position, (n * v, e * v, d * v), ZERO, ZERO, ZERO
        return position, (n * v, e * v, d * v), (n * a, e * a, d * a), (n * j, e * j, d * j), (n * k, e * k, d * k)

    def finished_during(self, later: Motion, time_s: float) -> Motion:
        """The next leg's motion, with what is left of this one added."""
        s, v, a, j, k = self.progress(time_s)
        n, e, d = self.direction_ned

        def plus(vector: Vec3, size: float) -> Vec3:
            return vector[0] + n * size, vector[1] + e * size, vector[2] + d * size

        position, velocity, acceleration, jerk, snap = later
        return plus(position, s - self.length_m), plus(velocity, v), plus(acceleration, a), plus(jerk, j), plus(snap, k)

    def _ramp(self, time_s: float) -> Progress:
        v, t = self.speed_m_s, self.ramp_s
        u = time_s / t
        u2 = u * u
        return (
            v * t * u2 * u2 * (2.5 - 3.0 * u + u2),
            v * u2 * u * (10.0 - 15.0 * u + 6.0 * u2),
            v / t * 30.0 * u2 * (1.0 - 2.0 * u + u2),
            v / (t * t) * 60.0 * u * (1.0 - 3.0 * u + 2.0 * u2),
            v / (t * t * t) * 60.0 * (1.0 - 6.0 * u + 6.0 * u2),
        )


def blends_into_ring(before: Leg, after: Leg, ring_m_s: float) -> bool:
    """Whether their overlap sinks too fast for its slope. In a sharp turn, only the level speeds cancel."""
    if max(before.speed_m_s * before.direction_ned[2], after.speed_m_s * after.direction_ned[2]) <= ring_m_s:
        return False
    first, second = np.array(before.direction_ned) * before.speed_m_s, np.array(after.direction_ned) * after.speed_m_s
    north, east, down = np.linspace(first, second, _BLEND_POINTS).T
    return bool((down > np.maximum(STEEP * np.hypot(north, east), ring_m_s * (1 + 1e-9))).any())


def overlap_s(before: Leg, after: Leg, radius_m: float) -> float:
    """The longest overlap that still passes within `radius_m` of the waypoint between two legs."""
    n0, e0, d0 = before.direction_ned
    n1, e1, d1 = after.direction_ned

    def miss_m(overlap: float) -> float:
        short_m, past_m = before.progress(overlap / 2)[0], after.progress(overlap / 2)[0]
        return hypot(short_m * n0 - past_m * n1, short_m * e0 - past_m * e1, short_m * d0 - past_m * d1)

    low_s, high_s = 0.0, min(before.ramp_s, after.ramp_s)
    if miss_m(high_s) <= radius_m:
        return high_s
    for _ in range(10):
        middle_s = (low_s + high_s) / 2
        low_s, high_s = (middle_s, high_s) if miss_m(middle_s) <= radius_m else (low_s, middle_s)
    return low_s
