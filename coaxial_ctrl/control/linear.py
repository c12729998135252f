"""The loop that really flies, linearised at hover and cut open at the actuator command.

Unlike the paper's section 4.1 it has the whole differentiator, the filters, the aircraft of
model.py, the link's delay, PX4's rate loop in the path, and the outer loops. Gain margins are thus
limits on zeta, and the phase margin is also the limit on a swashplate phase that is not known.
Commands are in units of angular acceleration.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.blocks import Block, BlockLoop, Gain, Ratio
from coaxial_ctrl.control.differentiator import slope_weights
from coaxial_ctrl.control.filters import BUTTERWORTH, NOTCH_DAMPING, route_filter_hz
from coaxial_ctrl.control.margins import Margins, Poly, delay, poly
from coaxial_ctrl.control.model import Model
from coaxial_ctrl.signals import Law, LoopGains

AXES = ("roll", "pitch", "yaw", "height")
PX4_GYRO_FILTER_S = 0.0056  # the delay of its default 40 Hz low-pass
ONE = Gain(1.0)
INTEGRAL = Ratio(poly(T / 2, T / 2), poly(1, -1))
_SUM, _DIFFERENCE, _LAST = Ratio(poly(1), poly(1, -1)), Ratio(poly(1, -1)), Ratio(poly(0, 1))


def effectiveness_rad_s2(vehicle: Vehicle) -> Vec3:
    """Angular acceleration per unit of PX4's normalised torque."""
    rotors, (ix, iy, iz) = vehicle.rotors, vehicle.inertia_kg_m2
    (upper_n, lower_n), imbalance = rotors.thrust_n, rotors.torque_imbalance
    yaw_n_m = rotors.yaw_arm_m * rotors.thrust_loss_factor * (upper_n * (1 + imbalance) + lower_n * (1 - imbalance))
    return vehicle.swashplate.moment_n_m[0] / ix, vehicle.swashplate.moment_n_m[1] / iy, yaw_n_m / iz


def late(delay_s: float) -> Block:
    return Ratio(delay(delay_s / T))


def lag(lag_s: float, lead: float = 0.0) -> Block:
    """A first-order lag's mean over a step, for an input that is held. `lead` of it comes at once."""
    if not lag_s:
        return ONE
    decay = math.exp(-T / lag_s)
    lagging = (1 - lead) * lag_s * (1 - decay) / T
    return Ratio(poly(1 - lagging, lagging - decay), poly(1, -decay))


def _second_order(hz: float, damping: float) -> tuple[float, Poly]:
    g = math.tan(math.pi * min(hz * T, 0.45))
    return g * g, poly(1 + g * (2 * damping + g), 2 * (g * g - 1), 1 - g * (2 * damping - g))


def low_pass(hz: float) -> Block:
    square, bottom = _second_order(hz, BUTTERWORTH)
    return Ratio(square * poly(1, 2, 1), bottom) if hz else ONE


def notch(hz: float) -> Block:
    square, bottom = _second_order(hz, NOTCH_DAMPING)
    return Ratio(poly(1 + square, 2 * (square - 1), 1 + square), bottom)


def nested(gains: list[float]) -> Block:
    """Proportional loops from the innermost out: k (1 + k'/s (1 + ...))."""
    return (INTEGRAL * nested(gains[1:]) + 1.0) * gains[0] if gains[1:] else Gain(gains[0])


def smoothing(points: int) -> Poly:
    """The differentiator is this moving average times (1 - q) / T."""
    centre, taps = points // 2, np.zeros(points - 1)
    for k, weight in enumerate(slope_weights(points), 1):
        taps[centre - k : centre + k] += weight / (2 * k)
    return taps


class LawBlocks(NamedTuple):
    """command = shared x (on_wanted x wanted rate - on_rate x measured rate)."""

    shared: Block
    on_wanted: Block
    on_rate: Block


@dataclass(frozen=True)
class HoverModel:
    vehicle: Vehicle
    law: Law
    delay_s: float
    px4_rate_p: Vec3 = ZERO  # K times P on route `rate`; zero on route `direct`

    @cached_property
    def model(self) -> Model:
        return Model(self.vehicle)

    def actuator(self, axis: int) -> Block:
        """From a command to the mean acceleration over the step that has just ended, without the delay."""
        if axis < 2:
            return _LAST * lag(self.model.servo_lag_s) * lag(self.model.disc_lag_s)
        return _LAST * lag(sum(self.vehicle.rotors.lag_s) / 2, self.model.yaw_lead if axis == 2 else 0.0)

    def own_delay_s(self, axis: int) -> float:
        return self.model.servo_delay_s if axis < 2 else self.model.motor_delay_s

    def body(self, axis: int) -> Block:
        """From an acceleration that is put on it to its rate."""
        return (_SUM * T).against(self._restoring(axis)) if axis < 2 and self.vehicle.disc else _SUM * T

    def aircraft(self, axis: int) -> Block:
        """From PX4's output to the rate."""
        return late(self.own_delay_s(axis)) * self.actuator(axis) * self.body(axis)

    def px4_share(self, axis: int) -> float:
        return self.px4_rate_p[axis] * effectiveness_rad_s2(self.vehicle)[axis] if axis < 3 else 0.0

    def plant(self, axis: int) -> Block:
        """From our command to the rate."""
        if not (px4 := self.px4_share(axis)):
            return late(self.delay_s + self.own_delay_s(axis)) * self.actuator(axis) * self.body(axis)
        # PX4 subtracts its own rate from the older one that we added. The difference acts like inertia.
        left_over = late(PX4_GYRO_FILTER_S) - late(self.delay_s) * low_pass(
            route_filter_hz(bool(self.vehicle.disc))[axis]
        )
        return late(self.delay_s) * self.aircraft(axis).against(left_over * px4)

    def _damping_1_s(self, axis: int) -> float:
        return self.model.damping_n_m_s[axis] / self.vehicle.inertia_kg_m2[axis] if axis < 2 else 0.0

    def _bar(self, axis: int) -> Block:
        model = self.model
        if axis > 1 or not model.bar_n_m_rad[axis]:
            return Gain(0.0)
        return lag(model.bar_lag_s) * (model.bar_n_m_rad[axis] * model.bar_lag_s / self.vehicle.inertia_kg_m2[axis])

    def _restoring(self, axis: int) -> Block:
        """From the rate to the deceleration by discs and bar."""
        if axis > 1 or not self.vehicle.disc:
            return Gain(0.0)
        return Ratio(poly(0.5, 0.5)) * (self._bar(axis) + self._damping_1_s(axis)) * lag(self.model.disc_lag_s)

    def law_blocks(self, gains: LoopGains, axis: int) -> LawBlocks:
        """moments.py, line for line."""
        control, k3, k4 = self.vehicle.control, gains.k3[axis], gains.k4[axis] * (axis < 2)
        notches: Block = ONE
        for hz in control.notches_hz:
            notches = notches * notch(hz)
        smoothed, damping, bar = low_pass(gains.rate_filter_hz[axis]), self._damping_1_s(axis), self._bar(axis)
        on_wanted, on_rate = smoothed * (k3 + damping), notches * smoothed * k3
        if self.law is Law.NDI:
            return LawBlocks(ONE, on_wanted, on_rate)
        average: Block = Ratio(
            np.convolve(smoothing(control.differentiator_points), delay(control.differentiator_extra_delay_samples))
        )
        average = average * notches * low_pass(gains.moment_filter_hz[axis])
        if self.law is Law.INDI:
            k_delta = gains.k_delta[axis]
            on_rate = on_rate * k_delta + _DIFFERENCE * (average * (k_delta / T) - bar)
            return LawBlocks(_SUM, smoothed * (_DIFFERENCE * damping + k_delta * k3), on_rate)

        actuator, restoring = self.actuator(axis), self._restoring(axis)
        explained = late(self.delay_s + self.own_delay_s(axis)) * average * (1 + k4)
        on_rate = on_rate + (_DIFFERENCE * (1 / T) + restoring) * average * (1 + k4) - restoring * k4 - bar
        shaped: Block = ONE
        if axis == 2 and (lead := self.model.yaw_lead) > 1:
            decay = math.exp(-2 * T / sum(self.vehicle.rotors.lag_s))
            shaped = Ratio(poly(1, -decay), poly(lead, (1 - lead) * (1 - decay) - lead * decay))
        return LawBlocks(shaped.against(actuator * (Gain(k4) - explained)), on_wanted, on_rate)

    def outer_gains(self, gains: LoopGains, axis: int) -> list[float]:
        return [gains.k2[axis], max(gains.k1[:2]), max(gains.k0[:2])] if axis < 2 else [gains.k2[axis]]

    def height_law(self, gains: LoopGains) -> Block:
        lead = gains.k4[2]
        return nested([gains.k1[2], gains.k0[2]]) * Gain(1 + lead).against(self.actuator(3) * (lead / (1 + lead)))

    def loop(self, gains: LoopGains, axis: int) -> BlockLoop:
        if axis == 3:  # the thrust model cancels the accelerometer, which leaves two plain loops
            return BlockLoop(self.plant(axis) * self.height_law(gains), T)
        shared, on_wanted, on_rate = self.law_blocks(gains, axis)
        feedback = on_rate + INTEGRAL * nested(self.outer_gains(gains, axis)) * on_wanted
        return BlockLoop(self.plant(axis) * feedback * shared, T)

    def margins(self, gains: LoopGains) -> dict[str, Margins]:
        return {name: self.loop(gains, axis).margins() for axis, name in enumerate(AXES)}
