"""One smooth, fast motion through a run of fly-through points.

The corners are rounded, the speed along the line is found by a pass each way, and the result is blurred in time, which
makes it smooth to any order. Wherever that breaks a limit the speed is lowered, and it is done again.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.airspace import Airspace
from coaxial_ctrl.planning.course import Array, Course, bell_steps, blurred
from coaxial_ctrl.planning.envelope import Envelope, length
from coaxial_ctrl.planning.legs import Limits

_ROUNDS = 30  # of slowing down; a few are the rule
_MOST_NODES, _NODE_M = 300_000, 0.2  # finer than a rounded corner, unless that would take too much memory
_ROUNDED = 0.6  # of a radius; blurring takes the rest
_CREST_M = 0.1  # a blur cuts a curve's crests and dips, and it is slowed until that is no more than this
_CRAWL_M_S = 0.02  # so that no node takes for ever
SHORT = "too little room to speed up or slow down"
RING = "the vortex ring"


class Gate(NamedTuple):
    """A point to pass, and the limits on the way to it."""

    position_ned_m: Vec3
    radius_m: float
    limits: Limits
    on_curve: bool  # one of a circle's or a spline's many
    nose_follows: bool


class Path(NamedTuple):
    course: Course
    times_s: list[float]  # at which each gate is passed
    speeds_m_s: list[float]  # there
    reasons: list[str]  # why that is less than was asked for, or nothing


class _Line:
    """The gates joined by straight lines, with a parabola in each corner."""

    def __init__(self, points: Array, radii_m: Array) -> None:
        steps = np.diff(points, axis=0)
        lengths = length(steps)
        units = steps / np.maximum(lengths, 1e-9)[:, None]
        bends = length(np.diff(units, axis=0))
        arms = np.minimum(
            np.minimum(lengths[:-1], lengths[1:]) / 2, 4 * _ROUNDED * radii_m[:-1] / np.maximum(bends, 1e-9)
        )
        u = np.linspace(0, 1, 9)[None, :, None]
        corners = points[1:-1, None] + arms[:, None, None] * (u * u * units[1:, None] - (1 - u) ** 2 * units[:-1, None])
        self._nodes = np.vstack([points[:1], corners.reshape(-1, 3), points[-1:]])
        self._nodes_m = np.concatenate([[0.0], np.cumsum(length(np.diff(self._nodes, axis=0)))])
        self.gates_m = np.append(self._nodes_m[5:-1:9], self._nodes_m[-1])
        self.length_m = float(self._nodes_m[-1])

    def at(self, along_m: Array) -> Array:
        return np.column_stack([np.interp(along_m, self._nodes_m, column) for column in self._nodes.T])


class _Planner:
    def __init__(self, start_ned_m: Vec3, gates: Sequence[Gate], envelope: Envelope, airspace: Airspace) -> None:
        self._points = np.array([start_ned_m, *(gate.position_ned_m for gate in gates)], dtype=float)
        self._radii_m = np.array([gate.radius_m for gate in gates])
        self._asked = np.array([gate.limits[:3] for gate in gates])
        self._flags = np.array([(gate.on_curve, gate.nose_follows) for gate in gates], dtype=float)
        self._limits, self._envelope, self._airspace = gates[0].limits, envelope, airspace
        self._spread_s = max(0.6 * self._limits.acceleration_m_s2 / self._limits.jerk_m_s3, 0.2)
        self._names = [""]
        self._lay_out(self._radii_m)

    def _lay_out(self, radii_m: Array) -> None:
        line = self._line = _Line(self._points, radii_m)
        count = min(int(line.length_m / _NODE_M), _MOST_NODES) + 16
        along_m = self._along_m = np.linspace(0, line.length_m, count)
        self._gate = np.searchsorted(line.gates_m, along_m).clip(max=len(radii_m) - 1)
        speed_m_s, climb_m_s, descent_m_s = self._asked[self._gate].T
        ahead = np.gradient(line.at(along_m), along_m, axis=0)
        sinking = ahead[:, 2]
        self._most_m_s, self._why = speed_m_s.copy(), np.zeros(count, dtype=int)
        self._lower(
            np.where(sinking > 0, descent_m_s, climb_m_s) / np.maximum(abs(sinking), 1e-9), "the climb or descent limit"
        )
        self._lower(1 / np.maximum(self._envelope.ring_fraction(ahead), 1e-9), RING)
        sideways_m_s2 = self._slow_for_bends()
        most_m_s2 = np.minimum(self._limits.acceleration_m_s2, self._envelope.level_m_s2(self._most_m_s / 2))
        self._push_m_s2 = most_m_s2 * np.sqrt(
            np.clip(0.9 - (sideways_m_s2 / np.maximum(most_m_s2, 0.01)) ** 2, 0.15, 1)
        )

    def _lower(self, to_m_s: Array, why: str) -> None:
        if why not in self._names:
            self._names.append(why)
        self._why[to_m_s < 0.98 * self._most_m_s] = self._names.index(why)
        self._most_m_s = np.maximum(np.minimum(self._most_m_s, to_m_s), _CRAWL_M_S)

    def _bend_m_s2(self, speeds_m_s: Array) -> Array:
        """Across the track at a steady speed, as blurring will leave it. So a rounding error is no corner."""
        span_s, along_m = 2.45 * self._spread_s, self._along_m
        reach_m = np.minimum(speeds_m_s * span_s, np.minimum(along_m, along_m[-1] - along_m) + 1e-6)
        bent_m = self._line.at(along_m + reach_m) - 2 * self._line.at(along_m) + self._line.at(along_m - reach_m)
        bend_m_s2: Array = length(bent_m) * (reach_m > 1e-3) * (speeds_m_s / reach_m) ** 2
        return bend_m_s2

    def _slow_for_bends(self) -> Array:
        follows = self._flags[self._gate, 0] * self._flags[self._gate, 1]
        allowances: dict[str, Callable[[Array], Array | float]] = {
            "the mission's acceleration": lambda v: 0.99 * self._limits.acceleration_m_s2,
            "the aircraft's tilt or thrust": lambda v: 0.99 * self._envelope.level_m_s2(v),
            "the aircraft's yaw rate": lambda v: np.where(follows, v * self._envelope.turn_rad_s, np.inf),
        }
        for why, allowed_m_s2 in allowances.items():
            low, high = np.zeros_like(self._most_m_s), self._most_m_s
            if (fits := self._bend_m_s2(high) < allowed_m_s2(high)).all():
                continue
            low[fits] = high[fits]
            for _ in range(9):
                middle = (low + high) / 2
                fits = self._bend_m_s2(middle) < allowed_m_s2(middle)
                low, high = np.where(fits, middle, low), np.where(fits, high, middle)
            self._lower(low, why)
        return self._bend_m_s2(self._most_m_s)

    def _timed(self) -> tuple[Array, Array]:
        """The speed and the time at each node. Speed squared can change by twice the acceleration for each metre."""
        step_m = self._along_m[1]
        budget, squares = np.cumsum(2 * np.maximum(self._push_m_s2, 0.01) * step_m), self._most_m_s**2
        squares[[0, -1]] = 0.0
        forward = np.minimum.accumulate(squares - budget) + budget
        backward = np.minimum.accumulate((squares + budget)[::-1])[::-1] - budget
        speeds_m_s = np.sqrt(np.minimum(forward, backward).clip(0))
        return speeds_m_s, np.concatenate([[0.0], np.cumsum(2 * step_m / (speeds_m_s[1:] + speeds_m_s[:-1]))])

    def _samples(self, speeds_m_s: Array, times_s: Array, step_s: float) -> tuple[Array, float]:
        """Gives the time of the first too."""
        margin_s = step_s * bell_steps(step_s, self._spread_s)
        now_s = np.arange(-margin_s, times_s[-1] + margin_s + step_s, step_s).clip(0, times_s[-1])
        node = (np.searchsorted(times_s, now_s, side="right") - 1).clip(max=len(times_s) - 2)
        mean_m_s = (speeds_m_s[node] + np.interp(now_s, times_s, speeds_m_s)) / 2
        raw = self._line.at(self._along_m[node] + mean_m_s * (now_s - times_s[node]))
        samples = blurred(raw, step_s, self._spread_s)
        if (on_curve := self._flags[self._gate[node], :1]).any():  # blurring shrinks a circle, so start from a larger
            ahead = np.gradient(raw, axis=0)
            ahead /= np.maximum(length(ahead), 1e-9)[:, None]
            cut_m = raw - samples
            cut_m -= ahead * np.einsum("ij,ij->i", cut_m, ahead)[:, None]
            cut_m[:, 2] = 0.0  # a blur alone never overshoots a height
            samples = blurred(
                raw + cut_m * on_curve * (np.minimum(now_s, times_s[-1] - now_s) > 0)[:, None], step_s, self._spread_s
            )
        samples[0], samples[-1] = self._points[0], self._points[-1]
        return samples, -margin_s

    def _shares(self, course: Course, passed: Array) -> dict[str, Array]:
        position, velocity, acceleration, jerk, snap = course.sampled()
        fractions = self._envelope.fractions(velocity, acceleration, jerk, snap, own_path=True)
        fractions["the mission's acceleration"] = length(acceleration) / self._limits.acceleration_m_s2
        fractions["the mission's jerk"] = length(jerk) / self._limits.jerk_m_s3
        missed = fractions["a waypoint's radius"] = np.zeros(len(position))
        near = (np.rint(passed[:-1] / course.step_s).astype(int)[:, None] + np.arange(-6, 7)).clip(0, len(position) - 2)
        starts, steps = position[near], position[near + 1] - position[near]
        to_gate = self._points[1:-1, None] - starts
        fraction = (np.sum(to_gate * steps, axis=2) / np.maximum(np.sum(steps * steps, axis=2), 1e-12)).clip(0, 1)
        misses = to_gate - fraction[..., None] * steps
        nearest = misses[np.arange(len(misses)), np.linalg.norm(misses, axis=2).argmin(axis=1)]
        of_radius = np.where(self._flags[:-1, 0], nearest[:, 2] / _CREST_M, length(nearest) / self._radii_m[:-1])
        np.maximum.at(missed, near[:, 6], of_radius**2)
        return fractions

    def _breaches(self, course: Course, passed: Array) -> Array:
        """The gates at whose corner the fence is broken."""
        if self._airspace.boundary.empty:
            return np.zeros(0)
        times_s, track = course.track()
        outside_s = times_s[list(self._airspace.violations(track))]
        return np.unique(np.rint(np.interp(outside_s, passed, np.arange(len(passed)))))

    def plan(self) -> Path:
        step_s, fenced = self._spread_s / 3, np.zeros(len(self._radii_m), dtype=bool)
        for left in range(_ROUNDS, -1, -1):
            speeds_m_s, times_s = self._timed()
            samples, first_s = self._samples(speeds_m_s, times_s, step_s)
            course = Course(samples, step_s)
            nodes_s = times_s - first_s + course.lead_s
            passed_s = np.interp(self._line.gates_m, self._along_m, nodes_s)
            fractions = self._shares(course, passed_s)
            worst = max(float(fraction.max()) for fraction in fractions.values())
            if left > 10 and left % 2 == 0 and (gates := self._breaches(course, passed_s).astype(int)).size:
                self._radii_m[gates] = np.maximum(self._radii_m[gates] / 3, 0.005)
                fenced[gates] = True
                self._lay_out(self._radii_m)
            elif worst <= 1.0 or not left:
                break
            else:
                self._ease(fractions, speeds_m_s, nodes_s / step_s)
        slower = max(worst, 1.0)  # what the rounds have left is taken out of the whole
        node = np.rint(self._line.gates_m / self._along_m[1]).astype(int)
        there_m_s = speeds_m_s[node] / slower
        slow = there_m_s < 0.9 * self._asked[:, 0]
        held_back = self._why[node] * (self._most_m_s[node] < 1.1 * speeds_m_s[node])
        reasons = [
            ("the fence" if at_fence else self._names[why] or SHORT) if is_slow else ""
            for why, is_slow, at_fence in zip(held_back.tolist(), slow.tolist(), fenced.tolist(), strict=True)
        ]
        course = Course(samples, step_s * slower)
        return Path(course, [*(passed_s[:-1] * slower).tolist(), course.duration_s], there_m_s.tolist(), reasons)

    def _ease(self, fractions: dict[str, Array], speeds_m_s: Array, node_steps: Array) -> None:
        """Where it speeds up or brakes, do that more gently. Elsewhere, go slower."""
        changing = abs(np.gradient(speeds_m_s**2, self._along_m)) > self._push_m_s2
        cruising = speeds_m_s > 0.97 * self._most_m_s
        for why, fraction in fractions.items():
            if fraction.max() > 1.0:
                nearby = np.lib.stride_tricks.sliding_window_view(np.pad(fraction, 4), 9).max(axis=1)
                excess = np.interp(node_steps, np.arange(len(nearby)), nearby)
                excess = np.where(excess > 1.0, np.minimum(excess * 1.03, 2.0), 1.0)
                self._push_m_s2 /= np.where(changing, excess, 1.0)
                power = np.where(cruising, 0.4, 0.1)
                self._lower(np.where(excess > 1.0, speeds_m_s / excess**power, np.inf), why)


def plan_path(start_ned_m: Vec3, gates: Sequence[Gate], envelope: Envelope, airspace: Airspace) -> Path:
    """From rest to rest at the last gate."""
    return _Planner(start_ned_m, gates, envelope, airspace).plan()
