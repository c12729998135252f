"""A monitor turns a tick into an alarm. What is done about that is the supervisor's to say."""

from typing import NamedTuple

from coaxial_base.units import Vec3
from coaxial_ctrl.phases import Phases
from coaxial_ctrl.safety.alarms import Alarm
from coaxial_ctrl.sensing.contact import ContactJudge
from coaxial_ctrl.sensing.load import Load
from coaxial_ctrl.signals import AttitudeReference, Command, Reference, State


class Tick(NamedTuple):
    state: State
    phases: Phases
    load: Load
    contact: ContactJudge
    reference: Reference | AttitudeReference
    last: Command  # which has acted on `state`
    command: Command
    rate_error_rad_s: Vec3
    is_excited: bool  # on purpose
    is_giving_way: bool  # at a limit


class Monitor:
    def restart(self) -> None:
        """The flight has entered the phases that it watches."""

    def check(self, tick: Tick) -> Alarm | None:
        raise NotImplementedError
