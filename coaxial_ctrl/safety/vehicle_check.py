"""Preflight's check that the vehicle file was learnt from what is about to fly."""

from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.safety.checks import Level, Preflight

_NAME = "vehicle file"


def check_vehicle_file(result: Preflight, vehicle: Vehicle) -> None:
    is_real = result.identity.platform is Platform.AIRCRAFT
    cure = f"Run `coaxial autotune` {'on this aircraft' if is_real else 'with it'}, and fly the file that it writes."
    if vehicle.is_guess:
        left_out = ", ".join(vehicle.guessed_keys)
        detail = f"is a guess from the size, as it leaves out {left_out}" if left_out else "is a guess"
        level: Level = "failed" if is_real else "warning"
        result.add(_NAME, False, detail, cure, level)
    elif not is_real:
        return
    elif vehicle.learnt_on == "simulation":
        result.add(_NAME, False, "was learnt in simulation, so for a real aircraft it is only a guess", cure)
    elif vehicle.learnt_on is None:
        cure += " If that is where this file came from, add `learnt_on: aircraft` to it."
        result.add(_NAME, False, "has no learnt_on, so it may not describe this aircraft", cure, "warning")
    else:
        result.add(_NAME, True, "was learnt on an aircraft", "")
