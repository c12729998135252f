"""The words in which the table of alarms tells the supervisor what each cause calls for."""

from enum import IntEnum, auto
from typing import NamedTuple


class Step(IntEnum):
    """From the mildest up. Our own law flies the first four."""

    CARRY_ON = auto()
    RECOVER = auto()  # brake for a moment, and then go on
    RETURN = auto()
    LAND = auto()
    PX4_HOLD = auto()
    PX4_LAND = auto()
    STOP_ROTORS = auto()
    GO_SILENT = auto()  # nothing that we send could help


class Need(IntEnum):
    """What must become of the flight, whoever flies it. From the mildest up."""

    NOTHING = auto()
    END_MISSION = auto()  # as `safety.action` says: hold, return or land
    COME_DOWN = auto()  # return or land, as a hold could not last
    LAND_HERE = auto()
    STOP_ROTORS = auto()  # only for what is raised where a fall does no harm
    GO_SILENT = auto()


class Doubt(IntEnum):
    """What can no longer be relied on. The higher it is, the worse our own law would fly on."""

    NONE = auto()
    LAW = auto()
    LINK = auto()
    ESTIMATE = auto()  # or the aircraft itself; we can still steer
    CONTROL = auto()  # we cannot steer
    COMMAND = auto()  # the pilot or PX4 has taken the vehicle from us


class Urgency(NamedTuple):
    need: Need
    doubt: Doubt = Doubt.NONE
    cures: tuple[Step, ...] = ()  # tried first; one that works leaves neither need nor doubt
    stops_if_low: bool = False  # just after lift-off, where a fall is the least harm
