"""The task of following a user's program, one order at a time."""

from math import dist
from typing import NamedTuple

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.follower import NOWHERE, Follower
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.phases import Phase
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State
from coaxial_ctrl.vectors import less

_THERE_M, _MOST_SETTLING_S = 0.3, 5.0  # as for a waypoint


class Setpoint(NamedTuple):
    position_ned_m: Vec3 | None  # from the take-off point
    velocity_ned_m_s: Vec3 = ZERO
    yaw_rad: float | None = None


class LiveTask(Task):
    """It follows setpoints, except while it flies a plan. The first plan is the take-off's, and ends in a hold.

    A setpoint ends a plan, which first brakes within its own limits and fence: it may be faster than setpoints are.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context, Activity.TAKEOFF)
        self.alarm: Alarm | None = None  # the first thing that went wrong
        self.target_ned_m = context.plan.aloft[-1].leg.end_ned_m  # the reference, from the take-off point
        self._own_plan = context.plan
        self._mission: MissionTask | None = MissionTask(context)
        self._velocity_ned_m_s = ZERO  # of a plan's reference
        self._braking: StageTracker | None = None  # out of a plan
        self._follower = Follower(context, context.plan, self.target_ned_m)
        self._yaw_rad: float | None = None
        self._time_s = self._moved_s = 0.0

    def steer(self, setpoint: Setpoint, exactly: bool = False) -> None:
        """`exactly` goes to a lawful place however near the fence it is, as to a waypoint."""
        if self._mission:
            self._break_off()
        place_ned_m, velocity_ned_m_s, self._yaw_rad = setpoint
        self._follower.steer(self._time_s, place_ned_m or NOWHERE, velocity_ned_m_s, exactly=exactly)
        self._moved_s = self._time_s

    def settled(self, state: State) -> bool:
        """At rest where it was last sent, or as near to it as this law comes."""
        if self._mission or self._time_s == self._moved_s or not self.context.heading.turned:
            return False
        there = dist(self.context.place_ned_m(state), self.target_ned_m) < _THERE_M
        return there or self._time_s - self._moved_s > _MOST_SETTLING_S

    def fly(self, plan: Plan) -> None:
        """From rest, where the plan starts."""
        self.context.plan, self._velocity_ned_m_s = plan, ZERO
        self.context.services.follow(plan)
        self._mission = MissionTask(self.context)
        self._mission.begin_in_the_air(self._time_s)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done:
        self._time_s = state.time_s
        if mission := self._mission:
            return self._fly_plan(mission, state, dt_s, last)
        if braking := self._braking:
            braking.advance(state, dt_s)
            if state.time_s - braking.started_s < braking.stage.leg.duration_s:
                self._moved_s = state.time_s
                return braking.reference(state.time_s, dt_s)
            self._leave_plan()
        return self._follow(dt_s)

    def during_take_off(self, state: State, dt_s: float, last: Command) -> None:
        self._time_s = state.time_s  # a setpoint may come already, and waits for the top

    def look(self, state: State) -> None:
        if self._mission:
            self._mission.look(state)
        elif self.context.phases.now in (Phase.DESCENT, Phase.FLARE):
            self.context.services.stop_camera("for the landing")

    def progress(self) -> float:
        return self._mission.progress() if self._mission else 1.0

    def failure(self) -> Alarm | None:
        return self.alarm or (self._mission.failure() if self._mission else None)

    def _fly_plan(
        self, mission: MissionTask, state: State, dt_s: float, last: Command
    ) -> Reference | AttitudeReference | Done:
        result = mission.step(state, dt_s, last)
        self.activity, self.injection, self.scored_stage = mission.activity, mission.injection, mission.scored_stage
        self.scheduled = mission.scheduled
        if isinstance(result, Reference):
            self.target_ned_m = less(result.position_ned_m, self.context.origin_ned_m)
            self._velocity_ned_m_s = result.velocity_ned_m_s
        if mission.activity is Activity.HOLDING:
            mission.look(state)
            self._end_mission(self.context.plan.aloft[-1].leg.end_ned_m)
            self._leave_plan()
        return result

    def _break_off(self) -> None:
        """From the reference's own place and speed, so that it does not jump. A take-off ends at rest by itself."""
        context = self.context
        context.heading.keep(context.heading.yaw_rad)
        if context.plan.cues:
            context.services.stop_camera("as the mission was broken off")
        if context.phases.now is Phase.TASK:
            stage, entered_s = brake(context.plan, self.target_ned_m, self._velocity_ned_m_s, Activity.STEERED)
            self._braking = StageTracker(context, [stage], self._time_s - entered_s)
            context.governor.restart()  # that speed has the pace in it, and any rejoin
            context.rejoin = None
            self._end_mission(stage.leg.end_ned_m)
        else:
            self._end_mission(self.target_ned_m)
            self._leave_plan()

    def _end_mission(self, rest_ned_m: Vec3) -> None:
        self.alarm, self._mission, self.activity = self.failure(), None, Activity.STEERED
        self.injection = self.scored_stage = self.scheduled = None
        self.target_ned_m = rest_ned_m
        self._follower, self._yaw_rad = Follower(self.context, self._own_plan, rest_ned_m), None

    def _leave_plan(self) -> None:
        """And its fence."""
        self._braking, self.context.plan = None, self._own_plan
        self.context.services.follow(None)

    def _follow(self, dt_s: float) -> Reference:
        if self._yaw_rad is not None:
            self.context.heading.aim(self._yaw_rad)
        motion = self._follower.step(self._time_s, dt_s)
        self.target_ned_m = motion[0]
        if not self._follower.prefilter.at_rest:
            self._moved_s = self._time_s
        self.context.heading.turn(dt_s)
        return self.context.reference(motion)
