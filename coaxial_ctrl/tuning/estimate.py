"""A learnt number with its interval, and least squares that gives such numbers."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from coaxial_ctrl.reports.logs import Array

Values = dict[str, float]
SIGMAS = 2.0  # standard errors to each side, which 95% of a normal distribution lie within
_ON_BOUND = 0.004  # of the range that a parameter is allowed
_HOLD = 0.3  # weight of the rows that keep what the data says nothing of at its usual value


class Estimate(NamedTuple):
    value: float
    low: float
    high: float
    on_bound: bool = False  # the fit would have gone further, so the interval may not hold

    @classmethod
    def around(cls, value: float, half_width: float) -> "Estimate":
        return cls(value, value - half_width, value + half_width)

    def widened(self, by: float = 0.0, fraction: float = 0.0) -> "Estimate":
        """For an error that the fit cannot see. Independent errors add as squares."""
        more = math.hypot(by, fraction * self.value)
        below, above = math.hypot(self.value - self.low, more), math.hypot(self.high - self.value, more)
        return self._replace(low=self.value - below, high=self.value + above)

    def times(self, factor: float) -> "Estimate":
        low, high = sorted((factor * self.low, factor * self.high))
        return self._replace(value=factor * self.value, low=low, high=high)

    def plus(self, offset: float) -> "Estimate":
        return self._replace(value=self.value + offset, low=self.low + offset, high=self.high + offset)

    def at_least(self, least: float) -> "Estimate":
        return self._replace(value=max(self.value, least), low=max(self.low, least), high=max(self.high, least))

    def spanning(self, others: Iterable["Estimate"]) -> "Estimate":
        _, lows, highs, _ = zip(self, *others, strict=True)
        return self._replace(low=min(lows), high=max(highs))

    @property
    def relative(self) -> float:
        """Half the interval over the value."""
        return (self.high - self.low) / 2 / abs(self.value)


def values_of(estimates: dict[str, Estimate]) -> Values:
    return {name: estimate.value for name, estimate in estimates.items()}


class Unknown(NamedTuple):
    usual: float
    low: float
    high: float


class Solution(NamedTuple):
    unknowns: dict[str, Unknown]
    values: Values
    cost: float  # half the sum of the squared residuals
    jacobian: Array  # of the data's rows and then the priors', over each unknown's range
    variance: float  # of a residual

    def covariance(self) -> Array:
        spans = np.array([high - low for _, low, high in self.unknowns.values()])
        return np.asarray(self.variance * np.linalg.inv(self.jacobian.T @ self.jacobian) * np.outer(spans, spans))

    def estimates(self) -> dict[str, Estimate]:
        """A bound at or below zero is nature's, such as no delay at all, and no cause for a warning."""
        found = {}
        for (name, (_, low, high)), error in zip(self.unknowns.items(), np.diag(self.covariance()) ** 0.5, strict=True):
            value, half_width, near = self.values[name], SIGMAS * float(error), _ON_BOUND * (high - low)
            on_bound = value > high - near or (low > 0 and value < low + min(near, 0.05 * low))
            least = 0.0 if low >= 0 else -math.inf
            found[name] = Estimate(value, max(value - half_width, least), value + half_width, on_bound)
        return found

    def samples(self, count: int) -> list[Values]:
        """Seeded draws of all the unknowns together."""
        _, low, high = np.transpose(list(self.unknowns.values()))
        drawn = np.random.default_rng(0).multivariate_normal(list(self.values.values()), self.covariance(), count)
        return [dict(zip(self.unknowns, row, strict=True)) for row in np.clip(drawn, low, high).tolist()]


def solve(
    residuals: Callable[[Values], Array], unknowns: dict[str, Unknown], start: Values, least_variance: float
) -> Solution:
    """Each residual is over its standard error. The fit's errors are not taken to be below `least_variance`."""
    names, (usual, low, high) = list(unknowns), np.transpose(list(unknowns.values()))
    span = high - low

    def rows(x: Array) -> Array:
        return np.concatenate([residuals(dict(zip(names, x.tolist(), strict=True))), _HOLD * (x - usual) / span])

    first = np.clip([start.get(name, unknown.usual) for name, unknown in unknowns.items()], low, high)
    found = least_squares(rows, first, bounds=(low, high), x_scale=span, ftol=1e-4, max_nfev=40)
    variance = max(2 * found.cost / max(len(found.fun) - 2 * len(names), 1), least_variance)
    values = dict(zip(names, found.x.tolist(), strict=True))
    return Solution(unknowns, values, float(found.cost), found.jac * span, variance)
