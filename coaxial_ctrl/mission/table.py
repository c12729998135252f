"""A timed trajectory from CSV, however a spreadsheet or a lab's script saved it."""

import contextlib
import csv
import io
import re
import warnings

from coaxial_base.errors import InputError
from coaxial_base.files.schema import suggest
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_ctrl.mission.model import MAX_WAYPOINTS

NEEDED, OPTIONAL = ("time_s", "north_m", "east_m", "altitude_m"), ("yaw_deg",)
_SEPARATORS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 20


def _key(header: str) -> str:
    """`Time (s)` and `# time_s` are `time_s`."""
    return re.sub(r"[\W_]+", "_", header.lower().replace("\N{DEGREE SIGN}", "deg")).strip("_")


def _rows(text: str, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True)
    return [(reader.line_num, [cell.strip() for cell in row]) for row in reader]


def _find_header(text: str) -> tuple[int, int, str]:
    """How many of the needed columns the best row names, which line it is, and its separator."""
    lines = enumerate(text.split("\n", _TITLE_ROWS)[:_TITLE_ROWS], 1)
    return max(
        (len({_key(cell) for cell in line[:5000].split(separator)} & set(NEEDED)), -number, separator)
        for number, line in lines
        for separator in _SEPARATORS
    )


def is_table(text: str) -> bool:
    return _find_header(text)[0] == len(NEEDED) and "waypoints" not in text[:5000]


def read_table(text: str, source: str, name: str) -> Section:
    named, negated_line, separator = _find_header(text)
    line = -negated_line
    if not named:
        raise InputError(f"{source}:1: has no header row. Start with {','.join(NEEDED)}, and add yaw_deg if you like.")
    try:
        (_, header), *rows = _rows("\n".join(text.split("\n")[line - 1 :]), separator)
    except csv.Error as error:
        raise InputError(f"{source}: is not valid CSV: {error}. Save it again.") from None
    keys = [_key(cell) for cell in header]
    keys = keys[1:] if separator == " " and header[0] == "#" else keys
    _check_header(keys, f"{source}:{line}")
    waypoints = Items(source)
    for number, cells in rows:
        if any(cells) and not _is_remark(cells, keys):
            place = waypoints.places[len(waypoints)] = f"{source}:{line + number - 1}"
            waypoints.append(_waypoint(keys, cells, separator, place))
    if not 2 <= len(waypoints) <= MAX_WAYPOINTS:
        raise InputError(
            f"{source}: has {len(waypoints):,} rows, and needs 2 to {MAX_WAYPOINTS:,}. 20 a second is plenty."
        )
    mission = Section(source)
    mission.update(name=name, waypoints=waypoints)
    return mission


def _is_remark(cells: list[str], keys: list[str]) -> bool:
    """A comment, or a row of the headers' own units. A spreadsheet's `#DIV/0!` is neither."""
    spreadsheet_error = any(cells[1:]) and re.fullmatch(r"#[^\sa-z\d.-][^\sa-z]*", cells[0])
    pairs = [(key, _key(cell)) for key, cell in zip(keys, cells, strict=False) if key in NEEDED + OPTIONAL]
    units = pairs and all(key.endswith(f"_{unit}") for key, unit in pairs)
    return bool(units) or (cells[0].startswith("#") and not spreadsheet_error)


def _check_header(keys: list[str], place: str) -> None:
    others = [key for key in keys if key and key not in NEEDED + OPTIONAL]
    for key in NEEDED + OPTIONAL:
        if keys.count(key) > 1:
            raise InputError(f"{place}: has two columns {key}. Keep one.")
        alike = [
            other
            for other in others
            if other.partition("_")[0] in (key.partition("_")[0], "heading" * (key in OPTIONAL))
        ]
        if key not in keys and (key in NEEDED or alike):  # a heading in other units must not be dropped
            found = (
                f"Convert {alike[0]} to it."
                if alike
                else suggest(key, others).replace("Choose from", "It has")
                if others
                else "Add it."
            )
            raise InputError(f"{place}: has no column {key}. {found}")
    if others:
        warnings.warn(f"{place}: ignored the columns {', '.join(others[:12])}.", FileWarning, stacklevel=2)


def _waypoint(keys: list[str], cells: list[str], separator: str, place: str) -> Section:
    if any(cells[len(keys) :]):
        cure = "If its numbers have decimal commas, separate them by semicolons." * (separator == ",")
        raise InputError(f"{place}: has {len(cells)} cells under {len(keys)} headers. {cure or 'Remove the rest.'}")
    waypoint = Section(place)
    for key, cell in zip(keys, cells, strict=False):
        if cell and key in NEEDED + OPTIONAL:
            waypoint[key] = re.sub(r"^([-+\u2212]?\d*),(\d+(?:[eE][-+]?\d+)?)$", r"\1.\2", cell)
    if missing := [key for key in NEEDED if key not in waypoint]:
        raise InputError(f"{place}: has no {missing[0]}. Fill it in, or delete the row.")
    with contextlib.suppress(KeyError, ValueError):  # the schema says what is wrong with it
        if 360 < abs(unwrapped_deg := float(waypoint["yaw_deg"])) < 1e7:
            waypoint["yaw_deg"] = unwrapped_deg % 360
    return waypoint
