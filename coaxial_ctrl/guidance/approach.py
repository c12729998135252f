"""From wherever PX4 has left the vehicle to a place of the mission, by a way that keeps to the fence."""

from functools import partial
from itertools import pairwise
from math import hypot

from coaxial_base.process.aside import aside
from coaxial_base.units import Vec3
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.legs import PEAK_ACCELERATION, Leg, Limits, ramp_time_s
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.ways import WaysTo
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.signals import Reference, State

_GENTLE_M_S2 = 1.4  # 8 degrees of tilt, as whoever tries a law for the first time wants no surprise
_SHORTEST_S = 2.0  # to stop the drift of PX4's hover any sooner would take a jerk of several degrees
_SAME_HEIGHT_M = 0.5  # not worth a climb or a descent of its own


def braking_from_px4(context: Context, state: State, activity: Activity) -> StageTracker:
    north_m_s, east_m_s, down_m_s = state.velocity_ned_m_s
    level_s = max(PEAK_ACCELERATION * hypot(north_m_s, east_m_s) / _GENTLE_M_S2, _SHORTEST_S)
    upright_s = max(ramp_time_s(abs(down_m_s), context.plan.limits), _SHORTEST_S / 2)
    place_ned_m = context.place_ned_m(state)
    stage, entered_s = brake(context.plan, place_ned_m, state.velocity_ned_m_s, activity, (level_s, upright_s))
    return StageTracker(context, [stage], state.time_s - entered_s)


def way(fence: Geofence, start_ned_m: Vec3, end_ned_m: Vec3, limits: Limits) -> list[Stage] | None:
    """Nothing is known of what stands between the two, so it crosses at the height of the higher."""
    if (corners := WaysTo(fence, end_ned_m[:2]).from_place(start_ned_m[:2])) is None:
        return None
    down_m = min(start_ned_m[2], end_ned_m[2])
    places = [start_ned_m]
    places += [(*start_ned_m[:2], down_m)] * (start_ned_m[2] - down_m > _SAME_HEIGHT_M)
    places += [(*corner, down_m) for corner in (corners if end_ned_m[2] - down_m > _SAME_HEIGHT_M else corners[:-1])]
    return [Stage(Activity.APPROACH, Leg.between(*leg, limits)) for leg in pairwise([*places, end_ned_m])]


class Approach:
    """It brakes, and meanwhile the way is found."""

    def __init__(self, context: Context, state: State, to_ned_m: Vec3, yaw_rad: float | None, limits: Limits) -> None:
        self._context, self._yaw_rad = context, yaw_rad
        self._tracker, self._is_braking = braking_from_px4(context, state, Activity.APPROACH), True
        self._way = aside(partial(way, context.plan.fence, self._tracker.stage.leg.end_ned_m, to_ned_m, limits))

    def step(self, state: State, dt_s: float) -> Reference | None:
        """None once it is at rest there."""
        tracker = self._tracker
        if tracker.advance(state, dt_s):
            if not tracker.on_last:
                tracker.enter(tracker.index + 1, state.time_s)
            elif not self._is_braking:
                return None
            elif self._way.done():
                self._set_off(state.time_s)
        return self._tracker.reference(state.time_s, dt_s)

    def _set_off(self, time_s: float) -> None:
        if not (stages := self._way.result()):
            self._context.alarm = Alarm(Cause.NO_WAY_BACK)
            return
        self._tracker, self._is_braking = StageTracker(self._context, stages, time_s), False
        if self._yaw_rad is not None:
            self._context.heading.aim(self._yaw_rad)
