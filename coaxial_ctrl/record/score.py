"""How closely a flight kept to its legs: d_ave of Eq. 29."""

from math import hypot, nan, sqrt
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.vectors import dot

_MOST_BEHIND: Final = 40  # stages; bounds the search in one step
_MOVING_M_S: Final = 0.1  # a slower reference is as good as a point
_TURNED_M: Final = 1.0  # once the new leg is nearer by this much, the turn is over


def distance_to_leg_m(position_ned_m: Vec3, leg: Leg) -> float:
    """To the segment and not the endless line, so that overshooting a waypoint counts."""
    n, e, d = position_ned_m
    n0, e0, d0 = leg.start_ned_m
    un, ue, ud = leg.direction_ned
    n, e, d = n - n0, e - e0, d - d0
    along_m = n * un + e * ue + d * ud
    if not 0.0 <= along_m <= leg.length_m:
        along_m = 0.0 if along_m < 0.0 else leg.length_m
    n, e, d = n - along_m * un, e - along_m * ue, d - along_m * ud
    return sqrt(n * n + e * e + d * d)


class Score:
    def __init__(self, plan: Plan) -> None:
        self.curved = False
        self.follow(plan)
        self._sum_m, self._count, self._max_m = 0.0, 0, 0.0
        self._squares_m2, self._timed = 0.0, 0

    def follow(self, plan: Plan) -> None:
        """From now on. The sums go on."""
        self._stages, self._nearest, self._turned_into = plan.stages, 0, 0
        self.curved = self.curved or plan.curved

    def add(self, position_ned_m: Vec3, stage: int) -> float:
        """Take one sample. The leg just left counts too, so that turning early is no error."""
        distance_m = distance_to_leg_m(position_ned_m, self._stages[stage].leg)
        if stage > 1 and stage != self._turned_into:
            before_m = distance_to_leg_m(position_ned_m, self._stages[stage - 1].leg)
            if before_m > distance_m + _TURNED_M:
                self._turned_into = stage
            distance_m = min(distance_m, before_m)
        if self._stages[stage].course:
            distance_m = min(distance_m, self._from_course_m(position_ned_m, stage))
        return self._take(distance_m)

    def add_steered(self, error_ned_m: Vec3, velocity_ned_m_s: Vec3) -> float:
        """Setpoints have no legs, so it is the part of the error that lies across the reference's motion."""
        along_m = dot(error_ned_m, velocity_ned_m_s) / max(hypot(*velocity_ned_m_s), _MOVING_M_S)
        return self._take(sqrt(max(dot(error_ned_m, error_ned_m) - along_m * along_m, 0.0)))

    def _take(self, distance_m: float) -> float:
        self._sum_m += distance_m
        self._count += 1
        if distance_m > self._max_m:
            self._max_m = distance_m
        return distance_m

    def _from_course_m(self, position_ned_m: Vec3, stage: int) -> float:
        """Its stages are short, so a vehicle that is a little late is beside an earlier one."""
        at = min(max(self._nearest, stage - _MOST_BEHIND, 1), stage + 2, len(self._stages) - 1)
        distance_m = distance_to_leg_m(position_ned_m, self._stages[at].leg)
        while at <= stage + 1 and at + 1 < len(self._stages) and self._stages[at + 1].course:
            if (next_m := distance_to_leg_m(position_ned_m, self._stages[at + 1].leg)) > distance_m + 1e-3:
                break
            at, distance_m = at + 1, next_m
        self._nearest = at
        return distance_m

    def add_timed(self, error_m: float) -> None:
        """From where the reference is at the same instant."""
        self._squares_m2 += error_m * error_m
        self._timed += 1

    @property
    def error_rms_m(self) -> float:
        return sqrt(self._squares_m2 / self._timed) if self._timed else nan

    @property
    def d_ave_m(self) -> float:
        return self._sum_m / self._count if self._count else nan

    @property
    def d_max_m(self) -> float:
        return self._max_m if self._count else nan
