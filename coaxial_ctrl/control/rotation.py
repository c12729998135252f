"""The two inner loops: attitude to body rates to a moment, by NDI, by IGM or by synchronised INDI."""

from math import atan2, cos, radians, sin, sqrt

from coaxial_base.units import LOOP_RATE_HZ, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import yaw_lead
from coaxial_ctrl.control.translation import Axes
from coaxial_ctrl.values import LoopGains

_MAX_SAMPLES_MADE_UP = 3.0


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
        self._k2, self._k3, self._k_delta = gains.k2, gains.k3, gains.k_delta
        self._inertia_kg_m2 = vehicle.inertia_kg_m2
        self._max_p, self._max_q, self._max_r = map(radians, vehicle.control.max_rate_deg_s)
        self._yaw_lead = max(yaw_lead(vehicle), 1.0)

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
        excess = max(abs(p) / self._max_p, abs(q) / self._max_q, 1.0)
        return p / excess, q / excess, min(max(r, -self._max_r), self._max_r)

    def rate_loop(self, rates_rad_s: Vec3, wanted_rad_s: Vec3, ahead: tuple[float, float]) -> Vec3:
        """The wanted angular acceleration of Eq. 13 and 19."""
        kp, kq, kr = self._k3
        p, q, r = rates_rad_s
        wp, wq, wr = wanted_rad_s
        return ahead[0] + kp * (wp - p), ahead[1] + kq * (wq - q), kr * (wr - r)

    def ndi(self, wanted_rad_s2: Vec3, rates_rad_s: Vec3) -> Vec3:
        """Eq. 13: invert the rigid body, and trust the model."""
        ix, iy, iz = self._inertia_kg_m2
        ax, ay, az = wanted_rad_s2
        p, q, r = rates_rad_s
        return ix * ax + (iz - iy) * q * r, iy * ay + (ix - iz) * r * p, iz * az + (iy - ix) * p * q

    def igm(self, wanted_rad_s2: Vec3, measured_rad_s2: Vec3, last_n_m: Vec3, dt_s: float) -> Vec3:
        """Eq. 19, 22: add a share of the increment. `last_n_m` was allocated, so it cannot wind up."""
        ix, iy, iz = self._inertia_kg_m2
        kx, ky, kz = self._k_delta
        ax, ay, az = wanted_rad_s2
        mx, my, mz = measured_rad_s2
        x, y, z = last_n_m
        n = min(dt_s * LOOP_RATE_HZ, _MAX_SAMPLES_MADE_UP)  # lost samples must not detune k_delta
        return x + n * kx * ix * (ax - mx), y + n * ky * iy * (ay - my), z + n * kz * iz * (az - mz)

    def synchronised(
        self, wanted_rad_s2: Vec3, unexplained_rad_s2: Vec3, last_yaw_n_m: float, yaw_now_n_m: float
    ) -> Vec3:
        """Eq. 21, regrouped: `unexplained` is the measured acceleration less the modelled M(t - tau) / I."""
        ix, iy, iz = self._inertia_kg_m2
        ax, ay, az = wanted_rad_s2
        ux, uy, uz = unexplained_rad_s2
        yaw_n_m = iz * (az - uz)
        if self._yaw_lead > 1.0:  # the rotors' inertia would overshoot a plain step by this factor
            yaw_n_m = last_yaw_n_m + (yaw_n_m - yaw_now_n_m) / self._yaw_lead
        return ix * (ax - ux), iy * (ay - uy), yaw_n_m
