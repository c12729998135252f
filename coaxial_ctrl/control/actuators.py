"""What the actuators are doing now, from what they were told. Cheap motors and servos cannot report it."""

from collections import deque
from math import exp, sqrt

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.values import Command


def yaw_lead(vehicle: Vehicle) -> float:
    """The first yaw kick from spinning the rotors up and down, over the drag torque that remains."""
    rotors = vehicle.rotors
    hover_speed_rad_s = rotors.max_speed_rad_s * sqrt(vehicle.hover_throttle)
    drag_n_m_s = rotors.yaw_arm_m * vehicle.weight_n / hover_speed_rad_s
    return sum(rotors.inertia_kg_m2) / 2 * (0.5 / rotors.lag_s[0] + 0.5 / rotors.lag_s[1]) / drag_n_m_s


class ActuatorModel:
    """First-order motors and servos, seen through the link's delay."""

    def __init__(self, vehicle: Vehicle, allocator: Allocator, delay_s: float) -> None:
        rotors = vehicle.rotors
        self._upper_lag_s, self._lower_lag_s = rotors.lag_s
        self._servo_lag_s = vehicle.swashplate.lag_s
        self._upper_n_s2 = allocator.upper_n / rotors.max_speed_rad_s**2
        self._lower_n_s2 = allocator.lower_n / rotors.max_speed_rad_s**2
        self._cyclic_loss = rotors.cyclic_thrust_loss
        self._yaw_arm_m = allocator.yaw_arm_m
        self._rotor_kg_m2 = sum(rotors.inertia_kg_m2) / (2 if allocator.yaw_arm_m > 0 else -2)
        self._delay_s = delay_s
        self._upper_rad_s = self._lower_rad_s = self._roll_n_m = self._pitch_n_m = 0.0
        self._history: deque[tuple[float, float, float, float, float]] = deque()
        self.yaw_n_m = 0.0  # what the last command gives now, the rotors' inertia included

    def update(self, time_s: float, command: Command) -> tuple[float, float, float, float]:
        """Hold `command` up to `time_s`. Gives the thrust and the angular impulse that the IMU has felt."""
        history = self._history
        if not history:
            history.append((time_s - self._delay_s - 1.0, 0.0, 0.0, 0.0, 0.0))
        before_s, _, roll_n_m_s, pitch_n_m_s, yaw_n_m_s = history[-1]
        dt_s = time_s - before_s

        roll_n_m, pitch_n_m, _ = command.moment_body_n_m
        share = 1.0 - exp(-dt_s / self._servo_lag_s)
        roll_step, pitch_step = share * (roll_n_m - self._roll_n_m), share * (pitch_n_m - self._pitch_n_m)
        self._roll_n_m += roll_step
        self._pitch_n_m += pitch_step
        roll_n_m_s += roll_n_m * dt_s - roll_step * self._servo_lag_s
        pitch_n_m_s += pitch_n_m * dt_s - pitch_step * self._servo_lag_s

        upper_goal, lower_goal = command.rotor_speeds_rad_s
        upper_step = (1.0 - exp(-dt_s / self._upper_lag_s)) * (upper_goal - self._upper_rad_s)
        lower_step = (1.0 - exp(-dt_s / self._lower_lag_s)) * (lower_goal - self._lower_rad_s)
        upper = self._upper_rad_s = self._upper_rad_s + upper_step
        lower = self._lower_rad_s = self._lower_rad_s + lower_step
        upper_n, lower_n = self._upper_n_s2 * upper * upper, self._lower_n_s2 * lower * lower
        drag_n_m = self._yaw_arm_m * (upper_n - lower_n)
        yaw_n_m_s += drag_n_m * dt_s + self._rotor_kg_m2 * (upper_step - lower_step)
        self.yaw_n_m = drag_n_m + self._rotor_kg_m2 * (
            (upper_goal - upper) / self._upper_lag_s - (lower_goal - lower) / self._lower_lag_s
        )
        roll, pitch, _ = command.torque
        thrust_n = upper_n + lower_n * (1.0 - self._cyclic_loss * (roll * roll + pitch * pitch))

        history.append((time_s, thrust_n, roll_n_m_s, pitch_n_m_s, yaw_n_m_s))
        felt_s = time_s - self._delay_s
        while history[1][0] < felt_s:
            history.popleft()
        t0, f0, x0, y0, z0 = history[0]
        t1, f1, x1, y1, z1 = history[1]
        w = (felt_s - t0) / (t1 - t0)
        return f0 + w * (f1 - f0), x0 + w * (x1 - x0), y0 + w * (y1 - y0), z0 + w * (z1 - z0)
