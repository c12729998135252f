"""`--controller FILE.py:CLASS`: a user's law in place of ours, from lift-off to touchdown."""

import contextlib
import inspect
import signal
import threading
import traceback
from collections.abc import Callable, Iterator
from time import perf_counter
from types import FrameType
from typing import Any, NamedTuple, TypeVar

from coaxial_base.process.users_code import finite_numbers, place_of, users_code
from coaxial_base.units import LOOP_PERIOD_S, ZERO, Vec3
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.feed_forward import hover_rates
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.control.laws.base import MomentLaw
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.flight.users_law import SIGNATURE, LawError, UsersLaw
from coaxial_ctrl.record.law_signals import LawSignals
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Command, Injection, Reference, Signals, State
from coaxial_ctrl.vectors import add, body_axes

__all__ = ["Allocated", "LawError", "OwnLaw", "Rates", "signals_of"]

_MOST_LATE_STEPS = 20  # net of those that were in time
_LARGEST = 1e9
_Made = TypeVar("_Made")


class Allocated(NamedTuple):
    """What the allocator made of the step before, within the actuators' limits."""

    thrust_n: float
    moment_body_n_m: Vec3
    rotor_speeds_rad_s: tuple[float, float]  # upper, lower
    swashplate_rad: tuple[float, float]  # delta_cx (pitch), delta_cy (roll)
    saturated: int  # bits: 1 cyclic, 2 thrust, 4 yaw


class Rates(NamedTuple):
    """What our rate loop gives a moment law, in body axes."""

    dt_s: float
    wanted_rad_s: Vec3
    measured_rad_s: Vec3  # both after the rate filter
    wanted_rad_s2: Vec3  # the virtual control
    measured_rad_s2: Vec3  # after the differentiator, the notches and the moment filter
    damping_n_m: Vec3  # what flapping rotors take to keep up the wanted rates
    last_damping_n_m: Vec3


class _Overrun(BaseException):
    """Not an Exception, so that the law cannot swallow it."""


def _interrupt(_: int, frame: FrameType | None) -> None:
    raise _Overrun


@contextlib.contextmanager
def _within(limit_s: float) -> Iterator[None]:
    """Ends code that hangs. Only the main thread can be interrupted."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    handler, timer = signal.signal(signal.SIGALRM, _interrupt), signal.setitimer(signal.ITIMER_REAL, limit_s)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, handler)
        signal.setitimer(signal.ITIMER_REAL, *timer)


class _Instance:
    """The user's object. Each call is timed, and what it gives is checked."""

    def __init__(self, law: UsersLaw, tuning: Tuning, limit_s: float | None) -> None:
        self._object, self._path, self._limit_s, self._late_steps = (
            law.build(tuning.vehicle),
            law.where.path,
            limit_s,
            0,
        )
        self._method, self._name = getattr(self._object, law.method), f"{law.where.name}.{law.method}"
        self._gives_thrust = law.method == "step"
        with users_code(self._path, LawError, SIGNATURE):
            self._takes_allocated = "allocated" in inspect.signature(self._method).parameters
        self.signals = self._with_signals(LawSignals)

    def ask(self, state: State, wanted: Reference | Rates, last: Command) -> list[float]:
        """Gives the thrust, if that is the law's, and then the moment."""
        more = {}
        if self._takes_allocated:
            more["allocated"] = Allocated._make(getattr(last, name) for name in Allocated._fields)
        given = self._in_time(state, wanted, **more)
        self._with_signals(self.signals.take)
        with contextlib.suppress(TypeError, ValueError):
            if self._gives_thrust:
                thrust_n, moment_n_m = given
                numbers = finite_numbers([thrust_n, *moment_n_m], [4])
            else:
                numbers = finite_numbers(given, [3])
            if numbers and max(map(abs, numbers)) < _LARGEST:
                return numbers
        cure = "moment_body_n_m: three finite numbers"
        cure = "(thrust_n, moment_body_n_m): a finite number, and three more" if self._gives_thrust else cure
        raise LawError(f"{self._place}: {self._name} returned {str(given)[:200]}. It must return {cure}.")

    @property
    def _place(self) -> str:
        return place_of(self._method, self._path)

    def _with_signals(self, use: Callable[[Any], _Made]) -> _Made:
        try:
            return use(getattr(self._object, "log_signals", {}))
        except ValueError as error:
            raise LawError(f"{self._path}: log_signals {error}.") from None

    def _in_time(self, *arguments: Any, **keywords: Any) -> Any:
        path, start_s = self._path, perf_counter()
        try:
            with _within(self._limit_s or 10.0), users_code(path, LawError, SIGNATURE):
                given = self._method(*arguments, **keywords)
        except _Overrun as overrun:
            lines = [
                frame.lineno for frame in traceback.extract_tb(overrun.__traceback__) if frame.filename == str(path)
            ]
            raise self._too_slow(f"{path}:{lines[-1]}" if lines else str(path), start_s) from None
        self._late_steps = max(self._late_steps + (1 if perf_counter() - start_s > LOOP_PERIOD_S else -1), 0)
        if self._limit_s and self._late_steps > _MOST_LATE_STEPS:
            raise self._too_slow(self._place, start_s)
        return given

    def _too_slow(self, place: str, start_s: float) -> LawError:
        took_ms = (perf_counter() - start_s) * 1000
        return LawError(f"{place}: {self._name} overran: it took {took_ms:.0f} ms of the 5 that it has. Speed it up.")


class _UsersMoment(MomentLaw):
    """Our own law goes on observing, as the servos' rate limit and the feed-forward need its models."""

    def __init__(self, ours: MomentLaw, tuning: Tuning, ask: Callable[[Rates, Command], list[float]]) -> None:
        self.inertia_kg_m2, self.rate_loop, self.disturbance_rad_s2 = ours.inertia_kg_m2, ours.rate_loop, ZERO
        self._ours, self._ask, self._measured_rad_s2 = ours, ask, ZERO
        self._filter = BodyFilter(tuning.gains.moment_filter_hz, tuning.vehicle.control.notches_hz)

    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        self._ours.observe(time_s, dt_s, gyro_rad_s, last, airborne)
        self.disturbance_rad_s2 = self._ours.disturbance_rad_s2
        self._measured_rad_s2 = self._filter.update(dt_s, self.rate_loop.measured_rad_s2)

    def moment_n_m(self, dt_s: float, last: Command) -> Vec3:
        loop = self.rate_loop
        rates_rad_s = loop.setpoint_rad_s, loop.rates_rad_s
        rates_rad_s2 = loop.virtual_control_rad_s2, self._measured_rad_s2
        damping_n_m = (*loop.damping_n_m, 0.0), (*loop.last_damping_n_m, 0.0)
        x, y, z = self._ask(Rates(dt_s, *rates_rad_s, *rates_rad_s2, *damping_n_m), last)
        return x, y, z


class OwnLaw(Controller):
    """Our own controller has the vehicle on the ground. Its allocator serves the user's law in the air."""

    _state: State

    def __init__(self, law: UsersLaw, ground: Tuning, delay_s: float, limit_s: float | None) -> None:
        """With `limit_s`, a step must end within that, and most within a sample's period."""
        super().__init__(ground, delay_s)
        self.users, self._has_all_loops = _Instance(law, ground, limit_s), law.method == "step"
        if not self._has_all_loops:
            self.law = _UsersMoment(self.law, ground, lambda rates, last: self.users.ask(self._state, rates, last))

    def step(
        self,
        state: State,
        reference: Reference | AttitudeReference,
        injection: Injection | None = None,
        allowances: Allowances = USUAL,
    ) -> Command:
        self._state = state
        if isinstance(reference, AttitudeReference) or not self._has_all_loops:
            return super().step(state, reference, injection, allowances)
        thrust_n, x, y, z = self.users.ask(state, reference, self.command)
        axes = body_axes(state.attitude_q)
        # Its rate setpoint is unknown to us, so the watchdogs hold it to those of the trajectory.
        rates_rad_s = *hover_rates(axes, reference.jerk_ned_m_s3), reference.yaw_rate_rad_s
        setpoints = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
        self.signals = Signals(*setpoints, ZERO, axes[2], rates_rad_s, ZERO, ZERO)
        self.command = self.allocator.allocate(thrust_n, (x, y, z), reference.airborne)
        if injection is None:
            return self.command
        # Kept out of `command`, or an incremental law would sum it up.
        moment_n_m = add((x, y, z), injection.moment_body_n_m)
        return self.allocator.allocate(thrust_n + injection.thrust_n, moment_n_m, reference.airborne)


def signals_of(controller: Controller | None) -> LawSignals | None:
    """Those that a user's law logs, if any."""
    return controller.users.signals if isinstance(controller, OwnLaw) and controller.users.signals.sizes else None
