"""Nonlinear dynamic inversion: invert the rigid body, and trust the model (Eq. 13)."""

from coaxial_base.units import Vec3
from coaxial_ctrl.control.equations import ndi_moment
from coaxial_ctrl.control.laws.base import MomentLaw
from coaxial_ctrl.signals import Command


class Ndi(MomentLaw):
    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        """It measures no disturbance, which is what it lacks."""

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        loop = self.rate_loop
        x, y, z = ndi_moment(self.inertia_kg_m2, loop.virtual_control_rad_s2, loop.rates_rad_s)
        return x + loop.damping_n_m[0], y + loop.damping_n_m[1], z
