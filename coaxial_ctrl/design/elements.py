"""Delays, lags and filters as sampled blocks."""

import math

import numpy as np

from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_ctrl.control.differentiator import slope_weights
from coaxial_ctrl.control.filters import BUTTERWORTH, NOTCH_DAMPING
from coaxial_ctrl.design.blocks import Block, Gain, Ratio
from coaxial_ctrl.design.margins import Poly, delay, poly

ONE: Block = Gain(1.0)
INTEGRAL = Ratio(poly(T / 2, T / 2), poly(1, -1))
SUM, DIFFERENCE, LAST = Ratio(poly(1), poly(1, -1)), Ratio(poly(1, -1)), Ratio(poly(0, 1))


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


def notch(hz: float, damping: float = NOTCH_DAMPING) -> Block:
    square, bottom = _second_order(hz, damping)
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
