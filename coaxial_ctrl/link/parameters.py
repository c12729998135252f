"""Reading and writing PX4's parameters."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Message, mav, pack_parameter, unpack_parameter
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.link.connection import AUTOPILOT, RETRY_S, TRIES, Link

_BATCH = 12  # more at once overruns a serial port's buffer
_LAST = "MAV_TYPE"


@contextmanager
def _collecting(link: Link) -> Iterator[dict[str, Value]]:
    values: dict[str, Value] = {}

    def take(m: Message) -> None:
        values[m.param_id] = unpack_parameter(m)

    link.handlers[mav.MAVLINK_MSG_ID_PARAM_VALUE] = take
    try:
        yield values
    finally:
        del link.handlers[mav.MAVLINK_MSG_ID_PARAM_VALUE]


def read_parameters(link: Link, names: Iterable[str]) -> dict[str, Value]:
    """PX4 stays silent about a name that it does not have, so such a name is left out.

    It answers in order, so a batch is over when a name that every release has comes back.
    """
    names = list(dict.fromkeys(names))
    found: dict[str, Value] = {}
    with _collecting(link) as values:
        for _ in range(TRIES * 2 // 3):
            missing = [name for name in names if name not in found]
            for start in range(0, len(missing), _BATCH):
                for name in (*(name for name in missing[start : start + _BATCH] if name != _LAST), _LAST):
                    link.send.param_request_read_send(link.system, AUTOPILOT, name.encode(), -1)
                link.wait(lambda: _LAST in values, RETRY_S)
                found |= values
                values.clear()
    link.telemetry.parameters.update(found)
    return {name: found[name] for name in names if name in found}


def read_every_parameter(link: Link) -> dict[str, Value]:
    """Those that PX4 uses."""
    heard: dict[int, Message] = {}
    link.handlers[mav.MAVLINK_MSG_ID_PARAM_VALUE] = lambda m: heard.update({m.param_index: m})
    try:
        for _ in range(TRIES):
            count = max((m.param_count for m in heard.values()), default=0)
            missing = [index for index in range(count) if index not in heard]
            if count and not missing:
                return {heard[index].param_id: unpack_parameter(heard[index]) for index in range(count)}
            if not count:
                link.send.param_request_list_send(link.system, AUTOPILOT)
            for start in range(0, len(missing), _BATCH):
                for index in missing[start : start + _BATCH]:
                    link.send.param_request_read_send(link.system, AUTOPILOT, b"", index)
                link.pause(0.02)
            before = -1
            while len(heard) > before:
                before = len(heard)
                link.pause(2 * RETRY_S)
    finally:
        del link.handlers[mav.MAVLINK_MSG_ID_PARAM_VALUE]
    raise LinkError("PX4 did not send all its parameters. Use a better link, such as USB.")


def write_parameter(link: Link, name: str, value: Value) -> None:
    """`value` must have the parameter's type. Returns once PX4 has echoed it."""
    kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
    message = link.send.param_set_encode(link.system, AUTOPILOT, name.encode(), 0.0, kind)
    with _collecting(link) as values:
        for _ in range(TRIES):
            pack_parameter(link.send, message, value)
            if link.wait(lambda: name in values and abs(values[name] - value) <= 1e-6 * abs(value), RETRY_S):
                return
    raise LinkError(f"PX4 did not take {name} = {value}. Check the link, and set it in QGroundControl.")
