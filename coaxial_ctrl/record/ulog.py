"""Writing PX4's ULog format. pyulog reads it, but writes only a log that is whole in memory."""

import re
import struct
from collections.abc import Callable
from functools import partial

_MAGIC = b"ULog\x01\x12\x35\x01"
_CODES = {"double": "d", "float": "f", "int32_t": "i", "uint8_t": "B"}
_TEXT_PART = 60_000


def _message(kind: bytes, payload: bytes) -> bytes:
    return struct.pack("<Hc", len(payload), kind) + payload


def _keyed(name: str, value: bytes) -> bytes:
    key = f"char[{len(value)}] {name}".encode()
    return bytes([len(key)]) + key + value


class Topic:
    """`fields` is ULog's own notation: "double[3] position_ned_m;float thrust_n"."""

    def __init__(self, number: int, name: str, fields: str) -> None:
        self.definition = _message(b"F", f"{name}:uint64_t timestamp;{fields};".encode())
        self.subscription = _message(b"A", struct.pack("<BH", 0, number) + name.encode())
        codes = "".join(count + _CODES[kind] for kind, count in re.findall(r"(\w+)(?:\[(\d+)\])? \w+", fields))
        layout = struct.Struct("<5sQ" + codes)
        self.head = struct.pack("<HcH", layout.size - 3, b"D", number)
        self.codes = layout.format[1:]
        self.pack = partial(layout.pack, self.head)  # takes a stamp in microseconds and the fields


def joined(*topics: Topic) -> Callable[..., bytes]:
    """Packs a record of each in one call, which is faster. Each takes its `head`, a stamp and its fields."""
    return struct.Struct("<" + "".join(topic.codes for topic in topics)).pack


def header(time_us: int, topics: list[Topic], info: dict[str, str]) -> bytes:
    parts = [_MAGIC, struct.pack("<Q", time_us), _message(b"B", bytes(40))]
    parts += [_message(b"I", _keyed(name, value.encode())) for name, value in info.items()]
    return b"".join([*parts, *(t.definition for t in topics), *(t.subscription for t in topics)])


def long_text(name: str, text: str) -> bytes:
    """ASCII text of any length, as continued multi-information messages."""
    data = text.encode("ascii")
    return b"".join(
        _message(b"M", bytes([at > 0]) + _keyed(name, data[at : at + _TEXT_PART]))
        for at in range(0, len(data), _TEXT_PART)
    )


def log_line(time_us: int, text: str, warning: bool) -> bytes:
    return _message(b"L", (b"4" if warning else b"6") + struct.pack("<Q", time_us) + text.encode()[:2000])
