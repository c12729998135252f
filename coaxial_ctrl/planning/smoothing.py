"""Taking the noise and the kinks out of a trajectory's samples, and staying near them."""

from collections.abc import Iterator
from math import radians
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.planning.course import Array, bell_steps, blurred
from coaxial_ctrl.planning.envelope import length

FINE_S = 0.01  # between samples
NOISY_M = 0.002  # more than rounding to millimetres gives
_SPREADS_S = (0.07, 0.1, 0.14, 0.2, 0.3, 0.45, 0.7, 1.0)
_WIDEST_FOR_CLEAN_S = 0.3  # enough for rounded figures, whose snap is wild
_FAITHFUL_M = 0.01  # under the best tracking error
_LOOSE_M, _LOOSE_RAD = 0.1, radians(10)  # takes a step of 2 m/s in the speed, or a tracker's jump of 15 cm
_NOISE_PEAK = 5.5  # standard deviations, which the worst of 50,000 rows keeps within
_OUTLIER_S = 0.05  # so short a miss is one bad sample, and no part of the path
_DENSE_S, _LEAST_ROWS = 0.26, 20  # in fewer or sparser rows, noise cannot be told from motion


class Smoothed(NamedTuple):
    samples: Array
    lead: int  # samples that were added before the first
    miss_m: float  # the farthest from what was given


def noise_m(times_s: Array, places_m: Array) -> float:
    """The standard deviation on the worst axis, from fourth divided differences, in which smooth motion vanishes."""
    if len(times_s) < _LEAST_ROWS or np.median(np.diff(times_s)) > _DENSE_S:
        return 0.0
    windows_s = np.lib.stride_tricks.sliding_window_view(times_s, 5)
    weights = 1 / (windows_s[:, :, None] - windows_s[:, None, :] + np.eye(5)).prod(axis=2)
    weights /= np.linalg.norm(weights, axis=1, keepdims=True)
    residuals_m = np.einsum("ij,ikj->ik", weights, np.lib.stride_tricks.sliding_window_view(places_m, 5, axis=0))
    return float(np.median(abs(residuals_m), axis=0).max()) / 0.6745  # the median of a normal deviate's size


def _smoothed(raw: Array, given: slice, spread_s: float) -> tuple[Smoothed, Array]:
    """Gives the error at the `given` samples too. Sharpening first keeps the blur from shrinking a curve."""
    from scipy.ndimage import maximum_filter1d, minimum_filter1d  # late: see `curves.load_scipy`

    reach = bell_steps(FINE_S, spread_s)
    padded = np.pad(raw, ((2 * reach, 2 * reach), (0, 0)), mode="edge")
    sharp, downs_m = 2 * padded - blurred(padded, FINE_S, spread_s), padded[:, 2]
    least_m, most_m = (extreme(downs_m, 2 * reach + 1) for extreme in (minimum_filter1d, maximum_filter1d))
    sharp[:, 2] = sharp[:, 2].clip(least_m, most_m)  # no height overshoots
    samples = blurred(sharp, FINE_S, spread_s)
    error = (samples - padded)[2 * reach :][given]
    return Smoothed(samples, 2 * reach, float(length(error[:, :3]).max())), error


def smoothings(raw: Array, given: slice, noise_m: float) -> Iterator[Smoothed]:
    """First the smoothest that stays on the `given` samples. Then ever smoother ones, for as long as they stay near."""
    on_m = _FAITHFUL_M + _NOISE_PEAK * noise_m
    for spread_s in reversed([s for s in _SPREADS_S if s <= _WIDEST_FOR_CLEAN_S or noise_m > NOISY_M]):
        if (first := _smoothed(raw, given, spread_s)[0]).miss_m <= on_m:
            break
    yield first
    for wider_s in _SPREADS_S[_SPREADS_S.index(spread_s) + 1 :]:
        wider, error = _smoothed(raw, given, wider_s)
        error = blurred(np.pad(error, ((1, 1), (0, 0))), FINE_S, _OUTLIER_S)
        if length(error[:, :3]).max() > _LOOSE_M + _NOISE_PEAK * noise_m or (abs(error[:, 3:]) > _LOOSE_RAD).any():
            return
        yield wider
