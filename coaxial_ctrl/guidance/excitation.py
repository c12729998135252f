"""The test signal of an identification flight: a multisine on roll, pitch, yaw and thrust at once."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import Excitation
from coaxial_ctrl.signals import Injection

PERIOD_S = 8.0  # puts the tones an eighth of a hertz apart
# In cycles a period, so 0.4 to 12 Hz. No two channels share a tone, and a fit can tell them apart.
_TONES = (
    (3, 7, 11, 15, 19, 25, 31, 39, 49, 61, 75, 91),
    (4, 8, 12, 16, 21, 27, 33, 41, 51, 63, 77, 93),
    (5, 9, 13, 18, 23, 35, 45, 57, 71, 87),
    (6, 10, 14, 20, 29, 37, 47, 59, 73, 89),
)
_ROWS, _FADE_S = 1600, 1.0  # a row for each sample; a sudden start would be a step
_KNEE = 40  # above it the tones shrink, or the servos would run at full speed
_MAX_RAD_S2 = 5.0  # the same share of its actuators would throw an agile vehicle about
CREST = 2.2  # about the peak over the RMS


@cache
def _table() -> list[list[float]]:
    """One period with an RMS of 1. Of many random phases, those with the lowest peak."""
    random, turn, columns = np.random.default_rng(0), np.arange(_ROWS) * 2 * np.pi / _ROWS, []
    for tones in map(np.array, _TONES):
        sizes = np.minimum(_KNEE / tones, 1.0) * np.exp(1j * random.uniform(0, 2 * np.pi, (300, len(tones))))
        tries = (sizes @ np.exp(1j * np.outer(tones, turn))).real
        best = tries[np.abs(tries).max(axis=1).argmin()]
        columns.append(best / best.std())
    rows: list[list[float]] = np.transpose(columns).tolist()
    return rows


def full_scales(vehicle: Vehicle) -> list[float]:
    """What a share of 1 is on each channel: full cyclic, and the weight as a thrust difference and as thrust."""
    return [*vehicle.swashplate.moment_n_m, vehicle.rotors.yaw_arm_m * vehicle.weight_n, vehicle.weight_n]


class Multisine:
    def __init__(self, rms: Sequence[float]) -> None:
        """`rms` is roll, pitch and yaw in N m, then thrust in N. It may be changed in flight."""
        self.rms, self._rows = list(rms), _table()

    @classmethod
    def of(cls, excitation: Excitation, vehicle: Vehicle) -> "Multisine":
        shares = excitation.cyclic, excitation.cyclic, excitation.yaw, excitation.thrust
        limits = [*(_MAX_RAD_S2 * inertia for inertia in vehicle.inertia_kg_m2), np.inf]
        peaks = zip(shares, full_scales(vehicle), limits, strict=True)
        return cls([min(share * scale, limit) / CREST for share, scale, limit in peaks])

    def at(self, time_s: float, duration_s: float) -> Injection:
        fade = min(time_s / _FADE_S, (duration_s - time_s) / _FADE_S, 1.0)
        row = self._rows[round(time_s / PERIOD_S * _ROWS) % _ROWS]
        roll, pitch, yaw, thrust = (fade * rms * value for rms, value in zip(self.rms, row, strict=True))
        return Injection((roll, pitch, yaw), thrust)
