"""From the wanted body rates to a moment: one class for each law."""

from typing import Final

from coaxial_base.units import LOOP_RATE_HZ, ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import CyclicModel, MotorModel, RestoringModel
from coaxial_ctrl.control.adaptation import Adaptation
from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.control.model import Model, Pair, times
from coaxial_ctrl.signals import Command, LoopGains

_MAX_SAMPLES_MADE_UP: Final = 3.0


class Ndi:
    """Eq. 13: invert the rigid body, and trust the model. The other laws fall back on this on the ground."""

    def __init__(self, vehicle: Vehicle, model: Model, gains: LoopGains, motors: MotorModel, delay_s: float) -> None:
        control = vehicle.control
        self.inertia_kg_m2, self.gains, self.motors = vehicle.inertia_kg_m2, gains, motors
        self.window = control.differentiator_points, control.differentiator_extra_delay_samples
        self._gyro_slope = Differentiator(*self.window)
        self._rate_filter = BodyFilter(gains.rate_filter_hz, control.notches_hz)
        self._wanted_filter = BodyFilter(gains.rate_filter_hz)
        self.moment_filter = BodyFilter(gains.moment_filter_hz, control.notches_hz)
        self.cyclic = CyclicModel(model, delay_s)
        self.restoring = RestoringModel(model) if vehicle.disc else None
        self.adaptation = Adaptation(min(vehicle.swashplate.moment_n_m)) if control.adapt else None
        self.measured_rad_s2 = self.wanted_rad_s2 = self.rates_rad_s = self.wanted_rates_rad_s = ZERO
        self.ahead_rad_s2: Pair = (0.0, 0.0)
        self.overcome_n_m = self.overcame_n_m = self.ahead_rad_s2
        self.adapts = True
        self.unexplained_rad_s2 = ZERO  # only `indi-sync` knows
        self.coming_rad_s2: Pair = (0.0, 0.0)  # what will have been added to that by the time the cyclic acts
        corner_hz = gains.moment_filter_hz[0]
        self.lag_s = (self.window[0] // 2 + self.window[1]) / LOOP_RATE_HZ + (0.225 / corner_hz if corner_hz else 0.0)
        self._felt_n_m_s: Pair | None = None
        self._correction_n_m_s = (0.0, 0.0)

    def observe(
        self, time_s: float, dt_s: float, rates_rad_s: Vec3, last: Command, yaw_n_m_s: float, airborne: bool
    ) -> None:
        self.measured_rad_s2 = self._gyro_slope.update(time_s, rates_rad_s[0], rates_rad_s[1], rates_rad_s[2])
        self.rates_rad_s = self._rate_filter.update(dt_s, rates_rad_s)

    def rate_loop(self, dt_s: float, wanted_rad_s: Vec3, ahead_rad_s2: Pair) -> None:
        """The wanted angular acceleration of Eq. 13 and 19."""
        kp, kq, kr = self.gains.k3
        p, q, r = self.rates_rad_s
        wp, wq, wr = wanted_rad_s = self.wanted_rates_rad_s = self._wanted_filter.update(dt_s, wanted_rad_s)
        self.ahead_rad_s2 = ahead_rad_s2
        self.wanted_rad_s2 = ahead_rad_s2[0] + kp * (wp - p), ahead_rad_s2[1] + kq * (wq - q), kr * (wr - r)
        if self.restoring:
            self.overcame_n_m, self.overcome_n_m = self.overcome_n_m, self.restoring.to_overcome_n_m(wanted_rad_s)

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        x, y, z = self.inverted_n_m()
        more_x, more_y = self.overcome_n_m
        return x + more_x, y + more_y, z

    def inverted_n_m(self) -> Vec3:
        ix, iy, iz = self.inertia_kg_m2
        ax, ay, az = self.wanted_rad_s2
        p, q, r = self.rates_rad_s
        return ix * ax + (iz - iy) * q * r, iy * ay + (ix - iz) * r * p, iz * az + (iy - ix) * p * q

    def modelled_n_m_s(self, time_s: float, dt_s: float, rates_rad_s: Vec3, last: Command, airborne: bool) -> Pair:
        """The roll and pitch impulse that the gyro should have felt. Adaptation learns from what it did feel."""
        felt = self.cyclic.update(time_s, dt_s, last, self.motors.bite)
        x, y = felt
        rest_x, rest_y = self.restoring.update(dt_s, rates_rad_s, self.motors.bite) if self.restoring else (0.0, 0.0)
        if self.adaptation:
            ix, iy, _ = self.inertia_kg_m2
            p, q, _ = rates_rad_s
            old_x, old_y = self._felt_n_m_s or felt
            self.adaptation.update(dt_s, felt, (ix * p - rest_x, iy * q - rest_y), airborne and self.adapts)
            step_x, step_y = times(self.adaptation.factor, x - old_x, y - old_y)
            self._correction_n_m_s = self._correction_n_m_s[0] + step_x, self._correction_n_m_s[1] + step_y
            x, y = self._correction_n_m_s
            self._felt_n_m_s = felt
        return x + rest_x, y + rest_y

    def to_ask_n_m(self, roll_n_m: float, pitch_n_m: float) -> Pair:
        """What to ask of the allocator, which knows only the file's effectiveness."""
        return times(self.adaptation.undo, roll_n_m, pitch_n_m) if self.adaptation else (roll_n_m, pitch_n_m)


class Igm(Ndi):
    """Eq. 19, 22: add a share of the increment. The last moment is the allocated one, so it cannot wind up."""

    def __init__(self, vehicle: Vehicle, model: Model, gains: LoopGains, motors: MotorModel, delay_s: float) -> None:
        super().__init__(vehicle, model, gains, motors, delay_s)
        self._filtered_rad_s2 = ZERO

    def observe(
        self, time_s: float, dt_s: float, rates_rad_s: Vec3, last: Command, yaw_n_m_s: float, airborne: bool
    ) -> None:
        super().observe(time_s, dt_s, rates_rad_s, last, yaw_n_m_s, airborne)
        self._filtered_rad_s2 = self.moment_filter.update(dt_s, self.measured_rad_s2)
        if self.restoring or self.adaptation:
            self.modelled_n_m_s(time_s, dt_s, rates_rad_s, last, airborne)

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        ix, iy, iz = self.inertia_kg_m2
        kx, ky, kz = self.gains.k_delta
        ax, ay, az = self.wanted_rad_s2
        mx, my, mz = self._filtered_rad_s2
        x, y, z = last.moment_body_n_m
        n = min(dt_s * LOOP_RATE_HZ, _MAX_SAMPLES_MADE_UP)  # lost samples must not detune k_delta
        dx, dy = self.to_ask_n_m(
            n * kx * ix * (ax - mx) + self.overcome_n_m[0] - self.overcame_n_m[0],
            n * ky * iy * (ay - my) + self.overcome_n_m[1] - self.overcame_n_m[1],
        )
        return x + dx, y + dy, z + n * kz * iz * (az - mz)


class Synchronised(Ndi):
    """Eq. 21, regrouped: ask for the wanted acceleration, less what the modelled M(t - tau) / I does not explain."""

    def __init__(self, vehicle: Vehicle, model: Model, gains: LoopGains, motors: MotorModel, delay_s: float) -> None:
        super().__init__(vehicle, model, gains, motors, delay_s)
        self._model_slope, self._yaw_lead = Differentiator(*self.window), model.yaw_lead
        self._anticipates = any(gains.k4)

    def observe(
        self, time_s: float, dt_s: float, rates_rad_s: Vec3, last: Command, yaw_n_m_s: float, airborne: bool
    ) -> None:
        """The model goes through a twin of the gyro's differentiator, and only their difference is filtered."""
        super().observe(time_s, dt_s, rates_rad_s, last, yaw_n_m_s, airborne)
        x, y = self.modelled_n_m_s(time_s, dt_s, rates_rad_s, last, airborne)
        x, y, z = self._model_slope.update(time_s, x, y, yaw_n_m_s)
        ix, iy, iz = self.inertia_kg_m2
        mx, my, mz = self.measured_rad_s2
        self.unexplained_rad_s2 = self.moment_filter.update(dt_s, (mx - x / ix, my - y / iy, mz - z / iz))

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        ix, iy, iz = self.inertia_kg_m2
        ax, ay, az = self.wanted_rad_s2
        ux, uy, uz = self.unexplained_rad_s2
        if self._anticipates:  # on the acceleration that is under way, which the gyro will show only later
            x, y = self.cyclic.moment_n_m
            kx, ky, _ = self.gains.k4
            x, y = times(self.adaptation.factor, x, y) if self.adaptation else (x, y)
            rest_x, rest_y = self.restoring.moment_n_m if self.restoring else (0.0, 0.0)
            ax += kx * (self.ahead_rad_s2[0] - (x + rest_x) / ix - ux)
            ay += ky * (self.ahead_rad_s2[1] - (y + rest_y) / iy - uy)
        ux, uy = ux + self.coming_rad_s2[0], uy + self.coming_rad_s2[1]
        yaw_n_m = iz * (az - uz)
        if self._yaw_lead > 1.0:  # the rotors' inertia would overshoot a plain step by this factor
            yaw_n_m = last.moment_body_n_m[2] + (yaw_n_m - self.motors.yaw_n_m) / self._yaw_lead
        x, y = self.to_ask_n_m(ix * (ax - ux) + self.overcome_n_m[0], iy * (ay - uy) + self.overcome_n_m[1])
        return x, y, yaw_n_m
