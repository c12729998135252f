"""The task of `serve` without a mission: hold the place, or fly the setpoints of a program for PX4's Offboard mode."""

from math import cos, hypot, inf, isnan, sin

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import ZERO, Place, Vec3
from coaxial_ctrl.angles import heading_rad, tilt_cosine
from coaxial_ctrl.guidance.approach import braking_from_px4
from coaxial_ctrl.guidance.follower import NOWHERE, Follower
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Task
from coaxial_ctrl.link.identity import known_origin
from coaxial_ctrl.link.orders import Orders, Setpoint
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.mission.projection import project
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.flow_limits import range_below
from coaxial_ctrl.signals import Command, Reference, State
from coaxial_ctrl.vectors import add, add_scaled, body_axes, less

_STOPPED_S = 0.6  # PX4 asks for two setpoints a second, and one may be late
_PATIENCE_S = 5.0  # from the last one; by then it has braked, and has held for a moment
_RISE_M = 0.2  # so that the estimate's noise starts no take-off; PX4's automatic modes have the same margin
_MOST_AHEAD_M_S = 1.0  # a reference that follows freely is never this far behind a velocity that is added up
_LIFT_M = 0.7  # just above the floor, from where a program's setpoints can be flown


class OffboardTask(Task):
    def __init__(self, context: Context, orders: Orders, telemetry: Telemetry) -> None:
        super().__init__(context, Activity.STEERED)
        self._orders, self._telemetry = orders, telemetry
        self._hover_m, self._follower = self.take_off_altitude_m, Follower(context, context.plan, ZERO)
        self._braking: StageTracker | None = None
        self._is_new = self._is_steered = self._has_refused = False
        self._taken: Setpoint | None = None
        self._taken_s, self._yaw_rad, self._yaw_rad_s = 0.0, 0.0, 0.0
        self._reckoned_ned_m_s = ZERO  # on an axis that has only an acceleration
        self._ground_down_m: float | None = None  # by the range finder

    def _streamed(self, state: State) -> Setpoint | None:
        """The newest, if it is fresh, from the take-off point in north, east and down."""
        setpoint, orders = self._orders.setpoint, self._orders
        if setpoint is None or state.time_s - orders.setpoint_s > _STOPPED_S:
            return None
        if setpoint.frame == mav.MAV_FRAME_BODY_NED:
            return _from_body(setpoint, state)
        place_ned_m = setpoint.position if setpoint.frame == mav.MAV_FRAME_LOCAL_NED else self._local(setpoint, state)
        if place_ned_m is None:
            return None
        # The program goes by PX4's estimate, and so by each jump of that which we have absorbed.
        origin_ned_m = add(self.context.origin_ned_m, self._telemetry.shift_ned_m)
        return setpoint._replace(position=less(place_ned_m, origin_ned_m))

    def _local(self, setpoint: Setpoint, state: State) -> Vec3 | None:
        """A global place in PX4's local frame."""
        (latitude_deg, longitude_deg, altitude_m), finder = setpoint.position, range_below(self._telemetry)
        earth = known_origin(self._telemetry)
        if setpoint.frame == mav.MAV_FRAME_GLOBAL_TERRAIN_ALT_INT and finder:
            height_m = finder.current_distance / 100 * tilt_cosine(state.attitude_q)
            self._ground_down_m = state.position_ned_m[2] + height_m
        zero_down_m = {
            mav.MAV_FRAME_GLOBAL_INT: earth and earth.altitude_amsl_m,
            mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT: self.context.origin_ned_m[2],
        }.get(setpoint.frame, self._ground_down_m)
        if earth is None or zero_down_m is None:
            if not self._has_refused:
                lacking = "a range finder" if earth else "a global origin"
                self.context.services.event(f"global setpoints are refused, for want of {lacking}", warning=True)
            self._has_refused = True
            return None
        return *project(earth, Place(latitude_deg, longitude_deg)), zero_down_m - altitude_m

    def wants_lift_off(self, state: State) -> bool:
        """At once, unless a program says otherwise."""
        if state.time_s - self._orders.setpoint_s > _STOPPED_S:
            return True
        if not (setpoint := self._streamed(state)):
            return False
        rise_m = self.context.place_ned_m(state)[2] - setpoint.position[2]
        return rise_m > _RISE_M or setpoint.velocity_m_s[2] < 0.0 or setpoint.acceleration_m_s2[2] < 0.0

    def take_up(self, state: State) -> None:
        self.context.planned_s = inf
        self._is_new, self._is_steered, self._taken = True, self._streamed(state) is not None, None
        self._taken_s, self.take_off_altitude_m = state.time_s, _LIFT_M if self._is_steered else self._hover_m

    def step(self, state: State, dt_s: float, last: Command) -> Reference:
        context, time_s = self.context, state.time_s
        if self._is_new:
            self._is_new, self._braking = False, braking_from_px4(context, state, Activity.STEERED)
        is_news = self._orders.setpoint is not self._taken
        if is_news and (setpoint := self._streamed(state)):
            self._take(setpoint, time_s)
        elif self._is_steered and (silent_s := time_s - self._taken_s) > _STOPPED_S:
            self._hold(time_s, silent_s)
        if (braking := self._braking) is not None and not braking.advance(state, dt_s):
            return braking.reference(time_s, dt_s)
        if braking is not None:
            self._rest_at(braking.stage.leg.end_ned_m, time_s)
        motion = self._follower.step(time_s, dt_s)
        if self._yaw_rad_s:
            self._yaw_rad += self._yaw_rad_s * dt_s
            context.heading.aim(self._yaw_rad)
        context.heading.turn(dt_s, self._yaw_rad_s)
        return context.reference(motion)

    def _take(self, setpoint: Setpoint, time_s: float) -> None:
        context, elapsed_s = self.context, time_s - self._taken_s if self._taken else 0.0
        self._is_steered, self._taken_s = True, time_s
        if (braking := self._braking) is not None:  # which goes on for as long as only it can keep to the fence
            place_ned_m, velocity_ned_m_s, *_ = braking.stage.motion(time_s - braking.started_s)
            if not (follower := Follower(context, context.plan, place_ned_m, velocity_ned_m_s)).prefilter.can_stop:
                return
            self._braking, self._follower = None, follower
        self._taken, acceleration = self._orders.setpoint, _or_zero(setpoint.acceleration_m_s2)
        velocity = self._velocity_ned_m_s(setpoint, acceleration, elapsed_s)
        self._follower.steer(time_s, setpoint.position, velocity, acceleration)
        self._yaw_rad_s = 0.0 if isnan(setpoint.yaw_rate_rad_s) else setpoint.yaw_rate_rad_s
        self._yaw_rad = context.heading.yaw_rad if isnan(setpoint.yaw_rad) else setpoint.yaw_rad
        context.heading.aim(self._yaw_rad)

    def _velocity_ned_m_s(self, setpoint: Setpoint, acceleration_ned_m_s2: Vec3, elapsed_s: float) -> Vec3:
        """An acceleration alone is added up, but never far beyond what the limits and the fence let it do."""
        flown = self._follower.motion[1]
        reckoned = add_scaled(self._reckoned_ned_m_s if elapsed_s else flown, elapsed_s, acceleration_ned_m_s2)
        reckoned = reckoned if hypot(*less(reckoned, flown)) < _MOST_AHEAD_M_S else flown
        north, east, down = (
            (own if isnan(place) else 0.0) if isnan(given) else given
            for place, given, own in zip(setpoint.position, setpoint.velocity_m_s, reckoned, strict=True)
        )
        self._reckoned_ned_m_s = north, east, down
        return self._reckoned_ned_m_s

    def _hold(self, time_s: float, silent_s: float) -> None:
        if self._taken is not None:
            self._taken, self._yaw_rad_s = None, 0.0
            self._follower.steer(time_s, NOWHERE)
            self.context.heading.aim(self.context.heading.yaw_rad)
            self.context.services.event("the setpoints have stopped; holding", warning=True)
        if silent_s > _PATIENCE_S:
            self._is_steered, self.context.alarm = False, Alarm(Cause.SETPOINTS_STOPPED, f"{_PATIENCE_S:g}")

    def _rest_at(self, place_ned_m: Vec3, time_s: float) -> None:
        """PX4 calls it flight as soon as its throttle rises, so a vehicle that is this low may still be on its feet."""
        self._braking, self._follower = None, Follower(self.context, self.context.plan, place_ned_m)
        if abs(place_ned_m[2]) < self.context.plan.airspace.floor_m:
            self._follower.steer(time_s, (*place_ned_m[:2], -_LIFT_M))


def _or_zero(vector: Vec3) -> Vec3:
    x, y, z = (0.0 if isnan(value) else value for value in vector)
    return x, y, z


def _from_body(setpoint: Setpoint, state: State) -> Setpoint:
    """As in PX4, a velocity turns with the heading alone, and an acceleration with the whole attitude."""
    (forward, right, down), yaw_rad = setpoint.velocity_m_s, heading_rad(state.attitude_q)
    velocity = cos(yaw_rad) * forward - sin(yaw_rad) * right, sin(yaw_rad) * forward + cos(yaw_rad) * right, down
    acceleration = ZERO
    for size_m_s2, axis in zip(setpoint.acceleration_m_s2, body_axes(state.attitude_q), strict=True):
        acceleration = add_scaled(acceleration, size_m_s2, axis)
    return setpoint._replace(velocity_m_s=velocity, acceleration_m_s2=acceleration)
