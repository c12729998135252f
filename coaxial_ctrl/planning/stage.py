"""One step of a plan."""

from dataclasses import dataclass

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.course import Course, Motion
from coaxial_ctrl.planning.goals import Goal
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.vectors import dot, less

_HALVINGS = 20  # of a stage's duration, which leaves a millisecond of a quarter of an hour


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

    def motion(self, along_s: float) -> Motion:
        """Without what is left of the stage before."""
        return self.course.motion(self.from_s + along_s) if self.course else self.leg.motion(along_s)

    def abreast_s(self, place_ned_m: Vec3) -> float:
        """When it has come as far as this place, or else when the next stage begins."""
        early_s, late_s = 0.0, self.leg.duration_s - self.overlap_s
        for _ in range(_HALVINGS):
            middle_s = (early_s + late_s) / 2
            is_past = dot(less(self.motion(middle_s)[0], place_ned_m), self.leg.direction_ned) > 0.0
            early_s, late_s = (early_s, middle_s) if is_past else (middle_s, late_s)
        return early_s
