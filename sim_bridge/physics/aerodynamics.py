"""One function for each force on a rotor or the fuselage.

Blade-element and momentum theory with uniform inflow and untwisted blades. Air speeds are the
aircraft's through the air: `edgewise` in the disc's plane, `climb` along the shaft, upwards. Forces are those at
sea level. At a given speed each goes with the air's density, and the inflow does not change.
"""

from math import exp, sqrt
from typing import Final

from coaxial_base.units import AIR_KG_M3, Vec3

LIFT_SLOPE_1_RAD: Final = 5.7
_VORTEX_RING_LOSS: Final = 0.25  # assumed; no theory holds there
_VORTEX_RING_WIDTH: Final = 0.4


def hover_inflow_m_s(thrust_n: float, area_m2: float) -> float:
    """Momentum theory: v = sqrt(T / (2 rho A))."""
    return sqrt(thrust_n / (2.0 * AIR_KG_M3 * area_m2))


def blade_pitch_rad(thrust_coefficient: float, solidity: float) -> float:
    """The pitch that hovers at this thrust: 6 CT / (sigma a) + 3/2 sqrt(CT / 2)."""
    return 6.0 * thrust_coefficient / (solidity * LIFT_SLOPE_1_RAD) + 1.5 * sqrt(thrust_coefficient / 2.0)


def blade_thrust_n(
    blade_area_m2: float, pitch_rad: float, tip_m_s: float, edgewise_m_s: float, through_m_s: float
) -> float:
    """CT = sigma a / 2 (theta / 3 (1 + 3/2 mu^2) - lambda / 2), with `through` the whole flow down the disc."""
    lifting_m2_s2 = pitch_rad / 3.0 * (tip_m_s * tip_m_s + 1.5 * edgewise_m_s * edgewise_m_s)
    return 0.5 * AIR_KG_M3 * LIFT_SLOPE_1_RAD * blade_area_m2 * (lifting_m2_s2 - 0.5 * tip_m_s * through_m_s)


def momentum_thrust_n(area_m2: float, induced_m_s: float, edgewise_m_s: float, climb_m_s: float) -> float:
    """Glauert: T = 2 rho A v sqrt(Vx^2 + (Vc + v)^2)."""
    through_m_s = climb_m_s + induced_m_s
    return 2.0 * AIR_KG_M3 * area_m2 * induced_m_s * sqrt(edgewise_m_s * edgewise_m_s + through_m_s * through_m_s)


def wake_left(edgewise_m_s: float, hover_m_s: float) -> float:
    """The share of its wake that a sinking rotor falls into. Edgewise air blows the rest clear."""
    ratio = edgewise_m_s / hover_m_s
    return exp(-ratio * ratio)


def vortex_ring(sink_m_s: float, edgewise_m_s: float, hover_m_s: float) -> float:
    """The share of thrust that is left. It is least when sinking straight down at the hover's inflow."""
    off_peak = (sink_m_s / hover_m_s - 1.0) / _VORTEX_RING_WIDTH
    return 1.0 - _VORTEX_RING_LOSS * wake_left(edgewise_m_s, hover_m_s) * exp(-off_peak * off_peak)


def ground_effect(radius_m: float, height_m: float, edgewise_m_s: float, hover_m_s: float) -> float:
    """Cheeseman and Bennett: thrust grows by 1 / (1 - (R / 4z)^2 / (1 + (Vx / v)^2)), down to z = R / 2."""
    nearness, ratio = radius_m / (4.0 * height_m) if height_m > 0.5 * radius_m else 0.5, edgewise_m_s / hover_m_s
    return 1.0 / (1.0 - nearness * nearness / (1.0 + ratio * ratio))


def blowback_rad_s_m(pitch_rad: float, tip_m_s: float, through_m_s: float) -> float:
    """A freely hinged disc's tilt away from each m/s of air: a1 = mu (8/3 theta - 2 lambda)."""
    return (8.0 / 3.0 * pitch_rad - 2.0 * through_m_s / tip_m_s) / tip_m_s


def side_force_n(thrust_n: float, roll_rad: float, pitch_rad: float) -> tuple[float, float]:
    """Forward and right. Thrust stays square to the disc."""
    return -thrust_n * pitch_rad, thrust_n * roll_rad


def hub_moment_n_m_rad(hinge_n_m_rad: float, load: float, thrust_n: float, height_m: float) -> float:
    """Per radian of disc tilt: the blades' centrifugal pull, which goes with speed squared, and tilted thrust."""
    return hinge_n_m_rad * load + thrust_n * height_m


def drag_n(area_m2: float, rotor_n_s_m: float, air_body_m_s: Vec3) -> Vec3:
    """The fuselage's 1/2 rho V^2 CdA, and the blades' own drag, which is linear and acts in the discs' plane."""
    u, v, w = air_body_m_s
    fuselage_n_s_m = 0.5 * AIR_KG_M3 * area_m2 * sqrt(u * u + v * v + w * w)
    return -(fuselage_n_s_m + rotor_n_s_m) * u, -(fuselage_n_s_m + rotor_n_s_m) * v, -fuselage_n_s_m * w


def moment_of_n_m(arm_m: Vec3, force_n: Vec3) -> Vec3:
    """r x F."""
    x, y, z = arm_m
    fx, fy, fz = force_n
    return y * fz - z * fy, z * fx - x * fz, x * fy - y * fx
