"""Asking for telemetry, and measuring what really comes."""

from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from coaxial_base.mavlink.messages import Message, ask_time, mav
from coaxial_ctrl.link.connection import Link

# Twice the rate that exists: asked for exactly 200 Hz, PX4 skips a sample whenever its sender is early.
WANTED_HZ = {
    mav.MAVLINK_MSG_ID_HIGHRES_IMU: 400,
    mav.MAVLINK_MSG_ID_ODOMETRY: 200,
    mav.MAVLINK_MSG_ID_EXTENDED_SYS_STATE: 10,
    mav.MAVLINK_MSG_ID_SYS_STATUS: 2,
    mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS: 10,
    mav.MAVLINK_MSG_ID_GPS_RAW_INT: 20,  # every fix, as one poor one costs 5 s of them
    mav.MAVLINK_MSG_ID_GPS2_RAW: 20,
    mav.MAVLINK_MSG_ID_VIBRATION: 2,
    mav.MAVLINK_MSG_ID_DISTANCE_SENSOR: 10,
}
# PX4's fastest defaults. Slowed and not stopped, as a ground station may share the link.
_SLOWED_HZ = {
    mav.MAVLINK_MSG_ID_ATTITUDE: 10,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 5,
    mav.MAVLINK_MSG_ID_VFR_HUD: 2,
    mav.MAVLINK_MSG_ID_ALTITUDE: 2,
    mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 2,
    mav.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: 0,
    mav.MAVLINK_MSG_ID_ATTITUDE_TARGET: 0,
    mav.MAVLINK_MSG_ID_POSITION_TARGET_LOCAL_NED: 0,
    mav.MAVLINK_MSG_ID_SERVO_OUTPUT_RAW: 0,
    290: 0,  # ESC_INFO and ESC_STATUS, which pymavlink does not name
    291: 0,
    mav.MAVLINK_MSG_ID_TIMESYNC: 0,
}
STANDBY_HZ = {mav.MAVLINK_MSG_ID_VFR_HUD: 25}  # it has PX4's throttle, from which we take over
PLANNER_HZ = {  # a planner closes its own loop on these, and MAVROS makes its pose of the first two
    mav.MAVLINK_MSG_ID_LOCAL_POSITION_NED: 30,
    mav.MAVLINK_MSG_ID_ATTITUDE_QUATERNION: 30,
    mav.MAVLINK_MSG_ID_GLOBAL_POSITION_INT: 10,
}
INSIDE_PX4_S = 0.006  # the IMU's averaging, and the wait for the rate loop's next run
# A ground station fetches files as it connects, and each burst fills PX4's transmit buffer for up to 0.1 s.
_TRANSFERS = (mav.MAVLINK_MSG_ID_FILE_TRANSFER_PROTOCOL, mav.MAVLINK_MSG_ID_LOG_DATA)
_MOST_MEASUREMENTS = 8  # 12 s, in which a serial link carries PX4's metadata several times over
MIN_IMU_HZ = 150  # lost samples are delay that the margins do not allow for
MIN_ODOMETRY_HZ = 40  # the estimate is then carried forward by at most 25 ms
MAX_ROUND_TRIP_S = 0.08  # near PX4's Offboard time-out


class LinkQuality(NamedTuple):
    imu_hz: float
    odometry_hz: float
    round_trip_s: float | None  # from a sample's stamp to the arrival of our answer, on PX4's clock
    worst_round_trip_s: float | None
    overtaken: float  # the share of IMU samples that had a newer one behind them when we woke
    gaps: float  # the share that came after one or more that were lost

    @property
    def loop_delay_s(self) -> float:
        return round((self.round_trip_s or 0.0) + INSIDE_PX4_S, 4)


def set_rate(link: Link, message_id: int, rate_hz: float) -> None:
    link.command(mav.MAV_CMD_SET_MESSAGE_INTERVAL, message_id, 1e6 / rate_hz if rate_hz else -1)


def request_streams(link: Link, more_hz: Mapping[int, int] | None = None) -> None:
    for message_id, rate_hz in {**_SLOWED_HZ, **WANTED_HZ, **(more_hz or {})}.items():
        set_rate(link, message_id, rate_hz)


def wait_for_full_rate(link: Link, least_hz: float) -> float:
    """PX4 throttles a link that nobody reads, for up to 2 s. Gives the IMU's rate."""
    link.pause(0.1)  # what queued up meanwhile was sent before that
    for _ in range(10):
        if (imu_hz := measure(link, 0.5).imu_hz) >= least_hz:
            break
    return imu_hz


def measure_undisturbed(link: Link) -> LinkQuality:
    """Measure again for as long as a transfer shares the link, and once more before any link is found unfit."""
    latest = link.telemetry.latest
    for attempt in range(_MOST_MEASUREMENTS):
        for kind in _TRANSFERS:
            latest.pop(kind, None)
        quality = measure(link)
        if not (any(kind in latest for kind in _TRANSFERS) or (attempt == 0 and _looks_unfit(quality))):
            break
    return quality


def _looks_unfit(quality: LinkQuality) -> bool:
    held_up = quality.worst_round_trip_s is None or quality.worst_round_trip_s > MAX_ROUND_TRIP_S
    return held_up or quality.imu_hz < MIN_IMU_HZ or quality.odometry_hz < MIN_ODOMETRY_HZ


def measure(link: Link, duration_s: float = 1.5) -> LinkQuality:
    """Answer every fifth IMU sample with a TIMESYNC, as the loop will answer with a setpoint."""
    telemetry = link.telemetry
    asked: set[int] = set()
    trips_s: list[float] = []

    wakes = 0

    def ask() -> None:
        nonlocal wakes
        wakes += 1
        if telemetry.imu_samples % 5 == 0:
            asked.add(stamp_ns := round(telemetry.imu_time_s * 1e9))
            ask_time(link.send, link.system or 0, stamp_ns)

    def answered(m: Message) -> None:
        if m.tc1 and m.ts1 in asked:
            trips_s.append((m.tc1 - m.ts1) * 1e-9)

    link.next_sample(telemetry.imu_samples, 1.0)
    start_s, imu, odometry = telemetry.imu_time_s, telemetry.imu_samples, telemetry.odometry_samples
    gaps = telemetry.imu.gaps
    link.handlers[mav.MAVLINK_MSG_ID_TIMESYNC], link.on_sample = answered, ask
    try:
        link.wait(lambda: telemetry.imu_time_s - start_s >= duration_s, 4 * duration_s)
    finally:
        del link.handlers[mav.MAVLINK_MSG_ID_TIMESYNC]
        link.on_sample = None
    span_s = max(telemetry.imu_time_s - start_s, duration_s)
    trips_s.sort()
    return LinkQuality(
        (telemetry.imu_samples - imu) / span_s,
        (telemetry.odometry_samples - odometry) / span_s,
        fmean(trips_s[: len(trips_s) - len(trips_s) // 10]) if trips_s else None,
        max(trips_s, default=None),
        1 - wakes / max(telemetry.imu_samples - imu, wakes, 1) if wakes else 0.0,
        (telemetry.imu.gaps - gaps) / max(telemetry.imu_samples - imu, 1),
    )
