"""Whether each waypoint was reached. Guidance does not wait for ever, so a flight can end without."""

from math import dist, hypot, inf

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.signals import State

REACHED_M = 2.0  # beyond the waypoint's own radius; PX4's default acceptance radius
_LOOK_S = 0.1  # between looks, in which a path passes close points unseen


class Arrivals:
    def __init__(self, plan: Plan, origin_ned_m: Vec3) -> None:
        self._stages, self._origin_ned_m = plan.aloft, origin_ned_m
        self._nearest_m = {i: inf for i, stage in enumerate(plan.aloft) if stage.goal and stage.goal.is_waypoint}
        self._reached: set[int] = set()
        self._stage = 0

    def look(self, state: State, stage: int, lag_s: float) -> None:
        """Call some times a second. A waypoint is in view from its own leg and from the next.

        `lag_s` is how far the vehicle trails its reference by design, which makes it cut corners.
        """
        n, e, d = state.position_ned_m
        n0, e0, d0 = self._origin_ned_m
        here = n - n0, e - e0, d - d0
        allowed_m = REACHED_M + (lag_s + _LOOK_S * bool(self._stages[stage].course)) * hypot(*state.velocity_ned_m_s)
        for number in range(self._stage - 1, stage + 1):
            if number in self._nearest_m:
                distance_m = dist(here, self._stages[number].leg.end_ned_m)
                self._nearest_m[number] = min(self._nearest_m[number], distance_m)
                if distance_m <= self._radius_m(number) + allowed_m:
                    self._reached.add(number)
        self._stage = stage

    def skip(self, first: int, stage: int) -> None:
        """PX4 has flown these, or the user has left them out."""
        self._reached.update(range(first, stage))
        self._stage = stage

    def _radius_m(self, index: int) -> float:
        goal = self._stages[index].goal
        return goal.radius_m if goal else 0.0

    def alarm(self) -> Alarm | None:
        if not (missed := sorted(self._nearest_m.keys() - self._reached)):
            return None
        numbers = sorted({goal.number for index in missed if (goal := self._stages[index].goal)})
        others = f", and {len(numbers) - 1} more" if numbers[1:] else ""
        return Alarm(Cause.WAYPOINT_MISSED, f"{numbers[0]} was missed by {self._nearest_m[missed[0]]:.1f} m{others}")
