"""Telling the pilot, the ground station and the log how much authority is left, and when and why the flight slows."""

from coaxial_ctrl.guidance.governor import SLOWED, Governor
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.sensing.load import LIMITS, Load

_RECOVERED_S = 2.0  # at full pace; in gusts it would otherwise say so every second
_VALUES_PERIOD_S = 0.5  # a ground station's radio is slow
_SHORT_OF_THRUST, _NEAR_THE_RING = "too little thrust to sink so fast", "to keep out of the vortex ring"


class AuthorityReporter:
    def __init__(self, governor: Governor, link: Link, recorder: Recorder) -> None:
        self._governor, self._link, self._recorder = governor, link, recorder
        self._slowed_s: float | None = None  # when it last was, until its end has been told
        self._told_of_descent = False
        self._values_due_s, self._sends_pace = 0.0, False

    def look(self, time_s: float, load: Load) -> None:
        governor, recorder = self._governor, self._recorder
        recorder.authority = load.authority, LIMITS[load.limit], governor.pace
        recorder.log.governor(governor.pace, load.authority, load.limit, governor.late_s)
        if governor.pace < SLOWED:
            is_new = self._slowed_s is None
            if governor.holds_descent and (is_new or not self._told_of_descent):  # also straight after a slow climb
                self._slowed_s, self._told_of_descent = time_s, True
                is_short = governor.sink_limit.is_short_of_thrust
                self._tell(f"slowing down: {_SHORT_OF_THRUST if is_short else _NEAR_THE_RING}")
            elif is_new and governor.giving_way:  # a hold for an alarm has been told already
                self._slowed_s, self._told_of_descent = time_s, False
                self._tell(f"slowing down: the {LIMITS[load.limit]} is at its limit")
            elif not is_new:
                self._slowed_s = time_s
        elif self._slowed_s is not None and time_s - self._slowed_s > _RECOVERED_S:
            self._slowed_s = None
            self._tell(f"back at full pace, {governor.late_s:.1f} s late in all")
        if time_s >= self._values_due_s:  # in turn, as PX4 forwards through a buffer of two messages
            self._values_due_s, self._sends_pace = time_s + _VALUES_PERIOD_S, not self._sends_pace
            self._link.announce_value(*(("pace", governor.pace) if self._sends_pace else ("authority", load.authority)))

    def _tell(self, text: str) -> None:
        self._recorder.event(text, aloud=True)
