"""A watchdog sees a symptom. The wind, the link or the ground is blamed for it only where it shows."""

from coaxial_ctrl.safety.alarms import RESPONSES, Alarm, Cause
from coaxial_ctrl.sensing.load import LIMITS, Load

_WIND_M_S = 2.0  # less is lost in the accelerometer's misalignment, and troubles no aircraft
_OSCILLATIONS = Cause.OSCILLATION, Cause.FAST_OSCILLATION, Cause.THRUST_OSCILLATION, Cause.ROCKED_BY_WIND
_SYMPTOMS = (
    *_OSCILLATIONS,
    *(Cause.TRACKING_ERROR, Cause.BLOWN_OFF, Cause.NO_HEADWAY, Cause.TILT, Cause.SPIN, Cause.LINK_TOO_SLOW),
    *(Cause.CYCLIC_SATURATED, Cause.YAW_SATURATED, Cause.THRUST_SATURATED),
)
_NO_DESCENT_M = 0.4  # under the floor of every mission, and over the height's drift during a landing


def blamed(alarm: Alarm, load: Load, wind_m_s: float, slower_link: str | None) -> Alarm:
    """`slower_link` says by how much the delay has grown, if it has."""
    if slower_link and alarm.cause in _OSCILLATIONS:
        return Alarm(Cause.LINK_TOO_SLOW, slower_link)
    is_windy = wind_m_s > _WIND_M_S
    if alarm.cause is Cause.ROCKED_BY_WIND and not is_windy:
        alarm = Alarm(Cause.OSCILLATION)
    elif alarm.cause is Cause.BLOWN_OFF and not is_windy:
        alarm = Alarm(Cause.CYCLIC_SATURATED if LIMITS[load.limit] == "cyclic" else Cause.THRUST_SATURATED)
    if not (response := RESPONSES[alarm.cause]).by_load:
        return alarm
    if slower_link:
        return alarm._replace(cure=Alarm(Cause.LINK_SLOWER, slower_link).reason)
    return alarm._replace(cure=f"wait for less wind, or {response.cure}") if is_windy else alarm


class Hindsight:
    """Feet that graze a gentle slope give no blow, and rock the vehicle as a fault would. Its landing tells which."""

    def __init__(self) -> None:
        self._down_m: dict[Cause, float] = {}

    def note(self, alarm: Alarm, down_m: float) -> None:
        """For an alarm that was raised under way."""
        if alarm.cause in _SYMPTOMS:
            self._down_m.setdefault(alarm.cause, down_m)

    def judged(self, alarm: Alarm, rest_down_m: float) -> Alarm:
        was_down = alarm.cause in self._down_m and rest_down_m - self._down_m[alarm.cause] < _NO_DESCENT_M
        return Alarm(Cause.TOUCHED_GROUND) if was_down else alarm
