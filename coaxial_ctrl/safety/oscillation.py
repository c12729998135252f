"""Detecting oscillation, from the error between the rate setpoint and the measured body rates."""

from math import degrees, exp, nan, sqrt, tau
from typing import Final

from coaxial_base.units import ZERO, Vec3

_LONGEST_HALF_CYCLE_S: Final = 1.2  # 0.4 Hz; anything slower is a manoeuvre or a gust
_SUSTAINED_S: Final = 3.0  # a stable loop has rung out by then
_LEAST_HALF_CYCLES: Final = 6  # three periods, the fewest that show whether they are regular
_PERIOD_TOLERANCE: Final = 0.15  # noise moves the crossings of a limit cycle by less than this
_REGULAR_FRACTION: Final = 0.7  # of the periods; what noise alone shakes stays well under it
_REMEMBERED_PERIODS: Final = 20  # enough that noise does not look regular by chance
_IN_WIND_S: Final = 9.0  # longer; a resonance that gusts drive fades at least once in this time
_IN_WIND_HALF_CYCLES: Final = 5  # being tipped by a gust, and the recovery from that, make up to four
_LARGE: Final = 3.0  # times the threshold
_BELOW_RAD_S: Final = tau * 20.0  # twice over: a loop oscillates below this, and rotors vibrate above it


class HalfCycles:
    """Counts how often in a row a signal has gone beyond a threshold, on the other side each time."""

    def __init__(self, threshold: float, longest_s: float = _LONGEST_HALF_CYCLE_S) -> None:
        self.threshold, self._longest_s = threshold, longest_s
        self.count, self.first_s, self._side = 0, 0.0, 0.0
        self.times_s = -1e9, -1e9, -1e9, -1e9  # of the last four, newest first

    def update(self, time_s: float, value: float) -> bool:
        """Gives whether a half-cycle has just begun."""
        if abs(value) < self.threshold:
            return False
        last_s, second_s, third_s, _ = self.times_s
        ended = time_s - last_s > self._longest_s
        if value * self._side > 0 and not (ended and self.count > 1):
            return False
        if ended:
            self.count, self.first_s = 0, time_s
        self.count, self._side, self.times_s = self.count + 1, value, (time_s, last_s, second_s, third_s)
        return True


class LimitCycle:
    """One signal oscillating with a regular period. What sensor noise shakes has none.

    Gusts drive a well-damped loop for a while, so with the `wind`, from 0 to 1, it takes longer to tell. At 1 they make
    large half-cycles too.
    """

    def __init__(self, threshold: float, any_period: bool = False) -> None:
        self._half_cycles, self._large = HalfCycles(threshold), HalfCycles(_LARGE * threshold)
        self._any_period, self._regular = any_period, 0.0

    def sustained(self, time_s: float, value: float, wind: float = 0.0) -> bool:
        half_cycles = self._half_cycles
        if abs(value) < half_cycles.threshold:
            return False
        self._large.update(time_s, value)
        if not half_cycles.update(time_s, value):
            return False
        if half_cycles.count > 3:  # whole periods, as a steady error makes the two halves unlike
            _, last_s, second_s, third_s = half_cycles.times_s
            regular = abs((time_s - second_s) / (last_s - third_s) - 1) < _PERIOD_TOLERANCE
            self._regular += (float(regular) - self._regular) / min(half_cycles.count - 3, _REMEMBERED_PERIODS)
        long_enough = time_s - half_cycles.first_s >= _SUSTAINED_S + max(wind, 0.0) * _IN_WIND_S
        lasting = long_enough and half_cycles.count >= _LEAST_HALF_CYCLES
        return lasting and (self._any_period or self._regular > _REGULAR_FRACTION)

    def growing_until_s(self, wind: float) -> float:
        """Three large half-cycles in quick succession show a fast growth. Waiting for more would let it tip over."""
        if wind >= 1.0 and self._large.count < _IN_WIND_HALF_CYCLES:
            return -1e9
        return self._large.times_s[2] + _LONGEST_HALF_CYCLE_S


class RateOscillation:
    """A limit cycle on any of the three body axes."""

    def __init__(self, threshold_rad_s: float, any_period: bool = False) -> None:
        self._threshold_rad_s, self.growing_until_s = threshold_rad_s, -1e9
        self._roll, self._pitch, self._yaw = (LimitCycle(threshold_rad_s, any_period) for _ in range(3))

    def sustained(self, time_s: float, error_rad_s: Vec3, wind: float = 0.0) -> bool:
        p, q, r = error_rad_s
        if abs(p) < self._threshold_rad_s and abs(q) < self._threshold_rad_s and abs(r) < self._threshold_rad_s:
            return False
        sustained, self.growing_until_s = False, -1e9
        for axis, error in ((self._roll, p), (self._pitch, q), (self._yaw, r)):
            sustained = axis.sustained(time_s, error, wind) or sustained
            self.growing_until_s = max(self.growing_until_s, axis.growing_until_s(wind))
        return sustained


class RateError:
    """Without the rotors' vibration, which is no fault of the loop."""

    def __init__(self) -> None:
        self._second_stage = self._first_stage = ZERO
        self._time_s = self._squares = 0.0
        self._count = 0

    def update(self, time_s: float, setpoint_rad_s: Vec3, rates_rad_s: Vec3, counts: bool) -> Vec3:
        fraction, self._time_s = 1.0 - exp(-_BELOW_RAD_S * (time_s - self._time_s)), time_s
        wp, wq, wr = setpoint_rad_s
        p, q, r = rates_rad_s
        x, y, z = self._first_stage
        x, y, z = x + fraction * (wp - p - x), y + fraction * (wq - q - y), z + fraction * (wr - r - z)
        p, q, r = self._second_stage
        p, q, r = p + fraction * (x - p), q + fraction * (y - q), r + fraction * (z - r)
        self._first_stage, self._second_stage = (x, y, z), (p, q, r)
        if counts:
            self._squares, self._count = self._squares + p * p + q * q + r * r, self._count + 1
        return self._second_stage

    @property
    def rms_deg_s(self) -> float:
        """Of the error's length, so one axis that shakes alone shows in full."""
        return degrees(sqrt(self._squares / self._count)) if self._count else nan
