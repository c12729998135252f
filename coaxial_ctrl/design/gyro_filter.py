"""The filters between the gyro and PX4's rate loop. They are the owner's to set, and our own IMU stream has none."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from coaxial_base.px4.parameter import Value
from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_ctrl.control.filters import BUTTERWORTH
from coaxial_ctrl.design.blocks import Block
from coaxial_ctrl.design.elements import ONE, late, low_pass, notch

_CUTOFF, _NOTCHES = "IMU_GYRO_CUTOFF", [(f"IMU_GYRO_NF{i}_FRQ", f"IMU_GYRO_NF{i}_BW") for i in range(2)]
PARAMETERS = (_CUTOFF, *(name for names in _NOTCHES for name in names))
_STOCK_HZ, _STOCK_DELAY_S = 40.0, 0.0056  # from this cutoff up, our loops feel the low-pass only as a delay
_HIGHEST_NOTCH_HZ = 0.45 / T  # a model at our loop's rate cannot hold one above this, so it too is only a delay


@dataclass(frozen=True)
class GyroFilter:
    """A second-order Butterworth low-pass and notches, as a pure delay and a `shape`."""

    cutoff_hz: float = _STOCK_HZ  # zero is off
    notches_hz: tuple[tuple[float, float], ...] = ()  # the centre and the width of each

    @property
    def lag_s(self) -> float:
        """By how much a slow motion comes out late."""
        return self._low_pass_lag_s + sum(_notch_lag_s(*each) for each in self.notches_hz)

    @property
    def delay_s(self) -> float:
        """The part of that lag which is not in `shape`."""
        in_shape_s = BUTTERWORTH * T / math.tan(math.pi * self.cutoff_hz * T) if self._is_low else 0.0
        high_s = sum(_notch_lag_s(hz, width_hz) for hz, width_hz in self.notches_hz if hz > _HIGHEST_NOTCH_HZ)
        return max(self._low_pass_lag_s - in_shape_s, 0.0) + high_s

    @cached_property
    def shape(self) -> Block:
        block = low_pass(self.cutoff_hz) if self._is_low else ONE
        for hz, width_hz in self.notches_hz:
            if hz <= _HIGHEST_NOTCH_HZ:  # sampling would narrow it, so it gets the damping that keeps its lag
                block = block * notch(hz, _notch_lag_s(hz, width_hz) * math.tan(math.pi * hz * T) / T)
        return block

    def block(self, more_delay_s: float = 0.0) -> Block:
        delay = late(self.delay_s + more_delay_s)
        return delay if self.shape is ONE else delay * self.shape

    def __str__(self) -> str:
        low = f"{_CUTOFF} {self.cutoff_hz:g}"
        return low + "".join(f", a notch at {hz:g} Hz" for hz, _ in self.notches_hz)

    @property
    def _is_low(self) -> bool:
        return 0 < self.cutoff_hz < _STOCK_HZ

    @property
    def _low_pass_lag_s(self) -> float:
        return _STOCK_DELAY_S * (_STOCK_HZ / self.cutoff_hz) if self.cutoff_hz else 0.0


STOCK_FILTER = GyroFilter()


def _notch_lag_s(hz: float, width_hz: float) -> float:
    return width_hz / (math.tau * hz * hz)


def gyro_filter(parameters: Mapping[str, Value]) -> GyroFilter:
    """What is not given is as PX4 comes."""

    def frequency_hz(name: str, stock_hz: float) -> float:
        """PX4 switches a filter off unless this is positive, and raises it to a thousandth of the gyro's rate."""
        hz = parameters.get(name, stock_hz)
        return max(hz, 0.4) if 0 < hz < math.inf else 0.0

    notches_hz = ((frequency_hz(centre, 0.0), frequency_hz(width, 20.0)) for centre, width in _NOTCHES)
    return GyroFilter(frequency_hz(_CUTOFF, _STOCK_HZ), tuple(each for each in notches_hz if all(each)))
