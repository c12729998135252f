"""Our own pilot, the 200 Hz loop. It acts on the newest IMU sample, and never waits for anything else."""

from collections.abc import Sequence
from time import perf_counter
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer, Entry
from coaxial_ctrl.design.px4_gains import GOOD_PX4_MARGIN_DB
from coaxial_ctrl.flight.authority import AuthorityReporter
from coaxial_ctrl.flight.delay import GainScheduler
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.own_law import signals_of
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.flight.returning import Returning
from coaxial_ctrl.flight.stalls import RETURN_WITHIN_S, Stalls
from coaxial_ctrl.guidance.ground import height_uncertainty_m, ranged_height_m
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Task
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import CommandRoute
from coaxial_ctrl.phases import ON_THE_GROUND
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.blame import Blame
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.lift_off import is_low
from coaxial_ctrl.safety.monitor import Tick
from coaxial_ctrl.safety.response import Doubt, Step
from coaxial_ctrl.safety.supervisor import Situation
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State, built

_HOLD_S: Final = 1.0  # after a stall, as a link that has failed once often fails again at once
_RESTING_M_S: Final = 1.0  # above the estimate's error on the ground, and far below a fall at idle
_LAND_DETECTOR_S: Final = 2.0  # PX4's takes a second, and far longer when its estimate is poor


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
        checked: Preflight,
        situation: Situation,
    ) -> None:
        """`situation` has what holds for the whole flight."""
        super().__init__(link, Mode.OFFBOARD, recorder)
        self._route, self._controllers, self.sequencer, self.watchdogs = route, controllers, sequencer, watchdogs
        self._context, self._scheduler, self._situation = sequencer.context, scheduler, situation
        self._offboard_loss_s, self._idle = checked.parameters["COM_OF_LOSS_T"], controllers.active.command
        self._px4_gain_margin_db = checked.px4_gain_margin_db
        self._authority = AuthorityReporter(self._context.governor, link, recorder)
        safety, is_sound = self._context.vehicle.safety, situation.doubt is Doubt.NONE
        self._returning = Returning(sequencer, watchdogs.fences.all) if is_sound and safety.action == "return" else None
        self._resume_within_s = safety.resume_within_s * is_sound
        take_back_s = max(self._resume_within_s, RETURN_WITHIN_S if self._returning else 0.0)
        self._stalls = Stalls(link, take_back_s > 0.0)
        self._patience_s = max(take_back_s, super().patience_s())
        self._seen = self._resets = 0
        self._time_s = self._heading_jumps_rad = 0.0
        self._blame = Blame(watchdogs.navigator.wind, scheduler.slower_link)

    def keep_alive(self) -> None:
        self._route.send(self.link.telemetry.state(), self._idle)

    def start(self, state: State) -> None:
        self._catch_up()
        self.sequencer.start(state)

    def switch_in(self, state: State, task: Task, controller: Controller, entry: Entry, past: Sequence[State]) -> None:
        """In place of `start`, and as often as Offboard is selected. The `past` ends with `state`."""
        self._controllers.from_px4(controller, entry, past)
        self.recorder.log.switched_in(state.time_s, entry, len(past), signals_of(controller))
        self._route.settle(past, controller.command)
        self._scheduler.restart()
        if self._returning is not None:
            self._returning.forget()
        self.finished = False
        self._catch_up()
        self.sequencer.switch_in(state, task)

    def tick(self) -> list[Alarm]:
        start_s = perf_counter()
        state, sequencer, controller = self.link.telemetry.state(), self.sequencer, self._controllers.active
        if alarms := self._accept(state):
            return self._blame.of(alarms, self._context.load)

        last = controller.command
        reference = sequencer.step(state, last, controller.signals)
        step_start_s = perf_counter()
        command = self._controllers.step(state, reference, sequencer.injection, sequencer.allowances)
        step_s = perf_counter() - step_start_s
        self._route.send(state, command)

        # The setpoint is on its way; all the rest is off the critical path.
        self.recorder.timed(step_s * 1e6, (perf_counter() - start_s) * 1e6)
        self.finished = sequencer.finished
        alarms = self._watch(state, reference, last, command)
        if self._record(state, reference, command):
            alarms += self._look_around(state, reference)
        if alarms:
            alarms = self._blame.of(alarms, self._context.load)
        # Last, as it may change the controller for the next step.
        if (slower := self._scheduler.update(self._time_s, reference.airborne)) is not None:
            alarms.append(slower)
        return alarms

    def patience_s(self) -> float:
        """On the ground, PX4's Land would bring the rotors up to a hover's thrust."""
        return self._patience_s if self._context.phases.in_the_air else 2 * self._offboard_loss_s

    def situation(self) -> Situation:
        phases, adaptation = self._context.phases, self._controllers.active.moments.adaptation
        gained_db = max(adaptation.gain_db, 0.0) if adaptation else 0.0  # servos at their top speed look like a loss
        is_marginal = self._px4_gain_margin_db - gained_db < GOOD_PX4_MARGIN_DB
        return self._situation._replace(
            px4_marginal=is_marginal and self._situation.doubt is Doubt.NONE,
            on_the_ground=phases.now in ON_THE_GROUND,
            low=is_low(phases, self._context.contact.height_m(self.link.telemetry.state())),
        )

    def take(self, step: Step, alarm: Alarm) -> bool:
        if step is Step.RECOVER:
            return self._take_back(self._resume_within_s, _HOLD_S) if alarm.cause is Cause.STALL else self._back_off()
        if step is Step.LAND:
            self.sequencer.land_now(self.link.telemetry.state())
        elif not self._return_home():
            return False
        self._context.services.stop_camera("for the landing" if step is Step.LAND else "for the return")
        self.finished, self.sequencer.given_up = False, True
        return True

    def finish(self) -> Alarm | None:
        link, telemetry = self.link, self.link.telemetry
        if self.sequencer.activity is Activity.HOLDING:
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

    def hand_over(self, mode: Mode) -> None:
        self._context.services.stop_camera("for the hand-over")
        super().hand_over(mode)

    def leave(self) -> None:
        self._context.services.stop_camera("on leaving the mission")
        self.sequencer.leave()

    def failure(self) -> Alarm | None:
        alarm = self.sequencer.failure()
        return None if alarm is None else self._blame.of_the_whole_flight(alarm, self._context.load)

    def in_hindsight(self, alarm: Alarm) -> Alarm:
        telemetry = self.link.telemetry
        has_landed = not (telemetry.armed or telemetry.rebooted)
        return self._blame.in_hindsight(alarm, telemetry.state().position_ned_m[2]) if has_landed else alarm

    def _catch_up(self) -> None:
        """What came before is no stall, no missed sample and no jump."""
        telemetry = self.link.telemetry
        self._seen, self._time_s = telemetry.imu_samples, telemetry.imu_time_s
        self._heading_jumps_rad, self._resets = telemetry.heading_jumps_rad, telemetry.estimator_resets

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
        self.sequencer.take_up(state, hold_s)
        self.watchdogs.after_stall(state.time_s)
        return True

    def _back_off(self) -> bool:
        if backs_off := self.sequencer.back_off(self.link.telemetry.state()):
            self.watchdogs.oscillation.restart()
        return backs_off

    def _return_home(self) -> bool:
        if self._returning is None or (self._stalls.gap_s and not self._take_back(RETURN_WITHIN_S, 0.0)):
            return False
        return self._returning.begin(self.link.telemetry.state())

    def _accept(self, state: State) -> list[Alarm]:
        """Whether the vehicle is still ours, and this sample fit to act on."""
        telemetry = self.link.telemetry
        time_s, samples = state.time_s, telemetry.imu_samples
        gap_s, self._time_s = time_s - self._time_s, time_s
        self.recorder.missed_samples += samples - self._seen - 1
        self._seen = samples
        if gap_s > self._offboard_loss_s:  # PX4 is taking over, or has. Do not fight it.
            self._stalls.gap_s = gap_s
            return [Alarm(Cause.STALL, f"{gap_s * 1000:.0f}")]
        if telemetry.heading_jumps_rad != self._heading_jumps_rad:
            self._context.heading.jumped(telemetry.heading_jumps_rad - self._heading_jumps_rad)
            self._heading_jumps_rad = telemetry.heading_jumps_rad
        passing, alarm = self._stalls.is_passing(telemetry), taken_over(telemetry, self.mode)
        alarms = self.watchdogs.inputs(state)
        if alarm is not None and not (passing and alarm.cause is Cause.MODE_SWITCHED):
            alarms.append(alarm)
        return alarms

    def _watch(
        self, state: State, reference: Reference | AttitudeReference, last: Command, now: Command
    ) -> list[Alarm]:
        context, setpoint_rad_s = self._context, self._controllers.active.signals.rate_setpoint_body_rad_s
        error_rad_s = self.recorder.rate_error.update(
            self._time_s, setpoint_rad_s, state.rates_body_rad_s, context.phases.in_the_air
        )
        is_excited, is_giving_way = self.sequencer.injection is not None, context.governor.giving_way
        fields = (
            state, context.phases, context.load, context.contact, reference, last, now, error_rad_s, is_excited,
            is_giving_way,
        )  # fmt: skip
        return self.watchdogs.check(built(Tick, fields))

    def _record(self, state: State, reference: Reference | AttitudeReference, command: Command) -> bool:
        """Gives whether it is time to look around."""
        recorder, sequencer, controller = self.recorder, self.sequencer, self._controllers.active
        recorder.health.saturated |= command.saturated
        is_time = recorder.sample(state, sequencer.activity, sequencer.scored_stage, sequencer.scheduled or reference)
        recorder.log.control(
            reference, sequencer.injection, sequencer.allowances, controller.signals, command, recorder.timing
        )
        if (adaptation := controller.moments.adaptation) and adaptation.learning:
            recorder.log.effectiveness(adaptation.factor)
        return is_time

    def _look_around(self, state: State, reference: Reference | AttitudeReference) -> list[Alarm]:
        """Ten times a second."""
        link, recorder, sequencer = self.link, self.recorder, self.sequencer
        link.ask_status()
        self._blame.look(self._context.phases.now, state, reference)
        self._authority.look(state.time_s, self._context.load)
        recorder.show(state, sequencer.progress())
        sequencer.expect_ground(state, height_uncertainty_m(link.telemetry), ranged_height_m(link.telemetry, state))
        sequencer.task.look(state)
        recorder.relay_texts()
        if link.telemetry.estimator_resets != self._resets:
            self._resets = link.telemetry.estimator_resets
            recorder.event("the estimator was reset; the jump is absorbed")
        alarms, self._context.alarm = [] if self._context.alarm is None else [self._context.alarm], None
        if self._returning is not None and isinstance(reference, Reference):
            alarm = self._returning.look(state, reference.position_ned_m, link.telemetry.battery)
            alarms += [] if alarm is None else [alarm]
        return alarms

    def _idle_on_the_ground(self) -> None:
        """Should this not be the ground, the summary must show the fall."""
        self.keep_alive()
        self.recorder.sample(state := self.link.telemetry.state(), Activity.LANDED, None)
        self.watchdogs.navigate(state, False)
