"""Byte transports behind one small interface: UDP, TCP and serial."""

import contextlib
import errno
import fcntl
import os
import select
import socket
import termios
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Protocol

import serial

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.raspberry_pi import uart_cure

DEFAULT_BAUD = 921_600
LOOPBACK = "127.0.0.1"
_PEER_TIMEOUT_S = 10.0
_MAX_UNSENT_BYTES = 2048
_MAX_DATAGRAM_BYTES = 1200
_TIOCGEXCL = 0x80045440  # Linux's, which termios does not name
Address = tuple[str, int]


class ClosedError(LinkError):
    """The other side went away."""


class Port(Protocol):
    def now_s(self) -> float:
        """The clock that time-outs run on: the wall's, or a simulation's."""

    def send(self, data: bytes) -> None:
        """Never blocks. What does not fit is dropped, as a newer setpoint will follow."""

    def receive(self, timeout_s: float) -> bytes:
        """Everything that has arrived; empty if nothing did in time."""

    def close(self) -> None: ...


class _WallClock:
    now_s = staticmethod(time.monotonic)


def readable(file: int | socket.socket, timeout_s: float) -> bool:
    return bool(select.select([file], [], [], max(timeout_s, 0.0))[0])


class UdpPort(_WallClock):
    """Listens and answers every recent sender, or talks to one given address."""

    def __init__(self, address: Address, *, listen: bool) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)
        self._listen = listen
        self._peers: dict[Address, float] = {}
        try:
            if listen:
                self._socket.bind(address)
            else:
                peer = socket.gethostbyname(address[0]), address[1]
                self._peers[peer] = 0.0
                self._bind_towards(peer)
        except OSError:
            self._socket.close()
            raise

    def _bind_towards(self, peer: Address) -> None:
        if peer[0].startswith("127."):
            self._socket.bind((LOOPBACK, 0))

    @property
    def address(self) -> Address:
        host, port = self._socket.getsockname()
        return host, port

    def fileno(self) -> int:
        return self._socket.fileno()

    def send(self, data: bytes) -> None:
        for peer in self._peers:
            try:  # noqa: SIM105 - suppress() would cost a microsecond in every tick
                self._socket.sendto(data, peer)
            except OSError:
                pass

    def receive(self, timeout_s: float) -> bytes:
        data = b""
        while len(data) < 2**20 and readable(self._socket, 0.0 if data else timeout_s):
            try:
                datagram, peer = self._socket.recvfrom(65536)
            except OSError:
                break
            data += self._take(datagram, peer)
        return data

    def _take(self, datagram: bytes, peer: Address) -> bytes:
        if self._listen:
            now_s = time.monotonic()
            if peer not in self._peers:
                self._peers = {p: t for p, t in self._peers.items() if now_s - t < _PEER_TIMEOUT_S}
            self._peers[peer] = now_s
        return datagram

    def close(self) -> None:
        self._socket.close()


def send_in_datagrams(frames: list[bytes], clients: Iterable[UdpPort]) -> None:
    """Whole frames, in datagrams that any client's buffer takes. Empties `frames`."""
    while frames:
        datagram = b""
        while frames and len(datagram) < _MAX_DATAGRAM_BYTES:
            datagram += frames.pop(0)
        for client in clients:
            client.send(datagram)


class _Stream(_WallClock):
    """A stream may take half a frame. The rest must follow, or the next frame is lost as well."""

    _unsent = b""

    def fileno(self) -> int:
        raise NotImplementedError

    def send(self, data: bytes) -> None:
        if len(self._unsent) < _MAX_UNSENT_BYTES:
            self._unsent += data
        with contextlib.suppress(OSError):  # receive() reports a closed or unplugged link
            self._unsent = self._unsent[os.write(self.fileno(), self._unsent) :]


class TcpPort(_Stream):
    """Or a socket pair, which is read and written alike."""

    def __init__(
        self, connection: socket.socket, closed: str = "the TCP connection was closed by the other side"
    ) -> None:
        if connection.family != socket.AF_UNIX:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connection.setblocking(False)
        self._socket, self._closed = connection, closed

    def fileno(self) -> int:
        return self._socket.fileno()

    def receive(self, timeout_s: float) -> bytes:
        if not readable(self._socket, timeout_s):
            return b""
        with contextlib.suppress(OSError):
            if data := self._socket.recv(2**18):
                return data
        raise ClosedError(self._closed)

    def close(self) -> None:
        self._socket.close()


class SerialPort(_Stream):
    """Held in both ways that there are: pyserial heeds only `flock`, and Qt, and so QGroundControl, only TIOCEXCL."""

    def __init__(self, device: str, baud: int) -> None:
        self.device = device
        try:
            self._serial = _open_if_free(device, baud)
        except (OSError, ValueError) as error:
            raise LinkError(_explain_serial(device, error)) from None
        with contextlib.suppress(OSError):
            fcntl.ioctl(self.fileno(), termios.TIOCEXCL)
        try:  # an FTDI adapter otherwise holds bytes back for 16 ms
            self._serial.set_low_latency_mode(True)
            self.low_latency = True
        except (OSError, ValueError, NotImplementedError):
            self.low_latency = False

    def fileno(self) -> int:
        return self._serial.fileno()

    def receive(self, timeout_s: float) -> bytes:
        data = b""
        while len(data) < 2**20 and readable(self.fileno(), 0.0 if data else timeout_s):
            try:
                chunk = os.read(self.fileno(), 65536)
                gone = not chunk and self._has_hung_up()
            except OSError as error:
                chunk, gone = b"", error.errno != errno.EAGAIN
            if gone:
                raise ClosedError(f"{self.device} was unplugged, or the board rebooted")
            if not chunk:  # another reader was quicker
                break
            data += chunk
        return data

    def _has_hung_up(self) -> bool:
        watch = select.poll()
        watch.register(self.fileno(), 0)  # hang-ups and errors are always reported
        return bool(watch.poll(0))

    def close(self) -> None:
        with contextlib.suppress(OSError):  # the flag is the terminal's, and stays while anybody has that open
            fcntl.ioctl(self.fileno(), termios.TIOCNXCL)
        self.leave_to_child()

    def leave_to_child(self) -> None:
        """Close this process's copy, and leave the port exclusive for the one that was forked."""
        with contextlib.suppress(OSError):
            self._serial.close()


def _open_if_free(device: str, baud: int) -> serial.Serial:
    """Linux lets root past TIOCEXCL, so we look for ourselves, and before the holder's settings are changed."""
    probe, held = os.open(device, os.O_RDWR | os.O_NOCTTY | os.O_NONBLOCK), bytearray(4)
    try:
        with contextlib.suppress(OSError):
            fcntl.ioctl(probe, _TIOCGEXCL, held)
        if any(held):
            raise OSError(errno.EBUSY, os.strerror(errno.EBUSY))
        return serial.Serial(device, baud, timeout=0, exclusive=True)
    finally:
        os.close(probe)  # only now, as a last close would drop DTR


def _explain_serial(device: str, error: Exception) -> str:
    code, on_a_pi = getattr(error, "errno", None), uart_cure(device)
    if code in (errno.EBUSY, errno.EAGAIN):
        cure = "Close QGroundControl, or turn its AutoConnect off for all but UDP, or stop ModemManager"
        return f"{device} is busy. {on_a_pi}{cure}; `fuser {device}` names the holder."
    if code in (errno.EACCES, errno.EPERM):
        cure = "Run `sudo usermod -aG dialout $USER` and log in again."
        return f"{device} cannot be opened: permission denied. {on_a_pi}{cure}"
    if code == errno.ENOENT:
        present = ", ".join(map(str, sorted(Path("/dev/serial/by-id").glob("*")))) or "none"
        return f"{device} does not exist. {on_a_pi or 'Plug the board in. '}Serial devices present: {present}."
    return f"{device} cannot be opened as a serial port ({error}). {on_a_pi}Check the device and the baud rate."


def parse_address(text: str) -> tuple[str, int]:
    """`[HOST:]PORT`, on loopback unless a host is given."""
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and 0 < int(port) < 65536):
        raise InputError(f"'{text}' is not [HOST:]PORT. Write, for example, 14540 or 127.0.0.1:14540.")
    return host or LOOPBACK, int(port)


def parse_device(text: str) -> tuple[str, int]:
    """`DEVICE[,BAUD]`."""
    device, _, baud = text.partition(",")
    if baud and not (baud.isdecimal() and int(baud) > 0):
        raise InputError(f"'{text}' is not DEVICE[,BAUD]. Write, for example, /dev/ttyUSB0,921600.")
    return device, int(baud or DEFAULT_BAUD)
