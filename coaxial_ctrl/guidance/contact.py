"""Telling from motion and thrust when the vehicle leaves the ground, and when it is back."""

from math import radians
from typing import Final

from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.signals import State

_RISING_M_S: Final = 0.15  # above the estimate's noise at rest
LIFTED_M: Final = 0.3  # more than the height estimate drifts during a spool-up
_STILL_M_S: Final = 0.2  # under half the speed of a landing
_JOLT_M_S2: Final = 6.0  # legs stop a landing harder than this, and the air more softly
_JOLT_LAG_S: Final = 0.02  # shorter than that stop
_STEADY_RAD: Final = radians(3)  # feet hold the tilt within this, and gusts do not


def has_lifted_off(state: State, ground_down_m: float) -> bool:
    return state.velocity_ned_m_s[2] < -_RISING_M_S or state.position_ned_m[2] < ground_down_m - LIFTED_M


class TouchdownDetector:
    """Too little thrust to fly on, and still no sinking.

    An updraught can do that too, for a moment. So it must last for longer, unless the descent ended with a jolt
    and the tilt has been steady since.
    """

    def __init__(self, thrust_fraction: float, duration_s: float, without_jolt_s: float) -> None:
        self._thrust_fraction, self._duration_s, self._without_jolt_s = thrust_fraction, duration_s, without_jolt_s
        self._flying_s = self._time_s = self._sink_m_s = self._moving_s = self._tilting_s = self._tilt_rad = 0.0
        self._jolt_s = -1e9

    def reset(self, time_s: float) -> None:
        self._flying_s = self._time_s = self._moving_s = time_s
        self._jolt_s = -1e9

    @property
    def has_jolted(self) -> bool:
        """Of late."""
        return self._time_s - self._jolt_s < self._without_jolt_s

    @property
    def is_still(self) -> bool:
        return self._time_s - self._moving_s > self._without_jolt_s

    def update(self, state: State, thrust_n: float, hover_thrust_n: float) -> bool:
        time_s, sink_m_s = state.time_s, state.velocity_ned_m_s[2]
        dt_s, self._time_s = time_s - self._time_s, time_s
        self._sink_m_s += dt_s / (_JOLT_LAG_S + dt_s) * (sink_m_s - self._sink_m_s)
        if self._sink_m_s - sink_m_s > _JOLT_M_S2 * _JOLT_LAG_S and abs(sink_m_s) < _STILL_M_S:
            self._jolt_s = time_s
        if abs(sink_m_s) > _STILL_M_S:
            self._moving_s = self._flying_s = time_s
        elif thrust_n > self._thrust_fraction * hover_thrust_n:
            self._flying_s = time_s
        if abs((tilt := tilt_rad(state.attitude_q)) - self._tilt_rad) > _STEADY_RAD or self._flying_s == time_s:
            self._tilting_s, self._tilt_rad = time_s, tilt
        if self.has_jolted and time_s - self._tilting_s > self._duration_s:
            return True
        return time_s - self._flying_s > self._without_jolt_s
