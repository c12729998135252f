"""One session for every flight: get the vehicle, tick at each IMU sample, have alarms answered, and give it back."""

import contextlib
import traceback
from collections.abc import Callable
from functools import partial
from math import hypot
from typing import Final

from coaxial_base.errors import LinkError, PlantError
from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.flight.handover import arm_in, follow, with_px4s_reason
from coaxial_ctrl.flight.own_law import LawError
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.flight.standby import Standby
from coaxial_ctrl.link.routes import UnfitSetpointError
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.safety.alarms import Alarm, AlarmError, Cause
from coaxial_ctrl.safety.response import Step
from coaxial_ctrl.safety.supervisor import Supervisor

_STREAM_FIRST_S: Final = 0.5  # of setpoints, before PX4 accepts Offboard
_FALL_S: Final = 5.0  # from 100 m
_AT_REST_S: Final = 1.0  # long enough to see whether it stays on its feet
_STILL_M_S: Final = 0.3  # above the estimate's noise at rest


class Session:
    def __init__(self, pilot: Pilot, action: str, stop_requests: list[str]) -> None:
        """`action` is the vehicle file's `safety.action`. `stop_requests` grows by a name with each signal."""
        self._pilot, self._link, self._recorder, self._action = pilot, pilot.link, pilot.recorder, action
        self._supervisor, self._stop_requests = self._new_supervisor(), stop_requests
        self._is_served = self._was_ours = self._left_in_failsafe = False
        self._paused_by: Alarm | None = None

    def fly(self) -> Alarm | None:
        """Arm, and fly one unbroken flight. Gives what went wrong, if anything did."""
        link, pilot = self._link, self._pilot
        pilot.prepare()
        with link.at_each_sample(pilot.keep_alive):
            link.pause(_STREAM_FIRST_S)
            arm_in(link, pilot.mode, lambda: self._stop_requests)
        self._recorder.event("armed")
        self._take_turn(lambda: pilot.start(link.telemetry.state()))
        self._follow()
        return self._ended_by() or pilot.failure()

    def serve(self, standby: Standby) -> Alarm | None:
        """Somebody else has armed. Fly whenever Offboard is selected, until it is disarmed."""
        alarm: Alarm | None = None
        self._is_served = True
        self._recorder.event("armed")
        try:
            while standby.switch_in(lambda: self._stop_requests):
                self._supervisor, self._paused_by = self._new_supervisor(), None
                self._take_turn(lambda: None)
                if self._supervisor.doubts or (self._stop_requests and self._paused_by is None):
                    self._follow()
                    standby.withdraw()
                alarm = alarm or self._ended_by()
        except Exception as error:  # PX4 has the vehicle, and we are silent now
            self._recorder.log.event(traceback.format_exc(limit=-3))
            self._recorder.event((lost := _alarm_for(error)).reason, warning=True)
            return alarm or lost
        if not standby.has_switched_in:
            return Alarm(Cause.NOT_SWITCHED_IN)
        return alarm or (self._paused_by if standby.is_mid_mission else self._pilot.failure())

    def _new_supervisor(self) -> Supervisor:
        return Supervisor(self._pilot, self._action, partial(self._recorder.event, warning=True))

    def _take_turn(self, start: Callable[[], None]) -> None:
        """Until PX4 has the vehicle again."""
        link, pilot, supervisor = self._link, self._pilot, self._supervisor
        try:
            start()
            self._run()
        except Exception as error:  # whatever it is, the vehicle is in the air
            self._recorder.log.event(traceback.format_exc(limit=-3))
            self._review([_alarm_for(error)])
        self._was_ours, self._left_in_failsafe = link.telemetry.mode is pilot.mode, link.telemetry.failsafe
        try:
            if self._paused_by is None and supervisor.step <= Step.LAND and (alarm := pilot.finish()):
                self._review([alarm])
            self._give_up(supervisor.step)
        except LinkError as error:  # we are silent now, so PX4's own failsafe acts
            self._review([_alarm_for(error)])
        pilot.leave()

    def _follow(self) -> None:
        requests, gave_up = len(self._stop_requests), self._supervisor.step > Step.LAND

        def cancelled() -> bool:
            return len(self._stop_requests) > requests

        follow(self._link, self._recorder, cancelled, gave_up and self._was_ours, self._is_served and not requests)
        if gave_up and not self._recorder.armed:
            self._watch_the_fall()

    def _ended_by(self) -> Alarm | None:
        if (alarm := self._supervisor.ended_by) is None:
            return None
        return with_px4s_reason(self._pilot.in_hindsight(alarm), self._link, self._left_in_failsafe)

    def _run(self) -> None:
        link, telemetry, pilot, answered = self._link, self._link.telemetry, self._pilot, 0
        while True:  # Python 3.11 does not specialise a loop with a condition in a function that is called once
            if pilot.finished:
                return
            heard = link.next_sample(telemetry.imu_samples, pilot.patience_s())
            alarms = pilot.tick() if heard else [_no_samples(telemetry)]
            if alarms and (self._pauses(alarms) or not self._review(alarms)):
                return
            if len(self._stop_requests) > answered:
                self._supervisor.interrupt(Alarm(Cause.STOPPED, self._stop_requests[answered]))
                answered += 1
                if self._supervisor.step > Step.LAND:
                    return

    def _pauses(self, alarms: list[Alarm]) -> bool:
        """Under `serve`, to leave Offboard is no fault, unless a failsafe did it."""
        if not self._is_served or self._link.telemetry.failsafe:
            return False
        for alarm in alarms:
            if alarm.cause is Cause.MODE_SWITCHED:
                self._paused_by = alarm
                self._recorder.handed_over()
                self._recorder.event(f"switched out, to {alarm.detail}")
        return self._paused_by is not None

    def _review(self, alarms: list[Alarm]) -> bool:
        """Gives whether we fly on. A reboot can show as any fault of the stream."""
        self._supervisor.review([*alarms, Alarm(Cause.REBOOTED)] if self._link.telemetry.rebooted else alarms)
        return self._supervisor.step <= Step.LAND

    def _give_up(self, step: Step) -> None:
        """The supervisor's steps that our own law does not fly."""
        if step is Step.STOP_ROTORS:  # whatever the mode, route `direct`'s outputs would stay as we left them
            self._recorder.rotors_stopped()
            self._idle()
            with self._link.at_each_sample(self._idle):
                self._link.disarm(force=True)
        elif step is Step.PX4_HOLD or step is Step.PX4_LAND:
            self._recorder.handed_over()
            self._pilot.hand_over(Mode.HOLD if step is Step.PX4_HOLD else Mode.LAND)

    def _idle(self) -> None:
        """Until PX4 has disarmed, as its own Land would bring the rotors up again."""
        with contextlib.suppress(UnfitSetpointError):
            self._pilot.keep_alive()
        self._recorder.sample(self._link.telemetry.state(), Activity.AUTOPILOT, None)

    def _watch_the_fall(self) -> None:
        """The rotors may have stopped in the air, and the summary must say how that ended."""
        link, telemetry = self._link, self._link.telemetry
        moving_s = started_s = telemetry.imu_time_s
        with contextlib.suppress(LinkError):
            while telemetry.imu_time_s < min(moving_s + _AT_REST_S, started_s + _FALL_S) and not telemetry.rebooted:
                if not link.next_sample(telemetry.imu_samples, _AT_REST_S):
                    return
                self._recorder.sample(state := telemetry.state(), Activity.AUTOPILOT, None)
                moving_s = state.time_s if hypot(*state.velocity_ned_m_s) > _STILL_M_S else moving_s


def _no_samples(telemetry: Telemetry) -> Alarm:
    return Alarm(Cause.IMU_INVALID if telemetry.bad_samples else Cause.IMU_SILENT)


def _alarm_for(error: Exception) -> Alarm:
    if isinstance(error, AlarmError):
        return error.alarm
    causes: dict[type[Exception], Cause] = {
        LawError: Cause.OWN_LAW_FAILED,
        PlantError: Cause.PLANT_FAILED,
        LinkError: Cause.LINK_FAILED,
        UnfitSetpointError: Cause.OUT_OF_RANGE,
    }
    return Alarm(
        next((cause for kind, cause in causes.items() if isinstance(error, kind)), Cause.SOFTWARE_FAILED), str(error)
    )
