"""Where the vortex ring holds a plan's descent under what the mission asks for."""

from math import isclose
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.planning.plan import FLARE_M, Plan, landing
from coaxial_ctrl.planning.vortex_ring import TOLERANCE

_AT_THE_LIMIT = 0.9  # a path is blurred, and slowed in steps


class HeldDescent(NamedTuple):
    most_m_s: float
    inflow_m_s: float
    short_of_thrust: bool  # so that it stays farther from the ring than it otherwise would
    in_landing: bool
    on_the_way: bool
    timed_m_s: float | None  # the fastest steep descent of a timed trajectory, which only the governor can slow
    timed_at_s: float | None  # by the rows' time


def held_descent(plan: Plan) -> HeldDescent | None:
    ring, timed_m_s, timed_at_s = plan.envelope.ring, None, None
    if timed := plan.timed:
        fractions = plan.envelope.ring_fraction(timed.course.sampled()[1])
        if fractions[worst := int(np.argmax(fractions))] > TOLERANCE:
            timed_m_s, timed_at_s = (
                float(fractions[worst]) * ring.most_m_s,
                worst * timed.course.step_s - timed.offset_s,
            )
    in_landing, on_the_way = _holds_a_landing(plan), _holds_the_way(plan)
    if not (in_landing or on_the_way or timed_m_s):
        return None
    is_short = ring.most_m_s < ring.edge_m_s
    return HeldDescent(ring.most_m_s, ring.inflow_m_s, is_short, in_landing, on_the_way, timed_m_s, timed_at_s)


def _holds_the_way(plan: Plan) -> bool:
    """Whether a leg or a path that was asked for more comes up to the limit."""
    ring_m_s, timed_course = plan.limits.ring_m_s, plan.timed and plan.timed.course
    asking = [stage for stage in plan.aloft if stage.goal and stage.goal.limits.descent_m_s > ring_m_s]
    if any(isclose(s.leg.speed_m_s * s.leg.direction_ned[2], ring_m_s) for s in asking if not s.course):
        return True
    paths = {stage.course for stage in asking if stage.course and stage.course is not timed_course}
    return any(plan.envelope.ring_fraction(path.sampled()[1]).max() > _AT_THE_LIMIT for path in paths)


def _holds_a_landing(plan: Plan) -> bool:
    """One from a low hover is never that fast anyway."""
    grounds_m = [(s.leg.end_ned_m, s.goal.ground_m) for s in plan.aloft if s.goal and s.goal.ground_m is not None]
    grounds_m += [(plan.aloft[-1].leg.end_ned_m, plan.ground_m)] * (plan.mission.finish != "hold")
    asked = plan.limits._replace(ring_m_s=plan.limits.descent_m_s)
    return any(landing(top, asked, m + FLARE_M)[0].leg.speed_m_s > plan.limits.ring_m_s for top, m in grounds_m)
