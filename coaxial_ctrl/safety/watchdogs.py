"""The watchdogs. Each names a cause, and alarms.py says what is done about it."""

from math import cos, hypot, radians
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.control.filters import Lag
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.estimator_watch import EstimatorWatch
from coaxial_ctrl.safety.oscillation import LimitCycle, RateOscillation, WindLoad
from coaxial_ctrl.signals import AttitudeReference, Reference, State

_STALE_ESTIMATE_S: Final = 0.2  # twenty lost in a row; carried forward for longer, it would be a guess
_SLOW_PERIOD_S: Final = 0.05  # at 10 m/s the vehicle is half a metre on by then
_SPIN_DEG_S: Final = 150.0  # beyond the most that is ever asked for
_THRUST_OSCILLATION: Final = 0.35  # of the weight, each way from the mean; gusts move it less
_MEAN_THRUST_LAG_S: Final = 1.0  # longer than a period of the height loop
_LIFTED_M: Final = 0.3  # more than the height estimate drifts during a spool-up
_LIFT_OFF_S: Final = 2.0  # by then the height loop has long asked for all the thrust
_STILL_AIR_M_S2: Final = 0.5  # of wind load, which is about the drag of a mission's usual speed
_WIND_M_S2: Final = 1.3  # from here gusts swing a real rotor's thrust by that much
_STRONG_WIND_M_S2: Final = 2.0  # and from here they rock it. `field` stays below: benchmarks/instability.py
_LOADED_CYCLIC: Final = 0.35  # of full. A wind that holds this much rocks a heavy aircraft too, whose drag is slight
_MEAN_CYCLIC_S: Final = 1.5  # longer than a swing, and there soon after lift-off
_GROWN: Final = 2.0  # times the usual thresholds, once the wind has been blamed; gusts alone stay under that
_LIFTING_OFF_S: Final = 1.5  # until a real rotor has recovered from being tipped by the wind
_SATURATED_S: Final = 2.0  # a lag
_SATURATED_FRACTION: Final = 0.9  # which reaches this after 4.6 s without a break, and so outlasts a gust
_SATURATIONS = {
    CYCLIC_SATURATED: Cause.CYCLIC_SATURATED,
    THRUST_SATURATED: Cause.THRUST_SATURATED,
    YAW_SATURATED: Cause.YAW_SATURATED,
}
_YIELDING_COSINE: Final = cos(radians(12))  # a little more than the tilt that is always kept to steer with
_DRIFT_OVER_ERROR: Final = 4.0  # a gust of several seconds takes it that far
_DRIFTING_M: Final = 1.0  # less is a corner or a gust, and a mission may run close to its fence
_FENCE_AHEAD_S: Final = 2.0  # about the time to come down from a few metres
_HEAVY: Final = 0.3  # of the weight; with more thrust, sliding starts the take-off instead
_SLIDING_M_S: Final = 0.5  # far above the noise of an ordinary GPS's velocity
_HEARD_AGAIN_S: Final = 0.3  # longer than the period of a slow GPS
_LOW_BATTERY_S: Final = 1.0  # the reading sags under a burst of throttle


class Watchdogs:
    def __init__(
        self, vehicle: Vehicle, fence: Geofence, origin_ned_m: Vec3, tuning: Tuning | None, gps_enabled: bool = True
    ) -> None:
        """Without a `tuning`, PX4's own controller flies."""
        self._safety, self.fences, self._origin_ned_m = vehicle.safety, [fence], origin_ned_m
        # Without feed-forward, the vehicle trails its reference by design.
        self.lag_s = 1 / min(tuning.gains.k0) if tuning and tuning.features.feed_forward == "none" else 0.0
        self._fast = tuning is not None and not tuning.features.self_tuning
        self._mass_kg, self._weight_n = vehicle.mass_kg, vehicle.weight_n
        self._min_cos_tilt = cos(radians(vehicle.safety.tilt_limit_deg))
        self.watch_anew()
        self._mean_thrust_n = vehicle.weight_n
        self._time_s, self._grounded_s, self._wind, self._rocked = 0.0, 0.0, WindLoad(), False
        self._weighed_s = self._wind_m_s2 = self._windiness = 0.0
        self._mean_cyclic = Lag(_MEAN_CYCLIC_S, _MEAN_CYCLIC_S)
        self._real_rotors = tuning is not None and tuning.features.real_rotors
        # Gusts tip a real rotor. An ideal one is swung by them only on gains that lean into each gust.
        self._feels_gusts = self._real_rotors or (tuning is not None and any(tuning.gains.gust_lead_s))
        self._estimator = EstimatorWatch(gps_enabled)
        self._spin_rad_s = radians(vehicle.control.max_rate_deg_s[2] + _SPIN_DEG_S)
        self._slow_due_s = 0.0
        self._has_lifted = False
        self._saturated = dict.fromkeys(_SATURATIONS, 0.0)
        self._stuck_since_s: float | None = None
        self._low_since_s: float | None = None

    def inputs(self, state: State, telemetry: Telemetry) -> Alarm | None:
        """Whether this state is fit to act on."""
        if state.time_s - telemetry.odometry_time_s > _STALE_ESTIMATE_S:
            return Alarm(Cause.ESTIMATE_STALE, "not finite" if telemetry.bad_samples else "stale")
        if tilt_cosine(state.attitude_q) < self._min_cos_tilt:
            return Alarm(Cause.TILT, f"{self._safety.tilt_limit_deg:g}")
        return None

    def oscillation(
        self,
        time_s: float,
        reference: Reference | AttitudeReference,
        error_rad_s: Vec3,
        thrust_n: float,
        disturbance_ned_m_s2: Vec3,
        excited: bool,
        landing: bool = False,
        torque: Vec3 = ZERO,
    ) -> Alarm | None:
        """While the vehicle is `excited` on purpose, its rate error may be twice as large."""
        dt_s, self._time_s = time_s - self._time_s, time_s
        if not (airborne := reference.airborne):
            self._grounded_s = time_s
        airborne_s = time_s - self._grounded_s
        if self._feels_gusts and time_s - self._weighed_s >= _SLOW_PERIOD_S:
            self._weigh_wind(time_s, disturbance_ned_m_s2, torque, airborne_s)
        lifting_off = self._real_rotors and airborne_s < _LIFTING_OFF_S
        if excited:
            error_rad_s = 0.5 * error_rad_s[0], 0.5 * error_rad_s[1], 0.5 * error_rad_s[2]
        cause = None
        if self._rates.sustained(time_s, error_rad_s, 1.0 if lifting_off else self._windiness):
            cause = Cause.OSCILLATION
        elif self._fast and isinstance(reference, Reference):  # a pilot's sticks make large half-cycles too
            if time_s < self._rates.growing_until_s:
                cause = Cause.FAST_OSCILLATION
            elif airborne and not (excited or lifting_off) and self._thrust_swings(dt_s, reference, thrust_n):
                cause = Cause.THRUST_OSCILLATION
        if cause is None:
            return None
        # A descent slows the rotors, so that less wind rocks them. A swinging thrust tips nothing over, and can wait.
        any_wind_will_do = (
            landing or cause is Cause.THRUST_OSCILLATION or hypot(*self._mean_cyclic.now) > _LOADED_CYCLIC
        )
        windy = self._wind_m_s2 > (_STILL_AIR_M_S2 if any_wind_will_do else _STRONG_WIND_M_S2)
        if self._fast and isinstance(reference, Reference) and windy and not self._rocked:
            # PX4 would fare worse in such a wind, and the ground is near. Should the swings grow, it is the loop.
            self._rocked = True
            self.watch_anew(_GROWN)
            return Alarm(Cause.ROCKED_BY_WIND)
        return Alarm(cause)

    def _weigh_wind(self, time_s: float, disturbance_ned_m_s2: Vec3, torque: Vec3, airborne_s: float) -> None:
        dt_s, self._weighed_s = time_s - self._weighed_s, time_s
        self._mean_cyclic.update(dt_s, torque[0], torque[1])
        self._wind_m_s2 = self._wind.update(dt_s, disturbance_ned_m_s2, airborne_s)
        if self._fast and self._wind.lasting_m_s2 > _STRONG_WIND_M_S2:  # in less wind it would only delay a true alarm
            self._wind_m_s2 = self._wind.lasting_m_s2
        windiness = (self._wind_m_s2 - _STILL_AIR_M_S2) / (_STRONG_WIND_M_S2 - _STILL_AIR_M_S2)
        self._windiness = min(max(windiness, 0.0), 1.0)

    def _thrust_swings(self, dt_s: float, reference: Reference, thrust_n: float) -> bool:
        """The height loop can oscillate by itself, and no body rate shows that. What the plan asks for is left out."""
        thrust_n += self._mass_kg * reference.acceleration_ned_m_s2[2]
        self._mean_thrust_n += dt_s / (_MEAN_THRUST_LAG_S + dt_s) * (thrust_n - self._mean_thrust_n)
        windiness = 1.0 if self._wind_m_s2 > _WIND_M_S2 else self._windiness
        return self._thrust.sustained(self._time_s, thrust_n - self._mean_thrust_n, windiness)

    def after_stall(self, time_s: float) -> None:
        """What comes less often than the IMU needs a moment to be heard again."""
        self._slow_due_s = time_s + _HEARD_AGAIN_S

    def watch_anew(self, factor: float = 1.0) -> None:
        """Forget the oscillation so far. `factor` widens its threshold."""
        self._rates = RateOscillation(factor * radians(self._safety.oscillation_deg_s))
        self._thrust = LimitCycle(_THRUST_OSCILLATION * self._weight_n)

    def course(
        self,
        state: State,
        reference: Reference | AttitudeReference,
        telemetry: Telemetry,
        saturated: int = 0,
        giving_way: bool = False,
        phase: Phase = Phase.AUTOPILOT,
    ) -> Alarm | None:
        """What changes slowly, so is looked at less often."""
        if state.time_s < self._slow_due_s:
            return None
        self._slow_due_s = state.time_s + _SLOW_PERIOD_S
        if alarm := self._estimator.check(state, telemetry):
            return alarm
        if (jump_m := hypot(*telemetry.shift_ned_m)) > self._safety.error_limit_m:
            return Alarm(Cause.ESTIMATE_JUMPED, f"{jump_m:.1f}")
        # Unlike rotors turn a landed body as they run down, and PX4's Land would only start them again.
        if abs(state.rates_body_rad_s[2]) > self._spin_rad_s and phase is not Phase.LANDED:
            return Alarm(Cause.SPIN)
        if isinstance(reference, Reference):
            if self._stuck(state, reference):
                return Alarm(Cause.NO_LIFT_OFF)
            if alarm := self._off_course(state, reference, giving_way):
                return alarm
            if giving_way and tilt_cosine(state.attitude_q) < _YIELDING_COSINE:
                saturated &= ~THRUST_SATURATED  # it has tilt left to give up for the thrust
            if alarm := self._saturation(saturated * reference.airborne):
                return alarm
        return self.limits(state, telemetry.battery, telemetry.shift_ned_m)

    def spool_up(self, state: State, thrust_n: float) -> Alarm | None:
        """A wind that pushes the vehicle along while most of its weight is on its feet would blow it away."""
        north_m_s, east_m_s, _ = state.velocity_ned_m_s
        if thrust_n < _HEAVY * self._weight_n and hypot(north_m_s, east_m_s) > _SLIDING_M_S:
            return Alarm(Cause.WIND_TOO_STRONG, f"{thrust_n / self._weight_n:.0%}")
        return None

    def _off_course(self, state: State, reference: Reference, giving_way: bool) -> Alarm | None:
        """Giving way downwind is no fault, up to a limit of its own. Losing height is."""
        n, e, d = state.position_ned_m
        ref_n, ref_e, ref_d = reference.position_ned_m
        drift_m, allowed_m = hypot(n - ref_n, e - ref_e), self._safety.error_limit_m
        if hypot(0.0 if giving_way else drift_m, d - ref_d) > allowed_m + self.lag_s * hypot(*state.velocity_ned_m_s):
            return Alarm(Cause.TRACKING_ERROR, f"{allowed_m:g}")
        if not giving_way or drift_m < _DRIFTING_M:
            return None
        if drift_m > (limit_m := self._safety.drift_limit_m or _DRIFT_OVER_ERROR * allowed_m):
            return Alarm(Cause.BLOWN_OFF, f"has drifted {limit_m:g} m from its path")
        vn, ve, _ = state.velocity_ned_m_s
        n0, e0, d0 = self._origin_ned_m
        soon_ned_m = n - n0 + _FENCE_AHEAD_S * vn, e - e0 + _FENCE_AHEAD_S * ve, d - d0
        for fence in self.fences if (n - ref_n) * vn + (e - ref_e) * ve > 0.0 else []:
            if breach := fence.breach(soon_ned_m):
                return Alarm(Cause.BLOWN_OFF, f"is about to drift {breach}")
        return None

    def _saturation(self, saturated: int) -> Alarm | None:
        for bit, cause in _SATURATIONS.items():
            self._saturated[bit] += (bool(saturated & bit) - self._saturated[bit]) * _SLOW_PERIOD_S / _SATURATED_S
            if self._saturated[bit] > _SATURATED_FRACTION:
                return Alarm(cause)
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
        for sn, se, sd in (ZERO,) if shift_ned_m == ZERO else (ZERO, shift_ned_m):
            for fence in self.fences:
                if breach := fence.breach((n - n0 + sn, e - e0 + se, d - d0 + sd)):
                    return Alarm(Cause.GEOFENCE, breach)
        if battery is None or battery >= self._safety.min_battery:
            self._low_since_s = None
        elif self._low_since_s is None:
            self._low_since_s = state.time_s
        elif state.time_s - self._low_since_s > _LOW_BATTERY_S:
            return Alarm(Cause.LOW_BATTERY, f"{battery:.0%}")
        return None
