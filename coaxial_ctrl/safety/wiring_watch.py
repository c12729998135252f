"""Telling a miswired aircraft from its first motion, while the rotors can still be stopped.

Wind, unlike rotors and an ESC's soft start also turn a body against its command, and a soft loop lets that last. Only a
wrong sign makes the command and the opposite moment grow together, in one direction, and go on doing so.
"""

from collections import deque
from collections.abc import Sequence
from itertools import combinations, pairwise
from math import hypot, radians
from statistics import fmean
from typing import Final, NamedTuple

import numpy as np

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import CyclicModel, RotorDamping
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.lift_off import fall_is_harmless, is_low
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.signals import Command, State

_TURNING_RAD_S: Final = radians(12)  # less is not worth the sums
_WINDOW_S: Final = 0.06  # two turns of a rotor, whose vibration then cancels
_WINDOWS: Final = 5  # which give four moments; as the feet let go, even a steady one grows for three
_GROWTH: Final = 1.2  # from one window to the next; a wrong sign about doubles, and a wind adds a steady part
_LEAST_MIRRORED: Final = 0.45  # with the next, the opposite moment over the commanded one, on a file that is a guess
_MOST_MIRRORED: Final = 2.5
_ALIKE: Final = 0.03  # a motion along one axis fits several slips, and then the simplest is named


class _Proof(NamedTuple):
    """How large the growing moments must be. The figures are from 850 healthy take-offs, with wind and soft starts."""

    mirrored: float  # the command, if the opposite moment has been about as large throughout, which it was in none
    # Or both of these over three moments, as a stiff loop soon saturates. Healthy ones got to three quarters of them.
    commanded: float
    opposite: float


_CYCLIC: Final = _Proof(0.06, 0.5, 0.25)  # of full cyclic
_YAW: Final = _Proof(0.06, 0.12, 0.4)  # of the weight times the yaw arm


class _Sample(NamedTuple):
    time_s: float
    commanded_n_m_s: complex  # the cyclic's impulse so far, as roll + i pitch
    measured_n_m_s: complex  # the same, by the gyro and the rotors' damping
    commanded_yaw_n_m_s: float
    measured_yaw_n_m_s: float


class WiringWatch(Monitor):
    def __init__(self, vehicle: Vehicle, delay_s: float) -> None:
        self._aircraft, self._delay_s = AircraftModel(vehicle), delay_s
        self._yaw_lag_s = fmean(vehicle.rotors.lag_s) + vehicle.rotors.delay_s + delay_s
        self._yaw_unit_n_m = vehicle.weight_n * vehicle.rotors.yaw_arm_m
        self.restart()

    def restart(self) -> None:
        self._cyclic, self._damping = CyclicModel(self._aircraft, self._delay_s), RotorDamping(self._aircraft)
        self._samples: deque[_Sample] = deque()
        self._watching, self._yaw_n_m = True, 0.0
        self._sent: Command | None = None

    def check(self, tick: Tick) -> Alarm | None:
        if not self._watching:
            return None
        state, samples = tick.state, self._samples
        height_m = tick.contact.height_m(state)
        self._watching = is_low(tick.phases, height_m)
        samples.append(self._sample(state, self._sent or tick.last))
        self._sent = tick.command  # unlike `last`, with the nudge or autotune's excitation
        while state.time_s - samples[0].time_s > _WINDOWS * _WINDOW_S:
            samples.popleft()
        spans = len(samples) >= _WINDOWS and state.time_s - samples[0].time_s > (_WINDOWS - 0.5) * _WINDOW_S
        if not spans or hypot(*state.rates_body_rad_s) < _TURNING_RAD_S:
            return None
        _, *impulses_n_m_s = zip(*samples, strict=True)
        commanded, measured, commanded_yaw, measured_yaw = map(_moments_n_m, impulses_n_m_s)
        harmless = fall_is_harmless(state, height_m)
        if _runs_away(commanded, measured, self._aircraft.full_cyclic_n_m, _CYCLIC, harmless):
            return Alarm(Cause.SERVOS_MISWIRED, self._likeliest_wiring())
        if _runs_away(commanded_yaw, measured_yaw, self._yaw_unit_n_m, _YAW, harmless):
            return Alarm(Cause.MOTORS_MISWIRED, "the two motors are swapped, or a rotor turns the wrong way")
        return None

    def _sample(self, state: State, last: Command) -> _Sample:
        before = self._samples[-1] if self._samples else _Sample(state.time_s - _WINDOW_S, 0j, 0j, 0.0, 0.0)
        dt_s = state.time_s - before.time_s
        p, q, r = state.rates_body_rad_s
        ix, iy, iz = self._aircraft.inertia_kg_m2
        commanded = complex(*self._cyclic.update(state.time_s, dt_s, last, 1.0))
        measured = complex(ix * p, iy * q) - complex(*self._damping.update(dt_s, state.rates_body_rad_s, 1.0))
        self._yaw_n_m += dt_s / (self._yaw_lag_s + dt_s) * (last.moment_body_n_m[2] - self._yaw_n_m)
        return _Sample(state.time_s, commanded, measured, before.commanded_yaw_n_m_s + self._yaw_n_m * dt_s, iz * r)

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


def _moments_n_m(impulses_n_m_s: Sequence[complex]) -> list[complex]:
    """From each window's mean to the next's."""
    size, longer = divmod(len(impulses_n_m_s), _WINDOWS)
    edges = [i * size + min(i, longer) for i in range(_WINDOWS + 1)]
    means = [complex(sum(impulses_n_m_s[start:end])) / (end - start) for start, end in pairwise(edges)]
    return [(after - before) / _WINDOW_S for before, after in pairwise(means)]


def _runs_away(
    commanded_n_m: list[complex], measured_n_m: list[complex], unit_n_m: float, proof: _Proof, harmless: bool
) -> bool:
    """Along the last command, as a body that cones against a turning one is only badly tuned.

    The shorter proof is no reason for a fall that does harm.
    """
    if not commanded_n_m[-1]:
        return False
    along_n_m = unit_n_m * commanded_n_m[-1] / abs(commanded_n_m[-1])
    commanded = [(moment / along_n_m).real for moment in commanded_n_m]
    opposite = [-(moment / along_n_m).real for moment in measured_n_m]
    if not (_grows(commanded[1:]) and _grows(opposite[1:])):
        return False
    if harmless and commanded[-1] > proof.commanded and opposite[-1] > proof.opposite:
        return True
    pairs = zip(commanded, opposite, strict=True)
    mirrors = all(_LEAST_MIRRORED * asked < got < _MOST_MIRRORED * asked for asked, got in pairs)
    return mirrors and _grows(commanded) and _grows(opposite) and commanded[-1] > proof.mirrored


def _grows(sizes: list[float]) -> bool:
    return all(after > _GROWTH * before > 0.0 for before, after in pairwise(sizes))
