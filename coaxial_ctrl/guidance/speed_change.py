"""Going over to a speed that a ground station asks for, without leaving the path."""

from concurrent.futures import Future
from functools import partial
from math import dist, hypot

from coaxial_base.process.aside import aside
from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.guidance.rejoin import Rejoin
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.link.orders import SpeedOrder
from coaxial_ctrl.planning.legs import Limits
from coaxial_ctrl.planning.respeeding import respeeded
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.signals import Reference
from coaxial_ctrl.vectors import add_scaled, less

_NEAR_M = 0.3  # the new stages round a corner differently, and are joined only where they are this near
_SLOWEST_M_S = 0.05  # as in a mission
_BRAKING_S = 0.02  # until the next step, and a lost sample


class SpeedChange:
    """The stages are planned again aside. Where they are no slower than the vehicle, the governor's pace joins them."""

    def __init__(self, context: Context, stages: list[Stage], index: int, order: SpeedOrder) -> None:
        self._context, (limit, speed_m_s) = context, order
        if speed_m_s is not None:
            speed_m_s = min(max(speed_m_s, _SLOWEST_M_S), context.vehicle.most_speeds_m_s[Limits._fields.index(limit)])
        self._told = f"{limit} is now " + ("the mission's own" if speed_m_s is None else f"{speed_m_s:g}")
        self._stages: Future[list[Stage] | None] = aside(
            partial(respeeded, context.plan, stages, max(index, 1), limit, speed_m_s)
        )

    def is_over(self, tracker: StageTracker, now: Reference, time_s: float) -> bool:
        """After the step that gave `now`."""
        if not self._stages.done():
            return False
        context = self._context
        if (stages := self._stages.result()) is None:
            context.services.event("the change of speed is refused, as a corner would then cross the fence", True)
            return True
        place_ned_m, speed_m_s = less(now.position_ned_m, context.origin_ned_m), hypot(*now.velocity_ned_m_s)
        stage, at = stages[tracker.index], tracker.bookmark(time_s)
        has_stopped = at.along_s == tracker.stage.leg.duration_s
        along_s = stage.leg.duration_s if has_stopped else stage.abreast_s(place_ned_m)
        there_ned_m, planned_ned_m_s, *_ = stage.motion(along_s)
        if speed_m_s > stage.leg.speed_m_s and not has_stopped:
            context.governor.brake_until(time_s + _BRAKING_S)
        if not has_stopped and (speed_m_s > hypot(*planned_ned_m_s) or dist(place_ned_m, there_ned_m) > _NEAR_M):
            return False
        tracker.resume(stages, at._replace(along_s=along_s), time_s)
        context.governor.go_on_at(speed_m_s, planned_ned_m_s)
        context.rejoin = Rejoin(add_scaled(place_ned_m, LOOP_PERIOD_S, now.velocity_ned_m_s), now.velocity_ned_m_s)
        context.services.event(self._told, aloud=True)
        return True
