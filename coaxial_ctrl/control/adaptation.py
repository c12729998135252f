"""In-flight correction of the roll-pitch effectiveness, by least squares over the last moments.

It learns only while cyclic moves briskly and explains nearly all that the body does. In a quiet
hover, or while the cyclic merely answers the wind, a fit would drift towards zero.
"""

from math import atan2, cos, exp, hypot, log, radians, sin
from typing import Final

from coaxial_ctrl.control.actuators import Lag
from coaxial_ctrl.control.model import IDENTITY, Matrix, Pair, inverse

GAIN_RANGE: Final = (0.35, 3.0)
MAX_TURN_RAD: Final = radians(50)
MAX_SKEW: Final = 0.25
_SLOW_S: Final = 0.25  # with the next, the band that is looked at
_FAST_S: Final = 0.03
_WINDOW_S: Final = 0.5
_FOLLOW_S: Final = 0.25
_CLEAR_S: Final = 1.5  # of the ground, whose last push is still in the band
_MIN_CYCLIC: Final = 0.035  # RMS in that band; less than this is lost in the servos' play
_MIN_EXPLAINED: Final = 0.9
_SKEW_PRIOR: Final = 0.3  # a change most likely acts on both axes alike, and one axis may be all that moves


class _Band:
    """From an impulse to its moment, without trim and wind below the band or vibration above it."""

    def __init__(self) -> None:
        self._impulse: Pair | None = None
        self._first, self._second, self._slow = Lag(_FAST_S), Lag(_FAST_S), Lag(_SLOW_S)

    def update(self, dt_s: float, impulse: Pair) -> complex:
        x, y = impulse
        old_x, old_y = self._impulse or impulse
        self._impulse = impulse
        x, y = self._first.update(dt_s, (x - old_x) / dt_s, (y - old_y) / dt_s)
        x, y = self._second.update(dt_s, x, y)
        slow_x, slow_y = self._slow.update(dt_s, x, y)
        return complex(x - slow_x, y - slow_y)


class Adaptation:
    """With moments as roll + i pitch, any matrix is `gain x + skew conj(x)`: a scaled turn, and what is left."""

    def __init__(self, full_cyclic_n_m: float) -> None:
        self._least_n2_m2 = (_MIN_CYCLIC * full_cyclic_n_m) ** 2
        self._modelled, self._measured = _Band(), _Band()
        self._xx = self._yy = self._flown_s = 0.0
        self._yx = self._yx_mirrored = self._xx_mirrored = self._skew = 0j
        self._gain = 1 + 0j
        self.factor = self.undo = IDENTITY  # the true moment over the modelled one, and its inverse
        self.learning = False

    def update(self, dt_s: float, modelled_n_m_s: Pair, measured_n_m_s: Pair, airborne: bool) -> None:
        """Both are impulses of the cyclic alone: the model's, and the gyro's less damping and bar."""
        x, y = self._modelled.update(dt_s, modelled_n_m_s), self._measured.update(dt_s, measured_n_m_s)
        self._flown_s = self._flown_s + dt_s if airborne else 0.0
        if self._flown_s < _CLEAR_S:
            x = y = 0j
        share = 1.0 - exp(-dt_s / _WINDOW_S)
        self._xx += share * (abs(x) ** 2 - self._xx)
        self._yy += share * (abs(y) ** 2 - self._yy)
        self._yx += share * (y * x.conjugate() - self._yx)
        self._yx_mirrored += share * (y * x - self._yx_mirrored)
        self._xx_mirrored += share * (x * x - self._xx_mirrored)
        self.learning = False
        brisk = max(self._xx, self._yy / abs(self._gain) ** 2) > self._least_n2_m2
        if airborne and brisk and self._xx > self._least_n2_m2 / 16:
            self._fit(1.0 - exp(-dt_s / _FOLLOW_S))

    def _fit(self, share: float) -> None:
        xx, mirrored, held = self._xx, self._xx_mirrored, (1 + _SKEW_PRIOR) * self._xx
        skew = (self._yx_mirrored * xx - self._yx * mirrored) / (held * xx - abs(mirrored) ** 2)
        gain = (self._yx - skew * mirrored.conjugate()) / xx
        explained = (gain.conjugate() * self._yx + skew.conjugate() * self._yx_mirrored).real
        if explained < _MIN_EXPLAINED * self._yy or not 0.8 * GAIN_RANGE[0] < abs(gain) < 1.25 * GAIN_RANGE[1]:
            return
        self.learning, old = True, self._gain
        size = abs(old) * exp(share * log(abs(gain) / abs(old)))
        turn_rad = atan2(old.imag, old.real) + share * atan2((gain / old).imag, (gain / old).real)
        size, turn_rad = min(max(size, GAIN_RANGE[0]), GAIN_RANGE[1]), min(max(turn_rad, -MAX_TURN_RAD), MAX_TURN_RAD)
        gain = self._gain = complex(size * cos(turn_rad), size * sin(turn_rad))
        skew = self._skew + share * (skew - self._skew)
        skew = self._skew = skew / max(hypot(skew.real, skew.imag) / (MAX_SKEW * size), 1.0)
        factor: Matrix = (
            (gain.real + skew.real, skew.imag - gain.imag),
            (gain.imag + skew.imag, gain.real - skew.real),
        )
        self.factor, self.undo = factor, inverse(factor)
