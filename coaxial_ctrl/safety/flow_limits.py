"""Whether PX4 flies on optical flow, and where its two sensors can then see the floor."""

from collections.abc import Mapping
from math import inf
from typing import Final, NamedTuple

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.link.telemetry import Telemetry

# With PX4's defaults.
SETTINGS: Final[dict[str, Value]] = {
    "EKF2_OF_QMIN": 1,
    "SENS_FLOW_MINHGT": 0.08,
    "SENS_FLOW_MAXHGT": 100.0,
    "SENS_FLOW_MAXR": 8.0,
}
_POSITION_OR_VELOCITY: Final = 0b101  # bits of EKF2_EV_CTRL
_OF_RANGE: Final = 0.75  # a tilt of 40 degrees lengthens the beam by the rest
_OF_RATE: Final = 0.5  # the body's own turning takes the rest


class FlowLimits(NamedTuple):
    focus_m: float  # the camera sees no nearer floor,
    blind_m: float  # and under this one of the two does not
    highest_m: float  # to plan for
    most_rad_s: float
    least_quality: int

    def fastest_m_s(self, height_m: float) -> float:
        """To plan for."""
        return _OF_RATE * self.most_rad_s * height_m


def flies_on_flow(parameters: Mapping[str, Value]) -> bool:
    """And on nothing else. Newer PX4 has flow switched on by default, with or without a sensor."""
    has_pose = int(parameters.get("EKF2_EV_CTRL", 0)) & _POSITION_OR_VELOCITY
    return bool(parameters.get("EKF2_OF_CTRL")) and parameters.get("EKF2_GPS_CTRL") == 0 and not has_pose


def range_below(telemetry: Telemetry) -> Message | None:
    """The newest DISTANCE_SENSOR that looks down."""
    m = telemetry.latest.get(mav.MAVLINK_MSG_ID_DISTANCE_SENSOR)
    return m if m and m.orientation == mav.MAV_SENSOR_ROTATION_PITCH_270 else None


def flow_limits(telemetry: Telemetry) -> FlowLimits | None:
    """After preflight and before the flight. None unless it flies on flow."""
    if not flies_on_flow(telemetry.parameters):
        return None
    values, finder = SETTINGS | telemetry.parameters, range_below(telemetry)
    least_m, most_m = (finder.min_distance / 100, finder.max_distance / 100) if finder else (0.0, inf)
    focus_m = float(values["SENS_FLOW_MINHGT"])
    return FlowLimits(
        focus_m,
        max(focus_m, least_m),
        min(_OF_RANGE * most_m, float(values["SENS_FLOW_MAXHGT"])),
        float(values["SENS_FLOW_MAXR"]),
        max(int(values["EKF2_OF_QMIN"]), 1),
    )
