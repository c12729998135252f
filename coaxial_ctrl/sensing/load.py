"""How hard the air makes the aircraft work."""

from math import radians, sqrt
from typing import Final, NamedTuple

from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_rad
from coaxial_ctrl.control.allocation import THRUST_SATURATED, YAW_RESERVE
from coaxial_ctrl.signals import Command, State, built

LIMITS: Final = "thrust", "tilt", "cyclic"

_PERIOD_S: Final = 0.018  # far shorter than any lag here
_FAST_S: Final = 0.42  # rides through a corner or a swing of the body
_USUAL_S: Final = 3.0  # longer than a gust, and than most flares
_HOVER_S: Final = 1.0  # averages over gusts, and has settled by the top of a take-off
_WIND_S: Final = 2.0  # several periods of any oscillation, whose own forces then cancel
_FIRST_WIND_S: Final = 0.7  # outlasts the feet's last push
_CALMING_S: Final = 6.0  # bridges the lulls
_LEAST_HOVER: Final = 0.5  # of the weight; on less, the ground may be carrying it
_SATURATED: Final = 1.15  # a clipped thrust hides how much more was asked


class Load(NamedTuple):
    authority: float = 1.0  # the least fraction that is left of the next three
    # Fast: the fractions in use of what the aircraft may have, and the moment that holds the body against the wind.
    thrust: float = 0.0
    tilt: float = 0.0
    cyclic: float = 0.0
    roll_n_m: float = 0.0
    pitch_n_m: float = 0.0
    # Slow.
    usual_tilt_rad: float = 0.0
    hover_thrust_n: float = 0.0
    wind_m_s2: float = 0.0  # the recent peak of the air's mean push sideways, which an unstable loop cannot raise

    @property
    def limit(self) -> int:
        """Which of `LIMITS` has the least left."""
        used = [self.thrust, self.tilt, self.cyclic]
        return used.index(max(used))


class LoadMeter:
    def __init__(self, vehicle: Vehicle) -> None:
        self._max_tilt_rad = radians(vehicle.control.max_tilt_deg)
        self._full_rad2_s2 = YAW_RESERVE * vehicle.rotors.max_speed_rad_s**2
        self._least_hover_n = _LEAST_HOVER * vehicle.weight_n
        self.load = Load(hover_thrust_n=vehicle.weight_n)
        self._unmeasured_s = self._north_m_s2 = self._east_m_s2 = 0.0

    def is_due(self, dt_s: float) -> bool:
        """At each sample in the air."""
        self._unmeasured_s += dt_s
        return self._unmeasured_s >= _PERIOD_S

    def measure(self, state: State, last: Command, disturbance_ned_m_s2: Vec3, aloft_s: float, hovers: bool) -> Load:
        """The thrust is taken for a hover's only while it `hovers`: a pilot's or a landing's may be anything."""
        dt_s, self._unmeasured_s = self._unmeasured_s, 0.0
        _, thrust, tilt, cyclic, roll_n_m, pitch_n_m, usual_rad, hover_n, wind_m_s2 = self.load
        upper_rad_s, lower_rad_s = last.rotor_speeds_rad_s
        faster_rad_s = upper_rad_s if upper_rad_s > lower_rad_s else lower_rad_s
        used = _SATURATED if last.saturated & THRUST_SATURATED else faster_rad_s * faster_rad_s / self._full_rad2_s2
        roll, pitch, _ = last.torque
        x_n_m, y_n_m, _ = last.moment_body_n_m
        now_rad, fast = tilt_rad(state.attitude_q), dt_s / (_FAST_S + dt_s)
        # Just after lift-off it is the mean since then, as a lag would start from nothing.
        fraction = dt_s / (min(max(aloft_s, _FIRST_WIND_S), _WIND_S) + dt_s)
        north = self._north_m_s2 = self._north_m_s2 + fraction * (disturbance_ned_m_s2[0] - self._north_m_s2)
        east = self._east_m_s2 = self._east_m_s2 + fraction * (disturbance_ned_m_s2[1] - self._east_m_s2)
        thrust += fast * (used - thrust)
        tilt += fast * (now_rad / self._max_tilt_rad - tilt)
        cyclic += fast * (sqrt(roll * roll + pitch * pitch) - cyclic)
        if hovers:
            hover_n += dt_s / (_HOVER_S + dt_s) * (max(last.thrust_n, self._least_hover_n) - hover_n)
        fields = (
            1.0 - max(thrust, max(tilt, cyclic)),
            thrust,
            tilt,
            cyclic,
            roll_n_m + fast * (x_n_m - roll_n_m),
            pitch_n_m + fast * (y_n_m - pitch_n_m),
            usual_rad + dt_s / (_USUAL_S + dt_s) * (now_rad - usual_rad),
            hover_n,
            max(sqrt(north * north + east * east), wind_m_s2 * _CALMING_S / (_CALMING_S + dt_s)),
        )
        self.load = built(Load, fields)
        return self.load
