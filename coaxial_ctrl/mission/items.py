"""MAVLink mission items, walked in flying order, to the keys of a mission file."""

import math
import warnings
from collections.abc import Iterator
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_base.wire import mav
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, MIN_ALTITUDE_M
from coaxial_ctrl.mission.qgc import Imported, Item

WAYPOINT, LOITER_FOREVER, LOITER_TIME, RETURN, LAND, TAKEOFF = 16, 17, 19, 20, 21, 22
NAV_DELAY, CONDITION_DELAY, CONDITION_YAW, JUMP, CHANGE_SPEED = 93, 112, 115, 177, 178
_AMSL, _RELATIVE, _TERRAIN = (0, 5), (3, 6), (10, 11)
# Relays, servos, regions of interest, cameras, gimbals, grippers, winches, and the marker of a landing.
_PAYLOAD = {*range(181, 185), 187, 189, *range(195, 199), *range(200, 207), 211, 214, 216, 220, 42600}
_PAYLOAD |= {*range(525, 535), 1000, 1001, *range(2000, 2011), *range(2500, 2504), 2800}
_MAX_STEPS = 10 * MAX_WAYPOINTS


def _name(command: int) -> str:
    entry = mav.enums["MAV_CMD"].get(command)
    return str(entry.name).removeprefix("MAV_CMD_") if entry else f"command {command}"


def _refuse(item: Item, problem: str) -> InputError:
    return InputError(f"{item.place} ({_name(item.command)}): {problem}.")


def _in_flying_order(items: list[Item]) -> Iterator[Item]:
    targets = {item.jump_id: i for i, item in enumerate(items)}
    taken: dict[int, int] = {}
    at = steps = 0
    while at < len(items):
        item, at, steps = items[at], at + 1, steps + 1
        if steps > _MAX_STEPS:
            raise _refuse(item, f"with its jumps the mission has over {_MAX_STEPS:,} steps. Repeat less")
        if item.command != JUMP:
            yield item
            continue
        target, repeats = item.params[:2]
        if not repeats >= 0:
            raise _refuse(item, "an endless jump never lands. Give it a repeat count")
        if not target.is_integer() or int(target) not in targets:
            raise _refuse(item, f"it jumps to item {target:g}, which is not there. Choose another")
        if taken.get(at, 0) < repeats:  # as in PX4, a jump's count is never reset
            taken[at] = taken.get(at, 0) + 1
            at = targets[int(target)]


class _Walk:
    def __init__(self, imported: Imported, source: str) -> None:
        self.mission, self.waypoints = Section(source), Items(source)
        self.skipped: dict[str, str] = {}
        self.home_amsl_m = imported.home[2] if imported.home else math.nan
        self.where: dict[str, float] = {"north_m": 0.0, "east_m": 0.0}
        self.altitude_m: float | None = None
        self.speed_m_s: float | None = None
        self.yaw_deg: float | None = None
        self.end: Item | None = None

    def take(self, item: Item) -> None:
        command, (first, second, third, fourth, *_) = item.command, item.params
        if command in _PAYLOAD:
            self.skipped[item.place] = _name(command)
        elif self.end:
            if command not in (LAND, RETURN):
                raise _refuse(item, f"it comes after {_name(self.end.command)}. Split the mission there")
            if self.end.command == LAND and command == RETURN:
                return
            if self._placed(item):
                raise _refuse(item, "the mission has ended before it. Keep one ending")
        elif command == TAKEOFF and self.altitude_m is None and not self._placed(item):
            self.mission["takeoff_altitude_m"] = self.altitude_m = self._altitude(item)
        elif command in (WAYPOINT, TAKEOFF, LOITER_TIME, LOITER_FOREVER):
            self.altitude_m = self._altitude(item)
            if command in (WAYPOINT, TAKEOFF) and not math.isnan(fourth):  # a loiter's is no yaw
                self.yaw_deg = fourth % 360
            self._add(item, first if command in (WAYPOINT, LOITER_TIME) else 0.0)
            if command == WAYPOINT and second > 0:
                self.waypoints[-1]["radius_m"] = second
            if command == LOITER_FOREVER:
                self.mission["finish"], self.end = "hold", item
        elif command in (LAND, RETURN):
            if command == LAND and self._placed(item):
                self._add(item, 0.0)
            if command == LAND and (ground_m := self._ground(item)):
                self.mission["landing_altitude_m"] = ground_m
            self.mission["finish"], self.end = "land" if command == LAND else "return", item
        elif command == CHANGE_SPEED:
            if first in (2, 3) and second > 0:
                self.mission["climb_m_s" if first == 2 else "descent_m_s"] = second
            elif second > 0 or second == -2:  # -1 keeps the speed, and -2 restores the default
                self.speed_m_s = second if second > 0 else None
        elif command == CONDITION_YAW:
            if fourth == 1 and self.yaw_deg is None:
                raise _refuse(item, "it turns from a heading that the file does not give. Make it absolute")
            turn_deg = -first if third < 0 else first
            self.yaw_deg = ((self.yaw_deg or 0.0) + turn_deg if fourth == 1 else first) % 360
            if self.waypoints:
                self.waypoints[-1]["yaw_deg"] = self.yaw_deg
        elif command in (NAV_DELAY, CONDITION_DELAY) and first >= 0 and self.altitude_m:
            if not self.waypoints:
                self._add(item, 0.0)
            self.waypoints[-1]["hold_s"] = self.waypoints[-1].get("hold_s", 0.0) + first
        elif "VTOL" in _name(command):
            raise _refuse(item, "a VTOL item cannot be flown. Plan the mission for a multicopter")
        else:
            raise _refuse(item, "it cannot be flown, and skipping it could change the path. Remove it")

    def _placed(self, item: Item) -> bool:
        """0, 0 and blanks mean "where the vehicle is"."""
        latitude, longitude = item.params[4:6]
        carries_place = item.command in (WAYPOINT, TAKEOFF, LOITER_TIME, LOITER_FOREVER, LAND)
        return carries_place and not (math.isnan(latitude + longitude) or latitude == longitude == 0)

    def _altitude(self, item: Item) -> float:
        altitude_m = item.params[6]
        if item.frame in _TERRAIN:
            raise _refuse(item, "its altitude is above terrain, which is not known. Make it relative to launch")
        if item.frame not in _AMSL + _RELATIVE:
            raise _refuse(item, f"frame {item.frame} cannot be flown. Make it relative to launch")
        if math.isnan(altitude_m) or altitude_m == 0:
            if self.altitude_m is None:
                raise _refuse(item, "it has no altitude, and none comes before it. Give it one")
            return self.altitude_m
        if item.frame in _AMSL:
            if math.isnan(self.home_amsl_m):
                raise _refuse(item, "it is above sea level, but home has no altitude. Make it relative")
            altitude_m -= self.home_amsl_m
        if altitude_m < MIN_ALTITUDE_M:
            where = f"{-altitude_m:g} m below" if altitude_m < 0 else f"only {altitude_m:g} m above"
            raise _refuse(item, f"its altitude is {where} home. Raise it to at least {MIN_ALTITUDE_M} m")
        return round(altitude_m, 6)

    def _ground(self, item: Item) -> float:
        """A landing's altitude, or 0. One at the height of the approach is a planner's default, and no ground."""
        altitude_m = item.params[6]
        ground_m = altitude_m - self.home_amsl_m if item.frame in _AMSL else altitude_m * (item.frame in _RELATIVE)
        return round(ground_m, 6) if altitude_m and -1000 <= ground_m < (self.altitude_m or 0.0) else 0.0

    def _add(self, item: Item, hold_s: float) -> None:
        if self.altitude_m is None:
            raise _refuse(item, "nothing before it leaves the ground. Add a take-off")
        if len(self.waypoints) >= MAX_WAYPOINTS:
            raise _refuse(item, f"the mission has over {MAX_WAYPOINTS:,} waypoints. Split it")
        if self._placed(item):
            if item.frame not in _AMSL + _RELATIVE + _TERRAIN:
                raise _refuse(item, f"frame {item.frame} cannot be flown. Make it relative to launch")
            self.where = {"latitude_deg": item.params[4], "longitude_deg": item.params[5]}
        optional = {"hold_s": hold_s if hold_s > 0 else None, "speed_m_s": self.speed_m_s, "yaw_deg": self.yaw_deg}
        waypoint = Section(item.place)
        waypoint.update(self.where, altitude_m=self.altitude_m)
        waypoint.update({key: value for key, value in optional.items() if value is not None})
        self.waypoints.places[len(self.waypoints)] = item.place
        self.waypoints.append(waypoint)


def to_mission(imported: Imported, source: str, name: str) -> Section:
    walk = _Walk(imported, source)
    for item in _in_flying_order(imported.items):
        walk.take(item)
    if not walk.waypoints and walk.altitude_m:
        walk.waypoints.append(walk.where | {"altitude_m": walk.altitude_m})
    if not walk.waypoints:
        raise InputError(f"{source}: has no waypoints. Add some in QGroundControl.")
    if walk.skipped:
        kinds = ", ".join(dict.fromkeys(walk.skipped.values()))
        note = f"skipped {len(walk.skipped)} payload command(s), which leave the path alone: {kinds}."
        warnings.warn(f"{source}: {note}", FileWarning, stacklevel=2)

    mission: dict[str, Any] = {"name": name, "waypoints": walk.waypoints, "fence": imported.fence}
    if imported.speed_m_s:
        mission["speed_m_s"] = imported.speed_m_s
    if imported.home and any(imported.home[:2]) and not math.isnan(sum(imported.home[:2])):
        latitude_deg, longitude_deg, altitude_m = imported.home
        mission["home"] = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
        mission["home"]["altitude_amsl_m"] = 0.0 if math.isnan(altitude_m) else altitude_m
    walk.mission.update(mission)
    return walk.mission
