"""Whether PX4 still uses its GPS.

After one fix that fails its checks, v1.15 skips them all for half of EKF2_REQ_GPS_H, and its flags stay good. Later
releases check less in flight. So a failed check counts only while the accuracy that PX4 states shows dead reckoning.
"""

from collections import deque
from collections.abc import Mapping
from math import hypot

from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.link.telemetry import DROPOUT_S, Telemetry

# With a board's defaults.
REQUIREMENTS: dict[str, Value] = {
    "EKF2_GPS_CHECK": 0b11111,
    "EKF2_REQ_NSATS": 6,
    "EKF2_REQ_PDOP": 2.5,
    "EKF2_REQ_EPH": 3.0,
    "EKF2_REQ_EPV": 5.0,
    "EKF2_REQ_SACC": 0.5,
    "EKF2_REQ_GPS_H": 10.0,
}
_UNKNOWN_DOP = 65535
_UNAIDED_RATIO = 1.15  # of the stated accuracy; a second of dead reckoning gives 1.25 or more, and a healthy GPS 1.03
_MOST_GROWTH_M = 1.8  # one skip of 5 s adds 1.3 m to it and is ridden out, except just after take-off
_BEFORE_S, _MEMORY_S = 2.0, 10.0  # longer than the period of any GPS; and than that growth takes


def failed_check(fix: Message, parameters: Mapping[str, Value]) -> str | None:
    """Of those that PX4 makes in flight and that the receiver's message shows."""
    if fix.fix_type < mav.GPS_FIX_TYPE_3D_FIX:
        return "it has no 3D fix"
    required = {name: parameters.get(name, default) for name, default in REQUIREMENTS.items()}
    dilution = 0.0 if _UNKNOWN_DOP in (fix.eph, fix.epv) else hypot(fix.eph, fix.epv) / 100
    checks = (  # in the order of EKF2_GPS_CHECK's bits
        ("EKF2_REQ_NSATS", fix.satellites_visible, "it has {:g} satellites"),
        ("EKF2_REQ_PDOP", dilution, "its PDOP is {:.1f}"),
        ("EKF2_REQ_EPH", fix.h_acc / 1000, "its position is good to {:.1f} m"),
        ("EKF2_REQ_EPV", fix.v_acc / 1000, "its height is good to {:.1f} m"),
        ("EKF2_REQ_SACC", fix.vel_acc / 1000, "its speed is good to {:.2f} m/s"),
    )
    for bit, (name, value, text) in enumerate(checks):
        fails = value < required[name] if name == "EKF2_REQ_NSATS" else value > required[name]
        if fails and int(required["EKF2_GPS_CHECK"]) >> bit & 1:
            return f"{text.format(value)}, and {name} is {required[name]:g}"
    return None


class GpsWatch:
    def __init__(self) -> None:
        self._fix: Message | None = None
        self._status: Message | None = None
        self._accuracies: deque[tuple[float, float]] = deque()  # the time, and the metres that PX4 stated
        self._first_failed_s = self._last_failed_s = self._skipped_until_s = self._before_m = 0.0
        self._failure = ""

    def problem(self, time_s: float, status: Message, telemetry: Telemetry) -> str | None:
        """Why the GPS is too poor to fly on, if it is."""
        accuracy_m, accuracies = status.pos_horiz_accuracy, self._accuracies
        if status is not self._status:
            self._status = status
            accuracies.append((time_s, accuracy_m))
            while accuracies[0][0] < time_s - _MEMORY_S:
                accuracies.popleft()
        if (fix := telemetry.receivers.report) is not self._fix:
            self._fix = fix
            if fix and fix.time_usec:  # without a stamp, it is PX4's word that no receiver answers
                self._take(time_s, fix, telemetry.parameters)
        skipping = time_s < self._skipped_until_s
        lasting = skipping and self._last_failed_s - self._first_failed_s > DROPOUT_S
        if lasting and accuracy_m > _UNAIDED_RATIO * self._before_m:
            return self._failure
        if accuracy_m > _MOST_GROWTH_M and accuracy_m - min(metres for _, metres in accuracies) > _MOST_GROWTH_M:
            return self._failure if skipping else f"PX4's position is now good to only {accuracy_m:.1f} m"
        return None

    def _take(self, time_s: float, fix: Message, parameters: Mapping[str, Value]) -> None:
        if not (failure := failed_check(fix, parameters)):
            return
        if time_s >= self._skipped_until_s:
            self._first_failed_s = time_s
            recent = (metres for at_s, metres in self._accuracies if at_s > time_s - _BEFORE_S)
            self._before_m = max(recent, default=self._accuracies[-1][1])
        skipped_s = parameters.get("EKF2_REQ_GPS_H", REQUIREMENTS["EKF2_REQ_GPS_H"]) / 2
        self._failure, self._last_failed_s = failure, time_s
        self._skipped_until_s = time_s + max(skipped_s, DROPOUT_S)
