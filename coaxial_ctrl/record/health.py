"""What a pilot wants to see of the aircraft besides its path."""

from math import dist, nan, sqrt
from typing import NamedTuple

from coaxial_base.units import Vec3
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.link.telemetry import Telemetry

_FIXES = {2: "2D fix", 3: "3D fix", 4: "DGPS", 5: "RTK float", 6: "RTK fixed"}
_CHANNELS = {CYCLIC_SATURATED: "cyclic", THRUST_SATURATED: "thrust", YAW_SATURATED: "yaw"}
_FELT_PAIRS = 40  # of samples, which take a second


class Health(NamedTuple):
    battery: float  # NaN if PX4 does not know
    gps: str
    mode: str
    saturated: str  # the channels that reached a limit since the last look
    vibration_m_s2: float


class HealthMeter:
    def __init__(self, telemetry: Telemetry) -> None:
        self._telemetry = telemetry
        self.saturated = 0  # bits, set by whoever flies
        self._squares, self._count, self._vibration_m_s2 = 0.0, 0, nan

    def feel(self, last_m_s2: Vec3, force_m_s2: Vec3) -> None:
        """The change from sample to sample leaves out the manoeuvres, and doubles the power of what is fast."""
        self._squares += dist(last_m_s2, force_m_s2) ** 2
        self._count += 1

    def look(self) -> Health:
        telemetry = self._telemetry
        if self._count >= _FELT_PAIRS:
            self._vibration_m_s2, self._squares, self._count = sqrt(self._squares / self._count / 2), 0.0, 0
        bits, self.saturated = self.saturated, 0
        return Health(
            nan if telemetry.battery is None else telemetry.battery,
            self._gps(),
            telemetry.mode.name.title(),
            ", ".join(name for bit, name in _CHANNELS.items() if bits & bit) if bits else "",
            self._vibration_m_s2,
        )

    def _gps(self) -> str:
        if not (fix := self._telemetry.receivers.report):
            return "none"
        if self._telemetry.gps_lost:
            return "lost"
        return f"{_FIXES.get(fix.fix_type, 'no fix')}, {fix.satellites_visible} satellites"
