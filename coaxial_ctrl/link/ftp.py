"""Just enough of MAVLink FTP to read one file. pymavlink's client wants the connection to itself."""

import struct

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.link.connection import AUTOPILOT, RETRY_S, TRIES, Link

_HEADER = struct.Struct("<HBBBBBBI")  # sequence, session, opcode, size, request opcode, burst, pad, offset
_TERMINATE, _OPEN, _READ, _ACK = 1, 4, 5, 128
_CHUNK, _MAX_BYTES = 239, 2**20


def download(link: Link, path: str) -> bytes | None:
    latest, kind = link.telemetry.latest, mav.MAVLINK_MSG_ID_FILE_TRANSFER_PROTOCOL
    sequence = round(link.port.now_s() * 1000) % 30000  # PX4 answers a repeated number from its cache

    refused = False

    def ask(opcode: int, data: bytes = b"", offset: int = 0) -> bytes | None:
        nonlocal sequence, refused
        sequence += 2
        payload = _HEADER.pack(sequence, 0, opcode, len(data) or _CHUNK, 0, 0, 0, offset) + data
        for _ in range(TRIES):
            link.send.file_transfer_protocol_send(0, link.system, AUTOPILOT, payload.ljust(251, b"\0"))
            if link.wait(lambda: kind in latest and _sequence(latest[kind].payload) == sequence + 1, RETRY_S):
                reply = bytes(latest.pop(kind).payload)
                refused = reply[3] != _ACK
                return None if refused else reply[_HEADER.size :][: reply[4]]
        return None

    if not (opened := ask(_OPEN, path.encode())) and refused:  # PX4 has one session, and it may have been left open
        ask(_TERMINATE)
        opened = ask(_OPEN, path.encode())
    if not opened:
        return None
    size, content = min(int.from_bytes(opened, "little"), _MAX_BYTES), b""
    while len(content) < size and (chunk := ask(_READ, offset=len(content))):
        content += chunk
    ask(_TERMINATE)
    return content if len(content) == size else None


def _sequence(payload: list[int]) -> int:
    return payload[0] | payload[1] << 8
