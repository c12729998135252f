"""Telling a miswired, toppling, sliding or stuck aircraft from its first motion, while the rotors can still be stopped.

Wind and unlike rotors also turn a body against its command, but then the command catches up. Only a wrong sign makes
both grow together.
"""

from collections import deque
from collections.abc import Sequence
from itertools import combinations, pairwise
from math import cos, hypot, radians
from statistics import fmean
from typing import NamedTuple

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.actuators import CyclicModel, RotorDamping
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.phases import Phases
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.contact import LIFTED_M
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import Command, Reference, State

_HARMLESS_M = 0.45  # a fall from here stays under 3 m/s, which legs survive
_LOW_M = 1.0  # a miswired or spinning aircraft only climbs on, and nobody could land it
_YAW_WATCHED_M = 2.0  # swapped motors show late on a gentle law, and end in a fall from far higher
_HEAVY = 0.3  # of the weight; with more thrust, sliding starts the take-off instead
_SLIDING_M_S = 0.5  # far above the noise of an ordinary GPS's velocity
_LIFT_OFF_S = 2.0  # by then the height loop has long asked for all the thrust
_WATCH_S = 6.0  # from lift-off; by then the height estimate may have drifted
_TIPPED_COSINE = cos(radians(45))  # this low, the blades are about to strike
_CLIMBING_M_S, _SLOWED = 0.5, 0.85  # unless it climbs clear, and the cyclic has cut its rate to this fraction
_WINDOW_S = 0.06  # two turns of a rotor, whose vibration then cancels
_WINDOWS = 4  # which give three accelerations
_GROWTH = 1.35  # from one window to the next; a loop with the wrong sign about doubles
_ANSWER_GROWTH = 1.2  # of the cyclic, which answers that; less, as a wind adds a steady part
_LEAST_AGAINST = 0.45  # with the next, the measured moment over the commanded one, on a file that is a guess
_MOST_AGAINST = 2.5
_CYCLIC = 0.15  # of full; less is lost in trim and backlash
_FULL_CYCLIC = 0.9  # from here nothing can grow, and a wind would need half as much again
_ROLLING_RAD_S = radians(25)  # with the next, well above what vibration leaves in a window's mean
_YAWING_RAD_S = radians(12)
# The faster it yaws, the less growth it takes: a gentle loop grows slowly, and a saturated one not at all.
_YAW_GROWTHS = (radians(90), 0.9), (radians(30), 1.1), (_YAWING_RAD_S, _GROWTH)
_THRUST_STEP = 0.3  # of the weight; unlike rotors turn the body as they follow such a step, if only slowly
_ALIKE = 0.03  # a motion along one axis fits several slips, and then the simplest is named


class _Sample(NamedTuple):
    time_s: float
    commanded_n_m_s: complex  # the cyclic's impulse so far, as roll + i pitch
    measured_n_m_s: complex  # the same, by the gyro and the rotors' damping
    commanded_yaw_n_m_s: float
    measured_yaw_n_m_s: float


def is_low(phases: Phases, height_m: float) -> bool:
    """Just after lift-off, where a fall is the least harm."""
    return height_m < _LOW_M and phases.aloft_s < _WATCH_S


class SlidingWatch(Monitor):
    """A wind that pushes the vehicle along while most of its weight is on its feet would blow it away."""

    def __init__(self, vehicle: Vehicle) -> None:
        self._weight_n = vehicle.weight_n

    def check(self, tick: Tick) -> Alarm | None:
        thrust, (north_m_s, east_m_s, _) = tick.command.thrust_n / self._weight_n, tick.state.velocity_ned_m_s
        is_blown = thrust < _HEAVY and hypot(north_m_s, east_m_s) > _SLIDING_M_S
        return Alarm(Cause.WIND_TOO_STRONG, f"{thrust:.0%}") if is_blown else None


class StuckWatch(Monitor):
    def __init__(self) -> None:
        self._stuck = Lasting(_LIFT_OFF_S)

    def check(self, tick: Tick) -> Alarm | None:
        state, reference = tick.state, tick.reference
        height_m = tick.contact.height_m(state)
        behind_m = state.position_ned_m[2] - reference.position_ned_m[2] if isinstance(reference, Reference) else 0.0
        is_stuck = self._stuck.update(state.time_s, height_m < LIFTED_M < height_m + behind_m)
        return Alarm(Cause.NO_LIFT_OFF) if is_stuck else None


class WiringWatch(Monitor):
    def __init__(self, vehicle: Vehicle, delay_s: float) -> None:
        self._aircraft, self._delay_s, self._weight_n = AircraftModel(vehicle), delay_s, vehicle.weight_n
        self._yaw_lag_s = fmean(vehicle.rotors.lag_s) + vehicle.rotors.delay_s + delay_s
        self._yaw_n_m = self._thrust_n = self._stepped_s = 0.0
        self.restart()

    def restart(self) -> None:
        self._cyclic, self._damping = CyclicModel(self._aircraft, self._delay_s), RotorDamping(self._aircraft)
        self._samples: deque[_Sample] = deque()
        self._watching, self._fastest_rad_s = True, 0.0

    def check(self, tick: Tick) -> Alarm | None:
        if not self._watching:
            return None
        state, last = tick.state, tick.last
        height_m, climb_m_s = tick.contact.height_m(state), max(-state.velocity_ned_m_s[2], 0.0)
        if height_m >= _YAW_WATCHED_M or tick.phases.aloft_s >= _WATCH_S:
            self._watching = False
            return None
        now, samples = self._sample(state, last), self._samples
        samples.append(now)
        while now.time_s - samples[0].time_s > _WINDOWS * _WINDOW_S:
            samples.popleft()
        top_m = height_m + climb_m_s**2 / (2 * GRAVITY_M_S2)
        harmless = top_m < _HARMLESS_M
        p, q, r = state.rates_body_rad_s
        self._fastest_rad_s = max(self._fastest_rad_s, tipping_rad_s := hypot(p, q))
        is_caught = climb_m_s > _CLIMBING_M_S and tipping_rad_s < _SLOWED * self._fastest_rad_s
        if harmless and not is_caught and tilt_cosine(state.attitude_q) < _TIPPED_COSINE:
            return Alarm(Cause.TIPPED_OVER)
        if tipping_rad_s < _ROLLING_RAD_S and abs(r) < _YAWING_RAD_S:
            return None
        spans = len(samples) >= _WINDOWS and now.time_s - samples[0].time_s > (_WINDOWS - 0.5) * _WINDOW_S
        # Rotors take a while to lose their thrust, and meanwhile it climbs on.
        return self._miswired(height_m, top_m + climb_m_s * self._yaw_lag_s > _HARMLESS_M) if spans else None

    def _sample(self, state: State, last: Command) -> _Sample:
        before = self._samples[-1] if self._samples else _Sample(state.time_s - _WINDOW_S, 0j, 0j, 0.0, 0.0)
        dt_s, (p, q, r), (ix, iy, iz) = (
            state.time_s - before.time_s,
            state.rates_body_rad_s,
            self._aircraft.inertia_kg_m2,
        )
        commanded = complex(*self._cyclic.update(state.time_s, dt_s, last, 1.0))
        measured = complex(ix * p, iy * q) - complex(*self._damping.update(dt_s, state.rates_body_rad_s, 1.0))
        fraction = dt_s / (self._yaw_lag_s + dt_s)
        self._yaw_n_m += fraction * (last.moment_body_n_m[2] - self._yaw_n_m)
        self._thrust_n += fraction * (last.thrust_n - self._thrust_n)
        if abs(last.thrust_n - self._thrust_n) > _THRUST_STEP * self._weight_n:
            self._stepped_s = state.time_s
        yaw_n_m_s = before.commanded_yaw_n_m_s + self._yaw_n_m * dt_s
        return _Sample(state.time_s, commanded, measured, yaw_n_m_s, iz * r)

    def _miswired(self, height_m: float, stop_would_crash: bool) -> Alarm | None:
        _, *impulses_n_m_s = zip(*self._samples, strict=True)
        means_n_m_s = [_window_means(each) for each in impulses_n_m_s]
        commanded, measured, commanded_yaw, measured_yaw = map(_slopes, means_n_m_s)
        cyclic = abs(commanded[-1]) / self._aircraft.full_cyclic_n_m
        saturated = cyclic > _FULL_CYCLIC and _opposed(commanded[-1], measured[-1])
        diverges = cyclic > _CYCLIC and _grows(commanded, _ANSWER_GROWTH) and _runs_away(commanded, measured, _GROWTH)
        if height_m < _LOW_M and (saturated or diverges):
            return Alarm(Cause.SERVOS_MISWIRED, self._likeliest_wiring())
        yaw_rad_s = abs(means_n_m_s[-1][-1]) / self._aircraft.inertia_kg_m2[2]
        may_be_thrust = stop_would_crash and self._stepped_s > self._samples[0].time_s
        growths = _YAW_GROWTHS[:1] if may_be_thrust else _YAW_GROWTHS
        growth = next((growth for from_rad_s, growth in growths if yaw_rad_s > from_rad_s), None)
        if growth and _runs_away(commanded_yaw, measured_yaw, growth):
            return Alarm(Cause.MOTORS_MISWIRED, "the two motors are swapped, or a rotor turns the wrong way")
        return None

    def _likeliest_wiring(self) -> str:
        """The slip that explains the motion best, with the strength of the cyclic left free."""
        arms, effectiveness = np.array(self._aircraft.servo_arms), np.array(self._aircraft.effectiveness_n_m)
        impulses = np.array([each[1:3] for each in self._samples])
        commanded, measured = (np.array([each.real, each.imag]) for each in (impulses - impulses[0]).T)
        servos = arms @ np.linalg.solve(effectiveness, commanded)
        same, slips = np.eye(len(arms)), {}
        for i in range(len(arms)):
            slips[f"servo {i + 1} is reversed"] = same - 2 * np.outer(same[i], same[i])
        for i, j in combinations(range(len(arms)), 2):
            slips[f"servos {i + 1} and {j + 1} are swapped"] = same - np.outer(same[i] - same[j], same[i] - same[j])
        slips["all the servos are reversed"] = -same

        def likeness(slip: str) -> float:
            predicted = effectiveness @ np.linalg.pinv(arms) @ slips[slip] @ servos
            return float(np.sum(predicted * measured) / (np.linalg.norm(predicted) * np.linalg.norm(measured) + 1e-12))

        best = max(map(likeness, slips))
        return "it looks as if " + next(slip for slip in slips if likeness(slip) > best - _ALIKE)


def _window_means(values: Sequence[complex]) -> list[complex]:
    size, longer = divmod(len(values), _WINDOWS)
    edges = [i * size + min(i, longer) for i in range(_WINDOWS + 1)]
    return [sum(values[start:end]) / (end - start) for start, end in pairwise(edges)]


def _slopes(means: list[complex]) -> list[complex]:
    return [(after - before) / _WINDOW_S for before, after in pairwise(means)]


def _opposed(commanded_n_m: complex, measured_n_m: complex) -> bool:
    return bool(commanded_n_m) and _LEAST_AGAINST < -(measured_n_m / commanded_n_m).real < _MOST_AGAINST


def _grows(moments_n_m: list[complex], growth: float) -> bool:
    return all(abs(after) > growth * abs(before) for before, after in pairwise(moments_n_m))


def _runs_away(commanded_n_m: list[complex], measured_n_m: list[complex], growth: float) -> bool:
    """The body's moment opposes the command throughout, and grows from each window to the next."""
    return _grows(measured_n_m, growth) and all(map(_opposed, commanded_n_m, measured_n_m))
