"""A mission's actions as the MAVLink commands that PX4's navigator gives for them."""

from collections.abc import Iterable, Iterator
from math import nan
from typing import NamedTuple

from coaxial_ctrl.mission.actions import Action, Payload

EVERY_COMPONENT, CAMERA = 0, 100
_NAMES_ITS_CAMERA_FROM = (1, 16, 0)
_OF_STILLS = (Payload.IMAGE_START_CAPTURE, Payload.IMAGE_STOP_CAPTURE)
_OF_VIDEO = (Payload.VIDEO_START_CAPTURE, Payload.VIDEO_STOP_CAPTURE)
_OF_SETTINGS = (Payload.SET_CAMERA_MODE, Payload.SET_CAMERA_SOURCE)
_ZOOM_RANGE, _MAVLINK_TARGETING, _UNCHANGED = 2, 2, -1


class PayloadCommand(NamedTuple):
    command: Payload
    params: tuple[float, ...]  # seven
    component: int = EVERY_COMPONENT


def _command(command: Payload, *params: float | None) -> PayloadCommand:
    return PayloadCommand(command, (*(nan if p is None else float(p) for p in params), *[0.0] * (7 - len(params))))


def items_of(action: Action) -> Iterator[PayloadCommand]:
    """The mission items that say the same."""
    if action.command:
        yield _command(Payload[action.command], *action.params or ())
    elif action.photo == "once":
        yield _command(Payload.IMAGE_START_CAPTURE, 0, 0, 1)
    elif action.photo == "stop":
        yield _command(Payload.DO_SET_CAM_TRIGG_DIST)
        yield _command(Payload.IMAGE_STOP_CAPTURE)
    elif action.photo_every_m:
        yield _command(Payload.DO_SET_CAM_TRIGG_DIST, action.photo_every_m, 0, 1)
    elif action.photo_every_s:
        yield _command(Payload.IMAGE_START_CAPTURE, 0, action.photo_every_s)
    elif action.video:
        yield _command(_OF_VIDEO[action.video == "stop"])
    elif action.camera_mode:
        yield _command(Payload.SET_CAMERA_MODE, 0, ("photo", "video", "survey").index(action.camera_mode))
    elif action.zoom_percent is not None:
        yield _command(Payload.SET_CAMERA_ZOOM, _ZOOM_RANGE, action.zoom_percent)
    elif gimbal := action.gimbal:
        yield _command(Payload.DO_MOUNT_CONTROL, gimbal.pitch_deg, 0, gimbal.yaw_deg, 0, 0, 0, _MAVLINK_TARGETING)
    elif servo := action.servo:
        yield _command(Payload.DO_SET_ACTUATOR, *(servo.position if n == servo.number else nan for n in range(1, 7)))
    else:
        yield _command(Payload.DO_GRIPPER, 1, action.gripper == "grab")


def _component(command: Payload, camera: float, is_newer: bool) -> int:
    if is_newer and command in _OF_STILLS + _OF_SETTINGS:
        return int(camera) if 1 <= camera < 256 else CAMERA
    return CAMERA if command in _OF_STILLS + _OF_VIDEO else EVERY_COMPONENT


def commands_of(
    actions: Iterable[Action], release: tuple[int, ...], home_amsl_m: float, sender: tuple[int, int]
) -> list[PayloadCommand]:
    """In order, as this `release` of PX4 gives them. `sender` is the system and component that takes the gimbal."""
    commands, is_newer = [], release >= _NAMES_ITS_CAMERA_FROM
    for command, params, _ in (item for action in actions for item in items_of(action)):
        if command is Payload.IMAGE_START_CAPTURE and 1 <= params[2] < 2:  # PX4's trigger numbers a single one
            commands.append(_command(Payload.DO_DIGICAM_CONTROL, 0, 0, 0, 0, 1)._replace(component=CAMERA))
            continue
        if command is Payload.DO_MOUNT_CONTROL:
            commands.append(_command(Payload.DO_GIMBAL_MANAGER_CONFIGURE, *sender, _UNCHANGED, _UNCHANGED))
        elif command is Payload.DO_SET_ROI_LOCATION:
            params = (*params[:6], params[6] + home_amsl_m)
        elif command in (Payload.DO_GRIPPER, Payload.DO_WINCH) and not is_newer:
            params = (*params[:6], 0.0)
        commands.append(PayloadCommand(command, params, _component(command, params[0], is_newer)))
    return commands


def in_words(action: Action) -> str:
    return ", ".join(dict.fromkeys(_words(item.command, *item.params[:6]) for item in items_of(action)))


def _words(command: Payload, *params: float) -> str:
    first, second, third, *_ = params
    match command:
        case Payload.IMAGE_START_CAPTURE if third == 1:
            return "a photograph"
        case Payload.DO_DIGICAM_CONTROL if params[4] == 1:
            return "a photograph"
        case Payload.IMAGE_START_CAPTURE:
            return f"a photograph every {second:g} s" + f", {third:g} in all" * (third > 1)
        case Payload.DO_SET_CAM_TRIGG_DIST if first > 0:
            return f"a photograph every {first:g} m"
        case Payload.DO_SET_CAM_TRIGG_DIST | Payload.IMAGE_STOP_CAPTURE:
            return "stop the photographs"
        case Payload.DO_TRIGGER_CONTROL if first == 0 or third == 1:
            return "stop the photographs"
        case Payload.VIDEO_START_CAPTURE | Payload.VIDEO_STOP_CAPTURE:
            return f"{'start' if command is Payload.VIDEO_START_CAPTURE else 'stop'} the video"
        case Payload.DO_MOUNT_CONTROL | Payload.DO_GIMBAL_MANAGER_PITCHYAW:
            yaw_deg = third if command is Payload.DO_MOUNT_CONTROL else second
            return f"gimbal to pitch {first:g} and yaw {yaw_deg:g} degrees"
        case Payload.DO_SET_ACTUATOR:
            return ", ".join(f"servo {n} to {to:g}" for n, to in enumerate(params, 1) if abs(to) >= 0) or command.name
        case Payload.DO_GRIPPER:
            return f"gripper: {'grab' if second else 'release'}"
    return command.name
