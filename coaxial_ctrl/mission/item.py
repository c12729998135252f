"""A MAVLink mission item, and what comes with a list of them."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from coaxial_base.errors import InputError

WAYPOINT, LOITER_FOREVER, LOITER_TURNS, LOITER_TIME, RETURN, LAND, TAKEOFF = 16, 17, 18, 19, 20, 21, 22
LOITER_TO_ALTITUDE, ORBIT, SPLINE = 31, 34, 82
PLACES = (WAYPOINT, TAKEOFF, SPLINE, LOITER_TIME, LOITER_FOREVER, LOITER_TO_ALTITUDE, LOITER_TURNS, ORBIT)
AMSL, RELATIVE, TERRAIN = (0, 5), (3, 6), (10, 11)


class Item(NamedTuple):
    place: str  # for messages
    jump_id: int | None
    command: int
    frame: int
    params: tuple[float, ...]  # seven, NaN where the file has none
    continues: bool = True  # by itself, to the next
    doubt: str = ""  # why its altitude cannot be believed, and the cure


@dataclass
class Imported:
    items: list[Item] = field(default_factory=list)
    home: tuple[float, ...] | None = None  # latitude, longitude, altitude or NaN
    home_is_measured: bool = True  # so that heights above sea level may count from it
    speed_m_s: float | None = None
    fence: dict[str, Any] = field(default_factory=dict)
    rally_points: int = 0
    return_altitude_m: float = 30.0  # PX4's default for a multicopter
    ignored: list[str] = field(default_factory=list)


def name_of(command: int) -> str:
    from coaxial_base.mavlink.messages import mav  # late, as MAVLink's tables take long to load

    entry = mav.enums["MAV_CMD"].get(command)
    return str(entry.name).removeprefix("MAV_CMD_") if entry else f"command {command}"


def refuse(item: Item, problem: str) -> InputError:
    return InputError(f"{item.place} ({name_of(item.command)}): {problem}.")


def is_place(latitude_deg: float, longitude_deg: float) -> bool:
    """0, 0 and blanks mean "where the vehicle is"."""
    return not (math.isnan(latitude_deg + longitude_deg) or latitude_deg == longitude_deg == 0)


def place_of(item: Item) -> dict[str, float] | None:
    latitude_deg, longitude_deg = item.params[4:6]
    if math.isnan(latitude_deg) != math.isnan(longitude_deg):
        raise refuse(item, "it has only half of a position. Give both its latitude and its longitude")
    if abs(latitude_deg) > 90 or abs(longitude_deg) > 180:
        raise refuse(item, f"{latitude_deg:g}, {longitude_deg:g} is no latitude and longitude. Give them in degrees")
    return {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg} if is_place(*item.params[4:6]) else None
