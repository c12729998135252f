"""What turning rotors add to an IMU's readings."""

from cmath import rect
from math import cos, pi, sin, sqrt, tan, tau
from typing import Final

from coaxial_base.scenario import Sensors
from sim_bridge.physics.noise import generator, normal_rows

Six = tuple[float, float, float, float, float, float]  # three rates, then three forces
_HARMONICS: Final = (1, 2, 4)
_ABOVE_HZ: Final = 15.0
_RUNNING_RAD_S: Final = 100.0  # slower than any hover
_MAX_BOOST: Final = 8.0
_RETUNE_S: Final = 0.05


class Imbalance:
    """A fixed amplitude from each rotor, once per turn."""

    def __init__(self, rad_s: float, m_s2: float) -> None:
        self._rad_s, self._m_s2 = rad_s, m_s2
        self._upper_rad = self._lower_rad = 0.0

    def read(self, dt_s: float, speeds_rad_s: tuple[float, float]) -> Six:
        upper_rad_s, lower_rad_s = speeds_rad_s
        self._upper_rad += upper_rad_s * dt_s
        self._lower_rad += 1.03 * lower_rad_s * dt_s  # the two never turn quite alike, so they beat
        running = min((upper_rad_s + lower_rad_s) / 400.0, 1.0) ** 2
        c = running * (cos(self._upper_rad) + cos(self._lower_rad))
        s = running * (sin(self._upper_rad) - sin(self._lower_rad))
        return self._rad_s * s, self._rad_s * c, 0.0, self._m_s2 * c, self._m_s2 * s, self._m_s2 * c / 2


class _Tone:
    """One harmonic of one rotor, with a phase of its own on each channel."""

    def __init__(self, rotor: int, per_turn: float, phases_rad: list[float]) -> None:
        self.rotor, self.per_turn = rotor, per_turn
        self.angle_rad = self.amplitude = 0.0
        a, b, c, d, e, f = phases_rad
        self._cosines: Six = cos(a), cos(b), cos(c), cos(d), cos(e), cos(f)
        self._sines: Six = sin(a), sin(b), sin(c), sin(d), sin(e), sin(f)

    def added_to(self, total: Six, turned_rad: float) -> Six:
        self.angle_rad += self.per_turn * turned_rad
        x, y = self.amplitude * sin(self.angle_rad), self.amplitude * cos(self.angle_rad)
        a, b, c, d, e, f = total
        ca, cb, cc, cd, ce, cf = self._cosines
        sa, sb, sc, sd, se, sf = self._sines
        return (
            a + x * ca + y * sa,
            b + x * cb + y * sb,
            c + x * cc + y * sc,
            d + x * cd + y * sd,
            e + x * ce + y * se,
            f + x * cf + y * sf,
        )


class _HighPass:
    """A Butterworth. Shaking in place has no slow part: that would carry the aircraft away."""

    def __init__(self, step_s: float) -> None:
        k = tan(pi * _ABOVE_HZ * step_s)
        gain = 1 / (1 + sqrt(2) * k + k * k)
        self._first, self._second = 2 * (k * k - 1) * gain, (1 - sqrt(2) * k + k * k) * gain
        self._last = self._before = 0.0

    def size_at(self, turns_per_step: float) -> float:
        q = rect(1.0, -tau * turns_per_step)
        return abs((1 - q) ** 2 / (1 + self._first * q + self._second * q * q))

    def step(self, value: float) -> float:
        last, before = self._last, self._before
        self._last, self._before = value - self._first * last - self._second * before, last
        return self._last - 2.0 * last + before


class RealVibration:
    """Half of the power at 1, 2 and 4 per turn of each rotor, and half broadband, on all six channels.

    The level is that which arrives, so it is raised by what `averagings` two-point means take on the way.
    """

    def __init__(self, sensors: Sensors, seed: int, step_s: float, averagings: int) -> None:
        self._rad_s, self._m_s2 = sensors.vibration_rms_rad_s, sensors.vibration_rms_m_s2
        self._step_s, self._averagings = step_s, averagings
        phases_rad = generator(seed, "vibration phases").uniform(0, tau, (6, 2 * len(_HARMONICS))).T.tolist()
        self._tones = [
            _Tone(rotor, slip * harmonic, phases_rad.pop(0))
            for rotor, slip in enumerate((1.0, 1.03))  # the two never turn quite alike
            for harmonic in _HARMONICS
        ]
        self._retune_in_s = self._broadband = 0.0
        self._white, self._filters = normal_rows(seed, "vibration", [1.0] * 6), [_HighPass(step_s) for _ in range(6)]
        turns = [0.5 * i / 399 for i in range(400)]
        powers = [(self._filters[0].size_at(x) * self._arriving(x / step_s)) ** 2 for x in turns]
        self._white_arrives = sqrt(sum(powers) / len(powers))

    def _arriving(self, hz: float) -> float:
        """The share of a tone that the companion finds above 15 Hz."""
        heard = abs(hz - 200 * round(hz / 200)) > _ABOVE_HZ
        return abs(cos(pi * hz * self._step_s)) ** self._averagings if heard else 0.0

    def _retune(self, upper_rad_s: float, lower_rad_s: float) -> None:
        running, power = min((upper_rad_s + lower_rad_s) / 2 / _RUNNING_RAD_S, 1.0) ** 2, 0.0
        for tone in self._tones:
            hz = (lower_rad_s if tone.rotor else upper_rad_s) * tone.per_turn / tau
            half_rad = pi * hz * self._step_s
            tone.amplitude = abs(sin(half_rad) / half_rad) if half_rad else 1.0  # a real IMU averages over its period
            power += (tone.amplitude * self._arriving(hz)) ** 2
        boost = 1 / max(sqrt(power), 1 / _MAX_BOOST)  # tones that hardly arrive leave their share to the broadband
        for tone in self._tones:
            tone.amplitude *= running * boost
        self._broadband = running * sqrt(1 - boost * boost * power / 2) / self._white_arrives

    def read(self, dt_s: float, speeds_rad_s: tuple[float, float]) -> Six:
        upper_rad_s, lower_rad_s = speeds_rad_s
        self._retune_in_s -= dt_s
        if self._retune_in_s <= 0:
            self._retune_in_s = _RETUNE_S
            self._retune(upper_rad_s, lower_rad_s)
        white, filters, level = next(self._white), self._filters, self._broadband
        total = (
            level * filters[0].step(white[0]),
            level * filters[1].step(white[1]),
            level * filters[2].step(white[2]),
            level * filters[3].step(white[3]),
            level * filters[4].step(white[4]),
            level * filters[5].step(white[5]),
        )
        for tone in self._tones:
            total = tone.added_to(total, (lower_rad_s if tone.rotor else upper_rad_s) * dt_s)
        p, q, r, x, y, z = total
        rad_s, m_s2 = self._rad_s, self._m_s2
        return rad_s * p, rad_s * q, rad_s * r, m_s2 * x, m_s2 * y, m_s2 * z
