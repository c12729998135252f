"""The whole motion of a list of stages as close points, to hold it to the airspace."""

from collections.abc import Iterator, Sequence
from itertools import groupby

import numpy as np

from coaxial_ctrl.planning.airspace import Airspace
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.legs import ramp_distances_m
from coaxial_ctrl.planning.stage import Stage

_CORNER_POINTS = 17  # the lines between them are on the inside of the corner, so they err towards what it cuts


def _legs_track(stages: Sequence[Stage]) -> Array:
    """`_CORNER_POINTS` for each stage, round the corner at its end."""
    legs = [stage.leg for stage in stages]
    ends, units = np.array([leg.end_ned_m for leg in legs]), np.array([leg.direction_ned for leg in legs])
    figures = np.array([(s.leg.speed_m_s, max(s.leg.ramp_s, 1e-9), s.overlap_s) for s in stages])
    speeds_m_s, ramps_s, overlaps_s = figures.T[..., None]
    times_s = overlaps_s * np.linspace(0, 1, _CORNER_POINTS)
    short_m = ramp_distances_m(speeds_m_s, ramps_s, overlaps_s - times_s)
    past_m = ramp_distances_m(np.roll(speeds_m_s, -1, 0), np.roll(ramps_s, -1, 0), times_s)
    corners = ends[:, None] - short_m[..., None] * units[:, None] + past_m[..., None] * np.roll(units, -1, 0)[:, None]
    return np.vstack([legs[0].start_ned_m, corners.reshape(-1, 3)])


def violations(stages: Sequence[Stage], airspace: Airspace) -> Iterator[tuple[int, str]]:
    """Each stage on which the motion leaves the airspace, and how. A corner belongs to the stage that leads to it."""
    first = 0
    for course, group in groupby(stages, key=lambda stage: stage.course):
        run = list(group)
        if course:
            times_s, track = course.track()
            owners = np.searchsorted([stage.from_s for stage in run[1:]], times_s, side="right")
        elif airspace.boundary.empty:  # a corner stays between the heights of its legs
            track = np.array([run[0].leg.start_ned_m, *(stage.leg.end_ned_m for stage in run)])
            owners = np.arange(len(track))
        else:
            track = _legs_track(run)
            owners = np.arange(len(track)) // _CORNER_POINTS
        for i in airspace.violations(track):
            start, end = map(tuple, track[i : i + 2].tolist())
            breach = airspace.breach(end) or airspace.breach(start)
            yield first + int(owners[i]), f"is {breach}" if breach else f"crosses {airspace.crossing(start, end)}"
        first += len(run)
