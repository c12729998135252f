"""Telling from motion and thrust when the vehicle leaves the ground, and when it is back."""

from typing import Final

from coaxial_ctrl.signals import State

_RISING_M_S: Final = 0.15  # above the estimate's noise at rest
LIFTED_M: Final = 0.3  # more than the height estimate drifts during a spool-up
_STILL_M_S: Final = 0.2  # under half the speed of a landing


def has_lifted_off(state: State, ground_down_m: float) -> bool:
    return state.velocity_ned_m_s[2] < -_RISING_M_S or state.position_ned_m[2] < ground_down_m - LIFTED_M


class TouchdownDetector:
    """Too little thrust to fly on, and still no sinking: that can only be the ground."""

    def __init__(self, thrust_fraction: float, duration_s: float) -> None:
        self._thrust_fraction, self._duration_s = thrust_fraction, duration_s
        self._flying_s = 0.0

    def reset(self, time_s: float) -> None:
        self._flying_s = time_s

    def update(self, state: State, thrust_n: float, hover_thrust_n: float) -> bool:
        if abs(state.velocity_ned_m_s[2]) > _STILL_M_S or thrust_n > self._thrust_fraction * hover_thrust_n:
            self._flying_s = state.time_s
        return state.time_s - self._flying_s > self._duration_s
