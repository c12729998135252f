"""The 200 Hz loop. It wakes on each IMU sample, acts on the newest, and never waits for anything else."""

import traceback
from collections.abc import Callable
from time import perf_counter
from typing import Protocol, runtime_checkable

from coaxial_base.errors import CoaxialError, LinkError
from coaxial_base.wire import Mode
from coaxial_ctrl.control.allocation import THRUST_SATURATED
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.relay import Relay, Tuning
from coaxial_ctrl.flight.ground import height_doubt_m, ranged_height_m
from coaxial_ctrl.flight.handover import SILENCE_S, arm_in, follow, hand_over, no_samples, taken_over
from coaxial_ctrl.flight.recorder import FROM_AUTOPILOT, Recorder
from coaxial_ctrl.flight.steered import Steered
from coaxial_ctrl.flight.watchdogs import Alarm, Watchdogs
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import DirectRoute, RateRoute, UnfitSetpointError
from coaxial_ctrl.mission.arrivals import Arrivals
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.signals import AttitudeReference, Injection, Reference, State

_STREAM_FIRST_S = 0.5  # PX4 accepts Offboard only once setpoints are coming
_LAND_DETECTOR_S = 8.0


class Program(Protocol):
    """What decides the references: a mission's guidance, a script, or a pilot's sticks."""

    injection: Injection | None
    finished: bool
    phase: Phase

    @property
    def progress(self) -> float: ...

    @property
    def scored_stage(self) -> int | None: ...

    def start(self, state: State) -> None: ...

    def step(self, state: State, thrust_n: float) -> Reference | AttitudeReference: ...

    def land_now(self, state: State) -> None: ...


@runtime_checkable
class Tuner(Protocol):
    """A program that also changes the controller, and can fail in its own way."""

    failure: str

    def attach(self, recorder: Recorder) -> None: ...

    def changes(self, flying: Controller) -> list[Tuning | None]:
        """Asked at every step; each is for `Relay.change`."""


def _in_words(error: Exception) -> str:
    if isinstance(error, CoaxialError):
        return str(error)
    if isinstance(error, UnfitSetpointError):
        return "a gyro reading or a command was out of all range; check the IMU, and report it with the log"
    return "the companion's software failed; please report it with the log, which has the details"


class Loop:
    def __init__(
        self,
        link: Link,
        route: RateRoute | DirectRoute,
        relay: Relay,
        program: Program,
        watchdogs: Watchdogs,
        recorder: Recorder,
        offboard_loss_s: float,
        stop_requests: list[str],
        arrivals: Arrivals | None = None,
        on_waypoint: Callable[[int], None] | None = None,
    ) -> None:
        self._on_waypoint = on_waypoint
        self._arrivals, self._guidance = arrivals, program if isinstance(program, Guidance) else None
        self._heading_jumps_rad = 0.0
        self._link, self._route, self._relay, self._program = link, route, relay, program
        self._watchdogs, self._recorder = watchdogs, recorder
        self._offboard_loss_s, self._stop_requests = offboard_loss_s, stop_requests
        self._tuner = program if isinstance(program, Tuner) else None
        self._direct = isinstance(route, DirectRoute)
        self._idle = relay.flying.command
        self._seen = link.telemetry.imu_samples
        self._time_s = link.telemetry.imu_time_s
        self._resets = link.telemetry.estimator_resets
        self._landing_for: Alarm | None = None

    def fly(self, on_alarm: Mode) -> Alarm | None:
        """Arm, fly, and see the vehicle down or handed over. Gives what went wrong, if anything did."""
        link = self._link
        link.on_sample = self._send_idle
        try:
            link.pause(_STREAM_FIRST_S)
            arm_in(link, Mode.OFFBOARD, lambda: self._stop_requests)
        finally:
            link.on_sample = None
        try:
            alarm = self._run()
        except Exception as error:  # whatever it is, the vehicle is in the air
            self._recorder.log.event(traceback.format_exc(limit=-3))
            alarm = Alarm(_in_words(error), controllable=False)
        still_ours = link.telemetry.mode is Mode.OFFBOARD
        try:
            if alarm:
                self._abort(alarm, Mode.LAND if alarm.must_land else on_alarm)
            elif self._program.phase is Phase.HOLDING:
                self._recorder.handed_over()
                hand_over(link, Mode.OFFBOARD, Mode.HOLD)
            else:
                alarm = self._disarm()
        except LinkError as error:  # we are silent now, so PX4's own failsafe acts
            alarm = alarm or Alarm(str(error))
        requests = len(self._stop_requests)
        follow(link, self._recorder, lambda: len(self._stop_requests) > requests, gave_up=bool(alarm) and still_ours)
        judge = self._program if isinstance(self._program, Steered) else self._tuner
        failure = judge.failure if judge else self._arrivals.problem if self._arrivals else None
        return self._landing_for or alarm or (Alarm(failure) if failure else None)

    def _run(self) -> Alarm | None:
        link, telemetry, program = self._link, self._link.telemetry, self._program
        self._seen, self._time_s = telemetry.imu_samples, telemetry.imu_time_s
        self._recorder.event("armed")
        program.start(telemetry.state())
        self._heading_jumps_rad = telemetry.heading_jumps_rad
        if self._tuner:
            self._tuner.attach(self._recorder)
        elif isinstance(program, Steered):
            program.attach(self._recorder, self._watchdogs)
        while not program.finished:
            if not link.next_sample(self._seen, SILENCE_S):
                return no_samples(telemetry)
            if alarm := self.tick():
                if not (self._direct and alarm.controllable):
                    return alarm
                if not self._landing_for:  # nobody else can land it on this route
                    self._landing_for = alarm
                    self._recorder.event(f"{alarm.reason}: landing here", warning=True)
                    program.land_now(telemetry.state())
        return None

    def tick(self) -> Alarm | None:
        """Act on the newest sample."""
        start_s = perf_counter()
        telemetry, program, recorder = self._link.telemetry, self._program, self._recorder
        state = telemetry.state()
        gap_s, self._time_s = state.time_s - self._time_s, state.time_s
        recorder.missed_samples += telemetry.imu_samples - self._seen - 1
        self._seen = telemetry.imu_samples
        if gap_s > self._offboard_loss_s:  # PX4 is taking over, or has. Do not fight it.
            return Alarm(f"the loop stalled for {gap_s * 1000:.0f} ms; check the link and the computer's load", False)
        if telemetry.mode is not Mode.OFFBOARD or telemetry.killed or not telemetry.armed:
            return taken_over(telemetry)
        if alarm := self._watchdogs.inputs(state, telemetry):
            return alarm

        if self._guidance and telemetry.heading_jumps_rad != self._heading_jumps_rad:
            self._guidance.heading.jumped(telemetry.heading_jumps_rad - self._heading_jumps_rad)
            self._heading_jumps_rad = telemetry.heading_jumps_rad

        relay = self._relay
        reference = program.step(state, relay.flying.command.thrust_n)
        changes = self._tuner.changes(relay.flying) if self._tuner else ()
        for change in changes:
            relay.change(change)
        controller = relay.flying
        step_start_s = perf_counter()
        command = relay.step(state, reference, program.injection)
        step_us = recorder.step_us = (perf_counter() - step_start_s) * 1e6
        self._route.send(state, command)

        # The setpoint is on its way; all the rest is off the critical path.
        tick_us = (perf_counter() - start_s) * 1e6
        recorder.steps.add(step_us)
        recorder.ticks.add(tick_us)
        if controller.short_of_thrust:  # the outer loop then asks for just less than the allocator has
            command = command._replace(saturated=command.saturated | THRUST_SATURATED)
        recorder.health.saturated |= command.saturated
        if recorder.sample(state, program.phase, program.scored_stage, reference):
            self._look_around(state)
        timing = step_us, tick_us, recorder.missed_samples
        recorder.log.control(reference, program.injection, controller.signals, command, timing)
        for change in changes:
            recorder.log.controller_change(change and change.as_json())
        if (adaptation := controller.adaptation) and adaptation.learning:
            recorder.log.effectiveness(adaptation.factor)
        if self._stop_requests:
            return Alarm(f"stopped by {self._stop_requests[0]}")
        wanted_rad_s, excited = controller.signals.wanted_rates_body_rad_s, program.injection is not None
        error_rad_s = recorder.rate_error.update(state.time_s, wanted_rad_s, state.rates_body_rad_s, reference.airborne)
        smooth = not self._tuner and isinstance(reference, Reference)  # a tuner backs off by itself
        alarm = self._watchdogs.oscillation(state.time_s, error_rad_s, excited, smooth)
        if smooth and reference.airborne and not excited:
            alarm = alarm or self._watchdogs.bouncing(state.time_s, command.thrust_n)
        return alarm or self._watchdogs.course(state, reference, telemetry, command.saturated)

    def _look_around(self, state: State) -> None:
        link, recorder = self._link, self._recorder
        link.ask_status()
        recorder.show(state, self._program.progress)
        if guidance := self._guidance:
            guidance.expect_ground(state, height_doubt_m(link.telemetry), ranged_height_m(link.telemetry, state))
            if self._arrivals:
                self._arrivals.look(state, guidance.planned_index)
            if self._on_waypoint and (goal := guidance.plan.aloft[guidance.planned_index].goal):
                self._on_waypoint(goal.number)
        while link.texts:
            recorder.event(FROM_AUTOPILOT + link.texts.popleft(), warning=True)
        if link.telemetry.estimator_resets != self._resets:
            self._resets = link.telemetry.estimator_resets
            recorder.event("the estimator was reset; the jump is absorbed")

    def _send_idle(self) -> None:
        self._route.send(self._link.telemetry.state(), self._idle)

    def _abort(self, alarm: Alarm, mode: Mode) -> None:
        link = self._link
        if link.telemetry.rebooted:
            self._recorder.event(alarm.reason, warning=True)
        elif self._direct:  # whatever the mode, the outputs would stay as we left them
            self._send_idle()
            self._recorder.event(f"{alarm.reason}: stopping the motors", warning=True)
            link.disarm(force=True)
        else:
            self._recorder.handed_over()
            hand_over(link, Mode.OFFBOARD, Mode.LAND if self._program.phase is Phase.SPOOL_UP else mode)
            self._recorder.event(f"{alarm.reason}: the autopilot has the vehicle", warning=True)

    def _disarm(self) -> Alarm | None:
        link, telemetry = self._link, self._link.telemetry

        def idle() -> None:  # should this not be the ground, the summary must show the fall
            self._send_idle()
            self._recorder.sample(telemetry.state(), Phase.LANDED, None)

        link.on_sample = idle
        try:
            link.wait(lambda: telemetry.on_ground or not telemetry.armed, _LAND_DETECTOR_S)
            if link.disarm():
                self._recorder.event("disarmed")
                return None
        finally:
            link.on_sample = None
        alarm = Alarm("PX4 does not believe that it has landed; check MPC_THR_HOVER and the barometer", must_land=True)
        self._abort(alarm, Mode.LAND)
        return alarm
