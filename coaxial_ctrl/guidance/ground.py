"""How high the ground may be under a landing."""

from collections import deque

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.signals import State

_SIGMAS = 3.0  # the height was as uncertain at take-off as it is now
_TESTED_OVER_M = 0.3  # of height; a reading must have followed it within half of this, which is above its noise
_MAX_UNCERTAINTY_M = 10.0  # more would spend the battery on a slow descent


def height_uncertainty_m(telemetry: Telemetry) -> float:
    """From the accuracy that PX4 states, and the jumps in height that were absorbed."""
    status = telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)
    fix = telemetry.fix  # the height keeps the error of the last one, when the GPS is lost
    # The estimator averages a GPS that wanders, and then claims more than the receiver does.
    sigma_m = max(0.0, status.pos_vert_accuracy if status else 0.0, fix.v_acc / 1000 if fix else 0.0)  # 0 before NaN
    return min(_SIGMAS * sigma_m + abs(telemetry.shift_ned_m[2]), _MAX_UNCERTAINTY_M)


def ranged_height_m(telemetry: Telemetry, state: State) -> float | None:
    """Above the ground, if a range finder that looks down has seen it since this was last asked.

    PX4 v1.15 does not pass on that a reading is invalid. So it counts only if the range has followed the height.
    """
    m = telemetry.latest.pop(mav.MAVLINK_MSG_ID_DISTANCE_SENSOR, None)
    if not m or m.orientation != mav.MAV_SENSOR_ROTATION_PITCH_270 or m.signal_quality == 1:
        return None
    if not m.min_distance < m.current_distance < m.max_distance:
        return None
    height_m: float = m.current_distance / 100 * tilt_cosine(state.attitude_q)
    down_m = state.position_ned_m[2]
    believed = m.signal_quality > 1 or _follows_height(telemetry.ranges_m, height_m, down_m)
    telemetry.ranges_m.append((height_m, down_m))
    return height_m if believed else None


def _follows_height(earlier: deque[tuple[float, float]], height_m: float, down_m: float) -> bool:
    """Whether the readings put the ground in one place. Neither a stuck value nor noise does."""
    for count, (old_height_m, old_down_m) in enumerate(reversed(earlier), 1):
        if abs(old_height_m + old_down_m - height_m - down_m) > _TESTED_OVER_M / 2:
            return False
        if count > 2 and abs(down_m - old_down_m) > _TESTED_OVER_M:  # three may agree by chance
            return True
    return False
