"""Where along a plan's stages each of a mission's actions is due."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from coaxial_ctrl.mission.actions import Action
from coaxial_ctrl.mission.camera import Camera, is_of_the_camera, switched
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.planning.goals import Part
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.planning.timed import Timed

AT_ARMING = -1


class Cue(NamedTuple):
    where: str
    actions: tuple[Action, ...]
    stage: int  # at whose end. One past the last is the final landing
    after_s: float | None = None  # on a timed trajectory, so far into that stage instead
    on_ground: bool = False
    # What brings the camera back to how this leaves it. A flight has no time to go through all the cues before.
    settings: tuple[Action, ...] = ()
    starts: tuple[Action, ...] = ()


def count_before(cues: list[Cue], stage: int) -> int:
    return bisect_left(cues, stage, key=lambda cue: cue.stage)


def cues_of(mission: Mission, stages: list[Stage], timed: Timed | None) -> list[Cue]:
    """In flying order. What still runs at the last waypoint is stopped there, unless `end_actions` see to it."""
    ends = {stage.goal.number: index for index, stage in enumerate(stages) if stage.goal}
    on_course = [index for index, stage in enumerate(stages) if timed and stage.course is timed.course]

    def at(number: int) -> tuple[int, float | None]:
        if not timed:
            return ends[number], None
        row_s = min(max(mission.waypoints[number - 1].time_s or 0.0, timed.from_s), timed.until_s)
        course_s = float(row_s + timed.offset_s)
        index = on_course[max(bisect_right(on_course, course_s, key=lambda i: stages[i].from_s) - 1, 0)]
        return index, course_s - stages[index].from_s

    first, last = mission.first_waypoint, len(mission.waypoints)
    cues = [Cue("before the take-off", mission.start_actions, AT_ARMING)]
    if first > 1:
        there = max(index for index, stage in enumerate(stages) if stage.goal and stage.goal.part is Part.WAY)
        cues = _as_it_would_have_been(mission, cues[0], at(first) if timed else (there, None))
    for number, point in enumerate(mission.waypoints[first - 1 :], first):
        if point.actions:
            cues.append(Cue(f"at waypoint {number}", point.actions, *at(number)))
        if point.ground_actions:
            cues.append(Cue(f"under waypoint {number}", point.ground_actions, ends[number], on_ground=True))
    if mission.finish != "hold":
        stops = Camera(action for cue in cues for action in cue.actions).stops(but=switched(mission.end_actions))
        cues.append(Cue(f"after waypoint {last}", stops, *at(last)))
    cues.append(Cue("after the landing", mission.end_actions, len(stages), on_ground=True))
    return list(_with_the_camera(cue for cue in cues if cue.actions))


def _with_the_camera(cues: Iterable[Cue]) -> Iterator[Cue]:
    camera = Camera()
    for cue in cues:
        for action in cue.actions:
            camera.take(action)
        yield cue._replace(settings=camera.settings(), starts=camera.starts())


def _as_it_would_have_been(mission: Mission, start: Cue, arrival: tuple[int, float | None]) -> list[Cue]:
    """The camera is set at once, and started on arrival, unless that waypoint is about to do so itself."""
    *skipped, point = mission.waypoints[: mission.first_waypoint]
    camera = Camera([*start.actions, *(action for each in skipped for action in each.actions + each.ground_actions)])
    loading = (action for action in start.actions if not is_of_the_camera(action))
    starts = camera.starts(but=() if point.hold_s or point.circle else switched(point.actions))
    return [
        start._replace(actions=(*loading, *camera.settings())),
        Cue(f"on reaching waypoint {mission.first_waypoint}", starts, *arrival),
    ]
