"""What the actuators are doing now, from what they were told. Cheap motors and servos cannot report it.

Each model gives an angular impulse, as the IMU has felt it. Its slope is the modelled moment.
"""

from math import exp

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator, Reach
from coaxial_ctrl.control.model import Model, Pair, bite, times
from coaxial_ctrl.signals import Command


class Delay:
    """Two signals as they were a while ago."""

    def __init__(self, delay_s: float) -> None:
        self._delay_s = delay_s
        self._history: list[tuple[float, float, float]] = []

    def update(self, time_s: float, x: float, y: float) -> Pair:
        history, felt_s = self._history, time_s - self._delay_s
        if not history:
            history.append((felt_s - 1.0, x, y))
        history.append((time_s, x, y))
        while history[1][0] < felt_s:
            history.pop(0)
        t0, x0, y0 = history[0]
        t1, x1, y1 = history[1]
        w = (felt_s - t0) / (t1 - t0)
        return x0 + w * (x1 - x0), y0 + w * (y1 - y0)


class Lag:
    """A first-order lag on roll and pitch. With no time constant it passes its input on."""

    def __init__(self, lag_s: float) -> None:
        self._lag_s = lag_s
        self.now: Pair = (0.0, 0.0)

    def update(self, dt_s: float, x: float, y: float) -> Pair:
        """Gives the exact mean over the step, for an input that is held."""
        if not self._lag_s:
            self.now = x, y
            return self.now
        share = 1.0 - exp(-dt_s / self._lag_s)
        old_x, old_y = self.now
        step_x, step_y = share * (x - old_x), share * (y - old_y)
        self.now = old_x + step_x, old_y + step_y
        return x - step_x * self._lag_s / dt_s, y - step_y * self._lag_s / dt_s


class MotorModel:
    def __init__(self, vehicle: Vehicle, model: Model, allocator: Allocator, delay_s: float) -> None:
        rotors = vehicle.rotors
        self._upper_lag_s, self._lower_lag_s = rotors.lag_s
        self._upper_n_s2 = allocator.upper_n / rotors.max_speed_rad_s**2
        self._lower_n_s2 = allocator.lower_n / rotors.max_speed_rad_s**2
        self._cyclic_loss = rotors.cyclic_thrust_loss
        self._yaw_arm_m, self._imbalance = allocator.yaw_arm_m, rotors.torque_imbalance
        sense = 1.0 if allocator.yaw_arm_m > 0 else -1.0
        self._upper_kg_m2, self._lower_kg_m2 = (sense * kg_m2 for kg_m2 in rotors.inertia_kg_m2)
        self._hover_rad_s = model.lower_hover_rad_s if model.follows_rotor_speed else 0.0
        self._delay = Delay(delay_s + model.motor_delay_s)
        self.speeds_rad_s: Pair = (0.0, 0.0)
        self.thrust_n = self._yaw_n_m_s = 0.0
        self.yaw_n_m = 0.0  # what the last command gives now, the rotors' inertia included
        self.bite = 1.0  # the cyclic's strength, over that in a hover

    def update(self, time_s: float, dt_s: float, command: Command) -> Pair:
        """Hold `command` up to `time_s`. Gives the thrust and the yaw impulse."""
        upper, lower = self.speeds_rad_s
        upper_goal, lower_goal = command.rotor_speeds_rad_s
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
        if self._hover_rad_s:
            self.bite = bite((lower / self._hover_rad_s) ** 2)
        roll, pitch, _ = command.torque
        self.thrust_n = upper_n + lower_n * (1.0 - self._cyclic_loss * (roll * roll + pitch * pitch))
        return self._delay.update(time_s, self.thrust_n, self._yaw_n_m_s)


class YawDecoupler:
    """The yaw command that keeps unequal rotors from twisting the body as thrust changes, found on a twin of them."""

    def __init__(self, vehicle: Vehicle, model: Model, allocator: Allocator) -> None:
        self._allocator, self._lead = allocator, max(model.yaw_lead, 1.0)
        self._twin = MotorModel(vehicle, model, allocator, 0.0)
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

    def __init__(self, model: Model, delay_s: float) -> None:
        self._effectiveness_n_m, self._trim = model.effectiveness_n_m, model.trim
        self._servos, self._disc = Lag(model.servo_lag_s), Lag(model.disc_lag_s)
        self._delay = Delay(delay_s + model.servo_delay_s)
        self._reach = model.servo_rate_1_s * model.servo_lag_s  # farther from its goal, a servo is at full speed
        self._impulse_n_m_s: Pair = (0.0, 0.0)
        self.moment_n_m: Pair = (0.0, 0.0)  # before the delay

    def reach(self) -> Reach:
        return self._servos.now[0] - self._trim[0], self._servos.now[1] - self._trim[1], self._reach

    def settle(self, command: Command) -> None:
        self._servos.now = command.torque[0] + self._trim[0], command.torque[1] + self._trim[1]
        self._disc.now = command.moment_body_n_m[:2]

    def update(self, time_s: float, dt_s: float, command: Command, bite: float) -> Pair:
        roll, pitch = self._servos.update(dt_s, command.torque[0] + self._trim[0], command.torque[1] + self._trim[1])
        x, y = times(self._effectiveness_n_m, bite * roll, bite * pitch)
        self.moment_n_m = self._disc.update(dt_s, x, y)
        x, y = self.moment_n_m
        self._impulse_n_m_s = self._impulse_n_m_s[0] + x * dt_s, self._impulse_n_m_s[1] + y * dt_s
        x, y = self._impulse_n_m_s
        return self._delay.update(time_s, x, y)


class RestoringModel:
    """The moments with which the discs and a stabiliser bar resist the body's rates."""

    def __init__(self, model: Model) -> None:
        self._damping_n_m_s = model.damping_n_m_s
        self._bar_n_m_s = model.bar_n_m_rad[0] * model.bar_lag_s, model.bar_n_m_rad[1] * model.bar_lag_s
        self._bar, self._disc = Lag(model.bar_lag_s), Lag(model.disc_lag_s)
        self._rates_rad_s = self._impulse_n_m_s = self.moment_n_m = self._bar_n_m = (0.0, 0.0)

    def update(self, dt_s: float, rates_rad_s: Vec3, bite: float) -> Pair:
        """A slower rotor's hub is softer, but its disc lags more, which leaves the damping as it is."""
        old_p, old_q = self._rates_rad_s
        p, q, r = rates_rad_s
        self._rates_rad_s, p, q = (p, q), (p + old_p) / 2, (q + old_q) / 2
        x, y = self._bar.now
        self._bar.now = x + r * dt_s * y, y - r * dt_s * x  # it keeps its plane while the body yaws
        x, y = self._bar.update(dt_s, p, q)
        self._bar_n_m = bite * self._bar_n_m_s[0] * x, bite * self._bar_n_m_s[1] * y
        x, y = self._bar_n_m
        self.moment_n_m = self._disc.update(dt_s, -x - self._damping_n_m_s[0] * p, -y - self._damping_n_m_s[1] * q)
        x, y = self.moment_n_m
        self._impulse_n_m_s = self._impulse_n_m_s[0] + x * dt_s, self._impulse_n_m_s[1] + y * dt_s
        return self._impulse_n_m_s

    def to_overcome_n_m(self, wanted_rad_s: Vec3) -> Pair:
        """Damping is met at the wanted rate and not the measured one, so that it goes on damping the error."""
        roll_n_m_s, pitch_n_m_s = self._damping_n_m_s
        x, y = self._bar_n_m
        return x + roll_n_m_s * wanted_rad_s[0], y + pitch_n_m_s * wanted_rad_s[1]
