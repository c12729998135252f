"""Aircraft that differ from our model in form, for `--plant`. They share no code with the simulator.

Every figure is assumed. Each public class with `loads` is one aircraft, to be tuned from its mass and `blade_m`.
"""

from collections import deque
from math import cos, exp, hypot, pi, radians, sin, sqrt

AIR_KG_M3, GRAVITY_M_S2 = 1.225, 9.81


class Servo:
    """A pulse each frame, a delay, and then a motor on a spring: second order, with a top speed."""

    def __init__(self, frame_hz, delay_s, natural_rad_s, top_1_s):
        self._frame_s, self._delay_s, self._rad_s, self._top_1_s = 1 / frame_hz, delay_s, natural_rad_s, top_1_s
        self._pulses, self._time_s, self._next_s, self._goal = deque(), 0.0, 0.0, 0.0
        self.position = self.rate_1_s = self.acceleration_1_s2 = 0.0

    def step(self, dt_s, signal):
        self._time_s += dt_s
        if self._time_s >= self._next_s:
            self._next_s += self._frame_s
            self._pulses.append((self._time_s + self._delay_s, signal))
        while self._pulses and self._pulses[0][0] <= self._time_s:
            self._goal = self._pulses.popleft()[1]
        pull_1_s = self.rate_1_s + dt_s * self._rad_s**2 * (self._goal - self.position)
        rate_1_s = min(max(pull_1_s / (1 + 1.5 * self._rad_s * dt_s), -self._top_1_s), self._top_1_s)
        self.acceleration_1_s2, self.rate_1_s = (rate_1_s - self.rate_1_s) / dt_s, rate_1_s
        self.position += dt_s * rate_1_s
        return self.position


class _Coaxial:
    """Two fixed-pitch rotors on a body with drag. Heights are above the centre of mass."""

    servo_angles_deg = (0, 90)
    rotor_speeds_rad_s = (0.0, 0.0)  # upper and counter-clockwise, lower and clockwise
    thrust_to_weight, coasts, slowing_lag_s = 2.1, False, None

    def __init__(self):
        self._servos = [Servo(*self.servo) for _ in range(2)]
        self._n_s2 = self.thrust_to_weight * self.mass_kg * GRAVITY_M_S2 / 1.85 / self.top_rad_s**2

    def _rotors(self, dt_s, motors, air_body_m_s):
        """The two thrusts, and the moment in yaw."""
        (u, v, w), speeds, thrusts_n, yaw_n_m = air_body_m_s, [], [], 0.0
        for old, signal, in_wake, sense in zip(self.rotor_speeds_rad_s, motors[::-1], (1, 0.85), (1, -1), strict=True):
            drag_n_m = self.yaw_arm_m * self._n_s2 * old**2
            short_rad_s = self.top_rad_s * sqrt(signal) - old
            lag_s = self.slowing_lag_s if self.slowing_lag_s and short_rad_s < 0 else self.motor_lag_s
            change = (1 - exp(-dt_s / lag_s)) * short_rad_s
            if self.coasts:
                change = max(change, -dt_s * drag_n_m / self.rotor_kg_m2)
            speed = old + change
            tip_m_s = speed * self.blade_m + 1.0
            by_air = 1 + w / (self.pitch_ratio * tip_m_s) + self.edgewise_lift * (u * u + v * v) / tip_m_s**2
            speeds.append(speed)
            thrusts_n.append(in_wake * self._n_s2 * speed**2 * min(max(by_air, 0.0), 1.4))
            yaw_n_m += sense * (drag_n_m + self.rotor_kg_m2 * change / dt_s)
        self.rotor_speeds_rad_s = tuple(speeds)
        return *thrusts_n, yaw_n_m

    def _with_drag(self, force_n, moment_n_m, air_body_m_s, rates_body_rad_s):
        (u, v, w), (p, q, _), (side_m2, end_m2) = air_body_m_s, rates_body_rad_s, self.areas_m2
        u, v = u - q * self.drag_height_m, v + p * self.drag_height_m
        pressure = 0.5 * AIR_KG_M3 * hypot(u, v, w)
        x, y, z = -pressure * side_m2 * u, -pressure * side_m2 * v, -pressure * end_m2 * w
        roll, pitch, yaw = moment_n_m
        force_n = force_n[0] + x, force_n[1] + y, force_n[2] + z
        return force_n, (roll + self.drag_height_m * y, pitch - self.drag_height_m * x, yaw)


class Pod(_Coaxial):
    """Stiff propellers on a gimbal. Tilted thrust is its only control, and nothing damps its rates."""

    mass_kg, inertia_kg_m2 = 1.1, (0.016, 0.017, 0.003)
    blade_m, top_rad_s, pitch_ratio, edgewise_lift = 0.14, 950.0, 0.35, 1.5
    motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.05, 3e-5, 0.016
    servo = 200, 0.006, 70.0, 14.0
    gimbal_deg, gimbal_height_m, pod_kg_m2 = 15.0, 0.16, 0.0
    areas_m2, drag_height_m, rotor_drag_1_s = (0.025, 0.015), 0.0, 0.08

    def loads(self, dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m):
        upper_n, lower_n, yaw_n_m = self._rotors(dt_s, motors, air_body_m_s)
        (nose, side), arm_m, thrust_n = self._servos, self.gimbal_height_m, upper_n + lower_n
        full_rad = radians(self.gimbal_deg) * (1 if arm_m > 0 else -1)  # a pod that hangs below is linked in reverse
        pitch_rad, roll_rad = full_rad * nose.step(dt_s, servos[0]), -full_rad * side.step(dt_s, servos[1])
        shaft = -sin(pitch_rad) * cos(roll_rad), sin(roll_rad), -cos(pitch_rad) * cos(roll_rad)
        drag_n_s_m = self.rotor_drag_1_s * self.mass_kg * sum(self.rotor_speeds_rad_s) / (1.4 * self.top_rad_s)
        x, y = (thrust_n * along - drag_n_s_m * m_s for along, m_s in zip(shaft[:2], air_body_m_s[:2], strict=True))
        recoil_n_m_s2 = self.pod_kg_m2 * full_rad
        moment_n_m = (
            arm_m * y + recoil_n_m_s2 * side.acceleration_1_s2 - yaw_n_m * shaft[0],
            -arm_m * x - recoil_n_m_s2 * nose.acceleration_1_s2 - yaw_n_m * shaft[1],
            -yaw_n_m * shaft[2],
        )
        return self._with_drag((x, y, thrust_n * shaft[2]), moment_n_m, air_body_m_s, rates_body_rad_s)


class HangingPod(Pod):
    """The gimbal is under the body, so the thrust first pushes the wrong way."""

    mass_kg, inertia_kg_m2 = 0.8, (0.009, 0.009, 0.0018)
    blade_m, top_rad_s, rotor_kg_m2, yaw_arm_m = 0.12, 1050.0, 2e-5, 0.014
    servo = 100, 0.008, 60.0, 11.0
    gimbal_deg, gimbal_height_m, pod_kg_m2 = 18.0, -0.13, 1e-4
    areas_m2, drag_height_m = (0.02, 0.012), 0.02


class SlowPod(Pod):
    """A heavy pod on analogue servos, over a body that hangs in the wind."""

    mass_kg, inertia_kg_m2 = 1.5, (0.028, 0.03, 0.005)
    blade_m, top_rad_s, motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.18, 750.0, 0.07, 8e-5, 0.02
    servo = 50, 0.01, 50.0, 10.0
    gimbal_deg, gimbal_height_m, pod_kg_m2 = 14.0, 0.2, 2e-4
    areas_m2, drag_height_m, rotor_drag_1_s = (0.035, 0.025), -0.03, 0.12


class QuickPod(Pod):
    """On digital servos, with its IMU off centre."""

    mass_kg, inertia_kg_m2, imu_offset_m = 0.7, (0.006, 0.0065, 0.0012), (0.02, 0.0, 0.02)
    blade_m, top_rad_s, motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.115, 1100.0, 0.04, 1.5e-5, 0.013
    servo = 333, 0.004, 130.0, 16.0
    gimbal_deg, gimbal_height_m = 16.0, 0.11
    areas_m2, drag_height_m, rotor_drag_1_s = (0.02, 0.012), 0.03, 0.1


class BigPod(Pod):
    mass_kg, inertia_kg_m2 = 1.9, (0.034, 0.03, 0.008)
    blade_m, top_rad_s, motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.2, 680.0, 0.08, 1.2e-4, 0.022
    servo = 100, 0.005, 65.0, 9.0
    gimbal_deg, gimbal_height_m, pod_kg_m2 = 20.0, 0.17, 1e-4
    areas_m2, drag_height_m, rotor_drag_1_s = (0.05, 0.03), -0.02, 0.15


class Tube(_Coaxial):
    """A tall body under flapping rotors. Its ESCs do not brake, and its drag acts below the centre of mass."""

    mass_kg, inertia_kg_m2, coasts = 1.2, (0.024, 0.024, 0.0025), True
    blade_m, top_rad_s, pitch_ratio, edgewise_lift = 0.22, 480.0, 0.2, 8.0
    motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.07, 1.2e-4, 0.022
    servo = 100, 0.008, 70.0, 12.0
    hub_height_m, hub_n_m_rad, flap_deg, flap_lag_s, phase_deg, blowback_rad = 0.2, 4.5, 9.0, 0.025, 12.0, 0.25
    areas_m2, drag_height_m, rotor_drag_1_s = (0.04, 0.01), -0.08, 0.05
    _flap_rad = 0j  # roll + i pitch, of both discs together

    def loads(self, dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m):
        upper_n, lower_n, yaw_n_m = self._rotors(dt_s, motors, air_body_m_s)
        (u, v, _), (p, q, _), thrust_n = air_body_m_s, rates_body_rad_s, upper_n + lower_n
        speed = max(self.rotor_speeds_rad_s[1] * sqrt(self.thrust_to_weight) / self.top_rad_s, 0.2)  # over a hover's
        pitch, roll = (servo.step(dt_s, signal) for servo, signal in zip(self._servos, servos, strict=False))
        phase_rad, lag_s = self.phase_deg * pi / 180, self.flap_lag_s / speed
        goal_rad = radians(self.flap_deg) * complex(-roll, pitch) * complex(cos(phase_rad), sin(phase_rad))
        goal_rad += self.blowback_rad * complex(-v, u) / (self.rotor_speeds_rad_s[1] * self.blade_m + 20.0)
        self._flap_rad += (1 - exp(-dt_s / lag_s)) * (goal_rad - lag_s * complex(p, q) - self._flap_rad)
        drag_n_s_m = self.rotor_drag_1_s * self.mass_kg * speed
        x, y = -thrust_n * self._flap_rad.imag - drag_n_s_m * u, thrust_n * self._flap_rad.real - drag_n_s_m * v
        hub_n_m = self.hub_n_m_rad * speed**2 * self._flap_rad
        moment_n_m = hub_n_m.real + self.hub_height_m * y, hub_n_m.imag - self.hub_height_m * x, yaw_n_m
        return self._with_drag((x, y, -thrust_n), moment_n_m, air_body_m_s, rates_body_rad_s)


class HeavyRotorTube(Tube):
    """Its rotors take over twice as long to coast down."""

    rotor_kg_m2, motor_lag_s, hub_n_m_rad, drag_height_m = 2.8e-4, 0.09, 3.0, -0.12
    servo = 50, 0.008, 60.0, 10.0


class SmallTube(Tube):
    mass_kg, inertia_kg_m2 = 0.6, (0.007, 0.0075, 0.0008)
    blade_m, top_rad_s, motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.17, 600.0, 0.05, 5e-5, 0.016
    hub_height_m, hub_n_m_rad, flap_lag_s, phase_deg = 0.15, 1.2, 0.018, -15.0
    areas_m2, drag_height_m = (0.026, 0.006), -0.06


class FlywheelTube(Tube):
    """Its rotors coast so long that the excitation asks them to slow faster than they can."""

    rotor_kg_m2, motor_lag_s = 5e-4, 0.08


class LopsidedTube(Tube):
    """Its ESCs take four times as long to slow a rotor as to speed it up, however small the step."""

    motor_lag_s, slowing_lag_s, rotor_kg_m2 = 0.055, 0.22, 1.5e-4


class LongTube(Tube):
    mass_kg, inertia_kg_m2 = 1.6, (0.05, 0.05, 0.004)
    blade_m, top_rad_s, motor_lag_s, rotor_kg_m2, yaw_arm_m = 0.26, 420.0, 0.08, 7e-4, 0.026
    hub_height_m, hub_n_m_rad, flap_lag_s, phase_deg = 0.28, 7.0, 0.03, 20.0
    areas_m2, drag_height_m = (0.06, 0.014), -0.14


class GeardownTube(Tube):
    """Geared motors, whose rotors take two seconds to lose half their speed."""

    rotor_kg_m2, motor_lag_s = 9e-4, 0.1
