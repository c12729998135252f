"""The shortest way to a place that keeps to the fence, on a visibility graph."""

from math import cos, dist, hypot, inf, sin, tau

from coaxial_ctrl.planning.geofence import Circle, Geofence, Polygon

Flat = tuple[float, float]
_HOME: Flat = 0.0, 0.0
_CLEARANCES_M = 1.0, 0.0  # from the fence: what gusts and an ordinary GPS take; and none where that leaves no way
_CORNER_M = 1.6  # from a corner, so that both legs keep the first of those
_CIRCLE_CORNERS = 8  # it stops at each, so a few long legs are the fastest way round


class WaysTo:
    """All but the first leg is worked out beforehand, as a flight has only milliseconds."""

    def __init__(self, fence: Geofence, goal: Flat = _HOME) -> None:
        self._fence, self._goal = fence, goal
        corners = [corner for _, shape, keep_in in fence.zones for corner in _corners(shape, keep_in)]
        self._corners = [corner for corner in corners if not fence.breach((*corner, 0.0))]
        self._trees = [self._shortest_ways(clearance_m) for clearance_m in _CLEARANCES_M]

    def from_place(self, place: Flat) -> list[Flat] | None:
        """The corners to fly by, and last the goal."""
        if self._fence.breach((*place, 0.0)):
            return None
        for clearance_m, tree in zip(_CLEARANCES_M, self._trees, strict=True):
            for first in sorted(tree, key=lambda corner: dist(place, corner) + tree[corner][0]):
                if self._is_clear(place, first, clearance_m):
                    return tree[first][1]
        return None

    def _shortest_ways(self, clearance_m: float) -> dict[Flat, tuple[float, list[Flat]]]:
        """Dijkstra's algorithm from the goal. It tests an edge only if that would shorten a way: tests are slow."""
        found: dict[Flat, tuple[float, list[Flat]]] = {}
        waiting: dict[Flat, tuple[float, list[Flat]]] = {corner: (inf, []) for corner in self._corners}
        waiting[self._goal] = 0.0, [self._goal]
        while waiting and waiting[nearest := min(waiting, key=waiting.__getitem__)][0] < inf:
            length_m, way = found[nearest] = waiting.pop(nearest)
            for corner, (best_m, _) in waiting.items():
                via_m = length_m + dist(corner, nearest)
                if via_m < best_m and self._is_clear(corner, nearest, clearance_m):
                    waiting[corner] = via_m, [corner, *way]
        return found

    def _is_clear(self, start: Flat, end: Flat, clearance_m: float) -> bool:
        """The leg itself, and to each side one that bulges out by the clearance, as an end may be near the fence."""
        if self._fence.crossing((*start, 0.0), (*end, 0.0)):
            return False
        if not clearance_m or (length_m := dist(start, end)) < 4 * clearance_m:
            return True
        north_m, east_m = (clearance_m * (b - a) / length_m for a, b in zip(start, end, strict=True))
        for side in (-1, 1):
            first = start[0] + 2 * north_m - side * east_m, start[1] + 2 * east_m + side * north_m, 0.0
            last = end[0] - 2 * north_m - side * east_m, end[1] - 2 * east_m + side * north_m, 0.0
            if self._fence.breach(first) or self._fence.breach(last) or self._fence.crossing(first, last):
                return False
        return True


def _corners(shape: Circle | Polygon, keep_in: bool) -> list[Flat]:
    """Where a shortest way may turn."""
    if isinstance(shape, Circle):
        (north_m, east_m), step_rad = shape.centre, tau / _CIRCLE_CORNERS
        radius_m = (shape.radius_m + _CORNER_M) / cos(step_rad / 2)
        angles_rad = [] if keep_in else [i * step_rad for i in range(_CIRCLE_CORNERS)]
        return [(north_m + radius_m * cos(angle), east_m + radius_m * sin(angle)) for angle in angles_rad]
    points, corners = [complex(*corner) for corner in dict.fromkeys(shape.corners)], []
    for before, at, after in zip([points[-1], *points[:-1]], points, [*points[1:], points[0]], strict=True):
        tip = (at - before) / abs(at - before) + (at - after) / abs(at - after)  # points away from both edges
        if size := hypot(tip.real, tip.imag):
            beyond = at + tip / size * _CORNER_M
            corners.append((beyond.real, beyond.imag))
    return corners
