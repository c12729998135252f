"""Circles and splines as points, so close that the lines between them are within 5 mm of the curve."""

from collections.abc import Sequence
from itertools import pairwise
from math import acos, atan2, ceil, cos, dist, hypot, sin, sqrt, tau

import numpy as np

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.course import Array

_SAG_M = 0.005  # well under the best tracking error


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


def curvatures(knots: Array, values: Array) -> Array:
    """The second derivatives of the cubic spline through `values`. Its first and last piece are parabolas."""
    if len(knots) < 3:
        return np.zeros_like(values)
    widths = np.diff(knots)
    right = list(6 * np.diff(np.diff(values, axis=0) / widths[:, None], axis=0))
    diagonal, sides = (2 * (widths[:-1] + widths[1:])).tolist(), widths[1:-1].tolist()
    diagonal[0] += widths[0]
    diagonal[-1] += widths[-1]
    for i, side in enumerate(sides):  # Thomas' algorithm
        diagonal[i + 1] -= side * side / diagonal[i]
        right[i + 1] = right[i + 1] - side / diagonal[i] * right[i]
    right[-1] = right[-1] / diagonal[-1]
    for i in reversed(range(len(sides))):
        right[i] = (right[i] - sides[i] * right[i + 1]) / diagonal[i]
    return np.array([right[0], *right, right[-1]])


def on_spline(knots: Array, values: Array, bends: Array, at: Array) -> Array:
    i = (np.searchsorted(knots, at, side="right") - 1).clip(0, len(knots) - 2)
    width = (knots[i + 1] - knots[i])[:, None]
    b = (at - knots[i])[:, None] / width
    a = 1 - b
    result: Array = (
        a * values[i] + b * values[i + 1] + ((a**3 - a) * bends[i] + (b**3 - b) * bends[i + 1]) * width**2 / 6
    )
    return result


def spline_points(points_ned_m: Sequence[Vec3]) -> list[list[Vec3]]:
    """For each point but the first, the way to it, which ends on it."""
    values = np.array(points_ned_m, dtype=float)
    knots = np.cumsum([0.0, *(max(dist(a, b), 1e-3) for a, b in pairwise(points_ned_m))])
    bends = curvatures(knots, values)
    sizes = np.linalg.norm(bends, axis=1)
    counts = (
        np.ceil(np.diff(knots) * np.sqrt(np.maximum(sizes[:-1], sizes[1:]) / (8 * _SAG_M))).astype(int).clip(1, 2000)
    )
    at = np.concatenate([np.linspace(knots[i], knots[i + 1], count + 1)[1:] for i, count in enumerate(counts)])
    pieces = np.split(on_spline(knots, values, bends, at), np.cumsum(counts)[:-1])
    return [[*map(tuple, piece[:-1].tolist()), end] for piece, end in zip(pieces, points_ned_m[1:], strict=True)]
