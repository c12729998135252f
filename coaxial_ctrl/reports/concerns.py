"""What went wrong in a flight, or came close, in a pilot's words."""

from collections.abc import Iterator

from coaxial_ctrl.control.allocation import CYCLIC_SATURATED, THRUST_SATURATED, YAW_SATURATED
from coaxial_ctrl.reports.logs import Log

_CLOSE = 0.7  # of a watchdog's limit
_FIRM_M_S, _OFTEN = 1.0, 0.05  # twice our landing speed; more of the flight than a few gusts
_CHANNELS = {CYCLIC_SATURATED: "The swashplate", THRUST_SATURATED: "Thrust", YAW_SATURATED: "Yaw control"}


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
    if actuators := log.topic("coaxial_actuators"):
        for bit, name in _CHANNELS.items():
            if (fraction := actuators.fraction_with("saturated", bit)) > _OFTEN:
                yield f"{name} was at its limit for {fraction:.0%} of the flight."
    if summary.get("missed_samples", 0) > _OFTEN * summary.get("samples", 0):
        yield f"The loop missed {summary['missed_samples']} samples. Take load off the computer."
    yield from (f"Warning: {text}" for text in dict.fromkeys(log.warnings) if not (reason and reason in text))
