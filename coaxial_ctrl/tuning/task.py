"""The autotune flight: excite on the self-tuning law, fit, dash, fit again, try each law, and land."""

from collections.abc import Generator, Sequence
from math import degrees, dist, exp, radians, sin, sqrt, tau

from coaxial_base.guess import CYCLIC_RAD_S2
from coaxial_base.units import ZERO
from coaxial_base.vehicle import Control, Gains, Vehicle
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.control.filters import ROUTE_FILTER_HZ, BodyFilter
from coaxial_ctrl.control.rotor_heads import POSITION_1_S, VELOCITY_1_S
from coaxial_ctrl.design.aircraft import effectiveness_rad_s2, with_control
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.envelope import Envelope
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.flow_limits import FlowLimits
from coaxial_ctrl.safety.oscillation import HalfCycles
from coaxial_ctrl.signals import Command, Injection, Law, Reference, State
from coaxial_ctrl.tuning.charge_meter import ChargeMeter
from coaxial_ctrl.tuning.dashes import dashes
from coaxial_ctrl.tuning.growth import GrowingMultisine
from coaxial_ctrl.tuning.learner import IdentificationResult, Learner, Trial
from coaxial_ctrl.vectors import add

EXCITE_S = 56.0  # seven periods of the multisine
_FIT_S = 120.0  # a desktop needs up to 5 s, and a small companion may be twenty times slower
_STANDBY_S = 1.0  # for the new controller's filters to settle
_TRIAL_S, _CALM_S = 6.0, 3.0  # time for a doublet on each axis; and for an oscillation to die after a failed trial
_HALF_CYCLE_RAD_S, _HALF_CYCLE_S = radians(25), 0.9  # four of these end a trial, sooner than the watchdog would
_VIOLENT_RAD_S = radians(120)  # a law that is far from stable would tip over before its half-cycles were counted
_DOUBLET_RAD_S2, _DOUBLET_S = 5.0, 0.3  # near the loop's crossover, and too small to count as a half-cycle
_RETURN_S, _DRIFT_M = 3.0, 1.5  # a trial's reference goes back to the hover point with this lag, and ends this far off
_Steps = Generator[None, None, None]


def for_take_off(guess: Vehicle) -> Vehicle:
    """With a slow position loop, and the rate gain that the self-tuning law starts from."""
    roll_rad_s2, pitch_rad_s2, yaw_rad_s2 = effectiveness_rad_s2(guess)
    # A guess that is far from the usual is more likely wrong than right, so it is believed only in part.
    tilt_1_s = 8.2 * ((roll_rad_s2 + pitch_rad_s2) / 2 / CYCLIC_RAD_S2) ** 0.35
    gains = Gains(  # found with benchmarks/fleet.py
        k0=(POSITION_1_S, POSITION_1_S, 0.8),
        k1=(VELOCITY_1_S, VELOCITY_1_S, 2.0),
        k2=(5.5, 5.5, 2.0),
        k3=(tilt_1_s, tilt_1_s, fallback_gains(guess).rate_p[2] * yaw_rad_s2),
        rate_filter_hz=(ROUTE_FILTER_HZ,) * 3,  # the route's own, so that PX4 closes this loop without our delay
    )
    # The law scales the rate setpoint down, so the usual limit would be a tighter one.
    rates_deg_s = 300.0, 300.0, guess.control.max_rate_deg_s[2]
    vehicle = with_control(guess, adapt=False, force_filter_hz=1.5, max_rate_deg_s=rates_deg_s)
    return vehicle.model_copy(update={"gains": gains})


def without_take_off(flown: Vehicle) -> Vehicle:
    """A logged vehicle, with the defaults in place of the settings that only the take-off law needs."""
    usual = Control()
    rates_deg_s = *usual.max_rate_deg_s[:2], flown.control.max_rate_deg_s[2]
    return with_control(flown, force_filter_hz=usual.force_filter_hz, max_rate_deg_s=rates_deg_s)


class AutotuneTask(Task):
    """At the end of the take-off's plan. `_steps` says what happens there, and yields once a sample."""

    def __init__(self, context: Context, learner: Learner, wall_clock: bool) -> None:
        super().__init__(context, Activity.EXCITING)
        self._learner, self.may_dash = learner, False
        self.meter: ChargeMeter | None = None
        self.flow: FlowLimits | None = None  # which the dashes keep to
        self._wait_s = 0.0 if wall_clock else 10 * _FIT_S  # a simulation in lockstep just stands still
        self.has_excited = False
        self.result: IdentificationResult | None = None
        self.held: list[Trial] = []  # on the parameters of `result`; the one to fly comes first
        self.verdicts: list[tuple[str, str]] = []
        self.remarks: list[str] = []  # for the end of the flight
        self._failure: Alarm | None = None
        self._excitation = GrowingMultisine(context.vehicle)
        self._hover_ned_m = context.plan.aloft[-1].leg.end_ned_m
        self._shift_ned_m = self._error_ned_m = ZERO
        self._script, self._done = self._steps(), 0.0
        self._smooth = BodyFilter((8.0,) * 3)  # without the rotors' vibration
        self._rates_rad_s, self._time_s, self._dt_s, self._off_m, self._saturated = ZERO, 0.0, 0.0, 0.0, 0
        self._dash: StageTracker | None = None
        self._at_a_stop = self._on_trial = self._oscillates = self._has_braked = False

    def progress(self) -> float:
        return self._done

    def backs_off(self, state: State) -> bool:
        """A trial ends. A dash brakes, once, as its law has held a hover and only the airspeed can be to blame."""
        if self._dash and not self._has_braked:
            self._has_braked = True
            self.context.governor.take_up(state, _CALM_S)
            self._say("it began to oscillate in a dash: braking", True)
            return True
        self._oscillates = self._on_trial
        return self._on_trial

    def failure(self) -> Alarm | None:
        return self._failure

    def during_take_off(self, state: State, dt_s: float, last: Command) -> Injection | None:
        return self._excitation.next(dt_s, self._smooth.update(dt_s, state.rates_body_rad_s), last.saturated, None)

    def step(self, state: State, dt_s: float, last: Command) -> Reference | Done:
        self._time_s, self._dt_s, self._saturated = state.time_s, dt_s, last.saturated
        self._rates_rad_s = self._smooth.update(dt_s, state.rates_body_rad_s)
        if self.meter:
            self.meter.read(state.time_s, hovering=self._dash is None)
        if self._dash:
            self._at_a_stop = self._dash.advance(state, dt_s)
        reference = self._dash.reference(state.time_s, dt_s) if self._dash else self._hover(state, dt_s)
        return Done() if next(self._script, "over") == "over" else reference

    def _hover(self, state: State, dt_s: float) -> Reference:
        (n, e, d), (n0, e0, d0) = self.context.place_ned_m(state), self._hover_ned_m
        self._error_ned_m, left = (n - n0, e - e0, d - d0), exp(-dt_s / _RETURN_S)
        self._shift_ned_m = left * self._shift_ned_m[0], left * self._shift_ned_m[1], left * self._shift_ned_m[2]
        self._off_m = dist(self._error_ned_m, self._shift_ned_m)
        self.context.heading.turn(dt_s)
        return self.context.reference((add(self._hover_ned_m, self._shift_ned_m), ZERO, ZERO, ZERO, ZERO))

    def _say(self, text: str, warning: bool = False) -> None:
        self.context.services.event(text, warning)

    def _during(self, duration_s: float) -> Generator[float, None, None]:
        start_s = self._time_s
        while (time_s := self._time_s - start_s) < duration_s:
            yield time_s

    def _steps(self) -> _Steps:
        yield from self._excite()
        result = first = yield from self._fit("fitting a model")
        if not first.problem:
            self._done = 0.5
            proven = yield from self._try_each(first.trials)
            yield from self._dashes(first, proven)
            self._done = 0.8
            result = yield from self._fit("fitting the drag and the thrust, and tuning")
            self.held = yield from self._try_each(result.trials)
            if proven and not any(trial.tuning.law == Law.INDI_SYNC for trial in self.held):
                self.result, self.held = first, proven
                why = result.problem.rstrip(".") or "the final gains did not hold"
                self.remarks.append(f"The file has the first fit, which knows nothing of the dashes, as {why}.")
        if not self.held:
            tried = "; ".join(map(" ".join, self.verdicts))
            problem = result.problem.rstrip(".") or f"no law held the hover ({tried}). Try again in calmer air"
            self._failure = Alarm(Cause.AUTOTUNE_FAILED, problem)
            self._say(f"{problem}. Landing", True)

    def _excite(self) -> _Steps:
        self.activity, heading_rad = Activity.EXCITING, self.context.heading.yaw_rad
        self._say("exciting roll, pitch, yaw and thrust, while turning once around")
        for time_s in self._during(EXCITE_S):
            self.injection = self._excitation.next(self._dt_s, self._rates_rad_s, self._saturated, EXCITE_S - time_s)
            self.context.heading.aim(wrap_rad(heading_rad + tau * time_s / EXCITE_S))  # parts trim from wind
            self._done = 0.05 + 0.4 * time_s / EXCITE_S
            yield
        self.has_excited = True

    def _fit(self, doing: str) -> Generator[None, None, IdentificationResult]:
        self.activity, self.injection = Activity.FITTING, None
        self._say(doing)
        self._learner.ask(self.context.services.folder)
        for _ in self._during(_FIT_S):
            if result := self._learner.answer(self._wait_s):
                break
            yield
        else:
            result = IdentificationResult(f"the fit took over {_FIT_S:g} s. `coaxial identify` can still use the log")
        self.result = result._replace(found=result.found or (self.result and self.result.found))
        for name, why in result.skipped:
            self._skip(name, why)
        return result

    def _skip(self, name: str, why: str) -> None:
        self.remarks.append(f"Skipped {name}, as {why}.")
        self.verdicts.append((name, f"skipped, as {why}"))
        self._say(f"skipping {name}, as {why}", True)

    def _dashes(self, result: IdentificationResult, held: list[Trial]) -> _Steps:
        air, name = result.found and result.found.air, "the dashes"
        if not held:
            return self._skip(name, "they need a law that holds")
        if not self.may_dash:
            return self._skip(name, "a real aircraft dashes only within a fence that you give, by --fence or --set")
        jerk_m_s3 = Envelope(held[0].tuning.vehicle).leg_jerk_m_s3
        wind_m_s = air.wind_m_s if air else 0j
        if not (stages := dashes(self._hover_ned_m, self.context.plan.fence, wind_m_s, jerk_m_s3, self.flow)):
            return self._skip(name, "the fence leaves no room")
        if not any(stage.leg.direction_ned[2] for stage in stages):
            self._skip("the climb", "there is too little room above the hover")
        self._say(f"flying {len(stages)} short legs, to learn the limits")
        self.activity, self.scored_stage = Activity.LEG, None
        dash = self._dash = StageTracker(self.context, stages, self._time_s)
        while not (self._at_a_stop and dash.on_last):
            if self._at_a_stop:
                self._done = 0.55 + 0.25 * dash.index / len(stages)
                dash.enter(dash.index + 1, self._time_s)
            yield
        self._dash, self._shift_ned_m = None, ZERO
        return None

    def _try_each(self, trials: Sequence[Trial]) -> Generator[None, None, list[Trial]]:
        """Gives those that held, and flies on with the first of them."""
        held: list[Trial] = []
        for trial in trials:
            if not (trial.gentle and held) and (yield from self._try(trial)):
                if held:
                    self.context.services.switch_controller()
                held.append(trial)
            self._done += 0.04
        return held

    def _try(self, trial: Trial) -> Generator[None, None, bool]:
        """Fly it, and see a doublet on each axis die away. The last good law stays on standby."""
        self.activity, self.scored_stage = Activity.TRIAL, len(self.context.plan.aloft) - 1
        self._say(f"trying {trial.name}")
        self.context.services.stand_by(trial.tuning)
        for _ in self._during(_STANDBY_S):
            yield
        self._shift_ned_m = self._error_ned_m  # a sharper law would leap at the error that the last one left
        yield
        self.context.services.switch_controller()
        self._on_trial, self._oscillates = True, False
        axes, problem, squares = [HalfCycles(_HALF_CYCLE_RAD_S, _HALF_CYCLE_S) for _ in range(3)], "", [0.0]
        for time_s in self._during(_TRIAL_S):
            axis, within_s = divmod(time_s - 2.0, 1.0)
            doublet = _DOUBLET_RAD_S2 * sin(tau * within_s / _DOUBLET_S) * (within_s < _DOUBLET_S)
            x, y, z = (doublet * inertia * (axis == i) for i, inertia in enumerate(trial.tuning.vehicle.inertia_kg_m2))
            self.injection = Injection((x, y, z / 2)) if x or y or z else None
            squares.append(sum(rate * rate for rate in self._rates_rad_s))
            for half_cycles, rate in zip(axes, self._rates_rad_s, strict=True):
                half_cycles.update(self._time_s, rate)
            swings = max(half_cycles.count for half_cycles in axes) >= 4
            if swings or self._oscillates or squares[-1] > _VIOLENT_RAD_S**2:
                problem = "began to oscillate"
            elif self._off_m > _DRIFT_M:
                problem = "drifted off"
            if problem:
                break
            yield
        self.injection, self._on_trial = None, False
        rms_deg_s = degrees(sqrt(sum(squares) / len(squares)))
        self.verdicts.append((trial.name, problem or f"held, at {rms_deg_s:.0f} deg/s RMS"))
        if problem:
            self._say(f"{trial.name} {problem}: backing off", True)
            self.context.services.switch_controller()
            for _ in self._during(_CALM_S):
                yield
        return not problem
