"""A MAVLink camera on a socket of its own, beside a simulation in lockstep."""

import socket
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import NamedTuple

from coaxial_base.mavlink.messages import Decoder, encoder, mav
from coaxial_base.mavlink.ports import LOOPBACK
from coaxial_ctrl.launch.targets import open_target
from coaxial_ctrl.mission.actions import Payload

_GROUND_STATION_PORT = 18570  # PX4's end of that link, plus its instance
_COMMANDS = set(Payload)


class Heard(NamedTuple):
    command: int
    params: tuple
    component: int
    repeat: int
    time_s: float
    place_ned_m: tuple  # by the truth


class Camera:
    """It stands in for the link's port, and so runs whenever that is read."""

    def __init__(self, opened, sock, address=None):
        self.opened, self.port, opened.link.port = opened, opened.link.port, self
        self.now_s, self.send, self.close = self.port.now_s, self.port.send, self.port.close
        self.heard, self.texts = [], ""
        self.answer = lambda heard: mav.MAV_RESULT_ACCEPTED  # None is silence
        self._socket, self._address, self._decoder, self._beat_s = sock, address, Decoder(), 0.0
        self.say = encoder(lambda frame: sock.sendto(frame, self._address), opened.link.system, mav.MAV_COMP_ID_CAMERA)

    @property
    def commands(self):
        return [heard.command for heard in self.heard]

    def receive(self, timeout_s):
        with suppress(BlockingIOError):
            while True:
                datagram, self._address = self._socket.recvfrom(65536)
                for message in self._decoder.feed(datagram):
                    self._hear(message)
        if self._address and self.now_s() >= self._beat_s:
            self._beat_s = self.now_s() + 1
            self.say.heartbeat_send(mav.MAV_TYPE_CAMERA, mav.MAV_AUTOPILOT_INVALID, 0, 0, mav.MAV_STATE_ACTIVE)
        return self.port.receive(timeout_s)

    def _hear(self, m):
        if m.get_type() == "STATUSTEXT":
            self.texts += m.text
        elif m.get_type() in ("COMMAND_LONG", "COMMAND_INT") and m.command in _COMMANDS:
            last = (m.x, m.y, m.z) if m.get_type() == "COMMAND_INT" else (m.param5, m.param6, m.param7)
            params, place_ned_m = (m.param1, m.param2, m.param3, m.param4, *last), self.opened.truth().position_ned_m
            heard = Heard(
                m.command, params, m.target_component, getattr(m, "confirmation", 0), self.now_s(), place_ned_m
            )
            self.heard.append(heard)
            if (result := self.answer(heard)) is not None:
                self.say.command_ack_send(m.command, result, 0, 0, m.get_srcSystem(), m.get_srcComponent())


@contextmanager
def camera_on(config, target, shared=True):
    """On `--share`, or else on another of PX4's links."""
    with closing(socket.socket(type=socket.SOCK_DGRAM)) as sock:
        sock.bind((LOOPBACK, 0))
        sock.setblocking(False)
        with open_target(config, replace(target, share=[f"udpout:{sock.getsockname()[1]}"] * shared)) as opened:
            yield Camera(opened, sock, None if shared else (LOOPBACK, _GROUND_STATION_PORT + opened.link.system - 1))
