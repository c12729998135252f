"""QGroundControl's two formats, .plan and "QGC WPL 110", read into a list of MAVLink mission items."""

import json
import math
import re
from itertools import pairwise
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.tree import MAX_DEPTH
from coaxial_ctrl.mission.gates import CONDITION_GATE, GATE_RADIUS_M
from coaxial_ctrl.mission.item import AMSL, LAND, PLACES, TAKEOFF, TERRAIN, WAYPOINT, Imported, Item

_ABOVE_TERRAIN, _TERRAIN_FRAME = 3, 4  # of QGroundControl's AltitudeMode
_OTHER_VEHICLES = {1: "an aeroplane", 10: "a rover", 11: "a boat", 12: "a submarine"}
_OTHER_VEHICLES |= dict.fromkeys(range(19, 26), "a VTOL")
_SAME_M = 0.05  # two copies of one altitude, each rounded


def _numbers(values: Any, count: int, place: str) -> tuple[float, ...]:
    if not isinstance(values, list) or len(values) != count:
        raise InputError(f"{place}: needs {count} numbers here. Save the file again from QGroundControl.")
    try:
        blank = [v is None or str(v).strip().lower() in ("nan", "-nan") for v in values]
        numbers = tuple(math.nan if b else float(parse_number(v)) for v, b in zip(values, blank, strict=True))
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"{place}: {error}.") from None
    if any(map(math.isinf, numbers)):
        raise InputError(f"{place}: holds an infinite number. Give a finite one.")
    return numbers


def _whole(value: Any, what: str, place: str) -> int:
    (number,) = _numbers([value], 1, place)
    if not number.is_integer():
        raise InputError(f"{place}: its {what} must be a whole number. Save it again from QGroundControl.")
    return int(number)


def _is_on(flag: Any) -> bool:
    return str(flag).lower() not in ("false", "0", "0.0")


def read_waypoint_list(text: str, source: str) -> Imported:
    rows = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    if rows[0][1].upper().split() != ["QGC", "WPL", "110"]:
        raise InputError(f"{source}:{rows[0][0]}: only 'QGC WPL 110' can be read. Save it as a .plan file.")
    result, current = Imported(), []
    for line_number, line in rows[1:]:
        if line.startswith("#"):
            continue
        place = f"{source}:{line_number}"
        cells = line.partition("#")[0].split()
        cells = cells if len(cells) == 12 else re.split(r"\s*[,;]\s*|\s+", " ".join(cells))
        if len(cells) != 12:
            raise InputError(f"{place}: has {len(cells)} columns and needs 12, separated by tabs.")
        row, frame, command = (_whole(cells[i], "row, frame and command", place) for i in (0, 2, 3))
        item = Item(f"{place}: item {row}", row, command, frame, _numbers(cells[4:11], 7, place), _is_on(cells[11]))
        result.items.append(item)
        current += [row] * _is_on(cells[1])
    if any(after < before for before, after in pairwise(item.jump_id or 0 for item in result.items)):
        result.ignored.append("the rows' numbers, which are not in order")
    if current and current[0] > 1:
        result.ignored.append(f"that item {current[0]} is marked as the current one")
    if _starts_with_home(result.items):
        home = result.items.pop(0)
        result.home, result.home_is_measured = home.params[4:], home.frame in AMSL and home.params[6] != 0
    return result


def _starts_with_home(items: list[Item]) -> bool:
    """Most tools write home first, as a waypoint above sea level. Some give it the others' frame, or leave it out."""
    if not items or (items[0].jump_id, items[0].command) != (0, WAYPOINT):
        return False
    following = next((item.command for item in items[1:] if item.command in (*PLACES, LAND)), None)
    return items[0].frame in AMSL or items[0].params[6] == 0 or following == TAKEOFF


def read_plan(text: str, source: str) -> Imported:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(merged := dict(pairs)) < len(pairs):
            keys = [key for key, _ in pairs]
            twice = next(key for key in keys if keys.count(key) > 1)
            raise InputError(f"{source}: duplicate key '{twice}'. Keep one of them.")
        return merged

    try:
        plan = json.loads(text, object_pairs_hook=unique)
        mission = plan.get("mission", plan)  # the oldest files are the mission object alone
        if mission.get("complexItems"):
            raise InputError(f"{source}: its surveys store no waypoints. Save it again from QGroundControl.")
        fence = plan.get("geoFence") or {}
        result = Imported(fence=_fence(fence, source))
        result.ignored += ["the fence's parameters"] * bool(fence.get("parameters"))
        if vehicle := _OTHER_VEHICLES.get(mission.get("vehicleType")):
            result.ignored.append(f"that it was planned for {vehicle}")
        for number, entry in enumerate(mission["items"], 1):
            result.items += _items(entry, f"{source}: item {number}", 0)
        result.rally_points = len((plan.get("rallyPoints") or {}).get("points", []))
        home = mission.get("plannedHomePosition")
        if home is not None:
            result.home = _numbers(home["coordinate"] if isinstance(home, dict) else home, 3, f"{source}: home")
            result.home_is_measured = result.home[2] != 0  # as QGroundControl leaves it without terrain data
        if mission.get("hoverSpeed"):
            (result.speed_m_s,) = _numbers([mission["hoverSpeed"]], 1, f"{source}: hoverSpeed")
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source}:{error.lineno}: not valid JSON: {error.msg}. Save it again from QGroundControl."
        ) from None
    except RecursionError:
        raise InputError(f"{source}: nested over {MAX_DEPTH} levels deep, so it is not a plan.") from None
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        what = f"{error} is missing" if isinstance(error, KeyError) else "a part has the wrong type"
        raise InputError(f"{source}: not a whole plan: {what}. Save it again from QGroundControl.") from None
    return result


def _items(entry: dict[str, Any], place: str, depth: int) -> list[Item]:
    if entry.get("type") == "ComplexItem":
        kind = str(entry.get("complexItemType"))
        transects = entry.get("TransectStyleComplexItem") or {}
        if not transects.get("Items") or depth:
            words = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", kind).lower()
            raise InputError(
                f"{place}: a {words} ({kind}) stores no waypoints in the file. Replace it with waypoints, "
                "or upload it to a vehicle and save the mission that you download again."
            )
        nested = enumerate(transects["Items"], 1)
        return [item for n, inner in nested for item in _items(inner, f"{place} ({kind}), step {n}", 1)]
    params = entry["params"] if "params" in entry else [entry.get(f"param{i}") for i in range(1, 5)]
    params = _numbers(params + entry["coordinate"] if "coordinate" in entry else params, 7, place)
    jump_id = entry.get("doJumpId", entry.get("id"))
    jump_id = None if jump_id is None else _whole(jump_id, "id", place)
    command, frame = _whole(entry["command"], "command", place), _whole(entry["frame"], "frame", place)
    continues = _is_on(entry.get("autoContinue", True))
    if depth and command == CONDITION_GATE:  # in a survey it stands for a point of the line that was drawn
        command, params = WAYPOINT, (0.0, GATE_RADIUS_M, 0.0, math.nan, *params[4:])
    item = Item(place, jump_id, command, frame, params, continues)
    return [item._replace(doubt=_doubt(item, entry))]


def _doubt(item: Item, entry: dict[str, Any]) -> str:
    """QGroundControl stores the altitude that its user typed beside the one that it worked out for the vehicle."""
    typed = [entry.get(key) for key in ("AltitudeMode", "Altitude", "AMSLAltAboveTerrain")]
    (mode, typed_m, amsl_m), altitude_m = _numbers(typed, 3, item.place), item.params[6]
    if item.frame in TERRAIN or math.isnan(typed_m):
        return ""
    if mode == _TERRAIN_FRAME or (mode == _ABOVE_TERRAIN and (math.isnan(altitude_m + amsl_m) or not altitude_m)):
        cure = "Save it again from QGroundControl while that is online, or make it relative to launch"
        return f"it is {typed_m:g} m above terrain whose height is not in the file. {cure}"
    if mode == _ABOVE_TERRAIN:
        return "" if item.frame in AMSL else "it is above terrain, but its frame is not. Save it again"
    if abs(altitude_m - typed_m) > _SAME_M and not abs(altitude_m - amsl_m) <= _SAME_M:
        return f"its Altitude is {typed_m:g} m, but its last parameter is {altitude_m:g}. Make them the same"
    return ""


def _fence(fence: dict[str, Any], source: str) -> dict[str, list[Any]]:
    def point(pair: Any) -> dict[str, float]:
        latitude_deg, longitude_deg = _numbers(pair[:2], 2, f"{source}: geoFence")
        return {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}

    zones: dict[str, list[Any]] = {}
    old_style = [{"polygon": fence["polygon"]}] if fence.get("polygon") else []
    for entry in [*fence.get("circles", []), *fence.get("polygons", []), *old_style]:
        zone: dict[str, Any]
        if circle := entry.get("circle"):
            zone = {"centre": point(circle["center"]), "radius_m": circle["radius"]}
        else:
            zone = {"polygon": [point(corner) for corner in entry["polygon"]]}
        inclusion = _is_on(entry.get("inclusion", True))
        zones.setdefault("keep_in" if inclusion else "keep_out", []).append(zone)
    return zones
