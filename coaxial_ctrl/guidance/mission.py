"""The task of flying a plan."""

from math import hypot
from typing import Final

from coaxial_ctrl.guidance.actions import ActionTimer
from coaxial_ctrl.guidance.approach import Approach
from coaxial_ctrl.guidance.arrivals import Arrivals
from coaxial_ctrl.guidance.excitation import Multisine
from coaxial_ctrl.guidance.speed_change import SpeedChange
from coaxial_ctrl.guidance.stages import Bookmark, StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.going_on import going_on_from
from coaxial_ctrl.planning.runs import total_s
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State

_MOVED_M: Final = 0.3  # from the take-off point; the mission's first leg then no longer starts above the vehicle


class MissionTask(Task):
    """Flies `context.plan` from its second stage, as the first is the sequencer's take-off."""

    def __init__(self, context: Context, scored: bool = True) -> None:
        super().__init__(context, Activity.TAKEOFF)
        plan = self._plan = context.plan
        self._scored, self._tracker = scored, StageTracker(context, plan.aloft, 0.0)
        self._multisine = Multisine.of(plan.mission.excitation, context.vehicle) if plan.mission.excitation else None
        self._arrivals = Arrivals(plan, context.origin_ned_m)
        self._actions, self._has_actions = ActionTimer(context), bool(plan.cues)
        self._timed, self._late_before_s = plan.mission.timed, 0.0
        self._has_taken_off, self._ended, self._time_s = True, False, 0.0
        self._paused_at: Bookmark | None = None  # until it is back there
        self._paused_yaw_rad: float | None = None
        self._approach: Approach | None = None
        self._speed_change: SpeedChange | None = None
        self._is_regaining = False  # its pace, after a pause

    @property
    def has_ended(self) -> bool:
        """All but its landing has been flown."""
        return self._ended

    def begin_in_the_air(self, time_s: float) -> None:
        """It then flies the first stage too."""
        self._has_taken_off = False
        self._tracker.enter(0, time_s)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done:
        time_s = self._time_s = state.time_s
        tracker, self.injection = self._tracker, None
        if self._paused_at is not None and (reference := self._go_back(self._paused_at, state, dt_s)) is not None:
            return reference
        if self._has_actions:
            self._actions.under_way(tracker, state)
        if self._ended:
            self._actions.land(len(tracker.stages))
            return Done(tracker.stage.leg.end_ned_m)
        if (self._has_taken_off or tracker.advance(state, dt_s)) and (done := self._leave_stop(time_s)) is not None:
            return done
        stage, held_s = tracker.stage, tracker.held_s
        self.activity = Activity.HOLDING if self._ended else stage.activity if held_s is None else Activity.HOLD
        self.scored_stage = tracker.index if self._scored and tracker.index and not self._ended else None
        if self._multisine and held_s is not None and stage.goal and not self._ended:
            self.injection = self._multisine.at(held_s, stage.goal.hold_s)
        if self._timed:
            self._keep_schedule(time_s)
        reference = tracker.reference(time_s, dt_s)
        if self._speed_change is not None and self._speed_change.is_over(tracker, reference, time_s):
            self._speed_change = None
            self._expect_end(tracker.bookmark(time_s))
        return reference

    def _keep_schedule(self, time_s: float) -> None:
        """A timed trajectory is scored against its own clock, however much it was slowed, but not for a pause."""
        tracker, late_s, self.scheduled = self._tracker, self.context.governor.late_s, None
        self._is_regaining = self._is_regaining and self.context.governor.pace < 1.0
        if not (course := tracker.stage.course) or self._is_regaining:
            self._late_before_s = late_s
        elif late_s > self._late_before_s:
            on_course_s = tracker.stage.from_s + time_s - tracker.started_s
            self.scheduled = self.context.unslowed(course.motion(on_course_s + late_s - self._late_before_s))

    def _leave_stop(self, time_s: float) -> Done | None:
        tracker, stage = self._tracker, self._tracker.stage
        if self._actions.stays_at(tracker.index):
            return None
        if stage.goal and stage.goal.ground_m is not None and not self._has_taken_off:
            self._actions.land(tracker.index)
            self._has_taken_off = True  # by the time of the next step
            return Done(stage.leg.end_ned_m, stage.goal.ground_m)
        self._has_taken_off, self._ended = False, tracker.on_last
        if not self._ended:
            tracker.enter(tracker.index + 1, time_s)
        elif self._plan.mission.finish != "hold":
            self._actions.land(len(tracker.stages))
            return Done(stage.leg.end_ned_m)
        return None

    def leave(self, before_touching_down: bool) -> None:
        if self._paused_at is None and self._tracker.index:
            self._paused_at, self._paused_yaw_rad = self._tracker.bookmark(self._time_s), self.context.heading.yaw_rad
            self._has_taken_off = self._has_taken_off and not before_touching_down
        self._approach = None
        self.context.services.left_before(self._next_waypoint())

    def take_up(self, state: State) -> None:
        context = self.context
        is_at_start = not context.phases.in_the_air and hypot(*context.place_ned_m(state)[:2]) < _MOVED_M
        is_told_where = self._paused_at is None and self._plan.mission.first_waypoint > 1  # which outranks PX4's item
        if not is_told_where and (number := context.services.moved_to(self._next_waypoint())) is not None:
            self._make_for(number)
        elif self._paused_at is None and not is_at_start:
            self._make_for(1)
        self._actions.take_up()
        if self._paused_at is not None:
            self.activity = Activity.APPROACH
            number = self._next_waypoint()
            goal = f"waypoint {number}" if number <= len(self._plan.waypoints_ned_m) else "the return"
            context.services.event(f"going on with {goal}", aloud=True)

    def _next_waypoint(self) -> int:
        """One past the last, on the way home."""
        index = self._tracker.index if self._paused_at is None else self._paused_at.stage
        goal = self._tracker.stages[max(index, 1)].goal
        return goal.number if goal and goal.number else len(self._plan.waypoints_ned_m) + 1

    def _make_for(self, waypoint: int) -> None:
        """Straight there, as PX4 would."""
        stages = self._tracker.stages
        goals = [stage.goal for stage in stages if stage.goal]
        index = next((i for i, goal in enumerate(goals) if i and not 0 < goal.number < waypoint), len(stages) - 1)
        self._arrivals.skip(self._tracker.index, index)
        self._actions.skip_to(index)
        self._paused_at = Bookmark(index, stages[index].leg.duration_s - stages[index].overlap_s)
        self._paused_yaw_rad = next((g.nose.yaw_rad for g in goals[index::-1] if g.nose.yaw_rad is not None), None)
        self._has_taken_off = self._ended = False

    def _go_back(self, at: Bookmark, state: State, dt_s: float) -> Reference | None:
        """None once the mission goes on. It does so from rest, as the governor raises its pace."""
        context, stages = self.context, self._tracker.stages
        place_ned_m, planned_ned_m_s, _, _, _ = stages[at.stage].motion(at.along_s)
        if self._approach is None:
            goal = stages[at.stage].goal
            limits = self._plan.limits._replace(speed_m_s=goal.limits.speed_m_s) if goal else self._plan.limits
            self._approach = Approach(context, state, place_ned_m, self._paused_yaw_rad, limits)
            self.activity, self.scored_stage, self.scheduled = Activity.APPROACH, None, None
            self._expect_end(at)
        if (reference := self._approach.step(state, dt_s)) is None:
            self._paused_at, self._approach, self._is_regaining = None, None, True
            self._tracker.resume(stages, at, state.time_s)
            context.governor.restart()
            context.governor.go_on_at(0.0, planned_ned_m_s)
            self._expect_end(at)
        return reference

    def _expect_end(self, now: Bookmark) -> None:
        context, plan, ahead = self.context, self._plan, self._tracker.stages[now.stage :]
        left_s = total_s(ahead) + sum(stage.goal.hold_s for stage in ahead if stage.goal) - now.along_s
        left_s += plan.landing_s(ahead[-1].leg.end_ned_m, plan.ground_m) - (now.held_s or 0.0)
        context.planned_s = context.phases.armed_s + left_s - context.governor.late_s

    def look(self, state: State) -> None:
        services = self.context.services
        if self._paused_at is not None:
            return
        self._actions.look()
        self._arrivals.look(state, self._tracker.index, services.lag_s)
        if goal := self._tracker.stage.goal:
            services.heading_for(goal.number)
        if self._speed_change is None and (order := services.speed_order()):
            if self._timed:
                services.event("the change of speed is refused, as a timed trajectory has its own", warning=True)
            else:
                self._speed_change = SpeedChange(self.context, self._tracker.stages, self._tracker.index, order)

    def progress(self) -> float:
        """The fraction of the stages that is done."""
        tracker, stage = self._tracker, self._tracker.stage
        duration_s = max(stage.leg.duration_s + (stage.goal.hold_s if stage.goal else 0.0), 0.01)
        return (tracker.index + min((self._time_s - tracker.started_s) / duration_s, 1.0)) / len(self._plan.stages)

    def going_on_from(self) -> int | None:
        stage = self._tracker.index if self._paused_at is None else self._paused_at.stage
        return going_on_from(self._plan, self._actions.first_owed(stage)) if self._scored and not self._ended else None

    def failure(self) -> Alarm | None:
        return self._arrivals.alarm() if self._ended and self._scored else None
