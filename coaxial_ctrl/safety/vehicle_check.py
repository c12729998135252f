"""Preflight's check that the vehicle file was learnt from what is about to fly."""

from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.safety.checks import Level, Preflight


def check_vehicle_file(result: Preflight, vehicle: Vehicle) -> None:
    if not vehicle.guessed_keys:
        return
    detail = f"is a guess from the size, as it leaves out {', '.join(vehicle.guessed_keys)}"
    level: Level = "failed" if result.identity.platform is Platform.AIRCRAFT else "warning"
    result.add("vehicle file", False, detail, "Run `coaxial autotune` with it, and fly the file that it writes.", level)
