"""The vehicle as a rigid body on quaternions: the paper's Eq. 1-7, with actuators, drag and the ground."""

from collections.abc import Sequence
from math import acos, cos, exp, isfinite, isnan, nan, radians, sin, sqrt

import numpy as np

from coaxial_base.scenario import Scenario
from coaxial_base.units import GRAVITY_M_S2, ZERO, Quaternion, Vec3
from coaxial_base.vehicle import Vehicle

AIR_KG_M3 = 1.225
_GEAR_RAD_S = 40.0  # a critically damped spring
_GEAR_RADIUS_M, _FRICTION = 0.12, 0.8
_GEAR_SAG_M = GRAVITY_M_S2 / _GEAR_RAD_S**2
_CRASH_M_S, _CRASH_COS_TILT = 3.0, 0.5


def _limited(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


class Plant:
    """Starts at rest on level ground, at the origin."""

    def __init__(self, vehicle: Vehicle, scenario: Scenario) -> None:
        rotors, swashplate, drag = vehicle.rotors, vehicle.swashplate, vehicle.drag
        self._mass_kg = vehicle.mass_kg * scenario.mass_scale
        self._inertia_kg_m2 = vehicle.inertia_kg_m2
        self._max_speed_rad_s, self._curve = rotors.max_speed_rad_s, rotors.thrust_curve
        self._lift_n_s2 = [rotors.thrust_loss_factor * n / rotors.max_speed_rad_s**2 for n in rotors.thrust_n]
        self._cyclic_loss = rotors.cyclic_thrust_loss
        # A rotor that turns counter-clockwise from above pushes the body nose-right.
        self._upper_sense = 1.0 if rotors.upper_spin == "counterclockwise" else -1.0
        self._yaw_arm_m, self._rotor_kg_m2 = rotors.yaw_arm_m, rotors.inertia_kg_m2
        self._rotor_lag_s, self._rotor_rad_s2 = rotors.lag_s, rotors.max_acceleration_rad_s2
        self._half_hover_rad2_s2 = vehicle.weight_n / sum(self._lift_n_s2) / 4
        self._zeta, self._cyclic_n_m = scenario.moment_scale, swashplate.moment_n_m
        self._servo_lag_s = swashplate.lag_s
        self._servo_rate_1_s = swashplate.max_rate_deg_s / swashplate.max_angle_deg
        self._offset = [angle / swashplate.max_angle_deg for angle in scenario.swashplate_offset_deg]
        # The plate is the plane that best fits the servos' heights.
        arms = [[-sin(radians(a)), cos(radians(a))] for a in swashplate.servo_angles_deg]
        self._servo_to_plate: list[list[float]] = np.linalg.pinv(arms).T.tolist()
        self._drag = 0.5 * AIR_KG_M3 * drag.area_m2, drag.rotor_n_s_m, drag.height_m

        half_heading = radians(scenario.heading_deg) / 2
        self.position_ned_m = self.velocity_ned_m_s = self.rates_body_rad_s = ZERO
        self.attitude_q: Quaternion = (cos(half_heading), 0.0, 0.0, sin(half_heading))
        self.specific_force_body_m_s2: Vec3 = (0.0, 0.0, -GRAVITY_M_S2)
        self.rotor_speeds_rad_s = self._rotor_goals_rad_s = (0.0, 0.0)  # upper, lower
        self.cyclic = self._cyclic_goal = (0.0, 0.0)  # roll, pitch; 1 is full
        self.on_ground, self.crashed, self.touchdown_m_s = True, False, nan
        self.cyclic_travel = 0.0
        self._has_flown = False

    @property
    def tilt_rad(self) -> float:
        _, x, y, _ = self.attitude_q
        return acos(max(-1.0, 1 - 2 * (x * x + y * y)))

    @property
    def landed(self) -> bool:
        """Back on the ground after flying. A bounce ends it again."""
        return self.on_ground and not isnan(self.touchdown_m_s)

    def drive(self, motors: Sequence[float], servos: Sequence[float]) -> None:
        """Motors clockwise first, 0..1; servos -1..1. They hold until the next call."""
        speeds = []
        for signal in motors:
            signal = min(signal, 1.0) if signal > 0.0 else 0.0
            speeds.append(self._max_speed_rad_s * sqrt(signal * (1 - self._curve + self._curve * signal)))
        self._rotor_goals_rad_s = (speeds[1], speeds[0]) if self._upper_sense > 0 else (speeds[0], speeds[1])
        roll = pitch = 0.0
        for servo, (to_roll, to_pitch) in zip(servos, self._servo_to_plate, strict=False):
            servo = _limited(servo, 1.0) if isfinite(servo) else 0.0
            roll += to_roll * servo
            pitch += to_pitch * servo
        self._cyclic_goal = roll, pitch

    def step(
        self, dt_s: float, wind_ned_m_s: Vec3 = ZERO, force_ned_n: Vec3 = ZERO, moment_body_n_m: Vec3 = ZERO
    ) -> None:
        thrust_n, mx, my, mz = self._rotors(dt_s)
        p, q, r = self.rates_body_rad_s
        vn, ve, vd = self.velocity_ned_m_s

        # Forces are taken at the attitude half-way through the step, which makes it second order.
        w, x, y, z = _turned(self.attitude_q, p, q, r, dt_s / 2)
        r00, r01, r02 = 1 - 2 * (y * y + z * z), 2 * (x * y - w * z), 2 * (x * z + w * y)
        r10, r11, r12 = 2 * (x * y + w * z), 1 - 2 * (x * x + z * z), 2 * (y * z - w * x)
        r20, r21, r22 = 2 * (x * z - w * y), 2 * (y * z + w * x), 1 - 2 * (x * x + y * y)

        an, ae, ad = wind_ned_m_s
        an, ae, ad = an - vn, ae - ve, ad - vd
        fuselage_kg_m, rotor_n_s_m, height_m = self._drag
        fuselage = fuselage_kg_m * sqrt(an * an + ae * ae + ad * ad)
        across = fuselage + rotor_n_s_m * min(thrust_n / (0.5 * self._mass_kg * GRAVITY_M_S2), 1.0)
        fx = across * (r00 * an + r10 * ae + r20 * ad)
        fy = across * (r01 * an + r11 * ae + r21 * ad)
        fz = fuselage * (r02 * an + r12 * ae + r22 * ad) - thrust_n
        mx += height_m * fy + moment_body_n_m[0]
        my += moment_body_n_m[1] - height_m * fx
        mz += moment_body_n_m[2]

        mass_kg = self._mass_kg  # Eq. 4, less gravity: what an accelerometer feels
        an = (r00 * fx + r01 * fy + r02 * fz + force_ned_n[0]) / mass_kg
        ae = (r10 * fx + r11 * fy + r12 * fz + force_ned_n[1]) / mass_kg
        ad = (r20 * fx + r21 * fy + r22 * fz + force_ned_n[2]) / mass_kg
        north_m, east_m, down_m = self.position_ned_m
        if down_m > -_GEAR_SAG_M:
            (an, ae, ad), (mx, my, mz) = self._ground(dt_s, (an, ae, ad), (mx, my, mz), (r20, r21, r22))
        else:
            self.on_ground = False
            self._has_flown = self._has_flown or down_m < -0.2
        self.specific_force_body_m_s2 = (
            r00 * an + r10 * ae + r20 * ad,
            r01 * an + r11 * ae + r21 * ad,
            r02 * an + r12 * ae + r22 * ad,
        )
        dn, de, dd = an * dt_s, ae * dt_s, (ad + GRAVITY_M_S2) * dt_s
        self.velocity_ned_m_s = vn + dn, ve + de, vd + dd
        self.position_ned_m = (
            north_m + (vn + 0.5 * dn) * dt_s,
            east_m + (ve + 0.5 * de) * dt_s,
            down_m + (vd + 0.5 * dd) * dt_s,
        )

        ix, iy, iz = self._inertia_kg_m2  # Euler's equation, by the midpoint rule
        half_s = 0.5 * dt_s
        hp = p + half_s * (mx + (iy - iz) * q * r) / ix
        hq = q + half_s * (my + (iz - ix) * r * p) / iy
        hr = r + half_s * (mz + (ix - iy) * p * q) / iz
        self.rates_body_rad_s = (
            p + dt_s * (mx + (iy - iz) * hq * hr) / ix,
            q + dt_s * (my + (iz - ix) * hr * hp) / iy,
            r + dt_s * (mz + (ix - iy) * hp * hq) / iz,
        )
        self.attitude_q = _turned(self.attitude_q, hp, hq, hr, dt_s)

    def _rotors(self, dt_s: float) -> tuple[float, float, float, float]:
        """Move the actuators. Gives thrust (Eq. 5) and control moments (Eq. 7), averaged over the step."""
        (upper, lower), (upper_goal, lower_goal) = self.rotor_speeds_rad_s, self._rotor_goals_rad_s
        limit = self._rotor_rad_s2 * dt_s
        upper_step = _limited((1 - exp(-dt_s / self._rotor_lag_s[0])) * (upper_goal - upper), limit)
        lower_step = _limited((1 - exp(-dt_s / self._rotor_lag_s[1])) * (lower_goal - lower), limit)
        self.rotor_speeds_rad_s = upper + upper_step, lower + lower_step
        upper, lower = upper + 0.5 * upper_step, lower + 0.5 * lower_step

        (roll, pitch), (roll_goal, pitch_goal) = self.cyclic, self._cyclic_goal
        share, limit = 1 - exp(-dt_s / self._servo_lag_s), self._servo_rate_1_s * dt_s
        roll_step = _limited(share * (roll_goal - roll), limit)
        pitch_step = _limited(share * (pitch_goal - pitch), limit)
        self.cyclic = roll + roll_step, pitch + pitch_step
        self.cyclic_travel += sqrt(roll_step * roll_step + pitch_step * pitch_step)
        roll, pitch = roll + 0.5 * roll_step + self._offset[1], pitch + 0.5 * pitch_step + self._offset[0]

        upper_n, lower_n = self._lift_n_s2[0] * upper * upper, self._lift_n_s2[1] * lower * lower
        # Eq. 7 holds at flying speeds. Below half the hover speed the cyclic fades with the rotor.
        bite = self._zeta * min(lower * lower / self._half_hover_rad2_s2, 1.0)
        yaw_n_m = self._yaw_arm_m * (upper_n - lower_n) + self._rotor_kg_m2 * (upper_step - lower_step) / dt_s
        return (
            upper_n + lower_n * (1 - self._cyclic_loss * (roll * roll + pitch * pitch)),
            bite * self._cyclic_n_m[0] * roll,
            bite * self._cyclic_n_m[1] * pitch,
            self._zeta * self._upper_sense * yaw_n_m,
        )

    def _ground(self, dt_s: float, felt_ned_m_s2: Vec3, moment_n_m: Vec3, down_body: Vec3) -> tuple[Vec3, Vec3]:
        """Sprung feet with dry friction. They hold the body level only as far as its weight on them allows."""
        (an, ae, ad), (vn, ve, vd) = felt_ned_m_s2, self.velocity_ned_m_s
        if self._has_flown and not self.on_ground:
            self.touchdown_m_s = self.touchdown_m_s if self.touchdown_m_s > vd else vd
        self.on_ground = True
        self.crashed = self.crashed or vd > _CRASH_M_S or down_body[2] < _CRASH_COS_TILT
        push = max(_GEAR_RAD_S * (_GEAR_RAD_S * (self.position_ned_m[2] + _GEAR_SAG_M) + 2 * vd), 0.0)
        stop_n, stop_e = -vn / dt_s - an, -ve / dt_s - ae
        grip = min(_FRICTION * push / (sqrt(stop_n * stop_n + stop_e * stop_e) + 1e-12), 1.0)

        limit_n_m = self._mass_kg * push * _GEAR_RADIUS_M
        leans = down_body[1], -down_body[0], 0.0
        x, y, z = (
            moment + _limited(-inertia * _GEAR_RAD_S * (_GEAR_RAD_S * lean + 2 * rate) - moment, limit_n_m)
            for moment, inertia, lean, rate in zip(
                moment_n_m, self._inertia_kg_m2, leans, self.rates_body_rad_s, strict=True
            )
        )
        return (an + grip * stop_n, ae + grip * stop_e, ad - push), (x, y, z)


def _turned(attitude_q: Quaternion, p: float, q: float, r: float, dt_s: float) -> Quaternion:
    w, x, y, z = attitude_q
    half_s = 0.5 * dt_s
    half_s *= 1 + (p * p + q * q + r * r) * half_s * half_s / 3  # the tangent of the half angle
    p, q, r = p * half_s, q * half_s, r * half_s
    w, x, y, z = (
        w - x * p - y * q - z * r,
        x + w * p + y * r - z * q,
        y + w * q + z * p - x * r,
        z + w * r + x * q - y * p,
    )
    scale = 1 / sqrt(w * w + x * x + y * y + z * z)
    return w * scale, x * scale, y * scale, z * scale
