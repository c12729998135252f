"""The autotune flight: hover on the cautious law, excite, wait for the fit, try each law in turn, and land."""

from collections.abc import Generator
from math import degrees, dist, exp, radians, sin, sqrt, tau

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import wrap_rad
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.fallback import fallback_gains
from coaxial_ctrl.control.filters import ROUTE_FILTER_HZ, BodyFilter
from coaxial_ctrl.control.linear import effectiveness_rad_s2
from coaxial_ctrl.control.relay import Tuning
from coaxial_ctrl.flight.recorder import Recorder
from coaxial_ctrl.mission.excitation import Multisine, full_scales
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.signals import AttitudeReference, Injection, Law, LoopGains, Reference, State
from coaxial_ctrl.tuning.learner import Learner, Lesson, Trial

EXCITE_S, _FIT_S, _BESIDE_S, _TRIAL_S, _CALM_S = 56.0, 45.0, 1.0, 6.0, 3.0
_FIRST_SHARES, _MOST_SHARES = (0.02, 0.02, 0.005, 0.03), (0.13, 0.13, 0.06, 0.15)  # RMS, of `full_scales`
_RATE_SHARE, _GROWTH_1_S = 0.75, 0.35  # RMS, of `safety.oscillation_deg_s`: its peaks then stay under that watchdog
_SWING_RAD_S, _SWING_GAP_S = radians(25), 0.9
_VIOLENT_RAD_S = radians(120)  # a law that is far from stable would tip over before its swings were counted
_NUDGE_RAD_S2, _NUDGE_S = 5.0, 0.3
_RETURN_S, _DRIFT_M = 3.0, 1.5
_USUAL_RAD_S2 = 55.0
_Steps = Generator[None, None, None]


def cautious(guess: Vehicle) -> Tuning:
    """A slow position loop, and a firm attitude gain, which copes with unknown damping."""
    roll_rad_s2, pitch_rad_s2, yaw_rad_s2 = effectiveness_rad_s2(guess)
    # A guess that is far from the usual is more likely wrong than right, so it is believed only in part.
    tilt_1_s = 9.0 * ((roll_rad_s2 + pitch_rad_s2) / 2 / _USUAL_RAD_S2) ** 0.35
    gains = LoopGains(
        k0=(0.5, 0.5, 0.8),
        k1=(1.3, 1.3, 2.0),
        k2=(5.5, 5.5, 2.0),
        k3=(tilt_1_s, tilt_1_s, fallback_gains(guess).rate_p[2] * yaw_rad_s2),
        k_delta=ZERO,
        k4=(1.7, 1.7, 1.0),
        rate_filter_hz=(ROUTE_FILTER_HZ,) * 3,  # the route's own, so that PX4 closes this loop without our delay
    )
    # The wanted rates are far above the real ones here, and limiting them would limit the cyclic.
    keys = {"adapt": False, "force_filter_hz": 1.5, "max_rate_deg_s": (300.0, 300.0, guess.control.max_rate_deg_s[2])}
    return Tuning(guess.model_copy(update={"control": guess.control.model_copy(update=keys)}), None, gains)


class Swings:
    """Counts how often in a row a body rate has swung far to the other side, on the worst axis."""

    def __init__(self) -> None:
        self._sides, self._counts, self._last_s = [0.0] * 3, [0] * 3, [0.0] * 3

    def update(self, time_s: float, rates_rad_s: Vec3, threshold_rad_s: float) -> int:
        for axis, rate in enumerate(rates_rad_s):
            if time_s - self._last_s[axis] > _SWING_GAP_S:
                self._counts[axis], self._sides[axis] = 0, 0.0
            if abs(rate) > threshold_rad_s and rate * self._sides[axis] <= 0:
                self._sides[axis], self._last_s[axis] = rate, time_s
                self._counts[axis] += 1
        return max(self._counts)


class Autotune(Guidance):
    """Flies a plan that ends in a hold. `_script` says what happens there, and yields once a sample."""

    def __init__(self, guidance: Guidance, guess: Vehicle, learner: Learner, wall_clock: bool) -> None:
        super().__init__(guidance.plan, guess, guidance.origin_ned_m)
        self._guess, self._learner, self.failure = guess, learner, ""
        self._wait_s = 0.0 if wall_clock else 10 * _FIT_S  # a simulation in lockstep just stands still
        self.lesson: Lesson | None = None
        self.passed: list[Trial] = []
        self.verdicts: list[tuple[str, str]] = []
        self._signal = Multisine([s * full for s, full in zip(_FIRST_SHARES, full_scales(guess), strict=True)])
        self._shift_ned_m = self._error_ned_m = ZERO
        self._changes: list[Tuning | None] = []
        self._script, self._done = self._steps(), 0.0
        self._smooth = BodyFilter((8.0,) * 3)
        self._rates_rad_s, self._dt_s, self._off_m, self._saturated = ZERO, 0.0, 0.0, 0

    @property
    def progress(self) -> float:
        return 1.0 if self.phase is Phase.LANDED else self._done

    @property
    def scored_stage(self) -> int | None:
        return self.index if self.phase is Phase.TRIAL else None

    def attach(self, recorder: Recorder) -> None:
        self._say, self._folder = recorder.event, recorder.log.folder

    def changes(self, flying: Controller) -> list[Tuning | None]:
        changes, self._changes, self._saturated = self._changes, [], flying.command.saturated
        return changes

    def step(self, state: State, thrust_n: float) -> Reference | AttitudeReference:
        self._dt_s = state.time_s - self._time_s
        self._rates_rad_s = self._smooth.update(self._dt_s, state.rates_body_rad_s)
        if self.phase not in (Phase.HOLDING, Phase.EXCITING, Phase.FITTING, Phase.TRIAL):
            reference = super().step(state, thrust_n)
            self.finished = self.finished and self.phase is Phase.LANDED
            return reference
        self._time_s = state.time_s
        self._flying_n += (1.0 - exp(-self._dt_s)) * (thrust_n - self._flying_n)
        reference = self._reference(state.time_s, self._dt_s)
        (n, e, d), (n0, e0, d0) = state.position_ned_m, reference.position_ned_m
        self._error_ned_m, share = (n - n0, e - e0, d - d0), exp(-self._dt_s / _RETURN_S)
        n, e, d = self._shift_ned_m = (
            share * self._shift_ned_m[0],
            share * self._shift_ned_m[1],
            share * self._shift_ned_m[2],
        )
        reference = reference._replace(position_ned_m=(n0 + n, e0 + e, d0 + d))
        self._off_m = dist(state.position_ned_m, reference.position_ned_m)
        if next(self._script, "over") == "over":
            self.land_now(state)
        return reference

    def _during(self, duration_s: float) -> Generator[float, None, None]:
        start_s = self._time_s
        while (time_s := self._time_s - start_s) < duration_s:
            yield time_s

    def _steps(self) -> _Steps:
        yield from self._excite()
        self.phase, self.injection = Phase.FITTING, None
        self._say("fitting a model, and tuning", False)
        self._learner.ask(self._folder)
        for _ in self._during(_FIT_S):
            if lesson := self._learner.answer(self._wait_s):
                break
            yield
        else:
            lesson = Lesson(f"the fit took over {_FIT_S:g} s. Run `coaxial identify` on this flight instead")
        self.lesson = lesson
        for number, trial in enumerate(lesson.trials):
            self._done = 0.7 + 0.25 * number / len(lesson.trials)
            yield from self._try(trial)
            if trial not in self.passed and trial.tuning.law is Law.INDI_SYNC:  # the next would be bolder
                break
        if not self.passed:
            tried = "; ".join(map(" ".join, self.verdicts))
            self.failure = lesson.problem.rstrip(".") or f"no law held the hover ({tried}). Try again in calmer air"
            self._say(f"{self.failure}. Landing", True)

    def _excite(self) -> _Steps:
        """Each channel grows until the body moves enough, and shrinks if it moves too much or saturates."""
        self.phase, signal, heading_rad = Phase.EXCITING, self._signal, self.heading.yaw_rad
        self._say("exciting roll, pitch, yaw and thrust, while turning once around", False)
        most = [share * full for share, full in zip(_MOST_SHARES, full_scales(self._guess), strict=True)]
        most_rad_s = _RATE_SHARE * radians(min(self._guess.safety.oscillation_deg_s, 25.0))
        squares, slow = [0.0] * 3, BodyFilter((0.4,) * 3)
        for time_s in self._during(EXCITE_S):
            share = min(self._dt_s / 0.7, 1.0)
            rates = zip(squares, self._rates_rad_s, slow.update(self._dt_s, self._rates_rad_s), strict=True)
            squares = [old + share * ((rate - swaying) ** 2 - old) for old, rate, swaying in rates]
            loads = [sqrt(square) / most_rad_s for square in squares]
            for channel, (load, bit) in enumerate(
                zip([*loads[:2], loads[2] / 0.75, loads[2]], (1, 1, 4, 2), strict=True)
            ):
                growth = -5.0 if self._saturated & bit else max(min(4 * (1 - load), 1.0), -4.0)
                signal.rms[channel] = min(
                    max(signal.rms[channel] * exp(_GROWTH_1_S * growth * self._dt_s), 0.15 * most[channel]),
                    most[channel],
                )
            self.injection, self._done = signal.at(time_s, EXCITE_S), 0.05 + 0.6 * time_s / EXCITE_S
            self.heading.aim(wrap_rad(heading_rad + tau * time_s / EXCITE_S))  # parts trim from wind
            yield

    def _try(self, trial: Trial) -> _Steps:
        """Fly it, nudge each axis, and see the nudge die away. The last good law stays ready beside it."""
        self.phase = Phase.TRIAL
        self._say(f"trying {trial.name}", False)
        self._changes.append(trial.tuning)
        for _ in self._during(_BESIDE_S):
            yield
        self._shift_ned_m = self._error_ned_m  # a sharper law would leap at the error that the last one left
        yield
        self._changes.append(None)
        swings, problem, squares = Swings(), "", [0.0]
        for time_s in self._during(_TRIAL_S):
            axis, within_s = divmod(time_s - 2.0, 1.0)
            nudge = _NUDGE_RAD_S2 * sin(tau * within_s / _NUDGE_S) * (within_s < _NUDGE_S)
            x, y, z = (nudge * inertia * (axis == i) for i, inertia in enumerate(trial.tuning.vehicle.inertia_kg_m2))
            self.injection = Injection((x, y, z / 2)) if x or y or z else None
            squares.append(sum(rate * rate for rate in self._rates_rad_s))
            count = swings.update(self._time_s, self._rates_rad_s, _SWING_RAD_S)
            if count >= 4 or squares[-1] > _VIOLENT_RAD_S**2:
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
        self._changes.append(None)
        for _ in self._during(_CALM_S):
            yield
