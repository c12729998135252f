"""What an estimator adds to the truth as it integrates a noisy, shaken IMU that sits off the centre of mass."""

from typing import Final

from coaxial_base.units import ZERO, Quaternion, Vec3
from sim_bridge.physics.plant import Plant
from sim_bridge.physics.rigid_body import added, body_to_ned, in_ned, moved, turned

_CORRECTED_S: Final = 0.25  # PX4's EKF2_TAU_VEL


def _cross(a: Vec3, b: Vec3) -> Vec3:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


def _mean(a: Vec3, b: Vec3, c: Vec3, d: Vec3) -> Vec3:
    """PX4 integrates by trapezoids, in its driver and again over the period, so a sample is 3.75 ms old."""
    return (
        (a[0] + 3 * (b[0] + c[0]) + d[0]) / 8,
        (a[1] + 3 * (b[1] + c[1]) + d[1]) / 8,
        (a[2] + 3 * (b[2] + c[2]) + d[2]) / 8,
    )


class Strapdown:
    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._readings = [(ZERO, ZERO, ZERO, ZERO)] * 4  # rates, specific force, and the error of each; newest last
        self.rates_rad_s = self.force_m_s2 = ZERO  # of the last sample
        self._turned_rad = self._gained_m_s = self._true_rad_s = ZERO

    def read(self, rates_rad_s: Vec3, force_m_s2: Vec3, truth: tuple[Vec3, Vec3]) -> None:
        del self._readings[0]
        error_rad_s, error_m_s2 = moved(rates_rad_s, truth[0], -1.0), moved(force_m_s2, truth[1], -1.0)
        self._readings.append((rates_rad_s, force_m_s2, error_rad_s, error_m_s2))

    def sample(self, dt_s: float) -> None:
        """After every second reading."""
        a, b, c, d = self._readings
        self.rates_rad_s, self.force_m_s2 = _mean(a[0], b[0], c[0], d[0]), _mean(a[1], b[1], c[1], d[1])
        error_rad_s, lost = _mean(a[2], b[2], c[2], d[2]), -dt_s / _CORRECTED_S
        self._true_rad_s = moved(self.rates_rad_s, error_rad_s, -1.0)
        self._turned_rad = moved(moved(self._turned_rad, self._turned_rad, lost), error_rad_s, dt_s)
        self._gained_m_s = moved(moved(self._gained_m_s, self._gained_m_s, lost), _mean(a[3], b[3], c[3], d[3]), dt_s)

    @property
    def attitude_q(self) -> Quaternion:
        return turned(self._plant.attitude_q, self._turned_rad, 1.0)

    def velocity_error_ned_m_s(self, believed_offset_m: Vec3) -> Vec3:
        """It takes the lever arm's share out by the gyro, as far as it has been told of one."""
        at_imu_m_s = added(self._gained_m_s, _cross(self._true_rad_s, self._plant.aircraft.imu_offset_m))
        error_m_s = moved(at_imu_m_s, _cross(self.rates_rad_s, believed_offset_m), -1.0)
        return in_ned(body_to_ned(self._plant.attitude_q), error_m_s)
