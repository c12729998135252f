"""The command prefilter: a smooth reference that chases setpoints, however they step, within limits and airspace."""

from math import e as euler
from math import exp, hypot, isnan, sqrt

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.fence_guard import FenceGuard
from coaxial_ctrl.planning.airspace import MARGIN_M, Airspace
from coaxial_ctrl.planning.course import Motion
from coaxial_ctrl.planning.legs import Limits
from coaxial_ctrl.planning.vortex_ring import STEEP
from coaxial_ctrl.vectors import dot

_POSITION_1_S, _VELOCITY_1_S = 2.5, 10.0  # a ratio of four is critical damping
_BRAKING = 0.7  # of the acceleration limit; the rest is for catching up with that curve
_TURNING_S = 0.1  # averages a moving goal's acceleration over two setpoints
_MOST_TURNING = 0.85  # of the acceleration limit goes to that, so that some is always left to catch up with
_LONGEST_STEP_S = 0.02  # keeps the integration stable across lost samples
_STOPPED_M_S = 0.02  # slower than anyone would notice
_ROUNDING_M = 1e-12


def _plus(a: Vec3, factor: float, b: Vec3) -> Vec3:
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


def _difference(factor: float, a: Vec3, b: Vec3) -> Vec3:
    return factor * (a[0] - b[0]), factor * (a[1] - b[1]), factor * (a[2] - b[2])


class CommandPrefilter:
    """A point with limited speed and acceleration, seen through two lags that never overshoot and so limit jerk.

    If the point brakes now, the reference stays between itself, the first lag, the point and the point's stop. So the
    point takes a step only if all between those four is then still in the airspace, and otherwise it brakes.
    """

    def __init__(self, position_ned_m: Vec3, limits: Limits, airspace: Airspace, velocity_ned_m_s: Vec3 = ZERO) -> None:
        self._limits, self._airspace = limits, airspace
        self._corner_rad_s = min(euler * limits.jerk_m_s3 / (2 * limits.acceleration_m_s2), 6.0)
        self._position, self._lagged = position_ned_m, _plus(position_ned_m, 1 / self._corner_rad_s, velocity_ned_m_s)
        self._point = _plus(position_ned_m, 2 / self._corner_rad_s, velocity_ned_m_s)
        self._stop = _plus(self._point, 1.0, self._stopping_m(velocity_ned_m_s))
        self._point_velocity, self._point_m_s2, self._speed_m_s = velocity_ned_m_s, 0.0, hypot(*velocity_ned_m_s)
        self._goal_m_s, self._goal_m_s2 = velocity_ned_m_s, ZERO
        self._guard = FenceGuard(airspace.boundary, complex(*position_ned_m[:2]))
        self._lowest_m, self._highest_m = min(airspace.floor_m, -position_ned_m[2]), airspace.ceiling_m - MARGIN_M
        self.stopped_by: str | None = None  # in the last step

    @property
    def at_rest(self) -> bool:
        return self._point_m_s2 < 0.1 and hypot(self._speed_m_s, *self._point_velocity) < _STOPPED_M_S

    @property
    def can_stop(self) -> bool:
        """In the airspace. It stays so, but one that starts in motion may not be able to."""
        stop, airspace = self._stop, self._airspace
        is_clear = airspace.boundary.empty or airspace.clearance_m(self._position, stop) > MARGIN_M
        return is_clear and self._lowest_m <= -stop[2] <= self._highest_m

    def keep_off(self, zones_m: float, ceiling_m: float) -> None:
        """Set the margins, which are at most `MARGIN_M`."""
        self._guard.margin_m, self._highest_m = zones_m, self._airspace.ceiling_m - ceiling_m

    def step(
        self, dt_s: float, goal_ned_m: Vec3 | None, velocity_ned_m_s: Vec3 = ZERO, acceleration_ned_m_s2: Vec3 = ZERO
    ) -> Motion:
        """Towards a goal that moves so; without a goal, or on an axis where that is NaN, at this velocity."""
        dt_s, before = min(max(dt_s, 1e-6), _LONGEST_STEP_S), self._point_velocity
        led_m_s = _plus(velocity_ned_m_s, 2 / self._corner_rad_s + 1 / _VELOCITY_1_S, acceleration_ned_m_s2)
        self._watch_goal(dt_s, led_m_s, goal_ned_m is not None and not isnan(goal_ned_m[0]))
        setpoint = self._setpoint(self._gap_m(goal_ned_m, velocity_ned_m_s, acceleration_ned_m_s2), led_m_s)
        if not self._steer(dt_s, setpoint):
            if hypot(before[0], before[1]) < _STOPPED_M_S < hypot(setpoint[0], setpoint[1]):
                self.stopped_by = "the fence"
            if not self._steer(dt_s, (0.0, 0.0, setpoint[2])):  # at the fence it can still climb and sink
                self._brake(dt_s)
        corner, point_acceleration = self._corner_rad_s, _difference(1 / dt_s, self._point_velocity, before)
        lagged_velocity = _difference(corner, self._point, self._lagged)
        lagged_acceleration = _difference(corner, self._point_velocity, lagged_velocity)
        velocity = _difference(corner, self._lagged, self._position)
        acceleration = _difference(corner, lagged_velocity, velocity)
        jerk = _difference(corner, lagged_acceleration, acceleration)
        snap = _difference(corner, _difference(corner, point_acceleration, lagged_acceleration), jerk)
        self._point_m_s2, self._speed_m_s = hypot(*point_acceleration), hypot(*velocity)
        return self._position, velocity, acceleration, jerk, snap

    def _watch_goal(self, dt_s: float, velocity_ned_m_s: Vec3, has_place: bool) -> None:
        """A turning goal's own acceleration comes first. If it all went to catch up, we would circle it for ever."""
        turning = _difference(1 / _TURNING_S, velocity_ned_m_s, self._goal_m_s)
        self._goal_m_s = _plus(self._goal_m_s, dt_s, turning)
        excess = max(hypot(*turning) / (_MOST_TURNING * self._limits.acceleration_m_s2), 1.0)
        self._goal_m_s2 = _plus(ZERO, has_place / excess, turning)

    def _gap_m(self, goal_ned_m: Vec3 | None, velocity_ned_m_s: Vec3, acceleration_ned_m_s2: Vec3) -> Vec3:
        """To where the point should be, which leads the goal by the inverse of the lags."""
        if goal_ned_m is None:
            return ZERO
        lag_s = 1 / self._corner_rad_s
        ahead = _plus(_plus(goal_ned_m, 2 * lag_s, velocity_ned_m_s), lag_s * lag_s, acceleration_ned_m_s2)
        north_m, east_m, down_m = (0.0 if isnan(m) else m for m in _difference(1.0, ahead, self._point))
        return north_m, east_m, down_m

    def _setpoint(self, gap_m: Vec3, velocity_ned_m_s: Vec3) -> Vec3:
        """For the point's velocity."""
        limits, altitude_m, size_m = self._limits, -self._point[2], hypot(*gap_m)
        wanted = _plus(velocity_ned_m_s, self._closing_m_s(size_m, hypot(*self._goal_m_s2)) / max(size_m, 1e-9), gap_m)
        sinking_m_s = self._closing_m_s(max(altitude_m - self._lowest_m, 0.0))
        climbing_m_s = self._closing_m_s(max(self._highest_m - altitude_m, 0.0))
        down_m_s = min(max(wanted[2], -climbing_m_s), sinking_m_s)
        stopped = abs(down_m_s) < _STOPPED_M_S < abs(wanted[2] - down_m_s)
        self.stopped_by = None if not stopped else "the floor" if wanted[2] > 0 else "the fence's ceiling"
        upright_m_s = limits.descent_along((wanted[0], wanted[1], down_m_s)) if down_m_s > 0 else limits.climb_m_s
        excess = max(hypot(wanted[0], wanted[1], down_m_s) / limits.speed_m_s, abs(down_m_s) / upright_m_s, 1.0)
        return wanted[0] / excess, wanted[1] / excess, down_m_s / excess

    def _closing_m_s(self, gap_m: float, spent_m_s2: float = 0.0) -> float:
        """In proportion when near, and farther out as fast as it can still brake from."""
        braking_m_s2 = _BRAKING * (self._limits.acceleration_m_s2 - spent_m_s2)
        near_m = braking_m_s2 / _POSITION_1_S**2
        return _POSITION_1_S * gap_m if gap_m < near_m else sqrt(braking_m_s2 * (2 * gap_m - near_m))

    def _stopping_m(self, velocity: Vec3) -> Vec3:
        """It brakes in height first, so that no level speed can carry it through the floor."""
        (north, east, down), most_m_s2 = velocity, self._limits.acceleration_m_s2
        level_s = (abs(down) + hypot(north, east) / 2) / most_m_s2
        return north * level_s, east * level_s, down * abs(down) / (2 * most_m_s2)

    def _steer(self, dt_s: float, setpoint: Vec3) -> bool:
        """Takes the step, if it could still stop after it."""
        before = self._point_velocity
        velocity = _plus(before, dt_s, self._limited(_difference(_VELOCITY_1_S, setpoint, before)))
        velocity = self._around_the_ring(dt_s, velocity)
        point = _plus(self._point, dt_s / 2, _plus(before, 1.0, velocity))
        stop, stop_was_m = _plus(point, 1.0, self._stopping_m(velocity)), -self._stop[2]
        lowest_m, highest_m = min(self._lowest_m, stop_was_m), max(self._highest_m, stop_was_m)
        if not lowest_m - _ROUNDING_M <= -stop[2] <= highest_m + _ROUNDING_M:
            return False
        lagged, position = self._lags(dt_s, point)
        if not self._guard.admits(
            (complex(*position[:2]), complex(*lagged[:2]), complex(*point[:2]), complex(*stop[:2]))
        ):
            return False
        self._point, self._point_velocity, self._stop = point, velocity, stop
        self._lagged, self._position = lagged, position
        return True

    def _limited(self, acceleration: Vec3) -> Vec3:
        """Where the line to it from the goal's own acceleration meets the limit."""
        own, most_m_s2 = self._goal_m_s2, self._limits.acceleration_m_s2
        if hypot(*acceleration) <= most_m_s2:
            return acceleration
        rest = _difference(1.0, acceleration, own)
        along, size = dot(own, rest), dot(rest, rest)
        return _plus(own, (sqrt(along * along + size * (most_m_s2**2 - dot(own, own))) - along) / size, rest)

    def _around_the_ring(self, dt_s: float, velocity: Vec3) -> Vec3:
        """Between two setpoints that are clear of the vortex ring, it gives up its sink as fast as its level speed."""
        (north, east, down), before = velocity, self._point_velocity
        if down <= (most_m_s := max(self._limits.ring_m_s, STEEP * hypot(north, east))):
            return velocity
        change = _difference(1.0, (north, east, most_m_s), before)
        return _plus(before, 1 / max(hypot(*change) / (self._limits.acceleration_m_s2 * dt_s), 1.0), change)

    def _brake(self, dt_s: float) -> None:
        """Towards the stop that was last found to be clear."""
        (north, east, down), change_m_s = self._point_velocity, self._limits.acceleration_m_s2 * dt_s
        upright = max(1.0 - change_m_s / abs(down), 0.0) if down else 0.0
        level = max(1.0 - max(change_m_s - abs(down), 0.0) / max(hypot(north, east), 1e-12), 0.0)
        self._point_velocity = north * level, east * level, down * upright
        point = _plus(self._stop, -1.0, self._stopping_m(self._point_velocity))
        (self._lagged, self._position), self._point = self._lags(dt_s, point), point

    def _lags(self, dt_s: float, point: Vec3) -> tuple[Vec3, Vec3]:
        """Each moves towards the mean of its input over the step, and so never past it."""
        fraction = 1.0 - exp(-self._corner_rad_s * dt_s)

        def moved(output: Vec3, input_was: Vec3, input_is: Vec3) -> Vec3:
            return _plus(
                _plus(output, fraction, _difference(0.5, input_was, output)),
                fraction,
                _difference(0.5, input_is, output),
            )

        lagged = moved(self._lagged, self._point, point)
        return lagged, moved(self._position, self._lagged, lagged)
