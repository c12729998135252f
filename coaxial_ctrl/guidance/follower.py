"""The gate that a program's setpoints pass: they become a smooth reference, within the limits and the airspace."""

from math import inf, isnan, nan

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.moving_goal import STALE_S, MovingGoal
from coaxial_ctrl.guidance.prefilter import CommandPrefilter
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.planning.airspace import MARGIN_M
from coaxial_ctrl.planning.course import Motion
from coaxial_ctrl.planning.plan import Plan

NOWHERE: Vec3 = nan, nan, nan
_LEAST_MARGIN_M = 0.2  # a stream of places may run right up to the fence, and the vehicle needs room to hover
_OF_THE_CLEARANCE = 0.8  # as the margin of a way that is lawful, so that the way itself is never braked
_QUIET_S = 5.0  # a stop at the fence is told again only after so long without


class Follower:
    """Places count from the take-off point. On an axis where the place is NaN, it follows the velocity alone."""

    def __init__(self, context: Context, plan: Plan, place_ned_m: Vec3, velocity_ned_m_s: Vec3 = ZERO) -> None:
        self._context, self._airspace, self._goal = context, plan.airspace, MovingGoal()
        self.prefilter = CommandPrefilter(place_ned_m, plan.limits, plan.airspace, velocity_ned_m_s)
        self.motion: Motion = place_ned_m, velocity_ned_m_s, ZERO, ZERO, ZERO  # of the last step
        self._place_ned_m, self._velocity_ned_m_s, self._acceleration_ned_m_s2, self._set_s = NOWHERE, ZERO, ZERO, 0.0
        self._stopped_s: dict[str, float] = {}  # when the floor, the fence or its ceiling last stopped it

    def steer(
        self,
        time_s: float,
        place_ned_m: Vec3,
        velocity_ned_m_s: Vec3 = ZERO,
        acceleration_ned_m_s2: Vec3 = ZERO,
        exactly: bool = False,
    ) -> None:
        """`exactly` goes to a lawful place however near the fence it is, as to a waypoint."""
        airspace, zones_m, ceiling_m = self._airspace, MARGIN_M, MARGIN_M
        if velocity_ned_m_s == ZERO and not any(map(isnan, place_ned_m)):
            least_m = 0.0 if exactly else _LEAST_MARGIN_M
            zones_m = min(max(_OF_THE_CLEARANCE * airspace.clearance_m(self.motion[0], place_ned_m), least_m), MARGIN_M)
            ceiling_m = min(max(airspace.ceiling_m + place_ned_m[2], least_m), MARGIN_M)
        self.prefilter.keep_off(zones_m, ceiling_m)
        if list(map(isnan, place_ned_m)) != list(map(isnan, self._place_ned_m)):
            self._goal.forget()
        self._goal.update(time_s, *(_by_axis(place_ned_m, given, ZERO) for given in (place_ned_m, velocity_ned_m_s)))
        self._place_ned_m, self._velocity_ned_m_s, self._set_s = place_ned_m, velocity_ned_m_s, time_s
        self._acceleration_ned_m_s2 = acceleration_ned_m_s2

    def step(self, time_s: float, dt_s: float) -> Motion:
        place, is_fresh = self._place_ned_m, time_s - self._set_s <= STALE_S
        goal, velocity = NOWHERE, self._velocity_ned_m_s if is_fresh else ZERO
        if place is not NOWHERE:
            there, moving = self._goal.at(time_s)
            goal, velocity = _by_axis(place, there, NOWHERE), _by_axis(place, moving, velocity)
        acceleration = self._acceleration_ned_m_s2 if is_fresh else ZERO
        self.motion = self.prefilter.step(self._context.governor.pace * dt_s, goal, velocity, acceleration)
        if stopped_by := self.prefilter.stopped_by:
            if time_s - self._stopped_s.get(stopped_by, -inf) > _QUIET_S:
                self._context.services.event(f"the setpoint is stopped by {stopped_by}", warning=True)
            self._stopped_s[stopped_by] = time_s
        return self.motion


def _by_axis(place_ned_m: Vec3, with_it: Vec3, without: Vec3) -> Vec3:
    north, east, down = (b if isnan(m) else a for m, a, b in zip(place_ned_m, with_it, without, strict=True))
    return north, east, down
