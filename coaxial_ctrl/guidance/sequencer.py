"""One step of guidance: sense the load and the ground, and have the phase give a reference and its allowances."""

from collections.abc import Callable
from typing import Final

from coaxial_base.units import ZERO
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.guidance.homeward import Homeward, ReturnTask
from coaxial_ctrl.guidance.landing import Landing
from coaxial_ctrl.guidance.rejoin import Rejoin, coasted_ned_m
from coaxial_ctrl.guidance.take_off import TakeOff
from coaxial_ctrl.guidance.task import Context, Done, Task, grounded
from coaxial_ctrl.phases import Event, Phase
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.sensing.contact import LIFTED_M
from coaxial_ctrl.sensing.load import LoadMeter
from coaxial_ctrl.signals import NO_SIGNALS, USUAL, AttitudeReference, Command, Injection, Reference, Signals, State

# The other phases are flown by a task, which names its own.
_SHOWN_AS: Final = {
    Phase.WATCHING: Activity.AUTOPILOT,
    Phase.STANDING_BY: Activity.AUTOPILOT,
    Phase.SPOOL_UP: Activity.SPOOL_UP,
    Phase.WAITING: Activity.SPOOL_UP,
    Phase.SOFT_START: Activity.SPOOL_UP,
    Phase.LIFT_OFF: Activity.TAKEOFF,
    Phase.CLIMB: Activity.TAKEOFF,
    Phase.DESCENT: Activity.LANDING,
    Phase.FLARE: Activity.LANDING,
    Phase.SPOOL_DOWN: Activity.LANDED,
    Phase.FINISHED: Activity.LANDED,
}
_LEAST_CLIMB_M: Final = 1.0  # from ground that is higher than where it was armed
_HOLDING: Final = Activity.HOLDING  # looking a member up is slow, and these are needed at every step
_LANDING: Final = Activity.LANDING


class Sequencer:
    """`activity`, `allowances`, `injection`, `scored_stage`, `scheduled` and `finished` are those of the last step."""

    def __init__(self, context: Context, tasks: list[Task], on_step: Callable[[State], None] | None = None) -> None:
        """`on_step` comes first in every step, on the ground too."""
        self.context, self.task, self._waiting, self._on_step = context, tasks[0], tasks[1:], on_step
        self._phases, self._meter = context.phases, LoadMeter(context.vehicle)
        self._weight_n = context.vehicle.weight_n
        self._take_off, self._landing = TakeOff(context), Landing(context)
        self._mission = self.task  # the last task that was planned, which a return does not replace
        self._in_task = self._guided = False  # a task flies this phase; it gives positions, and not attitudes
        self.activity, self.allowances, self.finished = Activity.AUTOPILOT, USUAL, False
        self.injection: Injection | None = None
        self.scored_stage: int | None = None
        self.scheduled: Reference | None = None
        self.given_up = False  # it returns or lands for an alarm, and takes no more orders

    def start(self, state: State) -> None:
        """At arming."""
        self._phases.time_s = state.time_s
        self.context.heading.keep(heading_rad(state.attitude_q))
        self._fire(Event.ARMED_FOR_STICKS if self.task.starts_on_ground else Event.ARMED)

    def stand_by(self, state: State, is_aloft: bool, assumed: Command, signals: Signals) -> None:
        """In place of a step, while PX4 has the vehicle. Its command and the disturbance are as we reckon them."""
        phases = self._phases
        dt_s, phases.time_s = state.time_s - phases.time_s, state.time_s
        if is_aloft != phases.in_the_air:
            self._fire(Event.LEFT_THE_GROUND if is_aloft else Event.TOUCHED_DOWN)
        if is_aloft:
            self._guided = False
            self._sense_in_the_air(state, dt_s, assumed, signals)
        else:
            self.context.contact.standing(state, 0.0)

    def switch_in(self, state: State, task: Task) -> None:
        """From `stand_by`. Whatever landing or return was under way before is forgotten."""
        context, self.task, self._mission = self.context, task, task
        self.given_up, self._landing.resume_ned_m, context.alarm = False, None, None
        self._start_anew(state)
        task.take_up(state)
        if self._phases.in_the_air:
            context.contact.forget()
            context.contact.has_met_ground = False
            self._fire(Event.SWITCHED_IN)
        else:
            north_m, east_m, down_m = context.place_ned_m(state)
            top_ned_m = north_m, east_m, min(-task.take_off_altitude_m, down_m - _LEAST_CLIMB_M * (down_m < -LIFTED_M))
            self._fire(Event.ARMED)
            self._take_off = TakeOff(context)
            self._take_off.again(state, top_ned_m)

    def progress(self) -> float:
        is_over = self.finished or (self.activity is Activity.LANDED and not self._landing.resume_ned_m)
        return 1.0 if is_over else self.task.progress()

    def step(self, state: State, last: Command, signals: Signals = NO_SIGNALS) -> Reference | AttitudeReference:
        """`last` and the `signals` are the law's, from the step before."""
        if self._on_step:
            self._on_step(state)
        context, phases = self.context, self._phases
        dt_s, phases.time_s = state.time_s - phases.time_s, state.time_s
        if phases.in_the_air:
            self._sense_in_the_air(state, dt_s, last, signals)
        else:
            context.contact.standing(state, last.thrust_n / self._weight_n)
        while True:
            result = self._fly_task(state, dt_s, last) if self._in_task else self._fly_phase(state, dt_s, last)
            if isinstance(result, (Reference, AttitudeReference)):
                return result
            self._fire(result)

    def land_now(self, state: State) -> None:
        """Brake to a stop and land there, whatever the task would do."""
        self._landing.resume_ned_m = None
        if self.context.contact.has_met_ground and self._phases.takes(Event.MET_THE_GROUND):
            self._fire(self._settle(state))
        elif self._phases.takes(Event.LAND):
            self._brake_and_land(state)
            self._fire(Event.LAND)

    def return_home(self, state: State, homeward: Homeward) -> bool:
        """Brake, fly back and land there. Gives whether there is a way. A mission's own landing is left alone."""
        if not (self._phases.takes(Event.RETURN) and (self._in_task or self._landing.resume_ned_m)):
            return False
        braking, started_s = self._braking(state)
        if not (stages := homeward.stages(braking.leg.end_ned_m)):
            return False
        self.task, self._waiting = ReturnTask(self.context, [braking, *stages], started_s), []
        self._landing.resume_ned_m = None
        self._start_anew(state)
        self._fire(Event.RETURN)
        return True

    def take_up(self, state: State, hold_s: float) -> None:
        """After a stall, from where the vehicle is."""
        if self._phases.now in (Phase.CLIMB, Phase.TASK):
            self.context.governor.take_up(state, hold_s)
        self.context.rejoin = Rejoin(self.context.place_ned_m(state), state.velocity_ned_m_s)
        self.context.contact.forget()

    def back_off(self, state: State) -> bool:
        """Gives whether the task has a cure of its own for an oscillation."""
        return self._in_task and self.task.backs_off(state)

    def leave(self) -> None:
        """PX4 has the vehicle."""
        self._fire(Event.HANDED_OVER)
        self._mission.leave(self._landing.resume_ned_m is not None)

    def failure(self) -> Alarm | None:
        return self._mission.failure()

    def expect_ground(self, state: State, uncertainty_m: float, ranged_m: float | None) -> None:
        """`ranged_m` is a measured height above it."""
        self._landing.allow_for(uncertainty_m)
        if ranged_m is None or self._phases.now is not Phase.DESCENT:
            return
        if (ground_m := self._landing.higher_ground_m(state, ranged_m)) is not None:
            self._brake_and_land(state, ground_m)

    def _fire(self, event: Event) -> None:
        self._phases.fire(event)
        phase = self._phases.now
        self._in_task, self._guided, self.finished = phase not in _SHOWN_AS, True, phase is Phase.FINISHED
        self.activity = _SHOWN_AS.get(phase, self.task.activity)
        self.allowances, self.injection, self.scored_stage, self.scheduled = USUAL, None, None, None
        if phase is Phase.DESCENT:  # a pilot may have touched the ground long before
            self.context.contact.has_met_ground = False
        if not self._phases.in_the_air:
            self.context.governor.rest()

    def _sense_in_the_air(self, state: State, dt_s: float, last: Command, signals: Signals) -> None:
        context = self.context
        if self._meter.is_due(dt_s):
            hovers = self._guided and self.activity is not _LANDING and not context.contact.is_pressing
            context.load = self._meter.measure(state, last, signals.disturbance_ned_m_s2, self._phases.aloft_s, hovers)
        context.contact.flying(state, dt_s, last.thrust_n / context.load.hover_thrust_n)
        # Only a law with an observer gets whatever acceleration it asks for, unless something holds it.
        asked_m_s2 = signals.acceleration_setpoint_ned_m_s2[2] if context.features.force_observer else 0.0
        context.contact.under_way(state, dt_s, asked_m_s2, last.thrust_n / self._weight_n)
        if (rejoin := context.rejoin) is not None:
            context.rejoin = rejoin.aged(dt_s)
        if self._guided:
            context.heading.give_way(state)
            context.governor.watch(state, dt_s, context.origin_ned_m, last, context.load)
        else:  # a pilot is never held back
            context.governor.rest()

    def _fly_phase(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Event:
        phase, take_off, landing = self._phases.now, self._take_off, self._landing
        result: Reference | AttitudeReference | Event
        if phase is Phase.SPOOL_UP:
            return take_off.spool_up(state, last)
        if phase is Phase.SOFT_START:
            return take_off.soft_start(state)
        if phase is Phase.WAITING:
            return take_off.wait(state)
        if phase is Phase.LIFT_OFF:
            self.allowances = take_off.allowances()
            return take_off.lift_off(state, dt_s, last)
        if phase is Phase.CLIMB:
            self.context.governor.steer(state, dt_s)
            self.allowances, self.injection = take_off.allowances(), self.task.during_take_off(state, dt_s, last)
            return take_off.climb(state, dt_s, last)
        if phase is Phase.DESCENT:
            self.context.governor.steer_landing(dt_s)
            return self._settle(state) if self.context.contact.has_met_ground else landing.descend(state, dt_s)
        if phase is Phase.FLARE:
            self.context.governor.steer_landing(dt_s)
            self.allowances = landing.flare_allowances(last)
            return landing.flare(state, dt_s)
        if phase is Phase.SPOOL_DOWN:
            self.allowances, result = landing.run_down_allowances(), landing.spool_down(state)
            if result is Event.GO_ON:  # at once, as PX4 disarms a vehicle that has stood for two seconds
                take_off.again(state, landing.resume_ned_m or ZERO)
                landing.resume_ned_m = None
            return result
        return grounded(state, 0.0)

    def _fly_task(self, state: State, dt_s: float, last: Command) -> Reference | AttitudeReference | Event:
        task = self.task
        self.context.governor.steer(state, dt_s)
        result = task.step(state, dt_s, last)
        if isinstance(result, Done):
            return self._after_task(state, dt_s, last, result)
        self.activity, self.injection, self.scored_stage = task.activity, task.injection, task.scored_stage
        self._guided, self.scheduled = isinstance(result, Reference), task.scheduled
        self.finished = task.activity is _HOLDING and not self._waiting
        return result

    def _after_task(
        self, state: State, dt_s: float, last: Command, done: Done
    ) -> Reference | AttitudeReference | Event:
        if self._waiting and done.ground_m is None:
            self.task = self._mission = self._waiting.pop(0)
            return self._fly_task(state, dt_s, last)
        self._landing.resume_ned_m = None if done.ground_m is None else done.rest_ned_m
        if done.rest_ned_m is None:
            self._brake_and_land(state)
        else:
            ground_m = 0.0 if done.at_home else self.context.plan.ground_m if done.ground_m is None else done.ground_m
            self.context.governor.restart()
            self._landing.begin(ground_m, done.rest_ned_m, [], state.time_s)
        return Event.DONE

    def _brake_and_land(self, state: State, ground_m: float | None = None) -> None:
        if ground_m is None:
            ground_m = max(self.context.plan.ground_m, 0.0)  # it is known to be lower only at the mission's end
        braking, started_s = self._braking(state)
        self._start_anew(state)
        self._landing.begin(ground_m, braking.leg.end_ned_m, [braking], started_s)

    def _settle(self, state: State) -> Event:
        """The ground is here, so the flare begins at once. Its evidence counts from now."""
        context, (north_m_s, east_m_s, _) = self.context, state.velocity_ned_m_s
        place_ned_m, level_ned_m_s = context.place_ned_m(state), (north_m_s, east_m_s, 0.0)
        self._start_anew(state)
        self._landing.begin(-place_ned_m[2], coasted_ned_m(place_ned_m, level_ned_m_s), [], state.time_s)
        context.rejoin = Rejoin(place_ned_m, level_ned_m_s)
        context.contact.forget()
        return Event.MET_THE_GROUND

    def _braking(self, state: State) -> tuple[Stage, float]:
        """And when that stage would have begun."""
        stage, entered_s = brake(self.context.plan, self.context.place_ned_m(state), state.velocity_ned_m_s)
        return stage, state.time_s - entered_s

    def _start_anew(self, state: State) -> None:
        """The brake starts from the real place and speed."""
        context = self.context
        context.heading.keep(heading_rad(state.attitude_q))
        context.governor.restart()
        context.rejoin, self._phases.time_s = None, state.time_s
