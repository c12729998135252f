"""The mission file."""

from typing import Annotated, Literal, Self

from pydantic import Field, field_validator, model_validator

from coaxial_base.files.schema import ANY_CASE, NUMERIC, Model, NonNegative, Positive, Version
from coaxial_base.units import Place

MAX_WAYPOINTS = 50_000
MAX_RANGE_M = 100_000.0
MIN_ALTITUDE_M = 0.5

Latitude = Annotated[float, Field(ge=-90, le=90), NUMERIC]
Longitude = Annotated[float, Field(ge=-180, le=180), NUMERIC]
Offset = Annotated[float, Field(ge=-MAX_RANGE_M, le=MAX_RANGE_M), NUMERIC]
Speed = Annotated[float, Field(ge=0.05, le=1000), NUMERIC]


class Point(Model):
    """Either north and east of the take-off point, or a latitude and a longitude."""

    north_m: Offset | None = None
    """North of the take-off point."""
    east_m: Offset | None = None
    """East of the take-off point."""
    latitude_deg: Latitude | None = None
    """Instead of north_m."""
    longitude_deg: Longitude | None = None
    """Instead of east_m."""

    @model_validator(mode="after")
    def _one_kind(self) -> Self:
        local, earth = (self.north_m, self.east_m), (self.latitude_deg, self.longitude_deg)
        if sorted((local.count(None), earth.count(None))) != [0, 2]:
            raise ValueError("needs either north_m and east_m, or latitude_deg and longitude_deg")
        return self

    @property
    def place(self) -> Place | None:
        if self.latitude_deg is None or self.longitude_deg is None:
            return None
        return Place(self.latitude_deg, self.longitude_deg)


class Waypoint(Point):
    altitude_m: Annotated[float, Field(le=10_000), NUMERIC]
    """Height above the take-off point."""
    hold_s: Annotated[float, Field(ge=0, le=86_400), NUMERIC] = 0.0
    """Time to stay there."""
    yaw_deg: Annotated[float, Field(ge=-360, le=360), NUMERIC] | None = None
    """Heading to turn to on the way there. Left out, the heading is kept."""
    speed_m_s: Speed | None = None
    """For the leg to this waypoint, instead of the mission's."""
    radius_m: NonNegative | None = None
    """For this waypoint, instead of the mission's."""

    @field_validator("altitude_m")
    @classmethod
    def _above_ground(cls, altitude_m: float) -> float:
        if altitude_m < 0:
            raise ValueError(f"{altitude_m:g} is negative, but altitude counts up. Drop the minus sign")
        if altitude_m < MIN_ALTITUDE_M:
            raise ValueError(f"must be at least {MIN_ALTITUDE_M}. To land, write `finish: land`")
        return altitude_m


class Zone(Model):
    """Either a polygon, or a centre and a radius."""

    polygon: Annotated[tuple[Point, ...], Field(min_length=3, max_length=1000)] | None = None
    """Corners, in order."""
    centre: Point | None = None
    """Of a circle."""
    radius_m: Positive | None = None
    """Of a circle."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.centre, self.radius_m).count(None) != (2 if self.polygon else 0):
            raise ValueError("needs either a polygon, or a centre and a radius_m")
        return self


class Fence(Model):
    radius_m: Positive | None = None
    """Around the take-off point."""
    ceiling_m: Positive | None = None
    """Above the take-off point."""
    keep_in: Annotated[tuple[Zone, ...], Field(max_length=100)] = ()
    """Zones to stay inside, all of them."""
    keep_out: Annotated[tuple[Zone, ...], Field(max_length=100)] = ()
    """Zones to stay out of, with the keys of `keep_in`."""


class Home(Model):
    """Where a simulation starts. A real aircraft starts where it stands."""

    latitude_deg: Latitude
    """Of the simulated take-off point."""
    longitude_deg: Longitude
    """Of the simulated take-off point."""
    altitude_amsl_m: Annotated[float, Field(ge=-500, le=9000), NUMERIC] = 0.0
    """Above mean sea level."""


class Excitation(Model):
    """A multisine on top of the controller's output during holds, for `coaxial identify`."""

    cyclic: Annotated[float, Field(ge=0, le=0.3), NUMERIC] = 0.12
    """Peak, as a share of full cyclic."""
    yaw: Annotated[float, Field(ge=0, le=0.1), NUMERIC] = 0.06
    """Peak thrust difference between the rotors, as a share of the weight."""
    thrust: Annotated[float, Field(ge=0, le=0.3), NUMERIC] = 0.2
    """Peak, as a share of the weight."""


class Mission(Model):
    version: Version = 1
    """Format version."""
    name: str = "Mission"
    """Shown in summaries and reports."""
    speed_m_s: Speed = 3.0
    """Along a leg."""
    climb_m_s: Speed = 2.0
    """Fastest ascent."""
    descent_m_s: Speed = 1.5
    """Fastest descent."""
    acceleration_m_s2: Annotated[float, Field(ge=0.1, le=10), NUMERIC] = 2.5
    """Limit of the trajectory."""
    jerk_m_s3: Annotated[float, Field(ge=0.1, le=100), NUMERIC] = 5.0
    """Limit of the trajectory."""
    radius_m: NonNegative = 0.0
    """0 stops at each waypoint. More flies through, passing within this distance."""
    takeoff_altitude_m: Annotated[float, Field(ge=MIN_ALTITUDE_M, le=10_000), NUMERIC] | None = None
    """Climb straight up to this first. Left out, to the first waypoint's altitude."""
    finish: Annotated[Literal["land", "return", "hold"], ANY_CASE] = "land"
    """Land at the last waypoint, land at the take-off point, or leave PX4 in Hold."""
    landing_altitude_m: Annotated[float, Field(ge=-1000, le=10_000), NUMERIC] = 0.0
    """Of the ground under the last waypoint, above the take-off point. For `finish: land`."""
    home: Home | None = None
    fence: Fence = Fence()
    excitation: Excitation | None = None
    waypoints: Annotated[tuple[Waypoint, ...], Field(min_length=1, max_length=MAX_WAYPOINTS)]

    @model_validator(mode="after")
    def _lands_below(self) -> Self:
        if self.landing_altitude_m >= self.waypoints[-1].altitude_m:
            raise ValueError("landing_altitude_m is not below the last waypoint. Lower it, or raise that waypoint")
        return self

    @property
    def on_earth(self) -> bool:
        """Whether anything in it is given as latitude and longitude."""
        zones = self.fence.keep_in + self.fence.keep_out
        points = [*self.waypoints, *(p for zone in zones for p in zone.polygon or [zone.centre] if p)]
        return any(point.place for point in points)

    @property
    def start(self) -> Place:
        """Where a simulation starts."""
        if self.home:
            return Place(self.home.latitude_deg, self.home.longitude_deg, self.home.altitude_amsl_m)
        return next((w.place for w in self.waypoints if w.place), DEFAULT_START)


DEFAULT_START = Place(47.397742, 8.545594, 488.0)  # where PX4's own simulators start
