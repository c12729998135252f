"""Whether the vehicle does as it is asked."""

from math import cos, hypot, radians
from typing import Final

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.phases import Phase
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import Fences
from coaxial_ctrl.safety.lift_off import JUST_LIFTED_S
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Reference, State

_DRIFT_OVER_ERROR: Final = 4.0  # a gust of several seconds takes it that far
_DRIFTING_M: Final = 1.0  # less is a corner or a gust, and a mission may run close to its fence
_FENCE_AHEAD_S: Final = 2.0  # about the time to come down from a few metres
_SATURATED_LOOKS: Final = 40  # a lag of two seconds,
_SATURATED_FRACTION: Final = 0.9  # which reaches this after 4.6 s without a break, and so outlasts a gust
_YIELDING_COSINE: Final = cos(radians(12))  # a little more than the tilt that is always kept to steer with
_SPIN_DEG_S: Final = 150.0  # beyond the most that is ever asked for
_SWING_S: Final = 0.5  # by then a soft yaw loop has caught up, or the take-off has set it down
_WHIRLING_RAD_S: Final = radians(1200)  # the gyro's range is about to end
_MOST_FLARE_S: Final = 600.0  # 300 m at its speed
_SATURATIONS: Final = {
    CYCLIC_SATURATED: Cause.CYCLIC_SATURATED,
    THRUST_SATURATED: Cause.THRUST_SATURATED,
    YAW_SATURATED: Cause.YAW_SATURATED,
}


class TrackingWatch(Monitor):
    def __init__(self, vehicle: Vehicle, fences: Fences, lag_s: float, self_tuning: bool) -> None:
        """`lag_s` is how far the vehicle trails its reference by design."""
        self._safety, self._fences, self._lag_s = vehicle.safety, fences, lag_s
        self._finds_gains = self_tuning  # until it holds its place, the wind takes such a law along

    def check(self, tick: Tick) -> Alarm | None:
        """Drifting downwind is no fault of the law, up to a limit of its own."""
        state, reference = tick.state, tick.reference
        if not isinstance(reference, Reference):
            return None
        n, e, d = state.position_ned_m
        ref_n, ref_e, ref_d = reference.position_ned_m
        drift_m, limit_m = hypot(n - ref_n, e - ref_e), self._safety.error_limit_m
        allowed_m = limit_m + self._lag_s * hypot(*state.velocity_ned_m_s)
        self._finds_gains = self._finds_gains and (drift_m > _DRIFTING_M or tick.phases.now is Phase.CLIMB)
        if not (tick.is_giving_way or self._finds_gains):
            return Alarm(Cause.TRACKING_ERROR, f"{limit_m:g}") if hypot(drift_m, d - ref_d) > allowed_m else None
        if d - ref_d > allowed_m and tick.command.saturated & THRUST_SATURATED:
            return Alarm(Cause.THRUST_SATURATED)
        if abs(d - ref_d) > allowed_m:
            return Alarm(Cause.BLOWN_OFF, f"is {limit_m:g} m off its height")
        return self._blown_off(state, n - ref_n, e - ref_e) if drift_m > _DRIFTING_M else None

    def _blown_off(self, state: State, north_m: float, east_m: float) -> Alarm | None:
        limit_m = self._safety.drift_limit_m or _DRIFT_OVER_ERROR * self._safety.error_limit_m
        if hypot(north_m, east_m) > limit_m:
            return Alarm(Cause.BLOWN_OFF, f"has drifted {limit_m:g} m from its path")
        vn, ve, _ = state.velocity_ned_m_s
        is_leaving = north_m * vn + east_m * ve > 0.0
        breach = is_leaving and self._fences.breach(state, (_FENCE_AHEAD_S * vn, _FENCE_AHEAD_S * ve, 0.0))
        return Alarm(Cause.BLOWN_OFF, f"is about to drift {breach}") if breach else None


class SaturationWatch(Monitor):
    def __init__(self) -> None:
        self.restart()

    def restart(self) -> None:
        self._fractions = dict.fromkeys(_SATURATIONS, 0.0)

    def check(self, tick: Tick) -> Alarm | None:
        saturated, alarm = tick.command.saturated if isinstance(tick.reference, Reference) else 0, None
        if saturated and tick.is_giving_way and tilt_cosine(tick.state.attitude_q) < _YIELDING_COSINE:
            saturated &= ~THRUST_SATURATED  # it has tilt left to give up for the thrust
        for bit, cause in _SATURATIONS.items():
            self._fractions[bit] += (float(saturated & bit > 0) - self._fractions[bit]) / _SATURATED_LOOKS
            if alarm is None and self._fractions[bit] > _SATURATED_FRACTION:
                alarm = Alarm(cause)
        return alarm


class SpinWatch(Monitor):
    """Unlike rotors swing a healthy body round as the feet let go, so just after lift-off a spin must last."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._spin_rad_s = radians(vehicle.control.max_rate_deg_s[2] + _SPIN_DEG_S)
        self._spins = Lasting(_SWING_S)

    def check(self, tick: Tick) -> Alarm | None:
        yaw_rad_s, phases = abs(tick.state.rates_body_rad_s[2]), tick.phases
        spins = yaw_rad_s > self._spin_rad_s
        lasts = self._spins.update(tick.state.time_s, spins)
        is_no_swing = phases.aloft_s >= JUST_LIFTED_S or (phases.in_the_air and yaw_rad_s > _WHIRLING_RAD_S)
        return Alarm(Cause.SPIN) if lasts or (spins and is_no_swing) else None


class FlareWatch(Monitor):
    def check(self, tick: Tick) -> Alarm | None:
        return Alarm(Cause.LANDING_FAILED) if tick.phases.elapsed_s > _MOST_FLARE_S else None
