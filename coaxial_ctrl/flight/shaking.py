"""How much a vehicle shakes, from the error between its wanted and its measured body rates."""

from math import degrees, exp, nan, sqrt, tau
from typing import Final

from coaxial_base.units import ZERO, Vec3

_SWING_S: Final = 1.2  # swings at most this far apart,
_OSCILLATION_S: Final = 3.0  # for this long
_PERIOD_TOLERANCE: Final = 0.15
_STEADY_SHARE: Final = 0.7
_BEAT_SWINGS: Final = 20
_VIOLENT: Final = 3.0  # times the threshold
_BELOW_RAD_S: Final = tau * 20.0  # twice over: a loop oscillates below this, and rotors vibrate above it


class Oscillation:
    """The error of one axis swinging from side to side in a steady beat. What sensor noise shakes keeps no beat."""

    def __init__(self, threshold_rad_s: float, any_beat: bool = False) -> None:
        self._threshold_rad_s, self._any_beat = threshold_rad_s, any_beat
        self._side, self._swings, self._first_s = 0.0, 0, 0.0
        self._last_s = [-1e9] * 3  # newest first
        self._beat, self._violent = 0.0, False
        self._violent_side, self._violent_s = 0.0, [-1e9] * 3

    def sustained(self, time_s: float, error_rad_s: float) -> bool:
        if abs(error_rad_s) < self._threshold_rad_s:
            return False
        if abs(error_rad_s) > _VIOLENT * self._threshold_rad_s:
            self._violent = True
            if error_rad_s * self._violent_side <= 0:
                self._violent_side, self._violent_s = error_rad_s, [time_s, *self._violent_s[:2]]
        if error_rad_s * self._side > 0:
            return False
        last_s, second_s, third_s = self._last_s
        if time_s - last_s > _SWING_S:
            self._first_s, self._swings = time_s, 0
        self._swings += 1
        if self._swings > 3:  # whole periods, as a steady error makes the two halves unlike
            steady = abs((time_s - second_s) / (last_s - third_s) - 1) < _PERIOD_TOLERANCE
            self._beat += ((steady or self._violent) - self._beat) / min(self._swings - 3, _BEAT_SWINGS)
        self._side, self._last_s, self._violent = error_rad_s, [time_s, last_s, second_s], False
        lasting = self._swings >= 6 and time_s - self._first_s >= _OSCILLATION_S
        return lasting and (self._any_beat or self._beat > _STEADY_SHARE)

    def violent(self, time_s: float) -> bool:
        """Three large swings in a row. Waiting for more would let it tip over."""
        return time_s - self._violent_s[2] < _SWING_S


class RateError:
    """Without the rotors' vibration, which is no fault of the loop."""

    def __init__(self) -> None:
        self.body_rad_s = self._first_stage = ZERO
        self._time_s = self._squares = 0.0
        self._count = 0

    def update(self, time_s: float, wanted_rad_s: Vec3, rates_rad_s: Vec3, counts: bool) -> Vec3:
        share, self._time_s = 1.0 - exp(-_BELOW_RAD_S * (time_s - self._time_s)), time_s
        wp, wq, wr = wanted_rad_s
        p, q, r = rates_rad_s
        x, y, z = self._first_stage
        self._first_stage = x + share * (wp - p - x), y + share * (wq - q - y), z + share * (wr - r - z)
        x, y, z = self._first_stage
        p, q, r = self.body_rad_s
        self.body_rad_s = p + share * (x - p), q + share * (y - q), r + share * (z - r)
        p, q, r = self.body_rad_s
        if counts:
            self._squares, self._count = self._squares + p * p + q * q + r * r, self._count + 1
        return self.body_rad_s

    @property
    def rms_deg_s(self) -> float:
        """Of the error's length, so one axis that shakes alone shows in full."""
        return degrees(sqrt(self._squares / self._count)) if self._count else nan
