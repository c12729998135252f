"""Synchronised INDI: add the whole increment to a modelled moment that is as late as the measurement (Eq. 21)."""

from coaxial_base.units import Vec3
from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.control.equations import moment_disturbance, synchronised_moment
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.control.laws.base import LawParts, MomentLaw
from coaxial_ctrl.signals import Command


class Synchronised(MomentLaw):
    """Anti-windup: the model is driven by the commands that were allocated, so saturation is no disturbance."""

    def __init__(self, parts: LawParts) -> None:
        super().__init__(parts)
        control = parts.control
        self._motors, self._moments, self._feed_forward = parts.motors, parts.moments, parts.feed_forward
        self._twin = Differentiator(control.differentiator_points, control.differentiator_extra_delay_samples)
        self._filter = BodyFilter(parts.gains.moment_filter_hz, control.notches_hz)
        self._acceleration_gain, self._yaw_lead = parts.gains.acceleration_feedback, parts.aircraft.yaw_lead

    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        """The modelled impulse goes through a twin of the gyro's differentiator, and so is delayed alike."""
        x, y = self._moments.update(time_s, dt_s, gyro_rad_s, last, airborne and self._feed_forward.steady)
        delayed_n_m = self._twin.update(time_s, x, y, self._motors.delayed_yaw_n_m_s)
        disturbance_rad_s2 = moment_disturbance(self.inertia_kg_m2, self.rate_loop.measured_rad_s2, delayed_n_m)
        self.disturbance_rad_s2 = self._filter.update(dt_s, disturbance_rad_s2)

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        dx, dy, dz = self.disturbance_rad_s2
        more_x, more_y = self._feed_forward.blowback_rad_s2
        predicted_rad_s2 = dx + more_x, dy + more_y, dz
        x, y, z = synchronised_moment(self.inertia_kg_m2, self._with_acceleration_feedback(), predicted_rad_s2)
        if self._yaw_lead > 1.0:  # the rotors' inertia would overshoot a plain step by this factor
            z = last.moment_body_n_m[2] + (z - self._motors.yaw_n_m) / self._yaw_lead
        damping_x, damping_y = self.rate_loop.damping_n_m
        x, y = self._moments.to_allocate_n_m(x + damping_x, y + damping_y)
        return x, y, z

    def _with_acceleration_feedback(self) -> Vec3:
        """The virtual control, plus a D term on the modelled acceleration, which has none of the gyro's noise."""
        loop = self.rate_loop
        ax, ay, az = loop.virtual_control_rad_s2
        kx, ky = self._acceleration_gain
        x, y = self._moments.undelayed_n_m()
        return (
            ax + kx * (loop.feed_forward_rad_s2[0] - x / self.inertia_kg_m2[0] - self.disturbance_rad_s2[0]),
            ay + ky * (loop.feed_forward_rad_s2[1] - y / self.inertia_kg_m2[1] - self.disturbance_rad_s2[1]),
            az,
        )
