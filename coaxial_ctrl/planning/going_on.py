"""Where a mission that was broken off should start again."""

from coaxial_ctrl.mission.camera import is_the_job
from coaxial_ctrl.planning.cues import count_before
from coaxial_ctrl.planning.goals import Part
from coaxial_ctrl.planning.plan import Plan

SAME_PLACE = "its places count from the take-off point, so take off where the first flight did"


def going_on_from(plan: Plan, stage: int) -> int | None:
    """The waypoint, for a flight that ended in this stage. None if it had flown them all.

    The broken leg is flown again, so that a survey has no gap. But that is not worth repeating the work of the waypoint
    before, unless the camera was running.
    """
    mission, goal = plan.mission, plan.aloft[max(stage, 1)].goal
    if not (goal and goal.number) or goal.part is Part.RUN_OUT or (plan.timed and goal.number > mission.last_start + 1):
        return None
    if goal.number <= mission.first_waypoint:
        return mission.first_waypoint
    before = mission.waypoints[goal.number - 2]
    has_work = before.hold_s or before.circle or before.touch_down_m is not None or any(map(is_the_job, before.actions))
    is_running = (given := count_before(plan.cues, stage)) and plan.cues[given - 1].starts
    return goal.number if has_work and not (is_running or plan.timed) else goal.number - 1
