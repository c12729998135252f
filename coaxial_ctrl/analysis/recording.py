"""The signals that identification needs, from our own log or from one that PX4 recorded."""

from typing import NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.analysis.logs import Array, Log

_MIN_RATE_HZ = 100
_CLEAR_S = 2.0  # of take-off and landing, where the ground acts too


class Recording(NamedTuple):
    imu_time_s: Array
    rates_body_rad_s: Array
    specific_force_body_m_s2: Array
    command_time_s: Array
    torque: Array  # PX4's normalised roll, pitch and yaw
    throttle: Array
    airborne_s: tuple[float, float]
    px4_rate_p: Vec3  # where PX4's rate loop stood between these commands and the actuators
    over_link: bool  # whether a delay found in it includes the companion's link


def recording(log: Log) -> Recording:
    return _ours(log) if log.configuration else _px4s(log)


def _longest(time_s: Array, airborne: Array) -> tuple[float, float]:
    """The longest stretch in the air."""
    edges = np.flatnonzero(np.diff(np.concatenate([[0], airborne > 0, [0]]))).reshape(-1, 2)
    spans = [(time_s[start], time_s[min(end, len(time_s) - 1)]) for start, end in edges]
    start_s, end_s = max(spans, key=lambda span: span[1] - span[0], default=(0.0, 0.0))
    return start_s + _CLEAR_S, end_s - 2 * _CLEAR_S


def _ours(log: Log) -> Recording:
    states, commands = log.states(), log.topic("coaxial_actuators")
    if not commands:
        raise InputError(f"{log.path}: PX4 flew this, so the commands are in its own log. Name that .ulg file.")
    topics = (log.topic("coaxial_reference"), log.topic("coaxial_attitude_reference"))
    flying = np.concatenate([topic.stamps_us[topic["airborne"] > 0] for topic in topics if topic])
    return Recording(
        states.time_s,
        states["rates_body_rad_s"],
        states["specific_force_body_m_s2"],
        commands.time_s,
        commands["torque"],
        commands["throttle"],
        _longest(commands.time_s, np.isin(commands.stamps_us, flying).astype(float)),
        tuple(log.configuration["px4_rate_p"]),
        over_link=True,
    )


def _px4s(log: Log) -> Recording:
    names = ("sensor_combined", "vehicle_torque_setpoint", "vehicle_thrust_setpoint", "vehicle_land_detected")
    imu, torque, thrust, landed = map(log.topic, names)
    cure = "Add 'High rate' to SDLOG_PROFILE (17 with the default set) and fly again."
    if not (imu and torque and thrust and landed):
        missing = ", ".join(name for name in names if not log.topic(name))
        raise InputError(f"{log.path}: lacks {missing}. {cure}")
    if log.px4_parameters.get("CA_AIRFRAME", 12) != 12:
        raise InputError(f"{log.path}: is not from a coaxial helicopter (CA_AIRFRAME 12). Name a log that is.")
    for name, topic in zip(names, (imu, torque, thrust), strict=False):
        rate_hz = 1 / np.median(np.diff(topic.time_s)) if len(topic.time_s) > 2 else 0.0
        if rate_hz < _MIN_RATE_HZ:
            raise InputError(f"{log.path}: has {name} at {rate_hz:.0f} Hz, and needs {_MIN_RATE_HZ}. {cure}")
    return Recording(
        imu.time_s,
        imu["gyro_rad"],
        imu["accelerometer_m_s2"],
        torque.time_s,
        np.nan_to_num(torque["xyz"]),
        np.interp(torque.time_s, thrust.time_s, np.nan_to_num(-thrust["xyz"][:, 2])),
        _longest(np.append(landed.time_s, imu.time_s[-1]), np.append(1 - landed["landed"], 0)),
        ZERO,
        over_link=False,
    )
