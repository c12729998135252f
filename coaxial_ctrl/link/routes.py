"""The two ways to get allocated values through stock PX4. Nothing unfit to fly gets past `send`."""

from collections.abc import Callable
from math import nan, radians

from coaxial_base.units import Vec3
from coaxial_base.wire import mav
from coaxial_ctrl.link.connection import AUTOPILOT, Link
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.values import Command, State

_NO_ATTITUDE = (1.0, 0.0, 0.0, 0.0)
_MAX_GYRO_RAD_S = 35.0  # the range of a real gyro
_ROUNDING = 1 + 1e-9
_NO_I_RAD_S = radians(400)  # PX4 fades its integrator out towards this error
_LONGEST_HOLD_S = 0.1
_SAMPLES_PER_OFFBOARD = 3


class UnfitSetpointError(ArithmeticError):
    """Raised in place of sending a value that is not finite, or out of range."""


def _check(command: Command) -> None:
    fit = 0.0 <= command.throttle <= _ROUNDING and all(abs(value) <= _ROUNDING for value in command.torque)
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
    """Asks PX4's rate loop for the rate at which it puts out the wanted motor and servo values."""

    def __init__(self, link: Link, path: TorquePath, smooth: Callable[[float, Vec3], Vec3]) -> None:
        """`smooth` filters the gyro: whatever vibration we add, PX4 passes on to the servos."""
        self._link, self._path, self._smooth = link, path, smooth
        self._time_s = 0.0
        self._errors_rad_s, self._integrals = [0.0] * 3, [0.0] * 3

    def send(self, state: State, command: Command) -> None:
        _check(command)
        if not all(abs(rate) <= _MAX_GYRO_RAD_S for rate in state.rates_body_rad_s):
            raise UnfitSetpointError(f"body rates {state.rates_body_rad_s}")
        path, telemetry, errors, integrals = self._path, self._link.telemetry, self._errors_rad_s, self._integrals
        dt_s, self._time_s = min(state.time_s - self._time_s, _LONGEST_HOLD_S), state.time_s
        throttle, torque = path.controls(command)
        integrating_s = dt_s if telemetry.armed and not telemetry.on_ground else 0.0
        for axis in range(3):
            # PX4's integrator is for its own landing. We run a twin of it, and leave it its share.
            error, limit = errors[axis], path.integral_limit[axis]
            grown = integrals[axis] + path.rate_i[axis] * error * integrating_s * max(1 - (error / _NO_I_RAD_S) ** 2, 0)
            integrals[axis] = limit if grown > limit else -limit if grown < -limit else grown
            errors[axis] = (torque[axis] - integrals[axis]) / path.rate_p[axis]
        p, q, r = self._smooth(dt_s, state.rates_body_rad_s)
        _send_rates(self._link, state, (p + errors[0], q + errors[1], r + errors[2]), throttle)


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
