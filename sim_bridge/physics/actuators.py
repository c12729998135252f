"""Motors and servos: what PX4's outputs become on their way to the rotors."""

from collections.abc import Sequence
from math import cos, exp, hypot, isfinite, radians, sin, sqrt

import numpy as np
from mypy_extensions import mypyc_attr

from coaxial_base.vehicle import Rotors, Servos, Vehicle


def limited(value: float, limit: float) -> float:
    return limit if value > limit else -limit if value < -limit else value


def lagged_step(error: float, dt_s: float, lag_s: float, max_rate_1_s: float) -> float:
    """How far a first-order, rate-limited actuator moves."""
    step, most = (1.0 - exp(-dt_s / lag_s)) * error, max_rate_1_s * dt_s
    return most if step > most else -most if step < -most else step


@mypyc_attr(acyclic=True, free_list_len=1)
class _Change:
    """A value on its way. Compiled, a tuple in a list would box both numbers."""

    __slots__ = "arrives_s", "value"

    def __init__(self, arrives_s: float, value: float) -> None:
        self.arrives_s = arrives_s
        self.value = value


class SignalLine:
    """Takes a new value once a frame, or at once if there are no frames, and passes it on after a delay."""

    def __init__(self, delay_s: float, frame_hz: float | None = None) -> None:
        self._delay_s, self._frame_s = delay_s, 1 / frame_hz if frame_hz else 0.0
        self._time_s = self._value = 0.0
        self._frame_due_s = 0.3 * self._frame_s  # not in step with the simulation, as no real timer is
        self._under_way: list[_Change] = []

    def step(self, dt_s: float, value: float) -> float:
        """Gives the mean of what arrives during the step, so that a delay need not be whole steps."""
        if not (self._delay_s or self._frame_s):
            return value
        now_s, end_s, under_way = self._time_s, self._time_s + dt_s, self._under_way
        if not self._frame_s:
            under_way.append(_Change(now_s + self._delay_s, value))
        while self._frame_s and self._frame_due_s < end_s:
            under_way.append(_Change(self._frame_due_s + self._delay_s, value))
            self._frame_due_s += self._frame_s
        total_s = 0.0
        while under_way and under_way[0].arrives_s < end_s:
            change = under_way.pop(0)
            total_s += self._value * (change.arrives_s - now_s)
            now_s, self._value = change.arrives_s, change.value
        self._time_s = end_s
        return (total_s + self._value * (end_s - now_s)) / dt_s


class Esc:
    """One motor's speed controller."""

    def __init__(self, rotors: Rotors, index: int, thinning: float) -> None:
        self._line, self._lag_s = SignalLine(rotors.delay_s) if rotors.delay_s else None, rotors.lag_s[index]
        self._max_rad_s, self._max_rad_s2 = rotors.max_speed_rad_s, rotors.max_acceleration_rad_s2
        self._soft_start_s, self._running_s = rotors.soft_start_s, 0.0
        full_n_m = thinning * rotors.yaw_arm_m * rotors.thrust_loss_factor * rotors.thrust_n[index]
        self._drag_1_rad = full_n_m / self._max_rad_s**2 / rotors.inertia_kg_m2[index] if rotors.coasts else 0.0

    def step(self, dt_s: float, asked_rad_s: float, strength: float, speed_rad_s: float) -> float:
        """Gives the change in speed. `strength` is the fraction of the asked speed that the motor reaches."""
        goal_rad_s = self._line.step(dt_s, asked_rad_s) if self._line else asked_rad_s
        if self._soft_start_s:
            self._running_s = self._running_s + dt_s if goal_rad_s > 0.0 else 0.0
            goal_rad_s = min(goal_rad_s, self._max_rad_s * self._running_s / self._soft_start_s)
        step = lagged_step(strength * goal_rad_s - speed_rad_s, dt_s, self._lag_s, self._max_rad_s2)
        if self._drag_1_rad:
            return max(step, speed_rad_s / (1.0 + self._drag_1_rad * speed_rad_s * dt_s) - speed_rad_s)
        return step


class Motors:
    """Pairs are upper, lower. `thinning` is the air's density over the file's."""

    def __init__(self, vehicle: Vehicle, thinning: float = 1.0) -> None:
        rotors = vehicle.rotors
        # A rotor that turns counter-clockwise from above pushes the body nose-right.
        self.upper_sense = 1.0 if rotors.upper_spin == "counterclockwise" else -1.0
        self._upper_motor = 1 if self.upper_sense > 0 else 0
        self._upper_esc, self._lower_esc = Esc(rotors, 0, thinning), Esc(rotors, 1, thinning)
        self._inertia_kg_m2, self._curve = rotors.inertia_kg_m2, rotors.thrust_curve
        self._max_rad_s = rotors.max_speed_rad_s
        self.speeds_rad_s = self._goals_rad_s = (0.0, 0.0)
        self.spin_up_n_m = 0.0  # the yaw moment, nose right, of changing the rotors' speeds

    def drive(self, signals: Sequence[float]) -> None:
        """Clockwise first, 0..1."""
        upper, lower = signals[self._upper_motor], signals[1 - self._upper_motor]
        self._goals_rad_s = self._goal_rad_s(upper), self._goal_rad_s(lower)

    def _goal_rad_s(self, signal: float) -> float:
        signal = 1.0 if signal > 1.0 else signal if signal > 0.0 else 0.0
        return self._max_rad_s * sqrt(signal * (1.0 - self._curve + self._curve * signal))

    def step(self, dt_s: float, supply: float, health: list[float]) -> tuple[float, float]:
        """Gives the mean speeds over the step. They go with the voltage left, and motor 1's and 2's `health`."""
        upper, lower = self.speeds_rad_s
        upper_health, lower_health = health[self._upper_motor], health[1 - self._upper_motor]
        upper_step = self._upper_esc.step(dt_s, self._goals_rad_s[0], supply * upper_health, upper)
        lower_step = self._lower_esc.step(dt_s, self._goals_rad_s[1], supply * lower_health, lower)
        self.speeds_rad_s = upper + upper_step, lower + lower_step
        upper_kg_m2, lower_kg_m2 = self._inertia_kg_m2
        self.spin_up_n_m = self.upper_sense * (upper_kg_m2 * upper_step - lower_kg_m2 * lower_step) / dt_s
        return upper + 0.5 * upper_step, lower + 0.5 * lower_step


class Servo:
    """Positions are shares of full cyclic."""

    def __init__(
        self, lag_s: float, max_rate_1_s: float, line: SignalLine | None = None, play: float = 0.0, trim: float = 0.0
    ) -> None:
        self._lag_s, self._max_rate_1_s, self._line, self._play, self._trim = lag_s, max_rate_1_s, line, play, trim
        self.goal = self.position = self.moved = self._link = 0.0
        self.slowness = 1.0

    def step(self, dt_s: float) -> float:
        """Gives the mean position of the link's far end over the step."""
        goal = self._line.step(dt_s, self.goal) if self._line else self.goal
        self.moved = lagged_step(goal - self.position, dt_s / self.slowness, self._lag_s, self._max_rate_1_s)
        horn = self.position + 0.5 * self.moved
        self.position += self.moved
        self._link = horn + limited(self._link - horn, 0.5 * self._play) if self._play else horn
        return self._link + self._trim


def servo_arms(angles_deg: Sequence[float]) -> list[tuple[float, float]]:
    """How far each servo moves for full roll and full pitch cyclic."""
    return [(-sin(radians(angle)), cos(radians(angle))) for angle in angles_deg]


class Swashplate:
    """The plane that best fits the servos' heights. Pairs are roll, pitch; 1 is full cyclic."""

    def __init__(self, angles_deg: Sequence[float], servos: list[Servo] | None, axis: tuple[float, float]) -> None:
        """Without `servos` it is the paper's, whose two axes each have the lag and rate limit in `axis`."""
        self._to_plate: list[list[float]] = np.linalg.pinv(servo_arms(angles_deg)).T.tolist()
        self._ideal = servos is None
        self.servos = servos or [Servo(*axis), Servo(*axis)]
        self.travel = 0.0  # of the servos' horns, so play does not hide it

    @classmethod
    def of(cls, vehicle: Vehicle) -> "Swashplate":
        plate = vehicle.swashplate
        axis = plate.lag_s, plate.max_rate_deg_s / plate.max_angle_deg
        return cls(plate.servo_angles_deg, _servos(vehicle, vehicle.servos) if vehicle.servos else None, axis)

    def drive(self, signals: Sequence[float]) -> None:
        goals = []
        for signal in signals:  # a comprehension would cost a call
            goals.append(signal if -1.0 <= signal <= 1.0 else limited(signal, 1.0) if isfinite(signal) else 0.0)
        if self._ideal:
            self.servos[0].goal, self.servos[1].goal = self.plane(goals)
            return
        for servo, goal in zip(self.servos, goals):  # noqa: B905 - strict= is slow
            servo.goal = goal

    def step(self, dt_s: float) -> tuple[float, float]:
        """Gives the mean cyclic over the step."""
        if self._ideal:
            first, second = self.servos
            cyclic = first.step(dt_s), second.step(dt_s)
            self.travel += hypot(first.moved, second.moved)
            return cyclic
        roll = pitch = moved_roll = moved_pitch = 0.0
        for servo, arms in zip(self.servos, self._to_plate):  # noqa: B905
            height, to_roll, to_pitch = servo.step(dt_s), arms[0], arms[1]
            roll, pitch = roll + to_roll * height, pitch + to_pitch * height
            moved_roll, moved_pitch = moved_roll + to_roll * servo.moved, moved_pitch + to_pitch * servo.moved
        self.travel += sqrt(moved_roll * moved_roll + moved_pitch * moved_pitch)
        return roll, pitch

    def plane(self, heights: Sequence[float]) -> tuple[float, float]:
        roll = pitch = 0.0
        for height, (to_roll, to_pitch) in zip(heights, self._to_plate):  # noqa: B905
            roll += to_roll * height
            pitch += to_pitch * height
        return roll, pitch


def _servos(vehicle: Vehicle, keys: Servos) -> list[Servo]:
    plate = vehicle.swashplate
    columns = (keys.lag_s or (plate.lag_s,), keys.max_rate_deg_s or (plate.max_rate_deg_s,), keys.frame_hz or (0.0,))
    rows = zip(*map(vehicle.per_servo, (*columns, keys.delay_s, keys.play, keys.trim)), strict=True)
    return [
        Servo(lag_s, rate_deg_s / plate.max_angle_deg, SignalLine(delay_s, frame_hz), play, trim)
        for lag_s, rate_deg_s, frame_hz, delay_s, play, trim in rows
    ]
