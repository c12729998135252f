"""A trajectory that gives its own times."""

from math import degrees, radians
from typing import NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.units import Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M, Mission
from coaxial_ctrl.planning.course import Array, Course
from coaxial_ctrl.planning.curves import on_spline, spline_slopes
from coaxial_ctrl.planning.envelope import Envelope, length
from coaxial_ctrl.planning.smoothing import FINE_S, NOISY_M, Smoothed, noise_m, smoothings

_STEP = 4  # the course takes every fourth sample
_SAME_TIME_S = 0.009  # just under a sample, so that rows at 100 Hz are all kept
_SAME_PLACE_M = 0.5  # more than a logger's burst of late rows has between two of them
_SPARSE_S = 1.0  # over a longer gap, the rows do not say how to fly
_RUN_UP_M_S2, _LEAST_RUN_UP_S = 2.5, 1.2  # a mission's default; a shorter run-up would be all jerk
_FIT_S = 0.3  # of a clean trajectory's end, from which its velocity and acceleration are taken
_SQUEEZE_M = 0.05  # a run-out that dips only this far under the floor is flattened
_TOLERATED = 1.12  # of what a plan of our own may take, which keeps a reserve


class UnflyableError(InputError):
    def __init__(self, index: int, problem: str) -> None:
        super().__init__(f"waypoint {index + 1}: {problem}")
        self.index, self.problem = index, problem


class Timed(NamedTuple):
    course: Course
    offset_s: float  # the course's time less the rows'
    from_s: float  # by the rows' time; before is the run-up
    until_s: float  # and after is the run-out
    smoothed_m: float  # the farthest that smoothing took it from the rows


def _distinct(times_s: Array, rows: Array) -> list[int]:
    """Of rows that have about one time, the last is kept. A logger stamps a burst late, and that one the least."""
    kept, since_s = [0], float(times_s[0])
    steps = zip(times_s[1:].tolist(), length(np.diff(rows[:, :3], axis=0)).tolist(), strict=True)
    for index, (time_s, step_m) in enumerate(steps, 1):
        if time_s - since_s >= _SAME_TIME_S and time_s > times_s[kept[-1]]:
            kept.append(index)
            since_s = time_s
        elif step_m > _SAME_PLACE_M:
            raise UnflyableError(index, f"is {step_m:.1f} m from the row before, at the same time. Drop one of them.")
        elif len(kept) < 2 or time_s > times_s[kept[-2]]:  # a stamp may go back, but a spline's knots must not
            kept[-1] = index
    if len(kept) < 2:
        raise UnflyableError(kept[0], "has about the time of the first row. Check the unit of the times.")
    return kept


def _run_out(samples: Array, noise_m: float) -> Array:
    """The way to rest from the last of these. A trajectory that ends at rest stays there."""
    noisy = noise_m > NOISY_M
    # The noise in a fitted acceleration falls as the window's length to the power of 2.5.
    tail = samples[-round(_FIT_S * max(2 * noise_m / NOISY_M, 1.0) ** 0.4 / FINE_S) :]
    fit = np.polyfit((np.arange(len(tail)) - len(tail) + 1) * FINE_S, tail, min(len(tail) - 1, 3 - noisy))[::-1]
    velocity, acceleration = fit[1], 2 * fit[2] if len(fit) > 2 else 0 * fit[1]
    # Beyond any aircraft's speed it need only be long enough to be refused.
    duration_s = min(max(1.5 * float(np.linalg.norm(velocity[:3])) / _RUN_UP_M_S2, _LEAST_RUN_UP_S), 60.0)
    time_s = np.arange(FINE_S / 2, duration_s, FINE_S)[:, None]
    u = time_s / duration_s
    speeds = (velocity + acceleration * time_s * np.exp(-((time_s / 0.6) ** 2))) * (1 - u * u * (3 - 2 * u))
    result: Array = (fit[0] if noisy else samples[-1]) + np.cumsum(speeds * FINE_S, axis=0)
    return result


def _until_landing(samples: Array, noise_m: float) -> int:
    """How many of these to fly, when they end on the ground: as many as leave room to stop above the floor."""
    downs_m = samples[:, 2]
    top_m, highest = float(downs_m.min()), len(samples) - int(np.argmin(downs_m[::-1]))
    last = int(np.flatnonzero(downs_m <= max(-MIN_ALTITUDE_M, top_m))[-1]) + 1
    for count in range(last, max(highest, 2), -_STEP):
        stop_m = _run_out(samples[:count], noise_m)[:, 2]
        if top_m <= stop_m.min() and stop_m.max() <= _SQUEEZE_M / 5 - MIN_ALTITUDE_M:
            return count
    return max(highest, 2)


def _above(floor_m: float, run_out: Array, index: int, problem: str, cure: str) -> Array:
    if (lowest_m := -float(run_out[:, 2].max())) < floor_m - _SQUEEZE_M:
        depth = f"would go down to {lowest_m:.1f} m, and the floor is at {floor_m:g} m"
        raise UnflyableError(index, f"{problem} {depth}. {cure}")
    run_out[:, 2] = run_out[:, 2].clip(max=-floor_m)
    return run_out


def plan_timed(mission: Mission, places_ned_m: list[Vec3], vehicle: Vehicle) -> Timed:
    """From its `first_waypoint` on."""
    skipped = mission.first_waypoint - 1
    rest = mission.model_copy(update={"waypoints": mission.waypoints[skipped:]})
    try:
        return _plan_rows(rest, places_ned_m[skipped:], vehicle)
    except UnflyableError as error:
        raise UnflyableError(error.index + skipped, error.problem) from None


def _plan_rows(mission: Mission, places_ned_m: list[Vec3], vehicle: Vehicle) -> Timed:
    """With a run-up and a run-out, if it needs them. Rows on the ground are left to our own take-off and landing."""
    points, (first, last) = mission.waypoints, mission.rows_aloft
    stamps_s, rows = np.array([point.time_s for point in points], dtype=float), np.array(places_ned_m)
    if points[0].yaw_deg is not None:
        rows = np.column_stack([rows, np.unwrap([radians(point.yaw_deg or 0.0) for point in points])])
    kept = _distinct(stamps_s, rows)
    times_s, rows = stamps_s[kept], rows[kept]
    from_s, until_s = np.clip(stamps_s[[max(first - 1, 0), min(last + 1, len(points) - 1)]], times_s[0], times_s[-1])
    at_s = from_s + np.arange(0, until_s - from_s + 1.001 * FINE_S, FINE_S)
    fine = on_spline(times_s, rows, spline_slopes(times_s, rows, _SPARSE_S), at_s.clip(max=times_s[-1] + FINE_S))
    fine[:, 2] = fine[:, 2].clip(rows[:, 2].min(), rows[:, 2].max())  # the last sample lies just past the last row
    noise = noise_m(times_s, rows[:, :3])
    if last < len(points) - 1:
        fine = fine[: _until_landing(fine, noise)]
    if first:
        skipped = len(fine) - _until_landing(fine[::-1], noise)
        fine, from_s = fine[skipped:], from_s + skipped * FINE_S
    before, after = _run_out(fine[::-1], noise)[::-1], _run_out(fine, noise)
    fine[:, 2] = fine[:, 2].clip(max=-mission.floor_m)

    ground_m = mission.landing_altitude_m * (mission.finish == "land")
    start_floor_m = min(MIN_ALTITUDE_M, -float(fine[0, 2]))
    end_floor_m = min(ground_m + MIN_ALTITUDE_M, -float(fine[-1, 2]))
    no_run_up, no_run_out = "there is no room to speed up: the run-up", "there is no room to stop: the run-out"
    before = _above(start_floor_m, before, first, no_run_up, "Start higher, at rest, or on the ground.")
    after = _above(end_floor_m, after, last, no_run_out, "End higher, at rest, or on the ground.")

    given, refusal = slice(len(before), len(before) + len(fine)), None
    for smoothed in smoothings(np.vstack([before, fine, after]), given, noise):
        course, first_s, samples = _course(smoothed, given)
        timed = Timed(course, first_s - from_s, from_s, from_s + (len(fine) - 1) * FINE_S, smoothed.miss_m)
        if not (refusal := _refusal(timed, stamps_s, samples, vehicle)):
            return timed
    assert refusal, "there is always a first smoothing"
    raise refusal


def _course(smoothed: Smoothed, given: slice) -> tuple[Course, float, Array]:
    """Without the rest before and after. Gives the time on it of the first `given` sample, and its own samples."""
    smooth, first, last = smoothed.samples, smoothed.lead + given.start, smoothed.lead + given.stop
    moving = np.flatnonzero(np.abs(smooth - smooth[0]).max(axis=1) > 1e-6)
    still = min(moving[0], first) if moving.size else first
    resting = np.flatnonzero(np.abs(smooth - smooth[-1]).max(axis=1) > 1e-6)
    samples = smooth[still : max(resting[-1] if resting.size else 0, last) + _STEP + 1 : _STEP]
    course = Course(samples, _STEP * FINE_S)
    return course, course.lead_s + (first - still) * FINE_S, samples


def _refusal(timed: Timed, times_s: Array, samples: Array, vehicle: Vehicle) -> UnflyableError | None:
    course, envelope, most_m_s = timed.course, Envelope(vehicle), vehicle.control.max_speed_m_s
    _, velocity, acceleration, jerk, snap = course.sampled()
    fractions = {
        name: fraction / _TOLERATED for name, fraction in envelope.fractions(velocity, acceleration, jerk, snap).items()
    }
    if course.has_heading:
        rate_rad_s, most_rad_s = (
            np.pad(abs(np.gradient(samples[:, 3], course.step_s)), (4, 3)),
            envelope.turn_rad_s * _TOLERATED,
        )
        fractions[f"the aircraft's yaw rate, {degrees(most_rad_s):.0f} deg/s"] = rate_rad_s / most_rad_s
    if (speeds_m_s := length(velocity)).max() > 1.01 * most_m_s:  # then all else follows from that
        peak = int(np.argmax(speeds_m_s))
        problem = f"this is too fast: {speeds_m_s[peak]:,.1f} m/s, where control.max_speed_m_s is {most_m_s:g}"
    elif broken := [(int(np.argmax(fraction > 1)), name) for name, fraction in fractions.items() if fraction.max() > 1]:
        step, name = min(broken)
        peak = step + int(np.argmax(fractions[name][step : step + round(0.5 / course.step_s)]))
        problem = f"this takes {fractions[name][peak]:.1%} of {name}"
    else:
        return None
    time_s = peak * course.step_s - timed.offset_s
    after = int(np.searchsorted(times_s, time_s).clip(1, len(times_s) - 1))
    cure = "Slow the trajectory down there, or smooth it"
    if (gap_s := times_s[after] - times_s[after - 1]) > _SPARSE_S:
        cure = f"The rows there are {gap_s:.3g} s apart, too sparse to say how. Add rows between them, or slow it down"
    index = int(np.argmin(abs(times_s - time_s)))
    return UnflyableError(index, f"{problem}. {cure}; the limits come from the vehicle file.")
