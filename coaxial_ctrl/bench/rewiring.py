"""From what the user saw on the bench to a vehicle file that matches the aircraft."""

from collections.abc import Callable, Sequence
from itertools import permutations
from typing import Any, NamedTuple

from coaxial_base.px4.outputs import wired
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.bench.actuator_check import SIDES

ROTORS, WAYS, NOTHING = ("upper", "lower"), ("clockwise", "counterclockwise"), "nothing"
_SAME_SIDE_DEG = 35.0  # a side is told to the nearest 45 degrees


class Findings(NamedTuple):
    keys: dict[str, Any] | None  # the corrected file, if a file can mend anything
    by_hand: list[str]  # what it cannot


def expected_motors(vehicle: Vehicle) -> list[tuple[str, str]]:
    order = 1 if vehicle.rotors.upper_spin == "clockwise" else -1
    return list(zip(ROTORS[::order], WAYS, strict=True))


def rewire(
    vehicle: Vehicle,
    motors: Sequence[tuple[str, str]],
    sides: Sequence[str],
    reversed_mask: int,
    upper_blades_turn: Callable[[], str],
) -> Findings:
    """`motors` has the rotor and the way that each turned, and `sides` the side that each servo would lift."""
    keys, by_hand = vehicle.stated_keys(), []
    outputs = [output.model_dump(mode="json", exclude_defaults=True) | {"pin": pin} for pin, output in wired(vehicle)]
    corrected, upper_spin = [dict(output) for output in outputs], vehicle.rotors.upper_spin

    if sorted(rotor for rotor, _ in motors) != sorted(ROTORS):
        by_hand.append(
            "Each motor output must turn one rotor of its own. Check the plugs, and the pins under `wiring`."
        )
    else:
        ways = dict(motors)
        if ways["upper"] != upper_spin and ways["upper"] != ways["lower"]:  # the file is wrong, or both motors are
            upper_spin = "clockwise" if upper_blades_turn() == "clockwise" else "counterclockwise"
        for rotor, way in motors:
            if (way == upper_spin) != (rotor == "upper"):
                by_hand.append(f"The {rotor} motor turns the wrong way. Swap two of its three wires.")
        if (motors[0][0] == "upper") != (upper_spin == "clockwise"):
            corrected[:2] = corrected[1::-1]

    if (seats := _seats(vehicle.swashplate.servo_angles_deg, sides)) is None:
        by_hand.append("The servos do not sit as swashplate.servo_angles_deg says. Check that, the plugs and the pins.")
    else:
        for output, (seat, opposite) in zip(outputs[2:], seats, strict=True):
            turned = {"reversed": not reversed_mask >> output["pin"] - 1 & 1} if opposite else {}
            corrected[2 + seat] = output | turned

    if corrected == outputs and upper_spin == vehicle.rotors.upper_spin:
        return Findings(None, by_hand)
    keys.setdefault("rotors", {})["upper_spin"] = upper_spin
    keys["wiring"] = {"clockwise_motor": corrected[0], "counterclockwise_motor": corrected[1], "servos": corrected[2:]}
    return Findings(keys, by_hand)


def _seats(angles_deg: Sequence[float], sides: Sequence[str]) -> list[tuple[int, bool]] | None:
    """For each servo output, the seat of the servo on it, and whether that moves the other way."""
    if NOTHING in sides:
        return None
    for seats in permutations(range(len(sides))):  # the order as wired comes first
        off_deg = [
            abs((45 * SIDES.index(side) - angles_deg[seat] + 180) % 360 - 180)
            for side, seat in zip(sides, seats, strict=True)
        ]
        if all(min(off, 180 - off) < _SAME_SIDE_DEG for off in off_deg):
            return [(seat, off > 90) for seat, off in zip(seats, off_deg, strict=True)]
    return None
