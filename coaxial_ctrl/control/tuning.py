"""All that makes a controller. `design.laws.tuning_for` puts it together."""

from typing import Any, NamedTuple

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.laws.base import MomentLaw
from coaxial_ctrl.signals import LoopGains


class Tuning(NamedTuple):
    vehicle: Vehicle
    law: str
    moment_law: type[MomentLaw]
    gains: LoopGains
    features: Features

    def as_json(self) -> dict[str, Any]:
        return {
            "vehicle": self.vehicle.model_dump(mode="json", exclude_none=True),
            "controller": self.law,
            "gains": self.gains._asdict(),
            "features": self.features._asdict(),
        }
