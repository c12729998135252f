"""Scores, logs and shows a flight, whoever is at the controls."""

import math
from collections.abc import Callable
from typing import Final, NamedTuple, Protocol

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import Truth, Vec3
from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.durations import Durations
from coaxial_ctrl.record.health import Health, HealthMeter
from coaxial_ctrl.record.impact import ImpactMeter
from coaxial_ctrl.record.log import FlightLog
from coaxial_ctrl.record.score import Score
from coaxial_ctrl.safety.oscillation import RateError
from coaxial_ctrl.signals import Reference, State
from coaxial_ctrl.vectors import less

_SHOW_PERIOD_S: Final = 0.1  # also how soon a pilot's take-over is noticed
_STATISTICS_PERIOD_S: Final = 0.023  # often enough for a mean or a peak of the flight
FROM_AUTOPILOT = "autopilot: "
_ALOFT: Final = Activity.LEG, Activity.HOLD, Activity.RETURN, Activity.APPROACH, Activity.STEERED


class Snapshot(NamedTuple):
    phase: str
    progress: float
    time_s: float
    altitude_m: float
    speed_m_s: float
    error_m: float
    d_ave_m: float
    loop_rate_hz: float
    missed_samples: int
    step_us: float
    health: Health
    authority: tuple[float, str, float] | None  # the least that is left, of what, and the governor's pace


class Watcher(Protocol):
    """Called from the loop, so neither method may block."""

    def status(self, status: Snapshot) -> None: ...

    def event(self, text: str, warning: bool = False) -> None: ...


class Unwatched:
    def status(self, status: Snapshot) -> None:
        """Nobody is looking."""

    def event(self, text: str, warning: bool = False) -> None:
        """Nobody is looking."""


class Recorder:
    def __init__(
        self,
        link: Link,
        plan: Plan,
        origin_ned_m: Vec3,
        log: FlightLog,
        watcher: Watcher,
        truth: Callable[[], Truth] | None,
        wall_clock: bool,
    ) -> None:
        self.in_lockstep = truth is not None and not wall_clock
        self._link, self.health = link, HealthMeter(link.telemetry)
        self.log, self._watcher, self._truth, self._origin_ned_m = log, watcher, truth, origin_ned_m
        self.estimated = Score(plan)
        self.score = Score(plan) if truth else self.estimated
        self.steps, self.ticks = Durations(), Durations()
        self.samples = self.missed_samples = 0
        self.timing = 0.0, 0.0, 0  # of the last step and tick in microseconds, and the samples missed by then
        self.max_tilt_rad = self._cyclic_travel = 0.0
        self.touchdown_m_s = self._touchdown_s = self._start_s = self._time_s = self._error_m = math.nan
        self.crashed = self.touched_ground = False
        self.armed_s = self.end_distance_m = math.nan
        self.authority: tuple[float, str, float] | None = None
        self.rate_error, self.max_distance_m, self.handover_s = RateError(), 0.0, math.nan
        self._activity: Activity | None = None
        self._stage: int | None = None
        self._show_due_s = self._statistics_due_s = 0.0
        self._last_state: State | None = None
        self.impacts = ImpactMeter()
        self._told_of_log = False

    @property
    def simulated(self) -> bool:
        return self._truth is not None

    @property
    def flight_s(self) -> float:
        """From arming to the last touchdown, or to the end."""
        return (self._time_s if math.isnan(self._touchdown_s) else self._touchdown_s) - self._start_s

    @property
    def loop_rate_hz(self) -> float:
        return (self.samples - 1) / (self._time_s - self._start_s) if self.samples > 1 else math.nan

    @property
    def servo_activity_1_s(self) -> float:
        """Swashplate travel per second of flight."""
        return self._cyclic_travel / self.flight_s if self._truth and self.flight_s > 0 else math.nan

    def event(self, text: str, warning: bool = False, aloud: bool = False) -> None:
        """A ground station hears a warning, and what is said `aloud`."""
        self.log.event(text, warning)
        self._watcher.event(text, warning)
        if aloud or (warning and not text.startswith(FROM_AUTOPILOT)):  # the ground station has heard those
            self._link.announce(text, warning)

    def last_position(self) -> tuple[float, Vec3]:
        """With its time."""
        if self._last_state is None:
            return self._link.telemetry.imu_time_s, self._origin_ned_m
        return self._last_state.time_s, self._last_state.position_ned_m

    def relay_texts(self) -> None:
        while self._link.texts:
            self.event(FROM_AUTOPILOT + self._link.texts.popleft(), warning=True)

    def timed(self, step_us: float, tick_us: float) -> None:
        self.steps.add(step_us)
        self.ticks.add(tick_us)
        self.timing = step_us, tick_us, self.missed_samples

    def handed_over(self) -> None:
        """As of the last sample, as after a stall PX4 has had the vehicle since then."""
        self.handover_s = self._time_s - self._start_s if self.samples else 0.0

    def rotors_stopped(self) -> None:
        """They have just been told to, or have been seen to be."""
        if math.isnan(self.armed_s):
            self.armed_s = max(self._link.telemetry.imu_time_s, self._time_s) - self._start_s if self.samples else 0.0

    def sample(self, state: State, activity: Activity, stage: int | None, reference: object = None) -> bool:
        """Gives whether it is time to `show`."""
        time_s = self._time_s = state.time_s
        if not self.samples:
            self._start_s = time_s
        self.samples += 1
        truth = self._truth() if self._truth else None
        self.log.sample(state, truth)
        if time_s >= self._statistics_due_s or stage != self._stage:  # a stage may last for a single step
            self._stage = stage
            self._error_m = math.nan if stage is None else self._take_distance_m(state, truth, stage)
            self._take_statistics(
                state, truth, reference if stage is not None or activity is Activity.STEERED else None
            )
        self._last_state = state
        if truth:
            self._take_truth(truth, time_s)
            self.touched_ground = self.touched_ground or (truth.landed and activity in _ALOFT)
        elif self.impacts.update(state, activity):
            self._take_impact(activity)
        if not self._link.telemetry.armed:
            self.rotors_stopped()
        if activity is not self._activity:
            self._activity = activity
            self.log.event(f"phase: {activity}")
            self._link.announce(f"phase: {activity}")
            return True
        return time_s >= self._show_due_s

    def _take_distance_m(self, state: State, truth: Truth | None, stage: int) -> float:
        """From the path: by the truth where there is one."""
        n, e, d = state.position_ned_m
        n0, e0, d0 = self._origin_ned_m
        distance_m = self.estimated.add((n - n0, e - e0, d - d0), stage)
        if truth:
            distance_m = self.score.add(truth.position_ned_m, stage)
        self.log.tracking(stage, distance_m)
        return distance_m

    def _take_statistics(self, state: State, truth: Truth | None, reference: object) -> None:
        self._statistics_due_s = state.time_s + _STATISTICS_PERIOD_S
        if self._last_state:
            self.health.feel(self._last_state.specific_force_body_m_s2, state.specific_force_body_m_s2)
        if isinstance(reference, Reference):
            self._take_error(state, truth, reference)
        if not truth:
            self._take_extremes(math.dist(state.position_ned_m[:2], self._origin_ned_m[:2]), tilt_rad(state.attitude_q))

    def _take_error(self, state: State, truth: Truth | None, reference: Reference) -> None:
        """From the reference of the same instant."""
        velocity_ned_m_s = reference.velocity_ned_m_s
        estimated_ned_m = error_ned_m = less(state.position_ned_m, reference.position_ned_m)
        if truth:
            n, e, d = less(truth.position_ned_m, less(reference.position_ned_m, self._origin_ned_m))
            vn, ve, vd = velocity_ned_m_s
            ahead_s = truth.time_s - state.time_s if self.in_lockstep else 0.0  # the simulator has moved on meanwhile
            error_ned_m = n - vn * ahead_s, e - ve * ahead_s, d - vd * ahead_s
        self.score.add_timed(math.hypot(*error_ned_m))
        if self._stage is None:
            self._error_m = self.score.add_steered(error_ned_m, velocity_ned_m_s)
            if truth:
                self.estimated.add_steered(estimated_ned_m, velocity_ned_m_s)

    def look_unaided(self, silent_s: float) -> None:
        """Score a simulation on while its link is silent."""
        if self._truth:
            self._take_truth(self._truth(), self._time_s + silent_s)

    @property
    def armed(self) -> bool:
        """A link that is silent knows only how it was."""
        return self._link.telemetry.armed and (not self._truth or self._truth().armed)

    def _take_extremes(self, distance_m: float, tilt: float) -> None:
        self.end_distance_m = distance_m
        if distance_m > self.max_distance_m:
            self.max_distance_m = distance_m
        if tilt > self.max_tilt_rad:
            self.max_tilt_rad = tilt

    def _take_truth(self, truth: Truth, time_s: float) -> None:
        _, (north_m, east_m, _), _, tilt, travel, self.touchdown_m_s, landed, self.crashed, _ = truth
        self._take_extremes(math.hypot(north_m, east_m), tilt)
        if not landed:
            self._cyclic_travel, self._touchdown_s = travel, math.nan
        elif math.isnan(self._touchdown_s):
            self._touchdown_s = time_s

    def show(self, state: State, progress: float) -> None:
        self._show_due_s = state.time_s + _SHOW_PERIOD_S
        telemetry = self._link.telemetry
        if status := telemetry.latest.get(mav.MAVLINK_MSG_ID_SYS_STATUS):
            self.log.battery(status)
        if fix := telemetry.receivers.report:
            self.log.gps(fix, telemetry.gps_lost and fix.fix_type >= mav.GPS_FIX_TYPE_3D_FIX)
        if self.log.problem and not self._told_of_log:
            self._told_of_log = True
            self.event(f"the log is incomplete ({self.log.problem}); flying on", warning=True)
        self._watcher.status(
            Snapshot(
                str(self._activity),
                progress,
                state.time_s - self._start_s,
                self._origin_ned_m[2] - state.position_ned_m[2],
                math.hypot(*state.velocity_ned_m_s),
                self._error_m,
                self.score.d_ave_m,
                self.loop_rate_hz,
                self.missed_samples,
                self.timing[0],
                self.health.look(),
                None if self._activity is Activity.AUTOPILOT else self.authority,
            )
        )

    def _take_impact(self, activity: Activity) -> None:
        """It has just been hit, has touched down or lies overturned."""
        impacts = self.impacts
        self.touched_ground = self.touched_ground or (impacts.is_hitting and activity in _ALOFT)
        self.touchdown_m_s, self._touchdown_s = impacts.touchdown_m_s, impacts.touchdown_s
        self.crashed = impacts.crashed
