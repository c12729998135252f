"""The reasons to stop flying the mission."""

from math import cos, dist, hypot, radians
from typing import NamedTuple

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.flight.estimator_watch import EstimatorWatch
from coaxial_ctrl.flight.shaking import Oscillation
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.mission.geofence import Geofence
from coaxial_ctrl.values import AttitudeReference, Reference, State

STALE_ESTIMATE_S = 0.2
_SLOW_PERIOD_S = 0.05
_SPIN_DEG_S = 150.0  # beyond the most that is ever asked for
_LIFTED_M, _LIFT_OFF_S = 0.3, 2.0
_LOW_BATTERY_S = 1.0  # the reading sags under a burst of throttle


class Alarm(NamedTuple):
    reason: str
    controllable: bool = True  # whether our own controller could still land it
    must_land: bool = False


class Watchdogs:
    def __init__(
        self, vehicle: Vehicle, fence: Geofence, origin_ned_m: Vec3, lag_s: float = 0.0, gps_enabled: bool = True
    ) -> None:
        """`lag_s` is how far the vehicle trails its reference by design, as it does without feed-forward."""
        self._safety, self._fence, self._origin_ned_m, self._lag_s = vehicle.safety, fence, origin_ned_m, lag_s
        self._min_cos_tilt = cos(radians(vehicle.safety.tilt_limit_deg))
        self._roll, self._pitch, self._yaw = (Oscillation(radians(vehicle.safety.oscillation_deg_s)) for _ in range(3))
        self._estimator = EstimatorWatch(gps_enabled)
        self._spin_rad_s = radians(vehicle.control.max_rate_deg_s[2] + _SPIN_DEG_S)
        self._slow_due_s = 0.0
        self._has_lifted = False
        self._stuck_since_s: float | None = None
        self._low_since_s: float | None = None

    def inputs(self, state: State, telemetry: Telemetry) -> Alarm | None:
        """Whether this state is fit to act on."""
        if state.time_s - telemetry.odometry_time_s > STALE_ESTIMATE_S:
            return Alarm(f"the position estimate is {'not finite' if telemetry.bad_samples else 'stale'}", False)
        _, x, y, _ = state.attitude_q
        if 1.0 - 2.0 * (x * x + y * y) < self._min_cos_tilt:
            return Alarm(f"tilt is over {self._safety.tilt_limit_deg:g} degrees", False)
        return None

    def oscillation(self, time_s: float, error_rad_s: Vec3, excited: bool) -> Alarm | None:
        """While the vehicle is `excited` on purpose, it may swing twice as far."""
        (p, q, r), scale = error_rad_s, 0.5 if excited else 1.0
        if (
            self._roll.sustained(time_s, scale * p)
            or self._pitch.sustained(time_s, scale * q)
            or self._yaw.sustained(time_s, scale * r)
        ):
            return Alarm("sustained oscillation; `coaxial stability --vehicle` shows the margins")
        return None

    def course(self, state: State, reference: Reference | AttitudeReference, telemetry: Telemetry) -> Alarm | None:
        """What changes slowly, so is looked at less often."""
        if state.time_s < self._slow_due_s:
            return None
        self._slow_due_s = state.time_s + _SLOW_PERIOD_S
        if problem := self._estimator.problem(state.time_s, telemetry):
            return Alarm(problem, must_land=True)  # Hold would need the position
        if abs(state.rates_body_rad_s[2]) > self._spin_rad_s:
            return Alarm("the vehicle is in a spin; check both motors, and the trim in yaw", must_land=True)
        if isinstance(reference, Reference):
            if self._stuck(state, reference):
                return Alarm("it did not lift off; check the mass, the battery and the rotors", must_land=True)
            allowed_m = self._safety.error_limit_m + self._lag_s * hypot(*state.velocity_ned_m_s)
            if dist(state.position_ned_m, reference.position_ned_m) > allowed_m:
                return Alarm(f"tracking error is over {self._safety.error_limit_m:g} m")
        return self.limits(state, telemetry.battery)

    def _stuck(self, state: State, reference: Reference) -> bool:
        ground_m = self._origin_ned_m[2]
        self._has_lifted = self._has_lifted or state.position_ned_m[2] < ground_m - _LIFTED_M
        if self._has_lifted or reference.position_ned_m[2] > ground_m - _LIFTED_M:
            return False
        self._stuck_since_s = self._stuck_since_s or state.time_s
        return state.time_s - self._stuck_since_s > _LIFT_OFF_S

    def limits(self, state: State, battery: float | None) -> Alarm | None:
        """The fence and the battery, which hold whoever flies."""
        (n, e, d), (n0, e0, d0) = state.position_ned_m, self._origin_ned_m
        if breach := self._fence.breach((n - n0, e - e0, d - d0)):
            return Alarm(f"the vehicle is {breach}")
        if battery is None or battery >= self._safety.min_battery:
            self._low_since_s = None
        elif self._low_since_s is None:
            self._low_since_s = state.time_s
        elif state.time_s - self._low_since_s > _LOW_BATTERY_S:
            return Alarm(f"the battery is down to {battery:.0%}", must_land=True)
        return None
