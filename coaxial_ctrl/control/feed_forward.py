"""What a trajectory asks of each loop before any error has arisen: none, as near a hover, or exactly.

The thrust vector is gravity, less the acceleration, plus the disturbance. Its derivatives are the turn of the shaft,
as the vehicle is differentially flat. Tal and Karaman (2021) derive that; the rotors' drag, which grows with speed,
is as in Faessler et al. (2018).
"""

from math import exp, sqrt
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.filters import Lag, butterworth_delay_s
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.signals import LoopGains, Reference
from coaxial_ctrl.vectors import Axes, Pair, dot

_LEAST_THRUST_M_S2: Final = 3.0  # it is divided by, and near free fall the rates would have no bound
_STEADY_S: Final = 2.0  # wind and trim change more slowly than this, and a manoeuvre faster
_STEADY_M_S2: Final = 0.5  # with less acceleration, blowback is as good as constant
_MEMORY_S: Final = 10.0  # a few manoeuvres
_PRIOR_M2_S2: Final = 0.2  # the file's value counts as much as this mean square of speed
_MOST_DRAG_1_S: Final = 1.5  # with the next, bounds on a fit gone wrong: several times any real rotor's
_MOST_BLOWBACK_RAD_M_S: Final = 10.0
_USUAL_M_S: Final = 6.0  # of a manoeuvre. The fuselage's drag at this speed counts as the rotors', until that is learnt


def hover_rates(axes: Axes, derivative_ned: Vec3) -> Pair:
    """The roll and pitch rate that give this jerk while thrust equals weight; from snap, their derivatives."""
    (xn, xe, xd), (yn, ye, yd), _ = axes
    n, e, d = derivative_ned
    return (yn * n + ye * e + yd * d) / GRAVITY_M_S2, -(xn * n + xe * e + xd * d) / GRAVITY_M_S2


class FeedForward:
    """None at all, as in the paper. Its loops then lag a moving reference."""

    def __init__(self) -> None:
        self.velocity_ned_m_s = self.acceleration_ned_m_s2 = self.rates_rad_s = self.angular_rad_s2 = ZERO
        self.disturbance_rate_ned_m_s3 = ZERO  # how drag will change along the trajectory
        self.blowback_rad_s2: Pair = (0.0, 0.0)  # how much that will have grown by the time the cyclic acts
        self.steady = True  # otherwise blowback turns with the cyclic, and adaptation would take one for the other

    def learn(self, dt_s: float, axes: Axes, reference: Reference, force_m_s2: Vec3, moment_rad_s2: Vec3) -> None:
        """From the observed disturbances."""

    def update(self, axes: Axes, reference: Reference, force_m_s2: Vec3, yaw_rad_s: float) -> None:
        """Sets the attributes for this point of the trajectory."""


class HoverFeedForward(FeedForward):
    """Takes the thrust to be the weight."""

    def update(self, axes: Axes, reference: Reference, force_m_s2: Vec3, yaw_rad_s: float) -> None:
        self.velocity_ned_m_s, self.acceleration_ned_m_s2 = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
        jerk_ned_m_s3, snap_ned_m_s4 = reference.jerk_ned_m_s3, reference.snap_ned_m_s4
        p, q = (0.0, 0.0) if jerk_ned_m_s3 == ZERO else hover_rates(axes, jerk_ned_m_s3)
        dp, dq = (0.0, 0.0) if snap_ned_m_s4 == ZERO else hover_rates(axes, snap_ned_m_s4)
        self.rates_rad_s, self.angular_rad_s2 = (p, q, reference.yaw_rate_rad_s), (dp, dq, 0.0)


class SlopeEstimator:
    """How something grows with the speed across the disc, by least squares on the changes of both.

    The speed is the reference's. The measured one answers to gusts, which would bias the fit.
    """

    def __init__(self, prior: float, least: float, most: float) -> None:
        self.value = self._prior = prior
        self._least, self._most = least, most
        self._speed, self._effect = Lag(_STEADY_S, _STEADY_S), Lag(_STEADY_S, _STEADY_S)
        self._squares = self._products = 0.0

    def update(self, dt_s: float, speed_m_s: Pair, effect: Pair) -> None:
        u, v = speed_m_s
        x, y = effect
        slow_u, slow_v = self._speed.update(dt_s, u, v)
        slow_x, slow_y = self._effect.update(dt_s, x, y)
        u, v, fraction = u - slow_u, v - slow_v, 1.0 - exp(-dt_s / _MEMORY_S)
        self._squares += fraction * (u * u + v * v - self._squares)
        self._products += fraction * (u * (x - slow_x) + v * (y - slow_y) - self._products)
        fitted = (self._products + _PRIOR_M2_S2 * self._prior) / (self._squares + _PRIOR_M2_S2)
        self.value = min(max(fitted, self._least), self._most)


class ExactFeedForward(FeedForward):
    """With the real thrust vector, and with rotor drag and blowback that it learns in flight."""

    def __init__(
        self, drag_1_s: float, moment_lag_s: float, blowback_rad_m_s: float = 0.0, lost_to_damping: Pair = (0.0, 0.0)
    ) -> None:
        """`moment_lag_s` runs from a disturbing moment until the cyclic answers it.

        The cyclic meets the rotors' damping late too, and so an angular acceleration falls short by `lost_to_damping`.
        """
        super().__init__()
        self.drag_1_s = SlopeEstimator(drag_1_s, 0.0, _MOST_DRAG_1_S)
        self.blowback_rad_m_s = SlopeEstimator(blowback_rad_m_s, -_MOST_BLOWBACK_RAD_M_S, _MOST_BLOWBACK_RAD_M_S)
        self._moment_lag_s = moment_lag_s
        self._roll_boost, self._pitch_boost = 1.0 + lost_to_damping[0], 1.0 + lost_to_damping[1]

    def learn(self, dt_s: float, axes: Axes, reference: Reference, force_m_s2: Vec3, moment_rad_s2: Vec3) -> None:
        """Drag acts against the motion, and blowback tips the discs away from it."""
        forward, right, _ = axes
        speed_m_s = dot(forward, reference.velocity_ned_m_s), dot(right, reference.velocity_ned_m_s)
        self.drag_1_s.update(dt_s, speed_m_s, (-dot(forward, force_m_s2), -dot(right, force_m_s2)))
        self.blowback_rad_m_s.update(dt_s, speed_m_s, (moment_rad_s2[1], -moment_rad_s2[0]))

    def update(self, axes: Axes, reference: Reference, force_m_s2: Vec3, yaw_rad_s: float) -> None:
        forward, right, down = axes
        drag_1_s = self.drag_1_s.value
        velocity, acceleration = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
        jerk, snap, heading_rad_s = reference.jerk_ned_m_s3, reference.snap_ned_m_s4, reference.yaw_rate_rad_s
        an, ae, ad = acceleration
        self.velocity_ned_m_s, self.acceleration_ned_m_s2 = velocity, acceleration
        n, e, d = force_m_s2[0] - an, force_m_s2[1] - ae, GRAVITY_M_S2 + force_m_s2[2] - ad
        thrust = max(sqrt(n * n + e * e + d * d), _LEAST_THRUST_M_S2)
        # The sideways acceleration for a radian of tilt. Tilting turns speed along the shaft into drag across it.
        per_tilt = max(thrust - drag_1_s * dot(down, velocity), _LEAST_THRUST_M_S2)
        across_x, across_y, thrust_rate = dot(forward, acceleration), dot(right, acceleration), -dot(down, jerk)
        p = (dot(right, jerk) + drag_1_s * across_y) / per_tilt
        q = -(dot(forward, jerk) + drag_1_s * across_x) / per_tilt
        dp = (dot(right, snap) + drag_1_s * dot(right, jerk) - 2.0 * thrust_rate * p) / per_tilt + yaw_rad_s * q
        dq = -(dot(forward, snap) + drag_1_s * dot(forward, jerk) + 2.0 * thrust_rate * q) / per_tilt - yaw_rad_s * p
        level = max(forward[0] * forward[0] + forward[1] * forward[1], 0.1)
        r = (heading_rad_s * level - q * right[2]) / max(down[2], 0.3)
        self.rates_rad_s, self.angular_rad_s2 = (p, q, r), (self._roll_boost * dp, self._pitch_boost * dq, 0.0)

        self.steady = dot(acceleration, acceleration) < _STEADY_M_S2 * _STEADY_M_S2
        u, v, w = dot(forward, velocity), dot(right, velocity), dot(down, velocity)
        x, y, z = -drag_1_s * (across_x - q * w), -drag_1_s * (across_y + p * w), drag_1_s * (q * u - p * v)
        self.disturbance_rate_ned_m_s3 = (
            forward[0] * x + right[0] * y + down[0] * z,
            forward[1] * x + right[1] * y + down[1] * z,
            forward[2] * x + right[2] * y + down[2] * z,
        )
        u_rate, v_rate = across_x - q * w + yaw_rad_s * v, across_y + p * w - yaw_rad_s * u
        growth = self.blowback_rad_m_s.value * self._moment_lag_s
        self.blowback_rad_s2 = -growth * v_rate, growth * u_rate


def exact_feed_forward(
    vehicle: Vehicle, gains: LoopGains, aircraft: AircraftModel, delay_s: float, moment_lag_s: float
) -> ExactFeedForward:
    """`delay_s` runs from an IMU sample to PX4's outputs, and `moment_lag_s` from a disturbance to its answer."""
    drag = vehicle.drag
    drag_1_s = (drag.rotor_n_s_m + 0.5 * vehicle.air_kg_m3 * drag.area_m2 * _USUAL_M_S) / vehicle.mass_kg
    # The acceleration feedback takes a moment that is given ahead of time for an error, and divides it by 1 + k4.
    # It makes up as much only for the lags that it sees, which are the servo's and the disc's.
    k4 = max(gains.acceleration_feedback)
    unseen_s = moment_lag_s - aircraft.servo_lag_s - sum(aircraft.disc_lags_s) / 2
    # Damping is met at the filtered rate setpoint, and itself acts through the disc.
    late_s = butterworth_delay_s(gains.rate_filter_hz[0]) + delay_s + aircraft.servo_delay_s + aircraft.servo_lag_s
    roll, pitch = (late_s * aircraft.damping_n_m_s[i] / aircraft.inertia_kg_m2[i] / (1.0 + k4) for i in range(2))
    return ExactFeedForward(drag_1_s, moment_lag_s + k4 * unseen_s, aircraft.blowback_rad_m_s, (roll, pitch))
