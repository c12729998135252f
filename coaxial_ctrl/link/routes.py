"""The two ways to get allocated values through stock PX4. Nothing unfit to fly gets past `send`."""

from math import nan

from coaxial_base.units import Vec3
from coaxial_base.wire import mav
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.values import Command, State

_NO_ATTITUDE = (1.0, 0.0, 0.0, 0.0)
_MAX_GYRO_RAD_S = 35.0  # the range of a real gyro
_ROUNDING = 1 + 1e-9
_SAMPLES_PER_OFFBOARD = 3


class UnfitSetpointError(ArithmeticError):
    """Raised in place of sending a value that is not finite, or out of range."""


def _check(command: Command) -> None:
    roll, pitch, yaw = command.torque
    fit = 0.0 <= command.throttle <= _ROUNDING and abs(roll) <= _ROUNDING >= abs(pitch) and abs(yaw) <= 1
    if not fit:
        raise UnfitSetpointError(f"throttle {command.throttle}, torque {command.torque}")


def _send_rates(link: Link, state: State, rates_rad_s: Vec3, throttle: float) -> None:
    link.send.set_attitude_target_send(
        int(state.time_s * 1000) & 0xFFFFFFFF,
        link.system,
        AUTOPILOT,
        mav.ATTITUDE_TARGET_TYPEMASK_ATTITUDE_IGNORE,
        _NO_ATTITUDE,
        *rates_rad_s,
        throttle,
    )


class RateRoute:
    """Asks PX4's rate loop for the rate at which its P term puts out the wanted torque."""

    def __init__(self, link: Link, rate_p: Vec3) -> None:
        self._link, self._rate_p = link, rate_p

    def send(self, state: State, command: Command) -> None:
        _check(command)
        (p, q, r), (roll, pitch, yaw), (kp, kq, kr) = state.rates_body_rad_s, command.torque, self._rate_p
        if not abs(p) <= _MAX_GYRO_RAD_S >= abs(q) or not abs(r) <= _MAX_GYRO_RAD_S:
            raise UnfitSetpointError(f"body rates {state.rates_body_rad_s}")
        _send_rates(self._link, state, (p + roll / kp, q + pitch / kq, r + yaw / kr), command.throttle)


class DirectRoute:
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
            _send_rates(self._link, state, (0.0, 0.0, 0.0), command.throttle)
        self._sent += 1
