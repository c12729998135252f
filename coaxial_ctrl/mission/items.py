"""MAVLink mission items, walked in flying order, to the keys of a mission file."""

import math
import warnings
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_base.units import Place
from coaxial_ctrl.mission.actions import Payload
from coaxial_ctrl.mission.gates import CONDITION_DISTANCE, CONDITION_GATE, GATE_RADIUS_M, fraction_at
from coaxial_ctrl.mission.heights import Heights, insist_on_earth
from coaxial_ctrl.mission.item import (
    LAND,
    LOITER_FOREVER,
    LOITER_TIME,
    LOITER_TURNS,
    ORBIT,
    PLACES,
    RETURN,
    SPLINE,
    TAKEOFF,
    WAYPOINT,
    Imported,
    Item,
    is_place,
    name_of,
    place_of,
    refuse,
)
from coaxial_ctrl.mission.model import MAX_WAYPOINTS
from coaxial_ctrl.mission.noses import OLD_ROIS, ROIS, Noses
from coaxial_ctrl.mission.projection import project, unproject

NAV_DELAY, CONDITION_DELAY, CONDITION_YAW, JUMP, CHANGE_SPEED, LAND_START = 93, 112, 115, 177, 178, 189
_PAYLOAD = frozenset(Payload)
# Relays, servos by their output, and the commands for cameras, gimbals and sprayers that PX4 has in no mission.
_NOT_IN_PX4 = {*range(181, 185), 198, 202, 216, 220, *range(525, 535), *range(2000, 2011), 2502, 2503, 2800} - _PAYLOAD
_REFUSED = {
    179: "it moves home, and with it every altitude and the return. Remove it, and end with a landing there",
    212: "PX4's autotune would replace the gains that it lands on. Remove it, and use `coaxial autotune`",
    400: "arming belongs to the flight's start and end. Remove it",
    5100: "this is a list of rally points, and no mission. They are not used, so name the mission's file",
} | dict.fromkeys(
    range(5000, 5005),
    "this is a fence as Mission Planner saves it, and no mission. Copy its places into a mission's fence.keep_in or "
    "fence.keep_out, or upload both to the aircraft and fly `onboard`",
)
_ORBIT_NOSES: dict[float, str | None] = {1: "keep", 2: "keep", 3: "path", 4: None, 5: "keep"}
_MAX_STEPS = 10 * MAX_WAYPOINTS


class Walked(NamedTuple):
    mission: Section
    items: list[int | None]  # the id of the item that each waypoint comes from


def _in_flying_order(items: list[Item]) -> Iterator[Item]:
    targets, counts = {item.jump_id: i for i, item in enumerate(items)}, Counter(item.jump_id for item in items)
    taken: dict[int, int] = {}
    at = steps = 0
    while at < len(items):
        item, at, steps = items[at], at + 1, steps + 1
        if steps > _MAX_STEPS:
            raise refuse(item, f"with its jumps the mission has over {_MAX_STEPS:,} steps. Repeat less")
        if item.command != JUMP:
            yield item
            continue
        target, repeats = item.params[:2]
        if not repeats >= 0:
            raise refuse(item, "an endless jump never lands. Give it a repeat count")
        if not target.is_integer() or int(target) not in targets:
            raise refuse(item, f"it jumps to item {target:g}, which is not there. Choose another")
        if counts[int(target)] > 1:
            raise refuse(item, f"it jumps to item {target:g}, and several have that number. Number them in order")
        if taken.get(at, 0) < int(repeats):  # as in PX4, a jump's count is never reset
            taken[at] = taken.get(at, 0) + 1
            at = targets[int(target)]


class _Walk:
    def __init__(self, imported: Imported, source: str) -> None:
        self.mission, self.waypoints = Section(source), Items(source)
        self.items: list[int | None] = []
        self.skipped: dict[str, str] = {}
        self.ignored = dict.fromkeys(imported.ignored)
        self.heights, self._noses = Heights(imported), Noses(self.ignored)
        self._home = Place(*imported.home[:2]) if imported.home and is_place(*imported.home[:2]) else None
        self._where: dict[str, float] = {"north_m": 0.0, "east_m": 0.0}
        self._altitude_m: float | None = None
        self._speeds: dict[str, float] = {}
        self._gates: list[Item] = []  # of the last waypoints, which wait for the end of their leg
        self._turn: Item | None = None  # that no waypoint has made yet
        self._end: Item | None = None

    def take(self, item: Item) -> None:
        command = item.command
        if command in _NOT_IN_PX4:
            self.skipped[item.place] = name_of(command)
        elif command == LAND_START:
            self.ignored["the marker of a landing (DO_LAND_START)"] = None
        elif command in ROIS:
            self._region_of_interest(item)
        elif command in _PAYLOAD:
            self._act(item, command, item.params)
        elif command == CHANGE_SPEED:
            self._change_speed(item)
        elif self._end:
            self._after_the_end(item, self._end)
        elif command == TAKEOFF and self._altitude_m is None and not place_of(item):
            self._take_off(item)
        elif command in PLACES:
            self._go_to(item)
        elif command == LAND:
            self._land(item)
        elif command == RETURN:
            self._finish("return", item)
        elif command == CONDITION_YAW:
            self._turn_to(item)
        elif command in (NAV_DELAY, CONDITION_DELAY):
            self._wait(item)
        elif command in (CONDITION_DISTANCE, CONDITION_GATE):
            self._gate(item)
        elif "VTOL" in name_of(command):
            raise refuse(item, "a VTOL item cannot be flown. Plan the mission for a multicopter")
        else:
            raise refuse(
                item, _REFUSED.get(command, "it cannot be flown, and skipping it could change the path. Remove it")
            )

    def wait_for_an_operator(self, item: Item) -> None:
        """For an item whose autocontinue is off, and that is not the last."""
        if item.command in PLACES and not self._end:
            raise refuse(item, "its autocontinue is off, so it waits for an operator. Turn that on, or give it a hold")
        if not self._end:
            self.ignored[f"that autocontinue is off at {name_of(item.command)}"] = None

    def close(self, first: Item) -> None:
        self._make_the_turn()
        if self._gates:
            raise refuse(self._gates[0], "no waypoint follows it. Add one, or remove it")
        if not self.waypoints and self._altitude_m:
            self._stay(first)

    def _take_off(self, item: Item) -> None:
        self.mission["takeoff_altitude_m"] = self._altitude_m = self.heights.in_flight_m(item, None)
        if item.params[3] % 360 > 0:
            self._add(item)

    def _go_to(self, item: Item) -> None:
        command, (first, second, third, *_) = item.command, item.params
        if item.params[6] == 0 and place_of(item):
            self.ignored["an altitude of 0, and kept the one before it"] = None
        if command != ORBIT or self._altitude_m is None or not math.isnan(item.params[6]):  # its blank keeps the height
            self._altitude_m = self.heights.in_flight_m(item, self._altitude_m)
        waypoint = self._add(item, place_of(item))
        if command in (WAYPOINT, SPLINE, LOITER_TIME) and first > 0:
            waypoint["hold_s"] = first
        if command == WAYPOINT and second > 0:
            waypoint["radius_m"] = second
        if command == WAYPOINT and abs(third) > 0:
            self.ignored["a waypoint's pass radius"] = None
        elif command == SPLINE:
            waypoint["spline"] = True
        elif command == LOITER_FOREVER:
            self._finish("hold", item)
        elif command in (LOITER_TURNS, ORBIT):
            self._circle(item, waypoint)

    def _circle(self, item: Item, waypoint: Section) -> None:
        first, second, third, fourth, *_ = item.params
        radius_m, turns = (first, fourth / math.tau) if item.command == ORBIT else (third, first)
        if not (abs(radius_m) > 0 and turns > 0):
            raise refuse(item, "it needs a radius, and a number of turns that ends. Give both")
        way = "clockwise" if radius_m > 0 else "counterclockwise"
        waypoint["circle"] = {"radius_m": abs(radius_m), "turns": round(turns, 6), "direction": way}
        nose = _ORBIT_NOSES.get(third, "centre") if item.command == ORBIT else "centre"
        if not nose:
            raise refuse(item, "its heading is left to the sticks, which would take over. Choose another")
        if not {"yaw_deg", "look_at"} & waypoint.keys():
            waypoint["nose"] = nose
        if item.command == ORBIT and second > 0:
            waypoint["speed_m_s"] = second

    def _land(self, item: Item) -> None:
        if item.params[1] == 2:
            raise refuse(item, "it requires a precision landing, which is not flown. Make it a normal one")
        if item.params[1] == 1:
            self.ignored["an opportunistic precision landing"] = None
        if "descent_m_s" in self._speeds:
            self.ignored["a descent speed in the landing"] = None
        if place_of(item) or item.params[3] % 360 > 0 or not self.waypoints or "touch_down_m" in self.waypoints[-1]:
            self._add(item, place_of(item))
        self._finish("land", item)
        if ground_m := self.heights.ground_m(item, self._altitude_m or 0.0):
            self.mission["landing_altitude_m"] = ground_m

    def _finish(self, how: str, item: Item) -> None:
        self._make_the_turn()
        self.mission["finish"], self._end = how, item

    def _after_the_end(self, item: Item, end: Item) -> None:
        if end.command == LAND and item.command == TAKEOFF:
            self._take_off_again(item, end)
        elif end.command == LAND and item.command in (NAV_DELAY, CONDITION_DELAY):
            raise refuse(item, "it waits on the ground, where PX4 disarms after 2 s. Split the mission there")
        elif item.command not in (LAND, RETURN):
            raise refuse(item, f"it comes after {name_of(end.command)}. Split the mission there")
        elif item.command == LAND and place_of(item):
            raise refuse(item, "the mission has ended before it. Keep one ending")
        elif end.command == LOITER_FOREVER:
            self._never_reached(item, end)

    def _never_reached(self, item: Item, end: Item) -> None:
        self.ignored[f"{name_of(item.command)} after {name_of(end.command)}, where PX4 never gets to it"] = None

    def _take_off_again(self, item: Item, landing: Item) -> None:
        if not landing.continues:
            raise refuse(landing, "its autocontinue is off, so it waits for an operator. Split the mission there")
        over = self.waypoints[-1]
        over["touch_down_m"] = self.mission.pop("landing_altitude_m", 0.0)
        over["ground_actions"] = self.mission.pop("end_actions", [])
        self._end, self._altitude_m = None, self.heights.in_flight_m(item, self._altitude_m)
        if self._altitude_m != over["altitude_m"] or item.params[3] % 360 > 0:  # straight up first
            self._add(item)
        if where := place_of(item):
            self._add(item, where)

    def _change_speed(self, item: Item) -> None:
        kind, speed_m_s, throttle, relative, *_ = item.params
        if relative == 1 or kind > 3:
            raise refuse(item, "it is no plain speed, climb or descent. Give one of those, in m/s")
        key = "climb_m_s" if kind == 2 else "descent_m_s" if kind == 3 else "speed_m_s"
        if speed_m_s > 0:
            self._speeds[key] = speed_m_s
        elif speed_m_s == -2:  # back to the default; -1 keeps the speed
            self._speeds.pop(key, None)
        elif speed_m_s == 0:
            self.ignored["a speed of 0"] = None
        if key == "climb_m_s" and speed_m_s > 0 and (self._altitude_m is None or self._end):
            self.ignored["a climb speed in the take-off"] = None
        if throttle > 0:
            self.ignored["a throttle setting"] = None

    def _wait(self, item: Item) -> None:
        if not item.params[0] >= 0:
            raise refuse(item, "it waits for a time of day. Give it seconds to wait")
        waypoint = self._here(item)
        if waypoint.get("actions"):  # which come after their waypoint's hold
            waypoint = self._stay(item)
        waypoint["hold_s"] = waypoint.get("hold_s", 0.0) + item.params[0]

    def _turn_to(self, item: Item) -> None:
        """It turns on the next leg, or on the spot if something else comes first."""
        self._make_the_turn()
        for _ in self._noses.turn(item):
            self._stay(item)
        self._turn = item

    def _make_the_turn(self) -> None:
        if self._turn and self._altitude_m is not None:
            self._stay(self._turn)

    def _region_of_interest(self, item: Item) -> None:
        """It points the nose, and the gimbal too."""
        if not self._end:
            self._make_the_turn()
        if looks_at := self._noses.look(item):
            above_home_m = self.heights.above_home_m(item)
            self._act(item, Payload.DO_SET_ROI_LOCATION, (0, 0, 0, 0, *looks_at.values(), above_home_m))
        elif item.command == Payload.DO_SET_ROI_LOCATION or (item.command in OLD_ROIS and item.params[0] == 3):
            self._act(item, Payload.DO_SET_ROI_NONE, ())
        else:
            self._act(item, Payload.DO_SET_ROI if item.command in OLD_ROIS else item.command, item.params)

    def _act(self, item: Item, command: int, params: tuple[float, ...]) -> None:
        if self._end and self._end.command != LAND:
            self._never_reached(item, self._end)
            return
        if self._end or self._altitude_m is None:
            owner, key = self.mission, "end_actions" if self._end else "start_actions"
        else:
            owner, key = self._here(item), "actions"
        actions = owner.setdefault(key, Items(item.place))
        actions.places[len(actions)] = item.place
        actions.append({"command": Payload(command).name, "params": [None if math.isnan(p) else p for p in params]})

    def _here(self, item: Item) -> Section:
        """The waypoint that the vehicle is at, after all that came before."""
        self._make_the_turn()
        if not self.waypoints or "touch_down_m" in self.waypoints[-1]:
            return self._stay(item)
        last: Section = self.waypoints[-1]
        return last

    def _stay(self, item: Item) -> Section:
        """One more waypoint at the same place."""
        if self._gates or (self.waypoints and "circle" in self.waypoints[-1]):
            after = "a gate" if self._gates else "a circle"
            raise refuse(item, f"it stops or turns after {after}, at no place of its own. Put a waypoint before it")
        if self.waypoints:
            self.waypoints[-1].pop("radius_m", None)
        return self._add(item._replace(params=(math.nan,) * 7))

    def _gate(self, item: Item) -> None:
        """A waypoint that is flown through. It is put in its place once the leg's end is known."""
        if not self._gates:
            self._here(item)
        self._append(item, {"radius_m": GATE_RADIUS_M})
        self._gates.append(item)

    def _place_the_gates(self, start: Place | None, end: Place | None, keys: dict[str, Any]) -> None:
        if not (start and end):
            raise refuse(self._gates[0], "its leg starts from a home that is not set. Put a waypoint before it")
        before, *waypoints = self.waypoints[-len(self._gates) - 1 :]
        (north_m, east_m), fraction = project(start, end), 0.0
        for gate, waypoint in zip(self._gates, waypoints, strict=True):
            fraction = max(fraction, fraction_at(gate, start, end))
            latitude_deg, longitude_deg, _ = unproject(start, fraction * north_m, fraction * east_m)
            altitude_m = before["altitude_m"] + fraction * (self._altitude_m - before["altitude_m"])
            waypoint.update(keys, latitude_deg=latitude_deg, longitude_deg=longitude_deg, altitude_m=altitude_m)
        self._gates = []

    def _add(self, item: Item, where: dict[str, float] | None = None) -> Section:
        if self._altitude_m is None:
            raise refuse(item, "nothing before it leaves the ground. Add a take-off")
        before = self._where
        if where:
            insist_on_earth(item)
            self._where = where
        start, end = (Place(*at.values()) if "latitude_deg" in at else self._home for at in (before, self._where))
        nose, self._turn = self._noses.on_the_way(item, start, end), None
        if self._gates:
            self._place_the_gates(start, end, nose)
        return self._append(item, self._where | nose | {"altitude_m": self._altitude_m})

    def _append(self, item: Item, keys: dict[str, Any]) -> Section:
        if len(self.waypoints) >= MAX_WAYPOINTS:
            raise refuse(item, f"the mission has over {MAX_WAYPOINTS:,} waypoints. Split it")
        waypoint = Section(item.place)
        waypoint.update(keys | self._speeds)
        self.waypoints.places[len(self.waypoints)] = item.place
        self.waypoints.append(waypoint)
        self.items.append(item.jump_id)
        return waypoint


def _warn(walk: _Walk, imported: Imported, source: str) -> None:
    notes = []
    if walk.skipped:
        kinds = ", ".join(dict.fromkeys(walk.skipped.values()))
        cure = " For a servo or a relay, use DO_SET_ACTUATOR." * ("SERVO" in kinds or "RELAY" in kinds)
        notes.append(f"skipped {len(walk.skipped)} payload command(s) that PX4 does not have: {kinds}.{cure}")
    if walk.ignored:
        notes.append(f"ignored {'; '.join(walk.ignored)}.")
    if imported.rally_points and walk.mission.get("finish") == "return":
        notes.append("the return goes to the take-off point, and not to the nearest rally point.")
    for note in notes:
        warnings.warn(f"{source}: {note}", FileWarning, stacklevel=2)


def to_mission(imported: Imported, source: str, name: str) -> Walked:
    walk, items = _Walk(imported, source), imported.items
    for item in _in_flying_order(items):
        walk.take(item)
        if not item.continues and item is not items[-1]:
            walk.wait_for_an_operator(item)
    if items:
        walk.close(items[0])
    if not walk.waypoints:
        raise InputError(f"{source}: has no waypoints. Add some in QGroundControl.")
    _warn(walk, imported, source)

    mission: dict[str, Any] = {"name": name, "nose": "path", "waypoints": walk.waypoints, "fence": imported.fence}
    if imported.speed_m_s:
        mission["speed_m_s"] = imported.speed_m_s
    if walk.mission.get("finish") == "return":
        mission["return_altitude_m"] = imported.return_altitude_m
    if imported.home and is_place(*imported.home[:2]):
        latitude_deg, longitude_deg, altitude_m = imported.home
        mission["home"] = {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}
        mission["home"]["altitude_amsl_m"] = 0.0 if math.isnan(altitude_m) else altitude_m
    walk.mission.update(mission, ground_amsl_m=walk.heights.ground_amsl_m)
    return Walked(walk.mission, walk.items)
