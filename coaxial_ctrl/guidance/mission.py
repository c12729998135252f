"""The task of flying a plan."""

from coaxial_ctrl.guidance.arrivals import Arrivals
from coaxial_ctrl.guidance.excitation import Multisine
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State


class MissionTask(Task):
    """Flies `context.plan` from its second stage, as the first is the sequencer's take-off."""

    def __init__(self, context: Context, scored: bool = True) -> None:
        super().__init__(context, Activity.TAKEOFF)
        plan = self._plan = context.plan
        self._scored, self._tracker = scored, StageTracker(context, plan.aloft, 0.0)
        self._multisine = Multisine.of(plan.mission.excitation, context.vehicle) if plan.mission.excitation else None
        self._arrivals = Arrivals(plan, context.origin_ned_m)
        self._timed, self._late_before_s = plan.mission.timed, 0.0
        self._has_taken_off, self._ended, self._time_s = True, False, 0.0

    def begin_in_the_air(self, time_s: float) -> None:
        """It then flies the first stage too."""
        self._has_taken_off = False
        self._tracker.enter(0, time_s)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Done:
        time_s = self._time_s = state.time_s
        tracker, self.injection = self._tracker, None
        if self._ended:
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
        return tracker.reference(time_s, dt_s)

    def _keep_schedule(self, time_s: float) -> None:
        """A timed trajectory is scored against its own clock, however much it was slowed."""
        tracker, late_s, self.scheduled = self._tracker, self.context.governor.late_s, None
        if not (course := tracker.stage.course):
            self._late_before_s = late_s
        elif late_s > self._late_before_s:
            on_course_s = tracker.stage.from_s + time_s - tracker.started_s
            self.scheduled = self.context.unslowed(course.motion(on_course_s + late_s - self._late_before_s))

    def _leave_stop(self, time_s: float) -> Done | None:
        tracker, stage = self._tracker, self._tracker.stage
        if stage.goal and stage.goal.ground_m is not None and not self._has_taken_off:
            self._has_taken_off = True  # by the time of the next step
            return Done(stage.leg.end_ned_m, stage.goal.ground_m)
        self._has_taken_off, self._ended = False, tracker.on_last
        if not self._ended:
            tracker.enter(tracker.index + 1, time_s)
        elif self._plan.mission.finish != "hold":
            return Done(stage.leg.end_ned_m)
        return None

    def look(self, state: State) -> None:
        services = self.context.services
        self._arrivals.look(state, self._tracker.index, services.lag_s)
        if goal := self._tracker.stage.goal:
            services.heading_for(goal.number)

    def progress(self) -> float:
        """The fraction of the stages that is done."""
        tracker, stage = self._tracker, self._tracker.stage
        duration_s = max(stage.leg.duration_s + (stage.goal.hold_s if stage.goal else 0.0), 0.01)
        return (tracker.index + min((self._time_s - tracker.started_s) / duration_s, 1.0)) / len(self._plan.stages)

    def failure(self) -> Alarm | None:
        return self._arrivals.alarm() if self._ended and self._scored else None
