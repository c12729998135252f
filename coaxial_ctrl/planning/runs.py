"""From goals to stages. Each run from rest to rest becomes legs that overlap at their corners, or a path."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby, pairwise
from math import atan2, dist, hypot, isclose
from typing import NamedTuple

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.airspace import Airspace
from coaxial_ctrl.planning.envelope import Envelope
from coaxial_ctrl.planning.goals import Goal, Nose
from coaxial_ctrl.planning.legs import Leg, Limits, blends_into_ring, direction, overlap_s, ramp_time_s
from coaxial_ctrl.planning.path import RING, SHORT, Gate, plan_path
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.track import violations

_HAS_A_BEARING_M = 2.0  # PX4's acceptance radius, within which it keeps its heading
# A path costs by its duration, and legs by their number. So a mission that outlasts any battery gets a path only
# along a streak of close points on a gentle curve, where legs would crawl.
_LONG_MISSION_S = 3600.0
_LEAST_STREAK = 20  # fewer than the smallest circle has
_GENTLE = 0.35  # between the unit vectors of two legs: a turn of 20 degrees
_LONGEST_PATH_S = 1800.0  # bounds the memory, at the price of a stop every half hour


class Slowdown(NamedTuple):
    first: int  # waypoints
    last: int
    speed_m_s: float
    why: str


def total_s(stages: list[Stage]) -> float:
    return sum(stage.leg.duration_s - stage.overlap_s for stage in stages)


def _cruise_times_s(start_ned_m: Vec3, goals: list[Goal]) -> list[float]:
    """Of each leg, if it were flown at full speed."""
    points = pairwise([start_ned_m, *(goal.position_ned_m for goal in goals)])
    return [
        max(
            dist(a, b) / goal.limits.speed_m_s,
            (b[2] - a[2]) / goal.limits.descent_m_s,
            (a[2] - b[2]) / goal.limits.climb_m_s,
        )
        for (a, b), goal in zip(points, goals, strict=True)
    ]


def _corners(start_ned_m: Vec3, goals: list[Goal]) -> list[float]:
    """Where two legs overlap their accelerations add, by up to this factor."""
    units = [direction(a, b) for a, b in pairwise([start_ned_m, *(goal.position_ned_m for goal in goals)])]
    return [dist(units[i], units[i + 1]) if goal.radius_m else 0.0 for i, goal in enumerate(goals)]


def _streaks(start_ned_m: Vec3, goals: list[Goal]) -> Iterator[tuple[list[Goal], bool]]:
    """A long mission's run, cut where it changes between legs and a path. With each part, whether it is a path."""
    times_s, corners = _cruise_times_s(start_ned_m, goals), _corners(start_ned_m, goals)
    close = [
        time_s < 2 * ramp_time_s(goal.limits.speed_m_s, goal.limits) and (goal.on_curve or corner < _GENTLE)
        for goal, time_s, corner in zip(goals, times_s, corners, strict=True)
    ]
    on_path: list[bool] = []
    for is_close, streak in groupby(close):
        count = len(list(streak))
        on_path += [is_close and count >= _LEAST_STREAK] * count
    first, elapsed_s = 0, 0.0
    for i, (is_path, next_is_path) in enumerate(pairwise([*on_path, None])):
        elapsed_s += times_s[i]
        if is_path != next_is_path or (is_path and elapsed_s > _LONGEST_PATH_S):
            yield [*goals[first:i], goals[i]._replace(radius_m=0.0)], bool(is_path)
            first, elapsed_s = i + 1, 0.0


class RunPlanner:
    def __init__(self, limits: Limits, envelope: Envelope, airspace: Airspace) -> None:
        self._limits, self._envelope, self._airspace = limits, envelope, airspace
        self.slowdowns: list[Slowdown] = []

    def stages(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        plan_run = self._long_run if sum(_cruise_times_s(start_ned_m, goals)) > _LONG_MISSION_S else self._run
        stages: list[Stage] = []
        run: list[Goal] = []
        for goal in goals:
            run.append(goal)
            if not goal.radius_m:
                stages += plan_run(start_ned_m, run)
                start_ned_m, run = goal.position_ned_m, []
        return stages

    def _long_run(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        stages: list[Stage] = []
        for part, is_path in _streaks(start_ned_m, goals) if goals[1:] else [(goals, False)]:
            stages += self._run(start_ned_m, part, True) if is_path else self._kept_in(self._legs(start_ned_m, part))
            start_ned_m = part[-1].position_ned_m
        return stages

    def _run(self, start_ned_m: Vec3, goals: list[Goal], close: bool = False) -> list[Stage]:
        """Long legs overlap at their corners; close or curved ones become a path."""
        curved = any(goal.on_curve for goal in goals)
        legs = [] if curved or close else self._legs(start_ned_m, goals)
        cramped = len(legs) > 1 and any(s.leg.duration_s <= 2.001 * s.leg.ramp_s for s in legs)
        cuts_the_fence = bool(self._cut_corners(legs))
        moves = any(dist(start_ned_m, goal.position_ned_m) > 0.01 for goal in goals)
        if moves and (curved or close or cramped or cuts_the_fence):
            stages, slowdowns = self._path(start_ned_m, goals)
            better = close or cuts_the_fence or total_s(stages) < total_s(legs)
            if curved or (better and not any(violations(stages, self._airspace))):
                self.slowdowns += slowdowns
                return stages
        return self._kept_in(legs or self._legs(start_ned_m, goals))

    def _legs(self, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        corners, legs, stages, limits = _corners(start_ned_m, goals), [], [], []
        jerk_m_s3, ring_m_s = self._limits.jerk_m_s3 / (2 if len(goals) > 1 else 1), self._limits.ring_m_s
        for i, goal in enumerate(goals):
            acceleration_m_s2 = self._limits.acceleration_m_s2 / max(1.0, corners[i], corners[i - 1])
            limits.append(Limits(*goal.limits[:3], acceleration_m_s2, jerk_m_s3, ring_m_s))
            legs.append(Leg.between(goals[i - 1].position_ned_m if i else start_ned_m, goal.position_ned_m, limits[i]))
        turns = [i for i, pair in enumerate(pairwise(legs)) if blends_into_ring(*pair, ring_m_s)]
        for i in {*turns, *(turn + 1 for turn in turns)}:
            slower = limits[i]._replace(descent_m_s=min(limits[i].descent_m_s, ring_m_s))
            legs[i] = Leg.between(legs[i].start_ned_m, legs[i].end_ned_m, slower)
        for i, (leg, goal) in enumerate(zip(legs, goals, strict=True)):
            if goal.nose.follows_path:
                (north, east, _), length_m = leg.direction_ned, leg.length_m
                goal = goal._replace(
                    nose=Nose(atan2(east, north) if hypot(north, east) * length_m > _HAS_A_BEARING_M else None)
                )
            stages.append(
                Stage(goal.activity, leg, overlap_s(leg, legs[i + 1], goal.radius_m) if goal.radius_m else 0.0, goal)
            )
        return stages

    def _cut_corners(self, legs: list[Stage]) -> set[int]:
        if len(legs) < 2 or self._airspace.boundary.empty:
            return set()
        return {index for index, _ in violations(legs, self._airspace)}

    def _kept_in(self, legs: list[Stage]) -> list[Stage]:
        """With a stop at each corner that would cut the fence. It notes where they are slow."""
        for index in self._cut_corners(legs):
            legs[index] = replace(legs[index], overlap_s=0.0)
        for stage in legs:
            if stage.goal and stage.goal.number and 0 < stage.leg.speed_m_s < 0.9 * stage.goal.limits.speed_m_s:
                steep = stage.leg.duration_s > 2.001 * stage.leg.ramp_s
                at_ring = isclose(stage.leg.speed_m_s * stage.leg.direction_ned[2], self._limits.ring_m_s)
                why = RING if at_ring else "the climb or descent limit" if steep else SHORT
                _note(self.slowdowns, stage.goal.number, stage.leg.speed_m_s, why)
        return legs

    def _path(self, start_ned_m: Vec3, goals: list[Goal]) -> tuple[list[Stage], list[Slowdown]]:
        gates = [Gate(g.position_ned_m, g.radius_m or 1.0, g.limits, g.on_curve, g.nose.follows_path) for g in goals]
        path = plan_path(start_ned_m, gates, self._envelope, self._airspace)
        stages: list[Stage] = []
        slowdowns: list[Slowdown] = []
        from_s, before_m_s = 0.0, 0.0
        for goal, until_s, speed_m_s, why in zip(goals, path.times_s, path.speeds_m_s, path.reasons, strict=True):
            leg = Leg.span(start_ned_m, goal.position_ned_m, max(speed_m_s, before_m_s), until_s - from_s)
            stages.append(Stage(goal.activity, leg, 0.0, goal, path.course, from_s, passes=bool(goal.radius_m)))
            if why and goal.radius_m and (goal.is_waypoint or why != SHORT) and leg.length_m:
                _note(slowdowns, goal.number, speed_m_s, why)
            start_ned_m, from_s, before_m_s = goal.position_ned_m, until_s, speed_m_s
        return stages, slowdowns


def _note(slowdowns: list[Slowdown], number: int, speed_m_s: float, why: str) -> None:
    """Neighbours with one cause are one entry, and so is a curve, under the cause of its slowest point."""
    last = slowdowns[-1] if slowdowns else None
    if last and (last.last == number or (last.why == why and last.last == number - 1)):
        slowdowns[-1] = Slowdown(last.first, number, *min((speed_m_s, why), last[2:]))
    else:
        slowdowns.append(Slowdown(number, number, speed_m_s, why))
