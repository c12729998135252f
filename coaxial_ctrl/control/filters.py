"""Filters and delays that take each sample's own interval, as no board delivers exactly 200 Hz."""

from collections.abc import Sequence
from math import exp, pi, sqrt, tan
from typing import Final

from mypy_extensions import mypyc_attr

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.vectors import Pair

BUTTERWORTH: Final = sqrt(0.5)
NOTCH_DAMPING: Final = 0.35  # wide, as the rotors' speed moves with the throttle
_NOTCH_WIDTH: Final = 2 * NOTCH_DAMPING
_SAME_S: Final = 1e-10  # equal intervals differ by the rounding of their stamps
GUST_TREND_HZ: Final = 2.0  # gusts are slower than this, and the accelerometer's noise faster
ROUTE_FILTER_HZ: Final = 20.0  # on the rates that route `rate` adds to its setpoint


def butterworth_delay_s(corner_hz: float) -> float:
    """Of `LowPass`, for slow signals: sqrt(2) / (2 pi f)."""
    return 0.225 / corner_hz if corner_hz else 0.0


def route_filter_hz(vibration_filters: bool) -> Vec3:
    """Yaw reaches no servo. It is filtered only for gains that were found with that filter, which costs margin."""
    return ROUTE_FILTER_HZ, ROUTE_FILTER_HZ, ROUTE_FILTER_HZ if vibration_filters else 0.0


def _coefficients(corner_hz: float, damping: float, dt_s: float) -> Vec3:
    turns = corner_hz * dt_s
    g = tan(pi * turns) if turns < 0.45 else 6.3  # keeps the corner in place, also across a gap
    loss = g * (2.0 * damping + g)
    return g, (1.0 - loss) / (1.0 + loss), g / (1.0 + loss)


class LowPass:
    """y'' + 2 zeta w y' + w^2 y = w^2 x on three axes, by the trapezoidal rule. It starts settled on its first input.

    An axis whose corner is zero is passed on as it is.
    """

    def __init__(self, corners_hz: Vec3) -> None:
        self._corners_hz, self._filters_all = corners_hz, all(corners_hz)
        self._dt_s, self._coefficients = -1.0, ZERO + ZERO + ZERO
        self._input = self._low = self.band = ZERO  # x, y, and y' / w

    def update(self, dt_s: float, vector: Vec3) -> Vec3:
        if abs(dt_s - self._dt_s) > _SAME_S:
            self._retune(dt_s, vector)
        gx, kept_x, gain_x, gy, kept_y, gain_y, gz, kept_z, gain_z = self._coefficients
        x, y, z = vector
        old_x, old_y, old_z = self._input
        low_x, low_y, low_z = self._low
        band_x, band_y, band_z = self.band
        new_x = kept_x * band_x + gain_x * (x + old_x - 2.0 * low_x)
        new_y = kept_y * band_y + gain_y * (y + old_y - 2.0 * low_y)
        new_z = kept_z * band_z + gain_z * (z + old_z - 2.0 * low_z)
        self._input = vector
        self.band = new_x, new_y, new_z
        low = self._low = low_x + gx * (band_x + new_x), low_y + gy * (band_y + new_y), low_z + gz * (band_z + new_z)
        return low if self._filters_all else (low[0] if gx else x, low[1] if gy else y, low[2] if gz else z)

    def _retune(self, dt_s: float, vector: Vec3) -> None:
        if self._dt_s < 0:
            self._input = self._low = vector
        self._dt_s, (x_hz, y_hz, z_hz) = dt_s, self._corners_hz
        self._coefficients = (
            _coefficients(x_hz, BUTTERWORTH, dt_s)
            + _coefficients(y_hz, BUTTERWORTH, dt_s)
            + _coefficients(z_hz, BUTTERWORTH, dt_s)
        )


class BandPass:
    """The y' / w of `LowPass`, on one signal. Well below the corner, that is the signal's slope over w."""

    def __init__(self, corner_hz: float) -> None:
        self._corner_hz, self._dt_s, self._coefficients = corner_hz, -1.0, ZERO
        self._input = self._low = self._band = 0.0

    def update(self, dt_s: float, value: float) -> float:
        if abs(dt_s - self._dt_s) > _SAME_S:
            if self._dt_s < 0:
                self._input = self._low = value
            self._dt_s, self._coefficients = dt_s, _coefficients(self._corner_hz, BUTTERWORTH, dt_s)
        g, kept, gain = self._coefficients
        band = kept * self._band + gain * (value + self._input - 2.0 * self._low)
        self._low += g * (self._band + band)
        self._input, self._band = value, band
        return band


class Notch:
    """What is left of three axes without the band that a `LowPass` has at its corner."""

    def __init__(self, centre_hz: float) -> None:
        self._centre_hz, self._dt_s, self._coefficients = centre_hz, -1.0, ZERO
        self._state = ZERO + ZERO + ZERO  # x, y, and y' / w

    def update(self, dt_s: float, vector: Vec3) -> Vec3:
        if abs(dt_s - self._dt_s) > _SAME_S:
            if self._dt_s < 0:
                self._state = vector + vector + ZERO
            self._dt_s, self._coefficients = dt_s, _coefficients(self._centre_hz, NOTCH_DAMPING, dt_s)
        g, kept, gain = self._coefficients
        x, y, z = vector
        old_x, old_y, old_z, low_x, low_y, low_z, band_x, band_y, band_z = self._state
        u = kept * band_x + gain * (x + old_x - 2.0 * low_x)
        v = kept * band_y + gain * (y + old_y - 2.0 * low_y)
        w = kept * band_z + gain * (z + old_z - 2.0 * low_z)
        self._state = x, y, z, low_x + g * (band_x + u), low_y + g * (band_y + v), low_z + g * (band_z + w), u, v, w
        return x - _NOTCH_WIDTH * u, y - _NOTCH_WIDTH * v, z - _NOTCH_WIDTH * w


class BodyFilter:
    """Notches, then a low-pass for each body axis. A corner of zero is no filter."""

    def __init__(self, corners_hz: Vec3, notches_hz: Sequence[float] = ()) -> None:
        self._notches = [Notch(hz) for hz in notches_hz]
        self._low_pass = LowPass(corners_hz) if any(corners_hz) else None

    def update(self, dt_s: float, vector: Vec3) -> Vec3:
        for notch in self._notches:
            vector = notch.update(dt_s, vector)
        return vector if self._low_pass is None else self._low_pass.update(dt_s, vector)


@mypyc_attr(acyclic=True, free_list_len=1)
class Sample:
    """Up to three signals at one time. Compiled, a tuple in a list would box each number."""

    __slots__ = "time_s", "x", "y", "z"

    def __init__(self, time_s: float, x: float, y: float, z: float) -> None:
        self.time_s = time_s
        self.x = x
        self.y = y
        self.z = z


class Delay:
    """Two signals as they were a while ago."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._history: list[Sample] = []

    def update(self, time_s: float, x: float, y: float) -> Pair:
        history, then_s = self._history, time_s - self._delay_s
        if not history:
            history.append(Sample(then_s - 1.0, x, y, 0.0))
        history.append(Sample(time_s, x, y, 0.0))
        while history[1].time_s < then_s:
            history.pop(0)
        before, after = history[0], history[1]
        w = (then_s - before.time_s) / (after.time_s - before.time_s)
        return before.x + w * (after.x - before.x), before.y + w * (after.y - before.y)


class Lag:
    """A first-order lag on roll and pitch. With no time constants it passes its input on."""

    def __init__(self, roll_lag_s: float, pitch_lag_s: float) -> None:
        self._roll_lag_s, self._pitch_lag_s = roll_lag_s, pitch_lag_s
        self.now: Pair = (0.0, 0.0)

    def update(self, dt_s: float, x: float, y: float) -> Pair:
        """Gives the exact mean over the step, for an input that is held."""
        roll_lag_s, pitch_lag_s = self._roll_lag_s, self._pitch_lag_s
        if not roll_lag_s:
            self.now = x, y
            return x, y
        fraction = 1.0 - exp(-dt_s / roll_lag_s)
        old_x, old_y = self.now
        step_x = fraction * (x - old_x)
        step_y = (fraction if pitch_lag_s == roll_lag_s else 1.0 - exp(-dt_s / pitch_lag_s)) * (y - old_y)
        self.now = old_x + step_x, old_y + step_y
        return x - step_x * (roll_lag_s / dt_s), y - step_y * (pitch_lag_s / dt_s)
