"""Crazyswarm's trajectories: a row for each piece, with its duration and a polynomial in its own time for each axis."""

import re
import warnings
from bisect import bisect_right
from itertools import accumulate, pairwise
from math import ceil, dist
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section
from coaxial_ctrl.mission.columns import Column, choose, in_our_terms
from coaxial_ctrl.mission.model import MAX_WAYPOINTS, TableKeys
from coaxial_ctrl.mission.table import Header, find_header, number_in, rows_under

_STEP_S = 0.05  # so close that the curve through the rows is the polynomial's, to a millimetre
_JOINED_M = 0.05  # coefficients of six decimals leave gaps of this order after a few seconds
_COEFFICIENT = re.compile(r"(x|y|z|yaw)_(\d{1,2})")


class _Piece(NamedTuple):
    place: str
    duration_s: float
    axes: list[list[float]]  # x, y, z and perhaps yaw, each from its constant term up

    def at(self, time_s: float) -> list[float]:
        return [sum(factor * time_s**power for power, factor in enumerate(axis)) for axis in self.axes]


def _count(keys: list[str]) -> int:
    """How many of the needed columns these name."""
    return len({"duration", "duration_s", "x_0", "y_0", "z_0"} & set(keys))


def is_polynomials(text: str) -> bool:
    return "^" in text and find_header(text, _count).needed >= 3


def _columns(keys: list[str], place: str) -> tuple[Column, list[list[Column]]]:
    named = {key: Column(at, key, None) for at, key in enumerate(keys) if key}
    if twice := next((key for key in named if keys.count(key) > 1), None):
        raise InputError(f"{place}: has two columns {twice.replace('_', '^')}. Keep one.")
    if not (duration := named.pop("duration", None) or named.pop("duration_s", None)):
        raise InputError(f"{place}: has no column duration. Add it, in seconds.")
    terms = [found for key in named if (found := _COEFFICIENT.fullmatch(key))]
    powers = range(1 + max(int(term[2]) for term in terms))
    axes = ["x", "y", "z", *["yaw"] * any(term[1] == "yaw" for term in terms)]
    if lacking := [f"{axis}^{power}" for axis in axes for power in powers if f"{axis}_{power}" not in named]:
        raise InputError(f"{place}: has no column {lacking[0]}. Add it.")
    if others := [key for key in named if not _COEFFICIENT.fullmatch(key)]:
        warnings.warn(f"{place}: ignored the columns {', '.join(others[:12])}.", FileWarning, stacklevel=2)
    return duration, [[named[f"{axis}_{power}"] for power in powers] for axis in axes]


def _pieces(text: str, header: Header, source: str) -> list[_Piece]:
    (duration, axes), pieces = _columns(header.keys, f"{source}:{header.line}"), []
    for place, cells in rows_under(header, text, source):
        if not 0 < (duration_s := number_in(cells, duration, place)) <= MAX_WAYPOINTS * _STEP_S:
            raise InputError(f"{place}: its duration is {duration_s:g}. Give the piece's length in seconds.")
        pieces.append(_Piece(place, duration_s, [[number_in(cells, term, place) for term in axis] for axis in axes]))
    if not pieces:
        raise InputError(f"{source}: has no rows under its header. Add one for each piece.")
    for before, piece in pairwise(pieces):
        if (gap_m := dist(before.at(before.duration_s)[:3], piece.at(0.0)[:3])) > _JOINED_M:
            cure = "Each piece counts its time from 0. Check their order, and save them with more decimals"
            raise InputError(f"{piece.place}: starts {gap_m:.3g} m from where the piece before it ends. {cure}.")
    return pieces


def read_polynomials(text: str, source: str, name: str, keys: TableKeys) -> Section:
    pieces = _pieces(text, find_header(text, _count), source)
    *starts_s, end_s = accumulate((piece.duration_s for piece in pieces), initial=0.0)
    if (steps := ceil(round(end_s / _STEP_S, 6)) or 1) >= MAX_WAYPOINTS:
        raise InputError(f"{source}: lasts {end_s:,.0f} s, and the most is {MAX_WAYPOINTS * _STEP_S:,.0f}. Split it.")
    waypoints, rows = Items(source), []
    for step in range(steps + 1):
        at = bisect_right(starts_s, time_s := end_s * step / steps) - 1
        waypoints.places[step] = pieces[at].place
        rows.append([time_s, *pieces[at].at(time_s - starts_s[at])])
    if not keys.frame:
        note = "read x as east, y as north and z as up. For x north, add --set frame=nwu."
        warnings.warn(f"{source}: {note}", FileWarning, stacklevel=2)
        keys = keys.model_copy(update={"frame": "enu"})
    columns = choose(["time_s", "x", "y", "z", "yaw_rad"][: len(rows[0])], source)
    ours = in_our_terms(columns, dict(zip(columns, map(list, zip(*rows, strict=True)), strict=True)), keys, source)
    waypoints.extend(dict(zip(ours, row, strict=True)) for row in zip(*ours.values(), strict=True))
    mission = Section(source)
    mission.update(name=name, frame=keys.frame, waypoints=waypoints)
    return mission
