"""The part of MAVLink and of PX4's use of it that the companion and the simulator share."""

import struct
from enum import Enum
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mav

from coaxial_base.mavlink.framing import V2, Decoder, send_payload

__all__ = ["Decoder", "mav"]

Message = Any  # pymavlink has one class per message
EVENT_ID = 410
BUILT_IN_UID = b"coaxial built-in"
_EVENT_CRC_EXTRA = 160
_DESCEND = 4, 20  # a landing without a position, which PX4 up to v1.18 reports as Land
_TIMESYNC = struct.Struct("<qqBB")


class Mode(Enum):
    """PX4's (main, sub) flight modes."""

    MANUAL = 1, 0
    ALTITUDE = 2, 0
    POSITION = 3, 0
    TAKEOFF = 4, 2
    HOLD = 4, 3
    MISSION = 4, 4
    RETURN = 4, 5
    LAND = 4, 6
    ACRO = 5, 0
    OFFBOARD = 6, 0
    STABILIZED = 7, 0
    TERMINATION = 10, 0
    OTHER = 0, 0

    @classmethod
    def _missing_(cls, value: object) -> "Mode":
        return cls.OTHER

    @classmethod
    def from_custom_mode(cls, custom_mode: int) -> "Mode":
        numbers = custom_mode >> 16 & 0xFF, custom_mode >> 24
        return cls.LAND if numbers == _DESCEND else cls(numbers)

    @property
    def custom_mode(self) -> int:
        return self.value[0] << 16 | self.value[1] << 24


class _Sink:
    def __init__(self, write: Any) -> None:
        self.write = write


def encoder(write: Any, system: int, component: int) -> Any:
    """A pymavlink sender whose `*_send` methods hand one whole frame to `write`."""
    return mav.MAVLink(_Sink(write), srcSystem=system, srcComponent=component)


def ask_time(sender: Any, system: int, mark_ns: int) -> None:
    """A TIMESYNC with the address that pymavlink leaves out. Without one, PX4 forwards it to every other link."""
    send_payload(sender, mav.MAVLink_timesync_message, _TIMESYNC.pack(0, mark_ns, system, mav.MAV_COMP_ID_AUTOPILOT1))


class Event(NamedTuple):
    system: int
    id: int
    sequence: int
    severity: int
    arguments: bytes


def unpack_event(message: Message) -> Event | None:
    """PX4's EVENT, which some pymavlink releases do not know."""
    frame = bytes(message.get_msgbuf())
    end = 10 + frame[1]
    if frame[0] != V2 or int.from_bytes(frame[7:10], "little") != EVENT_ID:
        return None
    if mav.x25crc(frame[1:end] + bytes([_EVENT_CRC_EXTRA])).crc != int.from_bytes(frame[end : end + 2], "little"):
        return None
    event_id, _, sequence, _, _, levels, arguments = struct.unpack_from("<IIHBBB40s", frame[10:end] + bytes(53))
    return Event(frame[5], event_id, sequence, levels & 0xF, arguments)


def is_autopilot_heartbeat(message: Message) -> bool:
    beat = message.get_msgId() == mav.MAVLINK_MSG_ID_HEARTBEAT
    return bool(beat and message.get_srcComponent() == 1 and message.autopilot != mav.MAV_AUTOPILOT_INVALID)


def framing_problem(message: Message) -> str | None:
    """Why the sender of this ignores us or keeps things back, if its frames show it."""
    frame = message.get_msgbuf()
    if frame[0] != V2:
        return "it speaks MAVLink 1, which cannot carry the estimate. Set MAV_PROTO_VER to 2, and reboot"
    if frame[2] & mav.MAVLINK_IFLAG_SIGNED:
        return "it signs its messages and ignores ours, which are unsigned. Turn MAVLink signing off in QGroundControl"
    return None


def firmware_version(version: Message) -> tuple[tuple[int, int, int], bool]:
    """From AUTOPILOT_VERSION: the number, and whether it is a release."""
    major, minor, patch, kind = version.flight_sw_version.to_bytes(4, "big")
    return (major, minor, patch), kind == mav.FIRMWARE_VERSION_TYPE_OFFICIAL


def is_desktop_build(version: Message) -> bool:
    """From AUTOPILOT_VERSION. SITL's processor id is part of the text "SIMULATIONID", plus its system id."""
    return bool(0 <= version.uid - int.from_bytes(b"ONIDLATI", "little") < 255)


def unpack_parameter(message: Message) -> int | float:
    """The value in a PARAM_VALUE or PARAM_SET. PX4 puts an integer's bytes in the float field."""
    frame = message.get_msgbuf()
    header = 10 if frame[0] == V2 else 6
    integer = message.param_type != mav.MAV_PARAM_TYPE_REAL32
    value: int | float = struct.unpack_from("<i" if integer else "<f", frame, header)[0]
    return value


def pack_parameter(sender: Any, message: Message, value: int | float) -> None:
    """Send a PARAM_VALUE or PARAM_SET with the value's exact bytes; a float would quieten a NaN pattern."""
    frame = bytearray(message.pack(sender))
    struct.pack_into("<i" if isinstance(value, int) else "<f", frame, 10, value)
    checksum = mav.x25crc(frame[1:-2] + bytes([message.crc_extra])).crc
    struct.pack_into("<H", frame, len(frame) - 2, checksum)
    sender.seq = (sender.seq + 1) % 256
    sender.file.write(bytes(frame))
