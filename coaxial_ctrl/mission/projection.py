"""Latitude and longitude to metres, exactly as PX4 does it: azimuthal equidistant on a sphere."""

from dataclasses import dataclass
from math import asin, atan2, cos, degrees, hypot, radians, sin

from coaxial_base.errors import InputError
from coaxial_base.units import EARTH_RADIUS_M, Place, Vec3
from coaxial_ctrl.mission.model import MAX_RANGE_M, Mission, Point


def project(origin: Place, place: Place) -> tuple[float, float]:
    """(north_m, east_m) of `place`, seen from `origin`."""
    lat0, lat = radians(origin.latitude_deg), radians(place.latitude_deg)
    turn = radians(place.longitude_deg - origin.longitude_deg)
    north = cos(lat0) * sin(lat) - sin(lat0) * cos(lat) * cos(turn)
    east = cos(lat) * sin(turn)
    sine = hypot(north, east)
    arc = atan2(sine, sin(lat0) * sin(lat) + cos(lat0) * cos(lat) * cos(turn))
    scale = EARTH_RADIUS_M * (arc / sine if sine > 1e-15 else 1.0)
    return scale * north, scale * east


def unproject(origin: Place, north_m: float, east_m: float) -> Place:
    lat0, arc = radians(origin.latitude_deg), hypot(north_m, east_m) / EARTH_RADIUS_M
    scale = (sin(arc) / arc if arc else 1.0) / EARTH_RADIUS_M
    latitude = asin(cos(arc) * sin(lat0) + scale * north_m * cos(lat0))
    turn = atan2(scale * east_m, cos(arc) * cos(lat0) - scale * north_m * sin(lat0))
    return Place(degrees(latitude), (origin.longitude_deg + degrees(turn) + 180) % 360 - 180)


@dataclass(frozen=True)
class Frame:
    """The autopilot's origin on Earth, and the take-off point in its local frame."""

    origin: Place
    takeoff_north_m: float = 0.0
    takeoff_east_m: float = 0.0

    def locate(self, point: Point) -> tuple[float, float]:
        """(north_m, east_m) from the take-off point."""
        if place := point.place:
            north_m, east_m = project(self.origin, place)
            return north_m - self.takeoff_north_m, east_m - self.takeoff_east_m
        return point.north_m or 0.0, point.east_m or 0.0


def waypoints_ned_m(mission: Mission, frame: Frame) -> list[Vec3]:
    places = [(*frame.locate(point), -point.altitude_m) for point in mission.waypoints]
    for number, (north_m, east_m, _) in enumerate(places, 1):
        if (range_m := hypot(north_m, east_m)) > 1.5 * MAX_RANGE_M:
            raise InputError(
                f"waypoint {number} is {range_m / 1000:,.0f} km from the take-off point. "
                "Check that latitude and longitude are not swapped, and that this is the right place."
            )
    return places
