"""How fast the reference may sink just now, by the thrust that a payload, the battery and the wake have left."""

from math import sqrt
from typing import Final

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.planning.vortex_ring import STEEP, VortexRing
from coaxial_ctrl.sensing.wind import DragModel
from coaxial_ctrl.signals import State

_LAG_S: Final = 0.42  # that of `Load.thrust`, so that an acceleration cancels
_FORGETTING_S: Final = 6.0  # slowing down frees the thrust that the wake took, which is no reason to sink back into it
_SINKING_M_S: Final = 0.3  # under the slowest that a descent is held to
_LEAST_LIFT_M_S2: Final = 3.0  # on less, the rotors are near idle and show nothing of a hover
_BIAS_M_S2: Final = 0.2  # of the accelerometer, with the side force of a trimmed disc


class SinkLimit:
    def __init__(self, vehicle: Vehicle) -> None:
        self._ring = VortexRing(vehicle)
        self._drag = DragModel(vehicle)
        self._forward_m_s2, self._right_m_s2, self._lift_m_s2 = 0.0, 0.0, GRAVITY_M_S2
        self._thrust = 0.0  # the fraction that carrying the weight takes, in the air that the rotors have now

    def measure(self, state: State, dt_s: float, thrust: float, sink_m_s: float) -> None:
        """At every sample, or vibration would alias. `thrust` is the load's, and the sink the reference's."""
        forward, right, down = state.specific_force_body_m_s2
        fraction = dt_s / (_LAG_S + dt_s)
        self._forward_m_s2 += fraction * (forward - self._forward_m_s2)
        self._right_m_s2 += fraction * (right - self._right_m_s2)
        self._lift_m_s2 += fraction * (-down - self._lift_m_s2)
        now = thrust * GRAVITY_M_S2 / max(self._lift_m_s2, _LEAST_LIFT_M_S2)
        if now < self._thrust and sink_m_s > _SINKING_M_S:
            self._thrust += dt_s / (_FORGETTING_S + dt_s) * (now - self._thrust)
        else:
            self._thrust = now

    @property
    def is_short_of_thrust(self) -> bool:
        return self._ring.affordable_m_s(self._thrust) < self._ring.edge_m_s

    def most_m_s(self, level_m_s: float) -> float:
        """For a reference with this speed over the ground.

        A tailwind keeps the wake under the rotors. So once thrust is short, only the airspeed counts.
        """
        if self.is_short_of_thrust:
            return max(self._ring.affordable_m_s(self._thrust), STEEP * self._edgewise_m_s())
        return max(self._ring.edge_m_s, STEEP * level_m_s)

    def _edgewise_m_s(self) -> float:
        """Thrust has no part in the discs' plane, so the accelerometer reads the drag there."""
        forward, right = self._forward_m_s2, self._right_m_s2
        drag_m_s2 = max(sqrt(forward * forward + right * right) - _BIAS_M_S2, 0.0)
        return drag_m_s2 / self._drag.per_speed_1_s(drag_m_s2)
