"""The programs that share our link, and what of theirs may go on to PX4."""

import re
import time
from typing import NamedTuple

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.messages import Decoder, Message, Mode, mav
from coaxial_base.mavlink.ports import Address, UdpPort, parse_address
from coaxial_base.mavlink.poses import POSE_IDS
from coaxial_ctrl.link.orders import COMMAND_IDS, SETPOINT_IDS, objection_to_setpoint
from coaxial_ctrl.link.streams import STANDBY_HZ, WANTED_HZ

# Bytes a second, and at once. 921600 baud carries 92,000, and a setpoint waits behind a burst for 11 ms at most.
_POSES, _THE_REST = (30_000.0, 600.0), (10_000.0, 1000.0)
_LEAST_BYTES = 50  # that a message counts for, as a short question can have a long answer
_READS = 2000.0, 100.0  # frames a second, and at once, so that a flood cannot keep a core busy
_MOST_FRAMES = 32  # of one datagram
_PRESENT_S = 10.0
_OUR_STREAMS = {*WANTED_HZ, *STANDBY_HZ, mav.MAVLINK_MSG_ID_TIMESYNC}
_UNBUDGETED = {*SETPOINT_IDS, mav.MAVLINK_MSG_ID_GPS_RTCM_DATA}  # these never reach the wire, or wait their turn
# PX4 waits for its SD card over these, in the thread that takes our setpoints.
_STORAGE = {
    mav.MAVLINK_MSG_ID_MISSION_COUNT,
    mav.MAVLINK_MSG_ID_MISSION_CLEAR_ALL,
    mav.MAVLINK_MSG_ID_MISSION_ITEM,
    mav.MAVLINK_MSG_ID_MISSION_ITEM_INT,
    mav.MAVLINK_MSG_ID_MISSION_REQUEST_LIST,
    mav.MAVLINK_MSG_ID_MISSION_REQUEST,
    mav.MAVLINK_MSG_ID_MISSION_REQUEST_INT,
    mav.MAVLINK_MSG_ID_FILE_TRANSFER_PROTOCOL,
    mav.MAVLINK_MSG_ID_LOG_REQUEST_LIST,
    mav.MAVLINK_MSG_ID_LOG_REQUEST_DATA,
    mav.MAVLINK_MSG_ID_LOG_ERASE,
}
# A parameter acts at once, and the flight rests on those that preflight read. PX4's shell can set one too.
_SETTINGS = {mav.MAVLINK_MSG_ID_PARAM_SET, mav.MAVLINK_MSG_ID_PARAM_MAP_RC, mav.MAVLINK_MSG_ID_SERIAL_CONTROL}
_NO_SETTING = "_HASH_CHECK"  # by which a ground station says that it has the parameters already
_PX4_AUTOTUNE = 212  # MAV_CMD_DO_AUTOTUNE_ENABLE, which rewrites the rate gains
_ROOMY_RADIO = 50  # percent of its buffer; PX4 slows every stream of a link whose radio reports well under this
_FIXED_IN_FLIGHT = "no parameter changes or shell in flight"


class Flying(NamedTuple):
    """What a guest's message may disturb."""

    takes_setpoints: bool  # the companion flies those of a guest
    armed: bool = False
    in_offboard: bool = False


def parse_share(url: str) -> tuple[Address, bool]:
    """The address, and whether we listen on it."""
    if not (found := re.fullmatch(r"(udpin|udpout):(?://)?(.*)", url)):
        cure = "Write udpout:[HOST:]PORT to send there, udpin:[HOST:]PORT to listen, or none."
        raise InputError(f"--share {url}: is not an address. {cure}")
    return parse_address(found[2]), found[1] == "udpin"


def objection(message: Message, now: Flying) -> str | None:
    """Why a guest's message would disturb the loop, if it would."""
    kind, armed = message.get_msgId(), now.armed
    if kind in SETPOINT_IDS:
        return objection_to_setpoint(message) if now.takes_setpoints else "setpoints need `serve` with no mission"
    if kind == mav.MAVLINK_MSG_ID_MISSION_SET_CURRENT and armed and now.in_offboard:  # which waits for the card too
        return "leave Offboard to choose an item"
    if kind in COMMAND_IDS:
        return _objection_to_command(message, armed)
    if kind == mav.MAVLINK_MSG_ID_RADIO_STATUS and message.txbuf < _ROOMY_RADIO:
        return "RADIO_STATUS would slow our streams"
    if armed and kind in _SETTINGS and getattr(message, "param_id", None) != _NO_SETTING:
        return _FIXED_IN_FLIGHT
    return "no mission or file transfer in flight" if armed and kind in _STORAGE else None


def selects_offboard(message: Message) -> bool:
    if message.get_msgId() == mav.MAVLINK_MSG_ID_SET_MODE:
        return Mode.from_custom_mode(message.custom_mode) is Mode.OFFBOARD
    is_a_mode = message.get_msgId() in COMMAND_IDS and message.command == mav.MAV_CMD_DO_SET_MODE
    return is_a_mode and message.param2 == Mode.OFFBOARD.value[0]


def _objection_to_command(message: Message, armed: bool) -> str | None:
    if message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL and (armed or message.param1 in _OUR_STREAMS):
        return "stream rates are the companion's"
    if message.command == mav.MAV_CMD_LOGGING_START:  # begun on the ground, it would go on in flight
        return "log streaming would fill this link"
    return _FIXED_IN_FLIGHT if armed and message.command == _PX4_AUTOTUNE else None


class _TokenBucket:
    def __init__(self, per_s: float, most: float) -> None:
        self._per_s, self._most, self._left, self._time_s = per_s, most, most, time.monotonic()

    def has_any(self) -> bool:
        now_s = time.monotonic()
        self._left, self._time_s = min(self._left + (now_s - self._time_s) * self._per_s, self._most), now_s
        return self._left > 0

    def spend(self, amount: float) -> None:
        self._left -= amount


class Guest(UdpPort):
    """One `--share` address. Poses have a budget of their own, so that a busy ground station cannot starve them."""

    def __init__(self, url: str) -> None:
        address, listen = parse_share(url)
        try:
            super().__init__(address, listen=listen)
        except OSError as error:
            cure = "Check the address, and that no other program holds the port."
            raise LinkError(f"--share {url}: {error.strerror or error}. {cure}") from None
        self._reads, self._poses, self._rest = (_TokenBucket(*budget) for budget in (_READS, _POSES, _THE_REST))
        self._decoder, self._heard_s = Decoder(), -_PRESENT_S
        self.refused_s = -_PRESENT_S  # when its last setpoint came, if that was kept back

    @property
    def present(self) -> bool:
        return time.monotonic() - self._heard_s < _PRESENT_S

    @property
    def may_speak(self) -> bool:
        return self._reads.has_any()

    def messages(self) -> list[Message]:
        """Of one datagram, as far as they are whole and within the budget."""
        self._reads.spend(1)
        try:
            datagram, peer = self._socket.recvfrom(65536)
        except OSError:
            return []
        if not (self._listen or any(peer[0] == host for host, _ in self._peers)):
            return []
        if not (messages := self._decoder.datagram(datagram, _MOST_FRAMES)):
            return []
        self._take(datagram, peer)
        self._reads.spend(len(messages) - 1)
        self._heard_s = time.monotonic()
        return [message for message in messages if self._affordable(message)]

    def _affordable(self, message: Message) -> bool:
        if message.get_msgId() in _UNBUDGETED:
            return True
        budget = self._poses if message.get_msgId() in POSE_IDS else self._rest
        if allowed := budget.has_any():
            budget.spend(max(len(message.get_msgbuf()), _LEAST_BYTES))
        return allowed
