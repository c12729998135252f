"""PX4's rate loop and allocator as they are really set, which need not be as the vehicle file would have them."""

from collections.abc import Mapping, Sequence
from math import cos, radians, sin

import numpy as np

from coaxial_base.px4.airframe import RATE_AXES, integral_limit_name
from coaxial_base.px4.parameter import Value
from coaxial_base.units import Vec3
from coaxial_ctrl.signals import Command


def _arms(angles_deg: Sequence[float]) -> np.ndarray:
    return np.array([(-sin(radians(angle)), cos(radians(angle))) for angle in angles_deg])


class TorquePath:
    def __init__(self, parameters: Mapping[str, Value], servo_angles_deg: Sequence[float]) -> None:
        def gains(term: str) -> Vec3:
            x, y, z = (
                parameters.get(f"MC_{a}RATE_{term}", 0.0) * parameters.get(f"MC_{a}RATE_K", 1) for a in RATE_AXES
            )
            return x, y, z

        self.rate_p, self.rate_i = gains("P"), gains("I")
        self.integral_limit = [parameters.get(integral_limit_name(axis), 0.3) for axis in RATE_AXES]
        self.thrust_curve: float = parameters.get("THR_MDL_FAC", 0.0)
        servos = range(len(servo_angles_deg))
        theirs = _arms([parameters.get(f"CA_SP0_ANG{i}", servo_angles_deg[i]) for i in servos])
        theirs *= [[parameters.get(f"CA_SP0_ARM_L{i}", 1.0)] for i in servos]
        to_plate = np.linalg.pinv(_arms(servo_angles_deg))
        # cyclic = to_cyclic x PX4's roll and pitch torque + trim
        self.to_cyclic = to_plate @ theirs
        self.trim: list[float] = (to_plate @ [parameters.get(f"CA_SV_CS{i}_TRIM", 0.0) for i in servos]).tolist()
        self._to_torque: list[float] = np.linalg.pinv(self.to_cyclic).ravel().tolist()

    def controls(self, command: Command) -> tuple[float, Vec3]:
        """The throttle and torque that PX4 turns into this command's motors and servos."""
        a, b, c, d = self._to_torque
        curve = self.thrust_curve
        clockwise, counter = command.motors
        roll, pitch, _ = command.torque
        roll, pitch = roll - self.trim[0], pitch - self.trim[1]
        if curve:
            clockwise *= 1.0 - curve + curve * clockwise
            counter *= 1.0 - curve + curve * counter
        return 0.5 * (counter + clockwise), (a * roll + b * pitch, c * roll + d * pitch, 0.5 * (counter - clockwise))
