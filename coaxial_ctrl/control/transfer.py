"""Bumpless transfer: the next controller first runs on standby, so that its filters are settled when it takes over."""

from collections.abc import Sequence
from typing import NamedTuple

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.control.adaptation import Adaptation
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.signals import Allowances, AttitudeReference, Command, Injection, Reference, State


class Entry(NamedTuple):
    """How PX4's own controller has been flying, as far as we can tell."""

    thrust_n: float
    moment_body_n_m: Vec3
    disturbance_ned_m_s2: Vec3


class BumplessTransfer:
    def __init__(self, active: Controller) -> None:
        self.active = active
        self._standby: Controller | None = None

    def stand_by(self, controller: Controller, learnt: Adaptation | None = None) -> None:
        """It begins in the air, as if the active one's last command had long been its own."""
        self._standby = controller
        if learnt and controller.moments.adaptation:
            controller.moments.adaptation.adopt(learnt)
        self._track(controller)
        _settle(controller, self.active.signals.disturbance_ned_m_s2)

    def from_px4(self, controller: Controller, entry: Entry, states: Sequence[State]) -> None:
        """It takes over at once, having stood by in hindsight, over the last states. On the ground there are none."""
        self.active, self._standby = controller, None
        if not states:
            return
        assumed = controller.command = controller.allocator.allocate(entry.thrust_n, entry.moment_body_n_m, True)
        _settle(controller, entry.disturbance_ned_m_s2)
        for state in states:
            motion = state.position_ned_m, state.velocity_ned_m_s, ZERO, ZERO, ZERO
            controller.step(state, Reference(*motion, heading_rad(state.attitude_q), 0.0, True))
            controller.command = controller.allocator.interpret(assumed, controller.motors.effectiveness_scale)

    def switch(self) -> None:
        """The two change places."""
        if self._standby:
            self.active, self._standby = self._standby, self.active

    def take_over(self) -> None:
        """The standby takes over for good."""
        self.switch()
        self._standby = None

    def step(
        self,
        state: State,
        reference: Reference | AttitudeReference,
        injection: Injection | None,
        allowances: Allowances,
    ) -> Command:
        command = self.active.step(state, reference, injection, allowances)
        if self._standby:
            self._standby.step(state, reference, None, allowances)
            self._track(self._standby)
        return command

    def _track(self, standby: Controller) -> None:
        """Anti-windup: it takes what was really sent for its own last command."""
        standby.command = standby.allocator.interpret(self.active.command, standby.motors.effectiveness_scale)


def _settle(controller: Controller, disturbance_ned_m_s2: Vec3) -> None:
    controller.motors.speeds_rad_s = controller.command.rotor_speeds_rad_s
    controller.moments.cyclic.settle(controller.command)
    controller.observer.reset(disturbance_ned_m_s2)
