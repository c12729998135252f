"""Where mission items point the nose."""

import math
from collections.abc import Iterator
from typing import Any

from coaxial_base.units import Place
from coaxial_ctrl.mission.actions import Payload
from coaxial_ctrl.mission.item import (
    LAND,
    LOITER_FOREVER,
    LOITER_TIME,
    LOITER_TURNS,
    ORBIT,
    SPLINE,
    TAKEOFF,
    WAYPOINT,
    Item,
    place_of,
    refuse,
)
from coaxial_ctrl.mission.projection import project

OLD_ROIS = 80, Payload.DO_SET_ROI
ROIS = (*OLD_ROIS, Payload.DO_SET_ROI_LOCATION, Payload.DO_SET_ROI_WPNEXT_OFFSET, Payload.DO_SET_ROI_NONE)
_ROUNDING_M = 0.5  # closer than this, two places give no bearing
_STEP_DEG = 120.0  # of a long turn, as the nose takes the short way to each heading


def _bearing_deg(start: Place | None, end: Place | None) -> float | None:
    north_m, east_m = project(start, end) if start and end else (0.0, 0.0)
    return math.degrees(math.atan2(east_m, north_m)) if math.hypot(north_m, east_m) >= _ROUNDING_M else None


def _given_deg(item: Item) -> float:
    """A timed loiter's is a heading to PX4 v1.15, and otherwise a flag for aeroplanes."""
    is_heading = item.command == LOITER_TIME and item.params[3] not in (0, 1)
    return item.params[3] if is_heading or item.command in (WAYPOINT, TAKEOFF, LAND, LOITER_FOREVER) else math.nan


class Noses:
    def __init__(self, ignored: dict[str, None]) -> None:
        self._ignored = ignored
        self._heading_deg: float | None = None  # at the last waypoint, if the file tells it
        self._turned_to_deg: float | None = None  # by CONDITION_YAW
        self._looks_at: dict[str, float] | None = None
        self._next_offset_deg: float | None = None

    def turn(self, item: Item) -> Iterator[None]:
        """It yields at each heading that a long turn must pass."""
        angle_deg, rate_deg_s, sense, relative, *_ = item.params
        from_deg, self._looks_at, self._next_offset_deg = self._heading_deg, None, None
        if math.isnan(angle_deg):
            raise refuse(item, "it has no angle. Give it one")
        if rate_deg_s > 0:
            self._ignored["a turn's rate"] = None
        if relative != 1:
            if from_deg is not None and sense * math.remainder(angle_deg - from_deg, 360) < 0:
                self._ignored["a turn's direction, and took the short way"] = None
            self._turned_to_deg = angle_deg % 360
            return
        if from_deg is None:
            raise refuse(item, "it turns from a heading that the file does not give. Make it absolute")
        by_deg, steps = -angle_deg if sense < 0 else angle_deg, math.ceil(abs(angle_deg) / _STEP_DEG)
        for step in range(1, steps if abs(angle_deg) >= 180 else 0):
            self._turned_to_deg = (from_deg + by_deg * step / steps) % 360
            yield
        self._turned_to_deg = (from_deg + by_deg) % 360

    def look(self, item: Item) -> dict[str, float] | None:
        """Gives the place, if it is one. Mission Planner writes mode 0 with a place, and clears it with zeros."""
        mode, old = item.params[0], item.command in OLD_ROIS
        if old and mode not in (0, 1, 3):
            raise refuse(item, "it looks at a waypoint or a moving target. Give it a place")
        self._looks_at = self._next_offset_deg = self._turned_to_deg = None
        if item.command == Payload.DO_SET_ROI_WPNEXT_OFFSET or (old and mode == 1):
            self._next_offset_deg = 0.0 if old or math.isnan(item.params[6]) else item.params[6]
        elif item.command != Payload.DO_SET_ROI_NONE:
            self._looks_at = place_of(item)
        return self._looks_at

    def on_the_way(self, item: Item, start: Place | None, end: Place | None) -> dict[str, Any]:
        """A waypoint's keys. With none it points at that waypoint, as PX4's does."""
        if self._looks_at:
            self._heading_deg = _bearing_deg(end, Place(*self._looks_at.values()))
            return {"look_at": self._looks_at}
        along_deg, given_deg, yaw_deg = _bearing_deg(start, end), _given_deg(item), self._turned_to_deg
        if self._next_offset_deg is not None:
            yaw_deg = along_deg + self._next_offset_deg if self._next_offset_deg and along_deg is not None else None
        elif not math.isnan(given_deg) and (given_deg or yaw_deg is None):  # planners write 0 for none
            yaw_deg, self._turned_to_deg = given_deg, None
        if yaw_deg is not None:
            self._heading_deg = yaw_deg % 360
            return {"yaw_deg": self._heading_deg}
        if item.command in (SPLINE, LOITER_TURNS, ORBIT) or (end and not start):
            self._heading_deg = None
        elif along_deg is not None:
            self._heading_deg = along_deg
        return {}
