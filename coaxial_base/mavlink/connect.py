"""Opening the companion's link from its URL, to one autopilot and no other."""

import contextlib
import errno
import re
import socket

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.messages import Decoder, is_autopilot_heartbeat
from coaxial_base.mavlink.ports import (
    LOOPBACK,
    Address,
    Port,
    SerialPort,
    TcpPort,
    UdpPort,
    parse_address,
    parse_device,
)
from coaxial_base.mavlink.raspberry_pi import uart_cure

_MAX_STRANGERS = 16


class AutopilotPort(UdpPort):
    """From the first heartbeat of an autopilot on, nobody else is heard or spoken to.

    A SITL and an aircraft are both system 1, so only the address tells them apart.
    """

    def __init__(
        self, address: Address, *, listen: bool, system: int | None = None, peer: Address | None = None
    ) -> None:
        super().__init__(address, listen=listen)
        self._system, self.peer = system, peer
        self.strangers: dict[Address, int] = {}  # the system id of each other autopilot
        if peer:
            self._peers = {peer: 0.0}

    def _bind_towards(self, peer: Address) -> None:
        """Until it reboots, PX4 answers only the first address that spoke to it. So each run must have the same."""
        if peer[0].startswith("127."):  # here the peer has its own port, or is about to take it
            host, ports = LOOPBACK, [20000 + peer[1] % 10000, 0]
        else:
            with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
                probe.connect(peer)  # sends nothing, but names the interface
                host, ports = probe.getsockname()[0], [peer[1], 20000 + peer[1] % 10000, 0]
        for port in ports:
            with contextlib.suppress(OSError):
                self._socket.bind((host, port))
                return

    def _take(self, datagram: bytes, peer: Address) -> bytes:
        if peer == self.peer:
            return datagram
        systems = [m.get_srcSystem() for m in Decoder().feed(datagram) if is_autopilot_heartbeat(m)]
        if not self.peer and any(self._system in (None, system) for system in systems):
            self.peer, self._peers = peer, {peer: 0.0}
            return datagram
        if systems and len(self.strangers) < _MAX_STRANGERS:
            self.strangers[peer] = systems[0]
        if not self.peer:
            super()._take(datagram, peer)  # it gets our heartbeat, as it may be waiting for one
        return b""


def silence_cure(url: str, garbled: bool) -> str:
    """What to try when no heartbeat arrives."""
    on_a_pi = uart_cure(url.partition(",")[0])
    if garbled:
        return f"{on_a_pi}Bytes arrive, but no MAVLink: check the baud rate."
    if url.startswith("udpout:"):
        return "Check the address. PX4 answers only the first program that spoke to it: close that, and reboot PX4."
    if url.startswith("udp"):
        return (
            "Is PX4 running, and sending there? A board on Ethernet does not speak first: "
            "use udpout:10.41.10.2:14550, or its own address."
        )
    if url.startswith("/"):
        return f"{on_a_pi}Check the cable, and MAV_n_CONFIG. On three wires, set that link's MAV_n_FLOW_CTRL to 0."
    return "Is PX4 running, and sending there?"


def open_port(url: str, timeout_s: float = 10.0, system: int | None = None) -> Port:
    """Open one of pymavlink's URLs (udp, udpin, udpout, tcp, tcpin) or a serial device."""
    found = re.fullmatch(r"(udp|udpin|udpout|tcp|tcpin):(?://)?(.*)", url)
    if not found:
        if "/" not in url or "://" in url:
            raise InputError(
                f"'{url}' is not a link. Write udpin:HOST:PORT, udpout:HOST:PORT, tcp:HOST:PORT, "
                "tcpin:HOST:PORT or /dev/DEVICE[,BAUD]."
            )
        return SerialPort(*parse_device(url))
    scheme, address = found[1], parse_address(found[2])
    try:
        if scheme.startswith("udp"):
            return AutopilotPort(address, listen=scheme != "udpout", system=system)
        if scheme == "tcp":
            return TcpPort(socket.create_connection(address, timeout_s))
        with socket.create_server(address) as server:
            server.settimeout(timeout_s)
            return TcpPort(server.accept()[0])
    except OSError as error:
        taken = error.errno == errno.EADDRINUSE
        cure = "Stop the program that holds the port." if taken else "Check the address, and that PX4 runs."
        raise LinkError(f"{url}: {error.strerror or error}. {cure}") from None
