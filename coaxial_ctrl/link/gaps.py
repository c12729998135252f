"""Making up for IMU samples that were lost, or that came while we were busy.

Vibration cancels only in the sum of all samples. Leave one out, and what remains is a push that never happened. PX4's
estimator has had every sample, so its attitude and velocity hold the sum, and tell us what ours lacks.
"""

from collections.abc import Mapping
from typing import NamedTuple

from coaxial_base.px4.airframe import imu_position_m
from coaxial_base.px4.parameter import Value
from coaxial_base.units import GRAVITY_M_S2, ZERO, Quaternion, Vec3
from coaxial_ctrl.signals import GAP_S, LONGEST_GAP_S
from coaxial_ctrl.vectors import add, add_scaled, body_axes, dot, less


class _Sample(NamedTuple):
    """It stands for the whole time since the one before."""

    since_s: float
    time_s: float
    rates_rad_s: Vec3
    force_m_s2: Vec3


class Estimate(NamedTuple):
    """As PX4 sent it."""

    time_s: float
    attitude_q: Quaternion
    velocity_ned_m_s: Vec3
    rates_rad_s: Vec3
    reset_counter: int


def _turned_rad(before_q: Quaternion, after_q: Quaternion) -> Vec3:
    """About the body's axes, for a small turn."""
    a, b, c, d = before_q
    w, x, y, z = after_q
    two = 2.0 if a * w + b * x + c * y + d * z > 0.0 else -2.0
    return (
        two * (a * x - b * w - c * z + d * y),
        two * (a * y + b * z - c * w - d * x),
        two * (a * z - b * y + c * x - d * w),
    )


def _at_imu_ned_m_s(estimate: Estimate, offset_m: Vec3) -> Vec3:
    """PX4 has taken the lever arm's share out of the velocity, by one shaken sample of the gyro."""
    p, q, r = estimate.rates_rad_s
    x, y, z = offset_m
    forward, right, down = body_axes(estimate.attitude_q)
    velocity_ned_m_s = add_scaled(estimate.velocity_ned_m_s, q * z - r * y, forward)
    return add_scaled(add_scaled(velocity_ned_m_s, r * x - p * z, right), p * y - q * x, down)


class GapFiller:
    """The readings that are taken from it, each times the interval since the last, sum to what the IMU felt."""

    def __init__(self, parameters: Mapping[str, Value]) -> None:
        self._parameters = parameters
        self._samples: list[_Sample] = []
        self._estimates: list[Estimate] = []
        self._taken_s = self._gap_ended_s = -1.0
        self._taken = ZERO, ZERO
        self.gaps = 0

    def sample(self, time_s: float, rates_rad_s: Vec3, force_m_s2: Vec3) -> None:
        samples = self._samples
        since_s = samples[-1].time_s if samples else time_s
        if time_s - since_s > GAP_S:
            self._gap_ended_s, self.gaps = time_s, self.gaps + 1
        samples.append(_Sample(since_s, time_s, rates_rad_s, force_m_s2))
        if len(samples) > 12:  # twice `LONGEST_GAP_S`, as an estimate can be late
            del samples[0]

    def estimate(self, estimate: Estimate) -> None:
        self._estimates.append(estimate)
        if len(self._estimates) > 4:
            del self._estimates[0]

    def take(self) -> tuple[Vec3, Vec3]:
        """The mean rates and specific force since the last were taken. Without a new sample, the same again."""
        if not self._samples or self._samples[-1].time_s == self._taken_s:
            return self._taken
        newest = self._samples[-1]
        since_s, self._taken_s = self._taken_s, newest.time_s
        span_s, lacking = newest.time_s - since_s, self._lacking(newest.time_s)
        if span_s > LONGEST_GAP_S or (lacking is None and since_s == newest.since_s):
            self._taken = newest.rates_rad_s, newest.force_m_s2
        else:
            turned_rad, gained_m_s = self._sums(since_s, newest.time_s)
            if lacking is not None:
                turned_rad, gained_m_s = add(turned_rad, lacking[0]), add(gained_m_s, lacking[1])
            self._taken = add_scaled(ZERO, 1.0 / span_s, turned_rad), add_scaled(ZERO, 1.0 / span_s, gained_m_s)
        return self._taken

    def _sums(self, from_s: float, to_s: float) -> tuple[Vec3, Vec3]:
        turned_rad = gained_m_s = ZERO
        for sample in self._samples:
            if (within_s := min(sample.time_s, to_s) - max(sample.since_s, from_s)) > 0.0:
                turned_rad = add_scaled(turned_rad, within_s, sample.rates_rad_s)
                gained_m_s = add_scaled(gained_m_s, within_s, sample.force_m_s2)
        return turned_rad, gained_m_s

    def _lacking(self, time_s: float) -> tuple[Vec3, Vec3] | None:
        """What our sums lack across gaps, by the estimates that the samples have caught up with."""
        estimates, lacking = self._estimates, None
        while len(estimates) > 1 and estimates[1].time_s <= time_s:
            before, after = estimates.pop(0), estimates[0]
            is_unbroken = before.reset_counter == after.reset_counter and after.time_s - before.time_s < LONGEST_GAP_S
            if before.time_s < self._gap_ended_s and is_unbroken and before.time_s >= self._samples[0].since_s:
                felt, summed = self._felt(before, after), self._sums(before.time_s, after.time_s)
                turned_rad, gained_m_s = lacking or (ZERO, ZERO)
                lacking = add(turned_rad, less(felt[0], summed[0])), add(gained_m_s, less(felt[1], summed[1]))
        return lacking

    def _felt(self, before: Estimate, after: Estimate) -> tuple[Vec3, Vec3]:
        """The IMU's sums between two estimates, in the body's axes."""
        offset_m = imu_position_m(self._parameters)
        n, e, d = less(_at_imu_ned_m_s(after, offset_m), _at_imu_ned_m_s(before, offset_m))
        gained_ned_m_s = n, e, d - GRAVITY_M_S2 * (after.time_s - before.time_s)
        forward, right, down = body_axes(after.attitude_q)
        gained_m_s = dot(forward, gained_ned_m_s), dot(right, gained_ned_m_s), dot(down, gained_ned_m_s)
        return _turned_rad(before.attitude_q, after.attitude_q), gained_m_s
