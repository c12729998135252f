"""Where each message goes on a link that PX4 and we share with a ground station, a pose source or a planner."""

import time
from collections.abc import Callable
from math import inf

from coaxial_base.mavlink.messages import Decoder, Message, Mode, encoder, is_autopilot_heartbeat, mav
from coaxial_base.mavlink.ports import Port, send_in_datagrams
from coaxial_base.mavlink.poses import POSE_IDS
from coaxial_ctrl.link.connection import AUTOPILOT, COMPONENT
from coaxial_ctrl.link.corrections import Corrections
from coaxial_ctrl.link.guests import Flying, Guest, objection, selects_offboard
from coaxial_ctrl.link.orders import COMMAND_IDS, ROUTER_SAYS, SETPOINT_IDS

_FOR_GUESTS = (mav.MAVLINK_MSG_ID_STATUSTEXT, mav.MAVLINK_MSG_ID_NAMED_VALUE_FLOAT)  # of what the companion sends
_FROM_A_PAYLOAD = (mav.MAVLINK_MSG_ID_HEARTBEAT, mav.MAVLINK_MSG_ID_COMMAND_ACK)
_GONE_S = 5.0  # without a heartbeat
_OBJECTION_PERIOD_S = 5.0  # a ground station reads each one out
_STREAMING_S = 1.0  # a program sends its setpoints at least twice as often


class Router:
    def __init__(
        self,
        autopilot: Port,
        to_companion: Callable[[bytes], None],
        guests: list[Guest],
        system: int | None,
        takes_setpoints: bool,
    ) -> None:
        self._autopilot, self.to_companion, self.guests, self._system = autopilot, to_companion, guests, system
        self._from_autopilot, self._from_companion = Decoder(), Decoder()
        self._flying, self._heard_s = Flying(takes_setpoints), -_GONE_S
        self._identified = False
        self._objected_s: dict[str, float] = {}
        self._corrections = Corrections()

    @property
    def is_needed(self) -> bool:
        """Even without the companion. Indoors, PX4 cannot hold or land without the pose."""
        flying = self._flying.armed and time.monotonic() - self._heard_s < _GONE_S
        return flying and any(guest.present for guest in self.guests)

    def pass_up(self, data: bytes) -> None:
        """What the companion has sent, if anything; and behind it a correction."""
        for message in self._from_companion.feed(data):
            self._autopilot.send(bytes(message.get_msgbuf()))
            kind = message.get_msgId()
            if kind in _FOR_GUESTS or (kind in COMMAND_IDS and message.target_component != AUTOPILOT):  # a payload's
                send_in_datagrams([message.get_msgbuf()], self.guests)
        if fragment := self._corrections.take(time.monotonic(), bool(data)):
            self._autopilot.send(fragment)

    def pass_down(self, data: bytes) -> None:
        messages = self._from_autopilot.feed(data)
        frames = [message.get_msgbuf() for message in messages]
        # Until then the bytes as they came, from which the companion can tell a wrong baud rate.
        self.to_companion(b"".join(frames) if self._identified else data)
        send_in_datagrams(frames, self.guests)
        for message in messages:
            if is_autopilot_heartbeat(message) and self._system in (None, message.get_srcSystem()):
                self._system, self._identified, self._heard_s = message.get_srcSystem(), True, time.monotonic()
                self._flying = self._flying._replace(
                    armed=bool(message.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED),
                    in_offboard=Mode.from_custom_mode(message.custom_mode) is Mode.OFFBOARD,
                )
                self._tell_of_strangers()

    def hear(self, guest: Guest) -> None:
        for message in guest.messages():
            reason = objection(message, self._flying)
            if message.get_msgId() in SETPOINT_IDS:
                guest.refused_s = time.monotonic() if reason else -inf
            elif selects_offboard(message) and time.monotonic() - guest.refused_s < _STREAMING_S:
                reason = "no Offboard on refused setpoints"  # we would fly something else than it means
            if reason:
                self._object(guest, message, reason)
            else:
                self._admit(guest, message)

    def _tell_of_strangers(self) -> None:
        """Preflight must know of the autopilots that the port keeps out."""
        for system in set(getattr(self._autopilot, "strangers", {}).values()) - {self._system}:
            encoder(self.to_companion, system, AUTOPILOT).heartbeat_send(0, mav.MAV_AUTOPILOT_GENERIC, 0, 0, 0)

    def _admit(self, guest: Guest, message: Message) -> None:
        kind, frame = message.get_msgId(), bytes(message.get_msgbuf())
        if kind == mav.MAVLINK_MSG_ID_GPS_RTCM_DATA:
            if not self._corrections.put(frame):
                self._tell(guest, "too many RTK corrections; some are lost")
            return
        if kind not in SETPOINT_IDS:
            self._autopilot.send(frame)
        if self._identified and self._concerns_companion(message):
            self.to_companion(frame)

    def _concerns_companion(self, message: Message) -> bool:
        if (kind := message.get_msgId()) in POSE_IDS:  # for preflight
            like_the_estimate = kind == mav.MAVLINK_MSG_ID_ODOMETRY and message.get_srcComponent() == AUTOPILOT
            return not (self._flying.armed or like_the_estimate)
        if kind in _FROM_A_PAYLOAD:
            return bool(message.get_srcSystem() == self._system and message.get_srcComponent() != AUTOPILOT)
        return kind in SETPOINT_IDS or (kind in COMMAND_IDS and message.command == mav.MAV_CMD_DO_CHANGE_SPEED)

    def _object(self, guest: Guest, message: Message, reason: str) -> None:
        if message.get_msgId() in COMMAND_IDS:  # or it would be repeated
            sender = message.get_srcSystem(), message.get_srcComponent()
            answer = encoder(guest.send, self._system or 0, AUTOPILOT)
            answer.command_ack_send(message.command, mav.MAV_RESULT_DENIED, 0, 0, *sender)
            if message.command == mav.MAV_CMD_SET_MESSAGE_INTERVAL:  # a ground station asks unbidden, and often
                return
        self._tell(guest, reason, everybody=message.get_msgId() in SETPOINT_IDS)

    def _tell(self, guest: Guest, reason: str, everybody: bool = False) -> None:
        """A planner shows its user no texts, so `everybody` hears of its setpoints."""
        if (now_s := time.monotonic()) - self._objected_s.get(reason, -inf) > _OBJECTION_PERIOD_S:
            self._objected_s[reason] = now_s
            for send in (self.to_companion, *(each.send for each in self.guests)) if everybody else (guest.send,):
                text = f"{ROUTER_SAYS}{reason}".encode()
                encoder(send, self._system or 0, COMPONENT).statustext_send(mav.MAV_SEVERITY_WARNING, text)
