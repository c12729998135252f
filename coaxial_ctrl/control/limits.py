"""The limits between the loops, and the saturation scheme: attitude first, then height, the path and the schedule.

The tuned constants were found by flying generated aircraft in `dryden`: benchmarks/measure.py dryden.
"""

from math import inf, radians, sqrt, tan
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.filters import Lag
from coaxial_ctrl.control.model import SWING_RAD_S, AircraftModel
from coaxial_ctrl.signals import Allowances, Command

MIN_TILT_COSINE: Final = 0.5  # beyond 60 degrees, more thrust would mostly push sideways

_FEEDBACK_M_S2: Final = 3.0  # 17 degrees from the trim, which a slow attitude loop still follows
_BRAKING_M_S2: Final = 1.2  # well within that, as the tilt comes late
_RATE_FRACTION: Final = 0.5  # of the body's highest rate, which both shrink to suit; the wind takes the rest
_RETURN_M_S: Final = 2.0  # the way back is against the wind

_AIM_LAG_S: Final = 1.0  # slower than the height loop
_LEAST_AIM_M_S2: Final = 7.0  # a gust that takes the load off the rotors must not magnify the tilt
_HEIGHT_FRACTION: Final = 0.4  # of the height loop's passing demand counts against the tilt; more would rock it
_HEIGHT_RESERVE_M_S2: Final = 0.5  # of thrust, which the tilt leaves to that loop
_YIELD: Final = 0.28  # sideways acceleration for spare thrust: in a strong wind, each 1 of it costs 3.5 of lift
_PATH_FIRST_YIELD: Final = 0.03  # so slow that a gust is ridden out by sinking
_AMPLE_M_S2: Final = 2.5  # with this much thrust to spare, only the tilt limit holds
_MOST_DEFICIT_M_S2: Final = 6.0  # a larger one is a gust, which will have passed before the tilt has gone
_STEERING_M_S2: Final = 1.5  # 9 degrees, which is kept to steer with
# Held at that limit, tilt and thrust would rock each other about once a second, and waste thrust.
_HELD_AFTER_S: Final = 0.3  # until then a deficit is a gust, and gets the whole `_YIELD`
_HELD_FOR_S: Final = 3.0  # outlasts a few such swings
_HELD_TILT_LAG_S: Final = 0.5  # half a swing
_HELD_YIELD: Final = 0.07  # a quarter of `_YIELD`, as the thrust of a swing's peak is not lacking for long

_CYCLIC_FROM: Final = 0.5  # of full cyclic; from here the floor rises, up to the weight
_CYCLIC_LAG_S: Final = 0.05  # takes out the vibration, whose peaks would hold the floor up and make the aircraft climb
_FLOOR_DECAY_M_S3: Final = 6.0  # outlasts the swing of the body that follows a gust


def limit_speed(velocity_m_s: Vec3, most_m_s: float) -> Vec3:
    """Keeps the direction."""
    n, e, d = velocity_m_s
    speed_m_s = sqrt(n * n + e * e + d * d)
    if speed_m_s <= most_m_s:
        return velocity_m_s
    scale = most_m_s / speed_m_s
    return n * scale, e * scale, d * scale


def limit_rates(rates_rad_s: Vec3, most_rad_s: Vec3) -> Vec3:
    """Roll and pitch shrink together, so that the tilt turns the same way."""
    p, q, r = rates_rad_s
    most_p, most_q, most_r = most_rad_s
    if abs(p) <= most_p and abs(q) <= most_q and abs(r) <= most_r:
        return rates_rad_s
    excess = max(max(abs(p) / most_p, abs(q) / most_q), 1.0)
    return p / excess, q / excess, min(max(r, -most_r), most_r)


class Limiter:
    """The methods come in the order of the cascade. Each gives what can be had of what is asked.

    The schedule is given up before any of this is needed, by guidance/governor.py. No loop winds up, as the
    observers are fed with what was allocated.
    """

    def __init__(self, vehicle: Vehicle, features: Features, least_m_s2: float, most_m_s2: float) -> None:
        self.least_m_s2, self.most_m_s2 = least_m_s2, most_m_s2
        self._max_slope = tan(radians(vehicle.control.max_tilt_deg))
        self._bounds_feedback, self._real_rotors = features.bounded_feedback, features.real_rotors
        self._feedback_m_s2, self._braking_m_s2 = _FEEDBACK_M_S2, _BRAKING_M_S2
        if features.flapping:
            swing_rad = _RATE_FRACTION * AircraftModel(vehicle).most_rate_rad_s / SWING_RAD_S
            if (fraction := swing_rad * GRAVITY_M_S2 / _FEEDBACK_M_S2) < 1.0:
                self._feedback_m_s2, self._braking_m_s2 = fraction * _FEEDBACK_M_S2, fraction * _BRAKING_M_S2
        self._yield = _YIELD if vehicle.control.height_first else _PATH_FIRST_YIELD
        self._steady_thrust_limit = features.flapping and vehicle.control.height_first  # or it yields gently
        self._held = self._slow_present_m_s2 = 0.0  # from 0 to 1, how lastingly thrust is short; and the tilt then
        self._aim_lag_s = _AIM_LAG_S if self._real_rotors else 0.0
        self.vertical_m_s2 = 0.0  # what the thrust is to be sized for
        lag_s = _CYCLIC_LAG_S * features.flapping  # autotune's take-off law filters its gyro already
        self._smooth_cyclic = Lag(lag_s, lag_s)
        self._floor_m_s2 = self._slow_feedback_m_s2 = 0.0

    def position_feedback(self, velocity_ned_m_s: Vec3, k0_1_s: float) -> Vec3:
        """Far from the path, no faster towards it than it can brake from."""
        n, e, d = velocity_ned_m_s
        linear_m_s = self._braking_m_s2 / k0_1_s
        if not self._bounds_feedback or (speed_m_s := sqrt(n * n + e * e)) <= linear_m_s:
            return velocity_ned_m_s
        scale = min(sqrt(linear_m_s * (2.0 * speed_m_s - linear_m_s)), max(_RETURN_M_S, linear_m_s)) / speed_m_s
        return n * scale, e * scale, d

    def velocity_feedback(self, acceleration_ned_m_s2: Vec3) -> Vec3:
        """A larger demand would outrun the attitude loop, and end in a limit cycle."""
        n, e, d = acceleration_ned_m_s2
        if not self._bounds_feedback or (size_m_s2 := sqrt(n * n + e * e)) <= self._feedback_m_s2:
            return acceleration_ned_m_s2
        return n * self._feedback_m_s2 / size_m_s2, e * self._feedback_m_s2 / size_m_s2, d

    def thrust_vector(
        self,
        asked_ned_m_s2: Vec3,
        feedback_m_s2: float,
        shaft_m_s2: float,
        down_ned: Vec3,
        dt_s: float,
        allowances: Allowances,
    ) -> Vec3:
        """Height before path. `feedback_m_s2` is the height loop's part; `shaft_m_s2` is lift that the air adds."""
        n, e, asked = asked_ned_m_s2
        vertical = self.vertical_m_s2 = asked if asked > self.least_m_s2 else self.least_m_s2
        # Tilting costs a real rotor lift. If the tilt answered the height loop at once, the two would rock each other.
        planned = asked - feedback_m_s2
        self._slow_feedback_m_s2 += dt_s / (self._aim_lag_s + dt_s) * (vertical - planned - self._slow_feedback_m_s2)
        if (aim := planned + self._slow_feedback_m_s2) < _LEAST_AIM_M_S2:
            aim = max(aim, min(planned, _LEAST_AIM_M_S2), self.least_m_s2)

        slope = allowances.most_slope
        horizontal, allowed = sqrt(n * n + e * e), aim * (slope if slope < self._max_slope else self._max_slope)
        self._held = max(self._held - dt_s / _HELD_FOR_S, 0.0)
        if horizontal > _STEERING_M_S2:
            tilt_cosine = down_ned[2] if down_ned[2] > MIN_TILT_COSINE else MIN_TILT_COSINE
            needed = (aim + _HEIGHT_FRACTION * (vertical - aim)) / tilt_cosine + _HEIGHT_RESERVE_M_S2
            spare = self.most_m_s2 + shaft_m_s2 - needed
            present = aim * (n * down_ned[0] + e * down_ned[1]) / horizontal / tilt_cosine
            allowed = min(allowed, max(self._affordable_m_s2(present, spare, dt_s), _STEERING_M_S2))
        if horizontal > allowed:
            n, e = n * allowed / horizontal, e * allowed / horizontal
        return n, e, aim

    def _affordable_m_s2(self, present_m_s2: float, spare_m_s2: float, dt_s: float) -> float:
        """What more tilt would cost in lift is unknown, so the limit is found as INDI would: from the present tilt."""
        self._slow_present_m_s2 += dt_s / (_HELD_TILT_LAG_S + dt_s) * (present_m_s2 - self._slow_present_m_s2)
        if spare_m_s2 >= _AMPLE_M_S2:
            return inf
        gain = self._yield
        if self._steady_thrust_limit:
            if spare_m_s2 < 0.0:
                self._held = min(self._held + dt_s / _HELD_AFTER_S, 1.0)
            present_m_s2 += self._held * (self._slow_present_m_s2 - present_m_s2)
            gain += self._held * (_HELD_YIELD - gain)
        if spare_m_s2 < 0.0:
            return present_m_s2 + gain * max(spare_m_s2, -_MOST_DEFICIT_M_S2)
        return present_m_s2 + _YIELD * spare_m_s2 / (1.0 - spare_m_s2 / _AMPLE_M_S2)

    def thrust(self, asked_m_s2: float, dt_s: float, last: Command, allowances: Allowances) -> float:
        """Attitude before height. Wind adds lift, and a rotor that is slowed to make up for it loses its cyclic."""
        if not self._real_rotors:
            return asked_m_s2
        roll, pitch, _ = last.torque
        smooth_roll, smooth_pitch = self._smooth_cyclic.update(dt_s, roll, pitch)
        cyclic = sqrt(smooth_roll * smooth_roll + smooth_pitch * smooth_pitch)
        needed = (cyclic - _CYCLIC_FROM) / (1.0 - _CYCLIC_FROM) * GRAVITY_M_S2
        floor = self._floor_m_s2 - _FLOOR_DECAY_M_S3 * dt_s
        self._floor_m_s2 = floor = needed if needed > floor else floor
        if allowances.boosts_cyclic:
            floor = max(floor, self.most_m_s2 * min(sqrt(roll * roll + pitch * pitch) / _CYCLIC_FROM, 1.0))
        return floor if floor > asked_m_s2 and allowances.keeps_cyclic else asked_m_s2
