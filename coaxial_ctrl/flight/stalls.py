"""Getting the vehicle back after a stall.

We never select Offboard for this. PX4 goes back to it by itself when setpoints come again, and only if neither the
pilot nor another failsafe has acted meanwhile.
"""

from collections import deque
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.telemetry import Telemetry

RETURN_WITHIN_S: Final = 3.0  # PX4 has come down by 2 m by then, and should finish its landing
_COMES_BACK_S: Final = 0.4  # PX4 takes a tenth of this, and its heartbeat is asked for every 0.1 s
_ANSWER_S: Final = 0.3  # a heartbeat's round trip on the slowest link, and a second try
_FRESH_S: Final = 0.03  # three periods of the estimate
_MOST_STALLS: Final = 6  # a burst of loss makes a few; more within the next is a link that is not coming back
_REMEMBERED_S: Final = 10.0


class Stalls:
    def __init__(self, link: Link, takes_back: bool) -> None:
        self._link, self._takes_back = link, takes_back
        self.gap_s = 0.0  # of the stall that has yet to be dealt with
        self._times_s = deque([-1e9] * _MOST_STALLS, maxlen=_MOST_STALLS)
        self._landing_since_s: float | None = None

    def is_passing(self, telemetry: Telemetry) -> bool:
        """PX4 is in the Land mode that our silence chose, or might be, and may yet come back."""
        if not self._takes_back or telemetry.mode is not Mode.LAND:
            self._landing_since_s = None
            return False
        self._landing_since_s = self._landing_since_s or telemetry.imu_time_s
        return telemetry.imu_time_s - self._landing_since_s < _COMES_BACK_S

    def take_back(self, within_s: float) -> bool:
        """Gives whether setpoints may be sent again."""
        link, telemetry = self._link, self._link.telemetry
        if self.gap_s > within_s or telemetry.imu_time_s - self._times_s[0] < _REMEMBERED_S:
            return False
        if not link.await_status(lambda: telemetry.imu_time_s - telemetry.odometry_time_s < _FRESH_S, _ANSWER_S):
            return False
        if telemetry.mode not in (Mode.OFFBOARD, Mode.LAND) or telemetry.on_ground or not telemetry.armed:
            return False
        self._times_s.append(telemetry.imu_time_s)
        self.gap_s, self._landing_since_s = 0.0, None
        return not telemetry.killed
