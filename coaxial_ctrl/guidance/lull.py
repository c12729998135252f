"""A landing waits for a lull. Feet level a tilted rotor, and in a gust that lifts it off again and overturns it.

The tilt stands for the wind. The constants were found on generated aircraft: benchmarks/measure.py dryden.
"""

from math import radians
from typing import Final

_NOW_S: Final = 1.0  # averages over the body's swings
_USUAL_S: Final = 20.0  # several gusts
_HARMLESS_RAD: Final = radians(15)  # the aircraft that overturned were tilted by over 20 degrees
_GUST: Final = 1.1  # times the usual tilt; waiting gains nothing in a steady wind
_LULL_S: Final = 1.0  # a shorter one is a swing
_MOST_WAIT_S: Final = 20.0  # several gusts; the battery is not spent on more
_ABOVE_FLARE_M: Final = 3.0  # room to stop in; from higher up, a lull would be over before the touchdown


class LullWatch:
    def __init__(self) -> None:
        self._now_rad = self._usual_rad = self._watched_s = self._waited_s = 0.0
        self._since_gust_s = _LULL_S

    def update(self, dt_s: float, tilt_rad: float) -> None:
        """In the air."""
        self._now_rad += dt_s / (_NOW_S + dt_s) * (tilt_rad - self._now_rad)
        self._watched_s = min(self._watched_s, _USUAL_S) + dt_s  # so at first it is the mean since lift-off
        if dt_s > 0.0:
            self._usual_rad += dt_s / self._watched_s * (tilt_rad - self._usual_rad)
        is_gust = self._now_rad > _HARMLESS_RAD and self._now_rad > _GUST * self._usual_rad
        self._since_gust_s = 0.0 if is_gust else self._since_gust_s + dt_s

    def begin_landing(self) -> None:
        self._waited_s = 0.0

    @property
    def has_waited(self) -> bool:
        """In this landing."""
        return self._waited_s > 0.0

    def waits(self, dt_s: float, above_flare_m: float) -> bool:
        """At each step of a descent, until its last, slow part begins."""
        if self._since_gust_s >= _LULL_S or above_flare_m > _ABOVE_FLARE_M or self._waited_s >= _MOST_WAIT_S:
            return False
        self._waited_s += dt_s
        return True
