"""Where a reference may be: above the floor, and inside every fence. Each kind of reference is held to this."""

from collections.abc import Iterator, Sequence
from math import inf
from typing import Final

import numpy as np

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.boundary import Boundary
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.geofence import ROUNDING_M, Geofence

MARGIN_M: Final = 0.5  # a brake stops this short of the fence, so that a gust does not carry the vehicle over it
_BATCH: Final = 512  # lines at a time: few enough to be near few edges


class Airspace:
    """In metres from the take-off point."""

    def __init__(self, fences: Sequence[Geofence], floor_m: float) -> None:
        self.fences, self.floor_m = fences, floor_m
        self.ceiling_m = min((fence.ceiling_m for fence in fences if fence.ceiling_m is not None), default=inf)
        self.boundary = Boundary.of(zone for fence in fences for zone in fence.zones)

    def breach(self, position_ned_m: Vec3) -> str | None:
        """How a position is outside, if it is."""
        if -position_ned_m[2] < self.floor_m - ROUNDING_M:
            return f"under the floor of {self.floor_m:g} m"
        return next(filter(None, (fence.breach(position_ned_m) for fence in self.fences)), None)

    def crossing(self, start_ned_m: Vec3, end_ned_m: Vec3) -> str | None:
        """The zone that a straight leg between two lawful points runs through, if any."""
        return next(filter(None, (fence.crossing(start_ned_m, end_ned_m) for fence in self.fences)), None)

    def clearance_m(self, start_ned_m: Vec3, end_ned_m: Vec3) -> float:
        """How far a straight leg keeps from the zones' edges, horizontally."""
        ends = np.array([complex(*start_ned_m[:2]), complex(*end_ned_m[:2])])
        return float(self.boundary.clearances_m(ends[:1], ends[1:])[0])

    def violations(self, track_ned_m: Array) -> Iterator[int]:
        """Each `i` for which the line from row `i` of a track to the next meets a zone's edge or leaves the heights."""
        for first in range(0, len(track_ned_m) - 1, _BATCH):
            rows = track_ned_m[first : first + _BATCH + 1]
            places, altitudes_m = rows[:, 0] + 1j * rows[:, 1], -rows[1:, 2]
            suspect = (altitudes_m < self.floor_m - ROUNDING_M) | (altitudes_m > self.ceiling_m + ROUNDING_M)
            middle = complex(places.mean())
            near = self.boundary.near(middle, float(abs(places - middle).max()) + ROUNDING_M)
            suspect |= near.clearances_m(places[:-1], places[1:]) <= ROUNDING_M
            for i in np.flatnonzero(suspect).tolist():  # a line that only touches is lawful
                start, end = map(tuple, rows[i : i + 2].tolist())
                if self.breach(start) or self.breach(end) or self.crossing(start, end):
                    yield first + i
