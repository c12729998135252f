"""The phases of a flight, the one table of transitions between them, and their clock."""

from enum import StrEnum
from typing import Final


class Phase(StrEnum):
    WATCHING = "watching"
    STANDING_BY = "standing by"
    SPOOL_UP = "spool-up"
    WAITING = "waiting"
    LIFT_OFF = "lift-off"
    SOFT_START = "soft start"
    CLIMB = "climb"
    TASK = "task"
    DESCENT = "descent"
    FLARE = "flare"
    SPOOL_DOWN = "spool-down"
    STANDING = "standing"
    STICKS = "sticks"
    FINISHED = "finished"


class Event(StrEnum):
    ARMED = "armed"
    ARMED_FOR_STICKS = "armed for sticks"
    BLOWN = "a gust moves it"
    NOT_READY = "the rotors are not ready"
    LEFT_THE_GROUND = "off the ground"
    MET_THE_GROUND = "meets the ground"
    TOUCHED_DOWN = "touched down"
    DONE = "done"
    GO_ON = "the mission goes on"
    LAND = "told to land"
    RETURN = "told to return"
    SWITCHED_IN = "switched in"
    HANDED_OVER = "handed over"


IN_THE_AIR: Final = frozenset({Phase.CLIMB, Phase.TASK, Phase.DESCENT, Phase.FLARE, Phase.STICKS})
ON_THE_GROUND: Final = frozenset(
    {Phase.SPOOL_UP, Phase.WAITING, Phase.LIFT_OFF, Phase.SOFT_START, Phase.SPOOL_DOWN, Phase.STANDING}
)
WITH_PX4: Final = frozenset({Phase.WATCHING, Phase.STANDING_BY})

MEANINGS: Final = {
    Phase.WATCHING: "PX4 has the vehicle, on the ground",
    Phase.STANDING_BY: "PX4 flies it. `serve` offers Offboard while no watchdog objects",
    Phase.SPOOL_UP: "the thrust rises to less than lifts it",
    Phase.WAITING: "the rotors idle, as a gust would overturn it before they are up to speed",
    Phase.LIFT_OFF: "the reference rises, and the vehicle is still on its feet",
    Phase.SOFT_START: "the rotors turn slowly, until ESCs that hold them back have ended their ramp",
    Phase.CLIMB: "up to the take-off's altitude",
    Phase.TASK: "a mission, live setpoints, a script, autotune or the way home",
    Phase.DESCENT: "it brakes, and comes down to above the highest that the ground may be",
    Phase.FLARE: "slowly on down, with the thrust free to fall and no leaning into a gust",
    Phase.SPOOL_DOWN: "the rotors run down, with the cyclic still into the wind",
    Phase.STANDING: "on the ground, under a pilot's sticks",
    Phase.STICKS: "in the air, under a pilot's sticks",
    Phase.FINISHED: "it is disarmed",
}

# A hand-over leads from any phase to `WATCHING`, or in the air to `STANDING_BY`.
TRANSITIONS: Final = {
    Phase.WATCHING: {
        Event.ARMED: Phase.SPOOL_UP,
        Event.ARMED_FOR_STICKS: Phase.STANDING,
        Event.LEFT_THE_GROUND: Phase.STANDING_BY,
    },
    Phase.STANDING_BY: {Event.SWITCHED_IN: Phase.TASK, Event.TOUCHED_DOWN: Phase.WATCHING},
    Phase.SPOOL_UP: {
        Event.DONE: Phase.LIFT_OFF,
        Event.BLOWN: Phase.WAITING,
        Event.NOT_READY: Phase.SOFT_START,
        Event.LEFT_THE_GROUND: Phase.CLIMB,
        Event.LAND: Phase.SPOOL_DOWN,
    },
    Phase.WAITING: {Event.DONE: Phase.SPOOL_UP, Event.LAND: Phase.SPOOL_DOWN},
    Phase.LIFT_OFF: {
        Event.LEFT_THE_GROUND: Phase.CLIMB,
        Event.NOT_READY: Phase.SOFT_START,
        Event.LAND: Phase.SPOOL_DOWN,
    },
    Phase.SOFT_START: {Event.DONE: Phase.SPOOL_UP, Event.BLOWN: Phase.WAITING, Event.LAND: Phase.SPOOL_DOWN},
    Phase.CLIMB: {
        Event.DONE: Phase.TASK,
        Event.NOT_READY: Phase.SOFT_START,
        Event.LAND: Phase.DESCENT,
        Event.MET_THE_GROUND: Phase.FLARE,
    },
    Phase.TASK: {
        Event.DONE: Phase.DESCENT,
        Event.LAND: Phase.DESCENT,
        Event.RETURN: Phase.TASK,
        Event.MET_THE_GROUND: Phase.FLARE,
    },
    Phase.DESCENT: {Event.DONE: Phase.FLARE, Event.RETURN: Phase.TASK, Event.MET_THE_GROUND: Phase.FLARE},
    Phase.FLARE: {Event.TOUCHED_DOWN: Phase.SPOOL_DOWN},
    Phase.SPOOL_DOWN: {Event.DONE: Phase.FINISHED, Event.GO_ON: Phase.SPOOL_UP},
    Phase.STANDING: {Event.LEFT_THE_GROUND: Phase.STICKS, Event.DONE: Phase.FINISHED, Event.LAND: Phase.SPOOL_DOWN},
    Phase.STICKS: {Event.TOUCHED_DOWN: Phase.STANDING, Event.LAND: Phase.DESCENT},
    Phase.FINISHED: {},
}


class Phases:
    """Only `fire` changes the phase."""

    def __init__(self) -> None:
        self.now, self.in_the_air = Phase.WATCHING, False
        self.time_s = self._armed_s = self._entered_s = self._lifted_s = 0.0

    @property
    def armed_s(self) -> float:
        return self.time_s - self._armed_s

    @property
    def elapsed_s(self) -> float:
        """In this phase."""
        return self.time_s - self._entered_s

    @property
    def aloft_s(self) -> float:
        """Since the last lift-off, and zero on the ground."""
        return self.time_s - self._lifted_s if self.in_the_air else 0.0

    def takes(self, event: Event) -> bool:
        return event in TRANSITIONS[self.now]

    def fire(self, event: Event) -> None:
        if self.now is Phase.WATCHING:
            self._armed_s = self.time_s
        if not self.in_the_air:
            self._lifted_s = self.time_s
        if event is Event.HANDED_OVER:
            self.now = Phase.STANDING_BY if self.in_the_air else Phase.WATCHING
        else:
            self.now = TRANSITIONS[self.now][event]
        self.in_the_air, self._entered_s = self.now in IN_THE_AIR or self.now is Phase.STANDING_BY, self.time_s
