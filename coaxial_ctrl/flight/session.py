"""One session for every pilot: arm, tick at each IMU sample, have alarms answered, and follow the vehicle down."""

import contextlib
import traceback
from functools import partial
from math import hypot
from typing import Final

from coaxial_base.errors import LinkError, PlantError
from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.flight.handover import arm_in, follow, with_px4s_reason
from coaxial_ctrl.flight.own_law import LawError
from coaxial_ctrl.flight.pilot import Pilot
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
        self._pilot, self._link, self._recorder = pilot, pilot.link, pilot.recorder
        self._supervisor = Supervisor(pilot, action, partial(pilot.recorder.event, warning=True))
        self._stop_requests = stop_requests

    def fly(self) -> Alarm | None:
        """Gives what went wrong, if anything did."""
        link, pilot, supervisor = self._link, self._pilot, self._supervisor
        pilot.prepare()
        with link.at_each_sample(pilot.keep_alive):
            link.pause(_STREAM_FIRST_S)
            arm_in(link, pilot.mode, lambda: self._stop_requests)
        try:
            self._run()
        except Exception as error:  # whatever it is, the vehicle is in the air
            self._recorder.log.event(traceback.format_exc(limit=-3))
            self._review([_alarm_for(error)])
        still_ours = link.telemetry.mode is pilot.mode
        try:
            if supervisor.step <= Step.LAND and (alarm := pilot.finish()):
                self._review([alarm])
            self._give_up(supervisor.step)
        except LinkError as error:  # we are silent now, so PX4's own failsafe acts
            self._review([_alarm_for(error)])
        requests, gave_up = len(self._stop_requests), supervisor.step > Step.LAND
        follow(link, self._recorder, lambda: len(self._stop_requests) > requests, gave_up and still_ours)
        if gave_up and not self._recorder.armed:
            self._watch_the_fall()
        alarm = supervisor.ended_by
        return with_px4s_reason(pilot.in_hindsight(alarm), link) if alarm else pilot.failure()

    def _run(self) -> None:
        link, telemetry, pilot, answered = self._link, self._link.telemetry, self._pilot, 0
        self._recorder.event("armed")
        pilot.start(telemetry.state())
        while True:  # Python 3.11 does not specialise a loop with a condition in a function that is called once
            if pilot.finished:
                return
            heard = link.next_sample(telemetry.imu_samples, pilot.patience_s())
            if (alarms := pilot.tick() if heard else [_no_samples(telemetry)]) and not self._review(alarms):
                return
            if len(self._stop_requests) > answered:
                self._supervisor.interrupt(Alarm(Cause.STOPPED, self._stop_requests[answered]))
                answered += 1
                if self._supervisor.step > Step.LAND:
                    return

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
