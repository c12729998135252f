"""Reading and writing PX4's parameters."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from coaxial_base.airframe import Value
from coaxial_base.errors import LinkError
from coaxial_base.wire import Message, mav, pack_parameter, unpack_parameter
from coaxial_ctrl.link.connection import AUTOPILOT, RETRY_S, TRIES, Link

_BATCH = 12  # more at once overruns a serial port's buffer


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
    """PX4 stays silent about a name that it does not have, so such a name is left out."""
    names = list(names)
    with _collecting(link) as values:
        for _ in range(TRIES * 2 // 3):
            missing = [name for name in names if name not in values]
            for start in range(0, len(missing), _BATCH):
                batch = set(missing[start : start + _BATCH])
                for name in sorted(batch):
                    link.send.param_request_read_send(link.system, AUTOPILOT, name.encode(), -1)
                link.wait(lambda: batch <= values.keys(), RETRY_S)  # noqa: B023 - used before the next turn
    return {name: values[name] for name in names if name in values}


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
