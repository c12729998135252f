"""`--controller FILE.py:CLASS`: a user's law in place of ours, from lift-off to touchdown."""

import contextlib
import inspect
import signal
import threading
import traceback
from collections.abc import Iterator
from time import perf_counter
from types import FrameType
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.process.users_code import ClassName, finite_numbers, load_class, place_of, users_code
from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.feed_forward import hover_rates
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Command, Injection, Reference, Signals, State
from coaxial_ctrl.vectors import body_axes

_SIGNATURE = "__init__(self) or __init__(self, vehicle), and step(self, state, reference)"
_MOST_LATE_STEPS = 20  # net of those that were in time
_LARGEST = 1e9


class LawError(InputError):
    """The user's law failed."""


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


class OwnLaw(Controller):
    """Our own controller has the vehicle on the ground. Its allocator serves the user's law in the air."""

    def __init__(self, where: ClassName, ground: Tuning, delay_s: float, limit_s: float | None) -> None:
        """With `limit_s`, a step must end within that, and most within a sample's period."""
        super().__init__(ground, delay_s)
        self._where, self._limit_s, self._late_steps = where, limit_s, 0
        kind = load_class(where, "step", LawError, _SIGNATURE)
        with users_code(where.path, LawError, _SIGNATURE):
            self._law: Any = kind(ground.vehicle) if inspect.signature(kind).parameters else kind()

    def step(
        self,
        state: State,
        reference: Reference | AttitudeReference,
        injection: Injection | None = None,
        allowances: Allowances = USUAL,
    ) -> Command:
        if isinstance(reference, AttitudeReference):
            return super().step(state, reference, injection, allowances)
        thrust_n, x, y, z = self._ask(state, reference)
        if injection:
            (dx, dy, dz), more_n = injection
            thrust_n, x, y, z = thrust_n + more_n, x + dx, y + dy, z + dz
        axes = body_axes(state.attitude_q)
        # Its rate setpoint is unknown to us, so the watchdogs hold it to those of the trajectory.
        rates_rad_s = *hover_rates(axes, reference.jerk_ned_m_s3), reference.yaw_rate_rad_s
        setpoints = reference.velocity_ned_m_s, reference.acceleration_ned_m_s2
        self.signals = Signals(*setpoints, ZERO, axes[2], rates_rad_s, ZERO, ZERO)
        self.command = self.allocator.allocate(thrust_n, (x, y, z), reference.airborne)
        return self.command

    def _ask(self, state: State, reference: Reference) -> list[float]:
        path, start_s = self._where.path, perf_counter()
        try:
            with _within(self._limit_s or 10.0), users_code(path, LawError, _SIGNATURE):
                given = self._law.step(state, reference)
        except _Overrun as overrun:
            lines = [
                frame.lineno for frame in traceback.extract_tb(overrun.__traceback__) if frame.filename == str(path)
            ]
            raise self._too_slow(f"{path}:{lines[-1]}" if lines else str(path), start_s) from None
        self._late_steps = max(self._late_steps + (1 if perf_counter() - start_s > LOOP_PERIOD_S else -1), 0)
        if self._limit_s and self._late_steps > _MOST_LATE_STEPS:
            raise self._too_slow(place_of(self._law.step, path), start_s)
        with contextlib.suppress(TypeError, ValueError):
            thrust_n, moment_n_m = given
            if (numbers := finite_numbers([thrust_n, *moment_n_m], [4])) and max(map(abs, numbers)) < _LARGEST:
                return numbers
        wanted = "It must return (thrust_n, moment_body_n_m): a finite number, and three more"
        raise LawError(
            f"{place_of(self._law.step, path)}: {self._where.name}.step returned {str(given)[:200]}. {wanted}."
        )

    def _too_slow(self, place: str, start_s: float) -> LawError:
        took_ms = (perf_counter() - start_s) * 1000
        return LawError(
            f"{place}: {self._where.name}.step overran: it took {took_ms:.0f} ms of the 5 that it has. Speed it up."
        )
