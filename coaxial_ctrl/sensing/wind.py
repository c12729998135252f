"""The wind, from the drag in the discs' plane. An accelerometer measures that whatever the estimate says."""

from math import sqrt
from typing import Final

from coaxial_base.units import AIR_KG_M3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.vectors import body_axes
from coaxial_ctrl.signals import State

_LEAST_DRAG_1_S: Final = 0.08  # with less, an accelerometer's bias would pass for a breeze
_FAST_S: Final = 0.5  # takes the vibration and the cyclic's own side force out
_MEAN_S: Final = 6.0  # longer than a gust


class WindMeter:
    """Vectors are north + i east, the way the air moves."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._linear_1_s = max(vehicle.drag.rotor_n_s_m / vehicle.mass_kg, _LEAST_DRAG_1_S)
        self._square_1_m = 0.5 * AIR_KG_M3 * vehicle.drag.area_m2 / vehicle.mass_kg
        self._forward_m_s2 = self._right_m_s2 = self._measured_s = self._gusts_m2_s2 = 0.0
        self._samples = 0
        self._drag_m_s2 = self._velocity_m_s = self.now_m_s = self.mean_m_s = 0j

    @property
    def gusts_m_s(self) -> float:
        """RMS."""
        return sqrt(self._gusts_m2_s2)

    def feel(self, state: State) -> None:
        """At every sample, or vibration would alias."""
        x, y, _ = state.specific_force_body_m_s2
        self._forward_m_s2 += x
        self._right_m_s2 += y
        self._samples += 1

    def measure(self, state: State, dt_s: float, learns: bool) -> None:
        forward, right, _ = body_axes(state.attitude_q)
        x, y = self._forward_m_s2 / self._samples, self._right_m_s2 / self._samples
        self._forward_m_s2, self._right_m_s2, self._samples = 0.0, 0.0, 0
        fast = dt_s / (_FAST_S + dt_s)
        self._drag_m_s2 += fast * (
            complex(x * forward[0] + y * right[0], x * forward[1] + y * right[1]) - self._drag_m_s2
        )
        self._velocity_m_s += fast * (complex(*state.velocity_ned_m_s[:2]) - self._velocity_m_s)
        half_1_s = self._linear_1_s / 2
        drag_1_s = half_1_s + sqrt(half_1_s * half_1_s + self._square_1_m * abs(self._drag_m_s2))
        self.now_m_s = self._velocity_m_s + self._drag_m_s2 / drag_1_s
        if learns:  # at first it is the mean so far, as a lag would start from nothing
            self._measured_s += dt_s
            slow, gust_m_s = dt_s / min(self._measured_s, _MEAN_S), self.now_m_s - self.mean_m_s
            self.mean_m_s += slow * gust_m_s
            self._gusts_m2_s2 += slow * (abs(gust_m_s) ** 2 - self._gusts_m2_s2)
