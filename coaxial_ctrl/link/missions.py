"""MAVLink's mission protocol."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from coaxial_base.errors import LinkError, RefusedError
from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.link.connection import AUTOPILOT, RETRY_S, TRIES, Link

_REQUESTS = (mav.MAVLINK_MSG_ID_MISSION_REQUEST_INT, mav.MAVLINK_MSG_ID_MISSION_REQUEST)
_HEADER_BYTES = 10


class MissionItem(NamedTuple):
    command: int
    params: tuple[float, float, float, float]
    place: tuple[float, float, float] | None = None  # latitude, longitude, altitude above home
    more: tuple[int, int, float] = 0, 0, 0.0  # the last three parameters of an item without a place


def upload(link: Link, items: list[MissionItem]) -> None:
    latest, requests = link.telemetry.latest, 0

    def send_item(m: Message) -> None:
        nonlocal requests
        requests += 1
        command, params, place, more = items[min(m.seq, len(items) - 1)]
        frame = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT if place else mav.MAV_FRAME_MISSION
        rest = (round(place[0] * 1e7), round(place[1] * 1e7), place[2]) if place else more
        link.send.mission_item_int_send(link.system, AUTOPILOT, m.seq, frame, command, m.seq == 0, 1, *params, *rest)

    latest.pop(mav.MAVLINK_MSG_ID_MISSION_ACK, None)
    link.handlers.update(dict.fromkeys(_REQUESTS, send_item))
    try:
        silences = 0
        while mav.MAVLINK_MSG_ID_MISSION_ACK not in latest:
            if silences >= TRIES:
                raise LinkError("PX4 did not take the mission. Check the link both ways.")
            before = requests
            if silences or not requests:  # PX4 repeats a request that we missed, but only for a while
                link.send.mission_count_send(link.system, AUTOPILOT, len(items))
            link.wait(lambda: mav.MAVLINK_MSG_ID_MISSION_ACK in latest, 2.0)
            silences += requests == before
    finally:
        for kind in _REQUESTS:
            del link.handlers[kind]
    if result := latest[mav.MAVLINK_MSG_ID_MISSION_ACK].type:
        raise RefusedError(f"PX4 refused the mission: {mav.enums['MAV_MISSION_RESULT'][result].name}.")


def stored_ids(link: Link) -> bytes | None:
    """What changes with each new mission, fence or set of rally points, as of PX4's last MISSION_CURRENT."""
    if not (current := link.telemetry.latest.get(mav.MAVLINK_MSG_ID_MISSION_CURRENT)):
        return None
    frame = current.get_msgbuf()
    payload = bytes(frame[_HEADER_BYTES : _HEADER_BYTES + frame[1]]).ljust(18, b"\0")
    return payload[6:18]  # their three checksums, which pymavlink does not name


def download(link: Link, kind: int) -> list[Message]:
    """The MISSION_ITEM_INTs of the mission, the fence or the rally points."""
    latest, address = link.telemetry.latest, (link.system, AUTOPILOT)

    def answer(message_id: int, ask: Callable[[], None], number: int | None = None) -> Message:
        def arrived() -> bool:
            m = latest.get(message_id)
            return bool(m and m.mission_type == kind and (number is None or m.seq == number))

        latest.pop(message_id, None)
        for _ in range(TRIES):
            ask()
            if link.wait(arrived, 2 * RETRY_S):
                return latest[message_id]
        raise LinkError("PX4 did not send its mission. Wait until the ground station has done with it, and try again.")

    count = answer(mav.MAVLINK_MSG_ID_MISSION_COUNT, partial(link.send.mission_request_list_send, *address, kind)).count
    items = [
        answer(mav.MAVLINK_MSG_ID_MISSION_ITEM_INT, partial(link.send.mission_request_int_send, *address, i, kind), i)
        for i in range(count)
    ]
    link.send.mission_ack_send(*address, mav.MAV_MISSION_ACCEPTED, kind)
    return items
