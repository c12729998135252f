"""The one sequence of every flight: spool up, take off, fly the tasks in turn, land, and spool down."""

from collections.abc import Callable
from math import exp, hypot, radians
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.angles import heading_rad, roll_pitch_rad, tilt_rad
from coaxial_ctrl.control.run_down import run_down_s
from coaxial_ctrl.guidance.contact import TouchdownDetector, has_lifted_off
from coaxial_ctrl.guidance.homeward import Homeward, ReturnTask
from coaxial_ctrl.guidance.lull import LullWatch
from coaxial_ctrl.guidance.rejoin import Rejoin
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.planning.plan import FLARE_M, SPOOL_UP_S, landing
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, Reference, State

_SPOOLED_UP: Final = 0.6  # of the weight: a vehicle 30% lighter than its file says still stays down
_BLOWN_UP_M_S: Final = 0.3  # twice what tells a lift-off, as a rotor that starts shakes the estimate
_SLIDING_M_S: Final = 0.25  # above the noise of an ordinary GPS's velocity
_STARTED: Final = 0.3  # of the spool-up; until then the rotors' start shakes the estimate
_FAST_ENOUGH: Final = 0.65  # of the spool-up; slower rotors leave the cyclic too weak to hold a gust
_REST_S: Final = 0.5  # at idle before it tries again, so that the feet have it back
_TRYING_S: Final = 7.0  # PX4 may disarm a vehicle that has not taken off after 10 s
_SPOOL_DOWN_S: Final = 0.25  # short, as in wind a light rotor can tip the aircraft over
_TIPPED_CYCLIC: Final = 0.85  # of full cyclic; more than a steady wind that can be flown in takes
_SETTLING_M: Final = 0.5  # to slow down in
_HELD_UP_M: Final = 0.2  # a stiff height loop makes up this much at twice the speed of a touchdown
_SURPRISE_M: Final = 0.5  # ground this much higher than expected is worth a new landing
_HOVER_THRUST_LAG_S: Final = 1.0  # averages over gusts
_UNLOADED: Final = 0.75  # of the hover's thrust; a descent takes more
_UNLOADED_S: Final = 0.2  # plus the rotors' lag: longer than a trough of an oscillating thrust
_NO_JOLT_S: Final = 1.0  # by then the height loop has overcome any updraught
_LIGHT_RAD: Final = radians(1)  # a tilt by this much shows that the feet no longer hold it


class Sequencer:
    """`phase`, `injection`, `scored_stage` and `scheduled` are those of the last step, whether its own or a task's."""

    def __init__(self, context: Context, tasks: list[Task], on_step: Callable[[State], None] | None = None) -> None:
        """`on_step` comes first in every step, on the ground too."""
        self.context, self.task, self._waiting, self._on_step = context, tasks[0], tasks[1:], on_step
        self._in_task = self.task.starts_on_ground
        self.phase = self.task.phase if self._in_task else Phase.SPOOL_UP
        self.injection: Injection | None = None
        self.scored_stage: int | None = None
        self.scheduled: Reference | None = None
        self.finished, self._guided = False, not self._in_task
        self.touching_down = False  # on the last, slow part of a landing, where the ground is expected
        self._is_near_the_ground = False  # the same, even while a wind seems to tip the vehicle
        self.touchdown = TouchdownDetector(_UNLOADED, _UNLOADED_S + max(context.vehicle.rotors.lag_s), _NO_JOLT_S)
        self._tracker = StageTracker(context, context.plan.aloft[:1], 0.0)
        self._lull = LullWatch()
        self._weight_n = self._hover_thrust_n = context.vehicle.weight_n
        self._ground_down_m = context.origin_ned_m[2]
        self._time_s = self._spooling_s = self._touchdown_n = self._resting_tilt_rad = self._flare_m = 0.0
        self._tries_until_s, self._has_tried = 0.0, False
        self._run_down_s = max(run_down_s(context.vehicle), _SPOOL_DOWN_S)
        self._flare_height_m = FLARE_M  # above where the ground is expected
        self._resume_ned_m: Vec3 | None = None  # where a task goes on after this landing
        self._mission = self.task  # the last task that was planned, which a return does not replace
        self.alarm: Alarm | None = None  # whoever gives it orders may raise one here
        self.given_up = False  # it returns or lands for an alarm, and takes no more orders

    def start(self, state: State) -> None:
        """At arming."""
        self._time_s = self._spooling_s = state.time_s
        self._tries_until_s = state.time_s + _TRYING_S
        self.context.heading.keep(heading_rad(state.attitude_q))
        self._resting_tilt_rad = tilt_rad(state.attitude_q)

    @property
    def is_settling(self) -> bool:
        """Between two tries at spooling up, while a slide that a gust began dies out."""
        return self._time_s < self._spooling_s

    @property
    def is_on_its_feet(self) -> bool:
        """At the end of a landing, they have touched or they carry the weight."""
        return self._is_near_the_ground and (self.touchdown.has_jolted or self.touchdown.is_unloaded)

    def progress(self) -> float:
        return 1.0 if self.finished or (self.phase is Phase.LANDED and not self._resume_ned_m) else self.task.progress()

    def step(self, state: State, last: Command) -> Reference | AttitudeReference:
        if self._on_step:
            self._on_step(state)
        time_s = state.time_s
        dt_s, self._time_s = time_s - self._time_s, time_s
        if not self._in_task and (grounded := self._on_the_ground(state)) is not None:
            return grounded
        context = self.context
        if (rejoin := context.rejoin) is not None:
            context.rejoin = rejoin.aged(dt_s)
        if context.airborne:
            lands = not self._in_task and self.phase is Phase.LANDING
            down = lands and (self.touching_down or self.touchdown.is_still)
            if self._guided:
                context.heading.give_way(state)
            self._lull.update(dt_s, tilt_rad(state.attitude_q))
            context.governor.waiting = lands and self._waits_for_a_lull(state, dt_s)
            context.governor.update(state, dt_s, context.origin_ned_m, last, self._guided, lands, down)
        else:
            context.airborne = has_lifted_off(state, self._ground_down_m) or self._is_tipping(state)
        if self._in_task:
            return self._fly_task(state, dt_s, last)
        return self._descend(state, dt_s, last) if self.phase is Phase.LANDING else self._climb(state, dt_s, last)

    def land_now(self, state: State) -> None:
        """Brake to a stop and land there, whatever the task would do."""
        self.finished, self._resume_ned_m = False, None
        if self.phase is Phase.SPOOL_UP:
            self.phase, self._spooling_s = Phase.LANDED, state.time_s - self._run_down_s
        elif self.phase is not Phase.LANDED and self.phase is not Phase.LANDING:
            ground_m = max(self.context.plan.ground_m, 0.0)  # it is known to be lower only at the mission's end
            self._brake_and_land(state, ground_m + self._flare_height_m)

    def return_home(self, state: State, homeward: Homeward) -> bool:
        """Brake, fly back and land there. Gives whether there is a way. What is not under way yet just lands."""
        if not self._in_task and not (self.phase is Phase.LANDING and self._resume_ned_m and not self.touching_down):
            return False
        braking, started_s = self._braking(state)
        if not (stages := homeward.stages(braking[-1].leg.end_ned_m)):
            return False
        self.task = ReturnTask(self.context, braking + stages, started_s)
        self._waiting, self._in_task, self._resume_ned_m, self.finished = [], True, None, False
        self._start_anew(state)
        return True

    def take_up(self, state: State, hold_s: float) -> None:
        """After a stall, from where the vehicle is."""
        self.context.governor.take_up(state, hold_s)
        self.context.rejoin = Rejoin(self.context.place_ned_m(state), state.velocity_ned_m_s)
        self.touchdown.reset(state.time_s)

    def failure(self) -> Alarm | None:
        return self._mission.failure()

    def expect_ground(self, state: State, uncertainty_m: float, ranged_m: float | None) -> None:
        """Slow down above the highest that the ground may be. `ranged_m` is a measured height above it."""
        if self.phase is not Phase.LANDING:
            self._flare_height_m = max(FLARE_M, uncertainty_m + _SETTLING_M)
        elif ranged_m is not None and not self._tracker.on_last:
            flare_m = ranged_m - self.context.place_ned_m(state)[2] + FLARE_M + _SETTLING_M
            if flare_m > self._flare_m + _SURPRISE_M:
                self._brake_and_land(state, flare_m)

    def _on_the_ground(self, state: State) -> AttitudeReference | None:
        if self.phase is Phase.LANDED:
            return self._spool_down(state)
        return self._spool_up(state) if self.phase is Phase.SPOOL_UP else None

    def _spool_up(self, state: State) -> AttitudeReference | None:
        """None once the take-off has begun. In wind a lightly loaded rotor lifts early, and must then be flown."""
        fraction = (state.time_s - self._spooling_s) / SPOOL_UP_S
        north_m_s, east_m_s, down_m_s = state.velocity_ned_m_s
        is_light = self._is_tipping(state) or hypot(north_m_s, east_m_s) > _SLIDING_M_S or down_m_s < -_BLOWN_UP_M_S
        if is_light and _STARTED < fraction < _FAST_ENOUGH and state.time_s < self._tries_until_s:
            return self._try_again(state)
        self.context.airborne = is_light and fraction > 0.5
        if fraction < 1.0 and not self.context.airborne:
            return _grounded(state, max(fraction, 0.0) * _SPOOLED_UP * self._weight_n)
        self.phase = Phase.TAKEOFF
        self._tracker.enter(0, state.time_s)
        self.touching_down = self._is_near_the_ground = False
        return None

    def _try_again(self, state: State) -> AttitudeReference:
        """A gust would overturn it before its rotors are up to speed, so they idle again."""
        if not self._has_tried:
            self.context.services.event("waiting for a lull to take off in")
        self._spooling_s, self._has_tried = state.time_s + _REST_S, True
        return _grounded(state, 0.0)

    def _is_tipping(self, state: State) -> bool:
        return abs(tilt_rad(state.attitude_q) - self._resting_tilt_rad) > _LIGHT_RAD

    def _climb(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference:
        if self._tracker.advance(state, dt_s):
            self._in_task = True
            return self._fly_task(state, dt_s, last)
        self._learn_hover_thrust(dt_s, last)
        self.injection = self.task.during_take_off(state, dt_s, last) if self.context.airborne else None
        return self._tracker.reference(state.time_s, dt_s)

    def _fly_task(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference:
        task = self.task
        result = task.step(state, dt_s, last)
        if isinstance(result, Done):
            return self._after_task(state, dt_s, last, result)
        self.phase, self.injection, self.scored_stage = task.phase, task.injection, task.scored_stage
        self.finished = self.phase is Phase.HOLDING and not self._waiting
        self._guided, self.scheduled = isinstance(result, Reference), task.scheduled
        if self._guided:  # a pilot's throttle says nothing of a hover
            self._learn_hover_thrust(dt_s, last)
        return result

    def _after_task(self, state: State, dt_s: float, last: Command, done: Done) -> Reference | AttitudeReference:
        """Every landing is laid out when it begins, by what is then known of the ground."""
        if self.task.starts_on_ground:
            self.phase, self.injection, self.finished = Phase.LANDED, None, True
            return _grounded(state, 0.0)
        if self._waiting and done.ground_m is None:
            self.task = self._mission = self._waiting.pop(0)
            return self._fly_task(state, dt_s, last)
        if done.rest_ned_m is None:
            self.land_now(state)
        else:
            self._resume_ned_m = None if done.ground_m is None else done.rest_ned_m
            ground_m = 0.0 if done.at_home else self.context.plan.ground_m if done.ground_m is None else done.ground_m
            flare_m = ground_m + self._flare_height_m
            self._land(landing(done.rest_ned_m, self.context.plan.limits, flare_m), state.time_s, flare_m)
        return self._tracker.reference(state.time_s, dt_s)

    def _brake_and_land(self, state: State, flare_m: float) -> None:
        braking, started_s = self._braking(state)
        self._start_anew(state)
        self._land(braking + landing(braking[-1].leg.end_ned_m, self.context.plan.limits, flare_m), started_s, flare_m)

    def _braking(self, state: State) -> tuple[list[Stage], float]:
        """And when its first stage would have begun."""
        stage, entered_s = brake(self.context.plan, self.context.place_ned_m(state), state.velocity_ned_m_s)
        return [stage], state.time_s - entered_s

    def _start_anew(self, state: State) -> None:
        """The brake starts from the real place and speed."""
        context = self.context
        context.heading.keep(heading_rad(state.attitude_q))
        context.governor.pace, context.rejoin, self._time_s = 1.0, None, state.time_s

    def _land(self, stages: list[Stage], started_s: float, flare_m: float) -> None:
        self.phase, self.injection, self.scored_stage, self._in_task = Phase.LANDING, None, None, False
        self._tracker, self._flare_m = StageTracker(self.context, stages, started_s), flare_m
        self.touchdown.reset(self._time_s)
        self._lull.begin_landing()
        self.touching_down = self._is_near_the_ground = False
        self._guided, self.scheduled = True, None

    def _descend(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference:
        tracker = self._tracker
        near = self.context.place_ned_m(state)[2] > -self._flare_m or self.touchdown.has_jolted
        self._is_near_the_ground = tracker.on_last and near
        # Touching down lets the rotors slow, which an aircraft that the wind is tipping over cannot afford.
        is_tipped = self.touchdown.is_in_the_air and hypot(last.torque[0], last.torque[1]) > _TIPPED_CYCLIC
        was_touching_down, self.touching_down = self.touching_down, self._is_near_the_ground and not is_tipped
        has_settled = self.touchdown.update(state, last.thrust_n, self._hover_thrust_n)
        if (has_settled or self.touchdown.knocked_level) and tracker.on_last:
            self.phase, self._spooling_s, self.context.airborne = Phase.LANDED, state.time_s, False
            self.context.governor.rest()
            # A level rotor gets far more lift from the wind than a tilted one, and would fly off again even at idle.
            self._touchdown_n = min(last.thrust_n, _SPOOLED_UP * self._hover_thrust_n) if has_settled else 0.0
            return _grounded(state, self._touchdown_n)
        is_slow = self.touching_down or (tracker.on_last and not tracker.is_blending)
        if tracker.on_last and self.touchdown.tops_a_bounce:
            self._flare_again(state)
        elif tracker.advance(state, dt_s) and not tracker.on_last:
            tracker.enter(tracker.index + 1, state.time_s)
        elif is_slow and not (was_touching_down or self.touchdown.has_jolted):
            self._lift_the_flare(state)
        return self._tracker.reference(state.time_s, dt_s)

    def _waits_for_a_lull(self, state: State, dt_s: float) -> bool:
        """A landing for an alarm does not, as its cause may be getting worse."""
        context, has_waited = self.context, self._lull.has_waited
        if self.given_up or self._tracker.on_last or not context.governor.enabled:
            return False
        waits = self._lull.waits(dt_s, -context.place_ned_m(state)[2] - self._flare_m)
        if waits and not has_waited:
            context.services.event("waiting for a lull to land in")
        return waits

    def _flare_again(self, state: State) -> None:
        """From the present height, as making up for the bounce would be a dive."""
        self._flare_from(self.context.place_ned_m(state)[2], state.time_s)
        self.touchdown.reset(state.time_s)

    def _lift_the_flare(self, state: State) -> None:
        """To a vehicle that a wind has held above it. Once the gust has passed, it would dive to catch up."""
        leg, started_s = self._tracker.stage.leg, self._tracker.started_s
        above_m = leg.motion(state.time_s - started_s)[0][2] - self.context.place_ned_m(state)[2]
        if above_m > _HELD_UP_M:
            self._flare_from(leg.start_ned_m[2] - above_m, started_s)

    def _flare_from(self, down_m: float, started_s: float) -> None:
        north_m, east_m, _ = self._tracker.stage.leg.end_ned_m
        slow = landing((north_m, east_m, down_m), self.context.plan.limits, -down_m)[-1]
        self._tracker = StageTracker(self.context, [slow], started_s)

    def _spool_down(self, state: State) -> AttitudeReference:
        landed_s = state.time_s - self._spooling_s
        has_run_down = landed_s >= self._run_down_s
        if has_run_down and self._resume_ned_m:
            self._take_off_again(state, self._resume_ned_m)
        else:
            self.finished = has_run_down
        return _grounded(state, max(1.0 - landed_s / _SPOOL_DOWN_S, 0.0) * self._touchdown_n)

    def _take_off_again(self, state: State, top_ned_m: Vec3) -> None:
        """At once, as PX4 disarms a vehicle that has stood for two seconds."""
        climb = Leg.between(self.context.place_ned_m(state), top_ned_m, self.context.plan.limits)
        self._tracker, self._resume_ned_m = StageTracker(self.context, [Stage(Phase.TAKEOFF, climb)], 0.0), None
        self.phase, self._spooling_s, self._ground_down_m = Phase.SPOOL_UP, state.time_s, state.position_ned_m[2]
        self._resting_tilt_rad = tilt_rad(state.attitude_q)

    def _learn_hover_thrust(self, dt_s: float, last: Command) -> None:
        self._hover_thrust_n += (1.0 - exp(-dt_s / _HOVER_THRUST_LAG_S)) * (last.thrust_n - self._hover_thrust_n)


def _grounded(state: State, thrust_n: float) -> AttitudeReference:
    """It asks for the attitude that it has, so as not to push against the ground."""
    roll_rad, pitch_rad = roll_pitch_rad(state.attitude_q)
    return AttitudeReference(roll_rad, pitch_rad, 0.0, thrust_n, False)
