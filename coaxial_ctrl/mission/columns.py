"""What the columns of a trajectory file mean: their names, their units, and the frame of x, y, z and yaw."""

import re
from collections.abc import Sequence
from math import degrees
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import suggest
from coaxial_ctrl.mission.model import TableKeys

OURS = {"time": "time_s", "north": "north_m", "east": "east_m", "altitude": "altitude_m", "yaw": "yaw_deg"}


def _units(sizes: dict[str, float]) -> dict[str, float]:
    return {name: size for names, size in sizes.items() for name in names.split()}


_SECONDS = _units(
    {
        "s sec secs second seconds": 1.0,
        "ms msec millis millisecond milliseconds": 1e-3,
        "us usec \N{MICRO SIGN}s \N{GREEK SMALL LETTER MU}s microsecond microseconds": 1e-6,
        "ns nsec nanosecond nanoseconds": 1e-9,
    }
)
_METRES = _units({"m metre metres meter meters": 1.0, "cm": 0.01, "mm": 0.001, "ft feet": 0.3048})
_DEGREES = _units({"deg degree degrees": 1.0, "rad radian radians": degrees(1.0)})
_AXIS = r"(?:[pt]_?|p_rs_r_|(?:field_)?(?:pose_)*(?:pos|position)_?)?{}(?:_pos|_position)?"
_QUANTITIES = {
    "time": (r"t|time|time_?stamp|stamp", _SECONDS),
    "north": (r"north", _METRES),
    "east": (r"east", _METRES),
    "altitude": (r"altitude|alt|height|up", _METRES),
    "down": (r"down", _METRES),
    **{axis: (_AXIS.format(axis), _METRES) for axis in "xyz"},
    "yaw": (r"yaw|heading", _DEGREES),
}
_NAMES = {
    quantity: re.compile(rf"(?:{names})(?:_?({'|'.join(units)}))?") for quantity, (names, units) in _QUANTITIES.items()
}
_FRAMES = "enu (x east, y north, z up), ned (x north, y east, z down) or nwu (x north, y west, z up)"


class Column(NamedTuple):
    at: int  # in a row
    key: str
    size: float | None  # of its unit, in ours


def key_of(header: str) -> str:
    """`Time (s)` and `# time_s` are `time_s`."""
    return re.sub(r"[\W_]+", "_", header.lower().replace("\N{DEGREE SIGN}", "_deg")).strip("_")


def _named(keys: Sequence[str]) -> dict[str, list[Column]]:
    found: dict[str, list[Column]] = {}
    for at, key in enumerate(keys):
        for quantity, name in _NAMES.items():
            if match := name.fullmatch(key):
                found.setdefault(quantity, []).append(Column(at, key, _QUANTITIES[quantity][1].get(match[1])))
    return found


def _needed(named: dict[str, list[Column]]) -> list[str]:
    """Names that say their direction come before x, y and z."""
    by_axes = len({"x", "y"} & named.keys()) > len({"north", "east"} & named.keys())
    upright = ("z", "altitude", "down") if by_axes else ("altitude", "down", "z")
    return ["time", *("xy" if by_axes else ("north", "east")), next((q for q in upright if q in named), upright[0])]


def needed_count(keys: Sequence[str]) -> int:
    """How many of the time and the three axes these name."""
    named = _named(keys)
    return sum(quantity in named for quantity in _needed(named))


def choose(keys: Sequence[str], place: str) -> dict[str, Column]:
    """The time, the three axes and perhaps the yaw, in this order."""
    named, chosen = _named(keys), {}
    taken = {column.key for columns in named.values() for column in columns}
    others = [key for key in keys if key and key not in taken]
    for quantity in [*_needed(named), "yaw"]:
        ours, columns = OURS.get(quantity, quantity), named.get(quantity, [])
        columns = [column for column in columns if column.key == ours] or columns
        if columns[1:]:
            raise InputError(f"{place}: has two columns {' and '.join({c.key: 0 for c in columns[:2]})}. Keep one.")
        if columns:
            chosen[quantity] = columns[0]
            continue
        in_other_units = rf"(?:{_QUANTITIES[quantity][0]})_(?!rate|dot|vel|acc)[^_]+"
        if alike := next(
            (key for key in others if re.fullmatch(in_other_units, key)), None
        ):  # not even a yaw is dropped
            raise InputError(f"{place}: has no column {ours}. Convert {alike} to it.")
        if quantity != "yaw":
            cure = suggest(ours, others).replace("Choose from", "It has") if others else "Add it."
            raise InputError(f"{place}: has no column {ours}. {cure}")
    return chosen


def with_units(columns: dict[str, Column], cells: Sequence[str]) -> dict[str, Column] | None:
    """If this row is one of units, and they agree with the header's."""
    result = {}
    for quantity, column in columns.items():
        size = _QUANTITIES[quantity][1].get(key_of(cells[column.at])) if column.at < len(cells) else None
        if size is None or column.size not in (None, size):
            return None
        result[quantity] = column._replace(size=size)
    return result


def insist_on_frame(columns: dict[str, Column], keys: TableKeys, place: str) -> None:
    if not keys.frame and (axes := [columns[axis].key for axis in "xyz" if axis in columns]):
        raise InputError(
            f"{place}: the columns {', '.join(axes)} do not say which way they point. "
            f"Give their frame, as in --set frame=enu: {_FRAMES}."
        )


def _times_s(values: list[float], size: float | None) -> list[float]:
    """Without a unit they are seconds, unless they are a date of this century in a smaller unit."""
    size = size or next((unit for unit in (1e-3, 1e-6, 1e-9) if 9e8 < values[0] * unit < 4.2e9), 1.0)
    if size == 1.0 and max(abs(values[0]), abs(values[-1])) <= 1e7:
        return values
    return [round((value - values[0]) * size, 6) for value in values]


def _headings_deg(values: list[float], column: Column, keys: TableKeys, by_axes: bool, place: str) -> list[float]:
    size = column.size or _DEGREES.get(keys.yaw_unit or "")
    if size is None and any(values):  # zero is the same in both
        raise InputError(
            f"{place}: the column {column.key} has no unit. Add --set yaw_unit=deg, or --set yaw_unit=rad."
        )
    zero_deg, sense = {"enu": (90.0, -1), "nwu": (0.0, -1)}.get(keys.frame if by_axes and keys.frame else "", (0.0, 1))
    headings_deg = (zero_deg + sense * value * (size or 1.0) for value in values)
    return [heading % 360 if 360 < abs(heading) < 1e7 else heading for heading in headings_deg]


def in_our_terms(
    columns: dict[str, Column], values: dict[str, list[float]], keys: TableKeys, place: str
) -> dict[str, list[float]]:
    """The file's columns as those of a waypoint's keys."""

    def metres(quantity: str, sense: float = 1.0, offset_m: float = 0.0) -> list[float]:
        size = sense * (columns[quantity].size or 1.0)
        return [value * size + offset_m for value in values[quantity]]

    if "x" not in columns:
        north_m, east_m = metres("north"), metres("east")
    elif keys.frame == "enu":
        north_m, east_m = metres("y"), metres("x")
    else:
        north_m, east_m = metres("x"), metres("y", -1.0 if keys.frame == "nwu" else 1.0)
    upright = list(columns)[3]
    counts_down = upright == "down" or (upright == "z" and keys.frame == "ned")
    altitudes_m = metres(upright, -1.0 if counts_down else 1.0, keys.altitude_offset_m or 0.0)
    if upright == "z" and max(altitudes_m) < 0.1 and min(altitudes_m) < -0.5:
        cure = "If it counts up, give enu or nwu" if counts_down else "If it counts down, give ned"
        raise InputError(
            f"{place}: with frame {keys.frame}, {columns['z'].key} puts the whole path under the ground. "
            f"{cure}. If its zero is not the ground, give altitude_offset_m."
        )
    result = {"time_s": _times_s(values["time"], columns["time"].size)}
    result |= {"north_m": north_m, "east_m": east_m, "altitude_m": altitudes_m}
    if "yaw" in columns:
        result["yaw_deg"] = _headings_deg(values["yaw"], columns["yaw"], keys, "x" in columns, place)
    return result
