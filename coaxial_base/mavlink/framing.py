"""MAVLink 2 frames to and from pymavlink's layouts, at a third of the cost of its own codec."""

import re
import struct
from typing import Any, Final

from fastcrc.crc16 import mcrf4xx
from pymavlink.dialects.v20 import common as mav

from coaxial_base.mavlink.received import received_class

V2: Final = 0xFD
V1: Final = 0xFE
_START: Final = re.compile(rb"[\xfd\xfe]")
_HEADER: Final = struct.Struct("<BHBBBHB").pack  # after the start byte
_CHECKSUM: Final = struct.Struct("<H").pack


class _Layout:
    """How to read one kind of message."""

    def __init__(self, kind: Any) -> None:
        received, layout = received_class(kind)
        self._received: Any = received
        self._unpack: Any = layout.unpack_from
        self._padding = bytes(kind.unpacker.size)
        self.crc_extra = bytes([kind.crc_extra])

    def read(self, frame: bytes) -> Any:
        """An unsigned MAVLink 2 frame. Gives None if its checksum is wrong."""
        if mcrf4xx(frame[1:-2] + self.crc_extra) != frame[-2] | frame[-1] << 8:
            return None
        received, unpack = self._received, self._unpack
        return received(unpack(frame[10:-2] + self._padding) + (frame,))  # noqa: RUF005 - faster


_LAYOUTS: Final = {number: _Layout(kind) for number, kind in mav.mavlink_map.items()}
# By the three bytes of their number. Texts are rare, and left to pymavlink.
_READ_HERE: Final = {
    number.to_bytes(3, "little"): _LAYOUTS[number]
    for number, kind in mav.mavlink_map.items()
    if "char" not in kind.fieldtypes
}


def send_packed(sender: Any, kind: Any, *fields: float | bytes) -> None:
    """For what goes out at every step. `fields` are in `kind.ordered_fieldnames`' order, with arrays spread out."""
    send_payload(sender, kind, kind.unpacker.pack(*fields).rstrip(b"\0") or b"\0")


def send_payload(sender: Any, kind: Any, payload: bytes) -> None:
    number, sequence = kind.id, sender.seq
    checked = _HEADER(len(payload), 0, sequence, sender.srcSystem, sender.srcComponent, number, 0) + payload
    sender.seq = (sequence + 1) % 256
    sender.file.write(b"\xfd" + checked + _CHECKSUM(mcrf4xx(checked + _LAYOUTS[number].crc_extra)))


class Decoder:
    """Splits a byte stream into messages.

    pymavlink's own parser drops everything that a false start byte claims, good frames included.
    This one gives up a single byte and looks again.
    """

    def __init__(self) -> None:
        self._slowly = mav.MAVLink(None).decode
        self._rest = b""
        self.bad_bytes = 0

    def feed(self, data: bytes) -> list[Any]:
        data = self._rest + data
        messages, at, size = [], 0, len(data)
        while at + 3 <= size:
            marker, flags = data[at], data[at + 2]
            if (marker == V2 and flags <= 1) or marker == V1:
                end = at + data[at + 1] + (12 + 13 * flags if marker == V2 else 8)
                if end > size:
                    break
                frame = data[at:end]
                layout = _READ_HERE.get(frame[7:10]) if marker == V2 and not flags else None
                message = layout.read(frame) if layout else self._decode(frame, end == size or data[end] == V2)
                if message is not None:
                    messages.append(message)
                    at = end
                    continue
            found = _START.search(data, at + 1)
            skipped = (found.start() if found else size) - at
            self.bad_bytes += skipped
            at += skipped
        self._rest = data[at:]
        return messages

    def datagram(self, data: bytes, most: int) -> list[Any]:
        """The whole frames with which it begins. It does not look for more after a bad one, so garbage costs little."""
        messages: list[Any] = []
        at, size = 0, len(data)
        while at + 3 <= size and len(messages) < most and (data[at] == V1 or (data[at] == V2 and data[at + 2] <= 1)):
            end = at + data[at + 1] + (8 if data[at] == V1 else 12 + 13 * data[at + 2])
            if end > size or (message := self._decode(data[at:end], True)) is None:
                break
            messages.append(message)
            at = end
        return messages

    def _decode(self, frame: bytes, ends_well: bool) -> Any:
        if frame[0] == V2 and not frame[2] and (layout := _READ_HERE.get(frame[7:10])) is not None:
            return layout.read(frame)
        try:
            other = self._slowly(bytearray(frame))
        except mav.MAVError:
            return None
        # An unknown message has no checksum to prove it, so a frame must end where it does.
        known = type(other) is not mav.MAVLink_unknown
        return other if known or (frame[0] == V2 and frame[9] == 0 and ends_well) else None
