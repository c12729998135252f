"""The hover's current and the pack's capacity, from what PX4 reports during an autotune."""

import numpy as np

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.vehicle import Consumption, Vehicle
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.charge import capacity_mah, relative_voltage
from coaxial_ctrl.planning.course import Array
from coaxial_ctrl.planning.power import effort

_LEAST_REPORTS = 20  # of a hover; 10 s
_LEAST_A = 0.05  # an input with no sensor on it reads about zero
_LEAST_STEPS = 2  # of one percent, from the first of which to the last the charge is counted


class ChargeMeter:
    def __init__(self, telemetry: Telemetry) -> None:
        self._latest = telemetry.latest
        self._last: Message | None = None
        self._rows: list[tuple[float, float, float, bool]] = []  # time, current, percent, and whether it hovered

    def read(self, time_s: float, hovering: bool) -> None:
        report = self._latest.get(mav.MAVLINK_MSG_ID_SYS_STATUS)
        if report is not None and report is not self._last and report.current_battery >= 0:
            self._rows.append((time_s, report.current_battery / 100, report.battery_remaining, hovering))
        self._last = report

    def consumption(self, learnt: Vehicle, wind_m_s: complex) -> Consumption | None:
        """None without a current sensor. The wind, north + i east, has lifted the rotors and saved current."""
        hovers = [
            current_a * (relative_voltage(percent / 100) if percent >= 0 else 1.0)
            for _, current_a, percent, hovering in self._rows
            if hovering
        ]
        if len(hovers) < _LEAST_REPORTS or (mean_a := float(np.mean(hovers))) < _LEAST_A:
            return None
        (in_wind,) = effort(learnt, -np.array([[wind_m_s.real, wind_m_s.imag, 0.0]]), np.zeros((1, 3))).power
        times_s, currents_a, percents, _ = np.array(self._rows).T
        pack_mah = None if learnt.battery else _pack_mah(times_s, currents_a, percents) or capacity_mah(learnt)
        return Consumption(hover_a=float(f"{mean_a / in_wind:.3g}"), pack_mah=pack_mah)


def _pack_mah(times_s: Array, currents_a: Array, percents: Array) -> float | None:
    """PX4 tells whole percents, so the charge is counted between the moments at which it first tells a lower one."""
    known = percents >= 0
    used_mah = (np.cumsum(currents_a * np.diff(times_s, prepend=times_s[0])) / 3.6)[known]
    lowest = np.minimum.accumulate(percents[known])
    steps = np.flatnonzero(np.diff(lowest)) + 1
    if len(steps) < _LEAST_STEPS:
        return None
    first, last = steps[0], steps[-1]
    return float(f"{100 * (used_mah[last] - used_mah[first]) / (lowest[first] - lowest[last]):.3g}") or None


def consumption_remark(tuned: Vehicle) -> str:
    if not tuned.consumption:
        return "PX4 reported no current, so the battery's consumption was not learnt."
    hover = f"A hover draws {tuned.consumption.hover_a:.3g} A from a full pack."
    if tuned.battery:
        return hover
    if pack_mah := tuned.consumption.pack_mah:
        return f"{hover} By PX4's readings it holds {pack_mah:,.0f} mAh; if it does not, correct consumption.pack_mah."
    return f"{hover} To budget a mission, put the pack's capacity in consumption.pack_mah."
