"""A vehicle file restated for the air of another altitude, where the rotors turn faster to lift as much."""

from math import sqrt
from typing import Any, TypeVar

from coaxial_base.errors import InputError
from coaxial_base.files.schema import Model
from coaxial_base.units import standard_air_kg_m3
from coaxial_base.vehicle import MOST_HOVER_THROTTLE, Vehicle
from coaxial_ctrl.control.model import effectiveness_scale
from coaxial_ctrl.planning.envelope import fastest_climb_m_s, spare_m_s2

THIN_AIR_CURE = "Fly from lower ground, or lighten it. If the file's figures hold up there, set density_altitude_m."
_STEP_M = 100.0  # 1% of the density. The weather moves a barometer by more, and its noise should not change a plan
_LOWEST_M, _HIGHEST_M = -1000.0, 10_000.0  # that a vehicle file can state
_SLOWEST_M_S = 0.2  # likewise
_Section = TypeVar("_Section", bound=Model)


def at_altitude(vehicle: Vehicle, altitude_amsl_m: float) -> Vehicle:
    """The gains stay. The result holds at that altitude, so restating it again changes nothing."""
    if altitude_amsl_m == vehicle.density_altitude_m:
        return vehicle
    load = vehicle.air_kg_m3 / standard_air_kg_m3(altitude_amsl_m)  # the rotors' speed squared, over the file's
    speed = sqrt(load)
    changes: dict[str, Any] = {
        "density_altitude_m": altitude_amsl_m,
        "rotors": _scaled(vehicle.rotors, thrust_n=1 / load),
        "drag": _scaled(vehicle.drag, rotor_n_s_m=1 / speed),
        "consumption": vehicle.consumption and _scaled(vehicle.consumption, hover_a=speed),
    }
    if disc := vehicle.disc:  # a faster rotor's hub is stiffer, and thinner air takes longer to tilt its disc
        stiffer = effectiveness_scale(load)
        disc = _scaled(disc, lag_s=speed, damping_n_m_s=stiffer * speed, blowback_deg_s_m=1 / speed)
        changes["disc"] = disc.model_copy(update={"bar": disc.bar and _scaled(disc.bar, stiffness_n_m_rad=stiffer)})
        changes["swashplate"] = _scaled(vehicle.swashplate, moment_n_m=stiffer)
    there = vehicle.model_copy(update=changes)
    return _with_lower_limits(there, spare_m_s2(there) / spare_m_s2(vehicle), speed) if load > 1 else there


def by_barometer(vehicle: Vehicle, pressure_altitude_m: float) -> Vehicle:
    """In a standard atmosphere's temperature, as a board's own thermometer is warmed by the board."""
    return at_altitude(vehicle, min(max(_STEP_M * round(pressure_altitude_m / _STEP_M), _LOWEST_M), _HIGHEST_M))


def flyable_at(vehicle: Vehicle, altitude_amsl_m: float) -> Vehicle:
    if problem := hover_problem(there := at_altitude(vehicle, altitude_amsl_m)):
        raise InputError(f"{problem}. {THIN_AIR_CURE}")
    return there


def hover_problem(vehicle: Vehicle) -> str | None:
    """It is held to the same as a vehicle file is."""
    if vehicle.hover_throttle <= MOST_HOVER_THROTTLE:
        return None
    return (
        f"at {vehicle.density_altitude_m:,.0f} m above sea level a hover would take {vehicle.hover_throttle:.0%} of "
        f"full thrust, and {MOST_HOVER_THROTTLE:.0%} is the most"
    )


def _scaled(section: _Section, **factors: float) -> _Section:
    def times(value: Any, factor: float) -> Any:
        return tuple(factor * each for each in value) if isinstance(value, tuple) else value and factor * value

    return section.model_copy(update={key: times(getattr(section, key), by) for key, by in factors.items()})


def _with_lower_limits(vehicle: Vehicle, spare: float, speed: float) -> Vehicle:
    """`spare` is the thrust to spare and `speed` the inflow, each over the file's. No limit is ever raised.

    A climb costs thrust in proportion to its speed over the inflow, and level flight with the cube of that.
    """

    def lowered(limit_m_s: float | None, factor: float) -> float | None:
        return limit_m_s and min(max(round(factor * speed * limit_m_s, 1), _SLOWEST_M_S), limit_m_s)

    limits, level = vehicle.limits, float(spare ** (1 / 3))
    climb_m_s = fastest_climb_m_s(vehicle) if vehicle.has_real_rotors else limits.fastest_climb_m_s
    keys = {
        "fastest_climb_m_s": lowered(climb_m_s, spare),
        "fastest_airspeed_m_s": lowered(limits.fastest_airspeed_m_s, level),
        "strongest_wind_m_s": lowered(limits.strongest_wind_m_s, level),
    }
    return vehicle.model_copy(update={"limits": limits.model_copy(update=keys)})
