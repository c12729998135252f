"""Sharing one link to PX4 with a ground station and a motion-capture source.

The router is a process of its own. So the loop never reads a guest, and poses flow while we wait for the user's word,
stall, or are dead.
"""

import contextlib
import os
import select
import signal
import socket
import time
from collections.abc import Sequence
from itertools import pairwise

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Decoder, Message, encoder, is_autopilot_heartbeat, mav
from coaxial_base.mavlink.ports import ClosedError, SerialPort, TcpPort, UdpPort, send_in_datagrams
from coaxial_base.mavlink.poses import POSE_IDS
from coaxial_base.process.realtime import real_time
from coaxial_ctrl.link.connection import AUTOPILOT, COMPONENT
from coaxial_ctrl.link.corrections import Corrections
from coaxial_ctrl.link.guests import COMMAND_IDS, Guest, objection

RealPort = SerialPort | TcpPort | UdpPort
_FOR_GUESTS = (mav.MAVLINK_MSG_ID_STATUSTEXT, mav.MAVLINK_MSG_ID_NAMED_VALUE_FLOAT)  # of what the companion sends
_GLANCE_S = 0.01  # until a guest that has used up its budget is read again
_GONE_S = 5.0  # without a heartbeat
_OBJECTION_PERIOD_S = 5.0  # a ground station reads each one out
_EXIT_S = 1.0


class SharedPort(TcpPort):
    """The companion's end. It takes over `port`."""

    def __init__(self, port: RealPort, url: str, shares: Sequence[str], system: int | None) -> None:
        with contextlib.ExitStack() as ours_no_more:
            ours_no_more.callback(port.close)
            guests = [ours_no_more.enter_context(contextlib.closing(Guest(share))) for share in shares]
            near, far = socket.socketpair()
            ours_no_more.enter_context(far)
            _run_detached(_Router(port, TcpPort(far), guests, system))
            if isinstance(port, SerialPort):
                port.leave_to_child()
        super().__init__(near, f"{url} was closed or unplugged, or the board rebooted")

    def close(self) -> None:
        """The router hangs up once it has let go of the link, so the next command finds that free."""
        deadline_s = time.monotonic() + _EXIT_S
        with contextlib.suppress(OSError, ClosedError):
            self._socket.shutdown(socket.SHUT_WR)
            while (left_s := deadline_s - time.monotonic()) > 0:
                self.receive(left_s)
        super().close()


def _run_detached(router: "_Router") -> None:
    """As a grandchild in a session of its own, with none of our files: it may have to outlive us."""
    if child := os.fork():
        os.waitpid(child, 0)
        return
    try:
        os.setsid()
        if not os.fork():
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to both, and we then land
            kept = sorted({-1, *router.files(), os.sysconf("SC_OPEN_MAX")})
            for low, high in pairwise(kept):
                os.closerange(low + 1, high)
            with real_time(scheduled=True, pinned=False):
                router.run()
    finally:
        os._exit(0)


class _Router:
    def __init__(self, autopilot: RealPort, companion: TcpPort, guests: list[Guest], system: int | None) -> None:
        self._autopilot, self._guests, self._system = autopilot, guests, system
        self._companion: TcpPort | None = companion
        self._from_autopilot, self._from_companion = Decoder(), Decoder()
        self._armed, self._heard_s = False, -_GONE_S
        self._identified = False
        self._objected_s: dict[str, float] = {}
        self._corrections = Corrections()

    def files(self) -> list[int]:
        return [port.fileno() for port in (self._autopilot, self._companion, *self._guests) if port]

    def run(self) -> None:
        with contextlib.suppress(LinkError), contextlib.ExitStack() as stack:
            for port in (*self._guests, self._autopilot):
                stack.callback(port.close)
            while self._companion or self._still_needed():
                ports: list[RealPort] = [self._autopilot, *(guest for guest in self._guests if guest.may_speak)]
                ready = select.select([*ports, self._companion] if self._companion else ports, [], [], _GLANCE_S)[0]
                spoke = self._companion in ready
                if self._companion and spoke:
                    self._pass_up(self._companion)
                if fragment := self._corrections.take(time.monotonic(), spoke):
                    self._autopilot.send(fragment)
                if self._autopilot in ready:
                    self._pass_down()
                for guest in self._guests:
                    for message in guest.messages() if guest in ready else ():
                        self._admit(guest, message)

    def _still_needed(self) -> bool:
        """Indoors, PX4 cannot hold or land without the pose."""
        flying = self._armed and time.monotonic() - self._heard_s < _GONE_S
        return flying and any(guest.present for guest in self._guests)

    def _pass_up(self, companion: TcpPort) -> None:
        try:
            messages = self._from_companion.feed(companion.receive(0.0))
        except ClosedError:
            if not self._still_needed():
                raise
            self._companion = None
            companion.close()
            return
        for message in messages:
            self._autopilot.send(message.get_msgbuf())
            if message.get_msgId() in _FOR_GUESTS:
                send_in_datagrams([message.get_msgbuf()], self._guests)

    def _pass_down(self) -> None:
        messages = self._from_autopilot.feed(data := self._autopilot.receive(0.0))
        frames = [message.get_msgbuf() for message in messages]
        if self._companion:  # until then the bytes as they came, from which it can tell a wrong baud rate
            self._companion.send(b"".join(frames) if self._identified else data)
        send_in_datagrams(frames, self._guests)
        for message in messages:
            if is_autopilot_heartbeat(message) and self._system in (None, message.get_srcSystem()):
                self._system, self._identified, self._heard_s = message.get_srcSystem(), True, time.monotonic()
                self._armed = bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
                self._tell_of_strangers()

    def _tell_of_strangers(self) -> None:
        """Preflight must know of the autopilots that the port keeps out."""
        for system in set(getattr(self._autopilot, "strangers", {}).values()) - {self._system}:
            if self._companion:
                encoder(self._companion.send, system, AUTOPILOT).heartbeat_send(0, mav.MAV_AUTOPILOT_GENERIC, 0, 0, 0)

    def _admit(self, guest: Guest, message: Message) -> None:
        if reason := objection(message, self._armed):
            self._object(guest, message, reason)
            return
        if (kind := message.get_msgId()) == mav.MAVLINK_MSG_ID_GPS_RTCM_DATA:
            if not self._corrections.put(message.get_msgbuf()):
                self._tell(guest, "too many RTK corrections; some are lost")
            return
        self._autopilot.send(message.get_msgbuf())
        like_the_estimate = kind == mav.MAVLINK_MSG_ID_ODOMETRY and message.get_srcComponent() == AUTOPILOT
        if kind in POSE_IDS and self._companion and self._identified and not (self._armed or like_the_estimate):
            self._companion.send(message.get_msgbuf())  # for preflight

    def _object(self, guest: Guest, message: Message, reason: str) -> None:
        if message.get_msgId() in COMMAND_IDS:  # or it would be repeated
            sender = message.get_srcSystem(), message.get_srcComponent()
            answer = encoder(guest.send, self._system or 0, AUTOPILOT)
            answer.command_ack_send(message.command, mav.MAV_RESULT_DENIED, 0, 0, *sender)
            if message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:  # a ground station asks unbidden, and often
                return
        self._tell(guest, reason)

    def _tell(self, guest: Guest, reason: str) -> None:
        if (now_s := time.monotonic()) - self._objected_s.get(reason, -_OBJECTION_PERIOD_S) > _OBJECTION_PERIOD_S:
            self._objected_s[reason] = now_s
            text = f"coaxial: {reason}".encode()
            encoder(guest.send, self._system or 0, COMPONENT).statustext_send(mav.MAV_SEVERITY_WARNING, text)
