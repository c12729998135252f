"""How far straight lines keep from the edges of a fence's zones. A place is the complex number north + j east."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.geofence import Circle, Polygon

Places = NDArray[np.complex128]


def _from_line_m(offset: Places, line: Places) -> Array:
    """From a place to a line of finite length, both counted from the line's start."""
    fraction = (offset * line.conj()).real / np.maximum((line * line.conj()).real, 1e-18)
    distance_m: Array = np.abs(offset - line * np.minimum(np.maximum(fraction, 0.0), 1.0))
    return distance_m


class Boundary(NamedTuple):
    """Edges to keep off, and circles to keep in. A circle to keep out of is an edge with a radius and no length."""

    starts: Places
    edges: Places
    radii_m: Array
    centres: Places
    inner_radii_m: Array

    @classmethod
    def of(cls, zones: Iterable[tuple[str, Circle | Polygon, bool]]) -> "Boundary":
        edges: list[tuple[complex, complex, float]] = []
        circles: list[tuple[complex, float]] = []
        for _, shape, keep_in in zones:
            if isinstance(shape, Polygon):
                corners = [complex(*corner) for corner in shape.corners]
                edges += [(a, b - a, 0.0) for a, b in zip(corners, corners[1:] + corners[:1], strict=True)]
            elif keep_in:
                circles.append((complex(*shape.centre), shape.radius_m))
            else:
                edges.append((complex(*shape.centre), 0j, shape.radius_m))
        starts, lines, radii_m = np.array(edges, dtype=complex).reshape(-1, 3).T
        centres, inner_radii_m = np.array(circles, dtype=complex).reshape(-1, 2).T
        return cls(starts, lines, radii_m.real, centres, inner_radii_m.real)

    @property
    def empty(self) -> bool:
        return not (self.starts.size or self.centres.size)

    def near(self, place: complex, reach_m: float) -> "Boundary":
        """The part that comes within this distance."""
        edges = _from_line_m(place - self.starts, self.edges) - self.radii_m <= reach_m
        circles = self.inner_radii_m - abs(place - self.centres) <= reach_m
        return Boundary(
            self.starts[edges],
            self.edges[edges],
            self.radii_m[edges],
            self.centres[circles],
            self.inner_radii_m[circles],
        )

    def clearances_m(self, starts: Places, ends: Places) -> Array:
        """Of each line. It is zero or less where the line meets the boundary."""
        a, b, least_m = starts[:, None], ends[:, None], np.full(len(starts), np.inf)
        if self.centres.size:
            least_m = (self.inner_radii_m - np.maximum(abs(a - self.centres), abs(b - self.centres))).min(axis=1)
        if self.starts.size:
            line, edge, offset = b - a, self.edges, a - self.starts
            apart_m = np.minimum(
                np.minimum(_from_line_m(offset, edge), _from_line_m(offset + line, edge)),
                np.minimum(_from_line_m(-offset, line), _from_line_m(edge - offset, line)),
            )
            turn, by_edge, by_line = (line * edge.conj()).imag, (offset * edge.conj()).imag, (offset * line.conj()).imag
            crosses = (by_edge * (by_edge + turn) < 0) & (by_line * (by_line + turn) < 0)
            least_m = np.minimum(least_m, (np.where(crosses, 0.0, apart_m) - self.radii_m).min(axis=1))
        return least_m
