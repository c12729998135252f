"""Whether something other than the air acts on the vehicle: the ground, or a line."""

from math import inf, sqrt
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, ZERO, Vec3
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Reference
from coaxial_ctrl.vectors import body_axes, dot, less

_SUNK_M: Final = 0.5  # more than a gust makes of it
_HELD_S: Final = 2.5  # before a saturation is blamed. A gust that balances the vehicle's limit does so only in passing
_HELD_M: Final = 0.2  # the give of a line, and the estimate's error in that time
_BEHIND_M: Final = 0.2  # more than gusts make anyway
_PULL_M_S2: Final = 3.0  # more than usual, which a wind that was there all along does not take
_FREE_S: Final = 3.0  # the lag of what is usual: far longer than a line takes to come taut
_LIMITED_S: Final = 10.0  # the same at a limit, where a strong wind can keep the vehicle from lift-off on


class GroundWatch(Monitor):
    def check(self, tick: Tick) -> Alarm | None:
        if not (tick.contact.has_met_ground and isinstance(reference := tick.reference, Reference)):
            return None
        under_m = tick.state.position_ned_m[2] - reference.position_ned_m[2]
        return Alarm(Cause.TOUCHED_GROUND, f", {under_m:.1f} m under its path" if under_m > _SUNK_M else "")


class HeadwayWatch(Monitor):
    """A wind that is too strong takes the vehicle along. A line does not yield, however hard it is pulled."""

    def __init__(self, mass_kg: float) -> None:
        self._mass_kg = mass_kg
        self.restart()

    def restart(self) -> None:
        self._usual_ned_m_s2: Vec3 = 0.0, 0.0, -GRAVITY_M_S2  # of the thrust
        self._held, self._time_s, self._moved_m = Lasting(_HELD_S), inf, 0.0

    def check(self, tick: Tick) -> Alarm | None:
        state, reference = tick.state, tick.reference
        dt_s, self._time_s = max(state.time_s - self._time_s, 0.0), state.time_s
        thrust_m_s2, (n, e, d) = tick.last.thrust_n / self._mass_kg, body_axes(state.attitude_q)[2]
        thrust_ned_m_s2 = -thrust_m_s2 * n, -thrust_m_s2 * e, -thrust_m_s2 * d
        (usual_n, usual_e, usual_d), more = self._usual_ned_m_s2, less(thrust_ned_m_s2, self._usual_ned_m_s2)
        share = dt_s / ((_LIMITED_S if tick.is_giving_way else _FREE_S) + dt_s)
        self._usual_ned_m_s2 = usual_n + share * more[0], usual_e + share * more[1], usual_d + share * more[2]
        error_m = less(reference.position_ned_m, state.position_ned_m) if isinstance(reference, Reference) else ZERO
        pull_m_s2 = sqrt(dot(more, more))
        is_held = pull_m_s2 > _PULL_M_S2 and dot(more, error_m) > _BEHIND_M * pull_m_s2
        if is_held:  # along the pull, as it may swing round on the line
            self._moved_m += dt_s * dot(state.velocity_ned_m_s, more) / pull_m_s2
        if not is_held or abs(self._moved_m) > _HELD_M:
            is_held, self._moved_m = False, 0.0
        return Alarm(Cause.NO_HEADWAY) if self._held.update(state.time_s, is_held) else None
