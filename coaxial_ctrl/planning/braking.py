"""Stopping from any motion, above the floor and inside the fence if the aircraft can."""

from math import hypot, inf
from typing import NamedTuple

import numpy as np

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.airspace import MARGIN_M, Airspace
from coaxial_ctrl.planning.course import Course
from coaxial_ctrl.planning.legs import PEAK_ACCELERATION, Leg, direction, ramp_distances_m, ramp_time_s
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.stage import Stage

_STEP_S = 0.025  # twenty to the shortest ramp
_SHORTEST_RAMP_S = 0.5  # about the time that it takes to tilt and come level again
_HALVINGS = 10  # of the stopping distance, which leaves a centimetre or two


class Brake(NamedTuple):
    stage: Stage  # it comes to rest at `stage.leg.end_ned_m`
    entered_s: float  # how far into the stage the vehicle is now


def brake(
    plan: Plan,
    position_ned_m: Vec3,
    velocity_ned_m_s: Vec3,
    activity: Activity = Activity.LANDING,
    ramps_s: tuple[float, float] | None = None,
) -> Brake:
    """Within the plan's limits where there is room, or in `ramps_s`, level and upright. Otherwise with all it has."""
    (north_m, east_m, down_m), (north_m_s, east_m_s, down_m_s) = position_ned_m, velocity_ned_m_s
    speed_m_s, level_m_s = hypot(*velocity_ned_m_s), hypot(north_m_s, east_m_s)
    gentle_s, gentle_upright_s = ramps_s or (ramp_time_s(speed_m_s, plan.limits),) * 2

    def ahead(level_s: float, upright_s: float) -> Vec3:
        """A ramp covers half of what its first speed would."""
        return north_m + north_m_s * level_s / 2, east_m + east_m_s * level_s / 2, down_m + down_m_s * upright_s / 2

    def ramp_s(speed_m_s: float, room_m: float, hardest_m_s2: float) -> float:
        fitting_s = 2 * room_m / speed_m_s if speed_m_s > 1e-6 else inf
        return max(fitting_s, PEAK_ACCELERATION * speed_m_s / hardest_m_s2, _SHORTEST_RAMP_S)

    level_m_s2, up_m_s2, down_m_s2 = plan.envelope.hardest_m_s2
    room_m = _level_room_m(plan.airspace, position_ned_m, ahead(gentle_s, 0.0))
    level_s = min(ramp_s(level_m_s, room_m, level_m_s2), gentle_s)
    if down_m_s > 0:  # the ground is known to be lower only where the plan has already gone under the floor
        floor_m = MIN_ALTITUDE_M if -down_m > 0 else plan.airspace.floor_m
        upright_s = ramp_s(down_m_s, -down_m - floor_m, up_m_s2)
        if down_m_s > plan.limits.ring_m_s:  # without its level speed, such a sink would be in the vortex ring
            upright_s = min(upright_s, ramp_s(down_m_s, down_m_s * level_s / 2, up_m_s2))
    else:
        upright_s = ramp_s(-down_m_s, plan.airspace.ceiling_m - MARGIN_M + down_m, down_m_s2)
    upright_s = min(upright_s, gentle_upright_s)
    end = ahead(level_s, upright_s)
    if level_s == upright_s == gentle_s:
        unit = direction(ZERO, velocity_ned_m_s)
        leg = Leg(ahead(-gentle_s, -gentle_s), end, unit, speed_m_s * gentle_s, speed_m_s, gentle_s, 2 * gentle_s)
        return Brake(Stage(activity, leg), gentle_s)  # entered at its midpoint
    before_s, duration_s = 6 * _STEP_S, max(level_s, upright_s) + 6 * _STEP_S  # a course rounds off its ends
    times_s, axes_s = np.arange(-before_s, duration_s, _STEP_S)[:, None], np.array([level_s, level_s, upright_s])
    samples = np.array(end) - ramp_distances_m(np.array(velocity_ned_m_s), axes_s, axes_s - times_s)
    course, leg = Course(samples, _STEP_S), Leg.span(position_ned_m, end, speed_m_s, duration_s)
    return Brake(Stage(activity, leg, course=course, from_s=course.lead_s + before_s), 0.0)


def _level_room_m(airspace: Airspace, here_ned_m: Vec3, stop_ned_m: Vec3) -> float:
    """How far it can go on towards the stop. There is no limit if it can go all the way."""
    if airspace.boundary.empty:
        return inf
    if any(fence.zone_breach(here_ned_m[:2]) for fence in airspace.fences):
        return 0.0
    margin_m = min(MARGIN_M, 0.9 * airspace.clearance_m(here_ned_m, here_ned_m))  # it may fly along a fence
    if airspace.clearance_m(here_ned_m, stop_ned_m) > margin_m:
        return inf
    here, stop = complex(*here_ned_m[:2]), complex(*stop_ned_m[:2])
    near, free, blocked = airspace.boundary.near(here, abs(stop - here) + margin_m), here, stop
    for _ in range(_HALVINGS):
        middle = (free + blocked) / 2
        fits = near.clearances_m(np.array([here]), np.array([middle]))[0] > margin_m
        free, blocked = (middle, blocked) if fits else (free, middle)
    return abs(free - here)
