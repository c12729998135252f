"""What a pilot wants to see of the aircraft besides its path."""

from math import nan, sqrt
from typing import NamedTuple

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import Vec3
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.link.telemetry import Telemetry

_FIXES = {2: "2D fix", 3: "3D fix", 4: "DGPS", 5: "RTK float", 6: "RTK fixed"}
_CHANNELS = {CYCLIC_SATURATED: "cyclic", THRUST_SATURATED: "thrust", YAW_SATURATED: "yaw"}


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
        self._force_m_s2: Vec3 | None = None
        self._squares, self._count, self._vibration_m_s2 = 0.0, 0, nan

    def feel(self, force_m_s2: Vec3) -> None:
        """The change from sample to sample leaves out the manoeuvres, and doubles the power of what is fast."""
        if self._force_m_s2:
            x, y, z = force_m_s2
            old_x, old_y, old_z = self._force_m_s2
            x, y, z = x - old_x, y - old_y, z - old_z
            self._squares += x * x + y * y + z * z
            self._count += 1
        self._force_m_s2 = force_m_s2

    def look(self) -> Health:
        telemetry = self._telemetry
        if self._count >= 100:
            self._vibration_m_s2, self._squares, self._count = sqrt(self._squares / self._count / 2), 0.0, 0
        bits, self.saturated = self.saturated, 0
        return Health(
            nan if telemetry.battery is None else telemetry.battery,
            self._gps(),
            telemetry.mode.name.title(),
            ", ".join(name for bit, name in _CHANNELS.items() if bits & bit),
            self._vibration_m_s2,
        )

    def _gps(self) -> str:
        if not (fix := self._telemetry.latest.get(mav.MAVLINK_MSG_ID_GPS_RAW_INT)):
            return "none"
        if self._telemetry.gps_lost:
            return "lost"
        return f"{_FIXES.get(fix.fix_type, 'no fix')}, {fix.satellites_visible} satellites"
