"""A timed trajectory's course as stages, each with the row that it leads to."""

import numpy as np

from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.envelope import length
from coaxial_ctrl.planning.goals import Goal, Part
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.timed import Timed

_SAG_M = 0.0005  # a stage is scored as a straight line, so it must be this near to one
_LONGEST_S = 1.0  # progress is counted in stages


def timed_stages(timed: Timed, times_s: Array, rows: list[Goal]) -> list[Stage]:
    course, step_s = timed.course, timed.course.step_s
    places, velocities, accelerations, *_ = course.sampled()
    ends_s = np.arange(1, len(places) + 1) * step_s - timed.offset_s
    numbers = np.searchsorted(times_s, ends_s.clip(timed.from_s, timed.until_s) - 1e-6).clip(max=len(rows) - 1)
    parts = (ends_s > timed.from_s).astype(int) + (ends_s > timed.until_s + step_s)
    pieces = np.cumsum(np.maximum(np.sqrt(length(accelerations) / (8 * _SAG_M)), 1 / _LONGEST_S) * step_s).astype(int)
    firsts = np.flatnonzero(np.diff(numbers + parts + pieces, prepend=-1))  # none of them ever falls
    points = [*((n, e, d) for n, e, d in places[firsts].tolist()), course.motion(course.duration_s)[0]]
    steps, speeds_m_s = [*firsts.tolist(), len(places)], np.maximum.reduceat(length(velocities), firsts).tolist()
    stages = []
    for i, (index, part) in enumerate(zip(numbers[firsts].tolist(), parts[firsts].tolist(), strict=True)):
        leg, row = Leg.span(points[i], points[i + 1], speeds_m_s[i], (steps[i + 1] - steps[i]) * step_s), rows[index]
        goal = Goal(
            Activity.LEG,
            leg.end_ned_m,
            row.limits,
            row.number,
            nose=row.nose,
            on_curve=True,
            is_waypoint=True,
            part=(Part.RUN_UP, Part.PATH, Part.RUN_OUT)[part],
        )
        stages.append(Stage(Activity.LEG, leg, 0.0, goal, course, steps[i] * step_s, passes=i + 1 < len(firsts)))
    return stages
