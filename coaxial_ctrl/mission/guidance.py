"""From spool-up to touchdown: the reference for each tick, at a cost that the mission's length leaves alone."""

from math import dist, exp, hypot, radians
from typing import Final

from mypy_extensions import mypyc_attr

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import heading_rad, roll_pitch_rad, tilt_rad
from coaxial_ctrl.mission.excitation import Multisine
from coaxial_ctrl.mission.heading import Heading
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.mission.plan import FLARE_M, SPOOL_UP_S, Plan, landing
from coaxial_ctrl.mission.stage import Stage
from coaxial_ctrl.mission.trajectory import Leg, direction, ramp_time_s
from coaxial_ctrl.signals import AttitudeReference, Injection, Reference, State

_SPOOLED_UP: Final = 0.6  # of the weight: a vehicle 30% lighter than its file says still stays down
_TIPPED_RAD: Final = radians(4)
_SPOOL_DOWN_S: Final = 0.25
_ARRIVED_M: Final = 0.3
_SETTLED_M_S: Final = 0.3
_MAX_WAIT_S: Final = 5.0
_SETTLING_M: Final = 0.5  # to slow down in
_SURPRISE_M: Final = 0.5  # ground this much higher than expected
_UNLOADED: Final = 0.75
_UNLOADED_S: Final = 0.2
_TRACKING: Final = Phase.LEG, Phase.HOLD, Phase.RETURN


def has_lifted_off(state: State, ground_down_m: float) -> bool:
    return state.velocity_ned_m_s[2] < -0.15 or state.position_ned_m[2] < ground_down_m - 0.3


@mypyc_attr(allow_interpreted_subclasses=True)
class Guidance:
    def __init__(self, plan: Plan, vehicle: Vehicle, origin_ned_m: Vec3) -> None:
        self.plan, self.origin_ned_m = plan, origin_ned_m
        self.phase = Phase.SPOOL_UP
        self.airborne = False
        self.finished = False
        self.injection: Injection | None = None
        self.index = self.planned_index = 0  # of the stage; in the plan, which landings leave
        self.heading = Heading(vehicle)
        self._stages, self._takes_off_again, self._ground_down_m = plan.aloft, False, origin_ned_m[2]
        self._weight_n = self._flying_n = vehicle.weight_n
        self._unloaded_s = _UNLOADED_S + max(vehicle.rotors.lag_s)
        self._touchdown_n = self._resting_tilt_rad = 0.0
        self._multisine = plan.mission.excitation and Multisine.of(plan.mission.excitation, vehicle)
        self._time_s = self._started_s = self._loaded_s = 0.0
        self._arrived_s: float | None = None
        self._before: tuple[Leg, float] | None = None  # the leg being flown out of, and its start
        self._flare_m = plan.ground_m + FLARE_M

    def start(self, state: State) -> None:
        """At arming."""
        self._time_s = self._started_s = state.time_s
        self.heading.keep(heading_rad(state.attitude_q))
        self._resting_tilt_rad = tilt_rad(state.attitude_q)

    @property
    def progress(self) -> float:
        """The share of stages done."""
        if self.finished or (self.phase is Phase.LANDED and not self._takes_off_again):
            return 1.0
        stage, done = self._stages[self.index], float(self.planned_index)
        if stage.goal and self.phase is not Phase.SPOOL_UP:
            done += min((self._time_s - self._started_s) / max(stage.leg.duration_s + stage.goal.hold_s, 0.01), 1.0)
        elif not stage.goal:
            done += 1
        return done / len(self.plan.stages)

    @property
    def scored_stage(self) -> int | None:
        """The index of the stage, while tracking waypoints."""
        return self.index if self.phase in _TRACKING else None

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
            self.finished = share <= 0.0 and not self._takes_off_again
            if share <= 0.0 and self._takes_off_again:
                self._take_off_again(state)
            return self._grounded(state, max(share, 0.0) * self._touchdown_n)

        self.airborne = self.airborne or has_lifted_off(state, self._ground_down_m)
        if self.phase is not Phase.LANDING:
            self._flying_n += (1.0 - exp(-dt_s)) * (thrust_n - self._flying_n)
            self._loaded_s = time_s
        elif self._feels_ground(state, thrust_n):
            self.phase, self._started_s, self.airborne = Phase.LANDED, time_s, False
            self._touchdown_n = min(thrust_n, _SPOOLED_UP * self._flying_n)
            return self._grounded(state, self._touchdown_n)
        self._advance(state)
        return self._reference(time_s, dt_s)

    def land_now(self, state: State) -> None:
        """Brake to a stop and land there, whatever the mission said."""
        self.injection, self.finished, self._takes_off_again = None, False, False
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

    def _brake_and_land(self, state: State) -> None:
        speed_m_s, unit = hypot(*state.velocity_ned_m_s), direction(ZERO, state.velocity_ned_m_s)
        ramp_s = ramp_time_s(speed_m_s, self.plan.limits)
        half_m = speed_m_s * ramp_s / 2
        here = self._relative(state)
        start, end = ((here[0] + m * unit[0], here[1] + m * unit[1], here[2] + m * unit[2]) for m in (-half_m, half_m))
        brake = Leg(start, end, unit, 2 * half_m, speed_m_s, ramp_s, 2 * ramp_s)  # entered at its midpoint
        self._stages = [Stage(Phase.LANDING, brake), *landing(end, self.plan.limits, self._flare_m)]
        self._before = None
        self.heading.keep(heading_rad(state.attitude_q))
        self._enter(0, state.time_s - ramp_s)

    def _relative(self, state: State) -> Vec3:
        north_m, east_m, down_m = state.position_ned_m
        n0, e0, d0 = self.origin_ned_m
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
        if stage.goal:
            self.planned_index = index
            if stage.goal.nose.yaw_rad is not None and not (stage.course and stage.course.has_heading):
                self.heading.aim(stage.goal.nose.yaw_rad)

    def _advance(self, state: State) -> None:
        stage, time_s = self._stages[self.index], state.time_s
        while (late_s := time_s - self._started_s - stage.leg.duration_s + stage.overlap_s) >= 0.0 and stage.passes:
            self._enter(self.index + 1, time_s - late_s)
            stage = self._stages[self.index]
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
            if not (((there or stopped) and self.heading.turned) or late_s > _MAX_WAIT_S):
                return
            self._arrived_s = time_s
        held_s, hold_s = time_s - self._arrived_s, stage.goal.hold_s if stage.goal else 0.0
        if held_s < hold_s:
            self.phase = Phase.HOLD
            if self._multisine:
                self.injection = self._multisine.at(held_s, hold_s)
        else:
            self._go_on(stage, time_s)

    def _go_on(self, stage: Stage, time_s: float) -> None:
        """Every landing is laid out when it begins, by what is then known of the ground."""
        if stage.goal and stage.goal.ground_m is not None:
            self._flare_m += stage.goal.ground_m - self.plan.ground_m
            self._stages, self._takes_off_again = landing(stage.leg.end_ned_m, self.plan.limits, self._flare_m), True
            self._enter(0, time_s)
        elif stage.phase is Phase.LANDING:
            self._enter(min(self.index + 1, len(self._stages) - 1), time_s)
        elif self.planned_index + 1 < len(self.plan.aloft):
            self._stages = self.plan.aloft
            self._enter(self.planned_index + 1, time_s)
        elif self.plan.mission.finish == "hold":
            self.phase, self.finished, self.injection = Phase.HOLDING, True, None
        else:
            self._stages = landing(stage.leg.end_ned_m, self.plan.limits, self._flare_m)
            self._enter(0, time_s)

    def _take_off_again(self, state: State) -> None:
        """At once, as PX4 disarms a vehicle that has stood for two seconds."""
        climb = Leg.between(self._relative(state), self.plan.aloft[self.planned_index].leg.end_ned_m, self.plan.limits)
        self._stages, self.index, self._takes_off_again = [Stage(Phase.TAKEOFF, climb)], 0, False
        self.phase, self._started_s, self._ground_down_m = Phase.SPOOL_UP, state.time_s, state.position_ned_m[2]
        self._resting_tilt_rad = tilt_rad(state.attitude_q)

    def _reference(self, time_s: float, dt_s: float) -> Reference:
        stage, along_s, heading = self._stages[self.index], time_s - self._started_s, self.heading
        course, aim_rate_rad_s = stage.course, 0.0
        motion = course.motion(stage.from_s + along_s) if course else stage.leg.motion(along_s)
        if self._before:
            leg, started_s = self._before
            motion = leg.finished_during(motion, time_s - started_s)
            if time_s - started_s >= leg.duration_s:
                self._before = None
        (n, e, d), velocity, acceleration, jerk, snap = motion
        if course and course.has_heading:
            aim_rad, aim_rate_rad_s = course.heading(stage.from_s + along_s)
            heading.aim(aim_rad)
        elif stage.goal and (stage.goal.nose.look_at_m or stage.goal.nose.follows_path):
            aim_rate_rad_s = heading.follow(stage.goal.nose, (n, e, d), velocity, acceleration)
        heading.turn(dt_s, aim_rate_rad_s)
        n0, e0, d0 = self.origin_ned_m
        position = n0 + n, e0 + e, d0 + d
        return Reference(
            position, velocity, acceleration, jerk, snap, heading.yaw_rad, heading.rate_rad_s, self.airborne
        )
