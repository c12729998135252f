"""A signal of any length, in the few points that a plot can show."""

import numpy as np

from coaxial_ctrl.reports.logs import Array

BREAK_S = 0.5  # five periods of the slowest topic that is drawn
_SHORTEST_BIN_S = 0.001


class Thinned:
    """Each bin of time keeps its ends and each column's least and greatest value, so no peak is lost.

    A row of NaN stands where records are missing, so that no line is drawn across.
    """

    def __init__(self, most_bins: int, edge_s: float = 0.0) -> None:
        """No bin reaches across the time `edge_s`."""
        self._most_bins, self._edge_s, self._bin_s = most_bins, edge_s, _SHORTEST_BIN_S
        self._parts: list[Array] = []  # the time, and then the columns

    def add(self, time_s: Array, values: Array) -> None:
        """The times count from about 0."""
        rows = np.column_stack([time_s, values])
        steps_s = np.diff(time_s, prepend=self._parts[-1][-1, 0] if self._parts else time_s[0])
        breaks = np.flatnonzero(np.abs(steps_s) > BREAK_S)
        rows = np.insert(rows, breaks, np.nan, axis=0)
        rows[breaks + np.arange(len(breaks)), 0] = time_s[breaks]
        while time_s[-1] > self._most_bins * self._bin_s:
            self._bin_s *= 2
            rows, self._parts = np.concatenate([*self._parts, rows]), []
        self._parts.append(self._thin(rows))

    def _thin(self, rows: Array) -> Array:
        bins, is_known = (rows[:, :1] - self._edge_s) // self._bin_s, np.isfinite(rows[:, 1:])
        is_first = np.diff(np.hstack([bins, is_known]), axis=0, prepend=np.nan).any(axis=1)
        firsts, bin_of = np.flatnonzero(is_first), np.cumsum(is_first) - 1
        is_kept = is_first | np.roll(is_first, -1)
        for column in np.where(is_known, rows[:, 1:], 0.0).T:
            for extreme in np.minimum, np.maximum:
                reached = np.flatnonzero(column == extreme.reduceat(column, firsts)[bin_of])
                is_kept[reached[np.searchsorted(reached, firsts)]] = True
        return rows[is_kept]

    def series(self) -> tuple[Array, Array]:
        """The times, and a column for each axis."""
        rows = np.concatenate(self._parts)
        return rows[:, 0], rows[:, 1:]
