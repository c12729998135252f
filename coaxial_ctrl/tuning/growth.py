"""The size of autotune's excitation: each channel grows until the body moves enough, and shrinks if it saturates."""

from math import exp, radians, sqrt

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.guidance.excitation import Multisine, full_scales
from coaxial_ctrl.signals import Injection

# RMS, of `full_scales`. The cyclic starts large, as the take-off law must learn from it within a second.
_FIRST_FRACTIONS, _MOST_FRACTIONS = (0.07, 0.07, 0.009, 0.03), (0.13, 0.13, 0.06, 0.15)
_LEAST_FRACTIONS = 0.04, 0.04, 0.009, 0.02  # gusts alone can move the body enough, and would then drown a smaller probe
# A resonance can make even that too much. Gusts seldom move the body this many times as fast as is aimed for.
_OVERLOAD, _OF_LEAST_WHEN_OVERLOADED = 1.25, 0.5
_RATE_FRACTION = 0.75  # RMS, of `safety.oscillation_deg_s`: its peaks then stay under that watchdog
_MOST_DEG_S, _YAW_FRACTION = 25.0, 0.75  # yaw is paid for in thrust, so it gets less
_GROWTH_1_S = 0.35  # slow beside the lowest tone, so that the spectrum stays clean
_MEAN_S = 0.7  # of the squared rates; about a period of the tones that move the body most
_SWAY_HZ = 0.4  # slower motion is the wind's
_SATURATIONS = CYCLIC_SATURATED, CYCLIC_SATURATED, YAW_SATURATED, THRUST_SATURATED


class GrowingMultisine:
    def __init__(self, guess: Vehicle) -> None:
        self._least, first, self._most = (
            [fraction * full for fraction, full in zip(fractions, full_scales(guess), strict=True)]
            for fractions in (_LEAST_FRACTIONS, _FIRST_FRACTIONS, _MOST_FRACTIONS)
        )
        self._signal, self._sway = Multisine(first), BodyFilter((_SWAY_HZ,) * 3)
        self._most_rad_s = _RATE_FRACTION * radians(min(guess.safety.oscillation_deg_s, _MOST_DEG_S))
        self._squares, self._time_s = [0.0] * 3, 1.0  # past the multisine's own fade-in

    def next(self, dt_s: float, rates_rad_s: Vec3, saturated: int, left_s: float | None) -> Injection:
        """It fades out as `left_s` runs out. Without that it is taking off, and leaves yaw and thrust alone."""
        self._time_s += dt_s
        rates = zip(self._squares, rates_rad_s, self._sway.update(dt_s, rates_rad_s), strict=True)
        self._squares = [old + min(dt_s / _MEAN_S, 1.0) * ((rate - sway) ** 2 - old) for old, rate, sway in rates]
        roll, pitch, yaw = (sqrt(square) / self._most_rad_s for square in self._squares)
        rms = self._signal.rms
        resonates = any(load > _OVERLOAD and rms[axis] < self._least[axis] for axis, load in enumerate((roll, pitch)))
        if resonates and left_s is not None:  # a flybar couples the axes, so the other axis' probe drives it too
            roll = pitch = max(roll, pitch)
        for channel, load in enumerate((roll, pitch) if left_s is None else (roll, pitch, yaw / _YAW_FRACTION, yaw)):
            growth = -5.0 if saturated & _SATURATIONS[channel] else max(min(4 * (1 - load), 1.0), -4.0)
            least, most = self._least[channel], self._most[channel]
            least = _OF_LEAST_WHEN_OVERLOADED * least if load > _OVERLOAD else min(least, rms[channel])
            rms[channel] = min(max(rms[channel] * exp(_GROWTH_1_S * growth * dt_s), least), most)
        if left_s is not None:
            return self._signal.at(self._time_s, self._time_s + left_s)
        roll_n_m, pitch_n_m, _ = self._signal.at(self._time_s, float("inf")).moment_body_n_m
        return Injection((roll_n_m, pitch_n_m, 0.0))
