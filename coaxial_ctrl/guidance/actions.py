"""When a mission's actions are given."""

from typing import Final

from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.phases import Phase
from coaxial_ctrl.planning.cues import AT_ARMING, Cue, count_before
from coaxial_ctrl.signals import State
from coaxial_ctrl.vectors import dot, less

_MOST_TRAILING_S: Final = 2.0  # behind the reference; several times the lag of a law without feed-forward


class ActionTimer:
    def __init__(self, context: Context) -> None:
        self._context, self._cues, self._next = context, context.plan.cues, 0
        self._passed_s: float | None = None  # when the reference passed the next cue
        self._landing_at: int | None = None  # the stage of the mission's own landing, while it makes that
        self._is_stopped = False  # the camera is, until the vehicle is back on its leg

    def first_owed(self, stage: int) -> int:
        """This stage, or an earlier one whose actions have not been given."""
        return min(stage, self._cues[self._next].stage) if self._next < len(self._cues) else stage

    def under_way(self, tracker: StageTracker, state: State) -> None:
        """At each step on the mission's own path."""
        self._landing_at = None
        if self._is_stopped:
            self._is_stopped = False
            self._context.services.act("on going on", self._cues[self._next - 1].starts)
        while (cue := self._ahead()) and not cue.on_ground and self._has_passed(cue, tracker, state):
            self._give(cue)

    def stays_at(self, stage: int) -> bool:
        """The hold at the end of this stage is over. Gives whether a delivery there is still going on."""
        while (cue := self._ahead()) and cue.stage <= stage and not cue.on_ground:
            self._give(cue)
        return self._context.services.is_delivering()

    def land(self, stage: int) -> None:
        self._landing_at = stage

    def look(self) -> None:
        """In every phase, but not on the way back after a pause."""
        phase, cue = self._context.phases.now, self._ahead()
        is_down = phase is Phase.SPOOL_DOWN and cue and cue.on_ground and cue.stage == self._landing_at
        if cue and (is_down or cue.stage == AT_ARMING):
            self._give(cue)
        elif phase in (Phase.DESCENT, Phase.FLARE) and self._landing_at is None:
            self._context.services.stop_camera("for the landing")

    def skip_to(self, stage: int) -> None:
        """Or back."""
        self._next, self._passed_s = count_before(self._cues, stage), None

    def take_up(self) -> None:
        """After PX4 has had the vehicle. The gimbal has the way back to turn in."""
        self._is_stopped, self._landing_at = self._next > 0, None
        if self._is_stopped:
            self._context.services.act("before going on", self._cues[self._next - 1].settings)

    def _ahead(self) -> Cue | None:
        return self._cues[self._next] if self._next < len(self._cues) else None

    def _give(self, cue: Cue) -> None:
        self._next, self._passed_s = self._next + 1, None
        self._context.services.act(cue.where, cue.actions)

    def _has_passed(self, cue: Cue, tracker: StageTracker, state: State) -> bool:
        """A waypoint that is flown through is passed where the vehicle itself is nearest to it."""
        now = tracker.index, state.time_s - tracker.started_s
        if cue.stage == AT_ARMING or cue.after_s is not None:
            return now >= (cue.stage, cue.after_s or 0.0)
        if cue.stage >= tracker.index or now < (cue.stage + 1, (stage := tracker.stages[cue.stage]).overlap_s / 2):
            return False
        self._passed_s = self._passed_s or state.time_s
        is_closing = dot(less(stage.leg.end_ned_m, self._context.place_ned_m(state)), state.velocity_ned_m_s) > 0.0
        return not is_closing or state.time_s - self._passed_s > _MOST_TRAILING_S
