"""Telling from motion and thrust when the vehicle leaves the ground, and when it is back."""

from math import hypot, radians
from typing import Final

from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.control.vectors import body_axes
from coaxial_ctrl.signals import State

_RISING_M_S: Final = 0.15  # above the estimate's noise at rest
LIFTED_M: Final = 0.3  # more than the height estimate drifts during a spool-up
_STILL_M_S: Final = 0.2  # under half the speed of a landing
_BIAS_M_S: Final = 0.4  # a noisy accelerometer can leave the estimate off by over `_STILL_M_S`; a landing is faster
_STEADY_M_S: Final = 0.1  # such a bias wanders by less than this in a second, and a speed in gusts by more
_ON_ITS_FEET: Final = 0.5  # of the hover's thrust; on less, nothing in the air keeps its speed
_JOLT_M_S2: Final = 6.0  # legs stop a landing harder than this, and the air more softly
_JOLT_LAG_S: Final = 0.02  # shorter than that stop
_SUDDEN_S: Final = 0.05  # legs build that up within half of this; rotors and gusts that brake as hard take longer
_STEADY_RAD: Final = radians(3)  # feet hold the tilt within this, and gusts do not
_BOUNCED_M: Final = 0.15  # more than legs spring back
_ROCKING_FACTOR: Final = 3.0  # wind may rock soft legs too, but it holds no aircraft up for this much longer
# Feet that meet the ground at a tilt do both at once. In gusts of 12 m/s, the air gets to half of that.
_IMPACT_M_S2: Final = 9.0
_LEVELLING_RAD_S2: Final = 75.0
_HARD_LEVELLING_RAD_S2: Final = 100.0  # one foot of a light body turns it without stopping it
_TURNING_RAD_S: Final = 0.7  # feet stop a body that turns this fast,
_TURNING_S: Final = 0.15  # and within this time


def has_lifted_off(state: State, ground_down_m: float) -> bool:
    return state.velocity_ned_m_s[2] < -_RISING_M_S or state.position_ned_m[2] < ground_down_m - LIFTED_M


class TouchdownDetector:
    """Too little thrust to fly on, and still no sinking.

    An updraught can do that too, for a moment. So it must last for longer, unless the descent ended with a jolt
    and the tilt has been steady since. Feet that knock a tilted body level leave no doubt: see `knocked_level`.
    A slow vertical speed that stays the same on far too little thrust is no motion, but a bias of the estimate.
    """

    def __init__(self, thrust_fraction: float, duration_s: float, without_jolt_s: float) -> None:
        self._thrust_fraction, self._duration_s, self._without_jolt_s = thrust_fraction, duration_s, without_jolt_s
        self._flying_s = self._time_s = self._sink_m_s = self._moving_s = self._tilting_s = self._tilt_rad = 0.0
        self._jolt_s, self._loaded_s = -1e9, 0.0
        self._roll_rad_s = self._pitch_rad_s = self._risen_m = self._turning_s = self._stopping_s = 0.0
        self._standing_s = self._standing_m_s = self._standing_rad = 0.0
        self.knocked_level = False  # in this step

    def reset(self, time_s: float) -> None:
        self._flying_s = self._time_s = self._moving_s = self._tilting_s = self._loaded_s = self._standing_s = time_s
        self._jolt_s, self._risen_m = -1e9, 0.0

    @property
    def has_jolted(self) -> bool:
        """Of late."""
        return self._time_s - self._jolt_s < self._without_jolt_s

    @property
    def is_unloaded(self) -> bool:
        """For longer than it could fly so."""
        return self._time_s - self._loaded_s > self._without_jolt_s / 2

    @property
    def is_in_the_air(self) -> bool:
        """It turns or rises, as it could not on its feet."""
        return self._turning_s > _TURNING_S or self._sink_m_s < -_STILL_M_S / 2

    @property
    def is_still(self) -> bool:
        return self._time_s - self._moving_s > self._without_jolt_s

    @property
    def tops_a_bounce(self) -> bool:
        """A gust or the ground has lifted it, and it has now stopped rising."""
        return self._risen_m > _BOUNCED_M and self._sink_m_s > -_STILL_M_S / 2

    def update(self, state: State, thrust_n: float, hover_thrust_n: float) -> bool:
        time_s, sink_m_s = state.time_s, state.velocity_ned_m_s[2]
        dt_s, self._time_s = time_s - self._time_s, time_s
        self._feel_the_feet(state, dt_s)
        if abs(sink_m_s) > _STILL_M_S:
            self._moving_s = self._flying_s = time_s
            self._risen_m = max(self._risen_m - sink_m_s * dt_s, 0.0)
        if thrust_n > self._thrust_fraction * hover_thrust_n:
            self._loaded_s = self._flying_s = time_s
        if abs((tilt := tilt_rad(state.attitude_q)) - self._tilt_rad) > _STEADY_RAD or self._flying_s == time_s:
            self._tilting_s, self._tilt_rad = time_s, tilt
        if self._stands_on_a_bias(tilt, thrust_n < _ON_ITS_FEET * hover_thrust_n):
            return True
        has_stayed_down = self.has_jolted and self._risen_m < _BOUNCED_M
        if time_s - self._tilting_s > (self._duration_s if has_stayed_down else self._without_jolt_s):
            return True
        return time_s - self._flying_s > _ROCKING_FACTOR * self._without_jolt_s

    def _stands_on_a_bias(self, tilt: float, is_on_little_thrust: bool) -> bool:
        has_moved = abs(self._sink_m_s - self._standing_m_s) > _STEADY_M_S or abs(self._sink_m_s) > _BIAS_M_S
        if has_moved or abs(tilt - self._standing_rad) > _STEADY_RAD or not is_on_little_thrust:
            self._standing_s, self._standing_m_s, self._standing_rad = self._time_s, self._sink_m_s, tilt
        return self._time_s - self._standing_s > self._without_jolt_s

    def _feel_the_feet(self, state: State, dt_s: float) -> None:
        """They stop the descent with a jolt, and knock a tilted body level."""
        sink_m_s, fraction = state.velocity_ned_m_s[2], dt_s / (_JOLT_LAG_S + dt_s)
        self._sink_m_s += fraction * (sink_m_s - self._sink_m_s)
        stopping_m_s2 = (self._sink_m_s - sink_m_s) / _JOLT_LAG_S
        self._stopping_s = self._stopping_s + dt_s if stopping_m_s2 > _JOLT_M_S2 / 2 else 0.0
        if stopping_m_s2 > _JOLT_M_S2 and abs(sink_m_s) < _STILL_M_S and self._stopping_s < _SUDDEN_S:
            self._jolt_s = state.time_s
        levelling_rad_s2 = self._levelling_rad_s2(state, fraction)
        impact_m_s2 = 0.0 if levelling_rad_s2 > _HARD_LEVELLING_RAD_S2 else _IMPACT_M_S2
        self.knocked_level = levelling_rad_s2 > _LEVELLING_RAD_S2 and stopping_m_s2 > impact_m_s2
        is_turning = hypot(self._roll_rad_s, self._pitch_rad_s) > _TURNING_RAD_S
        self._turning_s = self._turning_s + dt_s if is_turning else 0.0

    def _levelling_rad_s2(self, state: State, fraction: float) -> float:
        """The angular acceleration that takes the tilt away."""
        p, q, _ = state.rates_body_rad_s
        self._roll_rad_s += fraction * (p - self._roll_rad_s)
        self._pitch_rad_s += fraction * (q - self._pitch_rad_s)
        forward, right, _ = body_axes(state.attitude_q)
        towards_rad_s = (q - self._pitch_rad_s) * forward[2] - (p - self._roll_rad_s) * right[2]
        return towards_rad_s / (hypot(forward[2], right[2]) + 1e-9) / _JOLT_LAG_S
