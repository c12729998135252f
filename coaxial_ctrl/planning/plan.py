"""A mission laid out as stages, in metres from the take-off point."""

from itertools import pairwise
from math import dist
from typing import NamedTuple

import numpy as np

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.projection import Frame, waypoints_ned_m
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.airspace import Airspace
from coaxial_ctrl.planning.cues import cues_of
from coaxial_ctrl.planning.envelope import Envelope
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.goals import Goal, Nose, Part, goals_of, way_home
from coaxial_ctrl.planning.joining import joined, way_to
from coaxial_ctrl.planning.legs import Leg, Limits
from coaxial_ctrl.planning.runs import RunPlanner, total_s
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.timed import Timed, plan_timed
from coaxial_ctrl.planning.timed_stages import timed_stages
from coaxial_ctrl.planning.track import violations

SPOOL_UP_S = 1.5  # longer than PX4's own ramp of 1 s, which holds the throttle back
TOUCHDOWN_M_S = 0.5  # gentle on the legs, and fast enough to tell a stop from noise
FLARE_M = 1.0  # room to slow down to that, and for a good height estimate's error
_APPROACH_M, _APPROACH_M_S = 8.0, 1.2  # a hill of this height that nobody knew of is then met without a hard landing
_GROUND_SEARCH_M = 1000.0  # the ground may lie far below the take-off point
_AGILE_M_S2 = 3.0  # 17 degrees of tilt, from which thrust is no longer near the weight
_ABOVE_M = 0.05  # from the place of a trajectory's landing; nearer is not worth a leg


class Breach(NamedTuple):
    waypoint: int  # 0 for the take-off and the return
    text: str


def landing(above_ned_m: Vec3, limits: Limits, flare_m: float) -> list[Stage]:
    """Down to the approach, through that to the altitude `flare_m`, and then slowly on until the ground is reached."""
    north_m, east_m, down_m = above_ned_m
    flare_down_m, legs = max(down_m, -flare_m), []
    if down_m < flare_down_m - 2 * FLARE_M - _APPROACH_M and limits.descent_m_s > _APPROACH_M_S:
        legs.append(Leg.between(above_ned_m, above_ned_m := (north_m, east_m, flare_down_m - _APPROACH_M), limits))
    for end_down_m, most_m_s in (flare_down_m, _APPROACH_M_S), (flare_down_m + _GROUND_SEARCH_M, TOUCHDOWN_M_S):
        slower = limits._replace(descent_m_s=min(most_m_s, limits.descent_m_s))
        legs.append(Leg.between(above_ned_m, above_ned_m := (north_m, east_m, end_down_m), slower))
    blended = [Stage(Activity.LANDING, leg, min(leg.ramp_s, after.ramp_s)) for leg, after in pairwise(legs)]
    return [*blended, Stage(Activity.LANDING, legs[-1])]


class Plan:
    def __init__(
        self,
        mission: Mission,
        vehicle: Vehicle,
        frame: Frame | None = None,
        start_ned_m: Vec3 = ZERO,
        outer_fence: Geofence | None = None,
    ) -> None:
        """It keeps to the `outer_fence` as well as to its own."""
        self.mission, self.envelope = mission, Envelope(vehicle)
        frame = frame or Frame(mission.start)
        self.fence = Geofence(mission.fence, frame)
        self.airspace = Airspace([self.fence, *filter(None, [outer_fence])], mission.floor_m)
        self.waypoints_ned_m = waypoints_ned_m(mission, frame)
        speeds = (mission.speed_m_s, mission.climb_m_s, mission.descent_m_s)
        most_m_s = vehicle.most_speeds_m_s
        speed, climb, descent = map(min, speeds, most_m_s)
        asked = Limits(speed, climb, descent, mission.acceleration_m_s2, mission.jerk_m_s3, self.envelope.ring.most_m_s)
        self.limits = asked._replace(jerk_m_s3=min(asked.jerk_m_s3, self.envelope.leg_jerk_m_s3))
        self._runs = RunPlanner(self.limits, self.envelope, self.airspace)
        self.slowdowns = self._runs.slowdowns
        self.timed = plan_timed(mission, self.waypoints_ned_m, vehicle) if mission.timed else None
        goals = goals_of(mission, self.waypoints_ned_m, asked, most_m_s, frame)
        goals[0] = goals[0]._replace(position_ned_m=(*start_ned_m[:2], goals[0].position_ned_m[2]))
        if mission.first_waypoint > 1 and not self.timed:
            goals = joined(mission, goals, self.fence)
        self.aloft = (
            self._around(self.timed, start_ned_m, goals) if self.timed else self._runs.stages(start_ned_m, goals)
        )
        self.cues = cues_of(mission, self.aloft, self.timed)
        end_ned_m = self.aloft[-1].leg.end_ned_m
        self.ground_m = min(mission.landing_altitude_m * (mission.finish == "land"), -end_ned_m[2])
        descent_stages = landing(end_ned_m, self.limits, self.ground_m + FLARE_M)
        self.stages = self.aloft + (descent_stages if mission.finish != "hold" else [])

    def _around(self, timed: Timed, start_ned_m: Vec3, goals: list[Goal]) -> list[Stage]:
        """To where the run-up starts, along the trajectory, and on from where the run-out ends."""
        points, course = self.mission.waypoints, timed.course
        first = self.mission.first_waypoint
        rows = goals[first : len(points) + 1]
        along = timed_stages(timed, np.array([point.time_s for point in points[first - 1 :]], dtype=float), rows)
        assert along[0].goal
        nose = Nose(course.heading(0.0)[0]) if course.has_heading else rows[0].nose
        start = along[0].goal._replace(position_ned_m=along[0].leg.start_ned_m, nose=nose, on_curve=False)
        end_ned_m = rest_ned_m = along[-1].leg.end_ned_m
        onward = []
        if self.mission.rows_aloft[1] < len(points) - 1:  # it lands where the file does
            rest_ned_m = (*self.waypoints_ned_m[-1][:2], end_ned_m[2])
            onward = [Goal(Activity.LEG, rest_ned_m, self.limits, len(points))] * (
                dist(end_ned_m, rest_ned_m) > _ABOVE_M
            )
        onward += way_home(self.mission, rest_ned_m, self.limits)
        there = way_to(self.mission, goals[0], start, self.fence) if first > 1 else [goals[0], start]
        return [*self._runs.stages(start_ned_m, there), *along, *self._runs.stages(end_ned_m, onward)]

    def replace_fence(self, fence: Geofence) -> None:
        """For a plan that only takes off, within a fence that was laid out before."""
        self.fence, self.airspace = fence, Airspace([fence], self.airspace.floor_m)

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
        duration_s = SPOOL_UP_S + total_s(self.aloft) + sum(s.goal.hold_s for s in self.aloft if s.goal)
        for stage in self.aloft:
            if stage.goal and (ground_m := stage.goal.ground_m) is not None:
                top = stage.leg.end_ned_m
                climb = Leg.between((top[0], top[1], -ground_m), top, self.limits)
                duration_s += self.landing_s(top, ground_m) + SPOOL_UP_S + climb.duration_s
        if self.mission.finish != "hold":
            duration_s += self.landing_s(self.aloft[-1].leg.end_ned_m, self.ground_m)
        return duration_s

    @property
    def time_limit_s(self) -> float:
        """A flight that takes longer than this will never end."""
        return 60 + 3 * self.duration_s

    def landing_s(self, above_ned_m: Vec3, ground_m: float) -> float:
        *fast, slow = landing(above_ned_m, self.limits, ground_m + FLARE_M)
        return total_s(fast) + slow.leg.ramp_s / 2 - (slow.leg.start_ned_m[2] + ground_m) / slow.leg.speed_m_s

    def breach(self) -> Breach | None:
        """The first place where the plan leaves its airspace. A wrong waypoint or leg is named before its rounding."""
        stages, airspace = self.aloft, self.airspace
        ends = np.array([stages[0].leg.end_ned_m, *(stage.leg.end_ned_m for stage in stages)])
        if how := airspace.breach(stages[0].leg.end_ned_m):
            return Breach(0, f"the top of the take-off is {how}")
        for index in airspace.violations(ends):
            leg = stages[index].leg
            if how := airspace.breach(leg.end_ned_m):
                return self._named(stages[index], f"is {how}", at_end=True)
            return self._named(stages[index], f"crosses {airspace.crossing(leg.start_ned_m, leg.end_ned_m)}")
        for index, how in violations(stages[1:], airspace):  # the take-off comes from under the floor
            return self._named(stages[index + 1], how)
        return None

    def _named(self, stage: Stage, how: str, at_end: bool = False) -> Breach:
        if not (goal := stage.goal) or not goal.number:
            return Breach(0, f"{'the return' if at_end else 'the leg to the return'} {how}")
        name, is_outside = f"waypoint {goal.number}", self.airspace.breach(self.waypoints_ned_m[goal.number - 1])
        if at_end and (is_outside if self.timed else goal.is_waypoint):
            return Breach(goal.number, f"{name} {how}")
        part = Part.PATH if stage.course and goal.part is Part.LEG and how.startswith("is") else goal.part
        return Breach(goal.number, f"{'there is no room to stop: ' * (part is Part.RUN_OUT)}{part} {name} {how}")

    def fence_problem(self) -> str | None:
        return found.text if (found := self.breach()) else None
