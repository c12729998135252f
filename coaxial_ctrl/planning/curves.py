"""Circles and splines as points, so close that the lines between them are within 5 mm of the curve."""

from collections.abc import Sequence
from importlib import import_module
from itertools import pairwise
from math import acos, atan2, ceil, cos, hypot, sin, sqrt, tau

import numpy as np
from numpy.typing import NDArray

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.envelope import length

_SAG_M = 0.005  # well under the best tracking error


def load_scipy() -> None:
    """Only splines and timed trajectories wait for scipy to load. Whoever may plan one in flight calls this before."""
    for name in ("scipy.interpolate", "scipy.ndimage"):
        import_module(name)


def circle_points(centre_ned_m: Vec3, radius_m: float, turns: float, clockwise: bool, before_ned_m: Vec3) -> list[Vec3]:
    """From outside it is joined on a tangent, and from inside at the nearest point."""
    north_m, east_m, down_m = centre_ned_m
    away_north_m, away_east_m, sense = before_ned_m[0] - north_m, before_ned_m[1] - east_m, 1 if clockwise else -1
    away_m = hypot(away_north_m, away_east_m)
    start_rad = atan2(away_east_m, away_north_m) + (sense * acos(radius_m / away_m) if away_m > radius_m else 0.0)
    count = ceil(turns * circle_steps(radius_m))
    angles_rad = (start_rad + sense * tau * turns * i / count for i in range(count + 1))
    return [(north_m + radius_m * cos(angle), east_m + radius_m * sin(angle), down_m) for angle in angles_rad]


def circle_steps(radius_m: float) -> float:
    return max(tau * sqrt(radius_m / (8 * _SAG_M)), 24.0)


def _limited(slopes: Array, chords: Array) -> Array:
    """No slope points against the chord on either side of it, or is over three times as steep.

    On one axis that is Hyman's filter, with which each piece stays between its two ends.
    """
    sides = np.vstack([chords[:1], chords]), np.vstack([chords, chords[-1:]])
    for side in sides:
        against = np.minimum((slopes * side).sum(axis=1), 0.0) / np.maximum((side * side).sum(axis=1), 1e-30)
        slopes = slopes - against[:, None] * side
    most = 3 * np.minimum(length(sides[0]), length(sides[1]))
    limited: Array = slopes * np.minimum(most / np.maximum(length(slopes), 1e-30), 1.0)[:, None]
    return limited


def _on_a_smooth_curve(widths: Array, chords: Array, widest: float) -> NDArray[np.bool_]:
    """The knots whose close neighbours bend as they do. There a curve may rightly turn back between two of them."""
    smooth = np.zeros(len(widths) + 1, dtype=bool)
    bends = np.diff(chords, axis=0) / (widths[1:] + widths[:-1])[:, None]
    alike = length(np.diff(bends, axis=0)) < (length(bends[1:]) + length(bends[:-1])) / 2
    alike &= (widths[1:-1] <= widest) & (length(chords[1:-1]) > 0.0)
    smooth[2:-2] = alike[1:] & alike[:-1]
    return smooth


def spline_slopes(knots: Array, values: Array, dense: float = 0.0) -> Array:
    """Those of the cubic spline through north, east, down and perhaps a heading, but limited where it would overshoot.

    The height never does, and equal rows are a hold. Knots no more than `dense` apart may sample a smooth curve.
    """
    from scipy.interpolate import make_interp_spline  # late: see `load_scipy`

    widths, parabola = np.diff(knots), [(3, np.zeros(values.shape[1]))]  # at each end
    chords = np.diff(values, axis=0) / widths[:, None]
    degree, ends = (3, (parabola, parabola)) if len(knots) > 2 else (1, None)
    slopes: Array = make_interp_spline(knots, values, degree, bc_type=ends)(knots, 1)
    slopes[:, 2:3] = _limited(slopes[:, 2:3], chords[:, 2:3])
    for axes in (slice(0, 2), slice(3, None)):
        kinked = ~_on_a_smooth_curve(widths, chords[:, axes], dense)
        slopes[kinked, axes] = _limited(slopes[:, axes], chords[:, axes])[kinked]
    return slopes


def on_spline(knots: Array, values: Array, slopes: Array, at: Array) -> Array:
    from scipy.interpolate import CubicHermiteSpline  # late: see `load_scipy`

    result: Array = CubicHermiteSpline(knots, values, slopes)(at)
    return result


def spline_points(points_ned_m: Sequence[Vec3]) -> list[list[Vec3]]:
    """For each point but the first, the way to it, which ends on it."""
    values = np.array(points_ned_m, dtype=float)
    widths = np.maximum(length(np.diff(values, axis=0)), 1e-3)
    knots, chords = np.concatenate([[0.0], np.cumsum(widths)]), np.diff(values, axis=0) / widths[:, None]
    slopes = spline_slopes(knots, values)
    leaving, arriving = slopes[:-1] - chords, slopes[1:] - chords
    bends = np.maximum(length(4 * leaving + 2 * arriving), length(2 * leaving + 4 * arriving)) / widths
    counts = np.ceil(widths * np.sqrt(bends / (8 * _SAG_M))).astype(int).clip(1, 2000)
    ends = np.concatenate([[0], np.cumsum(counts)])
    places = on_spline(knots, values, slopes, np.interp(np.arange(ends[-1]), ends, knots)).tolist()
    return [
        [*map(tuple, places[first + 1 : last]), end]
        for (first, last), end in zip(pairwise(ends.tolist()), points_ned_m[1:], strict=True)
    ]
