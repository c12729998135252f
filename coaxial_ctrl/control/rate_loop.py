"""The innermost loop up to its virtual control. A moment law takes it from there."""

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Control
from coaxial_ctrl.control.actuators import RotorDamping
from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.control.equations import rate_loop
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.signals import LoopGains
from coaxial_ctrl.vectors import Pair, add


class RateLoop:
    def __init__(self, control: Control, gains: LoopGains, damping: RotorDamping | None) -> None:
        self._k3, self._damping = gains.k3, damping
        self._differentiator = Differentiator(control.differentiator_points, control.differentiator_extra_delay_samples)
        self._gyro_filter = BodyFilter(gains.rate_filter_hz, control.notches_hz)
        self._setpoint_filter = BodyFilter(gains.rate_filter_hz)
        self.rates_rad_s = self.setpoint_rad_s = ZERO  # both filtered
        self.measured_rad_s2 = self.feed_forward_rad_s2 = self.virtual_control_rad_s2 = ZERO
        self.damping_n_m: Pair = (0.0, 0.0)  # the feed-forward against the rotors' damping
        self.last_damping_n_m: Pair = (0.0, 0.0)

    def measure(self, time_s: float, dt_s: float, gyro_rad_s: Vec3) -> None:
        self.measured_rad_s2 = self._differentiator.update(time_s, gyro_rad_s[0], gyro_rad_s[1], gyro_rad_s[2])
        self.rates_rad_s = self._gyro_filter.update(dt_s, gyro_rad_s)

    def track(self, dt_s: float, setpoint_rad_s: Vec3, feed_forward_rad_s2: Vec3) -> None:
        setpoint_rad_s = self.setpoint_rad_s = self._setpoint_filter.update(dt_s, setpoint_rad_s)
        self.feed_forward_rad_s2 = feed_forward_rad_s2
        self.virtual_control_rad_s2 = add(feed_forward_rad_s2, rate_loop(self._k3, setpoint_rad_s, self.rates_rad_s))
        if self._damping:
            self.last_damping_n_m = self.damping_n_m
            self.damping_n_m = self._damping.feed_forward_n_m(setpoint_rad_s)
