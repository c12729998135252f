"""Descent to the least error within constraints, over the logarithms of positive parameters."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from coaxial_ctrl.design.blocks import Array

Parameters = dict[str, float]
Bounds = dict[str, tuple[float, float]]
_STEP, _ROUNDS = 1.5, 14  # the most that a round changes a gain by; enough rounds to cross the widest range


class Verdict(NamedTuple):
    error: float
    excess: Array  # each is at most 1 where the design is allowed

    @property
    def merit(self) -> float:
        return math.log(self.error) + 20 * math.log(max(self.excess.max() / 1.005, 1.0))


_Judge = Callable[[Parameters], Verdict]
_Stable = Callable[[Parameters], bool]


def descents(starts: list[Parameters], bounds: Bounds, judge: _Judge, stable: _Stable) -> Iterator[Parameters]:
    """Where each stable start leads, from the best of them on. Only the keys of `bounds` are taken from a start."""
    within = dict.fromkeys(
        tuple(min(max(start[name], low), high) for name, (low, high) in bounds.items()) for start in starts
    )
    tries = sorted((dict(zip(bounds, values, strict=True)) for values in within), key=lambda start: judge(start).merit)
    return (_descend(start, bounds, judge, stable) for start in tries if stable(start))


def _descend(start: Parameters, bounds: Bounds, judge: _Judge, stable: _Stable) -> Parameters:
    """In small rounds from a stable start: a leap could land where the peaks are low because it is unstable."""
    names, (low, high), seen = list(bounds), np.log(list(bounds.values())).T, dict[bytes, Verdict]()

    def parameters(x: Array) -> Parameters:
        return start | dict(zip(names, np.exp(x).tolist(), strict=True))

    def judged(x: Array) -> Verdict:
        if (key := x.tobytes()) not in seen:
            seen[key] = judge(parameters(x))
        return seen[key]

    def merit(x: Array) -> float:
        return judged(x).merit

    best, step = np.clip(np.log([start[name] for name in names]), low, high), math.log(_STEP)
    for _ in range(_ROUNDS):
        found = minimize(
            lambda x: math.log(judged(x).error),
            best,
            method="SLSQP",
            bounds=list(zip(np.maximum(best - step, low), np.minimum(best + step, high), strict=True)),
            constraints={"type": "ineq", "fun": lambda x: 1 - judged(x).excess},
            options={"maxiter": 6, "ftol": 2e-3},
        ).x
        gained = merit(best) - merit(found)
        if gained > 0 and stable(parameters(found)):
            best = found
            if gained < 0.01:
                break
        else:
            step /= 2
    return {name: float(f"{value:.3g}") for name, value in parameters(best).items()}
