"""The companion's end of a shared link.

On the wall clock the router is a process of its own. So the loop never reads a guest, and poses flow while we wait for
the user's word, stall, or are dead.
"""

import contextlib
import os
import select
import signal
import socket
import time
from collections.abc import Callable, Sequence
from itertools import pairwise

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.ports import ClosedError, Port, SerialPort, TcpPort, UdpPort
from coaxial_base.process.realtime import real_time
from coaxial_ctrl.link.guests import Guest
from coaxial_ctrl.link.router import Router

RealPort = SerialPort | TcpPort | UdpPort
_GLANCE_S = 0.01  # until a guest that has used up its budget is read again
_EXIT_S = 1.0


def shared(port: Port, url: str, shares: Sequence[str], system: int | None, takes_setpoints: bool) -> Port:
    """It takes over `port`."""
    with contextlib.ExitStack() as stack:
        stack.callback(port.close)
        guests = [stack.enter_context(contextlib.closing(Guest(share))) for share in shares]
        if not isinstance(port, RealPort):
            inbox: list[bytes] = []
            router = Router(port, inbox.append, guests, system, takes_setpoints)
            return _SharedSimulation(port, router, inbox, stack.pop_all().close)
        near, far = socket.socketpair()
        companion = TcpPort(stack.enter_context(far))
        _run_detached(Router(port, companion.send, guests, system, takes_setpoints), port, companion)
        if isinstance(port, SerialPort):
            port.leave_to_child()
    return _SharedPort(near, f"{url} was closed or unplugged, or the board rebooted")


class _SharedSimulation:
    """Its time passes only while we wait, so its router runs then too."""

    def __init__(self, port: Port, router: Router, inbox: list[bytes], close: Callable[[], None]) -> None:
        self._port, self._router, self._inbox, self._close = port, router, inbox, close

    def now_s(self) -> float:
        return self._port.now_s()

    def send(self, data: bytes) -> None:
        self._router.pass_up(data)

    def receive(self, timeout_s: float) -> bytes:
        router = self._router
        while ready := select.select([guest for guest in router.guests if guest.may_speak], [], [], 0.0)[0]:
            for guest in ready:
                router.hear(guest)
        router.pass_up(b"")
        router.pass_down(self._port.receive(timeout_s))
        data = b"".join(self._inbox)
        self._inbox.clear()
        return data

    def close(self) -> None:
        self._close()


class _SharedPort(TcpPort):
    def close(self) -> None:
        """The router hangs up once it has let go of the link, so the next command finds that free."""
        deadline_s = time.monotonic() + _EXIT_S
        with contextlib.suppress(OSError, ClosedError):
            self._socket.shutdown(socket.SHUT_WR)
            while (left_s := deadline_s - time.monotonic()) > 0:
                self.receive(left_s)
        super().close()


def _run_detached(router: Router, autopilot: RealPort, companion: TcpPort) -> None:
    """As a grandchild in a session of its own, with none of our files: it may have to outlive us."""
    if child := os.fork():
        os.waitpid(child, 0)
        return
    try:
        os.setsid()
        if not os.fork():
            signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a service manager sends it to both, and we then land
            files = [port.fileno() for port in (autopilot, companion, *router.guests)]
            for low, high in pairwise(sorted({-1, *files, os.sysconf("SC_OPEN_MAX")})):
                os.closerange(low + 1, high)
            with real_time(scheduled=True, pinned=False), contextlib.suppress(LinkError), contextlib.ExitStack() as end:
                for port in (*router.guests, autopilot):
                    end.callback(port.close)
                _route(router, autopilot, companion)
    finally:
        os._exit(0)


def _route(router: Router, autopilot: RealPort, companion: TcpPort) -> None:
    ends: list[RealPort] = [autopilot, companion]
    while companion in ends or router.is_needed:
        ready = select.select([*ends, *(guest for guest in router.guests if guest.may_speak)], [], [], _GLANCE_S)[0]
        try:
            router.pass_up(companion.receive(0.0) if companion in ready else b"")
        except ClosedError:
            if not router.is_needed:
                return
            ends.remove(companion)
            router.to_companion = lambda _: None
            companion.close()
        if autopilot in ready:
            router.pass_down(autopilot.receive(0.0))
        for guest in router.guests:
            if guest in ready:
                router.hear(guest)
