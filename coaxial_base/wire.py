"""MAVLink 2 on pymavlink's dialect, with framing that loses nothing to garbage."""

import re
import struct
from enum import Enum
from typing import Any, NamedTuple

from pymavlink.dialects.v20 import common as mav

__all__ = ["mav"]

Message = Any  # pymavlink has one class per message
_V2, _V1 = 0xFD, 0xFE
EVENT_ID = 410
BUILT_IN_UID = b"coaxial built-in"
_EVENT_CRC_EXTRA = 160
_START = re.compile(rb"[\xfd\xfe]")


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
        return cls((custom_mode >> 16 & 0xFF, custom_mode >> 24))

    @property
    def custom_mode(self) -> int:
        return self.value[0] << 16 | self.value[1] << 24


class _Sink:
    def __init__(self, write: Any) -> None:
        self.write = write


def encoder(write: Any, system: int, component: int) -> Any:
    """A pymavlink sender whose `*_send` methods hand one whole frame to `write`."""
    return mav.MAVLink(_Sink(write), srcSystem=system, srcComponent=component)


class Decoder:
    """Splits a byte stream into messages.

    pymavlink's own parser drops everything that a false start byte claims, good frames included.
    This one gives up a single byte and looks again.
    """

    def __init__(self) -> None:
        self._decode = mav.MAVLink(None).decode
        self._rest = b""
        self.bad_bytes = 0

    def feed(self, data: bytes) -> list[Message]:
        data = self._rest + data
        messages, at, size = [], 0, len(data)
        while at + 3 <= size:
            marker = data[at]
            if marker == _V1 or (marker == _V2 and data[at + 2] <= 1):
                end = at + data[at + 1] + (8 if marker == _V1 else 12 + 13 * data[at + 2])
                if end > size:
                    break
                try:
                    message = self._decode(bytearray(data[at:end]))
                except mav.MAVError:
                    pass
                else:
                    # An unknown message has no checksum to prove it, so a frame must end where it does.
                    known = type(message) is not mav.MAVLink_unknown
                    if known or (marker == _V2 and data[at + 9] == 0 and data[end : end + 1] in (b"", b"\xfd")):
                        messages.append(message)
                        at = end
                        continue
            found = _START.search(data, at + 1)
            skipped = (found.start() if found else size) - at
            self.bad_bytes += skipped
            at += skipped
        self._rest = data[at:]
        return messages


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
    if frame[0] != _V2 or int.from_bytes(frame[7:10], "little") != EVENT_ID:
        return None
    if mav.x25crc(frame[1:end] + bytes([_EVENT_CRC_EXTRA])).crc != int.from_bytes(frame[end : end + 2], "little"):
        return None
    event_id, _, sequence, _, _, levels, arguments = struct.unpack_from("<IIHBBB40s", frame[10:end] + bytes(53))
    return Event(frame[5], event_id, sequence, levels & 0xF, arguments)


def is_desktop_build(version: Message) -> bool:
    """From AUTOPILOT_VERSION. SITL's processor id is part of the text "SIMULATIONID", plus its system id."""
    return bool(0 <= version.uid - int.from_bytes(b"ONIDLATI", "little") < 255)


def unpack_parameter(message: Message) -> int | float:
    """The value in a PARAM_VALUE or PARAM_SET. PX4 puts an integer's bytes in the float field."""
    frame = message.get_msgbuf()
    header = 10 if frame[0] == _V2 else 6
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
