"""The little vector algebra that a flight needs."""

from math import cos, sin

from coaxial_base.units import Quaternion, Vec3

Pair = tuple[float, float]
Matrix = tuple[Pair, Pair]  # rows: roll, pitch
Axes = tuple[Vec3, Vec3, Vec3]  # the body's forward, right and down axes in the ground frame
IDENTITY: Matrix = ((1.0, 0.0), (0.0, 1.0))


def add(a: Vec3, b: Vec3) -> Vec3:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


def less(a: Vec3, b: Vec3) -> Vec3:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


def add_scaled(total: Vec3, factor: float, part: Vec3) -> Vec3:
    return total[0] + factor * part[0], total[1] + factor * part[1], total[2] + factor * part[2]


def dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def times(matrix: Matrix, x: float, y: float) -> Pair:
    (a, b), (c, d) = matrix
    return a * x + b * y, c * x + d * y


def inverse(matrix: Matrix) -> Matrix:
    (a, b), (c, d) = matrix
    determinant = a * d - b * c
    return (d / determinant, -b / determinant), (-c / determinant, a / determinant)


def body_axes(attitude_q: Quaternion) -> Axes:
    """Eq. 3: the columns of the rotation from the body to the ground frame."""
    w, x, y, z = attitude_q
    x2, y2, z2 = x + x, y + y, z + z
    xx, yy, zz, xy, xz, yz, wx, wy, wz = x * x2, y * y2, z * z2, x * y2, x * z2, y * z2, w * x2, w * y2, w * z2
    return (
        (1.0 - yy - zz, xy + wz, xz - wy),
        (xy - wz, 1.0 - xx - zz, yz + wx),
        (xz + wy, yz - wx, 1.0 - xx - yy),
    )


def down_axis(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Vec3:
    """The last column of Eq. 3, from Euler angles."""
    forward, right = sin(pitch_rad) * cos(roll_rad), -sin(roll_rad)
    c, s = cos(yaw_rad), sin(yaw_rad)
    return c * forward - s * right, s * forward + c * right, cos(pitch_rad) * cos(roll_rad)
