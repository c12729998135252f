"""A line on a map, from KML or GPX, as waypoints."""

import re
import warnings
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_ctrl.mission.foreign import AS_WAYPOINTS, refusal
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, MIN_ALTITUDE_M, TableKeys

_DATUMS = {"absolute": "sea", "relativetoground": "ground", "clamptoground": None, "clamptoseafloor": None}


class _Line(NamedTuple):
    points: list[list[str]]  # latitude, longitude and perhaps a height
    datum: str | None  # that its heights are above; with none, it lies on the ground
    timed: bool


def is_xml(text: str) -> bool:
    return bool(re.match(r"\s*<[?!\w]", text))


def _under(element: Element, *tags: str) -> Iterator[Element]:
    return (found for found in element.iter() if found.tag.rpartition("}")[2] in tags)


def _texts(element: Element, tag: str) -> list[str]:
    return [(found.text or "").strip() for found in _under(element, tag)]


def _the_line(root: Element, tags: tuple[str, ...], source: str, kind: str) -> Element:
    lines = [line for line in _under(root, *tags) if len(line)]
    if not lines:
        cure = "Draw a path, or for an area import the file into a survey in QGroundControl"
        raise refusal(source, f"{kind} with no line in it", cure)
    if lines[1:]:
        raise refusal(source, f"{kind} with {len(lines)} lines in it", "Save the one to fly by itself")
    return lines[0]


def _kml(root: Element, source: str) -> _Line:
    line = _the_line(root, ("LineString", "Track"), source, "KML")
    tuples = [point.split() for point in _texts(line, "coord")]
    for text in _texts(line, "coordinates"):
        tuples += [point.split(",") for point in re.sub(r" ?, ?", ",", " ".join(text.split())).split()]
    mode = next(iter(_texts(line, "altitudeMode")), "clampToGround")
    if mode.lower() not in _DATUMS:
        raise InputError(f"{source}: its altitudeMode '{mode[:40]}' cannot be flown. Make it relativeToGround.")
    if any(text.strip("0.") for text in _texts(line, "altitudeOffset")):
        raise InputError(f"{source}: its altitudeOffset is not read. Remove it, and give --set altitude_offset_m.")
    return _Line([[*point[1::-1], *point[2:]] for point in tuples], _DATUMS[mode.lower()], any(_texts(line, "when")))


def _gpx(root: Element, source: str) -> _Line:
    line = _the_line(root, ("rte", "trkseg"), source, "GPX")
    points = [[at.get("lat", ""), at.get("lon", ""), *_texts(at, "ele")] for at in _under(line, "rtept", "trkpt")]
    return _Line(points, "sea" if any(point[2:] for point in points) else None, any(_texts(line, "time")))


def _parse(text: str, source: str) -> _Line:
    if "<!ENTITY" in text:
        raise InputError(f"{source}: declares XML entities, which are not read. Save it again as plain KML or GPX.")
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{source}: is not valid XML: {error}. Save it again.") from None
    if read := {"kml": _kml, "gpx": _gpx}.get(root.tag.rpartition("}")[2]):
        return read(root, source)
    raise refusal(source, "XML, but neither KML nor GPX", AS_WAYPOINTS)


def _numbers(point: list[str], has_height: bool, place: str) -> tuple[float, float, float]:
    if not 2 + has_height <= len(point) <= 3:
        raise InputError(f"{place}: has {len(point)} numbers. Give its position and its height, with decimal points.")
    try:
        latitude_deg, longitude_deg, *height_m = (float(parse_number(cell)) for cell in point)
    except ValueError as error:
        raise InputError(f"{place}: {error}.") from None
    return latitude_deg, longitude_deg, height_m[0] if has_height else 0.0


def _insist_on_heights(line: _Line, first_m: float, source: str) -> None:
    if line.datum == "sea":
        raise InputError(
            f"{source}: its heights are above sea level, from {first_m:g} m, and it does not say how high the ground "
            f"is. Subtract the take-off point's altitude: for {first_m:g} m, add --set altitude_offset_m={-first_m:g}."
        )
    if not line.datum:
        raise InputError(f"{source}: its line lies on the ground. To fly 10 m over it, add --set altitude_offset_m=10.")


def read_line(text: str, source: str, name: str, keys: TableKeys) -> Section:
    line = _parse(text, source)
    if not 2 <= len(line.points) <= MAX_WAYPOINTS:
        raise InputError(f"{source}: its line has {len(line.points):,} points, and needs 2 to {MAX_WAYPOINTS:,}.")
    places = [f"{source}: point {number}" for number in range(1, len(line.points) + 1)]
    points = [_numbers(point, bool(line.datum), place) for point, place in zip(line.points, places, strict=True)]
    if keys.altitude_offset_m is None:
        _insist_on_heights(line, points[0][2], source)
    offset_m = keys.altitude_offset_m or 0.0
    heights_m = [round(point[2] + offset_m, 6) for point in points]
    if not (aloft := [at for at, height_m in enumerate(heights_m) if height_m >= MIN_ALTITUDE_M]):
        raise InputError(f"{source}: all of it is under {MIN_ALTITUDE_M} m. Raise it with --set altitude_offset_m.")
    waypoints = Items(source)
    for at, (latitude_deg, longitude_deg, _) in enumerate(points):
        nearest = min(max(at, aloft[0]), aloft[-1])  # points on the ground at either end are flown over
        height_m = heights_m[nearest if heights_m[at] > -MIN_ALTITUDE_M else at]
        waypoints.places[at] = places[at]
        waypoints.append({"latitude_deg": latitude_deg, "longitude_deg": longitude_deg, "altitude_m": height_m})
    mission = Section(source)
    mission.update(name=name, nose="path", waypoints=waypoints)
    if line.datum == "sea":
        home = {"latitude_deg": points[0][0], "longitude_deg": points[0][1], "altitude_amsl_m": -offset_m}
        mission.update(home=home, ground_amsl_m=-offset_m)
    notes = ["its heights are flown above the take-off point, and do not follow the terrain."] * (line.datum != "sea")
    notes += ["ignored its times, and flies at speed_m_s."] * line.timed
    if aloft[-1] - aloft[0] + 1 < len(points):
        notes.append("the points on the ground at its ends are flown over, at the nearest point's height.")
    for note in notes:
        warnings.warn(f"{source}: {note}", FileWarning, stacklevel=2)
    return mission
