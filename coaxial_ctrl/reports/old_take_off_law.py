"""The adaptive PI law that autotune takes off on in old logs. Only their replay needs it."""

from cmath import rect
from math import exp, sqrt
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.control.laws.base import LawParts, MomentLaw
from coaxial_ctrl.control.laws.self_tuning import YawPi
from coaxial_ctrl.signals import Command

_TILT_I_OVER_P_1_S: Final = 1.7
_LEAST_GAIN: Final = 0.35
_MOST_GAIN: Final = 3.0
_MAX_PHASE_RAD: Final = 0.6
_SLOW_S: Final = 0.2  # a low-frequency oscillation is a rate error that lasts this long,
_SLOW_RAD_S: Final = 0.5  # and is this large
_FAST_S: Final = 0.08  # a high-frequency one is rates that change faster than this,
_FAST_WINDOW_S: Final = 0.4  # for this long,
_FAST_RAD_S: Final = 0.38  # and are this large
_GAIN_RATE_1_S: Final = 1.5
_PHASE_RATE_1_S: Final = 3.5
_CONING_RAD_S: Final = 0.3  # smaller rates hardly move the phase


def _within(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


class AdaptivePi(MomentLaw):
    """In velocity form, for anti-windup. Roll and pitch are one complex number, so that a phase is a product."""

    def __init__(self, parts: LawParts) -> None:
        super().__init__(parts)
        self._k3 = parts.gains.k3
        self.gain, self._yaw = 1.0, YawPi(self._k3[2])
        self.phase_rad = self._fast_rad_s = 0.0
        self._slow_error_rad_s = self._slow_rad_s = self._last_error_rad_s = 0j

    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        """It has no model to update."""

    def grounded_n_m(self) -> Vec3:
        x, y, z = self.rate_loop.virtual_control_rad_s2
        self._last_error_rad_s, self._yaw.last_error_rad_s = complex(x, y) / self._k3[0], z / self._k3[2]
        return super().grounded_n_m()

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        p, q, r = self.rate_loop.rates_rad_s
        set_p, set_q, set_r = self.rate_loop.setpoint_rad_s
        # Below a gain of 1, the attitude loop gives way first: the rate gain is all the damping that there is.
        error = min(self.gain, 1.0) * complex(set_p, set_q) - complex(p, q)
        self._adapt(dt_s, complex(p, q), error)
        proportional = rect((self.gain if self.gain > 1 else sqrt(self.gain)) * self._k3[0], self.phase_rad)
        step = proportional * (error - self._last_error_rad_s + self.gain * _TILT_I_OVER_P_1_S * error * dt_s)
        self._last_error_rad_s = error
        ix, iy, iz = self.inertia_kg_m2
        x, y, z = last.moment_body_n_m
        return x + ix * step.real, y + iy * step.imag, z + iz * self._yaw.increment_rad_s2(dt_s, set_r, r)

    def _adapt(self, dt_s: float, tilting_rad_s: complex, error_rad_s: complex) -> None:
        self._slow_error_rad_s += (1 - exp(-dt_s / _SLOW_S)) * (error_rad_s - self._slow_error_rad_s)
        slow, window = 1 - exp(-dt_s / _FAST_S), 1 - exp(-dt_s / _FAST_WINDOW_S)
        self._slow_rad_s += slow * (tilting_rad_s - self._slow_rad_s)
        fast_rad_s = tilting_rad_s - self._slow_rad_s
        self._fast_rad_s += window * (abs(fast_rad_s) - self._fast_rad_s)

        lower = _within(self._fast_rad_s / _FAST_RAD_S - 1, 0.0, 1.0)
        higher = 0.0 if lower else _within(abs(self._slow_error_rad_s) / _SLOW_RAD_S - 1, 0.0, 1.0)
        self.gain = _within(self.gain * exp(_GAIN_RATE_1_S * (higher - lower) * dt_s), _LEAST_GAIN, _MOST_GAIN)
        # A phase error takes the damping from the coning that runs against it.
        coning = (self._slow_rad_s.conjugate() * fast_rad_s).imag / (abs(tilting_rad_s) ** 2 + _CONING_RAD_S**2)
        self.phase_rad = _within(self.phase_rad + _PHASE_RATE_1_S * coning * dt_s, -_MAX_PHASE_RAD, _MAX_PHASE_RAD)
