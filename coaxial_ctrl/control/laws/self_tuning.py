"""The law that autotune takes off on: a PID loop on the rates, whose gains and phase follow a bank of models.

A guess says nothing of phase, damping or lag, and its control effectiveness may be off by a factor of two. No fixed
gains fly all of that in wind: low ones oscillate slowly, high ones fast, and a wrong phase makes the body cone.
"""

from cmath import rect
from math import exp
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.control.filters import LowPass
from coaxial_ctrl.control.laws.base import LawParts, MomentLaw
from coaxial_ctrl.control.model_bank import ModelBank
from coaxial_ctrl.control.rotor_heads import DERIVATIVE_FILTER_HZ, FLYBAR_LAG_S, PidGains
from coaxial_ctrl.signals import Command

# These were found by flying generated aircraft: benchmarks/measure.py fleet --first 0.
_FIRST_INTEGRAL_1_S: Final = 2.0  # with the next two, the gains at lift-off; this one is over the proportional gain
_FIRST_DERIVATIVE_S: Final = 0.03
_FIRST_ATTITUDE_1_S: Final = 3.5
_DOUBTFUL: Final = 0.5  # a model that explains less of the motion changes nothing,
_CONVINCING: Final = 0.8  # and one that explains this much is followed
_FOLLOWING_1_S: Final = 5.0  # at this rate
_ESTIMATE_PERIOD_S: Final = 0.04
_LEARNING_S: Final = 40.0  # within the excitation; without one, the models would learn the wind

_YAW_INTEGRAL_1_S: Final = 1.0  # over the proportional gain
_LEAST_YAW_GAIN: Final = 0.35
_YAW_FAST_S: Final = 0.08  # an oscillation in yaw is a rate that changes faster than this,
_YAW_WINDOW_S: Final = 0.4  # for this long,
_YAW_FAST_RAD_S: Final = 0.38  # and is this large
_YAW_BACK_OFF_1_S: Final = 1.5


class YawPi:
    """Yaw has no phase and little delay, so it is enough to lower the gain if it oscillates."""

    def __init__(self, proportional_1_s: float) -> None:
        self._proportional_1_s, self.gain = proportional_1_s, 1.0
        self.last_error_rad_s = self._slow_rad_s = self._fast_rad_s = 0.0

    def increment_rad_s2(self, dt_s: float, setpoint_rad_s: float, rate_rad_s: float) -> float:
        self._slow_rad_s += (1 - exp(-dt_s / _YAW_FAST_S)) * (rate_rad_s - self._slow_rad_s)
        self._fast_rad_s += (1 - exp(-dt_s / _YAW_WINDOW_S)) * (abs(rate_rad_s - self._slow_rad_s) - self._fast_rad_s)
        excess = min(max(self._fast_rad_s / _YAW_FAST_RAD_S - 1, 0.0), 1.0)
        self.gain = max(self.gain * exp(-_YAW_BACK_OFF_1_S * excess * dt_s), _LEAST_YAW_GAIN)
        error_rad_s = setpoint_rad_s - rate_rad_s
        change_rad_s = error_rad_s - self.last_error_rad_s + self.gain * _YAW_INTEGRAL_1_S * error_rad_s * dt_s
        self.last_error_rad_s = error_rad_s
        return self.gain * self._proportional_1_s * change_rad_s


class SelfTuning(MomentLaw):
    """In velocity form, so that neither saturation nor a change of gains leaves anything to unwind."""

    def __init__(self, parts: LawParts) -> None:
        super().__init__(parts)
        k3, self._k2 = parts.gains.k3[0], parts.gains.k2[0]
        self.gains = PidGains(k3, _FIRST_INTEGRAL_1_S * k3, _FIRST_DERIVATIVE_S * k3, _FIRST_ATTITUDE_1_S, 0.0)
        self.phase_rad = self._aloft_s = self._estimated_s = 0.0
        self._bank = ModelBank()
        self._yaw, self._smooth = YawPi(parts.gains.k3[2]), LowPass((DERIVATIVE_FILTER_HZ, DERIVATIVE_FILTER_HZ, 0.0))
        self._last_error_rad_s = self._last_rate_rad_s = self._last_rad_s2 = self._error_rad = 0j
        self._sent: Command | None = None

    def excited(self, sent: Command) -> None:
        self._sent = sent

    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        x, y, _ = (self._sent or last).moment_body_n_m
        self._sent = None
        if not airborne or self._aloft_s > _LEARNING_S:
            return
        ix, iy, _ = self.inertia_kg_m2
        self._bank.update(dt_s, complex(x / ix, y / iy), complex(gyro_rad_s[0], gyro_rad_s[1]))
        self._aloft_s += dt_s
        if (since_s := self._aloft_s - self._estimated_s) > _ESTIMATE_PERIOD_S:
            self._estimated_s = self._aloft_s
            gains, phase_rad, explained = self._bank.estimate()
            belief = min(max((explained - _DOUBTFUL) / (_CONVINCING - _DOUBTFUL), 0.0), 1.0)
            fraction = 1 - exp(-_FOLLOWING_1_S * belief * since_s)
            self.gains = PidGains(*[old + fraction * (new - old) for old, new in zip(self.gains, gains, strict=True)])
            self.phase_rad += fraction * (phase_rad - self.phase_rad)

    def grounded_n_m(self) -> Vec3:
        loop = self.rate_loop
        self._last_error_rad_s = self._error_rad_s()
        self._yaw.last_error_rad_s = loop.setpoint_rad_s[2] - loop.rates_rad_s[2]
        return super().grounded_n_m()

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        gains, error_rad_s = self.gains, self._error_rad_s()
        p, q, r = self._smooth.update(dt_s, self.rate_loop.rates_rad_s)
        acceleration_rad_s2 = (complex(p, q) - self._last_rate_rad_s) / dt_s if self._last_rate_rad_s else 0j
        self._error_rad += dt_s * (error_rad_s - self._error_rad / FLYBAR_LAG_S)
        step = rect(1.0, -self.phase_rad) * (
            gains.proportional_1_s * (error_rad_s - self._last_error_rad_s)
            + (gains.integral_1_s2 * error_rad_s + gains.flybar_1_s3 * self._error_rad) * dt_s
            - gains.derivative * (acceleration_rad_s2 - self._last_rad_s2)
        )
        self._last_error_rad_s, self._last_rate_rad_s, self._last_rad_s2 = (
            error_rad_s,
            complex(p, q),
            acceleration_rad_s2,
        )
        ix, iy, iz = self.inertia_kg_m2
        x, y, z = last.moment_body_n_m
        yaw_step = self._yaw.increment_rad_s2(dt_s, self.rate_loop.setpoint_rad_s[2], r)
        return x + ix * step.real, y + iy * step.imag, z + iz * yaw_step

    def _error_rad_s(self) -> complex:
        """The attitude loop's gain is changed here, by scaling what it asks for."""
        p, q, _ = self.rate_loop.rates_rad_s
        set_p, set_q, _ = self.rate_loop.setpoint_rad_s
        return self.gains.attitude_1_s / self._k2 * complex(set_p, set_q) - complex(p, q)
