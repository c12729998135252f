"""PX4's current mission item. It stands still while we fly the stored mission, and must be true when PX4 flies."""

from collections.abc import Sequence
from contextlib import suppress
from math import inf

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Message, Mode, mav
from coaxial_ctrl.link.connection import AUTOPILOT, Link

_TRIES = 4  # one for each MISSION_CURRENT that is still wrong; PX4 sends one a second, and at each change
_CONFIRMED_S = 5.0
# In these, PX4 reports the item at which its own Mission mode last stood, although another is set.
_MISREPORTING = Mode.TAKEOFF, Mode.LAND, Mode.RETURN, Mode.OTHER
_HEARD_WITHIN_S = 0.3  # a change of mode


class CurrentItem:
    """Waypoints count from 1. `items` has the item that each comes from, if any; the mission has `count` items."""

    def __init__(self, link: Link, items: Sequence[int | None], count: int) -> None:
        self._link, self._items, self._last = link, items, count - 1
        self._shown: int | None = None
        self._current: int = getattr(link.telemetry.latest.get(mav.MAVLINK_MSG_ID_MISSION_CURRENT), "seq", 0)
        self._left_at: int | None = None  # by us, in this flight
        self._changed: tuple[int, float] | None = None  # to what and when, until it is known who did that
        self._tries, self._px4_flew = 0, False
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

    def leave_before(self, waypoint: int) -> None:
        """When PX4 has the vehicle. Past the last waypoint is the return."""
        ahead = (item for item in self._items[waypoint - 1 :] if item is not None)
        self._left_at = next(ahead, min(max(item or 0 for item in self._items) + 1, self._last))
        self._px4_flew, self._shown = False, None
        self._set(self._left_at)

    def moved_to(self, waypoint: int) -> int | None:
        """The waypoint to make for, if PX4 has flown on from ours, or somebody has chosen another item."""
        self._judge_change()
        current = self.to_begin_at if self._left_at is None and not self._px4_flew else self._current
        if current == (self._left_at or 0) and not self._px4_flew:
            return None
        later = [(item, n) for n, item in enumerate(self._items, 1) if item is not None and item >= current]
        # A jump repeats an item, and then its next turn is meant.
        return min(later, key=lambda pair: (pair[0], pair[1] < waypoint), default=(0, len(self._items) + 1))[1]

    def end_flight(self, is_done: bool) -> None:
        """A mission that `is_done` begins again. It waits until PX4 has the item, if the link is still there."""
        self._judge_change()
        if not self._link.telemetry.armed:
            self._set(0 if is_done else self._current)
        with suppress(LinkError):
            self._link.wait(lambda: not self._tries, _CONFIRMED_S)

    def _set(self, item: int) -> None:
        self._current, self._changed, self._tries = item, None, _TRIES
        self._send()

    def _send(self) -> None:
        if not (self._link.telemetry.armed and self._link.telemetry.mode is Mode.OFFBOARD):
            self._link.send.mission_set_current_send(self._link.system, AUTOPILOT, self._current)

    def _judge_change(self) -> None:
        if self._changed:
            (item, time_s), self._changed, armed_in_s = self._changed, None, self._link.telemetry.armed_in_s
            if any(armed_in_s.get(mode, -inf) > time_s - _HEARD_WITHIN_S for mode in _MISREPORTING):
                self._set(self._current)
            else:
                self._current = item

    def _heard(self, m: Message) -> None:
        telemetry = self._link.telemetry
        telemetry.latest[mav.MAVLINK_MSG_ID_MISSION_CURRENT] = m
        if telemetry.armed and telemetry.mode is Mode.MISSION and not (self._tries and m.seq < self._current):
            self._current, self._changed, self._tries, self._px4_flew = m.seq, None, 0, True
        elif self._changed:
            self._judge_change()
        elif m.seq == self._current:
            self._tries = 0
        elif self._tries:
            self._tries -= 1
            self._send()
        else:
            self._changed = m.seq, telemetry.imu_time_s
