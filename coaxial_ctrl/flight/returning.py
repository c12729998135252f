"""When to turn for home, and when to give a return up."""

from math import hypot, inf

from coaxial_base.units import Vec3
from coaxial_ctrl.guidance.homeward import Homeward
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.battery import ChargeBudget
from coaxial_ctrl.signals import State

_PERIOD_S = 1.0  # finding the way can take milliseconds, and the charge changes slowly
_OUTSIDE_S = 15.0  # time to brake from any speed, and to fly back in
_TURNING = 3.0  # times speed over acceleration: a ramp to rest takes 1.9 of that, and half as long again to fly back
_SPARE_S, _SLOWEST = 30.0, 3.0  # a return may take this many times its plan, and that much more


class Returning:
    def __init__(self, sequencer: Sequencer, fences: list[Geofence]) -> None:
        self._sequencer, self._context, self._fences = sequencer, sequencer.context, fences
        self._homeward = Homeward(self._context, fences)
        self._budget = ChargeBudget(self._context.vehicle.safety.min_battery)
        self._due_s = self._inside_s = 0.0
        self._deadline_s: float | None = None

    def forget(self) -> None:
        """A return that the pilot has interrupted."""
        self._deadline_s = None

    def begin(self, state: State) -> bool:
        """Gives whether it is on its way: there must be one, and the charge for it."""
        if self._deadline_s is None:
            home_s = self._homeward.time_s(self._context.place_ned_m(state))
            if home_s is None or not self._budget.gets_home(home_s):
                return False
            if not self._sequencer.return_home(state, self._homeward):
                return False
            self._deadline_s, self._inside_s = state.time_s + _SPARE_S + _SLOWEST * home_s, state.time_s
        return True

    def look(self, state: State, reference_ned_m: Vec3, charge: float | None) -> Alarm | None:
        time_s, context = state.time_s, self._context
        if not context.phases.in_the_air or self._sequencer.activity is Activity.LANDING:
            return None
        self._budget.update(time_s, context.phases.aloft_s, charge)
        if self._deadline_s is None:
            north_m, east_m, down_m = (
                at - start for at, start in zip(reference_ned_m, context.origin_ned_m, strict=True)
            )
            self._homeward.look((north_m, east_m, down_m))
        if time_s < self._due_s:
            return None
        self._due_s, place_ned_m = time_s + _PERIOD_S, context.place_ned_m(state)
        if self._deadline_s is None:
            return self._time_to_turn(context.phases.armed_s, place_ned_m, hypot(*state.velocity_ned_m_s))
        if not any(fence.breach(place_ned_m) for fence in self._fences):
            self._inside_s = time_s
        if time_s - self._inside_s > _OUTSIDE_S:
            return Alarm(Cause.RETURN_FAILED, "the vehicle stays outside the fence")
        if time_s > self._deadline_s:
            return Alarm(Cause.RETURN_FAILED, "it takes far too long")
        home_s = self._homeward.time_s(place_ned_m) or 0.0
        return None if self._budget.gets_home(home_s) else Alarm(Cause.RETURN_FAILED, "the charge would not last")

    def _time_to_turn(self, flown_s: float, place_ned_m: Vec3, speed_m_s: float) -> Alarm | None:
        """A mission that the charge will see to its end is left alone, however far out it goes."""
        context, plan, budget = self._context, self._context.plan, self._budget
        left_s = inf if plan.mission.finish == "hold" else context.planned_s + context.governor.late_s - flown_s
        if budget.finishes(left_s) or (home_s := self._homeward.time_s(place_ned_m)) is None:
            return None
        turning_s = _TURNING * speed_m_s / plan.limits.acceleration_m_s2  # the way home is timed from rest
        if budget.must_turn(home_s + turning_s) and budget.gets_home(home_s):
            return Alarm(Cause.LOW_BATTERY, f"{budget.charge:.0%}, which is just enough to return")
        return None
