"""Whether the camera and the range finder still see the floor.

PX4 v1.15 keeps its flags good for as long as a camera sends, even if it sees nothing. So we judge its readings.
"""

from math import hypot
from typing import Final

from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.link.telemetry import DROPOUT_S, Telemetry
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.flow_limits import FlowLimits
from coaxial_ctrl.signals import State

_NEAR_M: Final = 0.2  # above where a sensor goes blind, for the error of the height there
_LONGEST_STEP_S: Final = 0.2  # a longer one is our own stall, which says nothing of the sensors
# PX4 takes turning rotors for flight, and with a blind camera its position then drifts: by 2 m in 10 s.
BLIND_START_S: Final = 5.0
MOUNT_HIGHER: Final = "mount the camera high enough to see the floor as it stands, or shorten the ESCs' soft start"
_NO_FLOW: Final = Alarm(
    Cause.POSITION_LOST, "optical flow", "light the room, give the floor a pattern, and fly higher or slower"
)
_NO_RANGE: Final = Alarm(Cause.POSITION_LOST, "the range finder", "check its cable, and stay within its reach")


class FlowWatch:
    def __init__(self, telemetry: Telemetry, limits: FlowLimits) -> None:
        self._telemetry, self._limits = telemetry, limits
        self._last: Message | None = None
        self._time_s = self._no_flow_s = self._no_range_s = self._stood_s = self._floor_down_m = 0.0
        self.is_too_low = True  # to see the floor, as every flight begins and ends

    def lost(self, state: State, in_the_air: bool) -> Alarm | None:
        """What has seen nothing for longer than a dropout, at a height where it should have."""
        dt_s, self._time_s = min(state.time_s - self._time_s, _LONGEST_STEP_S), state.time_s
        m, down_m = self._telemetry.latest.get(mav.MAVLINK_MSG_ID_OPTICAL_FLOW_RAD), state.position_ned_m[2]
        if not in_the_air:
            self._floor_down_m = down_m
        self.is_too_low = self._floor_down_m - down_m < self._limits.blind_m + _NEAR_M
        if not self.is_too_low:
            self._no_flow_s, self._no_range_s = self._no_flow_s + dt_s, self._no_range_s + dt_s
        self._stood_s = 0.0 if in_the_air or self._telemetry.on_ground else self._stood_s + dt_s
        if m is not None and m is not self._last:
            self._last = m
            if self._is_usable(m):
                self._no_flow_s = self._stood_s = 0.0
            if m.distance > 0:  # PX4 puts a fresh range here, if it has one within the range finder's limits
                self._no_range_s, self._floor_down_m = 0.0, down_m + m.distance * tilt_cosine(state.attitude_q)
        if self._stood_s > BLIND_START_S:
            return _NO_FLOW._replace(cure=MOUNT_HIGHER)
        if self._no_flow_s > DROPOUT_S:
            return _NO_FLOW
        # A silent camera takes the range with it, and is the one to name.
        return _NO_RANGE if self._no_range_s > DROPOUT_S + self._no_flow_s else None

    def _is_usable(self, m: Message) -> bool:
        most_rad = self._limits.most_rad_s * m.integration_time_us * 1e-6
        return bool(m.quality >= self._limits.least_quality and hypot(m.integrated_x, m.integrated_y) <= most_rad)
