"""The law that autotune takes off on: a PI loop on the rates, like PX4's own, which finds its own level.

A guess may be twice too strong or too weak, and says nothing of damping or phase. No fixed gain flies
all of that in wind: a soft one wallows, a stiff one shakes, and a wrong phase whirls.
"""

from cmath import rect
from math import exp, sqrt
from typing import Final

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import MotorModel
from coaxial_ctrl.control.model import Model
from coaxial_ctrl.control.moments import Ndi
from coaxial_ctrl.signals import Command, LoopGains

# Found by flying generated aircraft in the paper's wind.
_SOFTEST: Final = 0.35
_STIFFEST: Final = 3.0
_MAX_TURN_RAD: Final = 0.6
_WALLOW_S: Final = 0.2  # wallowing is a rate error that lasts this long,
_WALLOW_RAD_S: Final = 0.5  # and is this large
_QUICK_S: Final = 0.08  # shaking is rates that change faster than this,
_SHAKE_S: Final = 0.4  # for this long,
_SHAKE_RAD_S: Final = 0.38  # and are this large
_GROWTH_1_S: Final = 1.5
_TURN_1_S: Final = 3.5
_WHIRL_RAD_S: Final = 0.3


def _within(value: float, low: float, high: float) -> float:
    return low if value < low else high if value > high else value


class Cautious(Ndi):
    """`k4` is I over P. Roll and pitch are one complex number, so that a turn is a product."""

    def __init__(self, vehicle: Vehicle, model: Model, gains: LoopGains, motors: MotorModel, delay_s: float) -> None:
        super().__init__(vehicle, model, gains, motors, delay_s)
        self._level = self._yaw_level = 1.0
        self._turn_rad = self._shaking_rad_s = self._yaw_shaking_rad_s = self._slow_yaw_rad_s = 0.0
        self._slow_error_rad_s = self._slow_rad_s = 0j
        self._before = 0j, 0.0

    def inverted_n_m(self) -> Vec3:
        self._before = complex(*self.wanted_rad_s2[:2]) / self.gains.k3[0], self.wanted_rad_s2[2] / self.gains.k3[2]
        return super().inverted_n_m()

    def _find_level(self, dt_s: float, tilting_rad_s: complex, error_rad_s: complex, yaw_rad_s: float) -> None:
        self._slow_error_rad_s += (1 - exp(-dt_s / _WALLOW_S)) * (error_rad_s - self._slow_error_rad_s)
        slow, window = 1 - exp(-dt_s / _QUICK_S), 1 - exp(-dt_s / _SHAKE_S)
        self._slow_rad_s += slow * (tilting_rad_s - self._slow_rad_s)
        self._slow_yaw_rad_s += slow * (yaw_rad_s - self._slow_yaw_rad_s)
        quick_rad_s = tilting_rad_s - self._slow_rad_s
        self._shaking_rad_s += window * (abs(quick_rad_s) - self._shaking_rad_s)
        self._yaw_shaking_rad_s += window * (abs(yaw_rad_s - self._slow_yaw_rad_s) - self._yaw_shaking_rad_s)

        softer = _within(self._shaking_rad_s / _SHAKE_RAD_S - 1, 0.0, 1.0)
        stiffer = 0.0 if softer else _within(abs(self._slow_error_rad_s) / _WALLOW_RAD_S - 1, 0.0, 1.0)
        self._level = _within(self._level * exp(_GROWTH_1_S * (stiffer - softer) * dt_s), _SOFTEST, _STIFFEST)
        softer = _within(self._yaw_shaking_rad_s / _SHAKE_RAD_S - 1, 0.0, 1.0)
        self._yaw_level = max(self._yaw_level * exp(-_GROWTH_1_S * softer * dt_s), _SOFTEST)
        # A phase error takes the damping from the whirl that runs against it.
        whirl = (self._slow_rad_s.conjugate() * quick_rad_s).imag / (abs(tilting_rad_s) ** 2 + _WHIRL_RAD_S**2)
        self._turn_rad = _within(self._turn_rad + _TURN_1_S * whirl * dt_s, -_MAX_TURN_RAD, _MAX_TURN_RAD)

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        p, q, r = self.rates_rad_s
        wanted_p, wanted_q, wanted_r = self.wanted_rates_rad_s
        # When softened, the attitude gain gives way first: the rate gain is all the damping that there is.
        error = min(self._level, 1.0) * complex(wanted_p, wanted_q) - complex(p, q)
        self._find_level(dt_s, complex(p, q), error, r)
        gain = self._level if self._level > 1 else sqrt(self._level)
        yaw_error = wanted_r - r
        before, yaw_before = self._before
        self._before = error, yaw_error
        k3, k4 = self.gains.k3, self.gains.k4
        ix, iy, iz = self.inertia_kg_m2
        x, y, z = last.moment_body_n_m
        step = rect(gain * k3[0], self._turn_rad) * (error - before + self._level * k4[0] * error * dt_s)
        yaw_step = self._yaw_level * k3[2] * (yaw_error - yaw_before + self._yaw_level * k4[2] * yaw_error * dt_s)
        return x + ix * step.real, y + iy * step.imag, z + iz * yaw_step
