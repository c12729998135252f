"""The paper's section 4.1: INDI with IGM on x' = f x + g u, sampled, with a late derivative."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from coaxial_ctrl.design.margins import Complex, OpenLoop, PolynomialLoop, plus, poly

LoopFamily = Callable[[float], OpenLoop]  # from k_delta


@dataclass(frozen=True)
class PaperSystem:
    delay_samples: int  # m
    period_s: float  # T
    plant_pole_1_s: float  # f
    gain_1_s: float  # k

    def loop(self, k_delta: float) -> PolynomialLoop:
        """Eq. 28, divided through by f so that f = 0 is no special case. g cancels."""
        m, t, ft = self.delay_samples, self.period_s, self.plant_pole_1_s * self.period_s
        held_s = t * (math.expm1(ft) / ft if ft else 1.0)  # Eq. 24: G = g held / (z - e^(fT))
        late_slope = k_delta * held_s / (2 * t) * poly(*[0.0] * m, 1, 1)  # Eq. 26, less its factor 1 - q
        inner = plus(poly(1, -math.exp(ft)), late_slope)
        return PolynomialLoop((poly(0, k_delta * self.gain_1_s * held_s),), (poly(1, -1), inner), t)


def stable_range(family: LoopFamily) -> tuple[float, float] | None:
    """The widest interval of stable k_delta up to 2. Its lower end is 0 if there is no lower bound."""
    grid = np.geomspace(1e-4, 2.0, 160)
    stable = np.array([False, *(family(float(k)).stable() for k in grid), False])
    edges = np.flatnonzero(stable[1:] != stable[:-1]).reshape(-1, 2)
    if not len(edges):
        return None
    first, end = max(edges, key=lambda edge: grid[edge[1] - 1] - grid[edge[0]])

    def boundary(inside: float, outside: float) -> float:
        for _ in range(24):
            middle = (inside + outside) / 2
            inside, outside = (middle, outside) if family(middle).stable() else (inside, middle)
        return float(inside)

    low = boundary(grid[first], grid[first - 1]) if first else 0.0
    return low, boundary(grid[end - 1], grid[end]) if end < len(grid) else 2.0


def _pairs(poles: Complex) -> list[list[float]]:
    return [[float(p.real), float(p.imag)] for p in sorted(poles, key=lambda p: (-round(abs(p), 9), -p.imag))]


def describe(loop: OpenLoop) -> dict[str, Any]:
    """Margins, and poles as [real, imaginary] with the largest first."""
    return loop.margins()._asdict() | {
        "open_loop_poles": _pairs(loop.open_poles()),
        "closed_loop_poles": _pairs(loop.closed_poles()),
    }
