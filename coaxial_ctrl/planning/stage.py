"""One step of a plan."""

from dataclasses import dataclass

from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.course import Course
from coaxial_ctrl.planning.goals import Goal
from coaxial_ctrl.planning.legs import Leg


@dataclass(frozen=True, slots=True)
class Stage:
    """The way to one point: along `leg`, or if it has a `course`, the part of that from `from_s` on."""

    activity: Activity
    leg: Leg
    overlap_s: float = 0.0  # with the next stage
    goal: Goal | None = None
    course: Course | None = None
    from_s: float = 0.0
    passes: bool = False  # on along the same course
