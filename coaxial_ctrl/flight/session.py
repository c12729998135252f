"""One session for every pilot: arm, tick at each IMU sample, answer an alarm, and follow the vehicle down."""

import contextlib
import traceback
from math import hypot
from typing import Final

from coaxial_base.errors import LinkError, PlantError
from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.flight.handover import arm_in, follow, with_px4s_reason
from coaxial_ctrl.flight.own_law import LawError
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.link.routes import UnfitSetpointError
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.safety.alarms import Alarm, AlarmError, Cause
from coaxial_ctrl.safety.ladder import Action

_STREAM_FIRST_S: Final = 0.5  # of setpoints, before PX4 accepts Offboard
_MOST_LANDING_S: Final = 600.0  # 300 m at a landing's slowest
_FALL_S: Final = 5.0  # from 100 m
_AT_REST_S: Final = 1.0  # long enough to see whether it stays on its feet
_STILL_M_S: Final = 0.3  # above the estimate's noise at rest


class Session:
    def __init__(self, pilot: Pilot, route: Route, chosen: str, stop_requests: list[str]) -> None:
        """`chosen` is the vehicle file's `safety.action`. `stop_requests` grows by a name with each signal."""
        self._pilot, self._link, self._recorder = pilot, pilot.link, pilot.recorder
        self._route, self._chosen, self._stop_requests = route, chosen, stop_requests
        self._ended_by: Alarm | None = None  # the first for which our own law gave the mission up
        self._step, self._step_s = Action.CARRY_ON, 0.0  # how far up the ladder that law is, and since when
        self._requests_answered = 0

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
        if alarm is not None and not self._recorder.armed:
            self._watch_the_fall()
        return self._ended_by or (alarm and with_px4s_reason(alarm, link)) or pilot.failure()

    def _run(self) -> Alarm | None:
        link, telemetry, pilot = self._link, self._link.telemetry, self._pilot
        self._recorder.event("armed")
        pilot.start(telemetry.state())
        while True:  # Python 3.11 does not specialise a loop with a condition in a function that is called once
            if pilot.finished:
                return None
            heard = link.next_sample(telemetry.imu_samples, pilot.patience_s())
            alarm = pilot.tick() if heard else _no_samples(telemetry)
            if alarm is not None and not self._answer(alarm):
                return alarm
            if len(self._stop_requests) > self._requests_answered and (alarm := self._answer_signal()):
                return alarm
            if self._step is Action.LAND and telemetry.imu_time_s - self._step_s > _MOST_LANDING_S:
                return Alarm(Cause.LANDING_FAILED)

    def _open_steps(self, alarm: Alarm) -> list[Action]:
        return alarm.ladder.open_steps(self._pilot.situation(self._route, self._chosen, self._step is Action.LAND))

    def _answer(self, alarm: Alarm) -> bool:
        """Take the mildest step that can be taken. Gives whether our own law flies on."""
        return any(self._take(step, alarm) for step in self._open_steps(alarm))

    def _answer_signal(self) -> Alarm | None:
        """Each takes the next step, unless that would leave nobody at the controls."""
        alarm = Alarm(Cause.STOPPED, self._stop_requests[self._requests_answered])
        self._requests_answered += 1
        steps = [step for step in self._open_steps(alarm) if step > self._step]
        return alarm if steps and not any(self._take(step, alarm) for step in steps) else None

    def _take(self, step: Action, alarm: Alarm) -> bool:
        pilot, recorder = self._pilot, self._recorder
        if step is Action.CARRY_ON:
            recorder.event(alarm.reason, warning=True)
        elif step is Action.HOLD and pilot.hold():
            recorder.event(f"{alarm.reason}: holding, and then going on", warning=True)
        elif step is Action.RETURN and pilot.return_home():
            self._climb_to(step, alarm, "returning")
        elif step is Action.LAND:
            if self._step is not Action.LAND:
                pilot.land_now()
            self._climb_to(step, alarm, "landing here")
        else:
            return False
        return True

    def _climb_to(self, step: Action, alarm: Alarm, doing: str) -> None:
        """An alarm that lasts comes again and again, and is told once."""
        if step > self._step:
            self._step, self._step_s, self._ended_by = step, self._link.telemetry.imu_time_s, self._ended_by or alarm
            self._recorder.event(f"{alarm.reason}: {doing}", warning=True)

    def _give_up(self, alarm: Alarm) -> None:
        pilot, recorder = self._pilot, self._recorder
        action = Action.GO_SILENT if self._link.telemetry.rebooted else self._open_steps(alarm)[-1]
        if action is Action.GO_SILENT:
            recorder.event(alarm.reason, warning=True)
        elif action is Action.STOP_ROTORS:  # whatever the mode, route `direct`'s outputs would stay as we left them
            recorder.rotors_stopped()
            self._idle()
            recorder.event(f"{alarm.reason}: stopping the motors", warning=True)
            with self._link.at_each_sample(self._idle):
                self._link.disarm(force=True)
        else:
            recorder.handed_over()
            pilot.hand_over(Mode.HOLD if action is Action.HAND_OVER and self._chosen == "hold" else Mode.LAND)
            recorder.event(f"{alarm.reason}: the autopilot has the vehicle", warning=True)

    def _idle(self) -> None:
        """Until PX4 has disarmed, as its own Land would bring the rotors up again."""
        with contextlib.suppress(UnfitSetpointError):
            self._pilot.keep_alive()
        self._recorder.sample(self._link.telemetry.state(), Phase.AUTOPILOT, None)

    def _watch_the_fall(self) -> None:
        """The rotors may have stopped in the air, and the summary must say how that ended."""
        link, telemetry = self._link, self._link.telemetry
        moving_s = started_s = telemetry.imu_time_s
        with contextlib.suppress(LinkError):
            while telemetry.imu_time_s < min(moving_s + _AT_REST_S, started_s + _FALL_S) and not telemetry.rebooted:
                if not link.next_sample(telemetry.imu_samples, _AT_REST_S):
                    return
                self._recorder.sample(state := telemetry.state(), Phase.AUTOPILOT, None)
                moving_s = state.time_s if hypot(*state.velocity_ned_m_s) > _STILL_M_S else moving_s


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
