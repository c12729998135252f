"""Watching PX4 fly, and offering Offboard for as long as our law could take over."""

from collections.abc import Callable
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_base.units import ZERO
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.flight.loop import ControlLoop
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.task import Task, grounded
from coaxial_ctrl.link.routes import offer_offboard, px4_throttle
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.safety.alarms import Alarm, AlarmError, Cause
from coaxial_ctrl.safety.monitor import Tick
from coaxial_ctrl.safety.response import Need
from coaxial_ctrl.sensing.entry import EntryMeter
from coaxial_ctrl.signals import NO_SIGNALS, State

_CLEAR_S: Final = 1.0  # without an alarm before Offboard is offered again, so that the offer does not flicker
_LOST_S: Final = 3.0  # of silence, after which the link is opened anew


class Standby:
    def __init__(self, loop: ControlLoop, new_controller: Callable[[], Controller], at_rest: Task) -> None:
        """It switches in the sequencer's task; or `at_rest`, once that was a mission and has ended in a hold."""
        self.loop, self._link, self._recorder, self._sequencer = loop, loop.link, loop.recorder, loop.sequencer
        self._new_controller, self._task, self._at_rest = new_controller, loop.sequencer.task, at_rest
        self._meter = EntryMeter(loop.sequencer.context.vehicle)
        self._clear_s = 0.0
        self._objects = self._is_withdrawn = self._is_spent = self.has_switched_in = False

    @property
    def is_mid_mission(self) -> bool:
        return isinstance(self._task, MissionTask) and not self._task.has_ended

    def withdraw(self) -> None:
        """For the rest of the flight."""
        if self._link.telemetry.armed and not self._is_withdrawn:
            self._recorder.event("Offboard is no longer offered in this flight", warning=True)
        self._is_withdrawn = True

    def switch_in(self, cancelled: Callable[[], object]) -> bool:
        """Wait for Offboard, and start the loop. Gives False if the flight has ended first, or we are `cancelled`."""
        link, telemetry = self._link, self._link.telemetry
        if self._sequencer.context.plan.mission.finish == "hold" and not self.is_mid_mission:
            self._task = self._at_rest
        self._is_spent = self.has_switched_in  # until PX4 has left the Offboard that we gave up
        self._meter.forget()
        controller = self._new_controller()
        while telemetry.armed and not cancelled():
            if not link.next_sample(telemetry.imu_samples, _LOST_S):
                raise AlarmError(Alarm(Cause.REBOOTED if telemetry.rebooted else Cause.IMU_SILENT))
            is_ours = self._offers(state := telemetry.state()) and telemetry.armed and telemetry.mode is Mode.OFFBOARD
            if is_ours and (telemetry.is_aloft or self._task.wants_lift_off(state)):
                self._recorder.event("switched in")
                self.loop.switch_in(state, self._task, controller, self._meter.entry, tuple(self._meter.past))
                self.has_switched_in = True
                return True
        return False

    def _offers(self, state: State) -> bool:
        link, recorder, telemetry = self._link, self._recorder, self._link.telemetry
        self._is_spent = self._is_spent and telemetry.mode is Mode.OFFBOARD
        if offers := not (self._objects or self._is_withdrawn or self._is_spent):
            offer_offboard(link)
        self._watch(state)
        if recorder.sample(state, Activity.AUTOPILOT, None):
            recorder.show(state, self._task.progress())
            recorder.relay_texts()
            link.ask_status()
        return offers and not self._objects

    def _watch(self, state: State) -> None:
        meter, watchdogs, context = self._meter, self.loop.watchdogs, self._sequencer.context
        if is_aloft := self._link.telemetry.is_aloft:
            meter.measure(state, px4_throttle(self._link), watchdogs.navigator.wind.now_m_s)
        else:
            meter.forget()
        signals = NO_SIGNALS._replace(disturbance_ned_m_s2=meter.entry.disturbance_ned_m_s2)
        self._sequencer.stand_by(state, is_aloft, meter.command, signals)
        sensed = state, context.phases, context.load, context.contact
        tick = Tick(*sensed, grounded(state, 0.0), meter.command, meter.command, ZERO, False, False)
        for alarm in watchdogs.inputs(state) + watchdogs.check(tick):
            if alarm.urgency.need is Need.NOTHING:
                self._recorder.event(alarm.reason, warning=True)
                continue
            if not (self._objects or self._is_withdrawn):
                self._recorder.event(f"Offboard is not offered: {alarm.symptom}", warning=True)
            self._objects, self._clear_s = True, state.time_s + _CLEAR_S
        if self._objects and state.time_s > self._clear_s and not self._is_withdrawn:
            self._objects = False
            self._recorder.event("Offboard is offered again", aloud=True)
