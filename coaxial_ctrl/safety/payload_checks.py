"""Preflight's check that a mission's actions move no flight control, and that something is there to take them."""

from collections.abc import Mapping
from math import isnan

from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.outputs import PERIPHERAL_1
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.link.board import function_names
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.mission.actions import Action, Payload
from coaxial_ctrl.mission.camera import is_of_the_camera, is_the_job, switched
from coaxial_ctrl.mission.payload import PayloadCommand, in_words, items_of
from coaxial_ctrl.safety.checks import Preflight

_NAME = "payload"
_GRIPPER = 430  # an output function
_HEARTBEAT_S = 1.5  # a component sends one a second
_FORWARD = "Switch it on, give it the vehicle's system id, and set MAV_n_FORWARD on its link and ours, or use --share."
_CURES = {
    "camera": _FORWARD,
    "camera or trigger": f"{_FORWARD} For a trigger, set TRIG_MODE.",
    "camera trigger": "Set TRIG_MODE and TRIG_INTERFACE, and reboot.",
    "trigger by distance": "Set TRIG_MODE to 4 and TRIG_INTERFACE to suit the camera, and reboot.",
    "gimbal": "Set MNT_MODE_IN and MNT_MODE_OUT, and reboot.",
    "gripper": "Enable PX4's gripper, and give an output that function.",
    "winch": _FORWARD,
    "output for a servo": 'Give one the function "Peripheral via Actuator Set" of that number.',
}
_BY_DISTANCE, _DISTANCE_MODES = (Payload.DO_SET_CAM_TRIGG_DIST, Payload.OBLIQUE_SURVEY), (3, 4)
_OF_GIMBAL = {
    *(Payload.DO_MOUNT_CONFIGURE, Payload.DO_MOUNT_CONTROL),
    *(Payload.DO_GIMBAL_MANAGER_PITCHYAW, Payload.DO_GIMBAL_MANAGER_CONFIGURE),
}


def read_payload_settings(link: Link) -> None:
    read_parameters(link, ["TRIG_MODE", "MNT_MODE_IN"])


def has_trigger(link: Link) -> bool:
    return link.telemetry.parameters.get("TRIG_MODE", 0) > 0


def check_payload(result: Preflight, link: Link) -> None:
    if not (result.plan and (actions := dict.fromkeys(a for cue in result.plan.cues for a in cue.actions))):
        return
    for action in actions:
        if numbers := flight_controls_in(action, result.parameters):
            detail = f'"{in_words(action)}" would move a flight control, as actuator {numbers[0]} is a motor or a servo'
            result.add(_NAME, False, detail, "Use route `rate`, or an actuator that the aircraft does not fly with.")
            return
    if not link.telemetry.armed:  # `serve` checks again at arming, when there is no time for this
        _ask(link, list(actions))
    missing: dict[str, Action] = {}
    for action in actions:
        is_a_stop = switched([action]) and not is_the_job(action)  # a plan stops every kind, whichever it started
        if not is_a_stop and (lack := missing_for(action, link)):
            missing.setdefault(lack, action)
    for lack, action in missing.items():
        result.add(_NAME, False, f'there is no {lack} to take "{in_words(action)}"', _CURES[lack], "warning")
    if not missing:
        result.add(_NAME, True, "something is there for each action", "")


def _ask(link: Link, actions: list[Action]) -> None:
    read_payload_settings(link)
    if not all(map(is_of_the_camera, actions)):
        read_parameters(link, function_names(link))
    if any(action.command == Payload.DO_SET_ROI_LOCATION.name for action in actions):
        read_origin(link)
    link.wait(lambda: link.components or link.telemetry.armed, _HEARTBEAT_S)


def _peripherals(item: PayloadCommand) -> list[int]:
    """The output functions that it moves."""
    moved = item.params[:6] if item.command is Payload.DO_SET_ACTUATOR else ()
    return [PERIPHERAL_1 + index for index, position in enumerate(moved) if not isnan(position)]


def _functions(parameters: Mapping[str, Value]) -> set[Value]:
    return {value for name, value in parameters.items() if "_FUNC" in name}


def flight_controls_in(action: Action, flown_with: Mapping[str, Value]) -> list[int]:
    """The numbers of its actuators that are. `flown_with` is preflight's, and has the outputs of motors and servos."""
    moved = [function for item in items_of(action) for function in _peripherals(item)]
    return [function - PERIPHERAL_1 + 1 for function in moved if function in _functions(flown_with)]


def missing_for(action: Action, link: Link) -> str | None:
    """What would take it, if that is not there."""
    item = next(items_of(action))  # only a stop has another
    parameters, kinds, command = link.telemetry.parameters, link.components.values(), item.command
    has_camera = mav.MAV_TYPE_CAMERA in kinds or mav.MAV_COMP_ID_CAMERA in link.components
    if command is Payload.DO_SET_ACTUATOR:
        moved = _peripherals(item)  # a plan gives all six, and means one
        return None if not moved or _functions(parameters) & {*moved} else "output for a servo"
    if command is Payload.DO_GRIPPER:
        return None if _GRIPPER in _functions(parameters) else "gripper"
    if command is Payload.DO_WINCH:
        return None if mav.MAV_TYPE_WINCH in kinds else "winch"
    if command in _OF_GIMBAL:
        return None if parameters.get("MNT_MODE_IN", -1) >= 0 or mav.MAV_TYPE_GIMBAL in kinds else "gimbal"
    if command in _BY_DISTANCE:  # in its other modes it accepts these, and goes by time
        return None if parameters.get("TRIG_MODE") in _DISTANCE_MODES else "trigger by distance"
    if command in (Payload.DO_SET_CAM_TRIGG_INTERVAL, Payload.DO_TRIGGER_CONTROL):
        return None if has_trigger(link) else "camera trigger"
    if command is Payload.DO_DIGICAM_CONTROL or (command is Payload.IMAGE_START_CAPTURE and item.params[2] == 1):
        return None if has_camera or has_trigger(link) else "camera or trigger"
    return None if has_camera or "ROI" in command.name else "camera"  # the nose points at a region by itself
