"""A decoded message. It is a tuple, as that is the cheapest object to make."""

import re
import struct
from collections import namedtuple
from typing import Any

# A named tuple's fields read any tuple, twice as fast as a property does.
_Positions = namedtuple("_Positions", [f"at_{i}" for i in range(256)])  # type: ignore[misc]


class Received(tuple[Any, ...]):
    """The fields and then the frame, with pymavlink's accessors. Each kind has a subclass that names the fields."""

    __slots__ = ()
    _kind: Any
    number: int

    def get_msgId(self) -> Any:
        return self.number

    def get_type(self) -> Any:
        return self._kind.msgname

    def get_seq(self) -> Any:
        return self[-1][4]

    def get_srcSystem(self) -> Any:
        return self[-1][5]

    def get_srcComponent(self) -> Any:
        return self[-1][6]

    def get_msgbuf(self) -> Any:
        return self[-1]


def received_class(kind: Any) -> tuple[type[Received], struct.Struct]:
    """And the layout that it is made from. An array stays packed until it is read, as most never are."""
    members: dict[str, Any] = {"__slots__": (), "_kind": kind, "number": kind.id}
    layout = "<"
    fields = zip(kind.ordered_fieldnames, re.findall(r"\d*[a-zA-Z]", kind.unpacker.format), kind.lengths, strict=True)
    for at, (name, code, length) in enumerate(fields):
        if length == 1:
            members[name], layout = getattr(_Positions, f"at_{at}"), layout + code
        else:
            array = struct.Struct("<" + code)
            members[name], layout = _unpacked(array, at), f"{layout}{array.size}s"
    return type(kind.msgname, (Received,), members), struct.Struct(layout)


def _unpacked(array: struct.Struct, at: int) -> property:
    return property(lambda message: array.unpack(message[at]))
