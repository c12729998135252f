"""A mission laid out as stages, in metres from the take-off point."""

from dataclasses import replace
from math import atan2, dist, hypot, radians
from typing import NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import MAX_RANGE_M, Mission
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.planning.envelope import Envelope
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.goals import Goal, Nose, goals_of
from coaxial_ctrl.planning.legs import Leg, Limits, direction, overlap_s
from coaxial_ctrl.planning.path import SHORT, Gate, plan_path
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.timed import plan_timed

SPOOL_UP_S = 1.5  # longer than PX4's own ramp of 1 s, which holds the throttle back
TOUCHDOWN_M_S = 0.5  # gentle on the legs, and fast enough to tell a stop from noise
FLARE_M = 1.0  # room to slow down to that, and for a good height estimate's error
_GROUND_SEARCH_M = 1000.0  # the ground may lie far below the take-off point
_HAS_A_BEARING_M = 2.0  # PX4's acceptance radius, within which it keeps its heading
_AGILE_M_S2 = 3.0  # 17 degrees of tilt, from which thrust is no longer near the weight


class Slowdown(NamedTuple):
    first: int  # waypoints
    last: int
    speed_m_s: float
    why: str


def landing(above_ned_m: Vec3, limits: Limits, flare_m: float) -> list[Stage]:
    """Down to the altitude `flare_m`, then slowly on until the ground is reached."""
    north_m, east_m, down_m = above_ned_m
    flare = north_m, east_m, max(down_m, -flare_m)
    fast = Leg.between(above_ned_m, flare, limits)
    slow_limits = limits._replace(descent_m_s=min(TOUCHDOWN_M_S, limits.descent_m_s))
    slow = Leg.between(flare, (north_m, east_m, flare[2] + FLARE_M + _GROUND_SEARCH_M), slow_limits)
    return [Stage(Phase.LANDING, fast, min(fast.ramp_s, slow.ramp_s)), Stage(Phase.LANDING, slow)]


def _span(start_ned_m: Vec3, end_ned_m: Vec3, speed_m_s: float, duration_s: float) -> Leg:
    """A stretch of a course, as a straight line to score against."""
    return Leg(
        start_ned_m,
        end_ned_m,
        direction(start_ned_m, end_ned_m),
        dist(start_ned_m, end_ned_m),
        speed_m_s,
        0.0,
        duration_s,
    )


def _duration_s(stages: list[Stage]) -> float:
    return sum(stage.leg.duration_s - stage.overlap_s for stage in stages)


class Plan:
    def __init__(
        self, mission: Mission, vehicle: Vehicle, frame: Frame | None = None, start_ned_m: Vec3 = ZERO
    ) -> None:
        self.mission, self._envelope = mission, Envelope(vehicle)
        frame, max_speed_m_s = frame or Frame(mission.start), vehicle.control.max_speed_m_s
        self.fence = Geofence(mission.fence, frame)
        self.waypoints_ned_m = [(*frame.locate(w), -w.altitude_m) for w in mission.waypoints]
        for number, (north_m, east_m, _) in enumerate(self.waypoints_ned_m, 1):
            if (range_m := hypot(north_m, east_m)) > 1.5 * MAX_RANGE_M:
                raise InputError(
                    f"waypoint {number} is {range_m / 1000:,.0f} km from the take-off point. "
                    "Check that latitude and longitude are not swapped, and that this is the right place."
                )
        speeds = (mission.speed_m_s, mission.climb_m_s, mission.descent_m_s)
        speed, climb, descent = (min(wanted, max_speed_m_s) for wanted in speeds)
        self.limits = Limits(speed, climb, descent, mission.acceleration_m_s2, mission.jerk_m_s3)
        self.slowdowns: list[Slowdown] = []
        goals = goals_of(mission, self.waypoints_ned_m, self.limits, max_speed_m_s, frame)
        goals[0] = goals[0]._replace(position_ned_m=(*start_ned_m[:2], goals[0].position_ned_m[2]))
        self.aloft = self._timed(start_ned_m, goals, vehicle) if mission.timed else self._stages(start_ned_m, goals)
        end_ned_m = self.aloft[-1].leg.end_ned_m
        self.ground_m = min(mission.landing_altitude_m * (mission.finish == "land"), -end_ned_m[2])
        descent_stages = landing(end_ned_m, self.limits, self.ground_m + FLARE_M)
        self.stages = self.aloft + (descent_stages if mission.finish != "hold" else [])

    def _stages(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        stages: list[Stage] = []
        run: list[Goal] = []
        for goal in goals:
            run.append(goal)
            if not goal.radius_m:
                stages += self._run(stages[-1].leg.end_ned_m if stages else start_ned_m, run)
                run = []
        return stages

    def _run(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        """From rest to rest. Long legs overlap at their corners; close or curved ones become a path."""
        curved = any(goal.on_curve for goal in goals)
        legs = [] if curved else self._legs(start_ned_m, goals)
        cramped = len(legs) > 1 and any(s.leg.duration_s <= 2.001 * s.leg.ramp_s for s in legs)
        breaks_fence = len(legs) > 1 and self._cuts_the_fence(legs)
        moves = any(dist(start_ned_m, goal.position_ned_m) > 0.01 for goal in goals)
        if moves and (curved or cramped or breaks_fence):
            stages, slowdowns = self._path(start_ned_m, goals)
            if curved or breaks_fence or _duration_s(stages) < _duration_s(legs):
                self.slowdowns += slowdowns
                return stages
        legs = legs or self._legs(start_ned_m, goals)
        for stage, goal in zip(legs, goals, strict=True):
            if goal.number and 0 < stage.leg.speed_m_s < 0.9 * goal.limits.speed_m_s:
                steep = stage.leg.duration_s > 2.001 * stage.leg.ramp_s
                why = "the climb or descent limit" if steep else SHORT
                _note(self.slowdowns, goal.number, stage.leg.speed_m_s, why)
        return legs

    def _legs(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        points = [start_ned_m, *(goal.position_ned_m for goal in goals)]
        units = [direction(points[i], points[i + 1]) for i in range(len(goals))]
        # Where two legs overlap their accelerations add, by up to this factor.
        corners = [dist(units[i], units[i + 1]) if goal.radius_m else 0.0 for i, goal in enumerate(goals)]
        legs, stages = [], []
        for i, goal in enumerate(goals):
            limits = goal.limits._replace(
                acceleration_m_s2=self.limits.acceleration_m_s2 / max(1.0, corners[i], corners[i - 1]),
                jerk_m_s3=self.limits.jerk_m_s3 / (2 if len(goals) > 1 else 1),
            )
            legs.append(Leg.between(points[i], points[i + 1], limits))
        for i, (leg, goal) in enumerate(zip(legs, goals, strict=True)):
            if goal.nose.follows_path:
                (north, east, _), length_m = leg.direction_ned, leg.length_m
                goal = goal._replace(
                    nose=Nose(atan2(east, north) if hypot(north, east) * length_m > _HAS_A_BEARING_M else None)
                )
            stages.append(
                Stage(goal.phase, leg, overlap_s(leg, legs[i + 1], goal.radius_m) if goal.radius_m else 0.0, goal)
            )
        return stages

    def _cuts_the_fence(self, stages: list[Stage]) -> bool:
        for stage, after in zip(stages, stages[1:] if self.fence.zones else [], strict=False):
            for fraction in (0.3, 0.4, 0.5, 0.6, 0.7):
                short_m, past_m = (
                    stage.leg.progress(fraction * stage.overlap_s)[0],
                    after.leg.progress((1 - fraction) * stage.overlap_s)[0],
                )
                ways = zip(stage.leg.end_ned_m, stage.leg.direction_ned, after.leg.direction_ned, strict=True)
                north_m, east_m, down_m = (at - short_m * into + past_m * out for at, into, out in ways)
                if self.fence.breach((north_m, east_m, down_m)):
                    return True
        return False

    def _path(self, start_ned_m: Vec3, goals: list[Goal]) -> tuple[list[Stage], list[Slowdown]]:
        gates = [Gate(g.position_ned_m, g.radius_m or 1.0, g.limits, g.on_curve, g.nose.follows_path) for g in goals]
        path = plan_path(start_ned_m, gates, self._envelope, self.fence)
        stages: list[Stage] = []
        slowdowns: list[Slowdown] = []
        from_s, before_m_s = 0.0, 0.0
        for goal, until_s, speed_m_s, why in zip(goals, path.times_s, path.speeds_m_s, path.reasons, strict=True):
            leg = _span(start_ned_m, goal.position_ned_m, max(speed_m_s, before_m_s), until_s - from_s)
            stages.append(Stage(goal.phase, leg, 0.0, goal, path.course, from_s, passes=bool(goal.radius_m)))
            if why and goal.radius_m and (goal.is_waypoint or why != SHORT) and leg.length_m:
                _note(slowdowns, goal.number, speed_m_s, why)
            start_ned_m, from_s, before_m_s = goal.position_ned_m, until_s, speed_m_s
        return stages, slowdowns

    def _timed(self, start_ned_m: Vec3, goals: list[Goal], vehicle: Vehicle) -> list[Stage]:
        """To where the run-up starts, along the trajectory, and on from where the run-out ends."""
        rows = self.mission.waypoints
        columns = [np.array(self.waypoints_ned_m)]
        if rows[0].yaw_deg is not None:
            columns.append(np.array([[radians(row.yaw_deg or 0.0)] for row in rows]))
        times_s = np.array([row.time_s for row in rows], dtype=float)
        course, first_s = plan_timed(times_s, np.hstack(columns), vehicle)
        places, velocities, *_ = course.sampled()
        places_ned_m = [*((n, e, d) for n, e, d in places.tolist()), course.motion(course.duration_s)[0]]
        nose = Nose(course.heading(0.0)[0]) if course.has_heading else goals[1].nose
        start = goals[1]._replace(position_ned_m=places_ned_m[0], radius_m=0.0, hold_s=0.0, nose=nose)
        stages = self._stages(start_ned_m, [goals[0], start])
        passed_s = np.arange(1, len(places_ned_m)) * course.step_s - first_s + times_s[0]
        numbers = np.searchsorted(times_s, passed_s).clip(max=len(rows) - 1).tolist()
        speeds_m_s = np.linalg.norm(velocities, axis=1).tolist()
        for i, (index, speed_m_s) in enumerate(zip(numbers, speeds_m_s, strict=True)):
            leg = _span(places_ned_m[i], places_ned_m[i + 1], speed_m_s, course.step_s)
            goal = goals[index + 1]._replace(position_ned_m=leg.end_ned_m, radius_m=0.0, hold_s=0.0, on_curve=True)
            stages.append(Stage(Phase.LEG, leg, 0.0, goal, course, i * course.step_s, passes=True))
        stages[-1] = replace(stages[-1], passes=False)
        home = goals[len(rows) + 1 :]
        if home[1:]:  # the climb before it
            home[0] = home[0]._replace(position_ned_m=(*places_ned_m[-1][:2], home[0].position_ned_m[2]))
        return stages + self._stages(places_ned_m[-1], home)

    @property
    def curved(self) -> bool:
        return any(stage.course for stage in self.aloft)

    @property
    def agile(self) -> bool:
        """Whether it tilts far enough for the paper's feed-forward to fall short."""
        return self.limits.acceleration_m_s2 > _AGILE_M_S2 or self.curved

    @property
    def distance_m(self) -> float:
        return sum(stage.leg.length_m for stage in self.aloft[1:])

    @property
    def duration_s(self) -> float:
        """From arming to touchdown."""
        total_s = SPOOL_UP_S + _duration_s(self.aloft) + sum(s.goal.hold_s for s in self.aloft if s.goal)
        for stage in self.aloft:
            if stage.goal and (ground_m := stage.goal.ground_m) is not None:
                top = stage.leg.end_ned_m
                climb = Leg.between((top[0], top[1], -ground_m), top, self.limits)
                total_s += self._landing_s(top, ground_m) + SPOOL_UP_S + climb.duration_s
        if self.mission.finish != "hold":
            total_s += self._landing_s(self.aloft[-1].leg.end_ned_m, self.ground_m)
        return total_s

    @property
    def time_limit_s(self) -> float:
        """A flight that takes longer than this will never end."""
        return 60 + 3 * self.duration_s

    def _landing_s(self, above_ned_m: Vec3, ground_m: float) -> float:
        fast, slow = landing(above_ned_m, self.limits, ground_m + FLARE_M)
        return _duration_s([fast]) + slow.leg.ramp_s / 2 - (slow.leg.start_ned_m[2] + ground_m) / slow.leg.speed_m_s

    def fence_problem(self, other: Geofence | None = None) -> str | None:
        """The first place where the plan itself breaks its fence, or the `other` one."""
        fence = other or self.fence
        for stage in self.aloft if fence.zones or fence.ceiling_m else ():
            number, end_ned_m = stage.goal.number if stage.goal else 0, stage.leg.end_ned_m
            name = (
                f"waypoint {number}"
                if number
                else "the return"
                if stage.phase is Phase.RETURN
                else "the top of the take-off"
            )
            if breach := fence.breach(end_ned_m):
                on_the_way = stage.goal and number and not stage.goal.is_waypoint
                return f"{'the curve to ' if on_the_way else ''}{name} is {breach}"
            if zone := fence.crossing(stage.leg.start_ned_m, end_ned_m):
                return f"the leg to {name} crosses {zone}"
            if stage.course and (breach := fence.breach(stage.course.motion(stage.from_s)[0])):
                return f"the path to {name} is {breach}"
        return None


def _note(slowdowns: list[Slowdown], number: int, speed_m_s: float, why: str) -> None:
    """Neighbours with one cause are one entry, and so is a curve, under the cause of its slowest point."""
    last = slowdowns[-1] if slowdowns else None
    if last and (last.last == number or (last.why == why and last.last == number - 1)):
        slowdowns[-1] = Slowdown(last.first, number, *min((speed_m_s, why), last[2:]))
    else:
        slowdowns.append(Slowdown(number, number, speed_m_s, why))
