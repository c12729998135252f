"""What a session needs of whoever flies: our control loop, or PX4's own controller."""

from mypy_extensions import mypyc_attr

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.flight.handover import hand_over
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.safety.response import Doubt, Step
from coaxial_ctrl.safety.supervisor import Situation
from coaxial_ctrl.signals import State


@mypyc_attr(allow_interpreted_subclasses=True)
class Pilot:
    """The methods come in the order in which a session calls them. Only `tick` must be written."""

    def __init__(self, link: Link, mode: Mode, recorder: Recorder) -> None:
        self.link, self.mode, self.recorder = link, mode, recorder
        self.finished = False

    def prepare(self) -> None:
        """Before arming."""

    def keep_alive(self) -> None:
        """At each sample while the session waits, as PX4 accepts Offboard only while setpoints come."""

    def start(self, state: State) -> None:
        """At arming."""

    def tick(self) -> list[Alarm]:
        """Act on the newest sample. Gives every alarm that it raises."""
        raise NotImplementedError

    def patience_s(self) -> float:
        """How long to wait for the next sample. PX4 took over long before; this tells a silent stream from a stall."""
        return 1.0

    def situation(self) -> Situation:
        """For the supervisor. With PX4's own controller, there is nothing that we could fly."""
        return Situation(Doubt.CONTROL)

    def take(self, step: Step, alarm: Alarm) -> bool:
        """Begin one of the steps that our own law flies. Gives whether it could."""
        return False

    def finish(self) -> Alarm | None:
        """After the last tick of a flight without an alarm: disarm, or leave the vehicle to PX4."""
        return None

    def hand_over(self, mode: Mode) -> None:
        hand_over(self.link, self.mode, mode)

    def leave(self) -> None:
        """PX4 has the vehicle, whoever gave it that, or has disarmed it."""

    def failure(self) -> Alarm | None:
        """Why a flight that ran to its end does not count as completed."""
        return None

    def in_hindsight(self, alarm: Alarm) -> Alarm:
        """What ended the flight, now that its landing has been seen."""
        return alarm
