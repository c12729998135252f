"""Welch's spectrum of a signal that comes in pieces."""

import numpy as np
from scipy.signal import welch

from coaxial_base.units import LOOP_PERIOD_S, LOOP_RATE_HZ
from coaxial_ctrl.reports.logs import Array

_SEGMENT, _HOP = 512, 256  # samples


class Spectrum:
    def __init__(self, columns: int) -> None:
        self._last = np.empty((0, 1 + columns))  # the time and the values of the last sample
        self._waiting = np.empty((0, columns))  # evenly spaced, from the start of the next segment
        self._taken = self._segments = 0
        self._power = np.zeros((_HOP + 1, columns))

    def add(self, time_s: Array, values: Array) -> None:
        """The times count from 0."""
        rows = np.concatenate([self._last, np.column_stack([time_s, values])])
        rows = rows[rows[:, 0] >= np.maximum.accumulate(rows[:, 0])]  # a reboot sets the clock back
        even_s = np.arange(self._taken, int(rows[-1, 0] / LOOP_PERIOD_S) + 1) * LOOP_PERIOD_S
        even = np.column_stack([np.interp(even_s, rows[:, 0], column) for column in rows[:, 1:].T])
        self._last, self._taken = rows[-1:], self._taken + len(even_s)
        self._waiting = np.concatenate([self._waiting, even])
        if (segments := len(self._waiting) // _HOP - 1) > 0:
            self._power += segments * welch(self._waiting, LOOP_RATE_HZ, nperseg=_SEGMENT, axis=0)[1]
            self._segments += segments
            self._waiting = self._waiting[segments * _HOP :]

    def density(self) -> tuple[Array, Array]:
        """The frequencies in Hz, and for each column the amplitude per root Hz."""
        if self._segments:
            return np.linspace(0, LOOP_RATE_HZ / 2, _HOP + 1), np.sqrt(self._power / self._segments)
        frequency_hz, power = welch(self._waiting, LOOP_RATE_HZ, nperseg=len(self._waiting), axis=0)
        return frequency_hz, np.sqrt(power)
