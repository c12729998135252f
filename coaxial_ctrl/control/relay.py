"""Changing the controller in flight without a jolt: the next one first runs beside the one that flies."""

from typing import Any, NamedTuple

from mypy_extensions import mypyc_attr

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.signals import AttitudeReference, Command, Injection, Law, LoopGains, Reference, State


class Tuning(NamedTuple):
    """All that makes a controller. With no law it is the cautious one."""

    vehicle: Vehicle
    law: Law | None
    gains: LoopGains

    def as_json(self) -> dict[str, Any]:
        vehicle = self.vehicle.model_dump(mode="json", exclude_none=True)
        return {"vehicle": vehicle, "controller": self.law, "gains": self.gains._asdict()}


@mypyc_attr(allow_interpreted_subclasses=True)
class Relay:
    def __init__(self, first: Tuning, delay_s: float) -> None:
        self._delay_s = delay_s
        self.flying = Controller(*first, delay_s)
        self._beside: Controller | None = None

    def change(self, tuning: Tuning | None) -> None:
        """Run `tuning` beside the one that flies. With None, the two change places."""
        if tuning:
            self._beside = Controller(*tuning, self._delay_s)
            self._beside.settle(self.flying)
        elif self._beside:
            self.flying, self._beside = self._beside, self.flying

    def step(self, state: State, reference: Reference | AttitudeReference, injection: Injection | None) -> Command:
        command = self.flying.step(state, reference, injection)
        if self._beside:
            self._beside.step(state, reference)
            self._beside.follow(self.flying)
        return command
