"""The wind, as a function of the seed and the time alone, so that every controller meets the same."""

from math import exp, sqrt
from typing import Final

from coaxial_base.scenario import PAPER_WIND_M_S, Timed, Wind
from coaxial_base.units import ZERO, Vec3
from sim_bridge.physics.noise import generator, normal_rows

_PAPER_PERIOD_S: Final = 2.0
_DRYDEN_STEP_S: Final = 0.02
_DRYDEN_HEIGHT_FT: Final = 20.0
_FOOT_M: Final = 0.3048


def active(event: Timed, time_s: float) -> bool:
    return event.start_s <= time_s < event.start_s + event.duration_s


class _Dryden:
    """MIL-F-8785C's low-altitude spectra at 6 m, carried past the vehicle by the mean wind along north."""

    def __init__(self, mean_m_s: float, seed: int) -> None:
        shape = 0.177 + 0.000823 * _DRYDEN_HEIGHT_FT
        vertical_m, level_m = _DRYDEN_HEIGHT_FT * _FOOT_M, _DRYDEN_HEIGHT_FT * _FOOT_M / shape**1.2
        self._sigmas_m_s = 0.1 * mean_m_s / shape**0.4, 0.1 * mean_m_s
        self._decays = [exp(-_DRYDEN_STEP_S * mean_m_s / length) for length in (level_m, level_m, vertical_m)]
        self._noise = normal_rows(seed, "dryden", [1.0] * 3)
        self._first = list(next(self._noise))
        self._second = [x / 2 for x in self._first]

    def step(self) -> Vec3:
        for i, (decay, noise) in enumerate(zip(self._decays, next(self._noise), strict=True)):
            self._first[i] = decay * self._first[i] + sqrt(1 - decay * decay) * noise
            self._second[i] += (1 - decay) * (self._first[i] - self._second[i])
        # Across the wind the filter is (1 + sqrt(3) Ts) / (1 + Ts)^2, here as two lags in a row.
        east, down = ((sqrt(3) * self._first[i] + (1 - sqrt(3)) * self._second[i]) / sqrt(2) for i in (1, 2))
        level_m_s, vertical_m_s = self._sigmas_m_s
        return level_m_s * self._first[0], level_m_s * east, vertical_m_s * down


class WindField:
    def __init__(self, wind: Wind, seed: int) -> None:
        self._steady, self._gusts, self._paper = wind.steady_ned_m_s, wind.gusts, wind.paper
        self._random = generator(seed, "paper wind")
        self._from_m_s, self._to_m_s, self._from_s = self._draw(), self._draw(), 0.0
        self._dryden = _Dryden(wind.dryden_m_s, seed) if wind.dryden_m_s else None
        self._turbulence, self._turbulence_steps = ZERO, 0

    def _draw(self) -> float:
        return float(self._random.uniform(*PAPER_WIND_M_S))

    def at(self, time_s: float) -> Vec3:
        """Times must not go back."""
        north, east, down = self._steady
        if self._paper:
            while time_s - self._from_s > _PAPER_PERIOD_S:
                self._from_m_s, self._to_m_s = self._to_m_s, self._draw()
                self._from_s += _PAPER_PERIOD_S
            north += self._from_m_s + (self._to_m_s - self._from_m_s) * (time_s - self._from_s) / _PAPER_PERIOD_S
        if self._dryden:
            while self._turbulence_steps * _DRYDEN_STEP_S <= time_s:
                self._turbulence, self._turbulence_steps = self._dryden.step(), self._turbulence_steps + 1
            n, e, d = self._turbulence
            north, east, down = north + n, east + e, down + d
        for gust in self._gusts:
            if active(gust, time_s):
                n, e, d = gust.velocity_ned_m_s
                north, east, down = north + n, east + e, down + d
        return north, east, down
