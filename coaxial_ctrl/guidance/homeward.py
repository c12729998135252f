"""The task of flying back to the take-off point, and what that would take from where the vehicle is."""

from itertools import pairwise
from math import hypot

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.ways import WaysTo
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State

_LEAST_SPEED_M_S = 2.0  # a mission may creep, but a return has no reason to
_SAME_HEIGHT_M = 0.5  # not worth a climb of its own


class Homeward:
    """`fences` are all that hold at the moment; the first holds throughout."""

    def __init__(self, context: Context, fences: list[Geofence]) -> None:
        self._context, self._fences, self._way = context, fences, WaysTo(fences[0])
        self._highest_m, self._inside_ned_m = 0.0, ZERO

    def look(self, reference_ned_m: Vec3) -> None:
        if not self._breach(reference_ned_m):
            self._highest_m, self._inside_ned_m = max(self._highest_m, -reference_ned_m[2]), reference_ned_m

    def stages(self, from_ned_m: Vec3) -> list[Stage] | None:
        """From rest, to above the take-off point. From outside the fence, it first goes back in.

        Nothing is known of what stands in the way. So it climbs to the highest that it has flown at, or near home to
        a 45 degree slope.
        """
        places = [from_ned_m, self._inside_ned_m] if self._breach(from_ned_m) else [from_ned_m]
        north_m, east_m, down_m = places[-1]
        if (corners := self._way.from_place((north_m, east_m))) is None:
            return None
        if (altitude_m := min(self._highest_m, hypot(north_m, east_m) - down_m)) > _SAME_HEIGHT_M - down_m:
            places.append((north_m, east_m, down_m := -altitude_m))
        lawful = [places[-1], *((*corner, down_m) for corner in corners)]
        if any(fence.crossing(*leg) for fence in self._fences[1:] for leg in pairwise(lawful)):
            return None
        limits = self._context.plan.limits
        least_m_s = min(_LEAST_SPEED_M_S, self._context.vehicle.control.max_speed_m_s)
        limits = limits._replace(speed_m_s=max(limits.speed_m_s, least_m_s))
        return [Stage(Activity.RETURN, Leg.between(*leg, limits)) for leg in pairwise(places + lawful[1:])]

    def time_s(self, from_ned_m: Vec3) -> float | None:
        """Until the touchdown."""
        if not (stages := self.stages(from_ned_m)):
            return None
        landing_s = self._context.plan.landing_s(stages[-1].leg.end_ned_m, 0.0)
        return sum(stage.leg.duration_s for stage in stages) + max(landing_s, 0.0)

    def _breach(self, place_ned_m: Vec3) -> bool:
        return any(fence.breach(place_ned_m) for fence in self._fences)


class ReturnTask(Task):
    def __init__(self, context: Context, stages: list[Stage], started_s: float) -> None:
        super().__init__(context, Activity.RETURN)
        self._tracker, self._count = StageTracker(context, stages, started_s), len(stages)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done:
        tracker = self._tracker
        if tracker.advance(state, dt_s):
            if tracker.on_last:
                return Done(tracker.stage.leg.end_ned_m, at_home=True)
            tracker.enter(tracker.index + 1, state.time_s)
        return tracker.reference(state.time_s, dt_s)

    def progress(self) -> float:
        return self._tracker.index / self._count
