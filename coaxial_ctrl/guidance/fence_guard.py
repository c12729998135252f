"""Whether a reference that is made up in flight could still stop inside the fence."""

from itertools import combinations

import numpy as np

from coaxial_ctrl.planning.airspace import MARGIN_M
from coaxial_ctrl.planning.boundary import Boundary

_FIRSTS, _SECONDS = np.array(list(combinations(range(4), 2))).T
_SLACK_M = 1.0  # it can move this far before the edges that are near must be looked up again
_ROUNDING_M = 1e-10

Hull = tuple[complex, complex, complex, complex]  # north + j east; the stop would stay between these


class FenceGuard:
    def __init__(self, boundary: Boundary, place: complex) -> None:
        self.margin_m = MARGIN_M
        self._boundary, self._near, self._centre, self._reach_m = boundary, boundary, place, -1.0
        self._clearance_m = self._clearance_of((place, place, place, place))

    def admits(self, hull: Hull) -> bool:
        """One that is within the margin already may stay as near, or leave."""
        clearance_m = self._clearance_of(hull)
        if clearance_m < min(max(self.margin_m, 1e-4), self._clearance_m) - _ROUNDING_M:
            return False
        self._clearance_m = clearance_m
        return True

    def _clearance_of(self, hull: Hull) -> float:
        """Far from every edge it costs only four distances."""
        if max(abs(place - self._centre) for place in hull) > self._reach_m:
            self._centre, self._reach_m = hull[0], max(abs(place - hull[0]) for place in hull) + _SLACK_M
            self._near = self._boundary.near(self._centre, self._reach_m + MARGIN_M)
        if self._near.empty:
            return MARGIN_M
        places = np.array(hull)
        return float(self._near.clearances_m(places[_FIRSTS], places[_SECONDS]).min())
