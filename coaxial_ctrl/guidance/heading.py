"""Where the nose points, and turning it there."""

from math import atan2, copysign, hypot, radians
from typing import Final

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import heading_rad, wrap_rad
from coaxial_ctrl.planning.goals import Nose
from coaxial_ctrl.signals import State

_GAIN_1_S: Final = 3.0  # no faster than a yaw loop can follow
_TURN_RAD_S2: Final = radians(180)  # yaw is paid for in thrust, so a turn takes half a second to start
_MOVING_M_S: Final = 0.3  # less gives no direction
_APART_M: Final = 0.5  # from a point to look at; nearer, its bearing whips round
_SPINNING_RAD_S: Final = radians(30)  # any slower, the short way round is the right one
_MOST_ERROR_RAD: Final = radians(90)  # enough for the yaw loop's top rate; more makes the turn back overshoot


class Heading:
    def __init__(self, vehicle: Vehicle) -> None:
        self._most_rad_s = radians(vehicle.control.max_rate_deg_s[2])
        self.yaw_rad = self.rate_rad_s = self._goal_rad = 0.0
        self._given = False

    @property
    def turned(self) -> bool:
        return abs(wrap_rad(self._goal_rad - self.yaw_rad)) < 0.02

    def keep(self, yaw_rad: float) -> None:
        self.yaw_rad = self._goal_rad = yaw_rad

    def jumped(self, by_rad: float) -> None:
        """The nose stays where it points. If the mission gave a heading, it then turns to that smoothly."""
        self.yaw_rad = wrap_rad(self.yaw_rad + by_rad)
        if not self._given:
            self._goal_rad = wrap_rad(self._goal_rad + by_rad)

    def give_way(self, state: State) -> None:
        """Anti-windup for a spin. Past half a turn the error would change its sign, and the loop would push it on."""
        if abs(state.rates_body_rad_s[2]) > _SPINNING_RAD_S:
            error_rad = wrap_rad(self.yaw_rad - heading_rad(state.attitude_q))
            if abs(error_rad) > _MOST_ERROR_RAD:
                self.jumped(copysign(_MOST_ERROR_RAD, error_rad) - error_rad)

    def aim(self, yaw_rad: float) -> None:
        self._goal_rad, self._given = yaw_rad, True

    def follow(self, nose: Nose, position_ned_m: Vec3, velocity_ned_m_s: Vec3, acceleration_ned_m_s2: Vec3) -> float:
        """Aim at a point or along the path. Gives the rate at which that aim moves."""
        if nose.look_at_m:
            north, east, least = nose.look_at_m[0] - position_ned_m[0], nose.look_at_m[1] - position_ned_m[1], _APART_M
            north_rate, east_rate = -velocity_ned_m_s[0], -velocity_ned_m_s[1]
        else:
            north, east, _ = velocity_ned_m_s
            north_rate, east_rate, _ = acceleration_ned_m_s2
            least = _MOVING_M_S
        if hypot(north, east) < least:
            return 0.0
        self.aim(atan2(east, north))
        return (north * east_rate - east * north_rate) / (north * north + east * east)

    def turn(self, dt_s: float, goal_rate_rad_s: float = 0.0) -> None:
        if self.yaw_rad == self._goal_rad and not goal_rate_rad_s:
            self.rate_rad_s = 0.0
            return
        most_rad_s = self._most_rad_s * (0.9 if goal_rate_rad_s else 2 / 3)
        setpoint = goal_rate_rad_s + _GAIN_1_S * wrap_rad(self._goal_rad - self.yaw_rad - goal_rate_rad_s * dt_s)
        change = (setpoint if abs(setpoint) < most_rad_s else copysign(most_rad_s, setpoint)) - self.rate_rad_s
        most_change = _TURN_RAD_S2 * dt_s
        self.rate_rad_s += change if abs(change) < most_change else copysign(most_change, change)
        self.yaw_rad = wrap_rad(self.yaw_rad + self.rate_rad_s * dt_s)
