"""One session for every pilot: arm, tick at each IMU sample, answer an alarm, and follow the vehicle down."""

import traceback
from typing import Final

from coaxial_base.errors import LinkError, PlantError
from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.flight.handover import arm_in, follow
from coaxial_ctrl.flight.own_law import LawError
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.link.routes import UnfitSetpointError
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.safety.alarms import Action, Alarm, AlarmError, Cause

_STREAM_FIRST_S: Final = 0.5  # of setpoints, before PX4 accepts Offboard
_SILENCE_S: Final = 1.0  # PX4 took over long before; this only tells a silent stream from a stall


class Session:
    def __init__(self, pilot: Pilot, route: Route, hand_over_to: Mode, stop_requests: list[str]) -> None:
        """`stop_requests` grows by a name with each signal."""
        self._pilot, self._link, self._recorder = pilot, pilot.link, pilot.recorder
        self._route, self._hand_over_to, self._stop_requests = route, hand_over_to, stop_requests
        self._landing_for: Alarm | None = None

    def fly(self) -> Alarm | None:
        """Gives what went wrong, if anything did."""
        link, pilot = self._link, self._pilot
        pilot.prepare()
        with link.at_each_sample(pilot.keep_alive):
            link.pause(_STREAM_FIRST_S)
            arm_in(link, pilot.mode, lambda: self._stop_requests)
        try:
            alarm = self._run()
        except Exception as error:  # whatever it is, the vehicle is in the air
            self._recorder.log.event(traceback.format_exc(limit=-3))
            alarm = _alarm_for(error)
        still_ours = link.telemetry.mode is pilot.mode
        try:
            if (alarm := alarm or pilot.finish()) is not None:
                self._give_up(alarm)
        except LinkError as error:  # we are silent now, so PX4's own failsafe acts
            alarm = alarm or _alarm_for(error)
        requests = len(self._stop_requests)
        follow(link, self._recorder, lambda: len(self._stop_requests) > requests, alarm is not None and still_ours)
        return self._landing_for or alarm or pilot.failure()

    def _run(self) -> Alarm | None:
        link, telemetry, pilot = self._link, self._link.telemetry, self._pilot
        self._recorder.event("armed")
        pilot.start(telemetry.state())
        while not pilot.finished:
            if not link.next_sample(telemetry.imu_samples, _SILENCE_S):
                return _no_samples(telemetry)
            alarm = pilot.tick()
            if alarm is None and self._stop_requests:
                alarm = Alarm(Cause.STOPPED, self._stop_requests[0])
            if alarm is not None and self._action(alarm) > Action.LAND:
                return alarm
            if alarm is not None and self._landing_for is None:
                self._landing_for = alarm
                self._recorder.event(f"{alarm.reason}: landing here", warning=True)
                pilot.land_now(telemetry.state())
        return None

    def _action(self, alarm: Alarm) -> Action:
        return alarm.action(self._route, self._landing_for is not None or self._pilot.at_its_limit())

    def _give_up(self, alarm: Alarm) -> None:
        pilot, recorder = self._pilot, self._recorder
        action = Action.GO_SILENT if self._link.telemetry.rebooted else self._action(alarm)
        if action is Action.GO_SILENT:
            recorder.event(alarm.reason, warning=True)
        elif action is Action.STOP_ROTORS:  # whatever the mode, route `direct`'s outputs would stay as we left them
            pilot.keep_alive()
            recorder.event(f"{alarm.reason}: stopping the motors", warning=True)
            self._link.disarm(force=True)
        else:
            recorder.handed_over()
            pilot.hand_over(Mode.LAND if action is Action.PX4_LAND or pilot.spooling_up() else self._hand_over_to)
            recorder.event(f"{alarm.reason}: the autopilot has the vehicle", warning=True)


def _no_samples(telemetry: Telemetry) -> Alarm:
    if telemetry.rebooted:
        return Alarm(Cause.REBOOTED)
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
