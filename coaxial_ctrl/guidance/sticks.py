"""A pilot at the transmitter, flying through the two inner loops as in the paper's sections 5.2 and 5.3."""

from math import hypot, radians

from coaxial_base.errors import RefusedError
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.guidance.task import Context, Task, grounded
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.sticks import Transmitter
from coaxial_ctrl.phases import Event
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import SPOOL_UP_S
from coaxial_ctrl.safety.alarms import Alarm, AlarmError, Cause
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, State

_IDLE, _CENTRED = 0.05, 0.1  # more than a transmitter's trim
_FLYING = 0.5  # of the weight; in wind a pilot may hover on less than would pass for a touchdown
_LIGHT = 0.8  # from here the sticks act on the ground too
_DONE_S = 2.0  # with the throttle closed; PX4 would disarm it a second later
_OFFBOARD_EXCEPTED, _STICKS_OFF = 4, 4  # a bit of COM_RCL_EXCEPT; a value of COM_RC_IN_MODE


class SticksTask(Task):
    """Mid throttle carries the weight. The flight ends on the ground, with the throttle closed."""

    def __init__(self, context: Context, link: Link, moment_channel: int | None, moment_n_m: float) -> None:
        super().__init__(context, Activity.PILOT)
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
        self._has_flown, self._closed = False, Lasting(_DONE_S)

    def step(self, state: State, dt_s: float, last: Command) -> AttitudeReference | Event:
        if not (sticks := self._transmitter.read()):
            raise AlarmError(Alarm(Cause.STICKS_LOST))
        phases, contact = self.context.phases, self.context.contact.verdict
        thrust = 2 * sticks.throttle * min(phases.armed_s / SPOOL_UP_S, 1.0)  # over the weight
        if (airborne := phases.in_the_air) and contact is Contact.DOWN and thrust < _FLYING:
            return Event.TOUCHED_DOWN
        if not airborne and contact is Contact.AIR and thrust > _FLYING:
            self._has_flown = True
            return Event.LEFT_THE_GROUND
        if self._closed.update(state.time_s, sticks.throttle <= _IDLE) and self._has_flown and not airborne:
            return Event.DONE
        self.injection = Injection((sticks.spare * self._moment_n_m, 0.0, 0.0)) if sticks.spare else None
        if not airborne and thrust < _LIGHT:
            return grounded(state, thrust * self._weight_n)
        scale = self._max_tilt_rad / max(hypot(sticks.roll, sticks.pitch), 1.0)
        roll_rad, pitch_rad, yaw_rad_s = scale * sticks.roll, -scale * sticks.pitch, sticks.yaw * self._max_yaw_rad_s
        return AttitudeReference(roll_rad, pitch_rad, yaw_rad_s, thrust * self._weight_n, airborne)


def _check_failsafe(values: dict[str, Value]) -> None:
    if values.get("COM_RC_IN_MODE") == _STICKS_OFF:
        raise RefusedError("COM_RC_IN_MODE is 4, so PX4 ignores the sticks. Set it to 0.")
    if int(values.get("COM_RCL_EXCEPT", 0)) & _OFFBOARD_EXCEPTED:
        raise RefusedError(
            "COM_RCL_EXCEPT has Offboard set, so PX4 would ignore a receiver in failsafe that repeats its "
            "last sticks. Clear that bit (4)."
        )
