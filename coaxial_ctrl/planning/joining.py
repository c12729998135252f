"""The goals of a mission that starts at a later waypoint."""

from math import atan2, dist

from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.goals import Goal, Nose, Part
from coaxial_ctrl.planning.ways import WaysTo

_HAS_A_BEARING_M = 0.01  # under the step of any curve


def joined(mission: Mission, goals: list[Goal], fence: Geofence) -> list[Goal]:
    """`goals` are those of the whole mission, so that its curves and circles keep their shape."""
    own = [index for index, goal in enumerate(goals) if goal.number == mission.first_waypoint]
    is_circle = mission.waypoints[mission.first_waypoint - 1].circle is not None
    index = own[0] if is_circle else own[-1]
    entry = goals[index]._replace(nose=nose_after(goals[: index + 1]), radius_m=0.0, on_curve=False, part=Part.LEG)
    return [*way_to(mission, goals[0], entry, fence), *[entry] * (not is_circle), *goals[index + 1 :]]


def way_to(mission: Mission, take_off: Goal, entry: Goal, fence: Geofence) -> list[Goal]:
    """The take-off, and on to rest at `entry`. Nothing is known of what stands between, so it crosses at the greatest
    height of the part that is left out. Without a way inside the fence it goes straight, and the plan is refused.
    """
    altitudes_m = (point.altitude_m for point in mission.waypoints[: mission.first_waypoint])
    down_m = min(take_off.position_ned_m[2], entry.position_ned_m[2], -max(altitudes_m))
    start, end = take_off.position_ned_m[:2], entry.position_ned_m[:2]
    ahead = Nose(follows_path=mission.nose == "path")
    way = Goal(Activity.APPROACH, entry.position_ned_m, take_off.limits, entry.number, nose=ahead, part=Part.WAY)
    corners = WaysTo(fence, end).from_place(start) or [end]
    return [
        take_off._replace(position_ned_m=(*start, down_m)),
        *(way._replace(position_ned_m=(*corner, down_m)) for corner in corners),
        way._replace(nose=entry.nose),
    ]


def nose_after(goals: list[Goal]) -> Nose:
    """The heading in which these leave the vehicle, if any of them gives one."""
    for index in range(len(goals) - 1, 0, -1):
        nose, here = goals[index].nose, goals[index].position_ned_m[:2]
        if nose.yaw_rad is not None:
            return nose
        tail, tip = (here, nose.look_at_m) if nose.look_at_m else (goals[index - 1].position_ned_m[:2], here)
        if (nose.look_at_m or nose.follows_path) and dist(tail, tip) > _HAS_A_BEARING_M:
            return Nose(atan2(tip[1] - tail[1], tip[0] - tail[0]))
    return Nose()
