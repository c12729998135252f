"""A watchdog sees a symptom. The wind, the link or the ground is blamed for it only where it shows."""

from collections.abc import Callable
from math import inf

from coaxial_ctrl.phases import Phase
from coaxial_ctrl.safety.alarms import RESPONSES, Alarm, Cause
from coaxial_ctrl.sensing.load import LIMITS, Load
from coaxial_ctrl.sensing.wind import WindMeter
from coaxial_ctrl.signals import AttitudeReference, Reference, State

_WIND_M_S = 2.0  # less is lost in the accelerometer's misalignment, and troubles no aircraft
_OSCILLATIONS = Cause.OSCILLATION, Cause.FAST_OSCILLATION, Cause.THRUST_OSCILLATION, Cause.ROCKED_BY_WIND
_SYMPTOMS = (
    *_OSCILLATIONS,
    *(Cause.TRACKING_ERROR, Cause.BLOWN_OFF, Cause.NO_HEADWAY, Cause.TILT, Cause.SPIN, Cause.LINK_TOO_SLOW),
    *(Cause.CYCLIC_SATURATED, Cause.YAW_SATURATED, Cause.THRUST_SATURATED),
)
_SUNK_M = 0.2  # under its reference, where no ground would have put it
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


class Blame:
    """For one flight.

    Feet that graze a gentle slope give no blow, and rock the vehicle as a fault would. Only its landing tells which.
    """

    def __init__(self, wind: WindMeter, slower_link: Callable[[], str | None]) -> None:
        self._wind, self._slower_link = wind, slower_link
        self._most_wind_m_s = 0.0
        self._level_down_m: float | None = None  # where it is, while it is under way and not under its reference
        self._raised_down_m: dict[Cause, float] = {}

    def look(self, phase: Phase, state: State, reference: Reference | AttitudeReference) -> None:
        """Some times a second."""
        down_m, self._most_wind_m_s = state.position_ned_m[2], max(self._most_wind_m_s, self._wind.lasting_m_s)
        has_sunk = not isinstance(reference, Reference) or down_m > reference.position_ned_m[2] + _SUNK_M
        self._level_down_m = None if has_sunk or phase is not Phase.TASK else down_m

    def of(self, alarms: list[Alarm], load: Load) -> list[Alarm]:
        alarms = [blamed(alarm, load, self._wind_m_s(alarm.cause), self._slower_link()) for alarm in alarms]
        for alarm in alarms:
            if alarm.cause in _SYMPTOMS and self._level_down_m is not None:
                self._raised_down_m.setdefault(alarm.cause, self._level_down_m)
        return alarms

    def of_the_whole_flight(self, alarm: Alarm, load: Load) -> Alarm:
        return blamed(alarm, load, self._most_wind_m_s, self._slower_link())

    def in_hindsight(self, alarm: Alarm, rest_down_m: float) -> Alarm:
        was_down = rest_down_m - self._raised_down_m.get(alarm.cause, -inf) < _NO_DESCENT_M
        return Alarm(Cause.TOUCHED_GROUND) if was_down else alarm

    def _wind_m_s(self, cause: Cause) -> float:
        """The ground or a line can pass for a sudden wind, but neither takes the vehicle along."""
        sudden_m_s = abs(self._wind.now_m_s) if cause is Cause.BLOWN_OFF else 0.0
        return max(self._wind.lasting_m_s, sudden_m_s)
