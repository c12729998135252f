"""The power that a motion through the air takes, over a hover's. Momentum theory, for rotors of fixed pitch."""

from math import sqrt
from typing import NamedTuple

import numpy as np

from coaxial_base.guess import THRUST_COEFFICIENT
from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.envelope import Envelope, length
from coaxial_ctrl.planning.vortex_ring import STEEP, likely_inflow_m_s, ring_loss

_EFFICIENCY = 0.7  # of a small motor with its ESC; assumed
_FIGURE_OF_MERIT = 0.35  # the part of a small rotor's hover power that goes into its wake; the blades' drag is the rest
_INFLOW_LOSS = 1.7  # the lift that a hover's inflow takes from the blades, over the weight; by benchmarks/charge.py
_LEAST_THRUST = 0.2  # of the weight; the rotors are never stopped


class Effort(NamedTuple):
    """Each over a hover's."""

    power: Array
    throttle: Array


def hover_power_w(vehicle: Vehicle) -> float:
    """From the pack: each rotor's torque times its speed."""
    rotors, imbalance = vehicle.rotors, vehicle.rotors.torque_imbalance
    torque_n_m = rotors.yaw_arm_m * vehicle.weight_n / 2 * (1 - imbalance**2)  # of each, as they cancel
    return torque_n_m * sum(rotors.max_speed_rad_s * sqrt(load) for load in vehicle.hover_loads) / _EFFICIENCY


def effort(vehicle: Vehicle, air_ned_m_s: Array, acceleration_ned_m_s2: Array) -> Effort:
    """For each row of the velocity through the air. Below, thrust is over the weight, and speeds over a hover's."""
    airspeed_m_s = length(air_ned_m_s)
    needed = acceleration_ned_m_s2 + Envelope(vehicle).drag_1_s(airspeed_m_s)[:, None] * air_ned_m_s
    needed = needed / GRAVITY_M_S2 - [0.0, 0.0, 1.0]
    thrust = np.maximum(length(needed), _LEAST_THRUST)
    if not vehicle.has_real_rotors:
        return Effort(thrust**1.5, thrust)
    air = air_ned_m_s / likely_inflow_m_s(vehicle)
    climb = np.einsum("ij,ij->i", air, needed) / thrust
    edgewise = np.sqrt(np.maximum(length(air) ** 2 - climb**2, 0.0))
    in_wake = -climb > STEEP * edgewise  # where sinking gains nothing, and then loses
    thrust = thrust / (1 - np.array([ring_loss(sink) for sink in (-climb * in_wake).tolist()]))
    climb = climb * ~in_wake
    induced = np.sqrt(thrust)
    for _ in range(12):  # Glauert's thrust = induced x flow, by half steps, as whole ones would swing
        induced = (induced + thrust / np.hypot(edgewise, climb + induced)) / 2
    through = np.maximum(climb + induced, 0.0)  # a rotor that the air drives gives nothing back
    # Blade elements: thrust = (1 + loss) (speed^2 + 3/2 advance^2) - loss x speed x through.
    half, advance = _INFLOW_LOSS / (1 + _INFLOW_LOSS) * through / 2, edgewise * sqrt(THRUST_COEFFICIENT / 2)
    speed = half + np.sqrt(half**2 + np.maximum(thrust / (1 + _INFLOW_LOSS) - 1.5 * advance**2, 0.0))
    return Effort(_FIGURE_OF_MERIT * thrust * through + (1 - _FIGURE_OF_MERIT) * speed**3, speed**2)
