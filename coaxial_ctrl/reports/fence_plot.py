"""A fence, seen from above."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from matplotlib import patches

from coaxial_ctrl.planning.geofence import Circle, Polygon
from coaxial_ctrl.reports.figures import COLOURS

Zone = tuple[str, Circle | Polygon, bool]  # its label, its shape, and whether to keep in


class LoggedFence(NamedTuple):
    ceiling_m: float | None
    zones: list[Zone]
    unplaced: int  # zones in latitude and longitude, of a log that does not say where those lay


def logged_fence(configuration: dict[str, Any]) -> LoggedFence:
    """An older log has only the mission's own words for it."""
    fence = configuration.get("fence") or configuration["mission"].get("fence", {})
    zones: list[Zone] = [("fence", Circle((0.0, 0.0), fence["radius_m"]), True)] if fence.get("radius_m") else []
    unplaced = 0
    for key, label in ("keep_in", "fence"), ("keep_out", "keep out"):
        for zone in fence.get(key, ()):
            points = zone.get("polygon") or [zone["centre"]]
            if any(point.get("north_m") is None for point in points):
                unplaced += 1
                continue
            places = [(point["north_m"], point["east_m"]) for point in points]
            shape = Polygon(places) if zone.get("polygon") else Circle(places[0], zone["radius_m"])
            zones.append((label, shape, key == "keep_in"))
    return LoggedFence(fence.get("ceiling_m"), zones, unplaced)


def zone_patches(zones: Iterable[Zone]) -> list[patches.Patch]:
    """With east to the right."""
    drawn: list[patches.Patch] = []
    for label, shape, keep_in in zones:
        patch: patches.Patch
        if isinstance(shape, Circle):
            patch = patches.Circle(shape.centre[::-1], shape.radius_m)
        else:
            patch = patches.Polygon([corner[::-1] for corner in shape.corners])
        patch.set(fill=not keep_in, color=COLOURS[2 if keep_in else 1], alpha=0.6, label=label)
        drawn.append(patch)
    return drawn
