"""Holoborodko's smooth central differentiator, which the paper uses for angular acceleration."""

from math import comb

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.control.filters import Sample


def slope_weights(points: int) -> list[float]:
    """The weight of the slope between the samples k before and k after the centre, for k = 1, 2, ...

    For 11 points they are 2k times 42, 48, 27, 8, 1 over 512, and they sum to one.
    """
    if points not in (3, 5, 7, 9, 11):
        raise ValueError(f"the differentiator takes 3, 5, 7, 9 or 11 points, not {points}")
    m = (points - 3) // 2

    def binomial(k: int) -> int:
        return comb(2 * m, k) if k >= 0 else 0

    return [2 * k * (binomial(m - k + 1) - binomial(m - k - 1)) / 2 ** (2 * m + 1) for k in range(1, m + 2)]


class Differentiator:
    """The derivative of a vector at the middle of the window, so (points - 1) / 2 samples late."""

    def __init__(self, points: int = 11, extra_delay_samples: int = 0) -> None:
        self._weights = slope_weights(points)
        self._points = points + extra_delay_samples
        self._window: list[Sample] = []

    def update(self, time_s: float, x: float, y: float, z: float) -> Vec3:
        """Take a sample, later than the last. Gives zero until the window is full."""
        window = self._window
        window.append(Sample(time_s, x, y, z))
        if len(window) > self._points:
            window.pop(0)
        elif len(window) < self._points:
            return ZERO
        dx = dy = dz = 0.0
        early = late = len(self._weights)  # the centre
        for weight in self._weights:
            early, late = early - 1, late + 1
            before, after = window[early], window[late]
            scale = weight / (after.time_s - before.time_s)  # each pair over its own span, so uneven stamps do no harm
            dx += scale * (after.x - before.x)
            dy += scale * (after.y - before.y)
            dz += scale * (after.z - before.z)
        return dx, dy, dz
