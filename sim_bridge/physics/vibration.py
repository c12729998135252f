"""What turning rotors add to an IMU's readings."""

from math import cos, pi, sin, sqrt, tan, tau

import numpy as np

from coaxial_base.scenario import Sensors
from sim_bridge.physics.noise import generator, normal_rows

_HARMONICS = (1, 2, 4)
_ABOVE_HZ = 15.0
_RUNNING_RAD_S = 100.0  # slower than any hover
_MAX_BOOST = 8.0
_RETUNE_S = 0.05


class Imbalance:
    """A fixed amplitude from each rotor, once per turn."""

    def __init__(self, sensors: Sensors) -> None:
        self._rad_s, self._m_s2 = sensors.vibration_rad_s, sensors.vibration_m_s2
        self._upper_rad = self._lower_rad = 0.0

    def read(self, dt_s: float, speeds_rad_s: tuple[float, float]) -> list[float]:
        """Three rates, then three forces."""
        upper_rad_s, lower_rad_s = speeds_rad_s
        self._upper_rad += upper_rad_s * dt_s
        self._lower_rad += 1.03 * lower_rad_s * dt_s  # the two never turn quite alike, so they beat
        running = min((upper_rad_s + lower_rad_s) / 400.0, 1.0) ** 2
        c = running * (cos(self._upper_rad) + cos(self._lower_rad))
        s = running * (sin(self._upper_rad) - sin(self._lower_rad))
        return [self._rad_s * s, self._rad_s * c, 0.0, self._m_s2 * c, self._m_s2 * s, self._m_s2 * c / 2]


class RealVibration:
    """Half of the power at 1, 2 and 4 per turn of each rotor, and half broadband, on all six channels.

    The level is that which arrives, so it is raised by what `averagings` two-point means take on the way.
    """

    def __init__(self, sensors: Sensors, seed: int, step_s: float, averagings: int) -> None:
        self._levels = np.repeat([sensors.vibration_rms_rad_s, sensors.vibration_rms_m_s2], 3)
        self._step_s, self._averagings = step_s, averagings
        self._offsets_rad = generator(seed, "vibration phases").uniform(0, tau, (6, 2 * len(_HARMONICS)))
        self._angles_rad = self._amplitudes = np.zeros(2 * len(_HARMONICS))
        self._per_turn = np.kron(np.diag([1.0, 1.03]), _HARMONICS)  # the two never turn quite alike
        self._retune_in_s = self._broadband = 0.0

        # Shaking in place has no slow part: that would carry the aircraft away. A Butterworth high-pass.
        k = tan(pi * _ABOVE_HZ * step_s)
        gain = 1 / (1 + sqrt(2) * k + k * k)
        self._feedback = 2 * (k * k - 1) * gain, (1 - sqrt(2) * k + k * k) * gain
        self._white, self._memory = normal_rows(seed, "vibration", [1.0] * 6), (np.zeros(6), np.zeros(6))
        hz = np.linspace(0, 0.5 / step_s, 400)
        q = np.exp(-1j * tau * hz * step_s)
        shape = np.abs((1 - q) ** 2 / (1 + self._feedback[0] * q + self._feedback[1] * q * q))
        self._white_arrives = sqrt(np.mean((shape * self._arriving(hz)) ** 2))

    def _arriving(self, hz: np.ndarray) -> np.ndarray:
        """The share of a tone that the companion finds above 15 Hz."""
        folded_hz = np.abs(hz - 200 * np.round(hz / 200))
        return np.asarray(np.abs(np.cos(pi * hz * self._step_s)) ** self._averagings * (folded_hz > _ABOVE_HZ))

    def _retune(self, tones_rad_s: np.ndarray, running: float) -> None:
        hz = tones_rad_s / tau
        sampled = np.abs(np.sinc(hz * self._step_s))  # a real IMU averages over its period
        arrives = sqrt(np.sum((sampled * self._arriving(hz)) ** 2))
        boost = 1 / max(arrives, 1 / _MAX_BOOST)  # tones that hardly arrive leave their share to the broadband
        self._amplitudes = running * boost * sampled
        self._broadband = running * sqrt(1 - (boost * arrives) ** 2 / 2) / self._white_arrives

    def read(self, dt_s: float, speeds_rad_s: tuple[float, float]) -> list[float]:
        """Three rates, then three forces."""
        tones_rad_s = np.dot(speeds_rad_s, self._per_turn)
        self._retune_in_s -= dt_s
        if self._retune_in_s <= 0:
            self._retune_in_s = _RETUNE_S
            self._retune(tones_rad_s, min(sum(speeds_rad_s) / 2 / _RUNNING_RAD_S, 1.0) ** 2)
        self._angles_rad = self._angles_rad + tones_rad_s * dt_s
        last, before = self._memory
        now = next(self._white) - self._feedback[0] * last - self._feedback[1] * before
        self._memory = now, last
        shaking = np.sin(self._angles_rad + self._offsets_rad) @ self._amplitudes
        values: list[float] = (self._levels * (shaking + self._broadband * (now - 2 * last + before))).tolist()
        return values
