"""The fence, in metres from the take-off point."""

import copy
from collections import Counter
from dataclasses import dataclass
from math import dist
from typing import Any, Final

from coaxial_base.units import Vec3
from coaxial_ctrl.mission.model import Fence, Zone
from coaxial_ctrl.mission.projection import Frame

Flat = tuple[float, float]
ROUNDING_M: Final = 1e-6  # a path may run exactly at the ceiling, or at the floor


def _side(a: Flat, b: Flat, p: Flat) -> float:
    return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])


@dataclass(frozen=True)
class Circle:
    centre: Flat
    radius_m: float

    def contains(self, point: Flat) -> bool:
        return dist(point, self.centre) <= self.radius_m

    def seen_from(self, origin: Flat) -> "Circle":
        return Circle((self.centre[0] - origin[0], self.centre[1] - origin[1]), self.radius_m)

    def crossed_by(self, a: Flat, b: Flat) -> bool:
        """For two ends on the same side of the edge."""
        if self.contains(a) or a == b:
            return False
        along = sum((c - p) * (q - p) for p, q, c in zip(a, b, self.centre, strict=True))
        return 0 < along < dist(a, b) ** 2 and abs(_side(a, b, self.centre)) < self.radius_m * dist(a, b)


class Polygon:
    def __init__(self, corners: list[Flat]) -> None:
        self.corners = corners
        self._edges = list(zip(corners, corners[1:] + corners[:1], strict=True))

    def contains(self, point: Flat) -> bool:
        north, east = point
        inside = False
        for (n0, e0), (n1, e1) in self._edges:
            if (e0 > east) != (e1 > east) and north < n0 + (east - e0) * (n1 - n0) / (e1 - e0):
                inside = not inside
        return inside

    def seen_from(self, origin: Flat) -> "Polygon":
        return Polygon([(north_m - origin[0], east_m - origin[1]) for north_m, east_m in self.corners])

    def crossed_by(self, a: Flat, b: Flat) -> bool:
        # A corner on the leg counts as on one side, so that a leg through two corners is caught too.
        return any(
            (_side(a, b, p) > 0) != (_side(a, b, q) > 0) and _side(p, q, a) * _side(p, q, b) < 0 for p, q in self._edges
        )


class Geofence:
    def __init__(self, fence: Fence, frame: Frame) -> None:
        self.ceiling_m = self._written_ceiling_m = fence.ceiling_m
        self.zones: list[tuple[str, Circle | Polygon, bool]] = []  # name, shape, keep in
        if fence.radius_m:
            self.zones.append((f"{fence.radius_m:g} m radius", Circle((0.0, 0.0), fence.radius_m), True))
        for kind, zones in (("inclusion", fence.keep_in), ("exclusion", fence.keep_out)):
            counts: Counter[str] = Counter()
            for zone in zones:
                name = f"{kind} {'polygon' if zone.polygon else 'circle'}"
                counts[name] += 1
                self.zones.append((f"{name} {counts[name]}", _shape(zone, frame), kind == "inclusion"))

    def seen_from(self, origin_ned_m: Vec3) -> "Geofence":
        """The same fence on the ground, in metres from another take-off point."""
        moved = copy.copy(self)
        moved.ceiling_m = None if self.ceiling_m is None else self.ceiling_m + origin_ned_m[2]
        moved.zones = [(name, shape.seen_from(origin_ned_m[:2]), keep_in) for name, shape, keep_in in self.zones]
        return moved

    def as_json(self) -> dict[str, Any]:
        """With the keys of a mission's fence, and every place in metres."""
        fence: dict[str, Any] = {"ceiling_m": self.ceiling_m, "keep_in": [], "keep_out": []}
        for _, shape, keep_in in self.zones:
            fence["keep_in" if keep_in else "keep_out"].append(
                {"centre": _point(shape.centre), "radius_m": shape.radius_m}
                if isinstance(shape, Circle)
                else {"polygon": [_point(corner) for corner in shape.corners]}
            )
        return fence

    def breach(self, position_ned_m: Vec3) -> str | None:
        """How a position breaks the fence, if it does."""
        north_m, east_m, down_m = position_ned_m
        if self.ceiling_m is not None and -down_m > self.ceiling_m + ROUNDING_M:
            return f"above the fence's {self._written_ceiling_m:g} m ceiling"
        return self.zone_breach((north_m, east_m))

    def zone_breach(self, place: Flat) -> str | None:
        for name, shape, keep_in in self.zones:
            if shape.contains(place) != keep_in:
                return f"{'outside' if keep_in else 'inside'} the fence's {name}"
        return None

    def crossing(self, start_ned_m: Vec3, end_ned_m: Vec3) -> str | None:
        """The zone that a straight leg between two lawful points runs through, if any."""
        a, b = start_ned_m[:2], end_ned_m[:2]
        return next((f"the fence's {name}" for name, shape, _ in self.zones if shape.crossed_by(a, b)), None)


def _point(place: Flat) -> dict[str, float]:
    return {"north_m": place[0], "east_m": place[1]}


def _shape(zone: Zone, frame: Frame) -> Circle | Polygon:
    if zone.centre and zone.radius_m:
        return Circle(frame.locate(zone.centre), zone.radius_m)
    return Polygon([frame.locate(corner) for corner in zone.polygon or ()])
