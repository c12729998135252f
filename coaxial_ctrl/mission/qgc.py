"""QGroundControl's two formats, .plan and "QGC WPL 110", read into a list of MAVLink mission items."""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.tree import MAX_DEPTH

NAV_WAYPOINT, FRAME_AMSL = 16, 0


class Item(NamedTuple):
    place: str  # for messages
    jump_id: int | None
    command: int
    frame: int
    params: tuple[float, ...]  # seven, NaN where the file has none
    continues: bool = True  # by itself, to the next


@dataclass
class Imported:
    items: list[Item] = field(default_factory=list)
    home: tuple[float, ...] | None = None  # latitude, longitude, altitude or NaN
    speed_m_s: float | None = None
    fence: dict[str, Any] = field(default_factory=dict)
    rally_points: int = 0
    return_altitude_m: float = 30.0  # PX4's default for a multicopter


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
    result = Imported()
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
        # Most tools write home first, as a waypoint above sea level. Some start with the mission itself.
        if (row, command, frame) == (0, NAV_WAYPOINT, FRAME_AMSL) and not result.items:
            result.home = item.params[4:]
        else:
            result.items.append(item)
    return result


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
        result = Imported(fence=_fence(plan.get("geoFence") or {}, source))
        for number, entry in enumerate(mission["items"], 1):
            result.items += _items(entry, f"{source}: item {number}", 0)
        result.rally_points = len((plan.get("rallyPoints") or {}).get("points", []))
        home = mission.get("plannedHomePosition")
        if home is not None:
            result.home = _numbers(home["coordinate"] if isinstance(home, dict) else home, 3, f"{source}: home")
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
    command, frame = _whole(entry["command"], "command", place), _whole(entry["frame"], "frame", place)
    continues = _is_on(entry.get("autoContinue", True))
    return [Item(place, None if jump_id is None else _whole(jump_id, "id", place), command, frame, params, continues)]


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
