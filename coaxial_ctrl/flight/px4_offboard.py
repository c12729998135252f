"""The baseline for what no PX4 mission can say: our own reference, as setpoints for PX4's position controller."""

from coaxial_base.errors import InputError
from coaxial_base.frames import send_packed
from coaxial_base.units import ZERO
from coaxial_base.wire import Mode, mav
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.flight.handover import SILENCE_S, arm_in, follow, hand_over, no_samples, taken_over
from coaxial_ctrl.flight.recorder import Recorder
from coaxial_ctrl.flight.watchdogs import Alarm, Watchdogs
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.mission.plan import Plan
from coaxial_ctrl.signals import Reference


def needs_setpoints(plan: Plan) -> bool:
    goals = [stage.goal for stage in plan.aloft if stage.goal]
    if any(goal.ground_m is not None for goal in goals):
        raise InputError("--controller px4 cannot touch down on the way. Fly that plan from QGroundControl.")
    return any(goal.on_curve or goal.nose.look_at_m for goal in goals)


class Px4Offboard:
    def __init__(
        self, link: Link, guidance: Guidance, watchdogs: Watchdogs, recorder: Recorder, stop_requests: list[str]
    ) -> None:
        self._link, self._guidance, self._watchdogs, self._recorder = link, guidance, watchdogs, recorder
        self._stop_requests = stop_requests
        state = link.telemetry.state()
        self._reference = Reference(
            state.position_ned_m, ZERO, ZERO, ZERO, ZERO, heading_rad(state.attitude_q), 0.0, False
        )

    def fly(self, on_alarm: Mode) -> Alarm | None:
        link = self._link
        link.on_sample = self._send
        try:
            link.pause(0.5)
            arm_in(link, Mode.OFFBOARD, lambda: self._stop_requests)
            self._recorder.event("armed")
            link.on_sample = None
            alarm = self._run()
            gave_up = bool(alarm) and link.telemetry.mode is Mode.OFFBOARD
            link.on_sample = self._send
            holds = on_alarm is Mode.HOLD and not alarm.must_land if alarm else self._guidance.finished
            hand_over(link, Mode.OFFBOARD, Mode.HOLD if holds else Mode.LAND)
        finally:
            link.on_sample = None
        if alarm:
            self._recorder.handed_over()
            self._recorder.event(alarm.reason, warning=True)
        requests = len(self._stop_requests)
        follow(link, self._recorder, lambda: len(self._stop_requests) > requests, gave_up)
        return alarm

    def _run(self) -> Alarm | None:
        link, telemetry, guidance, recorder = self._link, self._link.telemetry, self._guidance, self._recorder
        guidance.start(telemetry.state())
        while guidance.phase is not Phase.LANDING and not guidance.finished:
            if not link.next_sample(telemetry.imu_samples, SILENCE_S):
                return no_samples(telemetry)
            if telemetry.mode is not Mode.OFFBOARD or telemetry.killed or not telemetry.armed:
                return taken_over(telemetry)
            state = telemetry.state()
            if isinstance(reference := guidance.step(state, 0.0), Reference):
                self._reference = reference
            self._send()
            if recorder.sample(state, guidance.phase, guidance.scored_stage, reference):
                recorder.show(state, guidance.progress)
                link.ask_status()
                if alarm := self._watchdogs.limits(state, telemetry.battery, telemetry.shift_ned_m):
                    return alarm
            if self._stop_requests:
                return Alarm(f"stopped by {self._stop_requests[0]}")
            if recorder.crashed:
                return Alarm("PX4 did not keep to the path; slow the mission down")
        return None

    def _send(self) -> None:
        link, (position, velocity, acceleration, _, _, yaw_rad, yaw_rate_rad_s, _) = self._link, self._reference
        theirs_ned_m = (ours + shift for ours, shift in zip(position, link.telemetry.shift_ned_m, strict=True))
        motion = *theirs_ned_m, *velocity, *acceleration, yaw_rad, yaw_rate_rad_s
        address = link.system or 0, AUTOPILOT, mav.MAV_FRAME_LOCAL_NED
        send_packed(link.send, mav.MAVLink_set_position_target_local_ned_message, 0, *motion, 0, *address)
