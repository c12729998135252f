"""How fast a rotor may sink. At about its own inflow it falls into its wake and loses thrust, and so sinks faster."""

from math import inf, pi, sqrt
from typing import Final

from coaxial_base import guess
from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import YAW_RESERVE

# Sink over edgewise speed, 31 degrees. On a shallower slope the wake is left behind before the sink nears the inflow.
STEEP: Final = 0.6
SLOWEST_M_S: Final = 0.5  # a touchdown's: even an aircraft with no thrust in hand must come down
TOLERANCE: Final = 1.05  # a descent that was planned at the limit must not count as over it
# No theory holds in the ring. So its loss is taken to grow evenly, between these sinks as fractions of the inflow,
_FIRST_LOSS_AT: Final = 0.3
_WORST_LOSS_AT: Final = 1.0
_WORST_LOSS: Final = 0.3  # up to this fraction of the thrust
_EDGE: Final = 0.6  # of the inflow, 0.42 of the pair's. Beyond it the flow is unsteady, whatever the thrust in hand
_BRAKING_M_S2: Final = 1.5  # is kept in hand, to stop the descent with
_LONG_BLADES: Final = 1.1  # times the usual for the mass; nearly all shipped and generated aircraft have less


def blade_m(vehicle: Vehicle) -> float:
    """The file's. Or else the longest that its mass, inertia or rotor speed suggests, as that has the least inflow."""
    if vehicle.rotors.blades:
        return vehicle.rotors.blades.length_m
    hover_rad_s = vehicle.rotors.max_speed_rad_s * sqrt(vehicle.hover_throttle)
    by_speed_m = sqrt(sqrt(vehicle.weight_n / 2 / (guess.THRUST_COEFFICIENT * vehicle.air_kg_m3 * pi)) / hover_rad_s)
    by_inertia_m = sqrt(min(vehicle.inertia_kg_m2[:2]) / vehicle.mass_kg) / guess.GYRATION
    return max(_LONG_BLADES * guess.usual_blade_m(vehicle.mass_kg), by_speed_m, by_inertia_m)


def hover_inflow_m_s(vehicle: Vehicle, length_m: float) -> float:
    """sqrt(T / 2 rho A) for one rotor with half the weight, as the upper one works in a wake of its own."""
    return sqrt(vehicle.weight_n / 2 / (2 * vehicle.air_kg_m3 * pi)) / length_m


def likely_inflow_m_s(vehicle: Vehicle) -> float:
    """With the file's blades, or else with the usual ones for its mass."""
    blades = vehicle.rotors.blades
    return hover_inflow_m_s(vehicle, blades.length_m if blades else guess.usual_blade_m(vehicle.mass_kg))


def ring_loss(sink: float) -> float:
    """The fraction of the thrust that a steep descent costs, at this fraction of the inflow."""
    return _WORST_LOSS * min(max((sink - _FIRST_LOSS_AT) / (_WORST_LOSS_AT - _FIRST_LOSS_AT), 0.0), 1.0)


class VortexRing:
    def __init__(self, vehicle: Vehicle) -> None:
        self.inflow_m_s = hover_inflow_m_s(vehicle, blade_m(vehicle))
        self.edge_m_s = max(_EDGE * self.inflow_m_s, SLOWEST_M_S) if vehicle.has_real_rotors else inf
        # What a plan keeps to, where it is `STEEP`. Ideal rotors have no wake.
        by_thrust_m_s = self.affordable_m_s(vehicle.hover_throttle / YAW_RESERVE)
        self.most_m_s = min(self.edge_m_s, by_thrust_m_s) if self.edge_m_s < inf else inf

    def affordable_m_s(self, thrust: float) -> float:
        """The sink from which it can still brake, if carrying the weight takes this fraction of the thrust."""
        loss = 1.0 - thrust * (1.0 + _BRAKING_M_S2 / GRAVITY_M_S2)
        if loss >= _WORST_LOSS:
            return inf
        fraction = _FIRST_LOSS_AT + (_WORST_LOSS_AT - _FIRST_LOSS_AT) * loss / _WORST_LOSS
        return max(fraction * self.inflow_m_s, SLOWEST_M_S)
