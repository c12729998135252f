"""The cyclic stays into the wind after touchdown. Blowback would overturn an aircraft whose rotors run down slowly."""

from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle

_TRIM_LAG_S: Final = 0.5  # longer than a swing of the body, and shorter than a gust
_RUN_DOWN_LAGS: Final = 3.0  # of the rotors' lag; by then the wind gets no grip on them


def run_down_s(vehicle: Vehicle) -> float:
    return _RUN_DOWN_LAGS * max(vehicle.rotors.lag_s)


class RunDownTrim:
    def __init__(self, hold_s: float) -> None:
        self._hold_s, self._left_s, self._moment_n_m = hold_s, 0.0, ZERO

    def follow(self, dt_s: float, moment_n_m: Vec3) -> None:
        """In the last of a landing, the roll and pitch moment that holds the body against the wind."""
        x, y, _ = self._moment_n_m if self._left_s > 0.0 else moment_n_m
        fraction, self._left_s = dt_s / (_TRIM_LAG_S + dt_s), self._hold_s
        self._moment_n_m = x + fraction * (moment_n_m[0] - x), y + fraction * (moment_n_m[1] - y), 0.0

    def held_n_m(self, dt_s: float) -> Vec3:
        """On the ground."""
        self._left_s -= dt_s
        return self._moment_n_m if self._left_s > 0.0 else ZERO
