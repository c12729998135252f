"""A plan's stages again, at a speed that was asked for in flight."""

from itertools import takewhile

from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.runs import RunPlanner
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.track import violations


def respeeded(plan: Plan, stages: list[Stage], index: int, limit: str, speed_m_s: float | None) -> list[Stage] | None:
    """From stage `index` until the mission changes that field of its limits itself, as in PX4. None restores it.

    Each stage keeps its goal and its index. Gives None if the new corners would cross the fence.
    """
    planned = [getattr(stage.goal.limits, limit) for stage in plan.aloft[index:] if stage.goal]
    goals = [stage.goal for stage in stages if stage.goal]
    for at, own_m_s in enumerate(takewhile(planned[0].__eq__, planned), index):
        goals[at] = goals[at]._replace(limits=goals[at].limits._replace(**{limit: speed_m_s or own_m_s}))
    anew = RunPlanner(plan.limits, plan.envelope, plan.airspace).stages(stages[0].leg.start_ned_m, goals)
    return None if next(violations(anew[1:], plan.airspace), None) else anew
