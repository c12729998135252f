"""Telling a sliding, stuck or toppling aircraft at lift-off, while the rotors can still be stopped."""

from math import cos, hypot, radians
from typing import Final

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine, tilt_rad
from coaxial_ctrl.phases import Phases
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.contact import LIFTED_M
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Reference, State
from coaxial_ctrl.vectors import body_axes

JUST_LIFTED_S: Final = 6.0  # by then the height estimate may have drifted

_LOW_M: Final = 1.0  # a miswired or spinning aircraft only climbs on, and nobody could land it
_HARMLESS_M: Final = 0.45  # a fall from here stays under 3 m/s, which legs survive
_HEAVY: Final = 0.3  # of the weight; with more thrust, sliding starts the take-off instead
_SLIDING_M_S: Final = 0.5  # far above the noise of an ordinary GPS's velocity
_LIFT_OFF_S: Final = 2.0  # by then the height loop has long asked for all the thrust
_CLIMBING_M_S: Final = 0.4  # above the estimate's bias at rest
_TIPPED_COSINE: Final = cos(radians(45))  # in a gust a healthy aircraft can swing past this, and come back
_OVERTURNED_RAD: Final = radians(60)  # this low, the blades then strike
_CATCHING_S: Final = 0.05  # no cyclic stops a swing this soon


def is_low(phases: Phases, height_m: float) -> bool:
    """Just after lift-off, where a fall is the least harm."""
    return height_m < _LOW_M and phases.aloft_s < JUST_LIFTED_S


def fall_is_harmless(state: State, height_m: float) -> bool:
    """Without thrust it would first climb on."""
    climb_m_s = max(-state.velocity_ned_m_s[2], 0.0)
    return height_m + climb_m_s * climb_m_s / (2 * GRAVITY_M_S2) < _HARMLESS_M


class SlidingWatch(Monitor):
    """A wind that pushes the vehicle along while most of its weight is on its feet would blow it away."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._weight_n = vehicle.weight_n

    def check(self, tick: Tick) -> Alarm | None:
        thrust, (north_m_s, east_m_s, _) = tick.command.thrust_n / self._weight_n, tick.state.velocity_ned_m_s
        is_blown = thrust < _HEAVY and hypot(north_m_s, east_m_s) > _SLIDING_M_S
        return Alarm(Cause.WIND_TOO_STRONG, f"{thrust:.0%}") if is_blown else None


class StuckWatch(Monitor):
    """Its speed must agree, as a height estimate that falls would hide a climb."""

    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._stuck = Lasting(_LIFT_OFF_S)

    def check(self, tick: Tick) -> Alarm | None:
        state, reference = tick.state, tick.reference
        height_m, climbs = tick.contact.height_m(state), -state.velocity_ned_m_s[2] > _CLIMBING_M_S
        behind_m = state.position_ned_m[2] - reference.position_ned_m[2] if isinstance(reference, Reference) else 0.0
        is_stuck = self._stuck.update(state.time_s, height_m < LIFTED_M < height_m + behind_m and not climbs)
        return Alarm(Cause.NO_LIFT_OFF) if is_stuck else None


class TippingWatch(Monitor):
    """Only a swing that is too fast to be caught."""

    def check(self, tick: Tick) -> Alarm | None:
        state = tick.state
        if tick.phases.aloft_s >= JUST_LIFTED_S or tilt_cosine(state.attitude_q) > _TIPPED_COSINE:
            return None
        p, q, _ = state.rates_body_rad_s
        forward, right, _ = body_axes(state.attitude_q)
        tipping_rad_s = (p * right[2] - q * forward[2]) / (hypot(forward[2], right[2]) + 1e-9)
        overturns = tilt_rad(state.attitude_q) + _CATCHING_S * tipping_rad_s > _OVERTURNED_RAD
        return Alarm(Cause.TIPPED_OVER) if overturns and fall_is_harmless(state, tick.contact.height_m(state)) else None
