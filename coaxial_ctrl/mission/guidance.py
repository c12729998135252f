"""From spool-up to touchdown: the reference for each tick, at a cost that the mission's length leaves alone."""

from math import dist, exp, hypot, radians

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.excitation import Multisine
from coaxial_ctrl.mission.plan import FLARE_M, SPOOL_UP_S, Phase, Plan, Stage, landing
from coaxial_ctrl.mission.trajectory import Leg, direction, ramp_time_s
from coaxial_ctrl.values import (
    AttitudeReference,
    Injection,
    Reference,
    State,
    heading_rad,
    roll_pitch_rad,
    tilt_rad,
    wrap_rad,
)

_SPOOLED_UP = 0.6  # of the weight: a vehicle 30% lighter than its file says still stays down
_TIPPED_RAD = radians(4)
_SPOOL_DOWN_S = 0.25
_ARRIVED_M, _SETTLED_M_S, _MAX_WAIT_S = 0.3, 0.3, 5.0
_TURN_GAIN_1_S, _TURN_RAD_S2 = 3.0, radians(180)
_SETTLING_M, _SURPRISE_M = 0.5, 0.5  # to slow down in; ground this much higher than expected
_UNLOADED, _UNLOADED_S = 0.75, 0.2


def has_lifted_off(state: State, ground_down_m: float) -> bool:
    return state.velocity_ned_m_s[2] < -0.15 or state.position_ned_m[2] < ground_down_m - 0.3


class Guidance:
    def __init__(self, plan: Plan, vehicle: Vehicle, origin_ned_m: Vec3) -> None:
        self.plan, self.origin_ned_m = plan, origin_ned_m
        self.phase = Phase.SPOOL_UP
        self.airborne = False
        self.finished = False
        self.injection: Injection | None = None
        self.index = 0
        self._stages = plan.stages
        self._weight_n = self._flying_n = vehicle.weight_n
        self._unloaded_s = _UNLOADED_S + max(vehicle.rotors.lag_s)
        self._touchdown_n = self._resting_tilt_rad = 0.0
        self._turn_rad_s = 2 / 3 * radians(vehicle.control.max_rate_deg_s[2])
        self._multisine = plan.mission.excitation and Multisine.of(plan.mission.excitation, vehicle)
        self._time_s = self._started_s = self._loaded_s = 0.0
        self._arrived_s: float | None = None
        self._before: tuple[Leg, float] | None = None  # the leg being flown out of, and its start
        self._yaw_rad = self._yaw_goal_rad = self._yaw_rate_rad_s = 0.0
        self._heading_given = False
        self._flare_m = plan.ground_m + FLARE_M

    def start(self, state: State) -> None:
        """At arming."""
        self._time_s = self._started_s = state.time_s
        self._yaw_rad = self._yaw_goal_rad = heading_rad(state.attitude_q)
        self._resting_tilt_rad = tilt_rad(state.attitude_q)

    @property
    def progress(self) -> float:
        """The share of stages done."""
        if self.phase in (Phase.SPOOL_UP, Phase.LANDED, Phase.HOLDING):
            return float(self.phase is not Phase.SPOOL_UP)
        stage = self._stages[self.index]
        within = min((self._time_s - self._started_s) / max(stage.leg.duration_s + stage.hold_s, 0.01), 1.0)
        return (self.index + within) / len(self._stages)

    @property
    def scored_stage(self) -> int | None:
        """The index of the stage, while tracking waypoints."""
        return self.index if self.phase in (Phase.LEG, Phase.HOLD, Phase.RETURN) else None

    def step(self, state: State, thrust_n: float) -> Reference | AttitudeReference:
        """`thrust_n` is the last command, by which the ground is felt."""
        time_s = state.time_s
        dt_s, self._time_s = time_s - self._time_s, time_s
        if self.phase is Phase.SPOOL_UP:
            share = (time_s - self._started_s) / SPOOL_UP_S
            # In wind a lightly loaded rotor lifts early, and then the aircraft must be flown.
            self.airborne = self._blown_off(state, share)
            if share < 1.0 and not self.airborne:
                return self._grounded(state, share * _SPOOLED_UP * self._weight_n)
            self._enter(0, time_s)
        elif self.phase is Phase.LANDED:
            share = 1.0 - (time_s - self._started_s) / _SPOOL_DOWN_S
            self.finished = share <= 0.0
            return self._grounded(state, max(share, 0.0) * self._touchdown_n)

        self.airborne = self.airborne or has_lifted_off(state, self.origin_ned_m[2])
        if self.phase is not Phase.LANDING:
            self._flying_n += (1.0 - exp(-dt_s)) * (thrust_n - self._flying_n)
            self._loaded_s = time_s
        elif self._feels_ground(state, thrust_n):
            self.phase, self._started_s, self.airborne = Phase.LANDED, time_s, False
            self._touchdown_n = min(thrust_n, _SPOOLED_UP * self._flying_n)
            return self._grounded(state, self._touchdown_n)
        self._advance(state)
        self._turn(dt_s)
        return self._reference(time_s)

    def land_now(self, state: State) -> None:
        """Brake to a stop and land there, whatever the mission said."""
        self.injection, self.finished = None, False
        if self.phase is Phase.SPOOL_UP:
            self.phase, self._started_s = Phase.LANDED, state.time_s - _SPOOL_DOWN_S
        if self.phase not in (Phase.LANDED, Phase.LANDING):
            self._flare_m += max(-self.plan.ground_m, 0.0)  # the ground is known to be low only at the mission's end
            self._brake_and_land(state)

    def expect_ground(self, state: State, doubt_m: float, ranged_m: float | None) -> None:
        """Slow down above the highest that the ground may be. `ranged_m` is a measured height above it."""
        if ranged_m is not None and self.phase is Phase.LANDING:
            flare_m = ranged_m - self._relative(state)[2] + FLARE_M + _SETTLING_M
            if flare_m > self._flare_m + _SURPRISE_M and self.index < len(self._stages) - 1:
                self._flare_m = flare_m
                self._brake_and_land(state)
        elif self.phase is not Phase.LANDING:
            self._flare_m = self.plan.ground_m + max(FLARE_M, doubt_m + _SETTLING_M)

    def heading_jumped(self, by_rad: float) -> None:
        """The nose stays where it points. If the mission gave a heading, it then turns to that smoothly."""
        self._yaw_rad = wrap_rad(self._yaw_rad + by_rad)
        if not self._heading_given:
            self._yaw_goal_rad = wrap_rad(self._yaw_goal_rad + by_rad)

    def _brake_and_land(self, state: State) -> None:
        speed_m_s, unit = hypot(*state.velocity_ned_m_s), direction(ZERO, state.velocity_ned_m_s)
        ramp_s = ramp_time_s(speed_m_s, self.plan.limits)
        half_m = speed_m_s * ramp_s / 2
        here = self._relative(state)
        start, end = ((here[0] + m * unit[0], here[1] + m * unit[1], here[2] + m * unit[2]) for m in (-half_m, half_m))
        brake = Leg(start, end, unit, 2 * half_m, speed_m_s, ramp_s, 2 * ramp_s)  # entered at its midpoint
        self._stages = [Stage(Phase.LANDING, brake), *landing(end, self.plan.limits, self._flare_m)]
        self._before, self._yaw_goal_rad, self._yaw_rad = None, *(heading_rad(state.attitude_q),) * 2
        self._enter(0, state.time_s - ramp_s)

    def _relative(self, state: State) -> Vec3:
        (north_m, east_m, down_m), (n0, e0, d0) = state.position_ned_m, self.origin_ned_m
        return north_m - n0, east_m - e0, down_m - d0

    def _grounded(self, state: State, thrust_n: float) -> AttitudeReference:
        return AttitudeReference(*roll_pitch_rad(state.attitude_q), 0.0, thrust_n, False)

    def _blown_off(self, state: State, share: float) -> bool:
        tipped = abs(tilt_rad(state.attitude_q) - self._resting_tilt_rad) > _TIPPED_RAD
        return share > 0.5 and (tipped or state.velocity_ned_m_s[2] < -0.3)

    def _feels_ground(self, state: State, thrust_n: float) -> bool:
        """A quarter of the thrust is gone and still it does not sink, for longer than a swing of thrust could last."""
        if abs(state.velocity_ned_m_s[2]) > 0.2 or thrust_n > _UNLOADED * self._flying_n:
            self._loaded_s = state.time_s
        return self.index == len(self._stages) - 1 and state.time_s - self._loaded_s > self._unloaded_s

    def _enter(self, index: int, time_s: float) -> None:
        stage = self._stages[index]
        self.index, self.phase, self._started_s, self._arrived_s = index, stage.phase, time_s, None
        self.injection = None
        if stage.yaw_rad is not None:
            self._yaw_goal_rad, self._heading_given = stage.yaw_rad, True

    def _advance(self, state: State) -> None:
        stage, time_s = self._stages[self.index], state.time_s
        late_s = time_s - self._started_s - stage.leg.duration_s + stage.overlap_s
        if late_s < 0.0:
            return
        if stage.overlap_s:
            self._before = stage.leg, self._started_s
            self._enter(self.index + 1, time_s - late_s)
            return
        if self._arrived_s is None:
            # A law with a steady error never gets there, so having stopped counts as having arrived.
            there = dist(self._relative(state), stage.leg.end_ned_m) < _ARRIVED_M
            stopped = hypot(*state.velocity_ned_m_s) < _SETTLED_M_S
            turned = abs(wrap_rad(self._yaw_goal_rad - self._yaw_rad)) < 0.02
            if not (((there or stopped) and turned) or late_s > _MAX_WAIT_S):
                return
            self._arrived_s = time_s
        held_s = time_s - self._arrived_s
        if held_s < stage.hold_s:
            self.phase = Phase.HOLD
            if self._multisine:
                self.injection = self._multisine.at(held_s, stage.hold_s)
        elif self.index + 1 < len(self._stages):
            if self._stages[self.index + 1].phase is Phase.LANDING and stage.phase is not Phase.LANDING:
                descent = landing(stage.leg.end_ned_m, self.plan.limits, self._flare_m)
                self._stages = self._stages[: self.index + 1] + descent
            self._enter(self.index + 1, time_s)
        else:
            self.phase, self.finished, self.injection = Phase.HOLDING, True, None

    def _turn(self, dt_s: float) -> None:
        if self._yaw_rad != self._yaw_goal_rad:
            wanted = _TURN_GAIN_1_S * wrap_rad(self._yaw_goal_rad - self._yaw_rad)
            change = min(max(wanted, -self._turn_rad_s), self._turn_rad_s) - self._yaw_rate_rad_s
            self._yaw_rate_rad_s += min(max(change, -_TURN_RAD_S2 * dt_s), _TURN_RAD_S2 * dt_s)
            self._yaw_rad = wrap_rad(self._yaw_rad + self._yaw_rate_rad_s * dt_s)
        else:
            self._yaw_rate_rad_s = 0.0

    def _reference(self, time_s: float) -> Reference:
        leg = self._stages[self.index].leg
        s, v, a, j, k = leg.progress(time_s - self._started_s)
        (n, e, d), (n0, e0, d0), (n1, e1, d1) = leg.direction_ned, self.origin_ned_m, leg.start_ned_m
        motion = [
            (n0 + n1 + n * s, e0 + e1 + e * s, d0 + d1 + d * s),
            (n * v, e * v, d * v),
            (n * a, e * a, d * a),
            (n * j, e * j, d * j),
            (n * k, e * k, d * k),
        ]
        if self._before:
            leg, started_s = self._before
            (n, e, d), (s, *rest) = leg.direction_ned, leg.progress(time_s - started_s)
            terms = zip(motion, (s - leg.length_m, *rest), strict=True)
            motion = [(x + n * m, y + e * m, z + d * m) for (x, y, z), m in terms]
            if time_s - started_s >= leg.duration_s:
                self._before = None
        position, velocity, acceleration, jerk, snap = motion
        return Reference(
            position, velocity, acceleration, jerk, snap, self._yaw_rad, self._yaw_rate_rad_s, self.airborne
        )
