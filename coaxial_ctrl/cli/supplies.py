"""What `coaxial check` says of the thrust that the air leaves, and of the battery's charge."""

from functools import partial
from typing import Any

import numpy as np

from coaxial_base.scenario import PAPER_WIND_M_S, Wind
from coaxial_base.units import AIR_KG_M3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.planning import charge
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.thin_air import hover_problem


class Supplies:
    def __init__(self, plan: Plan, vehicle: Vehicle, wind: Wind) -> None:
        """`vehicle` holds in the air of the mission's home."""
        self._vehicle, self._has_home = vehicle, plan.mission.home is not None
        at_start = vehicle.battery.charge if vehicle.battery else 1.0
        self._budget = charge.budget(plan, vehicle, at_start, partial(_wind_ned_m_s, wind))
        self._last_throttle = charge.last_hover_throttle(vehicle, self._budget)

    def facts(self) -> dict[str, Any]:
        vehicle, budget = self._vehicle, self._budget
        return {
            "air": {"altitude_amsl_m": vehicle.density_altitude_m, "density_kg_m3": vehicle.air_kg_m3},
            "hover_throttle": vehicle.hover_throttle,
            "last_hover_throttle": self._last_throttle,
            "thrust_problem": hover_problem(vehicle) or charge.sag_problem(vehicle, budget),
            "charge": budget and budget._asdict() | {"measured": vehicle.consumption is not None},
            "charge_problem": budget and budget.problem,
        }

    def rows(self) -> list[tuple[str, str]]:
        vehicle, budget, rows = self._vehicle, self._budget, []
        if altitude_m := vehicle.density_altitude_m:
            density = f"at {altitude_m:,.0f} m, {vehicle.air_kg_m3 / AIR_KG_M3:.0%} as dense as at sea level"
            rows.append(
                ("Air", density + ". That is the vehicle file's, as the mission has no home" * (not self._has_home))
            )
        thrust = f"a hover takes {vehicle.hover_throttle:.0%}, which leaves {max(1 - vehicle.hover_throttle, 0):.0%}"
        sagged = f". As the pack runs down, it takes {self._last_throttle:.0%}" if self._last_throttle else ""
        rows.append(("Thrust", thrust + sagged))
        if not budget:
            return [*rows, ("Charge", f"unknown, as {charge.UNBUDGETED}"), ("Charge", charge.UNBUDGETED_CURE)]
        verdict = "it will NOT last" if budget.problem else f"it lands with {budget.at_end:.0%}"
        rows.append(("Charge", f"{budget}; from {budget.at_start:.0%}, {verdict}"))
        if not vehicle.consumption:
            source = "a guess of the rotors' torque" if vehicle.is_guess else "the rotors' torque"
            rows.append(("Charge", f"that is by {source}. `coaxial autotune` measures the current"))
        return rows

    def warnings(self) -> list[str]:
        vehicle, budget = self._vehicle, self._budget
        problems = (
            (budget and budget.problem, charge.SHORT_CURE),
            (charge.sag_problem(vehicle, budget), charge.SAG_CURE),
        )
        return [f"{problem}. {cure}" for problem, cure in problems if problem]


def _wind_ned_m_s(wind: Wind, times_s: Array) -> Array:
    """Without the turbulence, which lifts a rotor about as much as it costs."""
    winds = np.tile(np.array(wind.steady_ned_m_s, dtype=float), (len(times_s), 1))
    if wind.paper:  # its speeds in turn; it is seldom at either end, as it is always between two draws
        draws_m_s = np.linspace(*PAPER_WIND_M_S, 5)
        winds[:, 0] += np.resize(np.add.outer(draws_m_s, draws_m_s) / 2, len(times_s))
    for gust in wind.gusts:
        winds[(times_s >= gust.start_s) & (times_s < gust.start_s + gust.duration_s)] += gust.velocity_ned_m_s
    return winds
