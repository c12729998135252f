"""A mission laid out as legs, in metres from the take-off point."""

from dataclasses import dataclass
from enum import StrEnum
from math import dist, hypot, radians
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.mission.geofence import Geofence
from coaxial_ctrl.mission.model import MAX_RANGE_M, Mission
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.mission.trajectory import Leg, Limits, direction, overlap_s

SPOOL_UP_S = 1.5
TOUCHDOWN_M_S = 0.5
FLARE_M = 1.0
_GROUND_SEARCH_M = 1000.0  # the ground may lie far below the take-off point


class Phase(StrEnum):
    SPOOL_UP = "spool-up"
    TAKEOFF = "take-off"
    LEG = "leg"
    HOLD = "hold"
    RETURN = "return"
    PILOT = "pilot"
    EXCITING = "exciting"
    FITTING = "fitting"
    TRIAL = "trial"
    LANDING = "landing"
    LANDED = "landed"
    HOLDING = "holding"
    AUTOPILOT = "autopilot"


@dataclass(frozen=True, slots=True)
class Stage:
    phase: Phase
    leg: Leg
    overlap_s: float = 0.0  # with the next stage
    hold_s: float = 0.0
    yaw_rad: float | None = None
    radius_m: float = 0.0


class _Goal(NamedTuple):
    phase: Phase
    position_ned_m: Vec3
    speed_m_s: float
    radius_m: float = 0.0
    hold_s: float = 0.0
    yaw_rad: float | None = None


def landing(above_ned_m: Vec3, limits: Limits, flare_m: float) -> list[Stage]:
    """Down to the altitude `flare_m`, then slowly on until the ground is felt."""
    north_m, east_m, down_m = above_ned_m
    flare = north_m, east_m, max(down_m, -flare_m)
    fast = Leg.between(above_ned_m, flare, limits)
    slow_limits = limits._replace(descent_m_s=min(TOUCHDOWN_M_S, limits.descent_m_s))
    slow = Leg.between(flare, (north_m, east_m, flare[2] + FLARE_M + _GROUND_SEARCH_M), slow_limits)
    return [Stage(Phase.LANDING, fast, min(fast.ramp_s, slow.ramp_s)), Stage(Phase.LANDING, slow)]


class Plan:
    def __init__(self, mission: Mission, max_speed_m_s: float, frame: Frame | None = None) -> None:
        self.mission = mission
        frame = frame or Frame(mission.start)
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
        self.stages = self._stages(self._goals(max_speed_m_s))
        self._aloft = len(self.stages)
        self.ground_m = mission.landing_altitude_m * (mission.finish == "land")
        if mission.finish != "hold":
            self.stages += landing(self.stages[-1].leg.end_ned_m, self.limits, self.ground_m + FLARE_M)

    def _goals(self, max_speed_m_s: float) -> list[_Goal]:
        mission = self.mission
        height_m = mission.takeoff_altitude_m or mission.waypoints[0].altitude_m
        goals = [_Goal(Phase.TAKEOFF, (0.0, 0.0, -height_m), self.limits.speed_m_s)]
        for point, position in zip(mission.waypoints, self.waypoints_ned_m, strict=True):
            speed_m_s = min(point.speed_m_s or mission.speed_m_s, max_speed_m_s)
            radius_m = mission.radius_m if point.radius_m is None else point.radius_m
            yaw_rad = None if point.yaw_deg is None else radians(point.yaw_deg)
            goals.append(_Goal(Phase.LEG, position, speed_m_s, radius_m * (not point.hold_s), point.hold_s, yaw_rad))
        if mission.finish == "return":
            goals.append(_Goal(Phase.RETURN, (0.0, 0.0, goals[-1].position_ned_m[2]), self.limits.speed_m_s))
        goals[-1] = goals[-1]._replace(radius_m=0.0)
        return goals

    def _stages(self, goals: list[_Goal]) -> list[Stage]:
        points = [ZERO, *(goal.position_ned_m for goal in goals)]
        units = [direction(points[i], points[i + 1]) for i in range(len(goals))]
        # Where two legs overlap their accelerations add, by up to this factor.
        corners = [dist(units[i], units[i + 1]) if goal.radius_m else 0.0 for i, goal in enumerate(goals)]
        legs = []
        for i, goal in enumerate(goals):
            blended = goal.radius_m or goals[i - 1].radius_m
            limits = self.limits._replace(
                speed_m_s=goal.speed_m_s,
                acceleration_m_s2=self.limits.acceleration_m_s2 / max(1.0, corners[i], corners[i - 1]),
                jerk_m_s3=self.limits.jerk_m_s3 / (2 if blended else 1),
            )
            legs.append(Leg.between(points[i], points[i + 1], limits))
        return [
            Stage(
                goal.phase,
                legs[i],
                overlap_s(legs[i], legs[i + 1], goal.radius_m) if goal.radius_m else 0.0,
                goal.hold_s,
                goal.yaw_rad,
                goal.radius_m,
            )
            for i, goal in enumerate(goals)
        ]

    @property
    def aloft(self) -> list[Stage]:
        """Take-off, a stage for each waypoint, and the return if there is one."""
        return self.stages[: self._aloft]

    @property
    def distance_m(self) -> float:
        return sum(stage.leg.length_m for stage in self.aloft[1:])

    @property
    def duration_s(self) -> float:
        """From arming to touchdown."""
        flown_s = sum(s.leg.duration_s - s.overlap_s + s.hold_s for s in self.stages[: self._aloft + 1])
        if len(self.stages) > self._aloft:
            last = self.stages[-1].leg
            flown_s += last.ramp_s / 2 - (last.start_ned_m[2] + self.ground_m) / last.speed_m_s
        return SPOOL_UP_S + flown_s

    def fence_problem(self) -> str | None:
        """The first place where the plan itself breaks the fence."""
        names = ["the top of the take-off", *(f"waypoint {i + 1}" for i in range(len(self.waypoints_ned_m)))]
        for name, stage in zip([*names, "the return"], self.aloft, strict=False):
            if breach := self.fence.breach(stage.leg.end_ned_m):
                return f"{name} is {breach}"
            if zone := self.fence.crossing(stage.leg.start_ned_m, stage.leg.end_ned_m):
                return f"the leg to {name} crosses {zone}"
        return None
