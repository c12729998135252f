"""The MAVLink that the built-in autopilot speaks: the part of PX4's that the companion uses."""

import math
from collections.abc import Callable

from coaxial_base.mavlink.framing import send_packed
from coaxial_base.mavlink.messages import (
    BUILT_IN_UID,
    Decoder,
    Message,
    Mode,
    encoder,
    mav,
    pack_parameter,
    unpack_parameter,
)
from coaxial_base.units import Place
from sim_bridge.builtin.autopilot import Autopilot
from sim_bridge.physics.rigid_body import added
from sim_bridge.physics.sensors import place_of
from sim_bridge.transports.range_message import range_message

_SYSTEM = 1
_FORCE = 21196
_FASTEST_US = {mav.MAVLINK_MSG_ID_HIGHRES_IMU: 5000, mav.MAVLINK_MSG_ID_ODOMETRY: 10_000}
_POSE_TIMEOUT_US = 400_000  # PX4's
_UNKNOWN_COVARIANCE = [math.nan] + [0.0] * 20


class Protocol:
    def __init__(self, autopilot: Autopilot, home: Place, write: Callable[[bytes], None]) -> None:
        self._autopilot, self._home = autopilot, home
        self._decoder, self._send = Decoder(), encoder(write, _SYSTEM, mav.MAV_COMP_ID_AUTOPILOT1)
        self._has_gps, self._fix_sent_us = autopilot.world.scenario.sensors.position_source == "gps", 0
        self._senders: dict[int, Callable[[], None]] = {
            mav.MAVLINK_MSG_ID_ODOMETRY: self._odometry,
            mav.MAVLINK_MSG_ID_HIGHRES_IMU: self._imu,
            mav.MAVLINK_MSG_ID_HEARTBEAT: self._heartbeat,
            mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: self._landed_state,
            mav.MAVLINK_MSG_ID_SYS_STATUS: self._system_status,
            mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS: self._estimator_status,
            mav.MAVLINK_MSG_ID_GPS_RAW_INT: self._gps,
            mav.MAVLINK_MSG_ID_RC_CHANNELS: self._rc_channels,
            mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION: self._version,
            mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN: self._origin,
            mav.MAVLINK_MSG_ID_OPTICAL_FLOW_RAD: self._flow,
            mav.MAVLINK_MSG_ID_DISTANCE_SENSOR: self._range,
            mav.MAVLINK_MSG_ID_VFR_HUD: self._throttle,
        }
        self._intervals_us = {mav.MAVLINK_MSG_ID_HEARTBEAT: 1_000_000, mav.MAVLINK_MSG_ID_HIGHRES_IMU: 20_000}

    def stream(self) -> None:
        """Everything goes out with an IMU sample, so all rates follow the IMU's."""
        samples, between = divmod(self._autopilot.steps, 2)
        if not between:
            for kind, interval_us in self._intervals_us.items():
                if samples * 5000 % interval_us < 5000:
                    self._senders[kind]()

    def receive(self, data: bytes) -> None:
        autopilot = self._autopilot
        for m in self._decoder.feed(data):
            kind = m.get_msgId()
            if getattr(m, "target_system", 0) not in (0, _SYSTEM):
                continue
            if kind == mav.MAVLINK_MSG_ID_SET_ATTITUDE_TARGET:
                autopilot.take_setpoint((m.body_roll_rate, m.body_pitch_rate, m.body_yaw_rate), m.thrust)
            elif kind == mav.MAVLINK_MSG_ID_COMMAND_LONG:
                self._send.command_ack_send(m.command, self._command(m), 0, 0, m.get_srcSystem(), m.get_srcComponent())
            elif kind == mav.MAVLINK_MSG_ID_TIMESYNC and not m.tc1:
                self._send.timesync_send(autopilot.time_us * 1000, m.ts1)
            elif kind in (mav.MAVLINK_MSG_ID_PARAM_REQUEST_READ, mav.MAVLINK_MSG_ID_PARAM_SET):
                self._parameter(m, write=kind == mav.MAVLINK_MSG_ID_PARAM_SET)
            elif kind == mav.MAVLINK_MSG_ID_RC_CHANNELS_OVERRIDE:
                autopilot.take_sticks([getattr(m, f"chan{i}_raw") for i in range(1, 9)])

    def _parameter(self, m: Message, write: bool) -> None:
        parameters = self._autopilot.parameters
        if m.param_id not in parameters:
            return
        if write and type(value := unpack_parameter(m)) is type(parameters[m.param_id]):
            parameters[m.param_id] = value
            self._autopilot.configure()
        value = parameters[m.param_id]
        kind = mav.MAV_PARAM_TYPE_INT32 if isinstance(value, int) else mav.MAV_PARAM_TYPE_REAL32
        reply = self._send.param_value_encode(m.param_id.encode(), 0.0, kind, len(parameters), 65535)
        pack_parameter(self._send, reply, value)

    def _command(self, m: Message) -> int:
        autopilot, accepted = self._autopilot, True
        if m.command == mav.MAV_CMD_DO_SET_ACTUATOR:
            for i, value in enumerate((m.param1, m.param2, m.param3, m.param4, m.param5, m.param6)):
                if math.isfinite(value):
                    autopilot.mixer.peripherals[i] = value
        elif m.command in (mav.MAV_CMD_REQUEST_MESSAGE, mav.MAV_CMD_SET_MESSAGE_INTERVAL):
            kind = int(m.param1)
            if accepted := kind in self._senders:
                if m.command == mav.MAV_CMD_REQUEST_MESSAGE:
                    self._senders[kind]()
                elif m.param2 > 0:
                    self._intervals_us[kind] = max(round(m.param2), _FASTEST_US.get(kind, 0))
                else:
                    self._intervals_us.pop(kind, None)
        elif m.command == mav.MAV_CMD_DO_SET_MODE:
            accepted = autopilot.set_mode(Mode((int(m.param2), int(m.param3))))
        elif m.command == mav.MAV_CMD_COMPONENT_ARM_DISARM:
            accepted = self._arm() if m.param1 else autopilot.landed or m.param2 == _FORCE
            autopilot.armed = autopilot.armed and not (accepted and not m.param1)
        elif m.command == mav.MAV_CMD_DO_FLIGHTTERMINATION:
            autopilot.terminated = m.param1 > 0.5
        elif m.command != mav.MAV_CMD_RUN_PREARM_CHECKS:
            return int(mav.MAV_RESULT_UNSUPPORTED)
        return int(mav.MAV_RESULT_ACCEPTED if accepted else mav.MAV_RESULT_TEMPORARILY_REJECTED)

    def _arm(self) -> bool:
        if reason := self._autopilot.why_not_arm():
            self._send.statustext_send(mav.MAV_SEVERITY_CRITICAL, reason.encode())
        else:
            self._autopilot.arm()
        return not reason

    def _heartbeat(self) -> None:
        autopilot = self._autopilot
        flying = mav.MAV_STATE_CRITICAL if autopilot.failsafe else mav.MAV_STATE_ACTIVE
        status = flying if autopilot.armed else mav.MAV_STATE_STANDBY
        self._send.heartbeat_send(
            mav.MAV_TYPE_COAXIAL,
            mav.MAV_AUTOPILOT_GENERIC,
            mav.MAV_MODE_FLAG_CUSTOM_MODE_ENABLED | mav.MAV_MODE_FLAG_SAFETY_ARMED * autopilot.armed,
            autopilot.mode.custom_mode,
            mav.MAV_STATE_FLIGHT_TERMINATION if autopilot.terminated else status,
        )

    def _imu(self) -> None:
        means = self._autopilot.strapdown.force_m_s2 + self._autopilot.strapdown.rates_rad_s
        time_us, estimate = self._autopilot.time_us, self._autopilot.estimate
        fields = 0b111111 | mav.HIGHRES_IMU_UPDATED_PRESSURE_ALT * (estimate.pressure_us == time_us)
        air = estimate.pressure_altitude_m, 0
        send_packed(self._send, mav.MAVLink_highres_imu_message, time_us, *means, *[0] * 5, *air, fields, 0)

    def _odometry(self) -> None:
        autopilot, estimate, ned = self._autopilot, self._autopilot.estimate, mav.MAV_FRAME_LOCAL_NED
        strapdown = autopilot.strapdown
        velocity_ned_m_s = added(estimate.velocity_ned_m_s, strapdown.velocity_error_ned_m_s(autopilot.imu_offset_m))
        motion = *estimate.position_ned_m, *strapdown.attitude_q, *velocity_ned_m_s, *strapdown.rates_rad_s
        covariances = _UNKNOWN_COVARIANCE * 2
        send_packed(
            self._send, mav.MAVLink_odometry_message, autopilot.time_us, *motion, *covariances, ned, ned, 0, 0, 0
        )

    def _landed_state(self) -> None:
        landed = self._autopilot.landed
        self._send.extended_sys_state_send(0, mav.MAV_LANDED_STATE_ON_GROUND if landed else mav.MAV_LANDED_STATE_IN_AIR)

    def _throttle(self) -> None:
        self._send.vfr_hud_send(0, 0, 0, int(100 * self._autopilot.throttle), 0, 0)

    def _system_status(self) -> None:
        radio = mav.MAV_SYS_STATUS_SENSOR_RC_RECEIVER * self._autopilot.sticks_alive
        pack = self._autopilot.world.plant.aircraft.pack
        draw = (round(1000 * pack.voltage_v), round(min(100 * pack.current_a, 32_000))) if pack else (65535, -1)
        self._send.sys_status_send(
            radio, radio, radio, 0, *draw, round(100 * self._autopilot.battery), 0, 0, 0, 0, 0, 0
        )

    def _estimator_status(self) -> None:
        autopilot, estimate = self._autopilot, self._autopilot.estimate
        aided = self._has_gps or autopilot.time_us - estimate.aided_us < _POSE_TIMEOUT_US
        flags = 0b111111 | mav.ESTIMATOR_PRED_POS_HORIZ_REL * aided
        if estimate.flow:
            flags = flags & ~mav.ESTIMATOR_POS_HORIZ_ABS | mav.ESTIMATOR_POS_VERT_AGL
        accuracies_m = estimate.horizontal_accuracy_m, estimate.vertical_accuracy_m
        self._send.estimator_status_send(autopilot.time_us, flags, *[0.0] * 6, *accuracies_m)

    def _gps(self) -> None:
        """Without the speed and the course."""
        estimate = self._autopilot.estimate
        if (fix := estimate.fix) and estimate.aided_us > self._fix_sent_us:
            self._fix_sent_us, accuracy_mm = estimate.aided_us, round(1000 * estimate.accuracy_m)
            latitude_deg, longitude_deg, altitude_m = place_of(self._home, fix.position_ned_m)
            place = round(latitude_deg * 1e7), round(longitude_deg * 1e7), round(altitude_m * 1000)
            self._send.gps_raw_int_send(
                self._fix_sent_us, mav.GPS_FIX_TYPE_3D_FIX, *place, *[0] * 4, fix.satellites, h_acc=accuracy_mm
            )

    def _flow(self) -> None:
        autopilot = self._autopilot
        if (aid := autopilot.estimate.flow) and (flow := aid.flow):
            aid.flow, span_us, distance_m = None, round(flow.span_s * 1e6), aid.distance_m(autopilot.time_s)
            angles_rad = *flow.seen_rad, *flow.turned_rad
            self._send.optical_flow_rad_send(autopilot.time_us, 0, span_us, *angles_rad, 0, flow.quality, 0, distance_m)

    def _range(self) -> None:
        """As PX4 v1.15 does, it leaves out whether the reading is valid."""
        autopilot = self._autopilot
        if (aid := autopilot.estimate.flow) and (reading := aid.range):
            aid.range, sensors = None, autopilot.world.scenario.sensors
            self._send.send(range_message(autopilot.time_us, reading, sensors, with_quality=False))

    def _rc_channels(self) -> None:
        if channels_us := self._autopilot.channels_us:  # like PX4, once for each update
            self._send.rc_channels_send(self._autopilot.time_us // 1000 % 2**32, 8, *channels_us, *[65535] * 10, 100)
            self._autopilot.channels_us = None

    def _version(self) -> None:
        self._send.autopilot_version_send(0, 0, 0, 0, 0, *[bytes(8)] * 3, 0, 0, 0, BUILT_IN_UID.ljust(18, b"\0"))

    def _origin(self) -> None:
        if self._autopilot.estimate.flow:  # nothing ties it to the Earth
            return
        latitude_deg, longitude_deg, altitude_m = self._home
        self._send.gps_global_origin_send(
            round(latitude_deg * 1e7), round(longitude_deg * 1e7), round(altitude_m * 1000)
        )
