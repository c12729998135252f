"""The kinematics and dynamics of a rigid body: the paper's Eq. 1-4 and 6, on quaternions."""

from math import sqrt

from coaxial_base.units import Quaternion, Vec3

Matrix = tuple[Vec3, Vec3, Vec3]  # rows


def body_to_ned(attitude_q: Quaternion) -> Matrix:
    """Eq. 3."""
    w, x, y, z = attitude_q
    return (
        (1.0 - 2.0 * (y * y + z * z), 2.0 * (x * y - w * z), 2.0 * (x * z + w * y)),
        (2.0 * (x * y + w * z), 1.0 - 2.0 * (x * x + z * z), 2.0 * (y * z - w * x)),
        (2.0 * (x * z - w * y), 2.0 * (y * z + w * x), 1.0 - 2.0 * (x * x + y * y)),
    )


def in_ned(rotation: Matrix, body: Vec3) -> Vec3:
    north, east, down = rotation
    x, y, z = body
    return (
        north[0] * x + north[1] * y + north[2] * z,
        east[0] * x + east[1] * y + east[2] * z,
        down[0] * x + down[1] * y + down[2] * z,
    )


def in_body(rotation: Matrix, ned: Vec3) -> Vec3:
    north, east, down = rotation
    n, e, d = ned
    return (
        north[0] * n + east[0] * e + down[0] * d,
        north[1] * n + east[1] * e + down[1] * d,
        north[2] * n + east[2] * e + down[2] * d,
    )


def moved(start: Vec3, rate: Vec3, dt_s: float) -> Vec3:
    return start[0] + rate[0] * dt_s, start[1] + rate[1] * dt_s, start[2] + rate[2] * dt_s


def added(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def angular_acceleration_rad_s2(inertia_kg_m2: Vec3, rates_rad_s: Vec3, moment_n_m: Vec3) -> Vec3:
    """Euler's equation: I dw/dt = M - w x I w."""
    ix, iy, iz = inertia_kg_m2
    p, q, r = rates_rad_s
    roll, pitch, yaw = moment_n_m
    return (roll + (iy - iz) * q * r) / ix, (pitch + (iz - ix) * r * p) / iy, (yaw + (ix - iy) * p * q) / iz


def lever_arm_m_s2(offset_m: Vec3, rates_rad_s: Vec3, acceleration_rad_s2: Vec3) -> Vec3:
    """What a point off the centre of mass feels besides: dw/dt x r + w x (w x r)."""
    x, y, z = offset_m
    p, q, r = rates_rad_s
    dp, dq, dr = acceleration_rad_s2
    u, v, w = q * z - r * y, r * x - p * z, p * y - q * x
    return dq * z - dr * y + q * w - r * v, dr * x - dp * z + r * u - p * w, dp * y - dq * x + p * v - q * u


def turned(attitude_q: Quaternion, rates_rad_s: Vec3, dt_s: float) -> Quaternion:
    """Eq. 2."""
    w, x, y, z = attitude_q
    p, q, r = rates_rad_s
    half_s = 0.5 * dt_s
    half_s *= 1.0 + (p * p + q * q + r * r) * half_s * half_s / 3.0  # the tangent of the half angle
    p, q, r = p * half_s, q * half_s, r * half_s
    w, x, y, z = (
        w - x * p - y * q - z * r,
        x + w * p + y * r - z * q,
        y + w * q + z * p - x * r,
        z + w * r + x * q - y * p,
    )
    scale = 1.0 / sqrt(w * w + x * x + y * y + z * z)
    return w * scale, x * scale, y * scale, z * scale
