"""A decoded message. It is a tuple, as that is the cheapest object to make."""

from collections import namedtuple
from operator import itemgetter
from typing import Any

# A named tuple's fields read any tuple, twice as fast as a property does.
_Positions = namedtuple("_Positions", [f"at_{i}" for i in range(256)])  # type: ignore[misc]


class Received(tuple[Any, ...]):
    """The fields and then the frame, with pymavlink's accessors. Each kind has a subclass that names the fields."""

    __slots__ = ()
    _kind: Any

    def get_msgId(self) -> Any:
        return self._kind.id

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


def received_class(kind: Any) -> type[Received]:
    """For what `kind.unpacker` gives. An array is read as a tuple."""
    members: dict[str, Any] = {"__slots__": (), "_kind": kind}
    at = 0
    for name, length in zip(kind.ordered_fieldnames, kind.lengths, strict=True):
        members[name] = getattr(_Positions, f"at_{at}") if length == 1 else property(itemgetter(slice(at, at + length)))
        at += length
    return type(kind.msgname, (Received,), members)
