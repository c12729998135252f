"""The ground, and the feet that stand on it."""

from math import hypot
from typing import Final

from coaxial_base.scenario import Terrain
from coaxial_base.units import GRAVITY_M_S2, Vec3
from sim_bridge.physics.actuators import limited

_GEAR_RAD_S: Final = 40.0  # a critically damped spring
_GEAR_RADIUS_M: Final = 0.12
_FRICTION: Final = 0.8
GEAR_SAG_M: Final = GRAVITY_M_S2 / _GEAR_RAD_S**2


def ground_altitude_m(terrain: Terrain, north_m: float, east_m: float) -> float:
    along = (hypot(north_m, east_m) - terrain.slope_from_m) / (terrain.slope_to_m - terrain.slope_from_m)
    return terrain.rise_m * min(max(along, 0.0), 1.0)


def gear_push_m_s2(height_m: float, sink_m_s: float) -> float:
    """Spring and damper. The ground never pulls."""
    return max(_GEAR_RAD_S * (_GEAR_RAD_S * (GEAR_SAG_M - height_m) + 2 * sink_m_s), 0.0)


def friction_m_s2(push_m_s2: float, velocity_ned_m_s: Vec3, felt_ned_m_s2: Vec3, stop_s: float) -> tuple[float, float]:
    """Coulomb's, north and east: what would stop the sliding in `stop_s`, up to mu times the push."""
    north, east = -velocity_ned_m_s[0] / stop_s - felt_ned_m_s2[0], -velocity_ned_m_s[1] / stop_s - felt_ned_m_s2[1]
    grip = min(_FRICTION * push_m_s2 / (hypot(north, east) + 1e-12), 1.0)
    return grip * north, grip * east


def gear_moment_n_m(push_n: float, inertia_kg_m2: Vec3, down_body: Vec3, rates_rad_s: Vec3, other_n_m: Vec3) -> Vec3:
    """The feet hold the body level against the `other` moment, but only as far as its weight on them allows."""
    most_n_m = push_n * _GEAR_RADIUS_M
    return (
        limited(_levelling_n_m(inertia_kg_m2[0], down_body[1], rates_rad_s[0]) - other_n_m[0], most_n_m),
        limited(_levelling_n_m(inertia_kg_m2[1], -down_body[0], rates_rad_s[1]) - other_n_m[1], most_n_m),
        limited(_levelling_n_m(inertia_kg_m2[2], 0.0, rates_rad_s[2]) - other_n_m[2], most_n_m),
    )


def _levelling_n_m(inertia_kg_m2: float, lean_rad: float, rate_rad_s: float) -> float:
    return -inertia_kg_m2 * _GEAR_RAD_S * (_GEAR_RAD_S * lean_rad + 2 * rate_rad_s)
