"""A pilot at the transmitter, flying through the two inner loops as in the paper's sections 5.2 and 5.3."""

from math import hypot, radians

from coaxial_base.errors import RefusedError
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.angles import roll_pitch_rad
from coaxial_ctrl.guidance.contact import TouchdownDetector, has_lifted_off
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.sticks import Transmitter
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.plan import SPOOL_UP_S
from coaxial_ctrl.safety.alarms import Alarm, AlarmError, Cause
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, State

_IDLE, _CENTRED = 0.05, 0.1  # more than a transmitter's trim
_UNLOADED, _UNLOADED_S = 0.5, 0.3  # stricter than for our own landing, as a pilot may chop the throttle in the air
_DONE_S = 2.0  # on the ground with the throttle closed
_OFFBOARD_EXCEPTED, _STICKS_OFF = 4, 4  # a bit of COM_RCL_EXCEPT; a value of COM_RC_IN_MODE


class SticksTask(Task):
    """Mid throttle carries the weight. The flight ends on the ground, with the throttle closed."""

    def __init__(self, context: Context, link: Link, moment_channel: int | None, moment_n_m: float) -> None:
        super().__init__(context, Phase.PILOT)
        self.starts_on_ground, vehicle = True, context.vehicle
        _check_failsafe(read_parameters(link, ["COM_RC_IN_MODE", "COM_RCL_EXCEPT"]))
        self._transmitter = Transmitter(link, moment_channel)
        link.wait(self._transmitter.read, 5.0)
        if not (sticks := self._transmitter.read()):
            raise RefusedError("no sticks arrive from PX4. Switch the transmitter on, and check the receiver.")
        if sticks.throttle > _IDLE or abs(sticks.spare) > _CENTRED:
            raise RefusedError("close the throttle, and centre the moment channel if there is one.")
        self._weight_n, self._moment_n_m = vehicle.weight_n, moment_n_m
        self._max_tilt_rad = radians(vehicle.control.max_tilt_deg)
        self._max_yaw_rad_s = radians(vehicle.control.max_rate_deg_s[2])
        self._touchdown = TouchdownDetector(_UNLOADED, _UNLOADED_S, _UNLOADED_S)
        self._airborne = self._has_flown = False
        self._armed_s: float | None = None
        self._open_s, self._ground_m = 0.0, context.origin_ned_m[2]

    def step(self, state: State, dt_s: float, last: Command) -> AttitudeReference | Done:
        if not (sticks := self._transmitter.read()):
            raise AlarmError(Alarm(Cause.STICKS_LOST))
        time_s = state.time_s
        if self._armed_s is None:
            self._armed_s = time_s - dt_s
        thrust_n = 2 * sticks.throttle * self._weight_n * min((time_s - self._armed_s) / SPOOL_UP_S, 1.0)
        if self._touchdown.update(state, thrust_n, self._weight_n):
            self._airborne, self._ground_m = False, state.position_ned_m[2]
        elif thrust_n > _UNLOADED * self._weight_n and has_lifted_off(state, self._ground_m):
            self._airborne = self._has_flown = True
        if self._airborne or sticks.throttle > _IDLE:
            self._open_s = time_s
        if self._has_flown and time_s - self._open_s > _DONE_S:
            return Done()
        self.injection = Injection((sticks.spare * self._moment_n_m, 0.0, 0.0)) if sticks.spare else None
        if not self._airborne and thrust_n < 0.8 * self._weight_n:  # light on its feet, the sticks act already
            return AttitudeReference(*roll_pitch_rad(state.attitude_q), 0.0, thrust_n, False)
        scale = self._max_tilt_rad / max(hypot(sticks.roll, sticks.pitch), 1.0)
        yaw_rad_s = sticks.yaw * self._max_yaw_rad_s
        return AttitudeReference(scale * sticks.roll, -scale * sticks.pitch, yaw_rad_s, thrust_n, self._airborne)


def _check_failsafe(values: dict[str, Value]) -> None:
    if values.get("COM_RC_IN_MODE") == _STICKS_OFF:
        raise RefusedError("COM_RC_IN_MODE is 4, so PX4 ignores the sticks. Set it to 0.")
    if int(values.get("COM_RCL_EXCEPT", 0)) & _OFFBOARD_EXCEPTED:
        raise RefusedError(
            "COM_RCL_EXCEPT has Offboard set, so PX4 would ignore a receiver in failsafe that repeats its "
            "last sticks. Clear that bit (4)."
        )
