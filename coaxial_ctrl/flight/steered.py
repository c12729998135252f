"""A flight that a user's program steers, one order at a time."""

from collections.abc import Callable
from math import dist, exp
from typing import NamedTuple

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.flight.recorder import Recorder
from coaxial_ctrl.flight.watchdogs import Watchdogs
from coaxial_ctrl.mission.arrivals import Arrivals
from coaxial_ctrl.mission.follower import Follower
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.mission.plan import Plan
from coaxial_ctrl.signals import AttitudeReference, Reference, State

STALE_S = 0.5  # a velocity is followed for this long, and then the vehicle holds
_THERE_M, _MOST_SETTLING_S = 0.3, 5.0
_LOOK_S = 0.1


class Setpoint(NamedTuple):
    position_ned_m: Vec3 | None  # from the take-off point
    velocity_ned_m_s: Vec3 = ZERO
    yaw_rad: float | None = None


class Steered(Guidance):
    """Takes off on a plan that ends in a hold. `serve` is called at every step, and gives the orders."""

    def __init__(self, guidance: Guidance, vehicle: Vehicle, serve: Callable[["Steered", State], None]) -> None:
        super().__init__(guidance.plan, vehicle, guidance.origin_ned_m)
        self.failure = ""
        self._serve, self._limits, self._fence = serve, guidance.plan.limits, guidance.plan.fence
        self.target_ned_m = guidance.plan.aloft[-1].leg.end_ned_m  # the reference, from the take-off point
        self._follower, self._setpoint = Follower(self.target_ned_m, self._limits), Setpoint(None)
        self._set_s = self._moved_s = self._look_due_s = 0.0
        self._arrivals: Arrivals | None = None
        self._lowest_m = MIN_ALTITUDE_M

    def attach(self, recorder: Recorder, watchdogs: Watchdogs) -> None:
        self.recorder, self._watchdogs = recorder, watchdogs

    def steer(self, setpoint: Setpoint) -> None:
        self._setpoint, self._set_s, self._moved_s = setpoint, self._time_s, self._time_s
        if setpoint.yaw_rad is not None:
            self.heading.aim(setpoint.yaw_rad)

    def settled(self, state: State) -> bool:
        """At rest where it was last sent, or as near to it as this law comes."""
        if self.phase is not Phase.STEERED or self._time_s == self._moved_s or not self.heading.turned:
            return False
        return (
            dist(self._relative(state), self.target_ned_m) < _THERE_M or self._time_s - self._moved_s > _MOST_SETTLING_S
        )

    def fly(self, plan: Plan) -> None:
        """From rest, where the plan starts."""
        self.plan, self._stages = plan, plan.aloft
        self._arrivals, self._watchdogs.fences = (
            Arrivals(plan, self.origin_ned_m, self._watchdogs.lag_s),
            [self._fence, plan.fence],
        )
        self.recorder.score.follow(plan)
        self.recorder.estimated.follow(plan)
        self._enter(0, self._time_s)

    def step(self, state: State, thrust_n: float) -> Reference | AttitudeReference:
        self._serve(self, state)
        if self.phase is Phase.STEERED:
            return self._follow(state, thrust_n)
        reference = super().step(state, thrust_n)
        if self._arrivals and state.time_s >= self._look_due_s:
            self._look_due_s = state.time_s + _LOOK_S
            self._arrivals.look(state, self.planned_index)
        if self.finished and self._arrivals and not self.failure:
            self._arrivals.look(state, self.planned_index)
            self.failure = self._arrivals.problem or ""
        if self.phase is Phase.HOLDING:
            self.phase, self.finished, self._arrivals = Phase.STEERED, False, None
            self.target_ned_m, self._watchdogs.fences = self.plan.aloft[-1].leg.end_ned_m, [self._fence]
            self._follower, self._setpoint = Follower(self.target_ned_m, self._limits), Setpoint(None)
            self._lowest_m = min(MIN_ALTITUDE_M, -self.target_ned_m[2])
        return reference

    def land_now(self, state: State) -> None:
        self._arrivals = None  # the program has given that mission up
        super().land_now(state)

    def _follow(self, state: State, thrust_n: float) -> Reference:
        dt_s, self._time_s = state.time_s - self._time_s, state.time_s
        self._flying_n += (1.0 - exp(-dt_s)) * (thrust_n - self._flying_n)
        (goal, velocity, _), age_s = self._setpoint, state.time_s - self._set_s
        if goal:  # a moving one goes on between setpoints
            north_m, east_m, down_m = (
                at + speed * min(age_s, STALE_S) for at, speed in zip(goal, velocity, strict=True)
            )
            goal = north_m, east_m, down_m
        self.target_ned_m, *derivatives = self._follower.step(
            dt_s, goal, ZERO if age_s > STALE_S else velocity, self._lowest_m
        )
        if not self._follower.at_rest:
            self._moved_s = state.time_s
        self.heading.turn(dt_s)
        (n, e, d), (n0, e0, d0), (v, a, j, s) = self.target_ned_m, self.origin_ned_m, derivatives
        return Reference((n0 + n, e0 + e, d0 + d), v, a, j, s, self.heading.yaw_rad, self.heading.rate_rad_s, True)
