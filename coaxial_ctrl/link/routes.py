"""The two ways to get allocated values through stock PX4. Nothing unfit to fly gets past `send`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from math import nan, radians
from typing import Final

from coaxial_base.mavlink.framing import send_payload
from coaxial_base.mavlink.messages import mav
from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.signals import Command, State

_TARGET: Final = mav.MAVLink_set_attitude_target_message
_PACK_TARGET: Final = _TARGET.unpacker.pack
_MAX_GYRO_RAD_S: Final = 35.0  # the range of a real gyro
_ROUNDING: Final = 1 + 1e-9
_NO_I_RAD2_S2: Final = radians(400) ** 2  # PX4 fades its integrator out towards this error
_LONGEST_HOLD_S: Final = 0.1  # PX4 leaves Offboard after this
_SAMPLES_PER_OFFBOARD: Final = 3  # several may be lost before that time is up
_RATES_IGNORED: Final = 0b111
_BRIDGING_THROTTLE: Final = 0.7  # more than learnt yaw gains take from a motor, to turn back to the old heading


class UnfitSetpointError(Exception):
    """Raised in place of sending a value that is not finite, or out of range."""


def _check(command: Command) -> None:
    roll, pitch, yaw = command.torque
    steerable = abs(roll) <= _ROUNDING and abs(pitch) <= _ROUNDING and abs(yaw) <= _ROUNDING
    if not (steerable and 0.0 <= command.throttle <= _ROUNDING):
        raise UnfitSetpointError(f"throttle {command.throttle}, torque {command.torque}")


def _send_rates(link: Link, time_s: float, rates_rad_s: Vec3, throttle: float) -> None:
    p, q, r = rates_rad_s
    payload = _PACK_TARGET(
        int(time_s * 1000.0) & 0xFFFFFFFF,
        1.0, 0.0, 0.0, 0.0,  # an attitude, which the mask says to ignore
        p, q, r,
        throttle,
        link.system or 0,
        AUTOPILOT,
        mav.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE,
    )  # fmt: skip
    send_payload(link.send, _TARGET, payload)


def _leave_attitude_setpoint(link: Link, state: State) -> None:
    """For the hand-over, whose first cycles PX4's attitude loop flies on the last setpoint that it was given.

    After a take-off on rates it has none, and so cuts the motors, at which an ESC begins its soft start again.
    A rate setpoint must follow at once, or PX4 would fly this one now.
    """
    address = link.system or 0, AUTOPILOT
    link.send.set_attitude_target_send(0, *address, _RATES_IGNORED, state.attitude_q, 0.0, 0.0, 0.0, _BRIDGING_THROTTLE)


def px4_throttle(link: Link) -> float:
    """In the air. PX4 rounds it down to a percent."""
    hud = link.telemetry.latest.get(mav.MAVLINK_MSG_ID_VFR_HUD)
    return min((hud.throttle + 0.5) / 100, 1.0) if hud and link.telemetry.is_aloft else 0.0


def offer_offboard(link: Link) -> None:
    """PX4 flies this from the switch until we have heard of that. Its own rate loop then holds the attitude."""
    _send_rates(link, link.telemetry.imu_time_s, ZERO, px4_throttle(link))


class _RateLoopTwin:
    """One axis of PX4's rate loop. Its integrator is for its own landing, so we leave it its share."""

    def __init__(self, p: float, i: float, limit: float) -> None:
        self._p, self._i, self._limit = p, i, limit
        self._error_rad_s = self._integral = 0.0

    def settle(self, torque: float) -> None:
        """In steady flight, the integrator holds it all."""
        self._error_rad_s, self._integral = 0.0, min(max(torque, -self._limit), self._limit)

    def error_rad_s(self, integrating_s: float, torque: float) -> float:
        """The rate error at which PX4 puts out this torque."""
        error, limit = self._error_rad_s, self._limit
        if (fading := 1.0 - error * error / _NO_I_RAD2_S2) > 0.0:
            grown = self._integral + self._i * error * integrating_s * fading
            self._integral = limit if grown > limit else -limit if grown < -limit else grown
        error = self._error_rad_s = (torque - self._integral) / self._p
        return error


class CommandRoute(ABC):
    @abstractmethod
    def send(self, state: State, command: Command) -> None: ...

    def settle(self, states: Sequence[State], command: Command) -> None:  # noqa: B027
        """PX4 has flown through these states, on about this command."""


class RateRoute(CommandRoute):
    """Asks PX4's rate loop for the rate at which it puts out the allocated motor and servo values."""

    def __init__(self, link: Link, path: TorquePath, smooth: Callable[[float, Vec3], Vec3]) -> None:
        """`smooth` filters the gyro: whatever vibration we add, PX4 passes on to the servos."""
        self._link, self._path, self._smooth, self._time_s = link, path, smooth, 0.0
        self._roll, self._pitch, self._yaw = map(_RateLoopTwin, path.rate_p, path.rate_i, path.integral_limit)
        self._has_been_aloft = False

    def send(self, state: State, command: Command) -> None:
        _check(command)
        time_s, gyro_rad_s = state.time_s, state.rates_body_rad_s
        p, q, r = gyro_rad_s
        telemetry = self._link.telemetry
        if not (abs(p) <= _MAX_GYRO_RAD_S and abs(q) <= _MAX_GYRO_RAD_S and abs(r) <= _MAX_GYRO_RAD_S):
            raise UnfitSetpointError(f"body rates {state.rates_body_rad_s}")
        dt_s, self._time_s = time_s - self._time_s, time_s
        dt_s = dt_s if dt_s < _LONGEST_HOLD_S else _LONGEST_HOLD_S
        throttle, (roll, pitch, yaw) = self._path.controls(command)
        for_s = dt_s if telemetry.is_aloft else 0.0
        p, q, r = self._smooth(dt_s, gyro_rad_s)
        p += self._roll.error_rad_s(for_s, roll)
        q += self._pitch.error_rad_s(for_s, pitch)
        r += self._yaw.error_rad_s(for_s, yaw)
        if not self._has_been_aloft and telemetry.is_aloft:
            self._has_been_aloft = True
            _leave_attitude_setpoint(self._link, state)
        _send_rates(self._link, time_s, (p, q, r), throttle)

    def settle(self, states: Sequence[State], command: Command) -> None:
        for state in states:
            self._smooth(min(state.time_s - self._time_s, _LONGEST_HOLD_S), state.rates_body_rad_s)
            self._time_s = state.time_s
        for twin, torque in zip((self._roll, self._pitch, self._yaw), self._path.controls(command)[1], strict=True):
            twin.settle(torque)


class DirectRoute(CommandRoute):
    """Sets the outputs themselves. The Offboard stream beside it feeds PX4's time-out and land detector."""

    def __init__(self, link: Link) -> None:
        self._link, self._sent = link, 0

    def send(self, state: State, command: Command) -> None:
        _check(command)
        outputs = [2 * command.motors[0] - 1, 2 * command.motors[1] - 1, *command.servos]
        if not all(abs(output) <= _ROUNDING for output in outputs):
            raise UnfitSetpointError(f"outputs {outputs}")
        self._link.send_command(mav.MAV_CMD_DO_SET_ACTUATOR, *outputs, *[nan] * (6 - len(outputs)))
        if self._sent % _SAMPLES_PER_OFFBOARD == 0:
            _send_rates(self._link, state.time_s, ZERO, command.throttle)
        self._sent += 1
