"""Poles and margins of a sampled loop. Polynomials are in q = 1/z, lowest power first."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Poly = NDArray[np.float64]
Complex = NDArray[np.complex128]


def poly(*coefficients: float) -> Poly:
    return np.array(coefficients, dtype=float)


def times(*factors: Poly) -> Poly:
    return reduce(np.convolve, factors)


def plus(*terms: Poly) -> Poly:
    total = np.zeros(max(map(len, terms)))
    for term in terms:
        total[: len(term)] += term
    return total


def delay(samples: float) -> Poly:
    """A held signal that arrives part-way through a sample is shared between two."""
    whole = int(samples)
    return poly(*[0.0] * whole, 1.0 - (samples - whole), samples - whole)


class Margins(NamedTuple):
    """A margin is infinite, and its frequency NaN, where the loop has no such crossing."""

    stable: bool
    gain_margin_db: float
    gain_margin_rad_s: float
    lower_gain_margin_db: float  # how far the gain may fall
    phase_margin_deg: float
    phase_margin_rad_s: float
    delay_margin_s: float

    @property
    def spare_db(self) -> float:
        """How far the gain may be off, either way."""
        return min(self.gain_margin_db, self.lower_gain_margin_db) if self.stable else -math.inf


class OpenLoop(ABC):
    """Under negative feedback."""

    period_s: float

    @abstractmethod
    def response(self, frequency_rad_s: NDArray[np.float64]) -> Complex: ...

    @abstractmethod
    def open_poles(self) -> Complex: ...

    @abstractmethod
    def closed_poles(self) -> Complex: ...

    def stable(self) -> bool:
        return bool(np.abs(self.closed_poles()).max() < 1.0)

    def frequencies_rad_s(self, points: int) -> NDArray[np.float64]:
        nyquist_rad_s = math.pi / self.period_s
        return np.geomspace(1e-4 * nyquist_rad_s, 0.9999 * nyquist_rad_s, points)

    def margins(self, points: int = 4000, stable: bool | None = None) -> Margins:
        """Finding the poles is most of the work, so a search may leave `stable` to be checked afterwards."""
        grid = self.frequencies_rad_s(points)
        values, stable = self.response(grid), self.stable() if stable is None else stable

        at = _zero_crossings(grid, values.imag)
        turned = zip(self.response(at), at, strict=True)
        gains = [(-20 * math.log10(abs(value)), float(w)) for value, w in turned if value.real < 0]
        gain = min((g for g in gains if g[0] > 0), default=(math.inf, math.nan))
        lower = max((g for g in gains if g[0] <= 0), default=(-math.inf, math.nan))
        if not stable and -lower[0] < gain[0]:  # the nearest way back to stability
            gain = lower

        at = _zero_crossings(grid, np.log(np.abs(values) + 1e-300))
        phases = [(float(p), float(w)) for p, w in zip(np.angle(-self.response(at)), at, strict=True)]
        phase_rad, phase_at = min(phases, key=lambda p: abs(p[0]), default=(math.inf, math.nan))
        delay_s = min((p % math.tau / w for p, w in phases), default=math.inf) if stable else 0.0
        return Margins(stable, *gain, -lower[0], math.degrees(phase_rad), phase_at, delay_s)


@dataclass(frozen=True)
class PolynomialLoop(OpenLoop):
    """A short loop as polynomials. It stays in factors, which evaluate well near z = 1."""

    numerator: tuple[Poly, ...]
    denominator: tuple[Poly, ...]
    period_s: float

    def response(self, frequency_rad_s: NDArray[np.float64]) -> Complex:
        q = np.exp(-1j * frequency_rad_s * self.period_s)
        value = np.ones_like(q)
        for factor in self.numerator:
            value *= np.polyval(factor[::-1], q)
        for factor in self.denominator:
            value /= np.polyval(factor[::-1], q)
        return value

    def open_poles(self) -> Complex:
        return np.concatenate([_roots(factor) for factor in self.denominator])

    def closed_poles(self) -> Complex:
        return _roots(plus(times(*self.numerator), times(*self.denominator)))


def _roots(polynomial: Poly) -> Complex:
    return np.roots(np.trim_zeros(polynomial, "b")).astype(np.complex128)


def _zero_crossings(x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[np.float64]:
    i = np.flatnonzero(np.signbit(y[:-1]) != np.signbit(y[1:]))
    return x[i] + (x[i + 1] - x[i]) * y[i] / (y[i] - y[i + 1])
