"""A range finder's reading in MAVLink, as the bridge and the built-in autopilot both send it."""

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.scenario import Sensors
from sim_bridge.physics.flow import Range

_INVALID, _BEST = 1, 100  # of signal_quality, where 0 is unknown


def range_message(time_us: int, reading: Range, sensors: Sensors, with_quality: bool) -> Message:
    return mav.MAVLink_distance_sensor_message(
        time_boot_ms=time_us // 1000 % 2**32,
        min_distance=round(100 * sensors.range_least_m),
        max_distance=round(100 * sensors.range_most_m),
        current_distance=round(100 * reading.distance_m),
        type=mav.MAV_DISTANCE_SENSOR_LASER,
        id=0,
        orientation=mav.MAV_SENSOR_ROTATION_PITCH_270,
        covariance=0,
        signal_quality=(_BEST if reading.is_valid else _INVALID) * with_quality,
    )
