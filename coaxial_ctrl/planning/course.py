"""A motion that is smooth up to snap: a quintic B-spline with evenly timed control points."""

from typing import Final

import numpy as np
from numpy.typing import NDArray

from coaxial_base.units import Vec3

Array = NDArray[np.float64]
Motion = tuple[Vec3, Vec3, Vec3, Vec3, Vec3]  # position, velocity, acceleration, jerk, snap
_Five = tuple[float, float, float, float, float]
# From six control points to the powers of the time since the segment began.
_BASIS: Final = (
    np.array(
        [
            [1, 26, 66, 26, 1, 0],
            [-5, -50, 0, 50, 5, 0],
            [10, 20, -60, 20, 10, 0],
            [-10, 20, 0, -20, 10, 0],
            [5, -20, 30, -20, 5, 0],
            [-1, 5, -10, 10, -5, 1],
        ]
    )
    / 120
)
_TRACK_POINTS: Final = 4  # to a segment


def blurred(samples: Array, step_s: float, spread_s: float) -> Array:
    """Each column, averaged under a bell with this standard deviation. Beyond its ends it is taken to stand still."""
    half = bell_steps(step_s, spread_s)
    bell = np.cos(np.pi / 2 * np.arange(-half, half + 1) * step_s / (3.535 * spread_s)).clip(0) ** 4
    padded = np.pad(samples, ((half, half), (0, 0)), mode="edge")
    return np.column_stack([np.convolve(column, bell / bell.sum(), mode="valid") for column in padded.T])


def bell_steps(step_s: float, spread_s: float) -> int:
    """From the bell's middle to its end."""
    return int(3.535 * spread_s / step_s)


class Course:
    """It starts and ends at rest. A fourth column of `samples` is the heading."""

    def __init__(self, samples: Array, step_s: float) -> None:
        padded = np.pad(samples, ((6, 6), (0, 0)), mode="edge")
        # A B-spline cuts its control points' corners by a quarter of their second difference. In height it is left
        # to, as it then never goes above or below its samples.
        cut = np.diff(padded, 2, axis=0) / 4
        cut[:, 2] = 0.0
        self._points = np.pad(padded[1:-1] - cut, ((1, 1), (0, 0)), mode="edge")
        self.step_s, self.has_heading = step_s, samples.shape[1] > 3
        self.lead_s = 4 * step_s  # before the first sample
        self.duration_s = (len(self._points) - 5) * step_s
        self._segment = -1
        self._powers: list[list[float]] = []

    def sampled(self) -> tuple[Array, Array, Array, Array, Array]:
        """The position and its derivatives at the start of each segment."""
        shifted = self._shifted()
        position, velocity, acceleration, jerk, snap = (
            np.tensordot(_BASIS[order], shifted, 1) * factor / self.step_s**order
            for order, factor in enumerate((1, 1, 2, 6, 24))
        )
        return position, velocity, acceleration, jerk, snap

    def track(self) -> tuple[Array, Array]:
        """Times and positions, so close that the lines between them are within a millimetre of the course."""
        fractions = np.arange(_TRACK_POINTS) / _TRACK_POINTS
        weights = np.vander(fractions, 6, increasing=True) @ _BASIS
        places = np.tensordot(weights, self._shifted(), 1).transpose(1, 0, 2).reshape(-1, 3)
        return np.arange(len(places), dtype=np.float64) * (self.step_s / _TRACK_POINTS), places

    def _shifted(self) -> Array:
        """The six control points of each segment."""
        count = len(self._points) - 5
        return np.stack([self._points[i : i + count, :3] for i in range(6)])

    def motion(self, time_s: float) -> Motion:
        n, e, d = self._column(0, time_s), self._column(1, time_s), self._column(2, time_s)
        return (n[0], e[0], d[0]), (n[1], e[1], d[1]), (n[2], e[2], d[2]), (n[3], e[3], d[3]), (n[4], e[4], d[4])

    def heading(self, time_s: float) -> tuple[float, float]:
        """With its rate."""
        values = self._column(3, time_s)
        return values[0], values[1]

    def _column(self, column: int, time_s: float) -> _Five:
        steps = min(max(time_s, 0.0), self.duration_s - 1e-9) / self.step_s
        if (segment := int(steps)) != self._segment:
            self._segment, self._powers = segment, (_BASIS @ self._points[segment : segment + 6]).T.tolist()
        a, b, c, d, e, f = self._powers[column]
        u, rate = steps - segment, 1 / self.step_s
        return (
            a + u * (b + u * (c + u * (d + u * (e + u * f)))),
            (b + u * (2 * c + u * (3 * d + u * (4 * e + u * 5 * f)))) * rate,
            (2 * c + u * (6 * d + u * (12 * e + u * 20 * f))) * rate * rate,
            (6 * d + u * (24 * e + u * 60 * f)) * rate * rate * rate,
            (24 * e + u * 120 * f) * rate * rate * rate * rate,
        )
