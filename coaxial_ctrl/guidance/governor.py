"""The reference governor: it slows the plan's clock before thrust, tilt or cyclic run out, and keeps to the path."""

from math import hypot, sqrt
from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED
from coaxial_ctrl.guidance.sink_limit import SinkLimit
from coaxial_ctrl.planning.course import Motion
from coaxial_ctrl.planning.vortex_ring import TOLERANCE
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import Command, State
from coaxial_ctrl.vectors import add, body_axes, less

SLOWED: Final = 0.95  # nobody would notice a faster pace, so it is not worth a message

# Found on a leg into a headwind and on the fast course, which must not be slowed: tests/guidance/test_governor.py.
RESERVE: Final = 0.06  # half of what a plan leaves for feedback
_GAIN_M_S2: Final = 3.3  # braking by 1 m/s2 frees up to a quarter of the thrust at once, so more would oscillate
_ERROR_GAIN_1_S2: Final = 3.0  # about as stiff as the position loop
_NEAR_M: Final = 0.15  # an error that gusts make anyway
_SLOWING_M_S2: Final = 2.0  # gentler than a mission's default acceleration
_SPEEDING_M_S2: Final = 1.0
_SMOOTHING_S: Final = 0.15  # keeps the jerk finite
_SETTLING_1_S: Final = 1.5  # towards either end of the pace's range; well damped with that lag
_LEAST_PACE: Final = 0.05  # it still creeps on, so a wind that never drops ends the flight by the drift limit
_LEAST_SPEED_M_S: Final = 1.0  # at a leg's ends, the pace would otherwise change without bound
_LIMITED_S: Final = 2.0  # with the next, when giving way is over: so long without a limit,
_ON_PATH_M: Final = 0.4  # and so near the reference
_LONGEST_STEP_S: Final = 0.05  # across a stall, the pace stays what it was
_DOWNWIND: Final = 0.05  # of tilt, away from the motion
_SINK_AHEAD_S: Final = 0.4  # about as late as the pace follows, so that a sink which builds up does not overshoot
_SINK_GAIN_1_S: Final = 3.0  # well damped with the smoothing


class Governor:
    """`pace` is the plan's seconds for each real one. It stays exactly 1 while there is authority to spare."""

    def __init__(self, enabled: bool, vehicle: Vehicle) -> None:
        self._enabled, self.pace, self.late_s = enabled, 1.0, 0.0
        self.giving_way = False  # from reaching a limit until the vehicle is back on its reference
        self.sink_limit, self.holds_descent = SinkLimit(vehicle), False  # the latter, until it is at full pace again
        self._authority, self._rate_1_s = 1.0, 0.0  # the latter is of the pace
        self._limited_s = self._held_until_s = -1e9
        self._place_ned_m = self._velocity_ned_m_s = self._error_ned_m = ZERO  # the last reference, at full pace
        self._sinking_m_s2 = 0.0  # of that reference

    def watch(self, state: State, dt_s: float, origin_ned_m: Vec3, last: Command, load: Load) -> None:
        """Whether the vehicle is `giving_way`, and how fast it may sink, at each step of a guided flight."""
        self._authority = load.authority
        self.sink_limit.measure(state, dt_s, load.thrust, self._velocity_ned_m_s[2])
        if self._enabled and (self._authority < RESERVE or last.saturated & (THRUST_SATURATED | CYCLIC_SATURATED)):
            self._limited_s, self.giving_way = state.time_s, True
        if self.giving_way:
            n, e, _ = self._error_ned_m = less(add(self._place_ned_m, origin_ned_m), state.position_ned_m)
            if state.time_s - self._limited_s > _LIMITED_S and n * n + e * e < _ON_PATH_M * _ON_PATH_M:
                self.giving_way = False

    def steer(self, state: State, dt_s: float) -> None:
        """The pace, before the step's reference is taken."""
        if state.time_s < self._held_until_s:
            self._accelerate(dt_s, -_SLOWING_M_S2)
        elif (by_sink_m_s2 := self._by_sink_m_s2()) < 0.0 or self.giving_way or self.pace < 1.0:
            self._accelerate(dt_s, min(self._acceleration_m_s2(state), by_sink_m_s2))

    def steer_landing(self, dt_s: float) -> None:
        """Only its sink slows a landing. At any other limit, the sooner it is down the better."""
        if (by_sink_m_s2 := self._by_sink_m_s2()) < 0.0 or self.pace < 1.0:
            self._accelerate(dt_s, by_sink_m_s2)

    def take_up(self, state: State, hold_s: float) -> None:
        """After a stall: go on at the vehicle's own speed, and brake for `hold_s`."""
        vn, ve, vd = self._velocity_ned_m_s
        n, e, d = state.velocity_ned_m_s
        if (planned_m2_s2 := vn * vn + ve * ve + vd * vd) > _LEAST_SPEED_M_S * _LEAST_SPEED_M_S:
            self.pace = min(max((n * vn + e * ve + d * vd) / planned_m2_s2, _LEAST_PACE), self.pace)
        self._rate_1_s, self._held_until_s = 0.0, state.time_s + hold_s

    def brake_until(self, time_s: float) -> None:
        self._held_until_s = time_s

    def go_on_at(self, speed_m_s: float, planned_ned_m_s: Vec3) -> None:
        """For another reference, which is joined at this speed. It keeps its acceleration along the path."""
        before_m_s, planned_m_s = hypot(*self._velocity_ned_m_s), hypot(*planned_ned_m_s)
        self.pace = speed_m_s / planned_m_s if speed_m_s < planned_m_s else 1.0
        self._rate_1_s *= before_m_s / planned_m_s if speed_m_s < planned_m_s else 0.0
        self._velocity_ned_m_s, self._held_until_s = planned_ned_m_s, -1e9

    def restart(self) -> None:
        """For a reference that starts from the vehicle's own motion, or from rest."""
        self.pace, self._rate_1_s, self._held_until_s = 1.0, 0.0, -1e9
        self._velocity_ned_m_s, self._sinking_m_s2, self.holds_descent = ZERO, 0.0, False

    def rest(self) -> None:
        """On the ground, or while a pilot flies."""
        self.restart()
        self.giving_way = False

    def slowed(self, motion: Motion) -> Motion:
        """The derivatives of a motion that runs on the slowed clock, by the chain rule.

        The pace's second derivative is left out, as it would bring the thrust's noise into the body rates.
        """
        position, v, a, j, s = motion
        self._place_ned_m, self._velocity_ned_m_s, self._sinking_m_s2 = position, v, a[2]
        if self.pace == 1.0:
            return motion
        pace, rate = self.pace, self._rate_1_s
        return (
            position,
            _sum(pace, v, 0.0, ZERO, 0.0, ZERO),
            _sum(rate, v, pace * pace, a, 0.0, ZERO),
            _sum(0.0, v, 3.0 * pace * rate, a, pace * pace * pace, j),
            _sum(3.0 * rate * rate, a, 6.0 * pace * pace * rate, j, pace * pace * pace * pace, s),
        )

    def _acceleration_m_s2(self, state: State) -> float:
        """Along the path."""
        vn, ve, vd = self._velocity_ned_m_s
        if (speed_m_s := sqrt(vn * vn + ve * ve + vd * vd)) < 1e-3:
            return _SPEEDING_M_S2
        n, e, d = self._error_ned_m
        behind_m = (n * vn + e * ve + d * vd) / speed_m_s
        aside_m = abs(n * ve - e * vn) / speed_m_s
        off_m = max(behind_m, aside_m) if self.giving_way else 0.0
        # Tilted away from where it goes, it flies with the wind or brakes, and going slower would take more.
        down_ned = body_axes(state.attitude_q)[2]
        helps = -(down_ned[0] * vn + down_ned[1] * ve + min(vd, 0.0)) / speed_m_s > -_DOWNWIND
        by_authority = _GAIN_M_S2 * (self._authority - RESERVE) if helps else _SPEEDING_M_S2
        return max(min(by_authority, _SPEEDING_M_S2) - _ERROR_GAIN_1_S2 * max(off_m - _NEAR_M, 0.0), -_SLOWING_M_S2)

    def _by_sink_m_s2(self) -> float:
        """The most acceleration along the path that keeps to the sink limit."""
        vn, ve, vd = self._velocity_ned_m_s
        if vd <= 0.0 or not self._enabled:
            return _SPEEDING_M_S2
        pace, level_m_s = self.pace, sqrt(vn * vn + ve * ve)
        sink_m_s = pace * vd
        if self.holds_descent or self.sink_limit.is_short_of_thrust:  # otherwise a plan levels off at the limit
            sink_m_s += pace * pace * _SINK_AHEAD_S * max(self._sinking_m_s2, 0.0)
        most_m_s = TOLERANCE * self.sink_limit.most_m_s(pace * level_m_s)
        self.holds_descent = sink_m_s > most_m_s or (self.holds_descent and pace < 1.0)
        along_m_s2 = _SINK_GAIN_1_S * (most_m_s - sink_m_s) * sqrt(level_m_s * level_m_s + vd * vd) / vd
        return max(min(along_m_s2, _SPEEDING_M_S2), -_SLOWING_M_S2)

    def _accelerate(self, dt_s: float, acceleration_m_s2: float) -> None:
        vn, ve, vd = self._velocity_ned_m_s
        self.late_s += (1.0 - self.pace) * dt_s
        dt_s = min(dt_s, _LONGEST_STEP_S)
        rate_1_s = acceleration_m_s2 / max(sqrt(vn * vn + ve * ve + vd * vd), _LEAST_SPEED_M_S)
        # Aimed a little past 1, so that it gets there.
        rate_1_s = min(max(rate_1_s, _SETTLING_1_S * (_LEAST_PACE - self.pace)), _SETTLING_1_S * (1.02 - self.pace))
        self._rate_1_s += dt_s / (_SMOOTHING_S + dt_s) * (rate_1_s - self._rate_1_s)
        self.pace = max(self.pace + self._rate_1_s * dt_s, 0.0)
        if self.pace >= 1.0:
            self.pace, self._rate_1_s = 1.0, 0.0


def _sum(a: float, x: Vec3, b: float, y: Vec3, c: float, z: Vec3) -> Vec3:
    return a * x[0] + b * y[0] + c * z[0], a * x[1] + b * y[1] + c * z[1], a * x[2] + b * y[2] + c * z[2]
