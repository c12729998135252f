"""The signals that identification needs, from our own log or from one that PX4 recorded."""

from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

from coaxial_base.errors import InputError
from coaxial_base.units import LOOP_PERIOD_S, ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter, gyro_filter
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.planning.thin_air import at_altitude, by_barometer
from coaxial_ctrl.reports.logs import Array, Log, Topic
from coaxial_ctrl.signals import GAP_S, LONGEST_GAP_S

_MIN_RATE_HZ = 100  # eight samples to a period of the highest tone
_CLEAR_S = 2.0  # of take-off and landing, where the ground acts too
_COAXIAL_TYPE, _COAXIAL_AIRFRAME, _OLDEST_PX4 = 3, 12, (1, 15)
_PX4_OWN_DELAY_S = 0.005  # one cycle of its rate loop


class Signal(NamedTuple):
    time_s: Array
    values: Array  # a column for each channel

    def at(self, time_s: Array) -> Array:
        """Interpolated, with a row for each channel."""
        return np.array([np.interp(time_s, self.time_s, column) for column in self.values.T])


def lagged(rows: Array, lag_s: float) -> Array:
    """Through a first-order lag. The samples are a loop period apart."""
    kept, first = np.exp(-LOOP_PERIOD_S / lag_s), rows[..., :1]
    return np.asarray(first + lfilter([1 - kept], [1, -kept], rows - first))


class Recording(NamedTuple):
    imu: Signal  # three rates, then three specific forces
    commands: Signal  # roll and pitch cyclic, PX4's yaw torque and throttle
    probes: Signal  # roll, pitch, yaw and thrust, as excited from outside the loop
    airborne_s: tuple[float, float]  # and excited
    aloft_s: tuple[float, float]  # excited or not
    motion: Signal | None  # the attitude's quaternion, and the velocity north, east and down
    thrust_curve: float  # that the throttle went through
    known_delay_s: float  # up to PX4's outputs
    over_link: bool  # whether that includes the companion's link
    px4_rate_p: Vec3 = ZERO  # where PX4's rate loop stood between these commands and the actuators
    px4_to_cyclic: Array = np.eye(2)
    route_filter_hz: Vec3 = ZERO
    px4_rate_i: Vec3 = ZERO
    px4_gyro: GyroFilter = STOCK_FILTER


def recording(log: Log, vehicle: Vehicle) -> Recording:
    return _ours(log, vehicle) if log.configuration else _px4s(log, vehicle)


def in_the_air_of(log: Log, vehicle: Vehicle) -> Vehicle:
    """What is learnt holds where it flew, and so must what is carried over."""
    if log.configuration:
        return at_altitude(vehicle, log.configuration["vehicle"].get("density_altitude_m", vehicle.density_altitude_m))
    air = log.topic("vehicle_air_data")
    return by_barometer(vehicle, float(np.median(np.nan_to_num(air["baro_alt_meter"])))) if air else vehicle


def _longest(time_s: Array, airborne: Array) -> tuple[float, float]:
    """The longest stretch in the air."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], airborne > 0, [0]]))).reshape(-1, 2)
    spans = [(time_s[start], time_s[min(end, len(time_s) - 1)]) for start, end in edges]
    start_s, end_s = max(spans, key=lambda span: span[1] - span[0], default=(0.0, 0.0))
    return start_s + _CLEAR_S, end_s - _CLEAR_S


def _signal(topic: Topic | None, *names: str) -> Signal:
    if not topic:
        return Signal(np.zeros(1), np.zeros((1, 4)))
    return Signal(topic.time_s, np.nan_to_num(np.column_stack([topic[name] for name in names])))


def _evenly(imu: Signal) -> Signal:
    """A reading after a gap is the mean over it, so it stands for each sample that the gap lacks."""
    steps_s = np.diff(imu.time_s, prepend=imu.time_s[0])
    counts = np.where((steps_s > GAP_S) & (steps_s < LONGEST_GAP_S), np.round(steps_s / LOOP_PERIOD_S), 1).astype(int)
    time_s = np.interp(np.arange(1, counts.sum() + 1), np.cumsum(counts), imu.time_s)
    return Signal(time_s, np.repeat(imu.values, counts, axis=0))


def _ours(log: Log, vehicle: Vehicle) -> Recording:
    states, commands, configuration = log.states(), log.topic("coaxial_actuators"), log.configuration
    if not commands:
        raise InputError(f"{log.path}: PX4 flew this, so the commands are in its own log. Name that .ulg file.")
    sticks = log.topic("coaxial_attitude_reference")
    topics = (log.topic("coaxial_reference"), sticks)
    flying = np.concatenate([topic.stamps_us[topic["airborne"] > 0] for topic in topics if topic])
    aloft_s = start_s, end_s = _longest(commands.time_s, np.isin(commands.stamps_us, flying).astype(float))
    if injection := log.topic("coaxial_injection"):
        given = _signal(injection, "moment_body_n_m", "thrust_n")
        probes = Signal(commands.time_s, np.zeros((len(commands.time_s), 4)))
        probes.values[np.isin(commands.stamps_us, injection.stamps_us)] = given.values[
            given.time_s <= commands.time_s[-1]
        ]
        first_s, last_s = _longest(probes.time_s, np.abs(probes.values[:, 2:]).sum(axis=1))  # not autotune's take-off
        if last_s <= first_s:
            first_s, last_s = _longest(probes.time_s, np.abs(probes.values).sum(axis=1))
        start_s, end_s = max(start_s, first_s - _CLEAR_S), min(end_s + _CLEAR_S, last_s + _CLEAR_S)
    else:
        probes = _signal(sticks, "roll_rad", "pitch_rad", "yaw_rate_rad_s", "thrust_n")
    path = TorquePath(configuration["px4_parameters"], _angles_deg(configuration["vehicle"], vehicle))
    return Recording(
        _evenly(_signal(states, "rates_body_rad_s", "specific_force_body_m_s2")),
        _signal(commands, "torque", "throttle"),
        probes,
        (start_s, end_s),
        aloft_s,
        _signal(states, "attitude_q", "velocity_ned_m_s"),
        configuration["vehicle"]["rotors"]["thrust_curve"],
        configuration["delay_s"],
        over_link=True,
        px4_rate_p=tuple(configuration["px4_rate_p"]),
        px4_to_cyclic=path.to_cyclic,
        px4_rate_i=path.rate_i,
        px4_gyro=gyro_filter(configuration["px4_parameters"]),
        route_filter_hz=tuple(configuration.get("route_filter_hz", ZERO)),
    )


def _angles_deg(flown: dict[str, dict[str, list[float]]], vehicle: Vehicle) -> list[float]:
    angles_deg = flown["swashplate"]["servo_angles_deg"]
    if angles_deg != list(vehicle.swashplate.servo_angles_deg):
        raise InputError(f"this flew with servos at {angles_deg} degrees. Give a --vehicle that has the same.")
    return angles_deg


def _insist_on_coaxial(log: Log) -> None:
    """First, as no logging profile would cure these."""
    parameters, version = log.px4_parameters, log.px4_version
    old = version is not None and (0, 0) < tuple(version[:2]) < _OLDEST_PX4
    kind, airframe = parameters.get("MAV_TYPE", _COAXIAL_TYPE), parameters.get("CA_AIRFRAME")
    if kind != _COAXIAL_TYPE or (not old and airframe not in (None, _COAXIAL_AIRFRAME)):
        seen = f"MAV_TYPE is {kind:g}" if kind != _COAXIAL_TYPE else f"CA_AIRFRAME is {airframe:g}"
        also = f" Its PX4 v{version[0]}.{version[1]} is old firmware too: v1.15 is needed." if old else ""
        raise InputError(f"{log.path}: is not from a coaxial helicopter ({seen}). Name a log that is.{also}")
    if old:
        raise InputError(
            f"{log.path}: is from old firmware, PX4 v{version[0]}.{version[1]}, which has no coaxial allocator. "
            "Flash v1.15 or later, and fly again."
        )


def _px4s(log: Log, vehicle: Vehicle) -> Recording:
    _insist_on_coaxial(log)
    names = ("sensor_combined", "vehicle_torque_setpoint", "vehicle_thrust_setpoint", "vehicle_land_detected")
    imu, torque, thrust, landed = map(log.topic, names)
    cure = "Add 'High rate' to SDLOG_PROFILE (17 with the default set) and fly again."
    if not (imu and torque and thrust and landed):
        missing = ", ".join(name for name in names if not log.topic(name))
        raise InputError(f"{log.path}: lacks {missing}. {cure}")
    for name, topic in zip(names, (imu, torque, thrust), strict=False):
        rate_hz = 1 / np.median(np.diff(topic.time_s)) if len(topic.time_s) > 2 else 0.0
        if rate_hz < _MIN_RATE_HZ:
            raise InputError(f"{log.path}: has {name} at {rate_hz:.0f} Hz, and needs {_MIN_RATE_HZ}. {cure}")
    angles_deg = vehicle.swashplate.servo_angles_deg
    if (count := log.px4_parameters.get("CA_SP0_COUNT", len(angles_deg))) != len(angles_deg):
        raise InputError(f"{log.path}: flew with {count:g} servos. Give a --vehicle that has as many.")
    path, torques = TorquePath(log.px4_parameters, angles_deg), np.nan_to_num(torque["xyz"])
    throttle = np.interp(torque.time_s, thrust.time_s, np.nan_to_num(-thrust["xyz"][:, 2]))
    commands = np.column_stack([torques[:, :2] @ path.to_cyclic.T + path.trim, torques[:, 2], throttle])
    aloft_s = _longest(np.append(landed.time_s, imu.time_s[-1]), np.append(1 - landed["landed"], 0))
    return Recording(
        _signal(imu, "gyro_rad", "accelerometer_m_s2"),
        Signal(torque.time_s, commands),
        _signal(log.topic("manual_control_setpoint"), "roll", "pitch", "yaw", "throttle"),
        aloft_s,
        aloft_s,
        _px4s_motion(log),
        path.thrust_curve,
        _PX4_OWN_DELAY_S,
        over_link=False,
    )


def _px4s_motion(log: Log) -> Signal | None:
    attitude, position = log.topic("vehicle_attitude"), log.topic("vehicle_local_position")
    if not (attitude and position and np.all(position["v_xy_valid"])):
        return None
    velocity = [np.interp(attitude.time_s, position.time_s, position[name]) for name in ("vx", "vy", "vz")]
    return Signal(attitude.time_s, np.nan_to_num(np.column_stack([attitude["q"], *velocity])))
