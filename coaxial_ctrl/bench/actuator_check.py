"""Moving each motor and servo in turn on the bench, disarmed, through PX4's actuator test."""

from math import cos, nan, radians, sin
from typing import NamedTuple

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.outputs import MOTOR_1, SERVO_1
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.connection import Link

_MOTOR_SIGNAL, _SERVO_SIGNAL = 0.1, 0.7  # a motor just turns; a servo moves clearly, short of its stop
_PX4_FUNCTION = 1000  # added to one of PX4's own function numbers
SIDES = ("nose", "front right", "right", "rear right", "tail", "rear left", "left", "front left")


class Move(NamedTuple):
    name: str
    values: dict[int, float]  # by output function
    expect: str
    otherwise: str


def side_of(angle_deg: float) -> str:
    return SIDES[round(angle_deg / 45) % 8]


def moves(vehicle: Vehicle) -> list[Move]:
    upper_first = vehicle.rotors.upper_spin == "clockwise"
    result = [
        Move(
            f"motor {i + 1}",
            {MOTOR_1 + i: _MOTOR_SIGNAL},
            f"only the {'upper' if upper_first == (i == 0) else 'lower'} rotor's shaft turns, {way} from above",
            "The other shaft: swap the pins under `wiring`. The other way: swap two of that motor's three wires.",
        )
        for i, way in enumerate(("clockwise", "counter-clockwise"))
    ]
    angles_deg = vehicle.swashplate.servo_angles_deg
    for i, angle_deg in enumerate(angles_deg):
        side = side_of(angle_deg)
        result.append(
            Move(
                f"servo {i + 1}",
                {SERVO_1 + i: _SERVO_SIGNAL},
                f"one servo tilts the swashplate so that the rotor would lift the {side} side",
                "The opposite side: write `reversed` under wiring.servos. Another side: correct the pins there.",
            )
        )
    for name, roll, pitch, side in (("roll right", 1, 0, "left"), ("pitch up", 0, 1, "nose")):
        values = {
            SERVO_1 + i: _SERVO_SIGNAL * (pitch * cos(radians(a)) - roll * sin(radians(a)))
            for i, a in enumerate(angles_deg)
        }
        expect = f"the swashplate tilts so that the rotor would lift the {side} side, and no other way"
        result.append(Move(name, values, expect, "Correct swashplate.servo_angles_deg in the vehicle file."))
    return result


def run_move(link: Link, move: Move, duration_s: float) -> None:
    """Each output carries its own time-out, so it stops even if we do."""
    try:
        for function, value in move.values.items():
            if not link.command(mav.MAV_CMD_ACTUATOR_TEST, value, duration_s, 0, 0, _PX4_FUNCTION + function):
                raise RefusedError(
                    f"PX4 refused to move {move.name}. Disarm it, press the safety switch and release the kill switch. "
                    "If it has COM_MOT_TEST_EN, set that to 1."
                )
        link.pause(duration_s)
    finally:
        for function in move.values:
            link.send_command(mav.MAV_CMD_ACTUATOR_TEST, nan, 0, 0, 0, _PX4_FUNCTION + function)
    link.pause(0.5)
