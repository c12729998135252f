"""What went wrong in a flight, or came close, in a pilot's words."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.guidance.governor import SLOWED
from coaxial_ctrl.reports.logs import Log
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


def slowdowns(log: Log) -> Iterator[Slowdown]:
    """Each time that the governor slowed the flight noticeably, with what was shortest then."""
    if not (topic := log.topic("coaxial_governor")):
        return
    pace, authority, limit = topic["pace"], topic["authority"], topic["limit"]
    for start, end in np.flatnonzero(np.diff(np.concatenate([[0], pace < 1, [0]]))).reshape(-1, 2):
        if (least := float(pace[start:end].min())) < SLOWED:
            shortest = _LACKING[int(limit[start + authority[start:end].argmin()])]
            yield Slowdown(float(topic.time_s[start]), float(topic.time_s[end - 1]), least, shortest)


def concerns(log: Log) -> Iterator[str]:
    """The worst first."""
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
    if summary and (limits := dict.fromkeys(slow.limit for slow in slowdowns(log))):
        yield f"It was slowed for lack of {' and '.join(limits)}, and lost {summary['late_s']:.1f} s."
    if actuators := log.topic("coaxial_actuators"):
        for bit, name in _CHANNELS.items():
            if (fraction := actuators.fraction_with("saturated", bit)) > _OFTEN:
                yield f"{name} was at its limit for {fraction:.0%} of the flight."
    if summary.get("missed_samples", 0) > _OFTEN * summary.get("samples", 0):
        yield f"The loop missed {summary['missed_samples']} samples. Take load off the computer."
    yield from (f"Warning: {text}" for text in dict.fromkeys(log.warnings) if not (reason and reason in text))
