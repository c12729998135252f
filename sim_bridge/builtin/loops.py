"""The built-in autopilot's rate loop and coaxial allocator, and the position hold that it falls back on."""

from math import atan2, cos, exp, hypot, radians, sin, sqrt
from typing import Final

from coaxial_base.px4.airframe import RATE_AXES, integral_limit_name
from coaxial_base.px4.outputs import CONSTANT_MAX, MOTOR_1, PERIPHERAL_1, SERVO_1
from coaxial_base.px4.parameter import Value
from coaxial_base.units import GRAVITY_M_S2, ZERO, Quaternion, Vec3

Parameters = dict[str, Value]
_GYRO_LAG_S: Final = 0.0068  # as late as PX4's 40 Hz filter
_NO_I_RAD_S: Final = radians(400)
_MIN_THROTTLE: Final = 0.12
_LAND_M_S: Final = 0.7


def clamp(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


class RateLoop:
    """torque = K (P error + I integral) + FF setpoint. There is no D term, as route `rate` forbids one."""

    def __init__(self, step_s: float) -> None:
        self._step_s, self._gyro_share = step_s, 1 - exp(-step_s / _GYRO_LAG_S)
        self._gains: list[tuple[float, float, float, float]] = []
        self._rates_rad_s, self._integrals = [0.0] * 3, [0.0] * 3

    def configure(self, parameters: Parameters) -> None:
        terms = ([parameters[f"MC_{axis}RATE_{term}"] for term in ("K", "P", "I", "FF")] for axis in RATE_AXES)
        limits = (parameters[integral_limit_name(axis)] for axis in RATE_AXES)
        self._gains = [(k * p, k * i, ff, limit) for (k, p, i, ff), limit in zip(terms, limits, strict=True)]

    def step(self, gyro_rad_s: Vec3, wanted_rad_s: Vec3, landed: bool) -> list[float]:
        torque, rates, integrals = [], self._rates_rad_s, self._integrals
        for axis, (p, i, ff, limit) in enumerate(self._gains):
            rates[axis] += self._gyro_share * (gyro_rad_s[axis] - rates[axis])
            error = wanted_rad_s[axis] - rates[axis]
            if not landed:
                faded = max(1 - (error / _NO_I_RAD_S) ** 2, 0.0)
                integrals[axis] = clamp(integrals[axis] + faded * i * error * self._step_s, -limit, limit)
            torque.append(p * error + integrals[axis] + ff * wanted_rad_s[axis])
        return torque


class Outputs:
    """The allocator, and the mapping of functions to eight outputs."""

    def __init__(self) -> None:
        self.peripherals = [-1.0, -1.0, 0.0, 0.0, 0.0, 0.0]

    def configure(self, parameters: Parameters) -> None:
        angles = [radians(parameters[f"CA_SP0_ANG{i}"]) for i in range(int(parameters["CA_SP0_COUNT"]))]
        self._servos = [(cos(a), sin(a), parameters[f"CA_SV_CS{i}_TRIM"]) for i, a in enumerate(angles)]
        self._functions = [int(parameters.get(f"PWM_MAIN_FUNC{i + 1}", 0)) for i in range(8)]
        self._curve = parameters["THR_MDL_FAC"]

    def allocate(self, throttle: float, torque: list[float]) -> list[float]:
        roll, pitch, yaw = torque
        values = {MOTOR_1: self._signal(throttle - yaw), MOTOR_1 + 1: self._signal(throttle + yaw), CONSTANT_MAX: 1.0}
        for i, (c, s, trim) in enumerate(self._servos):
            values[SERVO_1 + i] = clamp(pitch * c - roll * s + trim, -1.0, 1.0)
        values.update(enumerate(self.peripherals, PERIPHERAL_1))
        return [round(values.get(function, 0.0), 3) for function in self._functions]  # PWM has 1000 steps

    def _signal(self, thrust: float) -> float:
        thrust, curve = clamp(thrust, 0.0, 1.0), self._curve
        return (sqrt((1 - curve) ** 2 + 4 * curve * thrust) - (1 - curve)) / (2 * curve) if curve else thrust


class PositionHold:
    """Brake, hold, and sink if told to, with PX4's default position gains."""

    def __init__(self, parameters: Parameters, position_ned_m: Vec3, velocity_ned_m_s: Vec3, step_s: float) -> None:
        self._step_s, self._hover = step_s, parameters["MPC_THR_HOVER"]
        self._attitude_p = parameters["MC_ROLL_P"], parameters["MC_PITCH_P"]
        self._goal_ned_m = [x + v for x, v in zip(position_ned_m, velocity_ned_m_s, strict=True)]
        self._integrals = list(ZERO)

    def head_for(self, north_m: float, east_m: float) -> None:
        self._goal_ned_m[:2] = north_m, east_m

    def step(
        self, position_ned_m: Vec3, velocity_ned_m_s: Vec3, attitude_q: Quaternion, land: bool
    ) -> tuple[Vec3, float]:
        """The wanted body rates and throttle."""
        wanted = []
        for axis, (p, i) in enumerate(((1.8, 0.4), (1.8, 0.4), (4.0, 2.0))):
            speed_m_s = clamp(0.95 * (self._goal_ned_m[axis] - position_ned_m[axis]), -3.0, 3.0)
            error = (_LAND_M_S if land and axis == 2 else speed_m_s) - velocity_ned_m_s[axis]
            self._integrals[axis] = clamp(self._integrals[axis] + i * error * self._step_s, -GRAVITY_M_S2, GRAVITY_M_S2)
            wanted.append(p * error + self._integrals[axis])
        scale = 1 / max(hypot(wanted[0], wanted[1]) / (0.8 * GRAVITY_M_S2), 1.0)
        n, e, d = -scale * wanted[0], -scale * wanted[1], GRAVITY_M_S2
        w, x, y, z = attitude_q
        forward = (1 - 2 * (y * y + z * z)) * n + 2 * (x * y + w * z) * e + 2 * (x * z - w * y) * d
        right = 2 * (x * y - w * z) * n + (1 - 2 * (x * x + z * z)) * e + 2 * (y * z + w * x) * d
        upright = 1 - 2 * (x * x + y * y)
        down = 2 * (x * z + w * y) * n + 2 * (y * z - w * x) * e + upright * d
        rates = -self._attitude_p[0] * atan2(right, down), self._attitude_p[1] * atan2(forward, down), 0.0
        return rates, clamp(self._hover * (1 - wanted[2] / GRAVITY_M_S2) / max(upright, 0.5), _MIN_THROTTLE, 1.0)
