"""What a moment law is given, and what it must do."""

from abc import ABC, abstractmethod
from typing import NamedTuple

from mypy_extensions import mypyc_attr

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Control
from coaxial_ctrl.control.actuators import MotorModel
from coaxial_ctrl.control.equations import ndi_moment
from coaxial_ctrl.control.feed_forward import FeedForward
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.control.moment_model import MomentModel
from coaxial_ctrl.control.rate_loop import RateLoop
from coaxial_ctrl.signals import Command, LoopGains


class LawParts(NamedTuple):
    """The cascade updates `rate_loop`, `motors` and `feed_forward`. A law that needs `moments` updates that."""

    aircraft: AircraftModel
    control: Control
    gains: LoopGains
    rate_loop: RateLoop
    motors: MotorModel
    moments: MomentModel
    feed_forward: FeedForward


@mypyc_attr(allow_interpreted_subclasses=True)
class MomentLaw(ABC):
    """From the rate loop's virtual control to a moment. Each step calls `observe`, and then one of the other two."""

    def __init__(self, parts: LawParts) -> None:
        self.inertia_kg_m2, self.rate_loop = parts.aircraft.inertia_kg_m2, parts.rate_loop
        self.disturbance_rad_s2 = ZERO  # if the law estimates it

    @abstractmethod
    def observe(self, time_s: float, dt_s: float, gyro_rad_s: Vec3, last: Command, airborne: bool) -> None:
        """`last` has been acting since the step before."""

    @abstractmethod
    def moment_n_m(self, dt_s: float, last: Command) -> Vec3: ...

    def excited(self, sent: Command) -> None:  # noqa: B027
        """What was sent in place of this step's command, with an injection. Only a law that identifies needs it."""

    def grounded_n_m(self) -> Vec3:
        """Anti-windup: an increment or an integrator would grow against the ground, so there every law is NDI."""
        return ndi_moment(self.inertia_kg_m2, self.rate_loop.virtual_control_rad_s2, self.rate_loop.rates_rad_s)
