"""Holoborodko's smooth central differentiator, which the paper uses for angular acceleration."""

from math import comb

from coaxial_base.units import ZERO, Vec3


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
        centre = points // 2
        self._pairs = [(centre - k, centre + k, w) for k, w in enumerate(slope_weights(points), 1)]
        self._points = points + extra_delay_samples
        self._window: list[tuple[float, float, float, float]] = []

    def update(self, time_s: float, x: float, y: float, z: float) -> Vec3:
        """Take a sample, later than the last. Gives zero until the window is full."""
        window = self._window
        window.append((time_s, x, y, z))
        if len(window) > self._points:
            del window[0]
        elif len(window) < self._points:
            return ZERO
        dx = dy = dz = 0.0
        for before, after, weight in self._pairs:
            t0, x0, y0, z0 = window[before]
            t1, x1, y1, z1 = window[after]
            scale = weight / (t1 - t0)  # each pair over its own span, so uneven stamps do no harm
            dx += scale * (x1 - x0)
            dy += scale * (y1 - y0)
            dz += scale * (z1 - z0)
        return dx, dy, dz
