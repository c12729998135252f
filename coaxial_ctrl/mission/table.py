"""A timed trajectory from CSV, however a spreadsheet or a lab's script saved it."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_ctrl.mission.columns import Column, choose, in_our_terms, insist_on_frame, key_of, needed_count, with_units
from coaxial_ctrl.mission.foreign import AS_WAYPOINTS, refusal
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, TableKeys

_SEPARATORS = (",", ";", "\t", "|", " ")
_TITLE_ROWS = 50
_NUMBER = r"\"?[-+]?[\d.]+(?:[eE][-+]?\d+)?\"?"
_NUMBERS = re.compile(rf"\s*{_NUMBER}(?:[,;|\s]+{_NUMBER}){{2,}}[,;|\s]*")
_DATA_LINE = re.compile(r"(?m)^[^\w#\n]*\d")
_ON_EARTH = re.compile(r"(?i)\blat(?:itude)?(?![a-z]).*\b(?:lon|lng|long|longitude)(?![a-z])")
_SLOW_S = 10.0  # so long between rows that a time with no unit may well be in milliseconds


class Header(NamedTuple):
    needed: int  # how many of the needed columns it names
    line: int
    separator: str
    keys: list[str]


def _head(text: str) -> list[str]:
    return [line[:5000] for line in islice(io.StringIO(text[: 5000 * _TITLE_ROWS]), _TITLE_ROWS)]


def _keys(line: str, separator: str) -> list[str]:
    line = re.sub(r"^\s*(?:[#%]|//)+ +(?:\w+: *)?(?=[^\s,;|])", "", line)  # as in `# columns: t x y z`
    if separator == " ":
        line = re.sub(r"\s+(?=[(\[])", "", " ".join(line.split()))  # a unit belongs to the name before it
    return [key_of(cell) for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def find_header(text: str, count: Callable[[list[str]], int] = needed_count) -> Header:
    """The line that names the most columns. Of equals, it is the last before the rows begin."""
    best = Header(0, 1, ",", [])
    for number, line in enumerate(_head(text), 1):
        if best.needed >= 3 and _NUMBERS.fullmatch(line):
            break
        for separator in reversed(_SEPARATORS):
            if (needed := count(keys := _keys(line, separator))) >= max(best.needed, 1):
                best = Header(needed, number, separator, keys)
    return best


def is_table(text: str) -> bool:
    if re.search(r"waypoints[\"' ]*:", text.lower()):
        return False
    return find_header(text).needed == 4 or any(map(_NUMBERS.fullmatch, _head(text)))


def _no_header(text: str, source: str) -> InputError:
    numbers = next((line for line in _head(text) if _NUMBERS.fullmatch(line)), "")
    cure = {
        4: "If its columns are x, y, z and heading, as MRS writes them, it has no times either. "
        "Add a column of times, and the header t,x,y,z,yaw_rad. Otherwise start with",
        8: "If it is in the TUM format, start with `# timestamp tx ty tz qx qy qz qw`. Otherwise start with",
        33: "If it is Crazyswarm's, start with duration,x^0,...,x^7 and likewise y, z and yaw. Otherwise start with",
    }.get(len(re.findall(_NUMBER, numbers)), "Start with")
    ours = "time_s,north_m,east_m,altitude_m, and add yaw_deg if you like"
    return InputError(f"{source}:1: has no header row. {cure} {ours}.")


def _body(header: Header, text: str) -> str:
    return "".join(text.split("\n", header.line)[header.line :])


def rows_under(header: Header, text: str, source: str) -> Iterator[tuple[str, list[str]]]:
    """The place and the cells of each. A script may write its header with another separator than its rows."""
    body = _body(header, text)
    first = found.string[found.start() :][:5000].partition("\n")[0] if (found := _DATA_LINE.search(body)) else ""
    separator = next((s for s in (header.separator, ";", "\t", "|", ",", " ") if first.count(s) >= 3), header.separator)
    body = body.replace("\t", " ") if separator == " " else body
    reader = csv.reader(io.StringIO(body), delimiter=separator, skipinitialspace=True)
    for row in reader:
        if not any(cells := [cell.strip() for cell in row]) or _is_comment(cells):
            continue
        place = f"{source}:{header.line + reader.line_num}"
        if any(cells[len(header.keys) :]):
            cure = "If its numbers have decimal commas, separate them by semicolons." * (separator == ",")
            raise InputError(
                f"{place}: has {len(cells)} cells under {len(header.keys)} headers. {cure or 'Remove the rest.'}"
            )
        yield place, cells


def _is_comment(cells: list[str]) -> bool:
    """A spreadsheet's `#DIV/0!` is none."""
    return cells[0].startswith("#") and not (any(cells[1:]) and re.fullmatch(r"#[^\sa-z\d.-][^\sa-z]*", cells[0]))


def number_in(cells: list[str], column: Column, place: str) -> float:
    if not (cell := cells[column.at] if column.at < len(cells) else ""):
        raise InputError(f"{place}: has no {column.key}. Fill it in, or delete the row.")
    if "," in cell:
        cell = re.sub(r"^([-+\u2212]?\d*),(\d+(?:[eE][-+]?\d+)?)$", r"\1.\2", cell)
    try:
        return float(parse_number(cell + "." if cell.lstrip("+-").isdigit() else cell))  # here 010 is ten
    except ValueError as error:
        raise InputError(f"{place}: in the column {column.key}, {error}.") from None


def _wrong_length(count: int, source: str) -> InputError:
    return InputError(f"{source}: has {count:,} rows, and needs 2 to {MAX_WAYPOINTS:,}. 20 a second is plenty.")


def read_table(text: str, source: str, name: str, keys: TableKeys) -> Section:
    if (header := find_header(text)).needed < 4 and any(map(_ON_EARTH.search, _head(text))):
        raise refusal(source, "a table of latitudes and longitudes, but a trajectory is in metres", AS_WAYPOINTS)
    if not header.needed:
        raise _no_header(text, source)
    at_header, body = f"{source}:{header.line}", _body(header, text)
    columns = choose(header.keys, at_header)
    if body.count("\n") > MAX_WAYPOINTS and (count := len(_DATA_LINE.findall(body))) > MAX_WAYPOINTS:
        raise _wrong_length(count, source)
    insist_on_frame(columns, keys, at_header)
    waypoints, values = Items(source), {quantity: list[float]() for quantity in columns}
    for place, cells in rows_under(header, text, source):
        if stated := with_units(columns, cells) if not waypoints.places else None:
            columns = stated
            continue
        for quantity, column in columns.items():
            if quantity != "yaw" or values["yaw"] or any(cells[column.at : column.at + 1]):
                values[quantity].append(number_in(cells, column, place))
        waypoints.places[len(waypoints.places)] = place
    if not 2 <= len(waypoints.places) <= MAX_WAYPOINTS:
        raise _wrong_length(len(waypoints.places), source)
    if "yaw" in columns and len(values["yaw"]) < len(waypoints.places):
        if values["yaw"]:
            raise InputError(f"{waypoints.places[0]}: has no {columns['yaw'].key}. Give it on every row, or on none.")
        del columns["yaw"]
    ours = in_our_terms(columns, values, keys, at_header)
    waypoints.extend(dict(zip(ours, row, strict=True)) for row in zip(*ours.values(), strict=True))
    _warn(header.keys, columns, keys, ours["time_s"], at_header)
    mission = Section(source)
    mission.update(name=name, waypoints=waypoints)
    return mission


def _warn(names: list[str], columns: dict[str, Column], keys: TableKeys, times_s: list[float], place: str) -> None:
    used, notes = {column.at for column in columns.values()}, []
    if others := [name for at, name in enumerate(names) if name and at not in used]:
        notes.append(f"ignored the columns {', '.join(others[:12])}.")
    if keys.frame and not {"x", "z"} & columns.keys():
        notes.append("ignored frame, as these columns say which way they point.")
    step_s = (times_s[-1] - times_s[0]) / (len(times_s) - 1)
    if columns["time"].size is None and step_s >= _SLOW_S:
        notes.append(f"read {columns['time'].key} as seconds, {step_s:.3g} to a row. If it is not, write `time [ms]`.")
    for note in notes:
        warnings.warn(f"{place}: {note}", FileWarning, stacklevel=2)
