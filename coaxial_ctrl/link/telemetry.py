"""The newest state and status, kept sane whatever order and shape the messages come in."""

from collections import deque
from collections.abc import Callable
from functools import partial
from math import copysign, hypot, sqrt
from typing import Final

from coaxial_base.mavlink.messages import Message, Mode, mav
from coaxial_base.px4.airframe import FAILSAFE_HOLD_S
from coaxial_base.px4.parameter import Value
from coaxial_base.units import ZERO, Quaternion, Vec3
from coaxial_ctrl.angles import heading_rad, wrap_rad
from coaxial_ctrl.link.gaps import Estimate, GapFiller
from coaxial_ctrl.link.receivers import Receivers
from coaxial_ctrl.signals import State, built
from coaxial_ctrl.vectors import add

DROPOUT_S: Final = 1.1  # of a sensor, which is ridden out
_UNDECIDED_S: Final = 2 * FAILSAFE_HOLD_S  # with room for the link's jitter
_REBOOT_S: Final = 2.0  # a stamp this far back is no late packet
_REBOOT_SAMPLES: Final = 5  # in a row, so that one garbled stamp is no reboot
_SANE: Final = 1e7  # NaN and infinity fail a comparison with this too
_NEW_PRESSURE: Final[int] = mav.HIGHRES_IMU_UPDATED_PRESSURE_ALT
_MAX_EXTRAPOLATION_S: Final = 0.1  # over longer, the rates and the velocity no longer hold


class Telemetry:
    """Stamps are 64-bit microseconds, so the wrap of MAVLink's 32-bit clocks never shows."""

    def __init__(self) -> None:
        self.imu_time_s = self.odometry_time_s = -1.0
        self.imu_samples = self.odometry_samples = 0
        self.bad_samples = self.estimator_resets = self.heartbeats = 0
        self.rebooted = False
        self.mode = Mode.OTHER
        self.armed_in_s: dict[Mode, float] = {}  # when it last was
        self.armed = self.killed = self.hitl = self.ready_to_arm = self.on_ground = False
        self.failsafe = False  # PX4 chose the mode, and not the pilot or we
        self.undecided = False  # it may be in the short Hold with which a failsafe begins
        self.had_failsafe, self._failsafe_s = False, 0.0  # in this flight, or the last
        self.parameters: dict[str, Value] = {}  # those that have been read
        self.battery: float | None = None
        self.latest: dict[int, Message] = {}
        self.imu = GapFiller(self.parameters)
        self._rates_rad_s = self._position_m = self._velocity_m_s = ZERO
        self._attitude_q: Quaternion = (1.0, 0.0, 0.0, 0.0)
        self._reset_counter: int | None = None
        self.shift_ned_m = self.bias_ned_m_s = ZERO  # PX4's position and velocity, less ours
        self.pressure_altitude_m, self.pressures = 0.0, 0  # the barometer's newest reading, and their count
        self.heading_jumps_rad = 0.0  # their sum
        self._early_samples = 0
        self.receivers = Receivers(self.parameters, DROPOUT_S)
        self.fix: Message | None = None  # the newest that was 3D
        self._fix_period_s, self._fix_heard_s = 1.0, 0.0
        self.ranges_m: deque[tuple[float, float]] = deque(maxlen=30)  # a range finder's readings, each with our down
        self.handlers: dict[int, Callable[[Message], None]] = {
            mav.MAVLINK_MSG_ID_HIGHRES_IMU: self._imu,
            mav.MAVLINK_MSG_ID_ODOMETRY: self._odometry,
            mav.MAVLINK_MSG_ID_GPS_RAW_INT: partial(self._gps, 0),
            mav.MAVLINK_MSG_ID_GPS2_RAW: partial(self._gps, 1),
            mav.MAVLINK_MSG_ID_HEARTBEAT: self._heartbeat,
            mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state,
            mav.MAVLINK_MSG_ID_SYS_STATUS: self._system_status,
        }

    def state(self) -> State:
        """The estimate, carried forward to the newest IMU sample."""
        time_s, position_m, attitude_q = self.imu_time_s, self._position_m, self._attitude_q
        if dt_s := time_s - self.odometry_time_s:
            position_m, attitude_q = self._carried_forward(dt_s)
        rates_rad_s, force_m_s2 = self.imu.take()
        return State(time_s, position_m, self._velocity_m_s, attitude_q, rates_rad_s, force_m_s2)

    def _carried_forward(self, dt_s: float) -> tuple[Vec3, Quaternion]:
        if abs(dt_s) > _MAX_EXTRAPOLATION_S:
            dt_s = copysign(_MAX_EXTRAPOLATION_S, dt_s)
        n, e, d = self._position_m
        vn, ve, vd = self._velocity_m_s
        w, x, y, z = self._attitude_q
        p, q, r = self._rates_rad_s
        p, q, r = 0.5 * dt_s * p, 0.5 * dt_s * q, 0.5 * dt_s * r
        scale = 1.0 / sqrt(1.0 + p * p + q * q + r * r)
        attitude_q = (
            scale * (w - x * p - y * q - z * r),
            scale * (x + w * p + y * r - z * q),
            scale * (y + w * q + z * p - x * r),
            scale * (z + w * r + x * q - y * p),
        )
        return (n + vn * dt_s, e + ve * dt_s, d + vd * dt_s), attitude_q

    @property
    def is_aloft(self) -> bool:
        return self.armed and not self.on_ground

    @property
    def gps_lost(self) -> bool:
        """It had a fix, and has had none for longer than a dropout."""
        return self.fix is not None and self.imu_time_s - self._fix_heard_s > DROPOUT_S + 2 * self._fix_period_s

    def adopt_estimator_frame(self) -> None:
        """Stop smoothing over past resets, so that positions are PX4's own again. For before take-off."""
        self.correct(self.shift_ned_m, ZERO)
        self.estimator_resets = 0

    def correct(self, moved_ned_m: Vec3, faster_ned_m_s: Vec3) -> None:
        """Move our position by so much, and from now on take the velocity to be so much more than PX4's."""
        (n, e, d), (vn, ve, vd) = moved_ned_m, faster_ned_m_s
        self._position_m, self.shift_ned_m = add(self._position_m, moved_ned_m), add(self.shift_ned_m, (-n, -e, -d))
        self._velocity_m_s = add(self._velocity_m_s, add(self.bias_ned_m_s, faster_ned_m_s))
        self.bias_ned_m_s = -vn, -ve, -vd

    def _imu(self, m: Message) -> None:
        time_s: float = m.time_usec * 1e-6
        rates_rad_s: Vec3 = m.xgyro, m.ygyro, m.zgyro
        force_m_s2: Vec3 = m.xacc, m.yacc, m.zacc
        if time_s <= self.imu_time_s:
            self._early_samples += time_s < self.imu_time_s - _REBOOT_S
            self.rebooted = self.rebooted or self._early_samples >= _REBOOT_SAMPLES
        elif hypot(*rates_rad_s) + hypot(*force_m_s2) < _SANE:
            self.imu_time_s, self._early_samples = time_s, 0
            self._rates_rad_s = rates_rad_s
            self.imu.sample(time_s, rates_rad_s, force_m_s2)
            self.imu_samples += 1
            if m.fields_updated & _NEW_PRESSURE and abs(m.pressure_alt) < _SANE:
                self.pressure_altitude_m, self.pressures = m.pressure_alt, self.pressures + 1
        else:
            self.bad_samples += 1

    def _odometry(self, m: Message) -> None:
        time_s: float = m.time_usec * 1e-6
        if time_s <= self.odometry_time_s or not m.frame_id == m.child_frame_id == mav.MAV_FRAME_LOCAL_NED:
            return
        w, x, y, z = m.q
        position_m: Vec3 = m.x, m.y, m.z
        velocity_m_s: Vec3 = m.vx, m.vy, m.vz
        if not (hypot(*position_m) + hypot(*velocity_m_s) < _SANE and 0.98 < w * w + x * x + y * y + z * z < 1.02):
            self.bad_samples += 1
            return
        rates_rad_s: Vec3 = m.rollspeed, m.pitchspeed, m.yawspeed
        if hypot(*rates_rad_s) < _SANE:
            self.imu.estimate(built(Estimate, (time_s, (w, x, y, z), velocity_m_s, rates_rad_s, m.reset_counter)))
        if m.reset_counter != self._reset_counter:
            if self._reset_counter is not None:
                self._absorb_reset(position_m, (w, x, y, z), time_s - self.odometry_time_s)
            self._reset_counter = m.reset_counter
        n, e, d = self.shift_ned_m
        vn, ve, vd = self.bias_ned_m_s
        self._position_m = position_m[0] - n, position_m[1] - e, position_m[2] - d
        self._velocity_m_s = velocity_m_s[0] - vn, velocity_m_s[1] - ve, velocity_m_s[2] - vd
        self._attitude_q, self.odometry_time_s = (w, x, y, z), time_s
        self.odometry_samples += 1

    def _absorb_reset(self, position_m: Vec3, attitude_q: Quaternion, dt_s: float) -> None:
        """The estimate jumped and the vehicle did not, so keep our frame where it was.

        The new heading is kept, as only that agrees with the velocity. Guidance turns its reference with it.
        """
        turned_rad = heading_rad(attitude_q) - heading_rad(self._attitude_q)
        self.heading_jumps_rad += wrap_rad(turned_rad - self._rates_rad_s[2] * dt_s)
        motion = zip(position_m, self._position_m, self._velocity_m_s, strict=True)
        n, e, d = (new - old - speed * dt_s for new, old, speed in motion)
        self.shift_ned_m = n, e, d
        self.estimator_resets += 1

    def _gps(self, number: int, m: Message) -> None:
        if self.receivers.hear(number, m, self.imu_time_s) and m.fix_type >= mav.GPS_FIX_TYPE_3D_FIX:
            if self.fix and type(m) is type(self.fix) and m.time_usec > self.fix.time_usec:
                self._fix_period_s = min(self._fix_period_s, (m.time_usec - self.fix.time_usec) * 1e-6)
            self.fix, self._fix_heard_s = m, self.imu_time_s

    def _heartbeat(self, m: Message) -> None:
        self.mode = Mode.from_custom_mode(m.custom_mode)
        armed = bool(m.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)
        self.had_failsafe = self.had_failsafe and (self.armed or not armed)
        self.armed = armed
        if armed:
            self.armed_in_s[self.mode] = self.imu_time_s
        self.hitl = bool(m.base_mode & mav.MAV_MODE_FLAG_HIL_ENABLED)
        self.killed = m.system_status == mav.MAV_STATE_FLIGHT_TERMINATION
        failsafe: bool = m.system_status == mav.MAV_STATE_CRITICAL
        if failsafe and not self.failsafe:
            self.had_failsafe, self._failsafe_s = True, self.imu_time_s
        self.failsafe = failsafe
        self.undecided = failsafe and self.mode is Mode.HOLD and self.imu_time_s - self._failsafe_s < _UNDECIDED_S
        self.ready_to_arm = m.system_status == mav.MAV_STATE_STANDBY
        self.latest[mav.MAVLINK_MSG_ID_HEARTBEAT] = m
        self.heartbeats += 1

    def _landed_state(self, m: Message) -> None:
        self.on_ground = m.landed_state == mav.MAV_LANDED_STATE_ON_GROUND

    def _system_status(self, m: Message) -> None:
        self.battery = m.battery_remaining / 100 if m.battery_remaining >= 0 else None
        self.latest[mav.MAVLINK_MSG_ID_SYS_STATUS] = m
