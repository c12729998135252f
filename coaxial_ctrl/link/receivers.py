"""Which of two GPS receivers PX4 flies on. It sends each in a message of its own, and does not say."""

from collections.abc import Mapping
from math import inf

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.parameter import Value

READ = ("SENS_GPS_MASK", "SENS_GPS_PRIME")
_MORE_SATELLITES = 3  # two that see the same sky differ by fewer, and a change of receiver is a small jump


class Receivers:
    """PX4 keeps to its primary while that has a fix, unless it blends the two. Then the better one counts most."""

    def __init__(self, parameters: Mapping[str, Value], dropout_s: float) -> None:
        self._parameters, self._dropout_s, self._watched = parameters, dropout_s, 0
        self._heard: dict[int, tuple[float, Message]] = {}
        self.report: Message | None = None  # the watched one's newest

    def hear(self, number: int, report: Message, time_s: float) -> bool:
        """Gives whether this is the one to watch."""
        self._heard[number] = time_s, report
        if number != self._watched and self._rank(number, time_s) > self._rank(self._watched, time_s):
            self._watched = number
        if number == self._watched:
            self.report = report
        return number == self._watched

    def _rank(self, number: int, time_s: float) -> tuple[bool, bool, int, int]:
        heard_s, report = self._heard.get(number, (-inf, None))
        if report is None or time_s - heard_s > self._dropout_s:
            return False, False, 0, 0
        blends, primary = (self._parameters.get(name) for name in READ)
        satellites = report.satellites_visible + (_MORE_SATELLITES - 1) * (number == self._watched)
        has_fix = report.fix_type >= mav.GPS_FIX_TYPE_3D_FIX
        return has_fix, has_fix and blends == 0 and primary == number, report.fix_type, satellites
