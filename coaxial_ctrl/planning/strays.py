"""How far a plan's splines go from the straight legs between their waypoints."""

from itertools import groupby
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.planning.envelope import length
from coaxial_ctrl.planning.goals import Part
from coaxial_ctrl.planning.plan import Plan

_FAR_M = 0.5  # about the aircraft's size


class Stray(NamedTuple):
    waypoint: int  # that the leg leads to
    distance_m: float


def strays(plan: Plan) -> list[Stray]:
    """The far ones, farthest first. A circle is where its author put it, and so is none."""
    found, start_ned_m = [], plan.aloft[0].leg.end_ned_m
    goals = (stage.goal for stage in plan.aloft if stage.goal and stage.goal.number)
    for number, group in groupby(goals if plan.curved else (), key=lambda goal: goal.number):
        way = list(group)
        curve = [goal.position_ned_m for goal in way if goal.part in (Part.PATH, Part.CURVE)]
        end_ned_m = way[-1].position_ned_m
        if plan.timed:
            start_ned_m, end_ned_m = plan.waypoints_ned_m[max(number - 2, 0)], plan.waypoints_ned_m[number - 1]
        if len(curve) > 2 and not plan.mission.waypoints[number - 1].circle:
            offsets, leg = np.subtract(curve, start_ned_m), np.subtract(end_ned_m, start_ned_m)
            along = (offsets @ leg / max(leg @ leg, 1e-12)).clip(0, 1)
            found.append(Stray(number, round(float(length(offsets - along[:, None] * leg).max()), 2)))
        start_ned_m = end_ned_m
    return sorted((stray for stray in found if stray.distance_m >= _FAR_M), key=lambda stray: -stray.distance_m)
