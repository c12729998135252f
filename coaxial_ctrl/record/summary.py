"""What a flight came to."""

import dataclasses
import math
from typing import Any


@dataclasses.dataclass
class Summary:
    """docs/logs.md explains each field. What was not measured is NaN here and null in JSON."""

    outcome: str
    reason: str
    mission: str
    controller: str
    route: str
    autopilot: str
    scored_against: str
    d_ave_m: float
    d_max_m: float
    d_ave_estimate_m: float
    max_tilt_deg: float
    touchdown_m_s: float
    flight_s: float
    disarmed: bool
    servo_activity_1_s: float
    loop_rate_hz: float
    samples: int
    missed_samples: int
    step_us_p50: float
    step_us_p99: float
    tick_us_p50: float
    tick_us_p99: float
    delay_ms: float
    log: str
    rate_rms_deg_s: float
    max_distance_m: float
    handover_s: float
    error_rms_m: float
    cause: str | None
    curved: bool
    late_s: float
    armed_s: float
    end_distance_m: float
    actions_sent: int | None
    actions_failed: int | None
    resume_from: int | None

    def as_json(self) -> dict[str, Any]:
        return plain_json(dataclasses.asdict(self))  # type: ignore[no-any-return]


SUMMARY_LABELS = {
    "outcome": ("Outcome", "{}"),
    "reason": ("Reason", "{}"),
    "cause": ("Cause", "{}"),
    "resume_from": ("To go on", "--from {}"),
    "actions_sent": ("Payload actions", "{}"),
    "actions_failed": ("Refused or unanswered", "{}"),
    "controller": ("Controller", "{}"),
    "route": ("Route", "{}"),
    "autopilot": ("Autopilot", "{}"),
    "d_ave_m": ("Mean error, d_ave", "{:.3f} m"),
    "d_max_m": ("Worst error", "{:.3f} m"),
    "error_rms_m": ("From the reference, RMS", "{:.3f} m"),
    "scored_against": ("Scored against", "{}"),
    "rate_rms_deg_s": ("Rate error, RMS", "{:.1f} deg/s"),
    "max_distance_m": ("Farthest out", "{:.1f} m"),
    "end_distance_m": ("Ended this far out", "{:.1f} m"),
    "handover_s": ("Handed to PX4 at", "{:.1f} s"),
    "max_tilt_deg": ("Most tilt", "{:.1f} deg"),
    "touchdown_m_s": ("Touchdown", "{:.2f} m/s"),
    "flight_s": ("Flight time", "{:.1f} s"),
    "armed_s": ("Armed for", "{:.1f} s"),
    "late_s": ("Lost by slowing down", "{:.1f} s"),
    "loop_rate_hz": ("Loop rate", "{:.1f} Hz"),
    "missed_samples": ("Missed samples", "{}"),
    "step_us_p50": ("Control step, median", "{:.0f} us"),
    "step_us_p99": ("Control step, 99%", "{:.0f} us"),
    "delay_ms": ("Loop delay", "{:.1f} ms"),
}


CURVED_NOTE = (
    "On this curved path, judge the flight by its distance from the reference. "
    "d_ave also counts the corners that the path cuts on purpose."
)


def shown(summary: dict[str, Any], key: str) -> str:
    """A field of the JSON summary, for people."""
    value = summary.get(key)
    return "-" if value in (None, "") else SUMMARY_LABELS[key][1].format(value)


def plain_json(value: Any) -> Any:
    """Without NaN and infinity, which JSON does not have."""
    if isinstance(value, float):
        return round(value, 6) if math.isfinite(value) else None
    if isinstance(value, dict):
        return {key: plain_json(item) for key, item in value.items()}
    return [plain_json(item) for item in value] if isinstance(value, list | tuple) else value
