"""PX4's current mission item. It stands still while we fly the stored mission, and must be true when PX4 flies."""

from collections.abc import Sequence
from contextlib import suppress

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Message, Mode, mav
from coaxial_ctrl.link.connection import AUTOPILOT, Link

_TRIES = 4  # one for each MISSION_CURRENT that is still wrong; PX4 sends one a second, and at each change
_CONFIRMED_S = 5.0


class CurrentItem:
    """Waypoints count from 1. `items` has the item that each comes from, if any; the mission has `count` items."""

    def __init__(self, link: Link, items: Sequence[int | None], count: int) -> None:
        self._link, self._items, self._last = link, items, count - 1
        self._shown: int | None = None
        self._ours, self._tries, self._px4_flew = 0, 0, False
        self._current: int = getattr(link.telemetry.latest.get(mav.MAVLINK_MSG_ID_MISSION_CURRENT), "seq", 0)
        self._has_begun = False
        link.handlers[mav.MAVLINK_MSG_ID_MISSION_CURRENT] = self._heard

    @property
    def to_begin_at(self) -> int:
        """PX4 too begins again after a mission that has ended."""
        return 0 if self._current >= self._last else self._current

    def show(self, waypoint: int) -> None:
        """While we fly, only as a text. To set it, PX4 would wait for its SD card and take no setpoints meanwhile."""
        item = self._items[waypoint - 1] if waypoint else None
        if item is not None and item != self._shown:
            self._shown = item
            self._link.announce(f"flying to mission item {item + 1}")

    def set(self, waypoint: int | None) -> None:
        """When PX4 has the vehicle. Past the last waypoint is the return, and None is the mission's start."""
        known = [item for item in self._items if item is not None]
        ahead = (item for item in self._items[waypoint - 1 :] if item is not None) if waypoint else iter([0])
        self._ours = self._current = next(ahead, min(known[-1] + 1, self._last))
        self._tries, self._px4_flew, self._shown, self._has_begun = _TRIES, False, None, True
        self._send()

    def end_flight(self, is_done: bool) -> None:
        """A mission that `is_done` begins again. It waits until PX4 has the item, if the link is still there."""
        if is_done:
            self.set(None)
        with suppress(LinkError):
            self._link.wait(lambda: not self._tries, _CONFIRMED_S)

    def moved_to(self, waypoint: int) -> int | None:
        """The waypoint to make for, if PX4 has flown on from ours, or somebody has chosen another item."""
        current = self._current if self._has_begun or self._px4_flew else self.to_begin_at
        if current == self._ours and not self._px4_flew:
            return None
        later = [(item, n) for n, item in enumerate(self._items, 1) if item is not None and item >= current]
        # A jump repeats an item, and then its next turn is meant.
        return min(later, key=lambda pair: (pair[0], pair[1] < waypoint), default=(0, len(self._items) + 1))[1]

    def _send(self) -> None:
        self._link.send.mission_set_current_send(self._link.system, AUTOPILOT, self._ours)

    def _heard(self, m: Message) -> None:
        telemetry = self._link.telemetry
        telemetry.latest[mav.MAVLINK_MSG_ID_MISSION_CURRENT] = m
        is_flying_it = telemetry.armed and telemetry.mode is Mode.MISSION
        if self._tries and m.seq != self._ours and not (is_flying_it and m.seq > self._ours):
            self._tries -= 1
            if not (telemetry.armed and telemetry.mode is Mode.OFFBOARD):
                self._send()
        else:
            self._tries, self._current, self._px4_flew = 0, m.seq, self._px4_flew or is_flying_it
