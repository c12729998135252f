"""MAVLink mission items, walked in flying order, to the keys of a mission file."""

import math
import warnings
from collections.abc import Iterator
from typing import Any, NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_base.mavlink.messages import mav
from coaxial_base.units import Place
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, MIN_ALTITUDE_M
from coaxial_ctrl.mission.projection import project
from coaxial_ctrl.mission.qgc import Imported, Item

WAYPOINT, LOITER_FOREVER, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKEOFF = 16, 17, 18, 19, 20, 21, 22
LOITER_TO_ALTITUDE, ORBIT, SPLINE, NAV_DELAY, CONDITION_DELAY, CONDITION_YAW = 31, 34, 82, 93, 112, 115
JUMP, CHANGE_SPEED = 177, 178
OLD_ROI, ROI_LOCATION, ROI_NEXT, ROI_NONE, SET_ROI = 80, 195, 196, 197, 201
_PLACES = (WAYPOINT, TAKEOFF, SPLINE, LOITER_TIME, LOITER_FOREVER, LOITER_TO_ALTITUDE, LOITER_TURNS, ORBIT)
_ROIS = (OLD_ROI, ROI_LOCATION, ROI_NEXT, ROI_NONE, SET_ROI)
_AMSL, _RELATIVE, _TERRAIN = (0, 5), (3, 6), (10, 11)
# Relays, servos, cameras, gimbals, grippers and winches; what only times them; and the marker of a landing.
_PAYLOAD = {*range(181, 185), 187, 189, 198, 200, *range(202, 207), 211, 214, 216, 220, 260, 42600}
_PAYLOAD |= {*range(525, 535), 1000, 1001, *range(2000, 2011), *range(2500, 2504), 2800, 114, 4501}
_REFUSED = {
    179: "it moves home, and with it every altitude and the return. Remove it, and end with a landing there",
    212: "PX4's autotune would replace the gains that it lands on. Remove it, and use `coaxial autotune`",
    400: "arming belongs to the flight's start and end. Remove it",
}
_ORBIT_NOSES: dict[float, str | None] = {1: "keep", 2: "keep", 3: "path", 4: None, 5: "keep"}
_MAX_STEPS = 10 * MAX_WAYPOINTS
_ROUNDING_M = 0.5  # closer than this, two places give no bearing


class Walked(NamedTuple):
    mission: Section
    items: list[int | None]  # the id of the item that each waypoint comes from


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
        self.items: list[int | None] = []
        self.skipped: dict[str, str] = {}
        self.ignored: dict[str, None] = {}  # parameters that change nothing for a multicopter
        home = imported.home if imported.home and any(imported.home[:2]) else None  # 0, 0 is a row left unset
        self.home_amsl_m = home[2] if home else math.nan
        self._home = Place(*home[:2]) if home else None
        self.where: dict[str, float] = {"north_m": 0.0, "east_m": 0.0}
        self.altitude_m: float | None = None
        self._speeds: dict[str, float] = {}
        self._yaw_deg: float | None = None  # the last that was given
        self._turned_to_deg: float | None = None  # by CONDITION_YAW
        self._looks_at: dict[str, float] | None = None
        self._next_offset_deg: float | None = None
        self.end: Item | None = None

    def take(self, item: Item) -> None:
        command, first = item.command, item.params[0]
        if command in _PAYLOAD:
            self.skipped[item.place] = _name(command)
        elif command in _ROIS:
            self._region_of_interest(item)
        elif command == CHANGE_SPEED:
            self._change_speed(item)
        elif self.end:
            self._after_the_end(item)
        elif command == TAKEOFF and self.altitude_m is None and not self._placed(item):
            self.mission["takeoff_altitude_m"] = self.altitude_m = self._altitude(item)
            if item.params[3] % 360 > 0:
                self._add(item)
        elif command in _PLACES:
            self._go_to(item)
        elif command == LAND:
            self._land(item)
        elif command == RETURN:
            self.mission["finish"], self.end = "return", item
        elif command == CONDITION_YAW:
            self._turn(item)
        elif command in (NAV_DELAY, CONDITION_DELAY):
            if not first >= 0:
                raise _refuse(item, "it waits for a time of day. Give it seconds to wait")
            if not self.waypoints:
                self._add(item)
            self.waypoints[-1]["hold_s"] = self.waypoints[-1].get("hold_s", 0.0) + first
        elif "VTOL" in _name(command):
            raise _refuse(item, "a VTOL item cannot be flown. Plan the mission for a multicopter")
        else:
            raise _refuse(
                item, _REFUSED.get(command, "it cannot be flown, and skipping it could change the path. Remove it")
            )

    def _go_to(self, item: Item) -> None:
        command, (first, second, third, *_) = item.command, item.params
        self.altitude_m = self._altitude(item)
        waypoint = self._add(item)
        if command in (WAYPOINT, SPLINE, LOITER_TIME) and first > 0:
            waypoint["hold_s"] = first
        if command == WAYPOINT and second > 0:
            waypoint["radius_m"] = second
        if command == WAYPOINT and abs(third) > 0:
            self.ignored["a waypoint's pass radius"] = None
        elif command == SPLINE:
            waypoint["spline"] = True
        elif command == LOITER_FOREVER:
            self.mission["finish"], self.end = "hold", item
        elif command in (LOITER_TURNS, ORBIT):
            self._circle(item, waypoint)

    def _circle(self, item: Item, waypoint: Section) -> None:
        first, second, third, fourth, *_ = item.params
        radius_m, turns = (first, fourth / math.tau) if item.command == ORBIT else (third, first)
        if not (abs(radius_m) > 0 and turns > 0):
            raise _refuse(item, "it needs a radius, and a number of turns that ends. Give both")
        way = "clockwise" if radius_m > 0 else "counterclockwise"
        waypoint["circle"] = {"radius_m": abs(radius_m), "turns": round(turns, 6), "direction": way}
        nose = _ORBIT_NOSES.get(third, "centre") if item.command == ORBIT else "centre"
        if not nose:
            raise _refuse(item, "its heading is left to the sticks, which would take over. Choose another")
        if not {"yaw_deg", "look_at"} & waypoint.keys():
            waypoint["nose"] = nose
        if item.command == ORBIT and second > 0:
            waypoint["speed_m_s"] = second

    def _land(self, item: Item) -> None:
        if item.params[1] == 2:
            raise _refuse(item, "it requires a precision landing, which is not flown. Make it a normal one")
        if item.params[1] == 1:
            self.ignored["an opportunistic precision landing"] = None
        if self._placed(item) or not self.waypoints or item.params[3] % 360 > 0:
            self._add(item)
        if ground_m := self._ground(item):
            self.mission["landing_altitude_m"] = ground_m
        self.mission["finish"], self.end = "land", item

    def _after_the_end(self, item: Item) -> None:
        assert self.end
        if self.end.command == LAND and item.command == TAKEOFF:
            self.waypoints[-1]["touch_down_m"] = self.mission.pop("landing_altitude_m", 0.0)
            self.end, over, self.altitude_m = None, self.waypoints[-1]["altitude_m"], self._altitude(item)
            if self.altitude_m != over:  # straight up first
                self._add(item._replace(params=(*item.params[:4], 0.0, 0.0, item.params[6])))
            if self._placed(item):
                self._add(item)
        elif self.end.command == LAND and item.command in (NAV_DELAY, CONDITION_DELAY):
            raise _refuse(item, "it waits on the ground, where PX4 disarms after 2 s. Split the mission there")
        elif item.command not in (LAND, RETURN):
            raise _refuse(item, f"it comes after {_name(self.end.command)}. Split the mission there")
        elif self._placed(item):
            raise _refuse(item, "the mission has ended before it. Keep one ending")

    def _change_speed(self, item: Item) -> None:
        kind, speed_m_s, throttle, *_ = item.params
        key = "climb_m_s" if kind == 2 else "descent_m_s" if kind == 3 else "speed_m_s"
        if speed_m_s > 0:
            self._speeds[key] = speed_m_s
        elif speed_m_s == -2:  # back to the default; -1 keeps the speed
            self._speeds.pop(key, None)
        if throttle > 0:
            self.ignored["a throttle setting"] = None

    def _turn(self, item: Item) -> None:
        """From the next leg on."""
        angle_deg, rate_deg_s, sense, relative, *_ = item.params
        if relative == 1 and self._yaw_deg is None:
            raise _refuse(item, "it turns from a heading that the file does not give. Make it absolute")
        turned_deg = (self._yaw_deg or 0.0) + (-angle_deg if sense < 0 else angle_deg) if relative == 1 else angle_deg
        self._turned_to_deg = self._yaw_deg = turned_deg % 360
        self._looks_at = self._next_offset_deg = None
        if rate_deg_s > 0:
            self.ignored["a turn's rate"] = None

    def _region_of_interest(self, item: Item) -> None:
        """With no gimbal, PX4 points the nose. Mission Planner writes mode 0 with a place, and clears it with zeros."""
        mode, (latitude_deg, longitude_deg) = item.params[0], item.params[4:6]
        old = item.command in (OLD_ROI, SET_ROI)
        if old and mode not in (0, 1, 3):
            raise _refuse(item, "it looks at a waypoint or a moving target. Give it a place")
        self._looks_at = self._next_offset_deg = self._turned_to_deg = None
        if item.command == ROI_NEXT or (old and mode == 1):
            self._next_offset_deg = 0.0 if old or math.isnan(item.params[6]) else item.params[6]
        elif item.command != ROI_NONE and _is_place(latitude_deg, longitude_deg):
            self._looks_at = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}

    def _placed(self, item: Item) -> bool:
        return item.command in (*_PLACES, LAND) and _is_place(*item.params[4:6])

    def _nose(self, item: Item, before: dict[str, float]) -> dict[str, Any]:
        """With nothing said, it points at the next waypoint, as PX4's does."""
        if self._looks_at:
            return {"look_at": self._looks_at}
        if self._next_offset_deg is not None:
            start, end = (
                Place(*where.values()) if "latitude_deg" in where else self._home for where in (before, self.where)
            )
            north_m, east_m = project(start, end) if start and end and self._next_offset_deg else (0.0, 0.0)
            if math.hypot(north_m, east_m) < _ROUNDING_M:
                return {}
            return {"yaw_deg": (math.degrees(math.atan2(east_m, north_m)) + self._next_offset_deg) % 360}
        given_deg = item.params[3] if item.command in (WAYPOINT, TAKEOFF, LAND, LOITER_FOREVER) else math.nan
        if not math.isnan(given_deg) and (given_deg or self._turned_to_deg is None):  # planners write 0 for none
            self._yaw_deg, self._turned_to_deg = given_deg % 360, None
            return {"yaw_deg": self._yaw_deg}
        return {} if self._turned_to_deg is None else {"yaw_deg": self._turned_to_deg}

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
                raise _refuse(
                    item,
                    "it is above sea level, but home has no altitude: its row is unset. Make it relative",
                )
            altitude_m -= self.home_amsl_m
        if altitude_m < MIN_ALTITUDE_M and self.altitude_m is None:
            where = f"{-altitude_m:g} m below" if altitude_m < 0 else f"only {altitude_m:g} m above"
            raise _refuse(item, f"its altitude is {where} home. Raise it to at least {MIN_ALTITUDE_M} m")
        return round(altitude_m, 6)

    def _ground(self, item: Item) -> float:
        """A landing's altitude, or 0. One at the height of the approach is a planner's default, and no ground."""
        altitude_m = item.params[6]
        ground_m = altitude_m - self.home_amsl_m if item.frame in _AMSL else altitude_m * (item.frame in _RELATIVE)
        return round(ground_m, 6) if altitude_m and -1000 <= ground_m < (self.altitude_m or 0.0) else 0.0

    def _add(self, item: Item) -> Section:
        if self.altitude_m is None:
            raise _refuse(item, "nothing before it leaves the ground. Add a take-off")
        if len(self.waypoints) >= MAX_WAYPOINTS:
            raise _refuse(item, f"the mission has over {MAX_WAYPOINTS:,} waypoints. Split it")
        before = self.where
        if self._placed(item):
            if item.frame not in _AMSL + _RELATIVE + _TERRAIN:
                raise _refuse(item, f"frame {item.frame} cannot be flown. Make it relative to launch")
            self.where = {"latitude_deg": item.params[4], "longitude_deg": item.params[5]}
        waypoint = Section(item.place)
        waypoint.update(self.where | self._speeds | self._nose(item, before), altitude_m=self.altitude_m)
        self.waypoints.places[len(self.waypoints)] = item.place
        self.waypoints.append(waypoint)
        self.items.append(item.jump_id)
        return waypoint


def _is_place(latitude_deg: float, longitude_deg: float) -> bool:
    """0, 0 and blanks mean "where the vehicle is"."""
    return not (math.isnan(latitude_deg + longitude_deg) or latitude_deg == longitude_deg == 0)


def _warn(walk: _Walk, imported: Imported, source: str) -> None:
    notes = []
    if walk.skipped:
        kinds = ", ".join(dict.fromkeys(walk.skipped.values()))
        notes.append(f"skipped {len(walk.skipped)} payload command(s), which leave the path alone: {kinds}.")
    if walk.ignored:
        notes.append(f"ignored {', '.join(walk.ignored)}.")
    if imported.rally_points and walk.mission.get("finish") == "return":
        notes.append("the return goes to the take-off point, and not to the nearest rally point.")
    for note in notes:
        warnings.warn(f"{source}: {note}", FileWarning, stacklevel=2)


def to_mission(imported: Imported, source: str, name: str) -> Walked:
    walk, items = _Walk(imported, source), imported.items
    for item in _in_flying_order(items):
        walk.take(item)
        if not item.continues and item.command in _PLACES and item is not items[-1] and not walk.end:
            raise _refuse(item, "its autocontinue is off, so it waits for an operator. Turn that on, or give it a hold")
    if not walk.waypoints and walk.altitude_m:
        walk.waypoints.append(walk.where | {"altitude_m": walk.altitude_m})
        walk.items.append(items[0].jump_id)
    if not walk.waypoints:
        raise InputError(f"{source}: has no waypoints. Add some in QGroundControl.")
    _warn(walk, imported, source)

    mission: dict[str, Any] = {"name": name, "nose": "path", "waypoints": walk.waypoints, "fence": imported.fence}
    if imported.speed_m_s:
        mission["speed_m_s"] = imported.speed_m_s
    if walk.mission.get("finish") == "return":
        mission["return_altitude_m"] = imported.return_altitude_m
    if imported.home and _is_place(*imported.home[:2]):
        latitude_deg, longitude_deg, altitude_m = imported.home
        mission["home"] = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
        mission["home"]["altitude_amsl_m"] = 0.0 if math.isnan(altitude_m) else altitude_m
    walk.mission.update(mission)
    return Walked(walk.mission, walk.items)
