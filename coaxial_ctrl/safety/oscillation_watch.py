"""Telling a loop that oscillates from one that gusts shake."""

from math import radians
from typing import Final

from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.safety.oscillation import LimitCycle, RateOscillation
from coaxial_ctrl.signals import Reference

_THRUST_SWING: Final = 0.35  # of the weight, each way from the mean; gusts move it less
_MEAN_THRUST_LAG_S: Final = 1.0  # longer than a period of the height loop
_STILL_AIR_M_S2: Final = 0.5  # of wind load, which is about the drag of a mission's usual speed
_STRONG_WIND_M_S2: Final = 2.0  # from here gusts rock a real rotor. `field` stays below: benchmarks/instability.py
_LIFTING_OFF_S: Final = 1.5  # until the load shows the wind, which has tipped a real rotor meanwhile
_GROWN: Final = 2.0  # times the usual threshold, once the wind has been blamed; gusts alone stay under that


class OscillationWatch(Monitor):
    def __init__(self, tuning: Tuning) -> None:
        vehicle, features = tuning.vehicle, tuning.features
        self._threshold_rad_s, self._mass_kg = radians(vehicle.safety.oscillation_deg_s), vehicle.mass_kg
        self._weight_n = self._mean_thrust_n = vehicle.weight_n
        self._is_tuned, self._real_rotors = not features.self_tuning, features.real_rotors
        # An ideal rotor is swung by gusts only on gains that lean into them.
        self._feels_gusts = features.real_rotors or any(tuning.gains.gust_lead_s)
        self._time_s = 0.0
        self.restart()

    def restart(self) -> None:
        self._rates, self._thrust = RateOscillation(self._threshold_rad_s), LimitCycle(_THRUST_SWING * self._weight_n)
        self._has_blamed_wind = False

    def check(self, tick: Tick) -> Alarm | None:
        phases, reference, error_rad_s = tick.phases, tick.reference, tick.rate_error_rad_s
        time_s, is_excited = phases.time_s, tick.is_excited
        dt_s, self._time_s = time_s - self._time_s, time_s
        # From 0 in still air to 1 in a strong wind, and beyond.
        wind = (tick.load.wind_m_s2 - _STILL_AIR_M_S2) / (_STRONG_WIND_M_S2 - _STILL_AIR_M_S2) * self._feels_gusts
        patience = 1.0 if wind > 1.0 or (self._real_rotors and phases.aloft_s < _LIFTING_OFF_S) else wind
        if is_excited:
            error_rad_s = 0.5 * error_rad_s[0], 0.5 * error_rad_s[1], 0.5 * error_rad_s[2]
        cause = Cause.OSCILLATION if self._rates.sustained(time_s, error_rad_s, patience) else None
        # A pilot's sticks and a law that is finding its gains make large half-cycles too.
        if not (self._is_tuned and isinstance(reference, Reference)):
            return None if cause is None else Alarm(cause)
        if cause is None and time_s < self._rates.growing_until_s:
            cause = Cause.FAST_OSCILLATION
        # No body rate shows a height loop that oscillates. What the plan asks for is left out.
        thrust_n = tick.last.thrust_n + self._mass_kg * reference.acceleration_ned_m_s2[2]
        self._mean_thrust_n += dt_s / (_MEAN_THRUST_LAG_S + dt_s) * (thrust_n - self._mean_thrust_n)
        if not is_excited and self._thrust.sustained(time_s, thrust_n - self._mean_thrust_n, patience):
            cause = cause or Cause.THRUST_OSCILLATION
        if cause is not None and wind > 1.0 and not self._has_blamed_wind:
            self.restart()
            self._rates, self._has_blamed_wind = RateOscillation(_GROWN * self._threshold_rad_s), True
            return Alarm(Cause.ROCKED_BY_WIND)
        return None if cause is None else Alarm(cause)
