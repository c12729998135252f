"""The one place that answers alarms: it says what becomes of the flight, and who flies it."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, Protocol

from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.response import Doubt, Need, Step

TOLD = {
    Step.RECOVER: "holding, and then going on",
    Step.RETURN: "returning",
    Step.LAND: "landing here",
    Step.PX4_HOLD: "the autopilot has the vehicle",
    Step.PX4_LAND: "the autopilot has the vehicle",
    Step.STOP_ROTORS: "stopping the motors",
}


class Situation(NamedTuple):
    doubt: Doubt = Doubt.NONE  # before any alarm, as in a law whose margins are unknown
    px4_steers: bool = True  # on route `direct` its controllers do not reach the outputs
    px4_untuned: bool = False  # it has only a guess of the aircraft
    px4_marginal: bool = False  # its fixed gains have too little margin on the aircraft as it now is, and ours adapt
    on_the_ground: bool = False
    low: bool = False  # just after lift-off

    @property
    def borne(self) -> Doubt:
        """The most with which our own law flies on. That is none, unless PX4 would do worse."""
        if not self.px4_steers:
            return Doubt.ESTIMATE
        return Doubt.LINK if self.px4_untuned else Doubt.LAW if self.px4_marginal else Doubt.NONE


class Flier(Protocol):
    def situation(self) -> Situation: ...

    def take(self, step: Step, alarm: Alarm) -> bool:
        """Begin one of the steps that our own law flies. Gives whether it could. A landing always can."""


def steps_for(need: Need, doubt: Doubt, action: str, now: Situation) -> list[Step]:
    """To be tried in turn; the last cannot fail. `action` is the vehicle file's `safety.action`."""
    if need is Need.GO_SILENT:
        return [Step.GO_SILENT]
    if (need is Need.STOP_ROTORS or now.on_the_ground) and doubt is not Doubt.COMMAND:  # the pilot always wins
        return [Step.STOP_ROTORS]
    holds = action == "hold" and need is Need.END_MISSION
    if (doubt := max(doubt, now.doubt)) > now.borne:
        return [Step.STOP_ROTORS if not now.px4_steers else Step.PX4_HOLD if holds else Step.PX4_LAND]
    if doubt is Doubt.NONE and holds and now.borne < Doubt.LINK:
        return [Step.PX4_HOLD]
    if doubt is Doubt.NONE and action == "return" and need < Need.LAND_HERE:
        return [Step.RETURN, Step.LAND]
    return [Step.LAND]


class Supervisor:
    """It keeps the worst need and the worst doubt of the whole flight, and acts only when one of them grows."""

    def __init__(self, flier: Flier, action: str, tell: Callable[[str], None]) -> None:
        self._flier, self._action, self._tell = flier, action, tell
        self.step = Step.CARRY_ON
        self.ended_by: Alarm | None = None  # the first for which the mission was given up
        self._need, self._doubt = Need.NOTHING, Doubt.NONE
        self._heard: set[Cause] = set()

    @property
    def doubts(self) -> bool:
        """Something could not be relied on, or was taken from us by a failsafe."""
        return self._doubt is not Doubt.NONE or self.step > Step.PX4_LAND

    def review(self, alarms: Iterable[Alarm]) -> None:
        """All of one tick's alarms."""
        standing: list[Alarm] = []
        worst: Alarm | None = None  # of those that make anything grow
        for alarm in sorted(alarms, key=_gravity, reverse=True):
            need, doubt, cures, stops_if_low = alarm.urgency
            if need is Need.NOTHING:
                self._tell(alarm.reason)
            elif worst or not any(self._cures(step, alarm) for step in cures):
                need = Need.STOP_ROTORS if stops_if_low and self._flier.situation().low else need
                if need > self._need or doubt > self._doubt:
                    self._need, self._doubt, worst = max(self._need, need), max(self._doubt, doubt), worst or alarm
                standing.append(alarm)
        if worst:
            self._answer(worst)
        for alarm in standing:
            if alarm.cause not in self._heard:
                self._heard.add(alarm.cause)
                self._tell(alarm.reason)

    def interrupt(self, alarm: Alarm) -> None:
        """For a signal. Each takes the next step, unless that would leave nobody at the controls."""
        self._need = max(self._need, Need.LAND_HERE if self.step is Step.RETURN else alarm.urgency.need)
        if self.step is Step.LAND:
            self._doubt = max(self._doubt, Doubt.ESTIMATE)
        self._answer(alarm)

    def _cures(self, step: Step, alarm: Alarm) -> bool:
        if self._flier.situation().on_the_ground:
            return False
        if step is Step.RETURN and (self._action != "return" or self.step > step):
            return False
        if not self._flier.take(step, alarm):
            return False
        if step is Step.RETURN:
            self._go_to(step, alarm)
        else:
            self._tell(f"{alarm.reason}: {TOLD[step]}")
        return True

    def _answer(self, alarm: Alarm) -> None:
        steps = steps_for(self._need, self._doubt, self._action, self._flier.situation())
        self._go_to(next(s for s in steps if s <= self.step or s > Step.LAND or self._flier.take(s, alarm)), alarm)

    def _go_to(self, step: Step, alarm: Alarm) -> None:
        """Never back to a milder one."""
        if step > self.step:
            self.step, self.ended_by = step, self.ended_by or alarm
            self._heard.add(alarm.cause)
            self._tell(f"{alarm.reason}: {TOLD[step]}" if step in TOLD else alarm.reason)


def _gravity(alarm: Alarm) -> tuple[bool, bool, bool, Doubt, Need]:
    need, doubt, _, _ = alarm.urgency
    return need is Need.GO_SILENT, doubt is Doubt.COMMAND, need is Need.STOP_ROTORS, doubt, need
