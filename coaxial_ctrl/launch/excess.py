"""What a mission or a scenario asks beyond the vehicle's limits."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

from coaxial_base.scenario import Wind

if TYPE_CHECKING:
    from coaxial_ctrl.launch.configuration import Configuration


def beyond_the_vehicle(config: "Configuration", origin: Callable[..., str]) -> Iterator[str]:
    """What asks for too much, each after the file or the `--set` that it came from."""
    mission, vehicle = config.mission, config.vehicle_at_home
    there = f", at {vehicle.density_altitude_m:,.0f} m" * (vehicle is not config.vehicle)
    kinds = ("speed_m_s", "", "airspeed"), ("climb_m_s", "a climb at ", "climb"), ("descent_m_s", "a descent at ", "")
    for (key, what, limit), most_m_s in zip(kinds, vehicle.most_speeds_m_s, strict=True):
        asked_m_s = max(getattr(point, key) or getattr(mission, key) for point in mission.waypoints)
        if asked_m_s > most_m_s:
            cap = (
                "control.max_speed_m_s" if most_m_s == vehicle.control.max_speed_m_s else f"limits.fastest_{limit}_m_s"
            )
            on_waypoint = any(getattr(point, key) == asked_m_s for point in mission.waypoints)
            place = origin("mission", "waypoints" if on_waypoint else key)
            yield f"{place}: {what}{asked_m_s:g} m/s is capped at the vehicle's {cap} of {most_m_s:g}{there}."
    if excess := _excess_wind(config):
        problem, keys = excess
        places = " and ".join(dict.fromkeys(origin("scenario", "wind", key) for key in keys))
        yield f"{places}: {problem}. Expect the flight to slow down, drift or end early."


def wind_problem(config: "Configuration") -> str | None:
    excess = _excess_wind(config)
    return excess[0] if excess else None


def _wind_keys(wind: Wind, speed_m_s: float, gusting: bool) -> list[str]:
    """The parts of the wind that make up this speed."""
    if speed_m_s == wind.dryden_m_s:
        return ["dryden_m_s"]
    parts = {"steady_ned_m_s": any(wind.steady_ned_m_s[:2]), "paper": wind.paper, "gusts": gusting}
    return [key for key, blows in parts.items() if blows]


def _excess_wind(config: "Configuration") -> tuple[str, list[str]] | None:
    """The problem, and the keys of `wind` that cause it."""
    wind, limits = config.scenario.wind, config.vehicle_at_home.limits
    if limits.strongest_wind_m_s and (mean_m_s := wind.mean_m_s()) > limits.strongest_wind_m_s:
        limit = f"limits.strongest_wind_m_s of {limits.strongest_wind_m_s:g}"
        problem = f"its mean wind of {mean_m_s:.1f} m/s is over the vehicle's {limit}"
        return problem, _wind_keys(wind, mean_m_s, gusting=False)
    gust_m_s = max((wind.mean_m_s(gust.velocity_ned_m_s) for gust in wind.gusts), default=0.0)
    if limits.fastest_airspeed_m_s and gust_m_s > limits.fastest_airspeed_m_s:
        limit = f"limits.fastest_airspeed_m_s of {limits.fastest_airspeed_m_s:g}"
        problem = f"its wind gusts to {gust_m_s:.1f} m/s, which is over the vehicle's {limit}"
        return problem, _wind_keys(wind, gust_m_s, gusting=True)
    return None
