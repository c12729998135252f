"""Programs on a shared link, as the wall clock has them."""

import contextlib
import socket
import time

from coaxial_base.mavlink.messages import Decoder, encoder
from coaxial_base.mavlink.ports import LOOPBACK


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind((LOOPBACK, 0))
        return probe.getsockname()[1]


def soon(done, step=lambda: None):
    deadline_s = time.monotonic() + 20
    while not done() and time.monotonic() < deadline_s:
        step()
        time.sleep(0.01)
    return done()


class Client:
    def __init__(self, stack, to=None):
        self.socket, self.to, self.heard = stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)), to, []
        self.socket.bind((LOOPBACK, 0))
        self.socket.setblocking(False)
        self.send = encoder(lambda frame: self.socket.sendto(frame, self.to), 255, 190)

    def listen(self):
        with contextlib.suppress(BlockingIOError):
            while True:
                data, self.to = self.socket.recvfrom(65536)
                self.heard += Decoder().feed(data)

    def hears(self, kind):
        return soon(lambda: [m for m in self.heard if m.get_type() == kind], self.listen)
