"""The limits between the loops: on the velocity setpoint, on the thrust vector, and on the rate setpoint."""

from math import radians, sqrt, tan
from typing import Final

from mypy_extensions import mypyc_attr

from coaxial_base.units import LOOP_PERIOD_S, Vec3

_VERTICAL_FRACTION: Final = 0.98  # of the most thrust; the rest still allows 11 degrees of tilt
MIN_TILT_COSINE: Final = 0.5  # beyond 60 degrees, more thrust would mostly push sideways
_YIELD_M_S3: Final = 1.5  # how fast tilt is given up and taken back; slower than the rotor's lift answers to it
_LEAST_HORIZONTAL_M_S2: Final = 2.5  # 14 degrees, which is kept to steer with
_DEFICIT_LAG_S: Final = 1.0  # any faster, and lift and tilt chase each other
_DEFICIT_GAIN: Final = 2.0  # makes up for that lag in a gust


def limit_speed(velocity_m_s: Vec3, most_m_s: float) -> Vec3:
    """Keeps the direction."""
    n, e, d = velocity_m_s
    speed_m_s = sqrt(n * n + e * e + d * d)
    if speed_m_s <= most_m_s:
        return velocity_m_s
    scale = most_m_s / speed_m_s
    return n * scale, e * scale, d * scale


def limit_rates(rates_rad_s: Vec3, most_rad_s: Vec3) -> Vec3:
    """Roll and pitch shrink together, so that the tilt turns the same way."""
    p, q, r = rates_rad_s
    most_p, most_q, most_r = most_rad_s
    if abs(p) <= most_p and abs(q) <= most_q and abs(r) <= most_r:
        return rates_rad_s
    excess = max(max(abs(p) / most_p, abs(q) / most_q), 1.0)
    return p / excess, q / excess, min(max(r, -most_r), most_r)


@mypyc_attr(allow_interpreted_subclasses=True)
class ThrustLimiter:
    """From the thrust vector that is asked for to one that can be had. Height comes before track."""

    def __init__(self, least_m_s2: float, most_m_s2: float, max_tilt_deg: float) -> None:
        self.least_m_s2, self.most_m_s2, self.max_slope = least_m_s2, most_m_s2, tan(radians(max_tilt_deg))
        self.saturated = False
        self.vertical_m_s2 = 0.0  # what the thrust is to be sized for

    def limit(self, asked_ned_m_s2: Vec3, shaft_m_s2: float, tilt_cosine: float, airborne: bool) -> Vec3:
        """`shaft_m_s2` is the lift that the air adds to the motors'."""
        most = self.limit_vertical(asked_ned_m_s2[2], shaft_m_s2)
        return self.limit_horizontal(asked_ned_m_s2, sqrt(most * most - self.vertical_m_s2 * self.vertical_m_s2))

    def limit_vertical(self, asked_m_s2: float, shaft_m_s2: float) -> float:
        """Sets `vertical_m_s2`, and gives the most lift that there is now."""
        least = self.least_m_s2 + shaft_m_s2 if shaft_m_s2 > 0.0 else self.least_m_s2
        if (most := self.most_m_s2 + shaft_m_s2) < 1.1 * self.least_m_s2:
            most = 1.1 * self.least_m_s2
        vertical = asked_m_s2 if asked_m_s2 > least else least
        self.saturated = vertical >= _VERTICAL_FRACTION * most
        self.vertical_m_s2 = _VERTICAL_FRACTION * most if self.saturated else vertical
        return most

    def limit_horizontal(self, asked_ned_m_s2: Vec3, left_m_s2: float) -> Vec3:
        """To what the thrust leaves, and to the tilt limit. Keeps the direction."""
        n, e, _ = asked_ned_m_s2
        horizontal, by_tilt = sqrt(n * n + e * e), self.vertical_m_s2 * self.max_slope
        if horizontal > by_tilt or horizontal > left_m_s2:
            allowed = min(by_tilt, left_m_s2)
            n, e = n * allowed / horizontal, e * allowed / horizontal
        return n, e, self.vertical_m_s2


class GradualThrustLimiter(ThrustLimiter):
    """A real rotor loses lift as it tilts into the wind, so giving up tilt at once would rock it."""

    def __init__(self, least_m_s2: float, most_m_s2: float, max_tilt_deg: float, height_first: bool) -> None:
        super().__init__(least_m_s2, most_m_s2, max_tilt_deg)
        self._horizontal_m_s2, self._deficit_m_s2 = most_m_s2, 0.0
        self._deficit_gain = _DEFICIT_GAIN if height_first else 0.0

    def limit(self, asked_ned_m_s2: Vec3, shaft_m_s2: float, tilt_cosine: float, airborne: bool) -> Vec3:
        if not airborne:
            return super().limit(asked_ned_m_s2, shaft_m_s2, tilt_cosine, airborne)
        n, e, asked = asked_ned_m_s2
        most = self.limit_vertical(asked, shaft_m_s2)
        if self.vertical_m_s2 / tilt_cosine > most:
            allowed = min(self._horizontal_m_s2, sqrt(n * n + e * e)) - _YIELD_M_S3 * LOOP_PERIOD_S
        else:
            allowed = self._horizontal_m_s2 + _YIELD_M_S3 * LOOP_PERIOD_S
        self._horizontal_m_s2 = most if allowed > most else min(max(allowed, _LEAST_HORIZONTAL_M_S2), most)
        n, e, vertical = self.limit_horizontal(asked_ned_m_s2, self._horizontal_m_s2)
        # Aimed by the lift that is left, it would tilt further with every loss, and lose more.
        deficit = 0.0
        if self.saturated:
            deficit = max(min(max(asked, self.least_m_s2 + max(shaft_m_s2, 0.0)), self.most_m_s2) - vertical, 0.0)
        self._deficit_m_s2 += LOOP_PERIOD_S / _DEFICIT_LAG_S * (deficit - self._deficit_m_s2)
        return n, e, vertical + self._deficit_gain * self._deficit_m_s2
