"""In-flight correction of the roll-pitch control effectiveness, by least squares over the last moments.

It learns only while cyclic moves briskly and explains nearly all that the body does. In a quiet
hover, or while the cyclic merely answers the wind, a fit would drift towards zero.
"""

from math import atan2, cos, exp, hypot, log, log10, radians, sin
from typing import Final

from coaxial_ctrl.vectors import IDENTITY, Matrix, Pair, inverse

# Bounds on a fit gone wrong, just beyond what a damaged head or a poor vehicle file can bring.
GAIN_RANGE = (0.35, 3.0)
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
        self._impulse_n_m_s, self._has_begun = (0.0, 0.0), False
        self._lags_n_m = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0

    def update(self, dt_s: float, impulse_n_m_s: Pair, fast: float, slow: float) -> Pair:
        """Three first-order lags, each giving its mean over the step. They move by `fast`, `fast` and `slow`."""
        old_x, old_y = self._impulse_n_m_s if self._has_begun else impulse_n_m_s
        self._impulse_n_m_s, self._has_begun = impulse_n_m_s, True
        x, y = impulse_n_m_s
        x, y = (x - old_x) / dt_s, (y - old_y) / dt_s
        x1, y1, x2, y2, x3, y3 = self._lags_n_m
        fast_steps, slow_steps = _FAST_S / dt_s, _SLOW_S / dt_s
        dx1, dy1 = fast * (x - x1), fast * (y - y1)
        x, y = x - dx1 * fast_steps, y - dy1 * fast_steps
        dx2, dy2 = fast * (x - x2), fast * (y - y2)
        dx3, dy3 = slow * (x - dx2 * fast_steps - x3), slow * (y - dy2 * fast_steps - y3)
        self._lags_n_m = x1 + dx1, y1 + dy1, x2 + dx2, y2 + dy2, x3 + dx3, y3 + dy3
        return dx3 * slow_steps, dy3 * slow_steps  # the moment, less the slow lag's mean


class Adaptation:
    """With moments as roll + i pitch, any matrix is `gain x + skew conj(x)`: a gain and a phase, and what is left."""

    def __init__(self, full_cyclic_n_m: float) -> None:
        self._least_n2_m2 = (_MIN_CYCLIC * full_cyclic_n_m) ** 2
        self._modelled, self._measured = _Band(), _Band()
        self._allowed_s = 0.0
        # Of the products of x and y. They are kept in parts, as complex numbers would be slow at every step.
        self._means = 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0
        self._gain, self._skew = 1 + 0j, 0j
        self._gain_squared = 1.0  # of its size
        self.factor = self.inverse = IDENTITY  # the true moment over the modelled one, and its inverse
        self.learning = False

    @property
    def gain_db(self) -> float:
        """How much stronger the cyclic is than its model."""
        return 20.0 * log10(abs(self._gain))

    def adopt(self, other: "Adaptation") -> None:
        """Start from what another has learnt."""
        self._gain, self._skew, self.factor, self.inverse = other._gain, other._skew, other.factor, other.inverse
        self._gain_squared = other._gain_squared

    def update(self, dt_s: float, modelled_n_m_s: Pair, measured_n_m_s: Pair, may_adapt: bool) -> None:
        """Both are impulses of the cyclic alone: the model's, and the gyro's less damping and flybar."""
        fast, slow = 1.0 - exp(-dt_s / _FAST_S), 1.0 - exp(-dt_s / _SLOW_S)
        a, b = self._modelled.update(dt_s, modelled_n_m_s, fast, slow)  # x = a + ib
        c, d = self._measured.update(dt_s, measured_n_m_s, fast, slow)  # y = c + id
        self._allowed_s = self._allowed_s + dt_s if may_adapt else 0.0
        if self._allowed_s < _CLEAR_S:
            a = b = c = d = 0.0
        fraction = 1.0 - exp(-dt_s / _WINDOW_S)
        xx, yy, yx_re, yx_im, y_mirrored_re, y_mirrored_im, x_mirrored_re, x_mirrored_im = self._means
        xx += fraction * (a * a + b * b - xx)  # x conj(x)
        yy += fraction * (c * c + d * d - yy)
        yx_re += fraction * (c * a + d * b - yx_re)  # y conj(x)
        yx_im += fraction * (d * a - c * b - yx_im)
        y_mirrored_re += fraction * (c * a - d * b - y_mirrored_re)  # y x
        y_mirrored_im += fraction * (c * b + d * a - y_mirrored_im)
        x_mirrored_re += fraction * (a * a - b * b - x_mirrored_re)  # x x
        x_mirrored_im += fraction * (2.0 * a * b - x_mirrored_im)
        self._means = xx, yy, yx_re, yx_im, y_mirrored_re, y_mirrored_im, x_mirrored_re, x_mirrored_im
        self.learning, least = False, self._least_n2_m2
        if may_adapt and 16.0 * xx > least and (xx > least or yy / self._gain_squared > least):
            yx, yx_mirrored = complex(yx_re, yx_im), complex(y_mirrored_re, y_mirrored_im)
            self._fit(1.0 - exp(-dt_s / _FOLLOW_S), xx, yy, yx, yx_mirrored, complex(x_mirrored_re, x_mirrored_im))

    def _fit(self, fraction: float, xx: float, yy: float, yx: complex, yx_mirrored: complex, mirrored: complex) -> None:
        held = (1.0 + _SKEW_PRIOR) * xx
        skew = (yx_mirrored * xx - yx * mirrored) / (held * xx - abs(mirrored) ** 2)
        gain = (yx - skew * mirrored.conjugate()) / xx
        explained = (gain.conjugate() * yx + skew.conjugate() * yx_mirrored).real
        if explained < _MIN_EXPLAINED * yy or not 0.8 * GAIN_RANGE[0] < abs(gain) < 1.25 * GAIN_RANGE[1]:
            return
        self.learning, old = True, self._gain
        size = abs(old) * exp(fraction * log(abs(gain) / abs(old)))
        phase_rad = atan2(old.imag, old.real) + fraction * atan2((gain / old).imag, (gain / old).real)
        size, phase_rad = (
            min(max(size, GAIN_RANGE[0]), GAIN_RANGE[1]),
            min(max(phase_rad, -MAX_PHASE_RAD), MAX_PHASE_RAD),
        )
        gain = self._gain = complex(size * cos(phase_rad), size * sin(phase_rad))
        self._gain_squared = abs(gain) ** 2
        skew = self._skew + fraction * (skew - self._skew)
        skew = self._skew = skew / max(hypot(skew.real, skew.imag) / (MAX_SKEW * size), 1.0)
        factor: Matrix = (
            (gain.real + skew.real, skew.imag - gain.imag),
            (gain.imag + skew.imag, gain.real - skew.real),
        )
        self.factor, self.inverse = factor, inverse(factor)
