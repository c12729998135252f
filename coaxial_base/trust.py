"""How much of a vehicle file holds for a real aircraft, by where it was learnt."""

import warnings
from typing import Any

from coaxial_base.files.text import FileWarning
from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle

# What no flight changes, and so is the owner's word. Listed this way round, a new key is distrusted until it is added.
_OWNERS: dict[str, Any] = {
    **dict.fromkeys(("version", "name", "mass_kg", "inertia_kg_m2", "battery", "outputs", "wiring", "safety"), True),
    "rotors": {"upper_spin", "blades", "max_speed_rad_s", "hub_height_m", "soft_start_s"},
    "swashplate": {"servo_angles_deg", "max_angle_deg"},
    "servos": {"frame_hz"},
    "control": {"max_tilt_deg", "max_rate_deg_s", "max_speed_m_s", "feed_forward", "height_first"},
}


def unlearnt(vehicle: Vehicle) -> Vehicle:
    """A guess in place of a file that was learnt in simulation. Any other file stays as it is."""
    if vehicle.learnt_on != "simulation":
        return vehicle
    keys = vehicle.model_dump(mode="json", include=_OWNERS, exclude_none=True)
    return Vehicle.model_validate({key: value for key, value in keys.items() if value != {}})


def trusted_on(platform: Platform, vehicle: Vehicle) -> Vehicle:
    """A simulated aircraft's phase and trim may be the opposite of the real one's, which is worse than none."""
    if platform is not Platform.AIRCRAFT or vehicle.learnt_on != "simulation":
        return vehicle
    warnings.warn(
        "--vehicle was learnt in simulation, so a real aircraft takes it as a guess. Its mass, size, layout, wiring "
        "and safety settings count. Its gains, phase, trim, thrust, lags and limits are left out.",
        FileWarning,
        stacklevel=2,
    )
    return unlearnt(vehicle)
