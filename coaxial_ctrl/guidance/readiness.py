"""Whether the rotors do what a lift-off asks of them. An ESC in its soft start holds them back."""

from typing import Final

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Command, State

_SHORT: Final = 0.25  # of the weight; more than a payload or a tired battery usually takes
_MOST_ASKED: Final = 1.4  # a law that leads slow rotors asks for more than even healthy ones have
_SHORT_S: Final = 0.2  # outlasts a file's error in the rotors' lag
_SMOOTH_S: Final = 0.05  # takes out the vibration
_TURNING_RAD_S: Final = 3.0  # with the next, beyond the swing that unlike rotors give a soft yaw loop
_TURNING_S: Final = 0.15
_SET_DOWN_M: Final = 0.1  # a fall from higher up is a hard landing, so it is safer to fly on


class Readiness:
    """For one try at lifting off. Rotors that are held back lack thrust, and without a difference in speed, yaw."""

    def __init__(self, vehicle: Vehicle, ground_down_m: float) -> None:
        self._weight_n, self._lag_s = vehicle.weight_n, max(vehicle.rotors.lag_s) + vehicle.rotors.delay_s
        self._ground_down_m, self._has_left = ground_down_m, False
        self._lacks, self._turns = Lasting(_SHORT_S), Lasting(_TURNING_S)
        self._asked, self._felt = 0.5, 1.0  # over the weight, about as the spool-up leaves them

    def is_lacking(self, state: State, dt_s: float, last: Command) -> bool:
        """Only while it can still be set down."""
        climb_m_s = max(-state.velocity_ned_m_s[2], 0.0)
        top_m = self._ground_down_m - state.position_ned_m[2] + climb_m_s * climb_m_s / (2 * GRAVITY_M_S2)
        self._has_left = self._has_left or top_m > _SET_DOWN_M
        self._asked += dt_s / (self._lag_s + dt_s) * (last.thrust_n / self._weight_n - self._asked)
        self._felt += dt_s / (_SMOOTH_S + dt_s) * (-state.specific_force_body_m_s2[2] / GRAVITY_M_S2 - self._felt)
        lacks = self._lacks.update(state.time_s, min(self._asked, _MOST_ASKED) - max(self._felt, 1.0) > _SHORT)
        turns = self._turns.update(state.time_s, abs(state.rates_body_rad_s[2]) > _TURNING_RAD_S)
        return (lacks or turns) and not self._has_left
