"""Frames are north-east-down (ned) and body forward-right-down; quaternions are w, x, y, z."""

from math import sqrt
from typing import Final, NamedTuple

Vec3 = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

ZERO: Vec3 = (0.0, 0.0, 0.0)  # mypyc 2.5 cannot read it if it is Final
AIR_KG_M3: Final = 1.225  # at sea level
_COOLING_1_M: Final = 2.25577e-5  # 6.5 K a kilometre, over 288.15 K
GRAVITY_M_S2: Final = 9.80665
EARTH_RADIUS_M: Final = 6_371_000.0  # the sphere that PX4 projects on
LOOP_RATE_HZ: Final = 200.0
LOOP_PERIOD_S: Final = 1.0 / LOOP_RATE_HZ


def standard_pressure_hpa(altitude_amsl_m: float) -> float:
    """In the troposphere of the International Standard Atmosphere."""
    return float(1013.25 * max(1 - _COOLING_1_M * altitude_amsl_m, 0.0) ** 5.25588)


def standard_air_kg_m3(altitude_amsl_m: float) -> float:
    """Likewise."""
    return float(AIR_KG_M3 * (1 - _COOLING_1_M * altitude_amsl_m) ** 4.25588)


def apart(one: Vec3, other: Vec3) -> float:
    """`math.dist`, which compiled code cannot call without boxing every number."""
    x, y, z = one[0] - other[0], one[1] - other[1], one[2] - other[2]
    return sqrt(x * x + y * y + z * z)


class Place(NamedTuple):
    latitude_deg: float
    longitude_deg: float
    altitude_amsl_m: float = 0.0


class Truth(NamedTuple):
    """What a simulator knows, relative to the take-off point. It scores a flight and never steers one."""

    time_s: float  # the autopilot's, in lockstep
    position_ned_m: Vec3
    wind_ned_m_s: Vec3
    tilt_rad: float
    cyclic_travel: float  # how far the swashplate has moved so far; 1 is from level to full
    touchdown_m_s: float  # the hardest contact so far; NaN before the first
    landed: bool
    crashed: bool
    armed: bool
