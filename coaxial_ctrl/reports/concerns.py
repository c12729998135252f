"""What went wrong in a flight, or came close, in a pilot's words."""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.guidance.governor import SLOWED
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.thinning import BREAK_S
from coaxial_ctrl.sensing.load import LIMITS

_CLOSE = 0.7  # of a watchdog's limit
_FIRM_M_S, _OFTEN = 1.0, 0.05  # twice our landing speed; more of the flight than a few gusts
_LACKING = *LIMITS, "calm air"  # in a log of 0.1.0, a landing may have waited for that
_CHANNELS = {CYCLIC_SATURATED: "The swashplate", THRUST_SATURATED: "Thrust", YAW_SATURATED: "Yaw control"}


class Slowdown(NamedTuple):
    from_s: float
    to_s: float
    least_pace: float
    limit: str

    def cells(self, start_s: float) -> list[str]:
        return [f"{self.from_s - start_s:.1f}", f"{self.to_s - start_s:.1f}", f"{self.least_pace:.0%}", self.limit]


class Shortfalls:
    """Where the aircraft had too little to give."""

    def __init__(self, log: Log) -> None:
        self.slowdowns: list[Slowdown] = []  # each time that the governor slowed the flight noticeably
        self._slowdown: Slowdown | None = None  # that is going on
        self._least_authority = inf
        counts, steps = np.zeros(len(_CHANNELS)), 0
        for piece in log.pieces():
            if governor := piece.topics.get("coaxial_governor"):
                columns = governor.time_s, governor["pace"], governor["authority"], governor["limit"]
                for row in np.column_stack(columns).tolist():
                    self._take(*row)
            if actuators := piece.topics.get("coaxial_actuators"):
                counts += np.count_nonzero(actuators["saturated"].astype(int)[:, None] & list(_CHANNELS), axis=0)
                steps += len(actuators.time_s)
        self._end_slowdown()
        self.saturated: list[float] = (counts / steps).tolist() if steps else []  # of our steps: cyclic, thrust, yaw

    def _take(self, time_s: float, pace: float, authority: float, limit: float) -> None:
        if self._slowdown and (pace >= 1 or time_s - self._slowdown.to_s > BREAK_S):
            self._end_slowdown()
        if pace < 1 and limit < len(_LACKING):
            from_s, _, least_pace, shortest = self._slowdown or Slowdown(time_s, time_s, pace, "")
            if authority < self._least_authority:
                self._least_authority, shortest = authority, _LACKING[int(limit)]
            self._slowdown = Slowdown(from_s, time_s, min(pace, least_pace), shortest)

    def _end_slowdown(self) -> None:
        if self._slowdown and self._slowdown.least_pace < SLOWED:
            self.slowdowns.append(self._slowdown)
        self._slowdown, self._least_authority = None, inf


def concerns(log: Log, shortfalls: Shortfalls | None = None) -> Iterator[str]:
    """The worst first."""
    shortfalls = shortfalls or Shortfalls(log)
    summary, safety = log.summary, log.configuration["vehicle"]["safety"]
    reason = summary.get("reason")
    if not summary:
        yield "The log ends early, without a summary: its process was killed, or the disk filled up."
    elif summary["outcome"] != "completed":
        yield f"It {'crashed' if summary['outcome'] == 'crashed' else 'was aborted'}: {reason or 'no watchdog acted'}."
    if summary and not summary["disarmed"]:
        yield "It was still armed when the log ended."
    if (touchdown_m_s := summary.get("touchdown_m_s") or 0.0) > _FIRM_M_S:
        yield f"It touched down at {touchdown_m_s:.1f} m/s. Look the airframe over."
    for key, name, limit, unit in (
        ("max_tilt_deg", "Tilt", safety["tilt_limit_deg"], "degrees"),
        ("d_max_m", "The distance from the path", safety["error_limit_m"], "m"),
        ("rate_rms_deg_s", "The RMS rate error", safety["oscillation_deg_s"], "deg/s"),
    ):
        if (value := summary.get(key) or 0.0) > _CLOSE * limit:
            yield f"{name} reached {value:.1f} {unit}; its watchdog is set to {limit:g}."
    if summary and (limits := dict.fromkeys(slow.limit for slow in shortfalls.slowdowns)):
        yield f"It was slowed for lack of {' and '.join(limits)}, and lost {summary['late_s']:.1f} s."
    for name, fraction in zip(_CHANNELS.values(), shortfalls.saturated, strict=False):
        if fraction > _OFTEN:
            yield f"{name} was at its limit for {fraction:.0%} of the flight."
    if summary.get("missed_samples", 0) > _OFTEN * summary.get("samples", 0):
        yield f"The loop missed {summary['missed_samples']} samples. Take load off the computer."
    yield from (f"Warning: {text}" for text in dict.fromkeys(log.warnings) if not (reason and reason in text))
