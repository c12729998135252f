"""Why PX4 will not arm, in its own words.

Recent PX4 reports arming checks as numbered events. The sentences for the numbers are in a file
on the autopilot itself, so they always match its firmware.
"""

import json
import lzma
import re
import struct
from typing import Any

from coaxial_base.errors import printable
from coaxial_base.mavlink.messages import Event, Mode, mav
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.ftp import download

_CATALOGUE = "/etc/extras/all_events.json.xz"
_CODES = {"uint8_t": "B", "int8_t": "b", "uint16_t": "H", "int16_t": "h", "uint32_t": "I", "int32_t": "i"}
_CODES |= {"uint64_t": "Q", "int64_t": "q", "float": "f"}
_EVERY_MODE = 0xFFFFFFFF
_MODE_BITS: dict[Mode | None, int] = {Mode.MISSION: 1 << 3, Mode.OFFBOARD: 1 << 14}


class Catalogue:
    def __init__(self, document: dict[str, Any]) -> None:
        self._events: dict[int, tuple[str, dict[str, Any]]] = {}
        self._enums: dict[str, Any] = {}
        for number, component in document["components"].items():
            self._enums |= component.get("enums", {})
            for group, content in component.get("event_groups", {}).items():
                self._events |= {int(number) << 24 | int(k): (group, v) for k, v in content["events"].items()}

    def blocks_every_mode(self, events: list[Event]) -> bool:
        """Whether the last summary says that no mode can arm. A failed check need not mean that."""
        for event in reversed(events):
            group, entry = self._events.get(event.id, ("", {}))
            if group == "arming_check" and entry.get("type") == "summary":
                return not self._arguments(event, entry)["can_arm"]
        return False

    def _arguments(self, event: Event, entry: dict[str, Any]) -> dict[str, Any]:
        values, at = {}, 0
        for argument in entry.get("arguments", []):
            enum = self._enums.get(argument["type"].rpartition(":")[2], {})
            code = "<" + _CODES[enum.get("type", argument["type"])]
            (value,) = struct.unpack_from(code, event.arguments, at)
            at += struct.calcsize(code)
            entries = {} if enum.get("is_bitfield") else enum.get("entries", {})
            values[argument["name"]] = entries.get(str(value), {}).get("description", value)
        return values

    def failures(self, events: list[Event], modes: int) -> list[str]:
        """The sentences of the failed checks that bear on all of `modes`."""
        failed = []
        for event in events:
            group, entry = self._events.get(event.id, ("", {}))
            is_check = group in ("arming_check", "health") and entry.get("type") != "summary"
            if is_check and int.from_bytes(event.arguments[:4], "little") & modes == modes:
                failed.append((event.severity, self._sentence(event, entry)))
        # A mere notice can block arming too, but most do not, so they count only when nothing worse does.
        return [text for level, text in failed if level <= mav.MAV_SEVERITY_WARNING] or [text for _, text in failed]

    def _sentence(self, event: Event, entry: dict[str, Any]) -> str:
        values = [f"{v:.4g}" if isinstance(v, float) else str(v) for v in self._arguments(event, entry).values()]
        return printable(re.sub(r"\{(\d+)[^}]*\}", lambda found: values[int(found[1]) - 1], entry["message"]))


def arming_failures(link: Link, mode: Mode | None = None) -> list[str]:
    """Have PX4 run its checks again. Gives why it cannot arm in `mode`, or without one, in any mode."""
    link.events.clear()
    link.command(mav.MAV_CMD_RUN_PREARM_CHECKS)
    link.pause(2.5)  # PX4 reports at most every two seconds
    events, texts = list(link.events), list(link.texts) if mode else []
    if events:
        try:
            catalogue = Catalogue(json.loads(lzma.decompress(download(link, _CATALOGUE) or b"")))
            if mode or catalogue.blocks_every_mode(events):
                texts += catalogue.failures(events, _MODE_BITS.get(mode, _EVERY_MODE))
        except (lzma.LZMAError, ValueError, LookupError, struct.error):
            numbers = ", ".join(str(event.id) for event in events if event.severity <= mav.MAV_SEVERITY_INFO)
            texts += [f"PX4 events {numbers}, which QGroundControl can spell out"] if mode else []
    return list(dict.fromkeys(texts))
