"""Exact feed-forward: the body rates that a trajectory takes, with the real thrust and the air's push.

The thrust vector is gravity, less the acceleration, plus the air's push. Its derivatives are the turn of the shaft.
Tal and Karaman (2021) derive that; the rotors' drag, which grows with speed, is as in Faessler et al. (2018).
"""

from math import exp, sqrt
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import Lag
from coaxial_ctrl.control.disturbance import Axes
from coaxial_ctrl.control.model import Model, Pair
from coaxial_ctrl.signals import Reference

_LEAST_THRUST_M_S2: Final = 3.0
_STEADY_S: Final = 2.0  # wind and trim change more slowly than this, and a manoeuvre faster
_MEMORY_S: Final = 10.0
_PRIOR_M2_S2: Final = 0.2  # the file's figure counts as much as this mean square of speed


def _dot(a: Vec3, b: Vec3) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


class Slope:
    """How something grows with the speed across the disc, by least squares on the changes of both.

    The speed is the reference's. The measured one answers to gusts, which would bias the fit.
    """

    def __init__(self, first: float, least: float, most: float) -> None:
        self.value = self._first = first
        self._least, self._most = least, most
        self._speed, self._effect = Lag(_STEADY_S), Lag(_STEADY_S)
        self._squares = self._products = 0.0

    def update(self, dt_s: float, speed_m_s: Pair, effect: Pair) -> None:
        u, v = speed_m_s
        x, y = effect
        slow_u, slow_v = self._speed.update(dt_s, u, v)
        slow_x, slow_y = self._effect.update(dt_s, x, y)
        u, v, share = u - slow_u, v - slow_v, 1.0 - exp(-dt_s / _MEMORY_S)
        self._squares += share * (u * u + v * v - self._squares)
        self._products += share * (u * (x - slow_x) + v * (y - slow_y) - self._products)
        fitted = (self._products + _PRIOR_M2_S2 * self._first) / (self._squares + _PRIOR_M2_S2)
        self.value = min(max(fitted, self._least), self._most)


class Flatness:
    def __init__(self, vehicle: Vehicle, model: Model, delay_s: float, moment_lag_s: float) -> None:
        """`moment_lag_s` is how late the increment comes to know of a moment."""
        self.drag_1_s = Slope(vehicle.drag.rotor_n_s_m / vehicle.mass_kg, 0.0, 1.5)
        self.blowback_rad_m_s = Slope(0.0, -10.0, 10.0)
        cyclic_lag_s = delay_s + model.servo_delay_s + model.servo_lag_s + model.disc_lag_s
        self._moment_lag_s = moment_lag_s + cyclic_lag_s
        self.rates_rad_s = self.push_ned_m_s3 = ZERO
        self.steady = True  # else blowback turns with the cyclic, and adaptation would take one for the other
        self.angular_rad_s2: Pair = (0.0, 0.0)
        self.blown_rad_s2: Pair = (0.0, 0.0)

    def learn(
        self, dt_s: float, axes: Axes, reference: Reference, push_ned_m_s2: Vec3, unexplained_rad_s2: Vec3
    ) -> None:
        """Drag pushes against the motion, and blowback tips the discs away from it."""
        forward, right, _ = axes
        speed_m_s = _dot(forward, reference.velocity_ned_m_s), _dot(right, reference.velocity_ned_m_s)
        self.drag_1_s.update(dt_s, speed_m_s, (-_dot(forward, push_ned_m_s2), -_dot(right, push_ned_m_s2)))
        self.blowback_rad_m_s.update(dt_s, speed_m_s, (unexplained_rad_s2[1], -unexplained_rad_s2[0]))

    def update(self, axes: Axes, reference: Reference, push_ned_m_s2: Vec3, yaw_rad_s: float) -> None:
        forward, right, down = axes
        drag_1_s = self.drag_1_s.value
        _, velocity, (an, ae, ad), jerk, snap, _, heading_rad_s, _ = reference
        acceleration = an, ae, ad
        n, e, d = push_ned_m_s2[0] - an, push_ned_m_s2[1] - ae, GRAVITY_M_S2 + push_ned_m_s2[2] - ad
        thrust = max(sqrt(n * n + e * e + d * d), _LEAST_THRUST_M_S2)
        # Leaning turns some of the speed along the shaft into speed across the disc, and so into drag.
        leaning = max(thrust - drag_1_s * _dot(down, velocity), _LEAST_THRUST_M_S2)
        across_x, across_y, growing = _dot(forward, acceleration), _dot(right, acceleration), -_dot(down, jerk)
        p = (_dot(right, jerk) + drag_1_s * across_y) / leaning
        q = -(_dot(forward, jerk) + drag_1_s * across_x) / leaning
        dp = (_dot(right, snap) + drag_1_s * _dot(right, jerk) - 2 * growing * p) / leaning + yaw_rad_s * q
        dq = -(_dot(forward, snap) + drag_1_s * _dot(forward, jerk) + 2 * growing * q) / leaning - yaw_rad_s * p
        level = max(forward[0] * forward[0] + forward[1] * forward[1], 0.1)
        r = (heading_rad_s * level - q * right[2]) / max(down[2], 0.3)
        self.rates_rad_s, self.angular_rad_s2 = (p, q, r), (dp, dq)

        self.steady = _dot(acceleration, acceleration) < 0.25
        u, v, w = _dot(forward, velocity), _dot(right, velocity), _dot(down, velocity)
        x, y, z = -drag_1_s * (across_x - q * w), -drag_1_s * (across_y + p * w), drag_1_s * (q * u - p * v)
        self.push_ned_m_s3 = (
            forward[0] * x + right[0] * y + down[0] * z,
            forward[1] * x + right[1] * y + down[1] * z,
            forward[2] * x + right[2] * y + down[2] * z,
        )
        u_rate, v_rate = across_x - q * w + yaw_rad_s * v, across_y + p * w - yaw_rad_s * u
        late = self.blowback_rad_m_s.value * self._moment_lag_s
        self.blown_rad_s2 = -late * v_rate, late * u_rate
