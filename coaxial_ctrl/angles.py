"""Angles of an attitude."""

import math

from coaxial_base.units import Quaternion


def wrap_rad(angle_rad: float) -> float:
    return (angle_rad + math.pi) % math.tau - math.pi


def heading_rad(attitude_q: Quaternion) -> float:
    w, x, y, z = attitude_q
    return math.atan2(2.0 * (x * y + w * z), 1.0 - 2.0 * (y * y + z * z))


def roll_pitch_rad(attitude_q: Quaternion) -> tuple[float, float]:
    w, x, y, z = attitude_q
    sin_pitch = max(-1.0, min(1.0, 2.0 * (w * y - x * z)))
    return math.atan2(2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)), math.asin(sin_pitch)


def tilt_cosine(attitude_q: Quaternion) -> float:
    _, x, y, _ = attitude_q
    cosine = 1.0 - 2.0 * (x * x + y * y)
    return cosine if cosine > -1.0 else -1.0


def tilt_rad(attitude_q: Quaternion) -> float:
    return math.acos(tilt_cosine(attitude_q))
