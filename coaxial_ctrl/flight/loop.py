"""Our own pilot, the 200 Hz loop. It acts on the newest IMU sample, and never waits for anything else."""

from time import perf_counter
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.flight.authority import AuthorityReporter
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.guidance.ground import height_uncertainty_m, ranged_height_m
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import CommandRoute
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.record.recorder import FROM_AUTOPILOT, Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State

_LAND_DETECTOR_S: Final = 8.0  # PX4's takes a second or two, and three times that without a height above ground


class ControlLoop(Pilot):
    def __init__(
        self,
        link: Link,
        route: CommandRoute,
        controllers: BumplessTransfer,
        sequencer: Sequencer,
        watchdogs: Watchdogs,
        recorder: Recorder,
        offboard_loss_s: float,
    ) -> None:
        super().__init__(link, Mode.OFFBOARD, watchdogs, recorder)
        self._route, self._controllers, self._sequencer = route, controllers, sequencer
        self._offboard_loss_s, self._idle = offboard_loss_s, controllers.active.command
        self._governor = sequencer.context.governor
        self._authority = AuthorityReporter(self._governor, link, recorder)
        self._seen, self._resets = 0, link.telemetry.estimator_resets
        self._time_s = self._heading_jumps_rad = 0.0

    def keep_alive(self) -> None:
        self._route.send(self.link.telemetry.state(), self._idle)

    def start(self, state: State) -> None:
        telemetry = self.link.telemetry
        self._seen, self._time_s = telemetry.imu_samples, telemetry.imu_time_s
        self._heading_jumps_rad = telemetry.heading_jumps_rad
        self._sequencer.start(state)

    def tick(self) -> Alarm | None:
        start_s = perf_counter()
        state, sequencer = self.link.telemetry.state(), self._sequencer
        if (alarm := self._accept(state)) is not None:
            return alarm

        reference = sequencer.step(state, self._controllers.active.command)
        step_start_s = perf_counter()
        command = self._controllers.step(state, reference, sequencer.injection, sequencer.touching_down)
        step_s = perf_counter() - step_start_s
        self._route.send(state, command)

        # The setpoint is on its way; all the rest is off the critical path.
        self.recorder.timed(step_s * 1e6, (perf_counter() - start_s) * 1e6)
        self.finished = sequencer.finished
        return self._record_and_watch(state, reference, self._controllers.active, command)

    def land_now(self, state: State) -> None:
        self._sequencer.land_now(state)
        self.finished = False

    def at_its_limit(self) -> bool:
        return self._governor.giving_way

    def spooling_up(self) -> bool:
        return self._sequencer.phase is Phase.SPOOL_UP

    def finish(self) -> Alarm | None:
        link, telemetry = self.link, self.link.telemetry
        if self._sequencer.phase is Phase.HOLDING:
            self.recorder.handed_over()
            self.hand_over(Mode.HOLD)
            return None
        with link.at_each_sample(self._idle_on_the_ground):
            link.wait(lambda: telemetry.on_ground or not telemetry.armed, _LAND_DETECTOR_S)
            if not link.disarm():
                return Alarm(Cause.NOT_LANDED)
        self.recorder.event("disarmed")
        return None

    def failure(self) -> Alarm | None:
        return self._sequencer.task.failure()

    def _accept(self, state: State) -> Alarm | None:
        """Whether the vehicle is still ours, and this sample fit to act on."""
        telemetry = self.link.telemetry
        gap_s, self._time_s = state.time_s - self._time_s, state.time_s
        self.recorder.missed_samples += telemetry.imu_samples - self._seen - 1
        self._seen = telemetry.imu_samples
        if gap_s > self._offboard_loss_s:  # PX4 is taking over, or has. Do not fight it.
            return Alarm(Cause.STALL, f"{gap_s * 1000:.0f}")
        if telemetry.heading_jumps_rad != self._heading_jumps_rad:
            self._sequencer.context.heading.jumped(telemetry.heading_jumps_rad - self._heading_jumps_rad)
            self._heading_jumps_rad = telemetry.heading_jumps_rad
        return taken_over(telemetry, self.mode) or self.watchdogs.inputs(state, telemetry)

    def _record_and_watch(
        self, state: State, reference: Reference | AttitudeReference, controller: Controller, command: Command
    ) -> Alarm | None:
        recorder, sequencer, signals = self.recorder, self._sequencer, controller.signals
        saturated = command.saturated
        recorder.health.saturated |= saturated
        if recorder.sample(state, sequencer.phase, sequencer.scored_stage, sequencer.scheduled or reference):
            self._look_around(state)
        recorder.log.control(reference, sequencer.injection, sequencer.touching_down, signals, command, recorder.timing)
        if (adaptation := controller.moments.adaptation) and adaptation.learning:
            recorder.log.effectiveness(adaptation.factor)

        rate_error_rad_s = recorder.rate_error.update(
            state.time_s, signals.rate_setpoint_body_rad_s, state.rates_body_rad_s, reference.airborne
        )
        excited = sequencer.injection is not None
        alarm = self.watchdogs.oscillation(
            state.time_s,
            reference,
            rate_error_rad_s,
            command.thrust_n,
            signals.disturbance_ned_m_s2,
            excited,
        )
        if isinstance(reference, AttitudeReference) and self.spooling_up():
            alarm = alarm or self.watchdogs.spool_up(state, command.thrust_n)
        return alarm or self.watchdogs.course(
            state, reference, self.link.telemetry, saturated, self._governor.giving_way
        )

    def _look_around(self, state: State) -> None:
        """Ten times a second."""
        link, recorder, sequencer = self.link, self.recorder, self._sequencer
        link.ask_status()
        self._authority.look(state.time_s)
        recorder.show(state, sequencer.progress())
        sequencer.expect_ground(state, height_uncertainty_m(link.telemetry), ranged_height_m(link.telemetry, state))
        sequencer.task.look(state)
        while link.texts:
            recorder.event(FROM_AUTOPILOT + link.texts.popleft(), warning=True)
        if link.telemetry.estimator_resets != self._resets:
            self._resets = link.telemetry.estimator_resets
            recorder.event("the estimator was reset; the jump is absorbed")

    def _idle_on_the_ground(self) -> None:
        """Should this not be the ground, the summary must show the fall."""
        self.keep_alive()
        self.recorder.sample(self.link.telemetry.state(), Phase.LANDED, None)
