"""Our own pilot, the 200 Hz loop. It acts on the newest IMU sample, and never waits for anything else."""

from time import perf_counter
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.platforms import Route
from coaxial_base.units import ZERO
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.design.px4_gains import GOOD_PX4_MARGIN_DB
from coaxial_ctrl.flight.authority import AuthorityReporter
from coaxial_ctrl.flight.delay import GainScheduler
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.flight.returning import Returning
from coaxial_ctrl.flight.stalls import RETURN_WITHIN_S, Stalls
from coaxial_ctrl.guidance.ground import height_uncertainty_m, ranged_height_m
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import CommandRoute
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.record.recorder import FROM_AUTOPILOT, Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.ladder import Situation
from coaxial_ctrl.safety.lift_off import LiftOffWatch
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State

_HOLD_S: Final = 1.0  # after a stall, as a link that has failed once often fails again at once
_RESTING_M_S: Final = 1.0  # above the estimate's error on the ground, and far below a fall at idle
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
        scheduler: GainScheduler,
        lift_off: LiftOffWatch,
        offboard_loss_s: float,
        trusted: bool,
        px4_untuned: bool,
        px4_gain_margin_db: float,
    ) -> None:
        """It is `trusted` if one of our own laws guides it, on gains whose margins are known."""
        super().__init__(link, Mode.OFFBOARD, watchdogs, recorder)
        self._route, self._controllers, self._sequencer = route, controllers, sequencer
        self._offboard_loss_s, self._idle = offboard_loss_s, controllers.active.command
        self._governor = sequencer.context.governor
        self._authority = AuthorityReporter(self._governor, link, recorder)
        self._scheduler, self._lift_off, self._trusted = scheduler, lift_off, trusted
        safety = sequencer.context.vehicle.safety
        self._returning = Returning(sequencer, watchdogs.fences) if trusted and safety.action == "return" else None
        self._resume_within_s = safety.resume_within_s
        take_back_s = max(safety.resume_within_s, RETURN_WITHIN_S if self._returning else 0.0) * trusted
        self._stalls = Stalls(link, take_back_s > 0.0)
        self._patience_s, self._px4_untuned = max(take_back_s, super().patience_s()), px4_untuned
        self._px4_gain_margin_db = px4_gain_margin_db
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

        last = self._controllers.active.command
        reference = sequencer.step(state, last)
        step_start_s = perf_counter()
        command = self._controllers.step(state, reference, sequencer.injection, sequencer.touching_down)
        step_s = perf_counter() - step_start_s
        self._route.send(state, command)

        # The setpoint is on its way; all the rest is off the critical path.
        self.recorder.timed(step_s * 1e6, (perf_counter() - start_s) * 1e6)
        self.finished = sequencer.finished
        airborne = reference.airborne
        alarm = self._record_and_watch(state, reference, self._controllers.active, command)
        if not airborne and (sequencer.phase is Phase.SPOOL_UP or not isinstance(reference, Reference)):
            self._lift_off.on_the_ground(state)
        elif self._lift_off.watching:
            alarm = self._lift_off.check(state, last) or alarm
        # Last, as it may change the controller for the next step.
        slower = self._scheduler.update(self._time_s, airborne)
        return slower or (None if alarm is None else self._scheduler.blamed(alarm))

    def patience_s(self) -> float:
        if self._sequencer.phase is Phase.SPOOL_UP:  # PX4's Land would bring the rotors up to a hover's thrust
            return 2 * self._offboard_loss_s
        return self._patience_s

    def situation(self, route: Route, chosen: str, landing: bool) -> Situation:
        spooling_up, lifting_off = self._sequencer.phase is Phase.SPOOL_UP, self._lift_off.low
        at_limit, adaptation = self._governor.giving_way, self._controllers.active.moments.adaptation
        gained_db = max(adaptation.gain_db, 0.0) if adaptation else 0.0  # servos at their top speed look like a loss
        px4_marginal = self._px4_gain_margin_db - gained_db < GOOD_PX4_MARGIN_DB
        return Situation(
            route, chosen, self._trusted, at_limit, landing, spooling_up, lifting_off, self._px4_untuned, px4_marginal
        )

    def hold(self) -> bool:
        return self._take_back(self._resume_within_s, _HOLD_S)

    def return_home(self) -> bool:
        if self._returning is None or (self._stalls.gap_s and not self._take_back(RETURN_WITHIN_S, 0.0)):
            return False
        if on_its_way := self._returning.begin(self.link.telemetry.state()):
            self.finished, self._sequencer.given_up = False, True
        return on_its_way

    def land_now(self) -> None:
        self._sequencer.land_now(self.link.telemetry.state())
        self.finished, self._sequencer.given_up = False, True

    def finish(self) -> Alarm | None:
        link, telemetry = self.link, self.link.telemetry
        if self._sequencer.phase is Phase.HOLDING:
            self.recorder.handed_over()
            self.hand_over(Mode.HOLD)
            return None
        with link.at_each_sample(self._idle_on_the_ground):
            detected = link.wait(lambda: telemetry.on_ground or not telemetry.armed, _LAND_DETECTOR_S)
            if not (link.disarm() or (not detected and self._disarm_by_force())):
                return Alarm(Cause.NOT_LANDED)
        self.recorder.rotors_stopped()
        self.recorder.event("disarmed")
        return None

    def failure(self) -> Alarm | None:
        return self._sequencer.failure()

    def _disarm_by_force(self) -> bool:
        """What has not fallen after so long at idle is on the ground. PX4's Land would make it hop."""
        if not abs(self.link.telemetry.state().velocity_ned_m_s[2]) < _RESTING_M_S:
            return False
        self.recorder.event("PX4 has not detected the landing, so the disarm is forced", True)
        return self.link.disarm(force=True)

    def _take_back(self, within_s: float, hold_s: float) -> bool:
        if not self._stalls.take_back(within_s):
            return False
        state = self.link.telemetry.state()
        self._time_s = state.time_s
        self._sequencer.take_up(state, hold_s)
        self.watchdogs.after_stall(state.time_s)
        return True

    def _accept(self, state: State) -> Alarm | None:
        """Whether the vehicle is still ours, and this sample fit to act on."""
        telemetry = self.link.telemetry
        time_s, samples = state.time_s, telemetry.imu_samples
        gap_s, self._time_s = time_s - self._time_s, time_s
        self.recorder.missed_samples += samples - self._seen - 1
        self._seen = samples
        if gap_s > self._offboard_loss_s:  # PX4 is taking over, or has. Do not fight it.
            self._stalls.gap_s = gap_s
            return Alarm(Cause.STALL, f"{gap_s * 1000:.0f}")
        if telemetry.heading_jumps_rad != self._heading_jumps_rad:
            self._sequencer.context.heading.jumped(telemetry.heading_jumps_rad - self._heading_jumps_rad)
            self._heading_jumps_rad = telemetry.heading_jumps_rad
        passing, alarm = self._stalls.is_passing(telemetry), taken_over(telemetry, self.mode)
        if alarm is not None and not (passing and alarm.cause is Cause.MODE_SWITCHED):
            return alarm
        return self.watchdogs.inputs(state, telemetry)

    def _record_and_watch(
        self, state: State, reference: Reference | AttitudeReference, controller: Controller, command: Command
    ) -> Alarm | None:
        recorder, sequencer, signals = self.recorder, self._sequencer, controller.signals
        saturated, time_s, phase, airborne = command.saturated, self._time_s, sequencer.phase, reference.airborne
        recorder.health.saturated |= saturated
        seen = None
        if recorder.sample(state, phase, sequencer.scored_stage, sequencer.scheduled or reference):
            seen = self._look_around(state, reference)
        recorder.log.control(reference, sequencer.injection, sequencer.touching_down, signals, command, recorder.timing)
        if (adaptation := controller.moments.adaptation) and adaptation.learning:
            recorder.log.effectiveness(adaptation.factor)

        rate_error_rad_s = recorder.rate_error.update(
            time_s, signals.rate_setpoint_body_rad_s, state.rates_body_rad_s, airborne
        )
        excited = sequencer.injection is not None
        alarm = self.watchdogs.oscillation(
            time_s,
            reference,
            ZERO if sequencer.is_on_its_feet else rate_error_rad_s,  # there they rock it, and not the loop
            command.thrust_n,
            signals.disturbance_ned_m_s2,
            excited,
            phase is Phase.LANDING,
            command.torque,
        )
        if alarm is not None and sequencer.task.backs_off(state):
            alarm = None
            self.watchdogs.watch_anew()
        if not airborne and phase is Phase.SPOOL_UP and not sequencer.is_settling:
            alarm = alarm or self.watchdogs.spool_up(state, command.thrust_n)
        telemetry, giving_way = self.link.telemetry, self._governor.giving_way
        other = seen or self.watchdogs.course(state, reference, telemetry, saturated, giving_way, phase)
        # An oscillation that we are landing for can be raised at every step, and must not hide a new alarm.
        return (other or alarm) if sequencer.given_up and phase is Phase.LANDING else (alarm or other)

    def _look_around(self, state: State, reference: Reference | AttitudeReference) -> Alarm | None:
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
        alarm, sequencer.alarm = sequencer.alarm, None
        if alarm is None and self._returning is not None and isinstance(reference, Reference):
            return self._returning.look(state, reference.position_ned_m, link.telemetry.battery)
        return alarm

    def _idle_on_the_ground(self) -> None:
        """Should this not be the ground, the summary must show the fall."""
        self.keep_alive()
        self.recorder.sample(self.link.telemetry.state(), Phase.LANDED, None)
