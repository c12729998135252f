"""What the actuators are doing now, from what they were told. Cheap motors and servos cannot report it.

Each model gives an angular impulse, as late as the IMU has it. Its slope is the modelled moment.
"""

from math import exp
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator, RateLimit
from coaxial_ctrl.control.filters import Delay, Lag
from coaxial_ctrl.control.model import AircraftModel, effectiveness_scale
from coaxial_ctrl.signals import Command
from coaxial_ctrl.vectors import Pair, times

_SLOWEST: Final = 0.3  # of a hover's speed. A rotor is slower only on the ground, where its disc must still settle


class MotorModel:
    def __init__(
        self, vehicle: Vehicle, aircraft: AircraftModel, allocator: Allocator, delay_s: float, scheduled: bool
    ) -> None:
        """If `scheduled`, the cyclic's control effectiveness follows the lower rotor's speed."""
        rotors = vehicle.rotors
        self._upper_lag_s, self._lower_lag_s = rotors.lag_s
        self._upper_n_s2 = allocator.upper_n / rotors.max_speed_rad_s**2
        self._lower_n_s2 = allocator.lower_n / rotors.max_speed_rad_s**2
        self._cyclic_loss = rotors.cyclic_thrust_loss
        self._yaw_arm_m, self._imbalance = allocator.yaw_arm_m, rotors.torque_imbalance
        sense = 1.0 if allocator.yaw_arm_m > 0 else -1.0
        self._upper_kg_m2, self._lower_kg_m2 = (sense * kg_m2 for kg_m2 in rotors.inertia_kg_m2)
        # Without brakes only the blades' drag slows a rotor: by this times its speed squared.
        self._upper_slowing = self._lower_slowing = 0.0
        if rotors.coasts:
            self._upper_slowing = self._yaw_arm_m * self._upper_n_s2 / self._upper_kg_m2
            self._lower_slowing = self._yaw_arm_m * self._lower_n_s2 / self._lower_kg_m2
        self._coasts = rotors.coasts
        self._hover_rad_s = aircraft.lower_hover_rad_s
        self._hover_rad2_s2 = aircraft.lower_hover_rad_s**2 if scheduled else 0.0
        self._delay = Delay(delay_s + aircraft.motor_delay_s)
        self.speeds_rad_s: Pair = (0.0, 0.0)
        self.thrust_n = self._yaw_n_m_s = 0.0
        self.yaw_n_m = 0.0  # what the last command gives now, the rotors' inertia included
        self.delayed_thrust_n = self.delayed_yaw_n_m_s = 0.0
        self.effectiveness_scale = 1.0  # of the cyclic, over that in a hover

    def update(self, time_s: float, dt_s: float, command: Command) -> None:
        """Hold `command` up to `time_s`."""
        upper, lower = self.speeds_rad_s
        upper_goal, lower_goal = command.rotor_speeds_rad_s
        if self._coasts:
            upper_goal = max(upper_goal, upper - self._upper_slowing * upper * upper * self._upper_lag_s)
            lower_goal = max(lower_goal, lower - self._lower_slowing * lower * lower * self._lower_lag_s)
        upper_step = (1.0 - exp(-dt_s / self._upper_lag_s)) * (upper_goal - upper)
        lower_step = (1.0 - exp(-dt_s / self._lower_lag_s)) * (lower_goal - lower)
        self.speeds_rad_s = upper + upper_step, lower + lower_step
        upper, lower = self.speeds_rad_s
        upper_n, lower_n = self._upper_n_s2 * upper * upper, self._lower_n_s2 * lower * lower
        drag_n_m = self._yaw_arm_m * (upper_n - lower_n + self._imbalance * (upper_n + lower_n))
        self._yaw_n_m_s += drag_n_m * dt_s + self._upper_kg_m2 * upper_step - self._lower_kg_m2 * lower_step
        self.yaw_n_m = (
            drag_n_m
            + self._upper_kg_m2 * (upper_goal - upper) / self._upper_lag_s
            - self._lower_kg_m2 * (lower_goal - lower) / self._lower_lag_s
        )
        if self._hover_rad2_s2:
            self.effectiveness_scale = effectiveness_scale(lower * lower / self._hover_rad2_s2)
        roll, pitch, _ = command.torque
        self.thrust_n = upper_n + lower_n * (1.0 - self._cyclic_loss * (roll * roll + pitch * pitch))
        self.delayed_thrust_n, self.delayed_yaw_n_m_s = self._delay.update(time_s, self.thrust_n, self._yaw_n_m_s)

    @property
    def speed_ratio(self) -> float:
        """The lower rotor's speed over that in a hover."""
        ratio = self.speeds_rad_s[1] / self._hover_rad_s
        return ratio if ratio > _SLOWEST else _SLOWEST


class YawDecoupler:
    """The yaw command that keeps unequal rotors from twisting the body as thrust changes, found on a twin of them."""

    def __init__(self, vehicle: Vehicle, aircraft: AircraftModel, allocator: Allocator) -> None:
        self._allocator, self._lead = allocator, max(aircraft.yaw_lead, 1.0)
        self._twin = MotorModel(vehicle, aircraft, allocator, 0.0, scheduled=False)
        self._command: Command | None = None

    def increment_n_m(self, time_s: float, dt_s: float, thrust_n: float) -> float:
        if not self._command:
            self._command = self._allocator.allocate(thrust_n, ZERO, airborne=True)
            self._twin.speeds_rad_s = self._command.rotor_speeds_rad_s
        self._twin.update(time_s, dt_s, self._command)
        before_n_m = self._command.moment_body_n_m[2]
        self._command = self._allocator.allocate(
            thrust_n, (0.0, 0.0, before_n_m - self._twin.yaw_n_m / self._lead), True
        )
        return self._command.moment_body_n_m[2] - before_n_m


class CyclicModel:
    """Servos, then the disc."""

    def __init__(self, aircraft: AircraftModel, delay_s: float) -> None:
        self._effectiveness_n_m, self._trim = aircraft.effectiveness_n_m, aircraft.trim
        self._servos = Lag(aircraft.servo_lag_s, aircraft.servo_lag_s)
        self._disc = Lag(aircraft.disc_lags_s[0], aircraft.disc_lags_s[1])
        self._delay = Delay(delay_s + aircraft.servo_delay_s)
        # Farther than this from its goal, a servo is at full speed.
        self._most_error = aircraft.servo_rate_1_s * aircraft.servo_lag_s
        self._roll_n_m_s = self._pitch_n_m_s = 0.0
        self.moment_n_m: Pair = (0.0, 0.0)  # before the delay

    def rate_limit(self) -> RateLimit:
        return self._servos.now[0] - self._trim[0], self._servos.now[1] - self._trim[1], self._most_error

    def settle(self, command: Command) -> None:
        self._servos.now = command.torque[0] + self._trim[0], command.torque[1] + self._trim[1]
        self._disc.now = command.moment_body_n_m[:2]

    def update(self, time_s: float, dt_s: float, command: Command, scale: float, speed_ratio: float = 1.0) -> Pair:
        """A disc lags by a fixed part of a turn, 16 / (gamma Omega), so its time runs with the rotor's speed."""
        roll, pitch, _ = command.torque
        roll, pitch = self._servos.update(dt_s, roll + self._trim[0], pitch + self._trim[1])
        x, y = times(self._effectiveness_n_m, scale * roll, scale * pitch)
        self.moment_n_m = self._disc.update(speed_ratio * dt_s, x, y)
        x, y = self.moment_n_m
        self._roll_n_m_s += x * dt_s
        self._pitch_n_m_s += y * dt_s
        return self._delay.update(time_s, self._roll_n_m_s, self._pitch_n_m_s)


class RotorDamping:
    """The moments with which the discs and a flybar resist the body's rates."""

    def __init__(self, aircraft: AircraftModel) -> None:
        self._damping_n_m_s = aircraft.damping_n_m_s
        self._flybar_n_m_s = (
            aircraft.flybar_n_m_rad[0] * aircraft.flybar_lag_s,
            aircraft.flybar_n_m_rad[1] * aircraft.flybar_lag_s,
        )
        self._flybar, self._has_flybar = Lag(aircraft.flybar_lag_s, aircraft.flybar_lag_s), any(self._flybar_n_m_s)
        self._disc = Lag(aircraft.disc_lags_s[0], aircraft.disc_lags_s[1])
        self._rates_rad_s = self._impulse_n_m_s = self.moment_n_m = self._flybar_n_m = (0.0, 0.0)

    def update(self, dt_s: float, rates_rad_s: Vec3, scale: float, speed_ratio: float = 1.0) -> Pair:
        """A slower rotor's hub is softer, but its disc lags more, which leaves the damping as it is."""
        old_p, old_q = self._rates_rad_s
        p, q, r = rates_rad_s
        self._rates_rad_s, p, q = (p, q), 0.5 * (p + old_p), 0.5 * (q + old_q)
        if self._has_flybar:
            x, y = self._flybar.now
            self._flybar.now = x + r * dt_s * y, y - r * dt_s * x  # it keeps its plane while the body yaws
            x, y = self._flybar.update(dt_s, p, q)
            self._flybar_n_m = scale * self._flybar_n_m_s[0] * x, scale * self._flybar_n_m_s[1] * y
        x, y = self._flybar_n_m
        x, y = -x - self._damping_n_m_s[0] * p, -y - self._damping_n_m_s[1] * q
        self.moment_n_m = self._disc.update(speed_ratio * dt_s, x, y)
        x, y = self.moment_n_m
        self._impulse_n_m_s = self._impulse_n_m_s[0] + x * dt_s, self._impulse_n_m_s[1] + y * dt_s
        return self._impulse_n_m_s

    def feed_forward_n_m(self, setpoint_rad_s: Vec3) -> Pair:
        """Damping is met at the rate setpoint and not at the measured rate, so that it goes on damping the error."""
        roll_n_m_s, pitch_n_m_s = self._damping_n_m_s
        x, y = self._flybar_n_m
        return x + roll_n_m_s * setpoint_rad_s[0], y + pitch_n_m_s * setpoint_rad_s[1]
