"""A trajectory that gives its own times."""

from math import degrees
from typing import NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.planning.course import Array, Course, blurred
from coaxial_ctrl.planning.curves import curvatures, on_spline
from coaxial_ctrl.planning.envelope import Envelope, length

_FINE_S, _STEP = 0.01, 4  # the course takes every fourth
_SPREADS_S, _FAITHFUL_M = (0.3, 0.2, 0.14, 0.1, 0.07), 0.01  # the widest blur that stays this near the rows is taken
_RUN_UP_M_S2, _LEAST_RUN_UP_S = 2.5, 1.2  # a mission's default; a shorter run-up would be all jerk
_TOLERATED = 1.12  # of what a plan of our own may take, which keeps a reserve


class UnflyableError(InputError):
    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"waypoint {index + 1}: {problem}")
        self.index, self.problem = index, problem


class Timed(NamedTuple):
    course: Course
    first_s: float  # on the course, of the first row


def _run_out(samples: Array) -> Array:
    """The way to rest from the last of these. A trajectory that ends at rest stays there."""
    tail = samples[-30:]
    fit = np.polyfit((np.arange(len(tail)) - len(tail) + 1) * _FINE_S, tail, min(len(tail) - 1, 3))[::-1]
    velocity, acceleration = fit[1], 2 * fit[2] if len(fit) > 2 else 0 * fit[1]
    duration_s = max(1.5 * float(np.linalg.norm(velocity[:3])) / _RUN_UP_M_S2, _LEAST_RUN_UP_S)
    time_s = np.arange(_FINE_S / 2, duration_s + 2.2, _FINE_S)[:, None]
    u = np.minimum(time_s / duration_s, 1.0)
    speeds = (velocity + acceleration * time_s * np.exp(-((time_s / 0.6) ** 2))) * (1 - u * u * (3 - 2 * u))
    result: Array = samples[-1] + np.cumsum(speeds * _FINE_S, axis=0)
    return result


def plan_timed(times_s: Array, rows: Array, vehicle: Vehicle) -> Timed:
    """`rows` has north, east, down and perhaps the heading. It gets a run-up and a run-out, if it needs them."""
    times_s = times_s - times_s[0]
    rows = np.column_stack([rows[:, :3], np.unwrap(rows[:, 3:], axis=0)])
    fine = on_spline(times_s, rows, curvatures(times_s, rows), np.arange(0, times_s[-1] + 1.001 * _FINE_S, _FINE_S))
    before = _run_out(fine[::-1])[::-1]
    raw = np.vstack([before, fine, _run_out(fine)])
    # Rounded figures have a wild snap. Take the most smoothing that stays on them.
    for spread_s in _SPREADS_S:
        smooth = blurred(2 * raw - blurred(raw, _FINE_S, spread_s), _FINE_S, spread_s)
        if length((smooth - raw)[len(before) : len(before) + len(fine), :3]).max() <= _FAITHFUL_M:
            break
    moving = np.flatnonzero(np.abs(smooth - smooth[0]).max(axis=1) > 1e-6)
    still = min(moving[0], len(before)) if moving.size else len(before)
    resting = np.flatnonzero(np.abs(smooth - smooth[-1]).max(axis=1) > 1e-6)
    end = max(resting[-1] if resting.size else 0, len(before) + len(fine)) + _STEP + 1
    course = Course(smooth[still:end:_STEP], _STEP * _FINE_S)
    timed = Timed(course, course.lead_s + (len(before) - still) * _FINE_S)
    _insist_on_flyable(timed, times_s, smooth[still:end:_STEP], vehicle)
    return timed


def _insist_on_flyable(timed: Timed, times_s: Array, samples: Array, vehicle: Vehicle) -> None:
    course, envelope = timed.course, Envelope(vehicle)
    _, velocity, acceleration, jerk, snap = course.sampled()
    fractions = {
        name: fraction / _TOLERATED for name, fraction in envelope.fractions(velocity, acceleration, jerk, snap).items()
    }
    fractions[f"control.max_speed_m_s, {vehicle.control.max_speed_m_s:g}"] = (
        length(velocity) / vehicle.control.max_speed_m_s / 1.01
    )
    if course.has_heading:
        rate_rad_s, most_rad_s = (
            np.pad(abs(np.gradient(samples[:, 3], course.step_s)), (4, 3)),
            envelope.turn_rad_s * _TOLERATED,
        )
        fractions[f"the aircraft's yaw rate, {degrees(most_rad_s):.0f} deg/s"] = rate_rad_s / most_rad_s
    broken = [(int(np.argmax(fraction > 1)), name) for name, fraction in fractions.items() if fraction.max() > 1]
    if broken:
        step, name = min(broken)
        peak = step + int(np.argmax(fractions[name][step : step + round(0.5 / course.step_s)]))
        index = int(np.argmin(abs(times_s + timed.first_s - peak * course.step_s)))
        problem = f"this takes {fractions[name][peak]:.1%} of {name}. Slow the trajectory down there, or smooth it"
        raise UnflyableError(index, f"{problem}; the limits come from the vehicle file.")
