"""The reasons to stop flying the mission."""

from itertools import product
from math import cos, dist, hypot, radians
from typing import Final, NamedTuple

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.flight.estimator_watch import EstimatorWatch
from coaxial_ctrl.flight.shaking import Oscillation
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.mission.geofence import Geofence
from coaxial_ctrl.signals import AttitudeReference, Reference, State

STALE_ESTIMATE_S: Final = 0.2
_SLOW_PERIOD_S: Final = 0.05
_SPIN_DEG_S: Final = 150.0  # beyond the most that is ever asked for
_BOUNCE: Final = 0.35  # of the weight, each way from the last second's mean
_MEAN_SHARE: Final = 0.005
_LIFTED_M: Final = 0.3
_LIFT_OFF_S: Final = 2.0
_SATURATED_S: Final = 2.0  # a lag
_SATURATED_SHARE: Final = 0.9  # which reaches this after 4.6 s without a break
_SATURATIONS = {
    CYCLIC_SATURATED: "the swashplate is at its limit; check the servos and the balance, or wait for less wind",
    THRUST_SATURATED: "the thrust is at its limit; check the mass, the battery and both motors",
    YAW_SATURATED: "yaw control is at its limit; check both motors, and the trim in yaw",
}
_UNSTABLE = "oscillation; wait for less wind, or see the margins in `coaxial stability --vehicle`"
_LOW_BATTERY_S: Final = 1.0  # the reading sags under a burst of throttle


class Alarm(NamedTuple):
    reason: str
    controllable: bool = True  # whether our own controller could still land it
    must_land: bool = False


class Watchdogs:
    def __init__(
        self, vehicle: Vehicle, fence: Geofence, origin_ned_m: Vec3, lag_s: float = 0.0, gps_enabled: bool = True
    ) -> None:
        """`lag_s` is how far the vehicle trails its reference by design, as it does without feed-forward."""
        self._safety, self.fences, self._origin_ned_m, self.lag_s = vehicle.safety, [fence], origin_ned_m, lag_s
        self._min_cos_tilt = cos(radians(vehicle.safety.tilt_limit_deg))
        self._roll, self._pitch, self._yaw = (Oscillation(radians(vehicle.safety.oscillation_deg_s)) for _ in range(3))
        self._thrust, self._mean_thrust_n = Oscillation(_BOUNCE * vehicle.weight_n), vehicle.weight_n
        self._estimator = EstimatorWatch(gps_enabled)
        self._spin_rad_s = radians(vehicle.control.max_rate_deg_s[2] + _SPIN_DEG_S)
        self._slow_due_s = 0.0
        self._has_lifted = False
        self._saturated = dict.fromkeys(_SATURATIONS, 0.0)
        self._stuck_since_s: float | None = None
        self._low_since_s: float | None = None

    def inputs(self, state: State, telemetry: Telemetry) -> Alarm | None:
        """Whether this state is fit to act on."""
        if state.time_s - telemetry.odometry_time_s > STALE_ESTIMATE_S:
            fault = "not finite" if telemetry.bad_samples else "stale"
            return Alarm(f"the position estimate is {fault}; check the link and PX4's own log", False)
        if tilt_cosine(state.attitude_q) < self._min_cos_tilt:
            return Alarm(
                f"tilt is over {self._safety.tilt_limit_deg:g} degrees; check the servos and the blades", False
            )
        return None

    def oscillation(self, time_s: float, error_rad_s: Vec3, excited: bool, smooth: bool = False) -> Alarm | None:
        """While the vehicle is `excited` on purpose, it may swing twice as far.

        A few large swings prove something only on a `smooth` reference, as a pilot's sticks make them too.
        """
        p, q, r = error_rad_s
        scale = 0.5 if excited else 1.0
        if (
            self._roll.sustained(time_s, scale * p)
            or self._pitch.sustained(time_s, scale * q)
            or self._yaw.sustained(time_s, scale * r)
        ):
            return Alarm(f"sustained {_UNSTABLE}")
        if smooth and (self._roll.violent(time_s) or self._pitch.violent(time_s) or self._yaw.violent(time_s)):
            return Alarm(f"fast-growing {_UNSTABLE}")
        return None

    def bouncing(self, time_s: float, thrust_n: float) -> Alarm | None:
        """The height loop can swing by itself, and no body rate shows that."""
        self._mean_thrust_n += _MEAN_SHARE * (thrust_n - self._mean_thrust_n)
        if self._thrust.sustained(time_s, thrust_n - self._mean_thrust_n):
            return Alarm("sustained oscillation in thrust; wait for less wind, or check the link's delay")
        return None

    def course(
        self, state: State, reference: Reference | AttitudeReference, telemetry: Telemetry, saturated: int = 0
    ) -> Alarm | None:
        """What changes slowly, so is looked at less often."""
        if state.time_s < self._slow_due_s:
            return None
        self._slow_due_s = state.time_s + _SLOW_PERIOD_S
        if problem := self._estimator.problem(state, telemetry):
            return Alarm(problem, must_land=True)  # Hold would need the position
        if (jump_m := hypot(*telemetry.shift_ned_m)) > self._safety.error_limit_m:
            return Alarm(f"the estimate has jumped by {jump_m:.1f} m in all; check the GPS and barometer", True, True)
        if abs(state.rates_body_rad_s[2]) > self._spin_rad_s:
            return Alarm("the vehicle is in a spin; check both motors, and the trim in yaw", must_land=True)
        if isinstance(reference, Reference):
            if self._stuck(state, reference):
                return Alarm("it did not lift off; check the mass, the battery and the rotors", must_land=True)
            allowed_m = self._safety.error_limit_m + self.lag_s * hypot(*state.velocity_ned_m_s)
            if dist(state.position_ned_m, reference.position_ned_m) > allowed_m:
                cure = "wait for less wind, or learn the aircraft with `coaxial autotune`"
                return Alarm(f"tracking error is over {self._safety.error_limit_m:g} m; {cure}")
            if problem := self._saturation(saturated * reference.airborne):
                return Alarm(problem, must_land=True)
        return self.limits(state, telemetry.battery, telemetry.shift_ned_m)

    def _saturation(self, saturated: int) -> str | None:
        for bit, problem in _SATURATIONS.items():
            self._saturated[bit] += (bool(saturated & bit) - self._saturated[bit]) * _SLOW_PERIOD_S / _SATURATED_S
            if self._saturated[bit] > _SATURATED_SHARE:
                return problem
        return None

    def _stuck(self, state: State, reference: Reference) -> bool:
        ground_m = self._origin_ned_m[2]
        self._has_lifted = self._has_lifted or state.position_ned_m[2] < ground_m - _LIFTED_M
        if self._has_lifted or reference.position_ned_m[2] > ground_m - _LIFTED_M:
            return False
        self._stuck_since_s = self._stuck_since_s or state.time_s
        return state.time_s - self._stuck_since_s > _LIFT_OFF_S

    def limits(self, state: State, battery: float | None, shift_ned_m: Vec3 = ZERO) -> Alarm | None:
        """The fence and the battery, which hold whoever flies.

        After a jump nobody knows whether the old estimate or the new one is true, so both must be inside.
        """
        n, e, d = state.position_ned_m
        n0, e0, d0 = self._origin_ned_m
        for fence, (sn, se, sd) in product(self.fences, {ZERO, shift_ned_m}):
            if breach := fence.breach((n - n0 + sn, e - e0 + se, d - d0 + sd)):
                return Alarm(f"the vehicle is {breach}; leave more room between the mission and the fence")
        if battery is None or battery >= self._safety.min_battery:
            self._low_since_s = None
        elif self._low_since_s is None:
            self._low_since_s = state.time_s
        elif state.time_s - self._low_since_s > _LOW_BATTERY_S:
            return Alarm(f"the battery is down to {battery:.0%}; charge it, or shorten the mission", must_land=True)
        return None
