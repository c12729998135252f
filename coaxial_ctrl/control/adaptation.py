"""In-flight correction of the roll-pitch control effectiveness, by least squares over the last moments.

It learns only while cyclic moves briskly and explains nearly all that the body does. In a quiet
hover, or while the cyclic merely answers the wind, a fit would drift towards zero.
"""

from math import atan2, cos, exp, hypot, log, radians, sin
from typing import Final

from coaxial_ctrl.control.vectors import IDENTITY, Matrix, inverse

# Bounds on a fit gone wrong, just beyond what a damaged head or a poor vehicle file can bring.
GAIN_RANGE: Final = (0.35, 3.0)
MAX_PHASE_RAD: Final = radians(50)
MAX_SKEW: Final = 0.25
_SLOW_S: Final = 0.25  # with the next, the band from 0.6 to 5 Hz, above wind and below vibration
_FAST_S: Final = 0.03
_WINDOW_S: Final = 0.5  # about one period of a loop that rings
_FOLLOW_S: Final = 0.25  # fast enough to end that ringing before a watchdog counts it
_CLEAR_S: Final = 1.5  # of the ground, whose last push is still in the band
_MIN_CYCLIC: Final = 0.035  # RMS in that band; less than this is lost in the servos' backlash
_MIN_EXPLAINED: Final = 0.9  # of the body's motion; with less, the cyclic is answering the wind
_SKEW_PRIOR: Final = 0.3  # a change most likely acts on both axes alike, and one axis may be all that moves


class _Band:
    """From an impulse to its moment, without trim and wind below the band or vibration above it."""

    def __init__(self) -> None:
        self._impulse: complex | None = None
        self._first = self._second = self._slow = 0j

    def update(self, dt_s: float, impulse: complex, fast: float, slow: float) -> complex:
        """Three first-order lags, each giving its mean over the step. They move by `fast`, `fast` and `slow`."""
        moment = 0j if self._impulse is None else (impulse - self._impulse) / dt_s
        self._impulse, lag_steps = impulse, _FAST_S / dt_s
        self._first += (step := fast * (moment - self._first))
        moment -= step * lag_steps
        self._second += (step := fast * (moment - self._second))
        moment -= step * lag_steps
        self._slow += (step := slow * (moment - self._slow))
        return step * (_SLOW_S / dt_s)  # the moment, less that lag's mean


class Adaptation:
    """With moments as roll + i pitch, any matrix is `gain x + skew conj(x)`: a gain and a phase, and what is left."""

    def __init__(self, full_cyclic_n_m: float) -> None:
        self._least_n2_m2 = (_MIN_CYCLIC * full_cyclic_n_m) ** 2
        self._modelled, self._measured = _Band(), _Band()
        self._xx = self._yy = self._allowed_s = 0.0
        self._yx = self._yx_mirrored = self._xx_mirrored = 0j
        self._gain, self._skew = 1 + 0j, 0j
        self.factor = self.inverse = IDENTITY  # the true moment over the modelled one, and its inverse
        self.learning = False

    def adopt(self, other: "Adaptation") -> None:
        """Start from what another has learnt."""
        self._gain, self._skew, self.factor, self.inverse = other._gain, other._skew, other.factor, other.inverse

    def update(self, dt_s: float, modelled_n_m_s: complex, measured_n_m_s: complex, may_adapt: bool) -> None:
        """Both are impulses of the cyclic alone: the model's, and the gyro's less damping and flybar."""
        fast, slow = 1.0 - exp(-dt_s / _FAST_S), 1.0 - exp(-dt_s / _SLOW_S)
        x = self._modelled.update(dt_s, modelled_n_m_s, fast, slow)
        y = self._measured.update(dt_s, measured_n_m_s, fast, slow)
        self._allowed_s = self._allowed_s + dt_s if may_adapt else 0.0
        if self._allowed_s < _CLEAR_S:
            x = y = 0j
        fraction, x_conjugate = 1.0 - exp(-dt_s / _WINDOW_S), x.conjugate()
        self._xx += fraction * ((x * x_conjugate).real - self._xx)
        self._yy += fraction * ((y * y.conjugate()).real - self._yy)
        self._yx += fraction * (y * x_conjugate - self._yx)
        self._yx_mirrored += fraction * (y * x - self._yx_mirrored)
        self._xx_mirrored += fraction * (x * x - self._xx_mirrored)
        self.learning = False
        least = self._least_n2_m2
        if may_adapt and self._xx > least / 16 and (self._xx > least or self._yy / abs(self._gain) ** 2 > least):
            self._fit(1.0 - exp(-dt_s / _FOLLOW_S))

    def _fit(self, fraction: float) -> None:
        xx, mirrored, held = self._xx, self._xx_mirrored, (1 + _SKEW_PRIOR) * self._xx
        yx, yx_mirrored = self._yx, self._yx_mirrored
        skew = (yx_mirrored * xx - yx * mirrored) / (held * xx - abs(mirrored) ** 2)
        gain = (yx - skew * mirrored.conjugate()) / xx
        explained = (gain.conjugate() * yx + skew.conjugate() * yx_mirrored).real
        if explained < _MIN_EXPLAINED * self._yy or not 0.8 * GAIN_RANGE[0] < abs(gain) < 1.25 * GAIN_RANGE[1]:
            return
        self.learning, old = True, self._gain
        size = abs(old) * exp(fraction * log(abs(gain) / abs(old)))
        phase_rad = atan2(old.imag, old.real) + fraction * atan2((gain / old).imag, (gain / old).real)
        size, phase_rad = (
            min(max(size, GAIN_RANGE[0]), GAIN_RANGE[1]),
            min(max(phase_rad, -MAX_PHASE_RAD), MAX_PHASE_RAD),
        )
        gain = self._gain = complex(size * cos(phase_rad), size * sin(phase_rad))
        skew = self._skew + fraction * (skew - self._skew)
        skew = self._skew = skew / max(hypot(skew.real, skew.imag) / (MAX_SKEW * size), 1.0)
        factor: Matrix = (
            (gain.real + skew.real, skew.imag - gain.imag),
            (gain.imag + skew.imag, gain.real - skew.real),
        )
        self.factor, self.inverse = factor, inverse(factor)
