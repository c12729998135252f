"""The attitude loop: from where the thrust should point to the wanted body rates."""

from math import atan2, cos, radians, sin, sqrt

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.disturbance import Axes
from coaxial_ctrl.signals import LoopGains


def down_axis(roll_rad: float, pitch_rad: float, yaw_rad: float) -> Vec3:
    """The last column of Eq. 3."""
    forward, right = sin(pitch_rad) * cos(roll_rad), -sin(roll_rad)
    c, s = cos(yaw_rad), sin(yaw_rad)
    return c * forward - s * right, s * forward + c * right, cos(pitch_rad) * cos(roll_rad)


def turning(axes: Axes, derivative_ned: Vec3, thrust_m_s2: float) -> tuple[float, float]:
    """The roll and pitch rate that give this jerk; from snap, likewise their derivatives."""
    (xn, xe, xd), (yn, ye, yd), _ = axes
    n, e, d = derivative_ned
    return (yn * n + ye * e + yd * d) / thrust_m_s2, -(xn * n + xe * e + xd * d) / thrust_m_s2


class Rotation:
    def __init__(self, vehicle: Vehicle, gains: LoopGains) -> None:
        self._k2 = gains.k2
        self._max_p, self._max_q, self._max_r = map(radians, vehicle.control.max_rate_deg_s)

    def attitude_loop(self, axes: Axes, wanted_down_ned: Vec3, yaw_error_rad: float, ahead: Vec3) -> Vec3:
        """Eq. 9: the wanted body rates. Tilt turns by the shortest way, whatever the heading does."""
        (xn, xe, xd), (yn, ye, yd), (zn, ze, zd) = axes
        n, e, d = wanted_down_ned
        forward, right = xn * n + xe * e + xd * d, yn * n + ye * e + yd * d
        sine = sqrt(forward * forward + right * right)
        scale = atan2(sine, zn * n + ze * e + zd * d) / sine if sine > 1e-9 else 1.0
        kp, kq, kr = self._k2
        p, q, r = ahead
        p, q, r = p - kp * scale * right, q + kq * scale * forward, r + kr * yaw_error_rad
        if abs(p) <= self._max_p and abs(q) <= self._max_q and abs(r) <= self._max_r:
            return p, q, r
        excess = max(max(abs(p) / self._max_p, abs(q) / self._max_q), 1.0)
        return p / excess, q / excess, min(max(r, -self._max_r), self._max_r)
