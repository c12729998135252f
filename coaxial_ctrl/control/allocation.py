"""Control allocation: thrust and moments to rotor speeds and swashplate angles (Eq. 5, 7), then to the outputs."""

from math import copysign, radians, sqrt
from typing import Final

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.signals import Command
from coaxial_ctrl.vectors import Pair, inverse, times

RateLimit = tuple[float, float, float]  # where the roll and pitch cyclic is, and how far from there it may be sent
CYCLIC_SATURATED: Final = 1
THRUST_SATURATED: Final = 2
YAW_SATURATED: Final = 4
YAW_RESERVE: Final = 0.95  # thrust stops short of full, or a climb would leave nothing to hold the heading
_LEFT_BY_YAW: Final = 0.55  # of the most thrust, where yaw comes first: one rotor can then get under a soft start's cap
_MIN_LOAD: Final = 0.25  # of hover: a slower rotor would give the swashplate nothing to work with


class Allocator:
    """Under saturation roll and pitch come first, then thrust, then yaw.

    A rotor's "load" is its speed squared, as a fraction of full.
    """

    def __init__(self, vehicle: Vehicle, aircraft: AircraftModel) -> None:
        self.yaw_first = False  # thrust then gives way to yaw
        rotors, swashplate = vehicle.rotors, vehicle.swashplate
        self.upper_n, self.lower_n = (rotors.thrust_loss_factor * thrust for thrust in rotors.thrust_n)
        self._upper_is_clockwise = rotors.upper_spin == "clockwise"
        self.yaw_arm_m = -rotors.yaw_arm_m if self._upper_is_clockwise else rotors.yaw_arm_m
        self._effectiveness_n_m, self._to_cyclic = aircraft.effectiveness_n_m, inverse(aircraft.effectiveness_n_m)
        self._trim, self._imbalance = aircraft.trim, rotors.torque_imbalance
        self._cyclic_loss = rotors.cyclic_thrust_loss
        self._max_speed_rad_s = rotors.max_speed_rad_s
        self._max_angle_rad = radians(swashplate.max_angle_deg)
        self._curve = rotors.thrust_curve
        self._servos = aircraft.servo_arms
        self._min_load = _MIN_LOAD * vehicle.hover_throttle
        self._balanced_n = YAW_RESERVE * min(self.upper_n / (1 - self._imbalance), self.lower_n / (1 + self._imbalance))
        self.min_thrust_n = 1.2 * self._min_load * 2 * max(self.upper_n, self.lower_n)
        self.max_thrust_n = 2 * self._balanced_n

    def allocate(
        self,
        thrust_n: float,
        moment_body_n_m: Vec3,
        airborne: bool,
        scale: float = 1.0,
        rate_limit: RateLimit | None = None,
    ) -> Command:
        """`scale` is the cyclic's control effectiveness now, over that in a hover."""
        roll_n_m, pitch_n_m, yaw_n_m = moment_body_n_m
        roll, pitch = times(self._to_cyclic, roll_n_m / scale, pitch_n_m / scale)
        roll, pitch, saturated = roll - self._trim[0], pitch - self._trim[1], 0
        if rate_limit:  # anti-windup: a servo that falls behind unseen would look like a disturbance
            near_roll, near_pitch, most = rate_limit
            if abs(roll - near_roll) > most:
                roll = near_roll + copysign(most, roll - near_roll)
            if abs(pitch - near_pitch) > most:
                pitch = near_pitch + copysign(most, pitch - near_pitch)
        cyclic_squared = roll * roll + pitch * pitch
        if cyclic_squared > 1.0:  # shrink both alike, so that the moment keeps its direction
            shrink = 1.0 / sqrt(cyclic_squared)
            roll, pitch, cyclic_squared, saturated = roll * shrink, pitch * shrink, 1.0, CYCLIC_SATURATED

        kept = 1.0 - self._cyclic_loss * cyclic_squared  # lambda_2(delta) in Eq. 5
        both = 1.0 + kept
        floor, least_n = (self._min_load, self.min_thrust_n) if airborne else (0.0, 0.0)
        most_n = self._balanced_n * both
        if self.yaw_first:
            most_n = max(most_n - abs(yaw_n_m / self.yaw_arm_m), _LEFT_BY_YAW * most_n)
        if not least_n <= thrust_n <= most_n:
            thrust_n = least_n if thrust_n < least_n else most_n
            saturated |= THRUST_SATURATED

        # Yaw gets the thrust difference that keeps both rotors within their range at this thrust.
        upper_n, lower_n = self.upper_n * both, self.lower_n * both
        if not airborne:  # nor does it stop one, whose ESC would then begin a soft start again
            floor = _MIN_LOAD * thrust_n / (upper_n + lower_n)
        difference_n = yaw_n_m / self.yaw_arm_m - self._imbalance * thrust_n
        upper = (thrust_n + kept * difference_n) / upper_n
        lower = (thrust_n - difference_n) / lower_n
        if not (floor <= upper <= 1.0 and floor <= lower <= 1.0):
            lowest_n = max(thrust_n - lower_n, (floor * upper_n - thrust_n) / kept)
            highest_n = min(thrust_n - floor * lower_n, (upper_n - thrust_n) / kept)
            difference_n = lowest_n if difference_n < lowest_n else min(highest_n, difference_n)
            saturated |= YAW_SATURATED
            # abs() because rounding can leave a stopped rotor a hair below zero.
            upper = abs(thrust_n + kept * difference_n) / upper_n
            lower = abs(thrust_n - difference_n) / lower_n
        return self._command(thrust_n, (upper, lower), (roll, pitch), scale, saturated)

    def interpret(self, command: Command, scale: float) -> Command:
        """What the outputs of another allocator's command mean by our parameters."""
        loads = [signal * (1 - self._curve + self._curve * signal) for signal in command.motors]
        upper, lower = loads if self._upper_is_clockwise else loads[::-1]
        roll, pitch, _ = command.torque
        thrust_n = upper * self.upper_n + lower * self.lower_n * (1 - self._cyclic_loss * (roll * roll + pitch * pitch))
        return self._command(thrust_n, (upper, lower), (roll, pitch), scale, command.saturated)

    def _command(self, thrust_n: float, loads: Pair, cyclic: Pair, scale: float, saturated: int) -> Command:
        upper, lower = loads
        roll, pitch = cyclic
        roll_n_m, pitch_n_m = times(
            self._effectiveness_n_m, scale * (roll + self._trim[0]), scale * (pitch + self._trim[1])
        )
        difference_n = upper * self.upper_n - lower * self.lower_n + self._imbalance * thrust_n
        clockwise, counter = (upper, lower) if self._upper_is_clockwise else (lower, upper)
        servos = []
        for to_roll, to_pitch in self._servos:  # a comprehension would cost a call
            servos.append(roll * to_roll + pitch * to_pitch)
        return Command(
            thrust_n,
            (roll_n_m, pitch_n_m, difference_n * self.yaw_arm_m),
            (self._max_speed_rad_s * sqrt(upper), self._max_speed_rad_s * sqrt(lower)),
            (pitch * self._max_angle_rad, roll * self._max_angle_rad),
            0.5 * (counter + clockwise),
            (roll, pitch, 0.5 * (counter - clockwise)),
            (self._signal(clockwise), self._signal(counter)) if self._curve else (clockwise, counter),
            tuple(servos),
            saturated,
        )

    def _signal(self, load: float) -> float:
        """Invert load = (1 - curve) signal + curve signal^2."""
        linear = 1.0 - self._curve
        return (sqrt(linear * linear + 4.0 * self._curve * load) - linear) / (2.0 * self._curve)
