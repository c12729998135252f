"""A grid of rotor heads that spans the range of real ones, and for each the PID gains that hold it best in gusts."""

from functools import cache
from itertools import product
from math import tau
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from coaxial_ctrl.control.filters import BUTTERWORTH, ROUTE_FILTER_HZ

Array = NDArray[np.float64]
SERVO_LAG_S, FLYBAR_LAG_S = 0.015, 0.8  # the first is traded against the delay, and the second hardly shows
DERIVATIVE_FILTER_HZ = 10.0  # a rotor's imbalance is at three times this
VELOCITY_1_S, POSITION_1_S = 1.3, 0.5  # the outer loops, slow enough for every head
_DELAYS_S = 0.01, 0.025, 0.04, 0.055  # of the link and the servos
_DISC_LAGS_S = 0.012, 0.03, 0.065
_DAMPINGS_1_S = 2.5, 6.0, 14.0, 30.0, 60.0
_FLYBARS_1_S2 = 0.0, 50.0, 110.0, 190.0, 300.0
# The proportional gains and the derivatives to choose from. A flybar's swing is so fast that the lags turn the first by
# about a quarter of a period, and only the second damps it.
_WITHOUT_FLYBAR = (2.5, 4.5, 7.0, 10.0), (0.05, 0.15, 0.3, 0.6)
_WITH_FLYBAR = (1.0, 2.5, 4.5, 7.0, 10.0), (0.15, 0.3, 0.6, 0.9, 1.3)

_S = 1j * np.geomspace(0.3, 70, 56)
_MOST_PEAK = 2.2  # of the sensitivity and its complement; it leaves room for the steps between the heads
_WEATHERVANE_1_S2 = 15.0  # tilting into a wind makes it tilt further
_OTHER_AXIS = 1.5  # roll and pitch share one head, and one of them lags longer than their mean
_FORCE_OVER_MOMENT = 0.012  # the tilt in radians that meets a gust's drag, over its blowback in rad/s2


class Heads(NamedTuple):
    delay_s: Array
    disc_lag_s: Array
    damping_1_s: Array
    flybar_1_s2: Array


class PidGains(NamedTuple):
    """Of the rate loop, and of the attitude loop around it."""

    proportional_1_s: float
    integral_1_s2: float
    derivative: float
    attitude_1_s: float
    flybar_1_s3: float  # on the error's leaky double integral, as a flybar resists a tilt and not a rate


@cache
def heads() -> Heads:
    """A flybar acts through the disc's lag, which undamps it. So some of these diverge with the servos still."""
    return Heads(*np.array(list(product(_DELAYS_S, _DISC_LAGS_S, _DAMPINGS_1_S, _FLYBARS_1_S2))).T)


@cache
def best_gains() -> Array:
    """A row for each field of `PidGains`, and a column for each head. It takes about a second."""
    return np.array([_best(*head) for head in zip(*heads(), strict=True)]).T


@cache
def _candidates(damping_1_s: float, flybar_1_s2: float) -> tuple[Array, NDArray[np.complex128]]:
    """Their gains, and their feedback from the rate."""
    integrals = np.geomspace(0.7, 11.0, 7) * (damping_1_s + 3.0)
    flybars = np.unique(flybar_1_s2 * np.array([0.0, 1.5, 4.0]))
    proportionals, derivatives = _WITH_FLYBAR if flybar_1_s2 else _WITHOUT_FLYBAR
    gains = np.array(list(product(proportionals, integrals, derivatives, (2.2, 3.2, 4.5), flybars)))
    proportional, integral, derivative, attitude, flybar = gains.T[..., None]
    on_error = proportional + (integral + flybar / (_S + 1 / FLYBAR_LAG_S)) / _S
    outer = 1 + attitude / _S * (1 + VELOCITY_1_S / _S * (1 + POSITION_1_S / _S))
    return gains, _low_pass(ROUTE_FILTER_HZ) * (on_error * outer + derivative * _S * _low_pass(DERIVATIVE_FILTER_HZ))


def _best(delay_s: float, disc_lag_s: float, damping_1_s: float, flybar_1_s2: float) -> Array:
    gains, feedback = _candidates(damping_1_s, flybar_1_s2)
    loop = np.exp(-_S * delay_s) / (1 + _S * SERVO_LAG_S) * feedback
    resisting = damping_1_s + flybar_1_s2 / (_S + 1 / FLYBAR_LAG_S)
    in_wind = _S * (1 + _S * disc_lag_s) + resisting - _WEATHERVANE_1_S2 / _S
    slower = _S * (1 + _S * disc_lag_s * _OTHER_AXIS) + resisting
    return np.asarray(gains[np.maximum(_cost(in_wind, loop), _cost(slower, loop)).argmin()])


def _cost(body: NDArray[np.inexact], loop: NDArray[np.complex128]) -> Array:
    """`body` is the acceleration that a rate takes, and `loop` that which each candidate gives for it."""
    closed = body + loop
    # With no unstable pole, its phase turns from that of four integrators to that of the body's own two lags.
    turned_rad = np.angle(closed[:, 1:] * closed[:, :-1].conj()).sum(axis=1)
    sizes = np.abs(closed)
    peak = (np.maximum(np.abs(body), np.abs(loop)) / sizes).max(axis=1)
    gusts = 1 + _FORCE_OVER_MOMENT * np.abs(_S * body)
    tilt = np.sum((gusts / sizes) ** 2 / np.abs(_S) / (1 + np.abs(_S) ** 2), axis=1)
    return np.asarray(np.log(tilt) + 30 * np.log(np.maximum(peak / _MOST_PEAK, 1.0)) + 100 * (turned_rad < 0.85 * tau))


def _low_pass(corner_hz: float) -> NDArray[np.complex128]:
    x = _S / (tau * corner_hz)
    return np.asarray(1 / (1 + 2 * BUTTERWORTH * x + x * x))
