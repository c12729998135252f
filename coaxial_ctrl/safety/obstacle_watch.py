"""Whether something other than the air acts on the vehicle: the ground, or a line."""

from math import sqrt
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.control.vectors import body_axes, dot, less
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Reference

_SUNK_M: Final = 0.5  # more than a gust makes of it
_HELD_S: Final = 2.5  # before a saturation is blamed. A gust that balances the vehicle's limit does so only in passing
_HELD_M: Final = 0.2  # the give of a line, and the estimate's error in that time
_BEHIND_M: Final = 0.2  # more than gusts make anyway
_PULL_M_S2: Final = 3.0  # more than in free flight, which a wind that was there all along does not take
_FREE_S: Final = 3.0  # far longer than a line takes to come taut


class GroundWatch(Monitor):
    def check(self, tick: Tick) -> Alarm | None:
        if not (tick.contact.has_met_ground and isinstance(reference := tick.reference, Reference)):
            return None
        under_m = tick.state.position_ned_m[2] - reference.position_ned_m[2]
        return Alarm(Cause.TOUCHED_GROUND, f", {under_m:.1f} m under its path" if under_m > _SUNK_M else "")


class HeadwayWatch(Monitor):
    """A wind that is too strong takes the vehicle along. A line does not yield, however hard it is pulled."""

    def __init__(self, mass_kg: float) -> None:
        self._mass_kg, self._held = mass_kg, Lasting(_HELD_S)
        self._free_ned_m_s2: Vec3 | None = None  # the thrust, while it was not at a limit
        self._time_s = self._moved_m = 0.0

    def check(self, tick: Tick) -> Alarm | None:
        state, reference = tick.state, tick.reference
        dt_s, self._time_s = state.time_s - self._time_s, state.time_s
        thrust_m_s2, (n, e, d) = tick.last.thrust_n / self._mass_kg, body_axes(state.attitude_q)[2]
        thrust_ned_m_s2 = -thrust_m_s2 * n, -thrust_m_s2 * e, -thrust_m_s2 * d
        free = self._free_ned_m_s2 = self._free_ned_m_s2 or thrust_ned_m_s2
        more = less(thrust_ned_m_s2, free)
        if not tick.is_giving_way:
            share = dt_s / (_FREE_S + dt_s)
            self._free_ned_m_s2 = free[0] + share * more[0], free[1] + share * more[1], free[2] + share * more[2]
        error_m = less(reference.position_ned_m, state.position_ned_m) if isinstance(reference, Reference) else ZERO
        pull_m_s2 = sqrt(dot(more, more))
        is_held = pull_m_s2 > _PULL_M_S2 and dot(more, error_m) > _BEHIND_M * pull_m_s2
        if is_held:  # along the pull, as it may swing round on the line
            self._moved_m += dt_s * dot(state.velocity_ned_m_s, more) / pull_m_s2
        if not is_held or abs(self._moved_m) > _HELD_M:
            is_held, self._moved_m = False, 0.0
        return Alarm(Cause.NO_HEADWAY) if self._held.update(state.time_s, is_held) else None
