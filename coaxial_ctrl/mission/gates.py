"""Items that hold the next commands back until a point of the leg is passed."""

import math

from coaxial_base.units import Place
from coaxial_ctrl.mission.item import Item, place_of, refuse
from coaxial_ctrl.mission.projection import project

CONDITION_DISTANCE, CONDITION_GATE = 114, 4501
GATE_RADIUS_M = 1.0  # it is on a straight leg, so this only keeps the vehicle from stopping


def fraction_at(gate: Item, start: Place, end: Place) -> float:
    """How far along the leg it opens. PX4's gate stands square to the line from it to the leg's end."""
    back_m = project(end, start)
    if gate.command == CONDITION_DISTANCE:
        left_m, whole_m = gate.params[0], math.hypot(*back_m)
        if not left_m >= 0:
            raise refuse(gate, "it has no distance. Give it one")
    elif where := place_of(gate):
        gate_m = project(end, Place(*where.values()))
        left_m = math.hypot(*gate_m)
        whole_m = (back_m[0] * gate_m[0] + back_m[1] * gate_m[1]) / left_m if left_m else 1.0
    else:
        raise refuse(gate, "it has no position. Give it one")
    return 1 - left_m / whole_m if whole_m > left_m else 0.0
