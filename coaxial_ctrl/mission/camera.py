"""What a list of actions leaves the camera doing, and so what stops it and what starts it again."""

from collections.abc import Iterable
from enum import Enum, auto

from coaxial_ctrl.mission.actions import Action, Payload
from coaxial_ctrl.mission.payload import PayloadCommand, items_of


class Run(Enum):
    """What goes on until it is stopped."""

    TRIGGER = auto()  # PX4's own, by distance or time
    SERIES = auto()  # the camera's own
    VIDEO = auto()


def _action(command: Payload, *params: float) -> Action:
    return Action(command=command.name, params=params)


_STOPS = {
    Run.TRIGGER: _action(Payload.DO_TRIGGER_CONTROL, -1, 0, 1),  # a pause, as PX4 gives on leaving a mission
    Run.SERIES: _action(Payload.IMAGE_STOP_CAPTURE),
    Run.VIDEO: _action(Payload.VIDEO_STOP_CAPTURE),
}
_UNPAUSE = _action(Payload.DO_TRIGGER_CONTROL, 1, 0, 0)
_AIMS = {
    *(Payload.DO_MOUNT_CONTROL, Payload.DO_GIMBAL_MANAGER_PITCHYAW, Payload.DO_SET_ROI),
    *(Payload.DO_SET_ROI_LOCATION, Payload.DO_SET_ROI_WPNEXT_OFFSET, Payload.DO_SET_ROI_NONE),
}
_SETTINGS = {
    *(Payload.DO_MOUNT_CONFIGURE, Payload.DO_GIMBAL_MANAGER_CONFIGURE, Payload.DO_SET_CAM_TRIGG_INTERVAL),
    *(Payload.SET_CAMERA_MODE, Payload.SET_CAMERA_SOURCE, Payload.SET_CAMERA_ZOOM, Payload.SET_CAMERA_FOCUS),
}
_DELIVERIES = Payload.DO_GRIPPER, Payload.DO_WINCH
_BY_STEPS = 0  # of a zoom or a focus


def _switch(item: PayloadCommand) -> tuple[Run, bool] | None:
    """What it starts or stops, and whether it starts it."""
    first, _, third, *_ = item.params
    match item.command:
        case Payload.DO_SET_CAM_TRIGG_DIST | Payload.OBLIQUE_SURVEY:
            return Run.TRIGGER, first > 0
        case Payload.DO_TRIGGER_CONTROL if first in (0, 1) or third in (0, 1):
            return Run.TRIGGER, first != 0 and third != 1
        case Payload.IMAGE_START_CAPTURE if third != 1:
            return Run.SERIES, True
        case Payload.IMAGE_STOP_CAPTURE:
            return Run.SERIES, False
        case Payload.VIDEO_START_CAPTURE | Payload.VIDEO_STOP_CAPTURE:
            return Run.VIDEO, item.command is Payload.VIDEO_START_CAPTURE
    return None


def subject(item: PayloadCommand) -> Run | Payload:
    """Of two commands with the same, the later overrules the earlier."""
    if switch := _switch(item):
        return switch[0]
    return Payload.DO_MOUNT_CONTROL if item.command in _AIMS else item.command


def _is_a_step(item: PayloadCommand) -> bool:
    return item.command in (Payload.SET_CAMERA_ZOOM, Payload.SET_CAMERA_FOCUS) and item.params[0] == _BY_STEPS


def shoots(item: PayloadCommand) -> bool:
    """It takes a photograph or starts a recording. A series has its first at once."""
    if item.command is Payload.DO_SET_CAM_TRIGG_DIST and item.params[2] > 0:
        return True
    switch = _switch(item)
    return switch[1] if switch else item.command in (Payload.DO_DIGICAM_CONTROL, Payload.IMAGE_START_CAPTURE)


def is_repeatable(item: PayloadCommand) -> bool:
    """To carry it out twice is the same as once."""
    if item.command is Payload.VIDEO_START_CAPTURE:
        return True
    return not (shoots(item) or _is_a_step(item) or item.command is Payload.DO_WINCH)


def delivers(actions: Iterable[Action]) -> bool:
    """PX4 stays until these are done."""
    return any(item.command in _DELIVERIES for action in actions for item in items_of(action))


def is_the_job(action: Action) -> bool:
    """It is what the flight is for, and neither a setting nor a stop."""
    return any(shoots(item) or item.command in (*_DELIVERIES, Payload.DO_SET_ACTUATOR) for item in items_of(action))


def is_of_the_camera(action: Action) -> bool:
    return any(item.command not in (*_DELIVERIES, Payload.DO_SET_ACTUATOR) for item in items_of(action))


def switched(actions: Iterable[Action]) -> set[Run]:
    return {switch[0] for action in actions for item in items_of(action) if (switch := _switch(item))}


class Camera:
    """With its gimbal. A single photograph, a servo and a gripper leave nothing here, as they are never replayed."""

    def __init__(self, actions: Iterable[Action] = ()) -> None:
        self._settings: dict[Run | Payload, Action] = {}
        self._running: dict[Run, Action | None] = {}  # with what starts it again
        for action in actions:
            self.take(action)

    @property
    def is_running(self) -> bool:
        return bool(self._running)

    def take(self, action: Action) -> None:
        for item in items_of(action):
            if switch := _switch(item):
                run, starts = switch
                self._running.pop(run, None)
                if starts:
                    is_counted = run is Run.SERIES and item.params[2] > 1  # nobody knows how many are left
                    again = _UNPAUSE if item.command is Payload.DO_TRIGGER_CONTROL else action
                    self._running[run] = None if is_counted else again
            elif item.command in _AIMS | _SETTINGS and not _is_a_step(item):
                self._settings.pop(subject(item), None)  # so that they stay in order
                self._settings[subject(item)] = action

    def settings(self) -> tuple[Action, ...]:
        return tuple(self._settings.values())

    def starts(self, but: Iterable[Run] = ()) -> tuple[Action, ...]:
        return tuple(action for run, action in self._running.items() if action and run not in but)

    def stops(self, but: Iterable[Run] = ()) -> tuple[Action, ...]:
        return tuple(stop for run, stop in _STOPS.items() if run in self._running and run not in but)
