"""A mission's waypoints as the points to fly to, with circles and splines spelt out."""

from enum import StrEnum
from itertools import groupby
from math import hypot, radians
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.units import Vec3
from coaxial_ctrl.mission.camera import delivers
from coaxial_ctrl.mission.model import Mission, Waypoint
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.curves import circle_points, circle_steps, spline_points
from coaxial_ctrl.planning.legs import Limits

_ON_CURVE_M = 0.05  # a curve's points are passed within about our tracking error
FOR_ACTIONS_M = 0.5  # a photograph is then within a metre of its waypoint, with the tracking error
_MOST_POINTS = 200_000  # more would take minutes to plan


class Nose(NamedTuple):
    """At most one is set. With none, the heading is kept."""

    yaw_rad: float | None = None
    look_at_m: tuple[float, float] | None = None  # north and east
    follows_path: bool = False


class Part(StrEnum):
    """What a goal is a point of, in the words that go before its waypoint."""

    LEG = "the leg to"
    CURVE = "the curve to"
    PATH = "the path to"
    WAY = "the way to"
    RUN_UP = "the run-up to"
    RUN_OUT = "the run-out after"


class Goal(NamedTuple):
    activity: Activity
    position_ned_m: Vec3
    limits: Limits
    number: int = 0  # of the waypoint that it leads to
    radius_m: float = 0.0
    hold_s: float = 0.0
    nose: Nose = Nose()
    on_curve: bool = False
    is_waypoint: bool = False  # and not a point on the way to one
    ground_m: float | None = None  # to touch down on, and take off from again
    part: Part = Part.LEG
    stops: bool = False  # even on a spline


def _nose(mission: Mission, point: Waypoint, frame: Frame) -> Nose:
    if point.yaw_deg is not None:
        return Nose(yaw_rad=radians(point.yaw_deg))
    chosen = point if point.look_at or point.nose else mission
    if chosen.look_at:
        return Nose(look_at_m=frame.locate(chosen.look_at))
    if chosen.nose == "centre" and point.circle:
        return Nose(look_at_m=frame.locate(point))
    return Nose(follows_path=chosen.nose in ("path", "centre"))


def goals_of(mission: Mission, places_ned_m: list[Vec3], limits: Limits, most_m_s: Vec3, frame: Frame) -> list[Goal]:
    """`most_m_s` caps a waypoint's own speed, climb and descent."""
    if sum(w.circle.turns * circle_steps(w.circle.radius_m) for w in mission.waypoints if w.circle) > _MOST_POINTS:
        raise InputError("its circles are too many to plan. Fly fewer turns, or split the mission.")
    goals, splined = [Goal(Activity.TAKEOFF, (0.0, 0.0, -mission.first_climb_m), limits)], [False]
    for number, (point, place) in enumerate(zip(mission.waypoints, places_ned_m, strict=True), 1):
        own = limits
        if any(given := (point.speed_m_s, point.climb_m_s, point.descent_m_s)):
            speed, climb, descent = (
                min(its or usual, most) for its, usual, most in zip(given, limits, most_m_s, strict=False)
            )
            own = Limits(speed, climb, descent, *limits[3:])
        stops = point.hold_s or point.touch_down_m is not None or (point.actions and delivers(point.actions))
        radius_m = 0.0 if stops else mission.radius_m if point.radius_m is None else point.radius_m
        radius_m = min(radius_m, FOR_ACTIONS_M) if point.actions else radius_m
        nose = _nose(mission, point, frame)
        goal = Goal(Activity.LEG, place, own, number, radius_m, point.hold_s, nose, False, True, point.touch_down_m)
        goal = goal._replace(stops=True) if stops else goal
        if circle := point.circle:
            *way, end = circle_points(
                place, circle.radius_m, circle.turns, circle.direction == "clockwise", goals[-1].position_ned_m
            )
            goals += _curve(goal, way)
            goal = goal._replace(position_ned_m=end, on_curve=True, part=Part.CURVE)
        goals.append(goal)
        curved = (mission.spline if point.spline is None else point.spline) and not (circle or mission.timed)
        splined += [False] * (len(goals) - len(splined) - 1) + [curved]
    goals = _with_splines(goals, splined) + way_home(mission, goals[-1].position_ned_m, limits)
    goals[-1] = goals[-1]._replace(radius_m=0.0)
    return goals


def _curve(goal: Goal, way_ned_m: list[Vec3]) -> list[Goal]:
    return [
        Goal(Activity.LEG, place, goal.limits, goal.number, _ON_CURVE_M, 0.0, goal.nose, True, part=Part.CURVE)
        for place in way_ned_m
    ]


def _with_splines(goals: list[Goal], splined: list[bool]) -> list[Goal]:
    result: list[Goal] = []
    for curved, pairs in groupby(zip(goals, splined, strict=True), key=lambda pair: pair[1]):
        run = [goal for goal, _ in pairs]
        if not curved:
            result += run
            continue
        ways = spline_points([result[-1].position_ned_m, *(goal.position_ned_m for goal in run)])
        for goal, way in zip(run, ways, strict=True):
            through = goal is not run[-1] and not goal.stops
            result += [
                *_curve(goal, way[:-1]),
                goal._replace(on_curve=True, radius_m=goal.radius_m or _ON_CURVE_M * through, part=Part.CURVE),
            ]
    return result


def way_home(mission: Mission, last_ned_m: Vec3, limits: Limits) -> list[Goal]:
    """Close to home it climbs only as high as it is far, as PX4 does. It never comes home from below."""
    if mission.finish != "return":
        return []
    north_m, east_m, down_m = last_ned_m
    wanted_m, away_m = mission.return_altitude_m or 0.0, hypot(north_m, east_m)
    height_m = max(-down_m, min(wanted_m, away_m) if away_m <= 10 else wanted_m, 2.0 * (down_m > -0.5))
    home = Goal(Activity.RETURN, (0.0, 0.0, -height_m), limits, nose=Nose(follows_path=mission.nose == "path"))
    return [*[Goal(Activity.RETURN, (north_m, east_m, -height_m), limits)] * (height_m > -down_m), home]
