"""A guess from the mass and the rotors' size: what a small coaxial of that size usually is.

Each ratio is the middle of the range of generated aircraft. `coaxial autotune` learns what matters of it.
"""

import copy
from math import pi, sqrt
from typing import Any

from coaxial_base.files.schema import parse_number
from coaxial_base.units import AIR_KG_M3, GRAVITY_M_S2

_BLADE_M = 0.235  # of an aircraft of 1 kg; lengths go with the cube root of the mass
GYRATION = 0.45  # the radius of gyration in roll and pitch, over the blade's length
_YAW_INERTIA = 0.25  # of that in roll
_THRUST_TO_WEIGHT, _THRUST_LOSS_FACTOR = 2.0, 0.85
THRUST_COEFFICIENT = 0.0052
_YAW_ARM = 0.11  # of the blade's length
_MOTOR_LAG_S = 0.09
_ROTOR_INERTIA = 2.0  # over that which the blades' drag alone would slow down with that lag
CYCLIC_RAD_S2 = 55.0
_DRAG_AREA, _ROTOR_DRAG_1_S = 0.47, 0.085  # the first is of the blade's length squared
_NEEDED = (("inertia_kg_m2",), ("rotors", "thrust_n"), ("swashplate", "moment_n_m"))


def usual_blade_m(mass_kg: float) -> float:
    return _BLADE_M * float(mass_kg ** (1 / 3))


def missing_keys(tree: Any) -> list[str]:
    """Those without which nothing could fly, and which therefore make the file a guess."""
    return [".".join(path) for path in _NEEDED if _at(tree, path) is None] if isinstance(tree, dict) else []


def completed(tree: dict[str, Any]) -> tuple[dict[str, Any], list[tuple[str, ...]]]:
    """With a usual value for each key that is left out, and their paths. A wrong one stays, for validation to name."""
    tree, mass_kg = copy.deepcopy(tree), number_at(tree, "mass_kg") or 1.0
    weight_n, blade_m = (
        mass_kg * GRAVITY_M_S2,
        number_at(tree, "rotors", "blades", "length_m") or usual_blade_m(mass_kg),
    )
    tilting_kg_m2 = number_at(tree, "inertia_kg_m2") or mass_kg * (GYRATION * blade_m) ** 2
    hover_rad_s = sqrt(weight_n / 2 / (THRUST_COEFFICIENT * AIR_KG_M3 * pi * blade_m**4))
    usual = {
        ("inertia_kg_m2",): [tilting_kg_m2, tilting_kg_m2, _YAW_INERTIA * tilting_kg_m2],
        ("rotors", "thrust_n"): _THRUST_TO_WEIGHT * weight_n / 2 / _THRUST_LOSS_FACTOR,
        ("rotors", "yaw_arm_m"): _YAW_ARM * blade_m,
        ("rotors", "max_speed_rad_s"): hover_rad_s * sqrt(_THRUST_TO_WEIGHT),
        ("rotors", "lag_s"): _MOTOR_LAG_S,
        ("rotors", "inertia_kg_m2"): _ROTOR_INERTIA * _MOTOR_LAG_S * _YAW_ARM * blade_m * weight_n / hover_rad_s,
        ("swashplate", "moment_n_m"): CYCLIC_RAD_S2 * tilting_kg_m2,
        ("drag", "area_m2"): _DRAG_AREA * blade_m**2,
        ("drag", "rotor_n_s_m"): _ROTOR_DRAG_1_S * mass_kg,
        ("drag", "height_m"): 0.0,
    }
    filled = []
    for (*sections, key), value in usual.items():
        section = tree
        for name in sections:
            section[name] = {} if section.get(name) is None else section[name]
            section = section[name]
        if isinstance(section, dict) and section.get(key) is None:
            section[key] = value
            filled.append((*sections, key))
    return tree, filled


def _at(tree: Any, path: tuple[str, ...]) -> Any:
    for key in path:
        tree = tree.get(key) if isinstance(tree, dict) else None
    return tree


def number_at(tree: dict[str, Any], *path: str) -> float | None:
    """The key's number, or the first of its list, if that is one of a possible size."""
    value = _at(tree, path)
    try:
        number = float(parse_number(value[0] if isinstance(value, list | tuple) and value else value))
    except (ValueError, TypeError, OverflowError):
        return None
    return number if 1e-9 < number < 1e3 else None
