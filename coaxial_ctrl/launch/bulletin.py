"""Whether `serve` is ready, for the terminal and the ground station."""

import re
from math import inf

from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.record.recorder import Watcher

_REPEAT_S = 10.0  # for a ground station that connects later


class Bulletin:
    """News is told at once. The same again, though its figures may differ, goes only to the ground station."""

    def __init__(self, watcher: Watcher) -> None:
        self._watcher, self._gist, self._due_s = watcher, "", -inf

    def post(self, link: Link | None, text: str, is_ready: bool = False, warnings: tuple[str, ...] = ()) -> None:
        headline = f"{'ready' if is_ready else 'not ready'}: {text}"
        gist = re.sub(r"[\d.,]+", "", " ".join((headline, *warnings)))
        if is_news := gist != self._gist:
            self._gist = gist
            for line in (*warnings, headline):
                self._watcher.event(line, warning=not (is_ready and line is headline))
        if link and (is_news or link.port.now_s() >= self._due_s):
            self._due_s = link.port.now_s() + _REPEAT_S
            for line in warnings if is_news else ():
                link.announce(f"coaxial: {line}", warning=True)
            link.announce(f"coaxial {headline}", warning=is_news and not is_ready)  # which it reads out
        if link:
            link.announce_value("ready", is_ready)

    def forget(self) -> None:
        """After a flight, that it is ready is news again."""
        self._gist = ""
