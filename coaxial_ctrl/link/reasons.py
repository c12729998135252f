"""Why PX4 will not arm, or began a failsafe, in its own words.

Recent PX4 reports arming checks as numbered events. The sentences for the numbers are in a file
on the autopilot itself, so they always match its firmware.
"""

import contextlib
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
_MODE_BITS: dict[Mode, int] = {Mode.MISSION: 1 << 3, Mode.OFFBOARD: 1 << 14}
_REPORT_TRIES = 3


def _event_id(name: str) -> int:
    """The autopilot's number, over the FNV-1a hash of the name."""
    value = 0x811C9DC5
    for byte in name.encode():
        value = (value ^ byte) * 0x1000193 & 0xFFFFFFFF
    return 1 << 24 | value & 0xFFFFFF


# The first name their cause. The others leave that to the checks that fail.
_WITH_CAUSE = {_event_id("commander_failsafe_enter"), _event_id("commander_failsafe_enter_hold")}
_GENERIC = {_event_id("commander_failsafe_enter_generic"), _event_id("commander_failsafe_enter_generic_hold")}
_OUR_SILENCE = _event_id("check_modes_offboard_signal")
_TRANSMITTER_LOST = _event_id("commander_rc_lost")  # a mere notice, and the only word of it where PX4 cannot return


class Catalogue:
    def __init__(self, document: dict[str, Any]) -> None:
        self._events: dict[int, tuple[str, dict[str, Any]]] = {}
        self._enums: dict[str, Any] = {}
        for number, component in document["components"].items():
            self._enums |= component.get("enums", {})
            for group, content in component.get("event_groups", {}).items():
                self._events |= {int(number) << 24 | int(k): (group, v) for k, v in content["events"].items()}

    def blocks_every_mode(self, events: list[Event]) -> bool | None:
        """Whether the last summary says that no mode can arm; None without one. A failed check need not mean that."""
        for event in reversed(events):
            group, entry = self._events.get(event.id, ("", {}))
            if group == "arming_check" and entry.get("type") == "summary":
                return not self._arguments(event, entry)["can_arm"]
        return None

    def failsafe_causes(self, events: list[Event]) -> list[str]:
        """Our own silence is named only if nothing else is, as it follows any other cause."""
        named = [event for event in events if event.id in _WITH_CAUSE]
        causes = [str([*self._arguments(event, self._events[event.id][1]).values()][-1]) for event in named]
        serious = [event for event in events if event.severity <= mav.MAV_SEVERITY_WARNING]
        offboard = _MODE_BITS[Mode.OFFBOARD]
        causes = causes or self.failures([event for event in serious if event.id != _OUR_SILENCE], offboard)
        causes = causes or [self._sentence(e, self._events[e.id][1]) for e in events if e.id == _TRANSMITTER_LOST]
        causes = causes or self.failures(serious, offboard)
        causes = causes or [self._sentence(e, self._events[e.id][1]) for e in events if e.id in _GENERIC][:1]
        return list(dict.fromkeys(map(printable, causes)))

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


_UNREADABLE = (lzma.LZMAError, ValueError, LookupError, struct.error)


def _catalogue(link: Link) -> Catalogue:
    return Catalogue(json.loads(lzma.decompress(download(link, _CATALOGUE) or b"")))


def _by_number(events: list[Event], severity: int) -> str:
    numbers = ", ".join(dict.fromkeys(str(event.id) for event in events if event.severity <= severity))
    return f"PX4 events {numbers}, which QGroundControl can spell out"


def _report(link: Link) -> list[Event]:
    """Have PX4 run its checks again."""
    link.events.clear()
    link.command(mav.MAV_CMD_RUN_PREARM_CHECKS)
    link.pause(2.5)  # PX4 reports at most every two seconds
    return list(link.events)


def arming_failures(link: Link, mode: Mode) -> list[str]:
    """Why PX4 cannot arm in this mode."""
    events, texts = _report(link), list(link.texts)
    if events:
        try:
            texts += _catalogue(link).failures(events, _MODE_BITS.get(mode, _EVERY_MODE))
        except _UNREADABLE:
            texts.append(_by_number(events, mav.MAV_SEVERITY_INFO))
    return list(dict.fromkeys(texts))


def failures_in_every_mode(link: Link) -> list[str] | None:
    """Why PX4 cannot arm at all. None if its report cannot be had, which is not to say that it can."""
    for _ in range(_REPORT_TRIES):
        with contextlib.suppress(*_UNREADABLE):
            if not (events := _report(link)):
                continue
            catalogue = _catalogue(link)
            if (blocked := catalogue.blocks_every_mode(events)) is False:
                return []
            if blocked and (failures := catalogue.failures(events, _EVERY_MODE)):
                return list(dict.fromkeys(failures))
    return None


def failsafe_causes(link: Link) -> list[str]:
    """Of the failsafes since arming. It takes a moment, so it is for after the flight."""
    events = list(link.events)
    if not (link.telemetry.had_failsafe or any(event.id in _WITH_CAUSE | _GENERIC for event in events)):
        return []
    try:
        return _catalogue(link).failsafe_causes(events) if events else []
    except _UNREADABLE:
        return [_by_number(events, mav.MAV_SEVERITY_WARNING)]
