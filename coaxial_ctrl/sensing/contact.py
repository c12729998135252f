"""The one judge of whether the vehicle is on the ground, from its motion and its thrust."""

from enum import StrEnum
from math import hypot, radians
from typing import Final

from coaxial_base.units import GRAVITY_M_S2
from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import State
from coaxial_ctrl.vectors import body_axes

LIFTED_M: Final = 0.3  # more than the height estimate drifts during a spool-up

# Thrusts, over a hover's.
_IDLE: Final = 0.02  # whatever moves it then, it stands
_STARTED: Final = 0.18  # until then the rotors' start shakes the estimate
_FAST_ENOUGH: Final = 0.39  # slower rotors leave the cyclic too weak to hold a gust
_SPENT: Final = 0.4  # a little over the least that a law may ask for
_ON_ITS_FEET: Final = 0.5  # on less, nothing in the air keeps its speed
_LOADED: Final = 0.75  # a descent takes more

_LIGHT_RAD: Final = radians(1)  # a tilt by this much shows that the feet no longer hold it
_SLIDING_M_S: Final = 0.25  # above the noise of an ordinary GPS's velocity
_RISING_M_S: Final = 0.15  # above the estimate's noise at rest; twice that while the rotors speed up
_STILL_M_S: Final = 0.2  # under half the speed of a landing
_SETTLED_S: Final = 1.0  # by then the height loop has overcome any updraught
_ROCKING_S: Final = 3.0  # wind may rock soft legs, but it holds no aircraft up for this long
_STEADY_RAD: Final = radians(3)  # feet hold the tilt within this, and gusts do not
_BIAS_M_S: Final = 0.4  # a noisy accelerometer can leave the estimate off by this much; a landing is faster
_STEADY_M_S: Final = 0.1  # such a bias wanders by less than this in a second, and a speed in gusts by more
_KNOCK_S: Final = 0.02  # shorter than the stop that legs give
# Feet that meet the ground at a tilt do both at once. In gusts of 12 m/s, the air gets to half of that.
_IMPACT_M_S2: Final = 9.0
_LEVELLING_RAD_S2: Final = 75.0
_TURNING_RAD_S: Final = 0.7  # feet stop a body that turns this fast,
_TURNING_S: Final = 0.15  # and within this time
_BLOW_M_S2: Final = 14.0  # feet that meet the ground at 0.7 m/s. A step of 12 m/s in the wind gets to 10
_BEFORE_S: Final = 0.2  # the mean against which a blow stands out
_PRESSING_M_S2: Final = 1.0  # a stiff height loop asks for this when it is 5 cm too high
_PRESSING_S: Final = 0.15  # takes the vibration out of that


class Contact(StrEnum):
    AIR = "in the air"
    MAYBE = "maybe down"
    DOWN = "down"


_AIR: Final = Contact.AIR  # looking a member up is slow, and this one is needed at every step


class ContactJudge:
    """The phase says which of the two is believed. A gust can pass for the ground, so a phase may ignore a verdict."""

    def __init__(self, ground_down_m: float = 0.0) -> None:
        self.verdict = Contact.DOWN
        self._has_stood, self._rest_down_m, self._rest_rad = False, ground_down_m, 0.0
        self._sink_m_s = self._roll_rad_s = self._pitch_rad_s = self._turning_s = 0.0
        self._settled, self._rocking, self._biased = Lasting(_SETTLED_S), Lasting(_ROCKING_S), Lasting(_SETTLED_S)
        self._steady_rad = self._steady_m_s = 0.0
        self.has_met_ground = self.is_clear = False  # since the last lift-off, and where no landing expected it
        self.is_pressing = False  # the law wants it lower than it is
        self._lift_m_s2 = self._usual_lift_m_s2 = GRAVITY_M_S2
        self._pressing_m_s2, self._pressed_rad, self._pressed = 0.0, 0.0, Lasting(_SETTLED_S)

    def height_m(self, state: State) -> float:
        """Above where it last stood."""
        return self._rest_down_m - state.position_ned_m[2]

    @property
    def is_tossed(self) -> bool:
        """It turns or rises, as it could not on its feet."""
        return self._turning_s > _TURNING_S or self._sink_m_s < -_STILL_M_S / 2

    def standing(self, state: State, thrust: float) -> None:
        """`thrust` is over the weight. It is maybe down while a gust moves it, and its rotors are too slow to fly."""
        tilt, self.has_met_ground, self.is_clear = tilt_rad(state.attitude_q), False, False
        if thrust < _IDLE or not self._has_stood:
            self._has_stood, self._rest_down_m, self._rest_rad = True, state.position_ned_m[2], tilt
        north_m_s, east_m_s, sink_m_s = state.velocity_ned_m_s
        rises = -sink_m_s > (_RISING_M_S if thrust > _LOADED else 2 * _RISING_M_S) or self.height_m(state) > LIFTED_M
        moves = rises or abs(tilt - self._rest_rad) > _LIGHT_RAD or hypot(north_m_s, east_m_s) > _SLIDING_M_S
        if moves and thrust > _STARTED:
            self.verdict = Contact.AIR if thrust > _FAST_ENOUGH else Contact.MAYBE
        else:
            self.verdict = Contact.DOWN

    def flying(self, state: State, dt_s: float, thrust: float) -> None:
        """`thrust` is over a hover's. It is maybe down while that is too little to fly on, and it does not sink."""
        sink_m_s = state.velocity_ned_m_s[2]
        if self._is_knocked_level(state, dt_s):
            self.verdict = Contact.DOWN
        elif thrust < _LOADED and abs(sink_m_s) < _BIAS_M_S:
            self.verdict = Contact.DOWN if self._has_settled(state, thrust) else Contact.MAYBE
        else:
            self.verdict = _AIR

    def under_way(self, state: State, dt_s: float, asked_down_m_s2: float, thrust: float) -> None:
        """Ground that nobody expects gives a blow, or holds the vehicle still while the law presses it down.

        That is reason enough to land, but only the landing shows whether the rotors may stop. `thrust` is over the
        weight.
        """
        lift_m_s2 = -state.specific_force_body_m_s2[2]
        self._lift_m_s2 += dt_s / (_KNOCK_S + dt_s) * (lift_m_s2 - self._lift_m_s2)
        self._usual_lift_m_s2 += dt_s / (_BEFORE_S + dt_s) * (lift_m_s2 - self._usual_lift_m_s2)
        self._pressing_m_s2 += dt_s / (_PRESSING_S + dt_s) * (asked_down_m_s2 - self._pressing_m_s2)
        self.is_pressing = self._pressing_m_s2 > _PRESSING_M_S2 or thrust < _SPENT
        if not self.is_clear:  # in a gust, the feet may touch again as it lifts off
            self.is_clear = self.height_m(state) > LIFTED_M
            return
        is_held = self.is_pressing and hypot(*state.velocity_ned_m_s) < _BIAS_M_S
        if is_held and abs((tilt := tilt_rad(state.attitude_q)) - self._pressed_rad) > _STEADY_RAD:
            is_held, self._pressed_rad = False, tilt
        if self._pressed.update(state.time_s, is_held) or self._lift_m_s2 - self._usual_lift_m_s2 > _BLOW_M_S2:
            self.has_met_ground = True

    def forget(self) -> None:
        """Whatever has spoken for the ground so far."""
        self.verdict = _AIR

    def _has_settled(self, state: State, thrust: float) -> bool:
        """An updraught looks alike, but only for a moment. A slow speed that never changes is the estimate's bias."""
        time_s, sink_m_s, tilt = state.time_s, state.velocity_ned_m_s[2], tilt_rad(state.attitude_q)
        is_first = self.verdict is _AIR
        if tilts := is_first or abs(tilt - self._steady_rad) > _STEADY_RAD:
            self._steady_rad = tilt
        if speeds := is_first or abs(sink_m_s - self._steady_m_s) > _STEADY_M_S:
            self._steady_m_s = sink_m_s
        is_still = abs(sink_m_s) < _STILL_M_S and not is_first
        settled, rocking = self._settled.update(time_s, is_still and not tilts), self._rocking.update(time_s, is_still)
        return self._biased.update(time_s, thrust < _ON_ITS_FEET and not (tilts or speeds)) or settled or rocking

    def _is_knocked_level(self, state: State, dt_s: float) -> bool:
        """Feet stop the descent, and at once take the tilt away."""
        p, q, _ = state.rates_body_rad_s
        sink_m_s, fraction = state.velocity_ned_m_s[2], dt_s / (_KNOCK_S + dt_s)
        slow_m_s = self._sink_m_s = self._sink_m_s + fraction * (sink_m_s - self._sink_m_s)
        slow_p = self._roll_rad_s = self._roll_rad_s + fraction * (p - self._roll_rad_s)
        slow_q = self._pitch_rad_s = self._pitch_rad_s + fraction * (q - self._pitch_rad_s)
        is_turning = slow_p * slow_p + slow_q * slow_q > _TURNING_RAD_S * _TURNING_RAD_S
        self._turning_s = self._turning_s + dt_s if is_turning else 0.0
        if slow_m_s - sink_m_s < _IMPACT_M_S2 * _KNOCK_S:
            return False
        forward, right, _ = body_axes(state.attitude_q)
        towards_rad_s = ((q - slow_q) * forward[2] - (p - slow_p) * right[2]) / (hypot(forward[2], right[2]) + 1e-9)
        return towards_rad_s > _LEVELLING_RAD_S2 * _KNOCK_S
