"""How high the ground may be under a landing."""

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.signals import State

_SIGMAS = 3.0  # the height was as uncertain at take-off as it is now
_MAX_UNCERTAINTY_M = 10.0  # more would spend the battery on a slow descent


def height_uncertainty_m(telemetry: Telemetry) -> float:
    """From the accuracy that PX4 states, and the jumps in height that were absorbed."""
    status = telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)
    fix = telemetry.latest.get(mav.MAVLINK_MSG_ID_GPS_RAW_INT)
    # The estimator averages a GPS that wanders, and then claims more than the receiver does.
    stated_m = (status.pos_vert_accuracy if status else 0.0), (fix.v_acc / 1000 if fix else 0.0)
    sigma_m = max((m for m in stated_m if m > 0), default=0.0)
    return min(_SIGMAS * sigma_m + abs(telemetry.shift_ned_m[2]), _MAX_UNCERTAINTY_M)


def ranged_height_m(telemetry: Telemetry, state: State) -> float | None:
    """Above the ground, if a range finder that looks down has seen it since this was last asked."""
    m = telemetry.latest.pop(mav.MAVLINK_MSG_ID_DISTANCE_SENSOR, None)
    if not m or m.orientation != mav.MAV_SENSOR_ROTATION_PITCH_270 or m.signal_quality == 1:
        return None
    in_range = m.min_distance < m.current_distance < m.max_distance
    return m.current_distance / 100 * tilt_cosine(state.attitude_q) if in_range else None
