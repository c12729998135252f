"""The task of following a user's program, one order at a time."""

from math import dist
from typing import NamedTuple

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.prefilter import CommandPrefilter
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State

STALE_S = 0.5  # a velocity is followed for this long, and then the vehicle holds
_THERE_M, _MOST_SETTLING_S = 0.3, 5.0  # as for a waypoint


class Setpoint(NamedTuple):
    position_ned_m: Vec3 | None  # from the take-off point
    velocity_ned_m_s: Vec3 = ZERO
    yaw_rad: float | None = None


class LiveTask(Task):
    """It follows setpoints, except while it flies a plan. The first plan is the take-off's, and ends in a hold."""

    def __init__(self, context: Context) -> None:
        super().__init__(context, Phase.TAKEOFF)
        self.alarm: Alarm | None = None  # the first thing that went wrong
        self.target_ned_m = context.plan.aloft[-1].leg.end_ned_m  # the reference, from the take-off point
        self._limits, self._lowest_m = context.plan.limits, MIN_ALTITUDE_M
        self._mission: MissionTask | None = MissionTask(context)
        self._prefilter, self._setpoint = CommandPrefilter(self.target_ned_m, self._limits), Setpoint(None)
        self._time_s = self._set_s = self._moved_s = 0.0

    def steer(self, setpoint: Setpoint) -> None:
        self._setpoint, self._set_s, self._moved_s = setpoint, self._time_s, self._time_s
        if setpoint.yaw_rad is not None:
            self.context.heading.aim(setpoint.yaw_rad)

    def settled(self, state: State) -> bool:
        """At rest where it was last sent, or as near to it as this law comes."""
        if self._mission or self._time_s == self._moved_s or not self.context.heading.turned:
            return False
        there = dist(self.context.place_ned_m(state), self.target_ned_m) < _THERE_M
        return there or self._time_s - self._moved_s > _MOST_SETTLING_S

    def fly(self, plan: Plan) -> None:
        """From rest, where the plan starts."""
        self.context.plan = plan
        self.context.services.follow(plan)
        self._mission = MissionTask(self.context)
        self._mission.begin_in_the_air(self._time_s)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done:
        self._time_s = state.time_s
        if not (mission := self._mission):
            return self._follow(dt_s)
        result = mission.step(state, dt_s, last)
        self.phase, self.injection, self.scored_stage = mission.phase, mission.injection, mission.scored_stage
        self.scheduled = mission.scheduled
        if mission.phase is Phase.HOLDING:
            mission.look(state)
            self.alarm, self._mission, self.phase = self.failure(), None, Phase.STEERED
            self.scheduled = None
            self.context.services.follow(None)
            self.target_ned_m = self.context.plan.aloft[-1].leg.end_ned_m
            self._prefilter, self._setpoint = CommandPrefilter(self.target_ned_m, self._limits), Setpoint(None)
            self._lowest_m = min(MIN_ALTITUDE_M, -self.target_ned_m[2])
        return result

    def look(self, state: State) -> None:
        if self._mission:
            self._mission.look(state)

    def progress(self) -> float:
        return self._mission.progress() if self._mission else 1.0

    def failure(self) -> Alarm | None:
        return self.alarm or (self._mission.failure() if self._mission else None)

    def _follow(self, dt_s: float) -> Reference:
        (goal, velocity, _), age_s = self._setpoint, self._time_s - self._set_s
        if goal:  # a moving one goes on between setpoints
            north_m, east_m, down_m = (
                at + speed * min(age_s, STALE_S) for at, speed in zip(goal, velocity, strict=True)
            )
            goal = north_m, east_m, down_m
        motion = self._prefilter.step(
            self.context.governor.pace * dt_s, goal, ZERO if age_s > STALE_S else velocity, self._lowest_m
        )
        self.target_ned_m = motion[0]
        if not self._prefilter.at_rest:
            self._moved_s = self._time_s
        self.context.heading.turn(dt_s)
        return self.context.reference(motion)
