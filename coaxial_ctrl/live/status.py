"""What the program is told of the vehicle."""

from math import degrees

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import Place, Vec3
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.link.connection import RETRY_S, Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.streams import request_streams
from coaxial_ctrl.live.messages import Status
from coaxial_ctrl.mission.projection import unproject
from coaxial_ctrl.vectors import add, less

_FIRST_ESTIMATE_S = 40.0  # as long as preflight waits
_ORIGIN = mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN
_ORIGIN_PERIOD_S = 1.0


class Tracker:
    """Any thread may ask for the `status`. Only the loop's may read the telemetry, which counts a sample as taken."""

    def __init__(self, link: Link, on_earth: bool) -> None:
        """`on_earth` is whether PX4 may have a global origin."""
        self._link, self._on_earth, self._origin_due_s = link, on_earth, 0.0
        self.origin: Place | None = None  # of PX4's local frame
        request_streams(link)
        link.wait(lambda: link.telemetry.odometry_samples and link.telemetry.imu_samples, _FIRST_ESTIMATE_S)
        link.command(mav.MAV_CMD_REQUEST_MESSAGE, _ORIGIN)
        link.wait(lambda: _ORIGIN in link.telemetry.latest, RETRY_S)
        self.seek_origin()
        self.state, self.flying = link.telemetry.state(), False
        self.take_off_ned_m: Vec3 = self.state.position_ned_m

    def look(self) -> None:
        self.state = self._link.telemetry.state()

    def read_origin(self) -> None:
        self.origin = read_origin(self._link) if self._on_earth else None

    def seek_origin(self) -> None:
        """On the ground, without waiting for one that PX4 does not have. It gets it some time after its GPS's fix."""
        link = self._link
        if self.origin or not self._on_earth:
            return
        if _ORIGIN in link.telemetry.latest:
            self.read_origin()
        elif link.port.now_s() >= self._origin_due_s:
            self._origin_due_s = link.port.now_s() + _ORIGIN_PERIOD_S
            link.send_command(mav.MAV_CMD_REQUEST_MESSAGE, _ORIGIN)

    def status(self) -> Status:
        state, origin, telemetry = self.state, self.origin, self._link.telemetry
        north_m, east_m, down_m = less(state.position_ned_m, self.take_off_ned_m)
        local = state.time_s, north_m, east_m, -down_m, degrees(heading_rad(state.attitude_q))
        place = unproject(origin, *add(state.position_ned_m, telemetry.shift_ned_m)[:2]) if origin else (None, None)
        motion = state.velocity_ned_m_s, state.attitude_q, state.rates_body_rad_s
        return Status(*local, *motion, telemetry.battery, self.flying, place[0], place[1])
