"""What a session needs of whoever flies: our control loop, or PX4's own controller."""

from mypy_extensions import mypyc_attr

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.flight.handover import hand_over
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.signals import State


@mypyc_attr(allow_interpreted_subclasses=True)
class Pilot:
    """The methods come in the order in which a session calls them. Only `tick` must be written."""

    def __init__(self, link: Link, mode: Mode, watchdogs: Watchdogs, recorder: Recorder) -> None:
        self.link, self.mode, self.watchdogs, self.recorder = link, mode, watchdogs, recorder
        self.finished = False

    def prepare(self) -> None:
        """Before arming."""

    def keep_alive(self) -> None:
        """At each sample while the session waits, as PX4 accepts Offboard only while setpoints come."""

    def start(self, state: State) -> None:
        """At arming."""

    def tick(self) -> Alarm | None:
        """Act on the newest sample."""
        raise NotImplementedError

    def land_now(self, state: State) -> None:
        """For an alarm whose action is to land by ourselves."""
        raise NotImplementedError

    def at_its_limit(self) -> bool:
        """Then it lands by itself where it can, as PX4 would take over at the worst moment."""
        return False

    def spooling_up(self) -> bool:
        """Then an alarm must not end in a hold."""
        return False

    def finish(self) -> Alarm | None:
        """After the last tick of a flight without an alarm: disarm, or leave the vehicle to PX4."""
        return None

    def hand_over(self, mode: Mode) -> None:
        hand_over(self.link, self.mode, mode)

    def failure(self) -> Alarm | None:
        """Why a flight that ran to its end does not count as completed."""
        return None
