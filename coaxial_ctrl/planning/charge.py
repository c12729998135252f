"""The charge that a plan takes from the battery, before it is flown."""

from bisect import bisect_right
from collections.abc import Callable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from coaxial_base.units import ZERO
from coaxial_base.vehicle import MOST_HOVER_THROTTLE, Vehicle
from coaxial_ctrl.control.allocation import YAW_RESERVE
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.envelope import length
from coaxial_ctrl.planning.plan import SPOOL_UP_S, Plan
from coaxial_ctrl.planning.power import effort, hover_power_w
from coaxial_ctrl.planning.vortex_ring import STEEP, VortexRing

UNBUDGETED = "the vehicle file does not give the battery's capacity"
UNBUDGETED_CURE = "Give battery.cells and battery.capacity_mah, or run `coaxial autotune` with a current sensor."
SHORT_CURE = "Shorten the mission, or start with more charge."
SAG_CURE = "Lighten it, shorten the mission, or fly from lower ground."
_MARGIN = 1.06  # for the work of holding the path in gusts, and the waits at stops; by benchmarks/charge.py
_SPOOLING = 0.3  # of a hover's power, while the thrust rises to little over half the weight
_SLOWS_AT = 0.89  # of full throttle, where the reference governor begins to
_PACES = 1.0, 0.85, 0.7, 0.6, 0.5, 0.4  # over the plan's
_SAMPLES = 1000  # of the flight, however long it is
_GOLDEN = (5**0.5 - 1) / 2  # its multiples spread evenly, and keep step with no pattern of a mission
# A usual lithium-polymer cell at rest, by its charge, and the fraction of that voltage which it keeps under load.
_CHARGES, _CELL_V, _LOADED = (0.0, 0.1, 0.2, 0.5, 0.8, 1.0), (3.3, 3.68, 3.73, 3.86, 4.05, 4.2), 0.98
_MAH_A_S = 1 / 3.6


class Budget(NamedTuple):
    needed_mah: float
    capacity_mah: float
    at_start: float  # these three are fractions of the capacity
    at_end: float  # below zero if the mission takes more than there is
    reserve: float
    lasts_s: float | None  # until it is down to the reserve, if that is before the end

    def __str__(self) -> str:
        fraction = self.needed_mah / self.capacity_mah
        return f"about {self.needed_mah:,.0f} mAh, {fraction:.0%} of {self.capacity_mah:,.0f} mAh"

    @property
    def problem(self) -> str | None:
        if self.lasts_s is None:
            return None
        return (
            f"the charge will not last: the mission takes {self}. From {self.at_start:.0%}, the pack is down to "
            f"safety.min_battery of {self.reserve:.0%} after about {self.lasts_s / 60:.1f} min"
        )


def relative_voltage(charge: float) -> float:
    """Over a full pack's. For the same power, the current rises as this falls."""
    return float(np.interp(charge, _CHARGES, _CELL_V)) / _CELL_V[-1]


def capacity_mah(vehicle: Vehicle) -> float | None:
    if vehicle.battery:
        return vehicle.battery.capacity_mah
    return vehicle.consumption.pack_mah if vehicle.consumption else None


def hover_a(vehicle: Vehicle) -> float | None:
    """On a full pack. A measured one counts before the rotors' figures."""
    if vehicle.consumption:
        return vehicle.consumption.hover_a
    return hover_power_w(vehicle) / (vehicle.battery.cells * _CELL_V[-1] * _LOADED) if vehicle.battery else None


def budget(
    plan: Plan, vehicle: Vehicle, at_start: float, wind_at: Callable[[Array], Array] | None = None
) -> Budget | None:
    """None if the file has no figures for it. `vehicle` holds in the air that is flown in, by default still air."""
    capacity, current_a = capacity_mah(vehicle), hover_a(vehicle)
    if not (capacity and current_a):
        return None
    step_s, scatter = plan.duration_s / _SAMPLES, np.arange(_SAMPLES) * _GOLDEN % 1
    times_s = (np.arange(_SAMPLES) + scatter) * step_s
    throttle = _hover_throttle(vehicle, at_start)
    powers = _paced_powers(vehicle, throttle, *_motion(plan, times_s), wind_at(times_s) if wind_at else np.zeros(3))
    powers[times_s < SPOOL_UP_S] = _SPOOLING
    charge, reserve, lasts_s = at_start, vehicle.safety.min_battery, None
    for index, full_mah in enumerate((_MARGIN * current_a * step_s * _MAH_A_S * powers).tolist()):
        charge -= full_mah / relative_voltage(max(charge, reserve)) / capacity  # no flight goes on below the reserve
        if charge < reserve and lasts_s is None:
            lasts_s = index * step_s
    return Budget((at_start - charge) * capacity, capacity, at_start, charge, reserve, lasts_s)


def last_hover_throttle(vehicle: Vehicle, used: Budget | None) -> float | None:
    """At the end of the flight. None if the file does not say how it changes."""
    if not (vehicle.battery and used):
        return None
    return _hover_throttle(vehicle, min(max(used.at_end, used.reserve), used.at_start))


def sag_problem(vehicle: Vehicle, used: Budget | None) -> str | None:
    if (throttle := last_hover_throttle(vehicle, used) or 0.0) <= MOST_HOVER_THROTTLE:
        return None
    return f"as the pack runs down, a hover comes to take {throttle:.0%} of full thrust, so it may not hold its height"


def _hover_throttle(vehicle: Vehicle, charge: float) -> float:
    """With `battery`, a rotor's top speed is a full pack's at rest, and falls with the voltage."""
    return vehicle.hover_throttle / ((_LOADED * relative_voltage(charge)) ** 2 if vehicle.battery else 1.0)


def _paced_powers(vehicle: Vehicle, hover_throttle: float, velocity: Array, acceleration: Array, wind: Array) -> Array:
    """For each second of the plan. Where the thrust is short, the flight slows down, and so takes longer."""
    sink_m_s = velocity[:, 2] * (velocity[:, 2] > STEEP * length(velocity[:, :2])) * vehicle.has_real_rotors
    most_sink_m_s = VortexRing(vehicle).affordable_m_s(hover_throttle / YAW_RESERVE)
    powers = faster = effort(vehicle, velocity - wind, acceleration).power
    is_open = np.full(len(velocity), True)
    for pace in _PACES:
        power, throttle = effort(vehicle, pace * velocity - wind, pace**2 * acceleration)
        powers = np.where(is_open, (faster + power / pace) / 2, powers)  # its pace is between this and the last
        faster = power / pace
        is_short = (hover_throttle * throttle > _SLOWS_AT) | (pace * sink_m_s > most_sink_m_s)
        is_open &= is_short & velocity.any(axis=1)
    return powers


def _motion(plan: Plan, times_s: Array) -> tuple[Array, Array]:
    """Velocity and acceleration, at these times after arming. Landings on the way and the flare count as a hover."""
    stages = plan.stages[: max(len(plan.stages) - 1, len(plan.aloft))]
    spans_s = (stage.leg.duration_s - stage.overlap_s + (stage.goal.hold_s if stage.goal else 0.0) for stage in stages)
    starts_s = list(accumulate(spans_s, initial=SPOOL_UP_S))
    rows = []
    for time_s in times_s.tolist():
        if not 0 <= (index := bisect_right(starts_s, time_s) - 1) < len(stages):
            rows.append((ZERO, ZERO))
            continue
        stage, along_s = stages[index], time_s - starts_s[index]
        motion = stage.course.motion(stage.from_s + along_s) if stage.course else stage.leg.motion(along_s)
        if index and stages[index - 1].overlap_s:
            motion = stages[index - 1].leg.finished_during(motion, time_s - starts_s[index - 1])
        rows.append(motion[1:3])
    velocity, acceleration = np.array(rows).transpose(1, 0, 2)
    return velocity, acceleration
