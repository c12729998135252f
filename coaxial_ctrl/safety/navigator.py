"""Our corrections to PX4's estimate. A healthy flight has none.

PX4 follows a sensor's jump over many seconds, without a reset. Meanwhile we fly on that sensor, less its jump.
Without any, PX4 reckons on the IMU alone, and the wind that was learnt keeps its speed from straying.
"""

from math import cos, hypot, radians
from typing import Final

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.units import EARTH_RADIUS_M, GRAVITY_M_S2, ZERO
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.flow_limits import flies_on_flow
from coaxial_ctrl.sensing.track import Track
from coaxial_ctrl.sensing.wind import WindMeter
from coaxial_ctrl.signals import LONGEST_GAP_S, State
from coaxial_ctrl.vectors import add_scaled, body_axes

GPS_DELAYS: Final = "SENS_GPS0_DELAY", "EKF2_GPS_DELAY"  # in ms, under the new and the old name

_PERIOD_S: Final = 0.023  # PX4 slides by a few centimetres in this time
_LONGEST_STEP_S: Final = 0.2  # over a longer one, the mean velocity no longer explains the motion
_GPS_JUMP_M, _GPS_RISE_M = 0.7, 1.5  # less is lost in an ordinary GPS's drift
_BAROMETER_STEP_M: Final = 2.5  # more than a rotor's wash makes near the ground
_GPS_RAD_S, _BAROMETER_RAD_S = 0.6, 1.0  # as fast as their noise allows
_UNSURE_STAMP_S: Final = 0.05  # a fix's age changes by this much
_OFFSET_S: Final = 3.0  # far longer than it takes to confirm a jump
_FOLLOWED_S: Final = 40.0  # by then PX4 has settled on the jump, or has given the sensor up
_NEXT_FIX_S: Final = 1.1  # of the slowest GPS
_PRECISE_M: Final = 0.05  # a height that PX4 states as this good, as by motion capture, owes the barometer nothing
_BY_RANGE: Final = 2  # of EKF2_HGT_REF; nor does such a height
_TRUSTED_S: Final = 5.0  # so long, dead reckoning is as good as a GPS; by then the vehicle has braked
_STRAY_M_S, _STRAY_GUSTS = 1.0, 2.0  # a change of the wind by less, or by so many times its RMS, is a gust
_STRAY_S: Final = 2.0  # slower than the wind's measurement and the velocity loop


class _Follower:
    """One track's say in our position."""

    def __init__(self, track: Track) -> None:
        self.track, self.is_following, self._until_s, self._offset_m = track, False, 0.0, 0j
        self._has_offset = False

    def follow_until(self, time_s: float) -> None:
        self._until_s = max(self._until_s, time_s)

    def correction_m(self, time_s: float, dt_s: float, ours_m: complex) -> complex:
        track = self.track
        self.is_following = track.is_fresh and self._has_offset and time_s < self._until_s
        error_m = track.place_m - self._offset_m - ours_m
        if self.is_following:
            return error_m
        if not track.is_in_doubt:
            self._offset_m += error_m * (dt_s / (_OFFSET_S + dt_s) if self._has_offset else 1.0)
        self._has_offset = track.is_fresh
        return 0j


class Navigator:
    def __init__(self, telemetry: Telemetry, vehicle: Vehicle) -> None:
        self._telemetry, self.wind, parameters = telemetry, WindMeter(vehicle), telemetry.parameters
        self._uses_gps = parameters.get("EKF2_GPS_CTRL") != 0
        self._is_ranged = flies_on_flow(parameters) and parameters.get("EKF2_HGT_REF") == _BY_RANGE
        self._gps_delay_s = next((parameters[name] / 1000 for name in GPS_DELAYS if name in parameters), 0.0)
        self._level = _Follower(Track(_GPS_JUMP_M, 3, _GPS_RAD_S))
        self._height = _Follower(Track(_BAROMETER_STEP_M, 4, _BAROMETER_RAD_S))
        self._gps_height = Track(_GPS_RISE_M, 3, _GPS_RAD_S)
        self._first_fix: Message | None = None
        self._fix, self._pressures = telemetry.fix, telemetry.pressures
        self._time_s = self._aided_s = self._stepped_s = -1e9
        self._level_m_s = self._stray_m_s = 0j  # PX4's own velocity at the last look; what the wind says it lacks
        self._climb_m_s = self._felt_climb_m_s = 0.0
        self._gained_m_s, self._summed_s, self._sample_s = ZERO, 0.0, -1e9

    @property
    def follows_gps(self) -> bool:
        return self._level.is_following

    @property
    def follows_barometer(self) -> bool:
        return self._height.is_following

    def largest_jump(self) -> tuple[float, str]:
        """In all, and of what. A barometer's counts only once the height has rested on it."""
        jumps = (
            (hypot(abs(self._level.track.jumped_m), abs(self._gps_height.jumped_m)), "the GPS"),
            (abs(self._height.track.jumped_m) * self._height.is_following, "the barometer"),
        )
        size_m, name = max(jumps)
        shifted_m = hypot(*self._telemetry.shift_ned_m) * (not self._level.track.is_in_doubt)  # or it has no name yet
        return (size_m, name) if size_m > shifted_m / 2 else (shifted_m, "the estimate")

    def update(self, state: State, in_the_air: bool, is_aided: bool) -> Alarm | None:
        """At every sample. It acts from the next. Gives the news of a jump."""
        time_s = state.time_s
        step_s, self._sample_s = min(time_s - self._sample_s, LONGEST_GAP_S), time_s
        self._gained_m_s = add_scaled(self._gained_m_s, step_s, state.specific_force_body_m_s2)  # or vibration aliases
        self._summed_s += step_s
        if (dt_s := time_s - self._time_s) < _PERIOD_S:
            return None
        self._time_s, self._aided_s = time_s, time_s if is_aided else self._aided_s
        drag_m_s2, lift_m_s2 = self._mean_force(state)
        self._move(state, dt_s, lift_m_s2)
        if dt_s > _LONGEST_STEP_S:
            return None
        self.wind.measure(state, drag_m_s2, dt_s, in_the_air and time_s - self._aided_s < _TRUSTED_S)
        news = self._read_gps(time_s) if is_aided and self._uses_gps else None
        news = self._read_barometer(time_s, is_aided) or news
        self._correct(state, dt_s)
        return news

    def _mean_force(self, state: State) -> tuple[complex, float]:
        """Since the last look: the level part of the force in the discs' plane, and all that acts upwards."""
        (forward, right, down), span_s = body_axes(state.attitude_q), self._summed_s
        x, y, z = (gained_m_s / span_s for gained_m_s in self._gained_m_s)
        self._gained_m_s, self._summed_s = ZERO, 0.0
        drag_m_s2 = complex(x * forward[0] + y * right[0], x * forward[1] + y * right[1])
        return drag_m_s2, -(x * forward[2] + y * right[2] + z * down[2])

    def _move(self, state: State, dt_s: float, lift_m_s2: float) -> None:
        """The barometer's track goes by the accelerometer, as a step misleads PX4's climb rate too."""
        (vn, ve, vd), (bias_n, bias_e, bias_d) = state.velocity_ned_m_s, self._telemetry.bias_ned_m_s
        level_m_s, climb_m_s, felt_m_s = complex(vn + bias_n, ve + bias_e), -vd - bias_d, -vd
        if dt_s > _LONGEST_STEP_S:
            for track in (self._level.track, self._height.track, self._gps_height):
                track.lose()
        else:
            felt_m_s = self._felt_climb_m_s + dt_s * (lift_m_s2 - GRAVITY_M_S2)
            self._level.track.move(dt_s, (level_m_s + self._level_m_s) / 2)
            self._height.track.move(dt_s, complex(felt_m_s + self._felt_climb_m_s) / 2)
            self._gps_height.move(dt_s, complex(-vd))
        self._level_m_s, self._climb_m_s, self._felt_climb_m_s = level_m_s, climb_m_s, felt_m_s

    def _read_gps(self, time_s: float) -> Alarm | None:
        if (fix := self._telemetry.fix) is None or fix is self._fix:
            return None
        self._fix, first = fix, self._first_fix or fix
        self._first_fix, age_s = (
            first,
            self._gps_delay_s + min(max(time_s - fix.time_usec * 1e-6, 0.0), _LONGEST_STEP_S),
        )
        east_deg = ((fix.lon - first.lon) * 1e-7 + 180.0) % 360.0 - 180.0
        arc_rad = complex(radians((fix.lat - first.lat) * 1e-7), radians(east_deg) * cos(radians(first.lat * 1e-7)))
        place_m, height_m = EARTH_RADIUS_M * arc_rad + age_s * self._level_m_s, fix.alt / 1000 + age_s * self._climb_m_s
        level_m = self._level.track.read(place_m, _UNSURE_STAMP_S * abs(self._level_m_s))
        rise_m = self._gps_height.read(complex(height_m))
        if level_m or self._level.track.is_in_doubt:  # PX4 makes much of a slide before the jump is confirmed
            self._level.follow_until(time_s + (_FOLLOWED_S if level_m else _NEXT_FIX_S))
        if rise_m:
            self._height.follow_until(time_s + _FOLLOWED_S)
        return _jumped("the GPS", hypot(level_m, rise_m))

    def _read_barometer(self, time_s: float, is_aided: bool) -> Alarm | None:
        telemetry = self._telemetry
        if telemetry.pressures == self._pressures:
            return None
        self._pressures = telemetry.pressures
        if step_m := self._height.track.read(complex(telemetry.pressure_altitude_m)):
            self._stepped_s = time_s
        status = telemetry.latest.get(mav.MAVLINK_MSG_ID_ESTIMATOR_STATUS)
        is_precise = is_aided and (self._is_ranged or (status is not None and status.pos_vert_accuracy < _PRECISE_M))
        if not is_precise:
            self._height.follow_until(self._stepped_s + _FOLLOWED_S)
        return _jumped("the barometer", step_m)

    def _correct(self, state: State, dt_s: float) -> None:
        (north_m, east_m, down_m), level, height, wind = state.position_ned_m, self._level, self._height, self.wind
        if state.time_s - self._aided_s < _TRUSTED_S:
            self._stray_m_s = 0j
        elif change_m_s := wind.now_m_s - wind.mean_m_s:  # a speed that strays looks like a change of the wind
            beyond = 1.0 - max(_STRAY_M_S, _STRAY_GUSTS * wind.gusts_m_s) / abs(change_m_s)
            self._stray_m_s -= dt_s / _STRAY_S * max(beyond, 0.0) * change_m_s
        moved_m = level.correction_m(state.time_s, dt_s, complex(north_m, east_m)) + dt_s * self._stray_m_s
        raised_m = height.correction_m(state.time_s, dt_s, complex(-down_m)).real
        faster_m_s = level.track.unexplained_m_s if level.is_following else self._stray_m_s
        climb_m_s = (self._felt_climb_m_s + height.track.unexplained_m_s.real - self._climb_m_s) * height.is_following
        self._telemetry.correct((moved_m.real, moved_m.imag, -raised_m), (faster_m_s.real, faster_m_s.imag, -climb_m_s))


def _jumped(sensor: str, size_m: float) -> Alarm | None:
    return Alarm(Cause.SENSOR_JUMPED, f"{sensor} has jumped by {size_m:.1f} m") if size_m else None
