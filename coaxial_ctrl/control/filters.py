"""Filters and delays that take each sample's own interval, as no board delivers exactly 200 Hz."""

from collections.abc import Sequence
from math import exp, pi, sqrt, tan
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.control.vectors import Pair

BUTTERWORTH: Final = sqrt(0.5)
NOTCH_DAMPING: Final = 0.35  # wide, as the rotors' speed moves with the throttle
_SAME_S: Final = 1e-10  # equal intervals differ by the rounding of their stamps
GUST_TREND_HZ: Final = 2.0  # gusts are slower than this, and the accelerometer's noise faster
ROUTE_FILTER_HZ: Final = 20.0  # on the rates that route `rate` adds to its setpoint


def butterworth_delay_s(corner_hz: float) -> float:
    """Of `LowPass`, for slow signals: sqrt(2) / (2 pi f)."""
    return 0.225 / corner_hz if corner_hz else 0.0


def route_filter_hz(vibration_filters: bool) -> Vec3:
    """Yaw reaches no servo. It is filtered only for gains that were found with that filter, which costs margin."""
    return ROUTE_FILTER_HZ, ROUTE_FILTER_HZ, ROUTE_FILTER_HZ if vibration_filters else 0.0


class LowPass:
    """y'' + 2 zeta w y' + w^2 y = w^2 x by the trapezoidal rule. It starts settled on its first input."""

    def __init__(self, corner_hz: float, damping: float = BUTTERWORTH) -> None:
        self._hz, self._twice_damping = corner_hz, 2 * damping
        self._dt_s, self._g, self._kept, self._gain = -1.0, 0.0, 0.0, 0.0
        self._input = self._low = self._band = 0.0  # y, and y' / w

    def update(self, dt_s: float, value: float) -> float:
        if not -_SAME_S < dt_s - self._dt_s < _SAME_S:
            self._retune(dt_s, value)
        band = self._band
        self._band = new_band = self._kept * band + self._gain * (value + self._input - 2 * self._low)
        self._input = value
        self._low = low = self._low + self._g * (band + new_band)
        return low

    def _retune(self, dt_s: float, value: float) -> None:
        if self._dt_s < 0:
            self._input = self._low = value
        turns, self._dt_s = self._hz * dt_s, dt_s
        g = self._g = tan(pi * turns) if turns < 0.45 else 6.3  # keeps the corner in place, also across a gap
        loss = g * (self._twice_damping + g)
        self._kept, self._gain = (1 - loss) / (1 + loss), g / (1 + loss)

    @property
    def slope_1_s(self) -> float:
        return 2 * pi * self._hz * self._band


class Notch(LowPass):
    def __init__(self, centre_hz: float) -> None:
        super().__init__(centre_hz, NOTCH_DAMPING)

    def update(self, dt_s: float, value: float) -> float:
        LowPass.update(self, dt_s, value)  # super() would cost as much as the filter
        return value - self._twice_damping * self._band


class BodyFilter:
    """Notches, then a low-pass for each body axis. A corner of zero is no filter."""

    def __init__(self, corners_hz: Vec3, notches_hz: Sequence[float] = ()) -> None:
        chains: list[list[LowPass]] = [[*map(Notch, notches_hz), *([LowPass(hz)] if hz else [])] for hz in corners_hz]
        self._roll, self._pitch, self._yaw = chains
        self._idle = not any(chains)

    def update(self, dt_s: float, vector: Vec3) -> Vec3:
        if self._idle:
            return vector
        x, y, z = vector
        for stage in self._roll:
            x = stage.update(dt_s, x)
        for stage in self._pitch:
            y = stage.update(dt_s, y)
        for stage in self._yaw:
            z = stage.update(dt_s, z)
        return x, y, z


class Delay:
    """Two signals as they were a while ago."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._history: list[tuple[float, float, float]] = []

    def update(self, time_s: float, x: float, y: float) -> Pair:
        history, then_s = self._history, time_s - self._delay_s
        if not history:
            history.append((then_s - 1.0, x, y))
        history.append((time_s, x, y))
        while history[1][0] < then_s:
            history.pop(0)
        t0, x0, y0 = history[0]
        t1, x1, y1 = history[1]
        w = (then_s - t0) / (t1 - t0)
        return x0 + w * (x1 - x0), y0 + w * (y1 - y0)


class Lag:
    """A first-order lag on roll and pitch. With no time constant it passes its input on."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self.now: Pair = (0.0, 0.0)

    def update(self, dt_s: float, x: float, y: float) -> Pair:
        """Gives the exact mean over the step, for an input that is held."""
        if not self._lag_s:
            self.now = x, y
            return self.now
        fraction = 1.0 - exp(-dt_s / self._lag_s)
        old_x, old_y = self.now
        step_x, step_y = fraction * (x - old_x), fraction * (y - old_y)
        self.now = old_x + step_x, old_y + step_y
        return x - step_x * self._lag_s / dt_s, y - step_y * self._lag_s / dt_s
