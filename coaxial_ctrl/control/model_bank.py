"""Multiple-model identification of roll and pitch, for the first seconds of an unknown aircraft's flight.

A bank of rotor heads, which together span the range of real ones, is driven by the cyclic that is sent. Least squares
gives each its control effectiveness, and those that predict the gyro best say which gains to use. Roll and pitch are
one complex number, so that a swashplate phase is a product. Commands are angular accelerations, by the guess.
"""

from collections import deque
from math import exp, radians, tau
from typing import NamedTuple

import numpy as np

from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.control.rotor_heads import FLYBAR_LAG_S, SERVO_LAG_S, PidGains, best_gains, heads

# These were found by flying generated aircraft: benchmarks/measure.py fleet --first 0.
_BAND_HZ = 1.0, 7.0  # above gusts, and below vibration
_OBSERVER_1_S = 10.0  # pulls each model towards the gyro, so that one which rings soon forgets a jolt
_LEAST_MEMORY_S, _MEMORY_FRACTION = 0.4, 0.3  # of the time aloft, so that the lift-off is soon forgotten
_EVIDENCE_1_S, _MOST_EVIDENCE = 10.0, 15.0  # independent samples in the band; no model is true enough for more
_EFFECTIVENESS_RANGE, _EFFECTIVENESS_SPREAD = (0.2, 4.0), 0.7  # over the guess's; the second is of its logarithm
_MOST_PHASE_RAD = radians(60)


class Estimate(NamedTuple):
    gains: PidGains
    phase_rad: float  # of the swashplate
    explained: float  # by the best model's cyclic, as a fraction of the power that it does not predict otherwise


class _BandPass:
    """Two first-order high-passes, and two low-passes."""

    def __init__(self) -> None:
        self._slow_first = self._slow_second = self._first = self._second = 0j

    def update(self, dt_s: float, value: complex) -> complex:
        slow, fast = (1 - exp(-tau * hz * dt_s) for hz in _BAND_HZ)
        self._slow_first += slow * (value - self._slow_first)
        value -= self._slow_first
        self._slow_second += slow * (value - self._slow_second)
        self._first += fast * (value - self._slow_second - self._first)
        self._second += fast * (self._first - self._second)
        return self._second


class ModelBank:
    """Each head's prediction has two parts: row 0 follows from the command, and row 1 from the gyro's past."""

    def __init__(self) -> None:
        self._heads, self._gains = heads(), best_gains()
        self._ages = np.round(self._heads.delay_s / LOOP_PERIOD_S).astype(int)
        self._commands, self._rates = _BandPass(), _BandPass()
        self._servo = deque([0j] * (int(self._ages.max()) + 1), int(self._ages.max()) + 1)  # the newest first
        self._disc, self._rate, self._tilt = np.zeros((3, 2, len(self._ages)), complex)
        self._squares, self._products = np.zeros((2, len(self._ages))), np.zeros(len(self._ages), complex)
        self._measured_rad_s, self._time_s = 0j, 0.0

    def update(self, dt_s: float, command_rad_s2: complex, gyro_rad_s: complex) -> None:
        """The command has been acting since the step before."""
        dt_s = min(dt_s, 2 * LOOP_PERIOD_S)  # across a gap, a stiff head's model would diverge
        servo, head, command_rad_s2 = self._servo, self._heads, self._commands.update(dt_s, command_rad_s2)
        servo.appendleft(servo[0] + (1 - exp(-dt_s / SERVO_LAG_S)) * (command_rad_s2 - servo[0]))
        goal = -head.damping_1_s * self._rate - head.flybar_1_s2 * self._tilt
        goal[0] += np.array(servo)[self._ages]
        self._disc += (goal - self._disc) * (dt_s / (head.disc_lag_s + dt_s / 2))
        self._rate += dt_s * (self._disc - _OBSERVER_1_S * self._rate)
        self._rate[1] += dt_s * _OBSERVER_1_S * self._measured_rad_s
        self._tilt += dt_s * (self._rate - self._tilt / FLYBAR_LAG_S)

        self._time_s, self._measured_rad_s = self._time_s + dt_s, self._rates.update(dt_s, gyro_rad_s)
        both, fraction = self._rate.copy(), dt_s / self._memory_s()
        both[1] = self._measured_rad_s - both[1]  # what is left for the command to explain
        conjugate = both.conj()
        self._products += fraction * (both[1] * conjugate[0] - self._products)
        self._squares += fraction * ((both * conjugate).real - self._squares)

    def estimate(self) -> Estimate:
        """The models' gains, weighted by how likely each is."""
        modelled, left = self._squares + 1e-12
        sizes = np.clip(np.abs(self._products) / modelled, *_EFFECTIVENESS_RANGE)
        phases_rad = np.clip(np.angle(self._products), -_MOST_PHASE_RAD, _MOST_PHASE_RAD)
        along = (self._products * np.exp(-1j * phases_rad)).real
        missed = np.maximum(left - 2 * sizes * along + sizes**2 * modelled, 1e-3 * left)
        evidence = min(_EVIDENCE_1_S * min(self._time_s, self._memory_s()), _MOST_EVIDENCE)
        weights = (missed.min() / missed) ** evidence * np.exp(-0.5 * (np.log(sizes) / _EFFECTIVENESS_SPREAD) ** 2)
        weights /= weights.sum()
        proportional, integral, derivative = np.exp(np.log(self._gains[:3] / sizes) @ weights).tolist()
        attitude, flybar = float(self._gains[3] @ weights), float((self._gains[4] / sizes) @ weights)
        gains = PidGains(proportional, integral, derivative, attitude, flybar)
        return Estimate(gains, float(weights @ phases_rad), 1 - float(weights @ (missed / left)))

    def _memory_s(self) -> float:
        return max(_LEAST_MEMORY_S, _MEMORY_FRACTION * self._time_s)
