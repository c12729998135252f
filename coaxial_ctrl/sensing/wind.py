"""The wind, from the drag in the discs' plane. An accelerometer measures that whatever the estimate says."""

from collections import deque
from math import sqrt
from typing import Final

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.signals import State

_LEAST_DRAG_1_S: Final = 0.08  # with less, an accelerometer's bias would pass for a breeze
_FAST_S: Final = 0.5  # takes the vibration and the cyclic's own side force out
_MEAN_S: Final = 6.0  # longer than a gust
_LASTING_S: Final = 2.5  # the ground or a line passes for a wind too, but has been found out by then


class DragModel:
    def __init__(self, vehicle: Vehicle) -> None:
        self._half_linear_1_s = max(vehicle.drag.rotor_n_s_m / vehicle.mass_kg, _LEAST_DRAG_1_S) / 2
        self._square_1_m = 0.5 * vehicle.air_kg_m3 * vehicle.drag.area_m2 / vehicle.mass_kg

    def per_speed_1_s(self, drag_m_s2: float) -> float:
        """This drag, over the airspeed that gives it."""
        half_1_s = self._half_linear_1_s
        return half_1_s + sqrt(half_1_s * half_1_s + self._square_1_m * drag_m_s2)


class WindMeter:
    """Vectors are north + i east, the way the air moves."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._drag = DragModel(vehicle)
        self._measured_s = self._gusts_m2_s2 = 0.0
        self._drag_m_s2 = self._velocity_m_s = self.now_m_s = self.mean_m_s = 0j
        self._speeds_m_s: deque[tuple[float, float]] = deque()  # of the mean, each with the time measured by then

    @property
    def gusts_m_s(self) -> float:
        """RMS."""
        return sqrt(self._gusts_m2_s2)

    @property
    def lasting_m_s(self) -> float:
        """The speed that the mean has had for some seconds."""
        return min(abs(self.mean_m_s), self._speeds_m_s[0][1]) if self._speeds_m_s else 0.0

    def measure(self, state: State, force_ned_m_s2: complex, dt_s: float, learns: bool) -> None:
        """The force is the level part of what acts in the discs' plane."""
        fast = dt_s / (_FAST_S + dt_s)
        self._drag_m_s2 += fast * (force_ned_m_s2 - self._drag_m_s2)
        self._velocity_m_s += fast * (complex(*state.velocity_ned_m_s[:2]) - self._velocity_m_s)
        self.now_m_s = self._velocity_m_s + self._drag_m_s2 / self._drag.per_speed_1_s(abs(self._drag_m_s2))
        if learns:  # at first it is the mean so far, as a lag would start from nothing
            self._measured_s += dt_s
            slow, gust_m_s = dt_s / min(self._measured_s, _MEAN_S), self.now_m_s - self.mean_m_s
            self.mean_m_s += slow * gust_m_s
            self._gusts_m2_s2 += slow * (abs(gust_m_s) ** 2 - self._gusts_m2_s2)
            self._speeds_m_s.append((self._measured_s, abs(self.mean_m_s)))
            while self._speeds_m_s[0][0] < max(self._measured_s - _LASTING_S, self._measured_s / 2):
                self._speeds_m_s.popleft()
