"""How much of an aircraft's tilt, thrust and cyclic a motion takes, in still air."""

from math import radians, tan

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.vortex_ring import STEEP, VortexRing

# A plan leaves the rest to feedback.
_TILT_RESERVE_DEG, _THRUST_FRACTION, _RATE_FRACTION, _CYCLIC_FRACTION = 4.0, 0.88, 0.8, 0.75
_FASTEST_CLIMB_M_S = 4.5  # at which a real rotor has no thrust to spare; assumed, until autotune has learnt it
# Of the tilting rate that full cyclic gives, a leg leaves this much to the gusts, or on a slow aircraft this fraction.
_GUST_RAD_S, _GUST_FRACTION = 1.5, 0.7
_LEAST_THRUST = 0.4  # of the weight; on less the cyclic is weak
_EDGEWISE_LIFT, _EDGEWISE_M_S = 0.4, 10.0  # of the weight at that speed, by blade-element theory; no more is assumed


def length(vectors: Array) -> Array:
    result: Array = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))
    return result


def spare_m_s2(vehicle: Vehicle) -> float:
    """The thrust beyond a hover's that a plan may use."""
    return max(_THRUST_FRACTION / vehicle.hover_throttle - 1, 0.05) * GRAVITY_M_S2


def fastest_climb_m_s(vehicle: Vehicle) -> float:
    return vehicle.limits.fastest_climb_m_s or _FASTEST_CLIMB_M_S


class Envelope:
    def __init__(self, vehicle: Vehicle) -> None:
        self._vehicle = vehicle
        self._slope = tan(radians(max(vehicle.control.max_tilt_deg - _TILT_RESERVE_DEG, 4.0)))
        self._spare_m_s2 = spare_m_s2(vehicle)
        self._thrust_loss_1_s = self._spare_m_s2 / fastest_climb_m_s(vehicle) if vehicle.has_real_rotors else 0.0
        self.ring = VortexRing(vehicle)
        self.turn_rad_s = _RATE_FRACTION * radians(vehicle.control.max_rate_deg_s[2])
        most_rad_s = AircraftModel(vehicle).most_rate_rad_s
        self.leg_jerk_m_s3 = GRAVITY_M_S2 * (most_rad_s - min(_GUST_RAD_S, _GUST_FRACTION * most_rad_s))

    @property
    def hardest_m_s2(self) -> tuple[float, float, float]:
        """The acceleration that it has at a hover: level, up and down."""
        return float(self.level_m_s2(np.zeros(1))[0]), self._spare_m_s2, (1 - _LEAST_THRUST) * GRAVITY_M_S2

    def level_m_s2(self, speeds_m_s: Array) -> Array:
        """What is left for a level turn at these speeds."""
        by_thrust = np.sqrt((GRAVITY_M_S2 + self._spare_m_s2) ** 2 - GRAVITY_M_S2**2)
        most, drag = min(self._slope * GRAVITY_M_S2, by_thrust), self.drag_1_s(speeds_m_s) * speeds_m_s
        left: Array = np.sqrt(np.maximum(most * most - drag * drag, 0.0))
        return left

    def ring_fraction(self, velocity: Array) -> Array:
        """Of the fastest steep descent. Over 1, it must be flown that many times slower."""
        sink_m_s = velocity[:, 2]
        return np.where(sink_m_s > STEEP * length(velocity[:, :2]), sink_m_s / self.ring.most_m_s, 0.0)

    def drag_1_s(self, speeds_m_s: Array) -> Array:
        vehicle, drag = self._vehicle, self._vehicle.drag
        return (drag.rotor_n_s_m + 0.5 * vehicle.air_kg_m3 * drag.area_m2 * speeds_m_s) / vehicle.mass_kg

    def fractions(
        self, velocity: Array, acceleration: Array, jerk: Array, snap: Array, own_path: bool = False
    ) -> dict[str, Array]:
        """Over 1 is too much. A path of our own is held to more than a trajectory file, which could only be refused."""
        vehicle, speed = self._vehicle, length(velocity)
        needed = acceleration + self.drag_1_s(speed)[:, None] * velocity
        up = GRAVITY_M_S2 - needed[:, 2]
        thrust = np.hypot(level := length(needed[:, :2]), up)
        # Air that comes down through a real rotor takes thrust away, as from a propeller. In braking it adds some.
        through_m_s = (np.einsum("ij,ij->i", velocity[:, :2], needed[:, :2]) - velocity[:, 2] * up) / np.maximum(
            thrust, 1.0
        )
        lost_m_s2 = through_m_s * self._thrust_loss_1_s
        gained_m_s2 = -np.minimum(lost_m_s2, 0.0)
        if own_path and self._thrust_loss_1_s:  # air across the disc adds more, so a flare can leave the rotors at idle
            gained_m_s2 += GRAVITY_M_S2 * _EDGEWISE_LIFT * np.minimum((speed / _EDGEWISE_M_S) ** 2, 1.0)
        tilting = length(jerk[:, :2]) / np.maximum(thrust, 1.0)
        damping_n_m_s = max(vehicle.disc.damping_n_m_s or (0.0,)) if vehicle.disc else 0.0
        moment = max(vehicle.inertia_kg_m2[:2]) * length(snap[:, :2]) / np.maximum(thrust, 1.0)
        moment = np.hypot(moment, damping_n_m_s * tilting)  # a quarter period apart
        return {
            "the aircraft's tilt": level / np.maximum(up, 0.1) / self._slope,
            "the aircraft's thrust": np.maximum(
                (thrust + lost_m_s2 - GRAVITY_M_S2) / self._spare_m_s2,
                (1 - (np.copysign(thrust, up) - gained_m_s2) / GRAVITY_M_S2) / (1 - _LEAST_THRUST),
            ),
            "the aircraft's roll and pitch rate": tilting
            / (_RATE_FRACTION * radians(min(vehicle.control.max_rate_deg_s[:2]))),
            "the aircraft's cyclic": moment / (_CYCLIC_FRACTION * min(vehicle.swashplate.moment_n_m)),
        }
