"""The autotune flight: hover on the adaptive PI law, excite, wait for the fit, try each law in turn, and land."""

from collections.abc import Generator
from math import degrees, dist, exp, radians, sin, sqrt, tau

from coaxial_base.units import ZERO
from coaxial_base.vehicle import Gains, Vehicle
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.control.filters import ROUTE_FILTER_HZ, BodyFilter
from coaxial_ctrl.control.vectors import add
from coaxial_ctrl.design.aircraft import effectiveness_rad_s2
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.guidance.excitation import Multisine, full_scales
from coaxial_ctrl.guidance.task import Context, Done, Task
from coaxial_ctrl.planning.phase import Phase
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.oscillation import HalfCycles
from coaxial_ctrl.signals import Command, Injection, Law, Reference, State
from coaxial_ctrl.tuning.learner import IdentificationResult, Learner, Trial

EXCITE_S = 56.0  # seven periods of the multisine
_FIT_S = 45.0  # several times what a desktop needs, for a small companion
_STANDBY_S = 1.0  # for the new controller's filters to settle
_TRIAL_S, _CALM_S = 6.0, 3.0  # time for a doublet on each axis; and for an oscillation to die after a failed trial
_FIRST_FRACTIONS, _MOST_FRACTIONS = (0.02, 0.02, 0.005, 0.03), (0.13, 0.13, 0.06, 0.15)  # RMS, of `full_scales`
_RATE_FRACTION = 0.75  # RMS, of `safety.oscillation_deg_s`: its peaks then stay under that watchdog
_GROWTH_1_S = 0.35  # slow beside the lowest tone, so that the spectrum stays clean
_HALF_CYCLE_RAD_S, _HALF_CYCLE_S = radians(25), 0.9  # four of these end a trial, sooner than the watchdog would
_VIOLENT_RAD_S = radians(120)  # a law that is far from stable would tip over before its half-cycles were counted
_DOUBLET_RAD_S2, _DOUBLET_S = 5.0, 0.3  # near the loop's crossover, and too small to count as a half-cycle
_RETURN_S, _DRIFT_M = 3.0, 1.5  # a trial's reference goes back to the hover point with this lag, and ends this far off
_USUAL_RAD_S2 = 55.0  # the middle of the control effectiveness of small helicopters
_Steps = Generator[None, None, None]


def for_take_off(guess: Vehicle) -> Vehicle:
    """With the adaptive PI law's gains: a slow position loop, and a firm attitude gain for unknown damping."""
    roll_rad_s2, pitch_rad_s2, yaw_rad_s2 = effectiveness_rad_s2(guess)
    # A guess that is far from the usual is more likely wrong than right, so it is believed only in part.
    tilt_1_s = 9.0 * ((roll_rad_s2 + pitch_rad_s2) / 2 / _USUAL_RAD_S2) ** 0.35
    gains = Gains(  # found with benchmarks/unknown_aircraft.py
        k0=(0.5, 0.5, 0.8),
        k1=(1.3, 1.3, 2.0),
        k2=(5.5, 5.5, 2.0),
        k3=(tilt_1_s, tilt_1_s, fallback_gains(guess).rate_p[2] * yaw_rad_s2),
        rate_filter_hz=(ROUTE_FILTER_HZ,) * 3,  # the route's own, so that PX4 closes this loop without our delay
    )
    # The rate setpoint is far above the real rates here, and limiting it would limit the cyclic.
    keys = {"adapt": False, "force_filter_hz": 1.5, "max_rate_deg_s": (300.0, 300.0, guess.control.max_rate_deg_s[2])}
    return guess.model_copy(update={"control": guess.control.model_copy(update=keys), "gains": gains})


class AutotuneTask(Task):
    """At the end of the take-off's plan. `_steps` says what happens there, and yields once a sample."""

    def __init__(self, context: Context, learner: Learner, wall_clock: bool) -> None:
        super().__init__(context, Phase.EXCITING)
        self._guess, self._learner = context.vehicle, learner
        self._wait_s = 0.0 if wall_clock else 10 * _FIT_S  # a simulation in lockstep just stands still
        self.result: IdentificationResult | None = None
        self.passed: list[Trial] = []
        self.verdicts: list[tuple[str, str]] = []
        self._failure: Alarm | None = None
        scales = zip(_FIRST_FRACTIONS, full_scales(self._guess), strict=True)
        self._signal = Multisine([fraction * full for fraction, full in scales])
        self._hover_ned_m = context.plan.aloft[-1].leg.end_ned_m
        self._shift_ned_m = self._error_ned_m = ZERO
        self._script, self._done = self._steps(), 0.0
        self._smooth = BodyFilter((8.0,) * 3)
        self._rates_rad_s, self._time_s, self._dt_s, self._off_m, self._saturated = ZERO, 0.0, 0.0, 0.0, 0

    def progress(self) -> float:
        return self._done

    def failure(self) -> Alarm | None:
        return self._failure

    def step(self, state: State, dt_s: float, last: Command) -> Reference | Done:
        context, self._time_s, self._dt_s, self._saturated = self.context, state.time_s, dt_s, last.saturated
        self._rates_rad_s = self._smooth.update(dt_s, state.rates_body_rad_s)
        (n, e, d), (n0, e0, d0) = context.place_ned_m(state), self._hover_ned_m
        self._error_ned_m, left = (n - n0, e - e0, d - d0), exp(-dt_s / _RETURN_S)
        self._shift_ned_m = left * self._shift_ned_m[0], left * self._shift_ned_m[1], left * self._shift_ned_m[2]
        self._off_m = dist(self._error_ned_m, self._shift_ned_m)
        context.heading.turn(dt_s)
        reference = context.reference((add(self._hover_ned_m, self._shift_ned_m), ZERO, ZERO, ZERO, ZERO))
        return Done() if next(self._script, "over") == "over" else reference

    def _say(self, text: str, warning: bool) -> None:
        self.context.services.event(text, warning)

    def _during(self, duration_s: float) -> Generator[float, None, None]:
        start_s = self._time_s
        while (time_s := self._time_s - start_s) < duration_s:
            yield time_s

    def _steps(self) -> _Steps:
        yield from self._excite()
        self.phase, self.injection = Phase.FITTING, None
        self._say("fitting a model, and tuning", False)
        self._learner.ask(self.context.services.folder)
        for _ in self._during(_FIT_S):
            if result := self._learner.answer(self._wait_s):
                break
            yield
        else:
            result = IdentificationResult(
                f"the fit took over {_FIT_S:g} s. Run `coaxial identify` on this flight instead"
            )
        self.result = result
        for number, trial in enumerate(result.trials):
            self._done = 0.7 + 0.25 * number / len(result.trials)
            yield from self._try(trial)
            if trial not in self.passed and trial.tuning.law is Law.INDI_SYNC:  # the next would be bolder
                break
        if not self.passed:
            tried = "; ".join(map(" ".join, self.verdicts))
            problem = result.problem.rstrip(".") or f"no law held the hover ({tried}). Try again in calmer air"
            self._failure = Alarm(Cause.AUTOTUNE_FAILED, problem)
            self._say(f"{problem}. Landing", True)

    def _excite(self) -> _Steps:
        """Each channel grows until the body moves enough, and shrinks if it moves too much or saturates."""
        self.phase, signal, heading_rad = Phase.EXCITING, self._signal, self.context.heading.yaw_rad
        self._say("exciting roll, pitch, yaw and thrust, while turning once around", False)
        most = [fraction * full for fraction, full in zip(_MOST_FRACTIONS, full_scales(self._guess), strict=True)]
        most_rad_s = _RATE_FRACTION * radians(min(self._guess.safety.oscillation_deg_s, 25.0))
        squares, slow = [0.0] * 3, BodyFilter((0.4,) * 3)
        for time_s in self._during(EXCITE_S):
            fraction = min(self._dt_s / 0.7, 1.0)
            rates = zip(squares, self._rates_rad_s, slow.update(self._dt_s, self._rates_rad_s), strict=True)
            squares = [old + fraction * ((rate - swaying) ** 2 - old) for old, rate, swaying in rates]
            loads = [sqrt(square) / most_rad_s for square in squares]
            for channel, (load, bit) in enumerate(
                zip(
                    [*loads[:2], loads[2] / 0.75, loads[2]],
                    (CYCLIC_SATURATED, CYCLIC_SATURATED, YAW_SATURATED, THRUST_SATURATED),
                    strict=True,
                )
            ):
                growth = -5.0 if self._saturated & bit else max(min(4 * (1 - load), 1.0), -4.0)
                signal.rms[channel] = min(
                    max(signal.rms[channel] * exp(_GROWTH_1_S * growth * self._dt_s), 0.15 * most[channel]),
                    most[channel],
                )
            self.injection, self._done = signal.at(time_s, EXCITE_S), 0.05 + 0.6 * time_s / EXCITE_S
            self.context.heading.aim(wrap_rad(heading_rad + tau * time_s / EXCITE_S))  # parts trim from wind
            yield

    def _try(self, trial: Trial) -> _Steps:
        """Fly it, and see a doublet on each axis die away. The last good law stays on standby."""
        self.phase, self.scored_stage = Phase.TRIAL, len(self.context.plan.aloft) - 1
        self._say(f"trying {trial.name}", False)
        self.context.services.stand_by(trial.tuning)
        for _ in self._during(_STANDBY_S):
            yield
        self._shift_ned_m = self._error_ned_m  # a sharper law would leap at the error that the last one left
        yield
        self.context.services.switch_controller()
        axes, problem, squares = [HalfCycles(_HALF_CYCLE_RAD_S, _HALF_CYCLE_S) for _ in range(3)], "", [0.0]
        for time_s in self._during(_TRIAL_S):
            axis, within_s = divmod(time_s - 2.0, 1.0)
            doublet = _DOUBLET_RAD_S2 * sin(tau * within_s / _DOUBLET_S) * (within_s < _DOUBLET_S)
            x, y, z = (doublet * inertia * (axis == i) for i, inertia in enumerate(trial.tuning.vehicle.inertia_kg_m2))
            self.injection = Injection((x, y, z / 2)) if x or y or z else None
            squares.append(sum(rate * rate for rate in self._rates_rad_s))
            for half_cycles, rate in zip(axes, self._rates_rad_s, strict=True):
                half_cycles.update(self._time_s, rate)
            if max(half_cycles.count for half_cycles in axes) >= 4 or squares[-1] > _VIOLENT_RAD_S**2:
                problem = "began to oscillate"
            elif self._off_m > _DRIFT_M:
                problem = "drifted off"
            if problem:
                break
            yield
        self.injection = None
        self.verdicts.append(
            (trial.name, problem or f"held, at {degrees(sqrt(sum(squares) / len(squares))):.0f} deg/s RMS")
        )
        if not problem:
            self.passed.append(trial)
            return
        self._say(f"{trial.name} {problem}: backing off", True)
        self.context.services.switch_controller()
        for _ in self._during(_CALM_S):
            yield
