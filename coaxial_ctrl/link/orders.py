"""What the programs on a shared link ask of our flight: Offboard setpoints, and a change of speed."""

from collections.abc import Callable
from math import inf, isnan, nan
from typing import NamedTuple

from coaxial_base.errors import printable
from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.units import Vec3
from coaxial_ctrl.link.connection import AUTOPILOT, COMPONENT, Link

COMMAND_IDS = (mav.MAVLINK_MSG_ID_COMMAND_LONG, mav.MAVLINK_MSG_ID_COMMAND_INT)
ROUTER_SAYS = "coaxial: "
_LOCAL, _GLOBAL = mav.MAVLINK_MSG_ID_SET_POSITION_TARGET_LOCAL_NED, mav.MAVLINK_MSG_ID_SET_POSITION_TARGET_GLOBAL_INT
SETPOINT_IDS = (_LOCAL, _GLOBAL, mav.MAVLINK_MSG_ID_SET_ATTITUDE_TARGET)
_FRAMES = {  # those that PX4 takes
    _LOCAL: (mav.MAV_FRAME_LOCAL_NED, mav.MAV_FRAME_BODY_NED),
    _GLOBAL: (mav.MAV_FRAME_GLOBAL_INT, mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT, mav.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT),
}
_UNSET = nan, nan, nan
_LARGEST = 1e5  # metres, or metres a second; only a fault gives more


class Setpoint(NamedTuple):
    """What it leaves out is NaN."""

    frame: int
    position: Vec3  # north, east and down; or latitude and longitude in degrees, and altitude
    velocity_m_s: Vec3
    acceleration_m_s2: Vec3
    yaw_rad: float
    yaw_rate_rad_s: float


class SpeedOrder(NamedTuple):
    limit: str  # the field of `Limits`
    speed_m_s: float | None  # None is the mission's own


_LIMIT_BY_TYPE = {0: "speed_m_s", 1: "speed_m_s", 2: "climb_m_s", 3: "descent_m_s"}
_MISSIONS_OWN = -2


def read_setpoint(m: Message) -> Setpoint:
    """PX4 masks a global place whole, and so a body's vectors. It takes no place in the body's frame."""
    is_global, frame = m.get_msgId() == _GLOBAL, m.coordinate_frame
    place = (m.lat_int * 1e-7, m.lon_int * 1e-7, m.alt) if is_global else (m.x, m.y, m.z)
    given = *place, m.vx, m.vy, m.vz, m.afx, m.afy, m.afz, nan, m.yaw, m.yaw_rate  # by the mask's bits
    x, y, z, vx, vy, vz, ax, ay, az, _, yaw_rad, yaw_rad_s = (
        nan if m.type_mask >> bit & 1 else value for bit, value in enumerate(given)
    )
    position, velocity, acceleration = (x, y, z), (vx, vy, vz), (ax, ay, az)
    if is_global:
        position = _whole(position)
        frame = mav.MAV_FRAME_LOCAL_NED if position is _UNSET else frame
    elif frame == mav.MAV_FRAME_BODY_NED:
        position, velocity, acceleration = _UNSET, _whole(velocity), _whole(acceleration)
    return Setpoint(frame, position, velocity, acceleration, yaw_rad, yaw_rad_s)


def _whole(vector: Vec3) -> Vec3:
    return _UNSET if any(map(isnan, vector)) else vector


def objection_to_setpoint(m: Message) -> str | None:
    """Why it cannot be flown, in few enough words for one status text."""
    if (kind := m.get_msgId()) not in _FRAMES:
        return "attitude and rate setpoints are refused"
    frame, *vectors, yaw_rad, yaw_rad_s = setpoint = read_setpoint(m)
    if frame not in _FRAMES[kind] and not (kind == _GLOBAL and setpoint.position is _UNSET):
        return f"setpoints in frame {frame} are refused"
    if m.type_mask & mav.POSITION_TARGET_TYPEMASK_FORCE_SET and not all(map(isnan, setpoint.acceleration_m_s2)):
        return "force setpoints are refused"
    if any(abs(value) > _LARGEST for values in (*vectors, (yaw_rad, yaw_rad_s)) for value in values):
        return "a setpoint is out of all range"
    if any(all(map(isnan, axis)) for axis in zip(*vectors, strict=True)):
        return "a setpoint must give all three axes"
    return "a setpoint must give x and y together" if any(isnan(x) != isnan(y) for x, y, _ in vectors) else None


class Orders:
    """The newest of each. The router has kept back the setpoints that cannot be flown, and its words go to `tell`."""

    def __init__(self, link: Link, tell: Callable[[str], None]) -> None:
        self._link, self._tell = link, tell
        self.setpoint: Setpoint | None = None
        self.setpoint_s = -inf  # when it came, on the IMU's clock
        self.speed: SpeedOrder | None = None  # until somebody takes it
        link.guest_handlers |= dict.fromkeys(_FRAMES, self._setpoint) | dict.fromkeys(COMMAND_IDS, self._command)
        link.guest_handlers[mav.MAVLINK_MSG_ID_STATUSTEXT] = self._status_text

    def _is_for_the_autopilot(self, m: Message) -> bool:
        return m.target_system in (0, self._link.system) and m.target_component in (0, AUTOPILOT)

    def _setpoint(self, m: Message) -> None:
        if self._is_for_the_autopilot(m) and not objection_to_setpoint(m):  # another router may have let it by
            self.setpoint, self.setpoint_s = read_setpoint(m), self._link.telemetry.imu_time_s

    def _command(self, m: Message) -> None:
        is_ours = m.command == mav.MAV_CMD_DO_CHANGE_SPEED and self._is_for_the_autopilot(m)
        if is_ours and (limit := _LIMIT_BY_TYPE.get(m.param1)) and (m.param2 > 0 or m.param2 == _MISSIONS_OWN):
            self.speed = SpeedOrder(limit, m.param2 if m.param2 > 0 else None)

    def _status_text(self, m: Message) -> None:
        if m.get_srcComponent() == COMPONENT and m.text.startswith(ROUTER_SAYS):
            self._tell(f"on the shared link, {printable(m.text.removeprefix(ROUTER_SAYS))}")
