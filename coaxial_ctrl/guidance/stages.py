"""Following a list of stages: the reference at each step, at a cost that their number leaves alone."""

from math import dist, hypot
from typing import Final, NamedTuple

from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.signals import Reference, State

_ARRIVED_M: Final = 0.3  # about the aircraft's own size
_STOPPED_M_S: Final = 0.3  # above the noise of an ordinary GPS's velocity
_MAX_WAIT_S: Final = 5.0  # several time constants of the slowest position loop
_MAX_WAIT_FOR_LULL_S: Final = 20.0  # several gusts; after that the waypoint is reported as missed


class Bookmark(NamedTuple):
    """A moment of a list of stages."""

    stage: int
    along_s: float
    held_s: float | None = None


class StageTracker:
    """It goes on by itself where stages blend into each other. At a stop, its owner says what comes next."""

    def __init__(self, context: Context, stages: list[Stage], time_s: float) -> None:
        self._context, self.stages = context, stages
        self.index, self.stage, self.started_s = 0, stages[0], time_s
        self.held_s: float | None = None  # at the stage's end, while it holds there
        self._arrived_s: float | None = None
        self._before: tuple[Leg, float] | None = None  # the leg being flown out of, and its start

    @property
    def on_last(self) -> bool:
        return self.index == len(self.stages) - 1

    @property
    def is_blending(self) -> bool:
        """The stage before is still being flown out of."""
        return self._before is not None

    def enter(self, index: int, time_s: float) -> None:
        stage = self.stage = self.stages[index]
        self.index, self.started_s, self._arrived_s, self.held_s = index, time_s, None, None
        if stage.goal and stage.goal.nose.yaw_rad is not None and not (stage.course and stage.course.has_heading):
            self._context.heading.aim(stage.goal.nose.yaw_rad)

    def bookmark(self, time_s: float) -> Bookmark:
        return Bookmark(self.index, min(time_s - self.started_s, self.stage.leg.duration_s), self.held_s)

    def resume(self, stages: list[Stage], at: Bookmark, time_s: float) -> None:
        self.stages, self._before = stages, None
        self.enter(at.stage, time_s - at.along_s)
        if at.held_s is not None:
            self.held_s, self._arrived_s = at.held_s, time_s - at.held_s

    def advance(self, state: State, dt_s: float) -> bool:
        """Gives whether the vehicle has reached a stop, and held there for as long as it should."""
        time_s = state.time_s
        if time_s == self.started_s:  # every stage gets a step
            return False
        if (lost_s := (1.0 - self._context.governor.pace) * dt_s) > 0.0:
            self.started_s += lost_s
            self._before = self._before and (self._before[0], self._before[1] + lost_s)
        while (past_s := time_s - self.started_s - self.stage.leg.duration_s + self.stage.overlap_s) >= 0.0:
            if self.stage.passes:
                self.enter(self.index + 1, time_s - past_s)
            elif self.stage.overlap_s:
                self._before = self.stage.leg, self.started_s
                self.enter(self.index + 1, time_s - past_s)
                return False
            else:
                return self._has_held(state, past_s)
        return False

    def reference(self, time_s: float, dt_s: float) -> Reference:
        stage, along_s, heading = self.stage, time_s - self.started_s, self._context.heading
        motion, course, aim_rate_rad_s = stage.motion(along_s), stage.course, 0.0
        if self._before:
            leg, started_s = self._before
            motion = leg.finished_during(motion, time_s - started_s)
            if time_s - started_s >= leg.duration_s:
                self._before = None
        if course and course.has_heading:
            aim_rad, aim_rate_rad_s = course.heading(stage.from_s + along_s)
            heading.aim(aim_rad)
        elif stage.goal and (stage.goal.nose.look_at_m or stage.goal.nose.follows_path):
            aim_rate_rad_s = heading.follow(stage.goal.nose, motion[0], motion[1], motion[2])
        heading.turn(dt_s, aim_rate_rad_s * self._context.governor.pace)
        return self._context.reference(motion)

    def _has_held(self, state: State, past_s: float) -> bool:
        context = self._context
        there = dist(context.place_ned_m(state), self.stage.leg.end_ned_m) < _ARRIVED_M
        if self._arrived_s is not None:
            self.held_s = state.time_s - self._arrived_s
        hold_s = self.stage.goal.hold_s if self.stage.goal else 0.0
        blown_off = context.governor.giving_way and not there and self.stage.activity is Activity.LEG
        if blown_off and past_s < hold_s + _MAX_WAIT_FOR_LULL_S:
            return False
        if self._arrived_s is None:
            # A law with a steady error never gets there, so having stopped counts as having arrived.
            stopped = hypot(*state.velocity_ned_m_s) < _STOPPED_M_S
            if not (((there or stopped) and context.heading.turned) or past_s > _MAX_WAIT_S):
                return False
            self._arrived_s, self.held_s = state.time_s, 0.0
        return state.time_s - self._arrived_s >= hold_s
