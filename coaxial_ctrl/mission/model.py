"""The mission file."""

from math import ceil
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator
from pydantic_core import InitErrorDetails

from coaxial_base.files.schema import ANY_CASE, NUMERIC, Flag, Model, NonNegative, Number, Positive, Version
from coaxial_base.units import Place
from coaxial_ctrl.mission.actions import Actions

MAX_WAYPOINTS = 50_000
MAX_RANGE_M = 100_000.0
MIN_ALTITUDE_M = 0.5  # clear of the ground, by more than the tracking error
_LONGEST_TIMED_S = 7200.0
_NOISE_M = 0.1  # a measured path that keeps to the floor, or to the ground, dips this far under it
_CLEAR_M = 0.75  # a measured path that has been this high has taken off, whatever its noise
_JITTER_S = 1e-4  # a stamp may go back this far, by rounding

Latitude = Annotated[float, Field(ge=-90, le=90), NUMERIC]
Longitude = Annotated[float, Field(ge=-180, le=180), NUMERIC]
Offset = Annotated[float, Field(ge=-MAX_RANGE_M, le=MAX_RANGE_M), NUMERIC]
Speed = Annotated[float, Field(ge=0.05, le=1000), NUMERIC]
Altitude = Annotated[float, Field(ge=-1000, le=10_000), NUMERIC]
Nose = Annotated[Literal["keep", "path", "centre"], ANY_CASE]


class Point(Model):
    """Either north and east of the take-off point, or a latitude and a longitude."""

    north_m: Offset | None = None
    """North of the take-off point."""
    east_m: Offset | None = None
    """East of the take-off point."""
    latitude_deg: Latitude | None = None
    """Latitude, in place of `north_m`."""
    longitude_deg: Longitude | None = None
    """Longitude, in place of `east_m`."""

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


class Circle(Model):
    radius_m: Annotated[float, Field(ge=0.2, le=10_000), NUMERIC]
    """Radius of a circle around the waypoint. It is joined on a tangent, and left where the turns end."""
    turns: Annotated[float, Field(ge=0.01, le=1000), NUMERIC] = 1.0
    """How many times it goes around. This need not be a whole number."""
    direction: Annotated[Literal["clockwise", "counterclockwise"], ANY_CASE] = "clockwise"
    """The way around, seen from above."""


class Waypoint(Point):
    altitude_m: Altitude
    """Height above the take-off point. Below it only after a climb."""
    hold_s: Annotated[float, Field(ge=0, le=86_400), NUMERIC] = 0.0
    """Time to stay there."""
    yaw_deg: Annotated[float, Field(ge=-360, le=360), NUMERIC] | None = None
    """Heading to turn to on the way there."""
    nose: Nose | None = None
    """Where the nose points on the way there, instead of the mission's `nose`."""
    look_at: Point | None = None
    """A point that the nose faces on the way there, instead of the mission's `look_at`."""
    speed_m_s: Speed | None = None
    """Speed on the leg to this waypoint, instead of the mission's."""
    climb_m_s: Speed | None = None
    """Fastest ascent on that leg, instead of the mission's."""
    descent_m_s: Speed | None = None
    """Fastest descent on that leg, instead of the mission's."""
    radius_m: NonNegative | None = None
    """How closely this waypoint is flown through, instead of the mission's `radius_m`."""
    spline: Flag | None = None
    """Whether the way to this waypoint is a curve, instead of the mission's `spline`."""
    circle: Circle | None = None
    touch_down_m: Altitude | None = None
    """Land under this waypoint, on ground at this altitude, and take off again."""
    time_s: Number | None = None
    """When to be there. On every waypoint or on none; it replaces the speeds, holds and radii."""
    actions: Actions = ()
    """What the payload does there, in this order, once the hold is over."""
    ground_actions: Actions = ()
    """Actions for when it has touched down, with the keys of `actions`."""

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if sum(key is not None for key in (self.yaw_deg, self.nose, self.look_at)) > 1:
            raise ValueError("yaw_deg, nose and look_at each say where the nose points. Keep one")
        if self.time_s is not None and (self.hold_s or self.circle or self.touch_down_m is not None):
            raise ValueError("a timed waypoint cannot hold, circle or touch down. Repeat its place at a later time_s")
        if self.touch_down_m is not None and self.touch_down_m >= self.altitude_m:
            raise ValueError("touch_down_m is not below the waypoint. Lower it, or raise altitude_m")
        if self.ground_actions and self.touch_down_m is None:
            raise ValueError("ground_actions need a touch-down. Give touch_down_m, or move them to actions")
        return self


def _wrong(index: int, key: str, problem: str) -> ValidationError:
    """An error that is found in the whole, and shown at one waypoint's line."""
    where = InitErrorDetails(type="value_error", loc=("waypoints", index, key), input=None, ctx={"error": problem})
    return ValidationError.from_exception_data("Mission", [where])


def _rows_on_the_ground(altitudes_m: list[float]) -> int:
    """How many come before the floor is passed for good."""
    if altitudes_m[0] >= MIN_ALTITUDE_M:
        return 0
    clear_m = min(_CLEAR_M, max(altitudes_m))
    clear = next(index for index, altitude_m in enumerate(altitudes_m) if altitude_m >= clear_m)
    low = max((index for index in range(clear) if altitudes_m[index] < MIN_ALTITUDE_M - _NOISE_M), default=0)
    return next(index for index in range(low, clear + 1) if altitudes_m[index] >= MIN_ALTITUDE_M)


class Zone(Model):
    """Either a polygon, or a centre and a radius."""

    polygon: Annotated[tuple[Point, ...], Field(min_length=3, max_length=1000)] | None = None
    """The corners in order, if the zone is a polygon."""
    centre: Point | None = None
    """The centre, if the zone is a circle."""
    radius_m: Positive | None = None
    """The radius, if the zone is a circle."""

    @model_validator(mode="after")
    def _one_shape(self) -> Self:
        if (self.centre, self.radius_m).count(None) != (2 if self.polygon else 0):
            raise ValueError("needs either a polygon, or a centre and a radius_m")
        return self


class Fence(Model):
    radius_m: Positive | None = None
    """Radius of a circle around the take-off point."""
    ceiling_m: Positive | None = None
    """Highest altitude above the take-off point."""
    keep_in: Annotated[tuple[Zone, ...], Field(max_length=100)] = ()
    """Zones to stay inside, all of them."""
    keep_out: Annotated[tuple[Zone, ...], Field(max_length=100)] = ()
    """Zones to stay out of, with the keys of `keep_in`."""


class Home(Model):
    """Where a simulation starts. A real aircraft starts where it stands."""

    latitude_deg: Latitude
    """Latitude of the simulated take-off point."""
    longitude_deg: Longitude
    """Longitude of the simulated take-off point."""
    altitude_amsl_m: Annotated[float, Field(ge=-500, le=9000), NUMERIC] = 0.0
    """Its altitude above mean sea level."""


class Excitation(Model):
    """A multisine on top of the controller's output during holds, for `coaxial identify`."""

    cyclic: Annotated[float, Field(ge=0, le=0.3), NUMERIC] = 0.12
    """Peak cyclic, as a fraction of full cyclic."""
    yaw: Annotated[float, Field(ge=0, le=0.1), NUMERIC] = 0.06
    """Peak thrust difference between the rotors, as a fraction of the weight."""
    thrust: Annotated[float, Field(ge=0, le=0.3), NUMERIC] = 0.2
    """Peak change of thrust, as a fraction of the weight."""


class TableKeys(Model):
    """What a trajectory file may leave unsaid. These apply when it is read."""

    frame: Annotated[Literal["enu", "ned", "nwu"], ANY_CASE] | None = None
    """What a trajectory file's x, y, z and yaw mean: `enu`, `ned` or `nwu`."""
    yaw_unit: Annotated[Literal["deg", "rad"], ANY_CASE] | None = None
    """The unit of a trajectory file's yaw, if its header has none: `deg` or `rad`."""
    altitude_offset_m: Altitude | None = None
    """Added to a trajectory file's altitudes, if their zero is not the ground."""


class Mission(TableKeys):
    version: Version = 1
    """Format version."""
    name: str = "Mission"
    """Shown in summaries and reports."""
    speed_m_s: Speed = 3.0
    """Speed along a leg."""
    climb_m_s: Speed = 2.0
    """Fastest ascent."""
    descent_m_s: Speed = 1.5
    """Fastest descent. A steep one is slower if it would near the vortex ring, and `coaxial check` says so."""
    acceleration_m_s2: Annotated[float, Field(ge=0.1, le=10), NUMERIC] = 2.5
    """Highest acceleration of the reference."""
    jerk_m_s3: Annotated[float, Field(ge=0.1, le=100), NUMERIC] = 5.0
    """Highest jerk of the reference."""
    radius_m: NonNegative = 0.0
    """0 stops at each waypoint. More flies through, passing within this distance."""
    spline: Flag = False
    """Fly a curve through the waypoints, in place of straight legs."""
    nose: Nose = "keep"
    """Keep the heading, or point along the `path`. `centre` is `path`, but on a circle looks at its centre."""
    look_at: Point | None = None
    """A point that the nose faces, instead of following `nose`."""
    takeoff_altitude_m: Annotated[float, Field(ge=MIN_ALTITUDE_M, le=10_000), NUMERIC] | None = None
    """Climb straight up to this first. Left out, to the first waypoint's altitude."""
    finish: Annotated[Literal["land", "return", "hold"], ANY_CASE] = "land"
    """Land at the last waypoint, land at the take-off point, or leave PX4 in Hold."""
    return_altitude_m: Annotated[float, Field(ge=MIN_ALTITUDE_M, le=10_000), NUMERIC] | None = None
    """Climb to this before a return. Within 10 m of home, climb no higher than the distance to home."""
    landing_altitude_m: Altitude = 0.0
    """Height of the ground under the last waypoint, above the take-off point. For `finish: land`."""
    ground_amsl_m: Annotated[float, Field(ge=-500, le=9000), NUMERIC] | None = None
    """The take-off point's altitude, if the heights were planned above sea level. Preflight warns of another."""
    first_waypoint: Annotated[int, Field(ge=1), NUMERIC] = 1
    """Start at this waypoint, counted from 1, as `--from` does."""
    start_actions: Actions = ()
    """Actions for before the take-off, with the keys of `waypoints[].actions`."""
    end_actions: Actions = ()
    """Actions for after the last landing, with the same keys."""
    home: Home | None = None
    fence: Fence = Fence()
    excitation: Excitation | None = None
    waypoints: Annotated[tuple[Waypoint, ...], Field(min_length=1, max_length=MAX_WAYPOINTS)]

    @model_validator(mode="after")
    def _lands_below(self) -> Self:
        if self.landing_altitude_m and self.landing_altitude_m >= self.waypoints[-1].altitude_m:
            raise ValueError("landing_altitude_m is not below the last waypoint. Lower it, or raise that waypoint")
        return self

    @model_validator(mode="after")
    def _lands_for_its_last_actions(self) -> Self:
        if self.end_actions and self.finish == "hold":
            raise ValueError("end_actions follow a landing, and `finish: hold` has none. Give them to a waypoint")
        return self

    @model_validator(mode="after")
    def _climbs_first(self) -> Self:
        altitudes_m = [point.altitude_m for point in self.waypoints]
        from_the_ground = self.timed and (self.frame or altitudes_m[0] >= -MIN_ALTITUDE_M)
        if altitudes_m[0] < 0 and not (self.takeoff_altitude_m or from_the_ground):
            raise _wrong(
                0, "altitude_m", f"{altitudes_m[0]:g} is negative, but altitude counts up. Drop the minus sign"
            )
        if self.over_lower_ground:
            if altitudes_m[0] < MIN_ALTITUDE_M and not self.takeoff_altitude_m:
                cure = "Altitude counts up" if max(altitudes_m) < MIN_ALTITUDE_M else "Raise it"
                raise _wrong(0, "altitude_m", f"must be at least {MIN_ALTITUDE_M}, as later ones are negative. {cure}")
        elif self.timed:
            self._insist_on_flight(altitudes_m)
        elif (low := next((i for i, m in enumerate(altitudes_m) if m < MIN_ALTITUDE_M), None)) is not None:
            raise _wrong(low, "altitude_m", f"must be at least {MIN_ALTITUDE_M}. To land, write `finish: land`")
        return self

    def _insist_on_flight(self, altitudes_m: list[float]) -> None:
        raise_m = (self.altitude_offset_m or 0.0) + ceil(10 * (MIN_ALTITUDE_M - min(altitudes_m))) / 10
        cure = f"Raise it; --set altitude_offset_m={raise_m:g} raises all rows of a trajectory file"
        if (highest_m := max(altitudes_m)) < MIN_ALTITUDE_M:
            problem = f"{highest_m:g} is the highest, and a flight must be at least {MIN_ALTITUDE_M} m up"
            raise _wrong(altitudes_m.index(highest_m), "altitude_m", f"{problem}. {cure}")
        first, last = self.rows_aloft
        for index, altitude_m in enumerate(altitudes_m):
            if first <= index <= last and altitude_m < MIN_ALTITUDE_M - _NOISE_M:
                problem = (
                    f"must be at least {MIN_ALTITUDE_M} between the take-off and the landing, not {altitude_m:.3g}"
                )
                raise _wrong(index, "altitude_m", f"{problem}. {cure}")
            if altitude_m < -MIN_ALTITUDE_M:
                raise _wrong(index, "altitude_m", f"{altitude_m:.3g} is under the ground. {cure}")

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        before_s, first = -1e8, self.waypoints[0]
        for index, point in enumerate(self.waypoints):
            if (point.time_s is not None) != self.timed:
                raise _wrong(index, "time_s", "must be on every waypoint, or on none")
            if point.time_s is None:
                continue
            if point.time_s < before_s - _JITTER_S:
                problem = f"{point.time_s:.10g} is not after {before_s:.10g}"
                raise _wrong(index, "time_s", f"{problem}. Sort the rows, or drop one")
            if point.time_s - (first.time_s or 0.0) > _LONGEST_TIMED_S:
                raise _wrong(
                    index, "time_s", "is over two hours in. Give seconds, or a unit in the header: `time [ms]`"
                )
            if (point.yaw_deg is None) != (first.yaw_deg is None):
                raise _wrong(index, "yaw_deg", "must be on every row of a timed trajectory, or on none")
            before_s = max(before_s, point.time_s)
        if self.timed and len(self.waypoints) < 2:
            raise _wrong(0, "time_s", "a timed trajectory needs two rows or more")
        return self

    @model_validator(mode="after")
    def _starts_within(self) -> Self:
        if problem := self.start_problem(self.first_waypoint):
            raise ValueError(f"first_waypoint is {self.first_waypoint}, but {problem}")
        return self

    def start_problem(self, waypoint: int) -> str | None:
        if waypoint == 1 or 1 < waypoint <= self.last_start:
            return None
        count, cure = len(self.waypoints), f"Give 1 to {self.last_start}" if self.last_start > 1 else "Leave it out"
        if 1 < waypoint <= count:
            return f"too little of the trajectory is left in the air from there. {cure}"
        return f"the mission has {count:,} waypoint{'s' * (count > 1)}, counted from 1. {cure}"

    @property
    def last_start(self) -> int:
        """The last waypoint that it can start at. A timed trajectory needs two rows in the air."""
        return max(self.rows_aloft[1], 1) if self.timed else len(self.waypoints)

    @property
    def timed(self) -> bool:
        return self.waypoints[0].time_s is not None

    @property
    def over_lower_ground(self) -> bool:
        """Whether it says that the ground falls away, by its landing or by an altitude under the take-off point.

        The z of a trajectory file does not say so, as its zero is often not the ground. Nor does noise on the ground.
        """
        altitudes_m = [point.altitude_m for point in self.waypoints]
        if self.landing_altitude_m < 0 or not self.timed:
            return self.landing_altitude_m < 0 or min(altitudes_m) < 0
        aloft = [index for index, altitude_m in enumerate(altitudes_m) if altitude_m >= MIN_ALTITUDE_M]
        in_flight_m = min(altitudes_m[aloft[0] : aloft[-1] + 1]) if aloft else 0.0
        return not self.frame and (min(altitudes_m) < -MIN_ALTITUDE_M or in_flight_m < -_NOISE_M)

    @property
    def floor_m(self) -> float:
        """The lowest altitude of its reference, between the take-off and the landing."""
        if not self.over_lower_ground:
            return MIN_ALTITUDE_M
        return min(MIN_ALTITUDE_M + min(self.landing_altitude_m, 0.0), *(point.altitude_m for point in self.waypoints))

    @property
    def rows_aloft(self) -> tuple[int, int]:
        """The first and the last row of a timed trajectory that are not of its own take-off or landing."""
        altitudes_m = [point.altitude_m for point in self.waypoints]
        if self.over_lower_ground:
            return 0, len(altitudes_m) - 1
        return _rows_on_the_ground(altitudes_m), len(altitudes_m) - 1 - _rows_on_the_ground(altitudes_m[::-1])

    @property
    def first_climb_m(self) -> float:
        return self.takeoff_altitude_m or max(self.waypoints[0].altitude_m, MIN_ALTITUDE_M)

    @property
    def on_earth(self) -> bool:
        """Whether anything in it is given as latitude and longitude."""
        zones = self.fence.keep_in + self.fence.keep_out
        points: list[Point] = [*self.waypoints, *(p for zone in zones for p in zone.polygon or [zone.centre] if p)]
        points += filter(None, [self.look_at, *(w.look_at for w in self.waypoints)])
        return any(point.place for point in points)

    @property
    def in_metres(self) -> bool:
        """Whether any waypoint counts from the take-off point."""
        return not all(point.place for point in self.waypoints)

    @property
    def start(self) -> Place:
        """Where a simulation starts."""
        if self.home:
            return Place(self.home.latitude_deg, self.home.longitude_deg, self.home.altitude_amsl_m)
        return next((w.place for w in self.waypoints if w.place), DEFAULT_START)


DEFAULT_START = Place(47.397742, 8.545594)  # where PX4's own simulators start, but in the air of sea level
