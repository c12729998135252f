"""Payload actions, as a mission file gives them."""

from enum import IntEnum
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from coaxial_base.files.schema import ANY_CASE, NUMERIC, Model, parse_number, suggest


class Payload(IntEnum):
    """The MAV_CMDs that PX4's navigator passes on to a payload. None of them can move a flight control."""

    DO_SET_ACTUATOR = 187
    DO_SET_ROI_LOCATION = 195
    DO_SET_ROI_WPNEXT_OFFSET = 196
    DO_SET_ROI_NONE = 197
    DO_CONTROL_VIDEO = 200
    DO_SET_ROI = 201
    DO_DIGICAM_CONTROL = 203
    DO_MOUNT_CONFIGURE = 204
    DO_MOUNT_CONTROL = 205
    DO_SET_CAM_TRIGG_DIST = 206
    DO_GRIPPER = 211
    DO_SET_CAM_TRIGG_INTERVAL = 214
    OBLIQUE_SURVEY = 260
    SET_CAMERA_MODE = 530
    SET_CAMERA_ZOOM = 531
    SET_CAMERA_FOCUS = 532
    SET_CAMERA_SOURCE = 534
    DO_GIMBAL_MANAGER_PITCHYAW = 1000
    DO_GIMBAL_MANAGER_CONFIGURE = 1001
    IMAGE_START_CAPTURE = 2000
    IMAGE_STOP_CAPTURE = 2001
    DO_TRIGGER_CONTROL = 2003
    VIDEO_START_CAPTURE = 2500
    VIDEO_STOP_CAPTURE = 2501
    DO_WINCH = 42600


def _payload_name(value: Any) -> str:
    name = str(value).strip().upper().removeprefix("MAV_CMD_")
    for command in Payload:
        if name in (command.name, str(command.value)):
            return command.name
    raise ValueError(f"'{name[:40]}' is no payload command. {suggest(name, list(Payload.__members__))}".rstrip("."))


def _blank_or_number(value: Any) -> Any:
    return None if str(value).lower() in ("nan", ".nan") else parse_number(value)


_Parameter = Annotated[Annotated[float, Field(ge=-1e38, le=1e38)] | None, BeforeValidator(_blank_or_number)]
_SEVEN = AfterValidator(lambda params: (*params, *[0.0] * (7 - len(params))))


class Gimbal(Model):
    pitch_deg: Annotated[float, Field(ge=-180, le=180), NUMERIC]
    """Point the gimbal this far above the horizon. -90 looks straight down."""
    yaw_deg: Annotated[float, Field(ge=-180, le=180), NUMERIC] = 0.0
    """And this far to the right of the nose."""


class Servo(Model):
    number: Annotated[int, Field(ge=1, le=6), NUMERIC] = 1
    """Move the output whose function in PX4 is "Peripheral via Actuator Set" of this number."""
    position: Annotated[float, Field(ge=-1, le=1), NUMERIC]
    """From -1 at that output's minimum to 1 at its maximum."""


class Action(Model):
    """One thing for the payload to do."""

    photo: Annotated[Literal["once", "stop"], ANY_CASE] | None = None
    """`once` takes a photograph. `stop` ends those by distance or time."""
    photo_every_m: Annotated[float, Field(ge=0.1, le=10_000), NUMERIC] | None = None
    """Take a photograph now, and then one each time that this distance is flown."""
    photo_every_s: Annotated[float, Field(ge=0.05, le=3600), NUMERIC] | None = None
    """Take photographs at this interval."""
    video: Annotated[Literal["start", "stop"], ANY_CASE] | None = None
    """`start` or `stop` recording."""
    camera_mode: Annotated[Literal["photo", "video", "survey"], ANY_CASE] | None = None
    """Switch the camera to `photo`, `video` or `survey`."""
    zoom_percent: Annotated[float, Field(ge=0, le=100), NUMERIC] | None = None
    """Zoom to this part of the camera's range."""
    gimbal: Gimbal | None = None
    servo: Servo | None = None
    gripper: Annotated[Literal["release", "grab"], ANY_CASE] | None = None
    """`release` or `grab`."""
    command: Annotated[str, BeforeValidator(_payload_name)] | None = None
    """A MAVLink payload command, by name or number, as a plan has it."""
    params: Annotated[tuple[_Parameter, ...], Field(max_length=7), _SEVEN] | None = None
    """Its parameters. `null` is NaN, and those left out are 0. A region of interest's altitude is a waypoint's."""

    @model_validator(mode="before")
    @classmethod
    def _bare_photo(cls, data: Any) -> Any:
        return {"photo": "once"} if isinstance(data, str) and data.strip().lower() == "photo" else data

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        given = [key for key, value in self if value is not None and key != "params"]
        if not given:
            raise ValueError("says nothing to do. Write, for example, `photo: once` or `video: start`")
        if given[1:]:
            raise ValueError(f"{' and '.join(given)} are in no order. Start each with its own `- `")
        if self.params and not self.command:
            raise ValueError("params belong to a command. Remove them")
        return self


Actions = Annotated[tuple[Action, ...], Field(max_length=1000)]
