"""Measuring the link's delay in flight, and going over to the gains that suit it."""

from collections import deque
from collections.abc import Callable
from statistics import fmean
from typing import Final

from coaxial_base.mavlink.messages import Message, ask_time, mav
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.delay_schedule import UNNOTICED_S, DelaySchedule
from coaxial_ctrl.design.laws import retuned
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.streams import INSIDE_PX4_S
from coaxial_ctrl.record.log import FlightLog
from coaxial_ctrl.safety.alarms import Alarm, Cause

_ASK_PERIOD_S: Final = 0.039  # every eighth sample, so that a change shows before the loop has swung once
_ANSWERS: Final = 4  # in a row, as one late answer is only a busy computer
_STANDBY_S: Final = 0.12  # fills the differentiator and the model's delay
_NEXT_STEP_S: Final = 1e-6  # the log stamps a change with the first step that it applies to
_HYSTERESIS_S: Final = 0.008  # more than a sample, by which a round trip jitters


class DelayMeter:
    """As preflight does: from an IMU sample's stamp to the arrival of our answer, on PX4's clock."""

    def __init__(self, link: Link) -> None:
        self._link, self._due_s = link, 0.0
        self._asked_ns: deque[int] = deque(maxlen=16)
        self.delays_s: deque[float] = deque(maxlen=_ANSWERS)
        link.handlers[mav.MAVLINK_MSG_ID_TIMESYNC] = self._answered

    def ask(self, time_s: float) -> bool:
        """Gives whether it was time to."""
        if time_s < self._due_s:
            return False
        self._due_s, stamp_ns = time_s + _ASK_PERIOD_S, round(time_s * 1e9)
        self._asked_ns.append(stamp_ns)
        ask_time(self._link.send, self._link.system or 0, stamp_ns)
        return True

    def _answered(self, m: Message) -> None:
        if m.tc1 and m.ts1 in self._asked_ns:
            self.delays_s.append((m.tc1 - m.ts1) * 1e-9 + INSIDE_PX4_S)


class GainScheduler:
    def __init__(
        self,
        link: Link,
        controllers: BumplessTransfer,
        log: FlightLog,
        tuning: Tuning,
        delay_s: float,
        schedule: Callable[[], DelaySchedule] | None,
    ) -> None:
        """`delay_s` is the one that `tuning` was checked for. Without a `schedule`, the delay is only measured."""
        self._meter, self._controllers, self._log = DelayMeter(link), controllers, log
        self._tuning, self._nominal_s, self._schedule = tuning, delay_s, schedule
        self.restart()

    def restart(self) -> None:
        """With a controller on the gains that preflight checked."""
        self._entry, self._delay_s = 0, self._nominal_s
        self._switch_s: float | None = None
        self._meter.delays_s.clear()

    def update(self, time_s: float, airborne: bool) -> Alarm | None:
        """After the controller's step at `time_s`."""
        if self._switch_s is not None and time_s >= self._switch_s:
            self._switch_s = None
            self._controllers.take_over()
            self._log.controller_change(time_s + _NEXT_STEP_S, None, self._delay_s)
        delays_s = self._meter.delays_s
        if not (self._meter.ask(time_s) and len(delays_s) == _ANSWERS and airborne and self._switch_s is None):
            return None
        if self._schedule is None or not (self._entry or min(delays_s) > self._nominal_s + UNNOTICED_S):
            return None
        entries, most_s = self._schedule()
        if min(delays_s) > most_s:
            return Alarm(Cause.LINK_TOO_SLOW, self._delay_text())
        delay_s = fmean(delays_s)
        suits = next((i for i, entry in enumerate(entries) if delay_s <= entry.up_to_s), len(entries) - 1)
        grown = suits > self._entry and min(delays_s) > entries[self._entry].up_to_s
        if not (grown or (suits < self._entry and max(delays_s) < entries[self._entry - 1].up_to_s - _HYSTERESIS_S)):
            return None
        _, law, gains = entries[suits]
        tuning = retuned(self._tuning, law, gains)
        self._entry, self._delay_s, self._switch_s = suits, delay_s, time_s + _STANDBY_S
        self._controllers.stand_by(Controller(tuning, delay_s), self._controllers.active.moments.adaptation)
        self._log.controller_change(time_s + _NEXT_STEP_S, tuning.as_json(), delay_s)
        return Alarm(Cause.LINK_SLOWER, f"{self._delay_text()}, so {law} flies on gentler gains") if grown else None

    def slower_link(self) -> str | None:
        """By how much the delay has grown, if it has."""
        delays_s = self._meter.delays_s
        return self._delay_text() if delays_s and min(delays_s) > self._nominal_s + UNNOTICED_S else None

    def _delay_text(self) -> str:
        return f"{fmean(self._meter.delays_s) * 1000:.0f} ms from {self._nominal_s * 1000:.0f}"
