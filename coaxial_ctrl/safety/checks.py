"""What preflight found."""

from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple

from coaxial_base.errors import RefusedError
from coaxial_base.px4.parameter import Value
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.signals import LoopGains

Level = Literal["ok", "warning", "failed"]


class Check(NamedTuple):
    name: str
    level: Level
    detail: str
    cure: str = ""

    def __str__(self) -> str:
        return f"{self.name}: {self.detail}. {self.cure}".rstrip()


@dataclass
class Preflight:
    """The checks, and what the flight needs from them."""

    identity: Identity
    vehicle: Vehicle  # with the frame rate that the board really gives its servos
    checks: list[Check] = field(default_factory=list)
    parameters: dict[str, Value] = field(default_factory=dict)
    px4_rate_p: Vec3 = ZERO
    px4_gain_margin_db: float = inf
    delay_s: float = 0.0
    imu_hz: float = 0.0
    gains: LoopGains | None = None
    plan: Plan | None = None
    stood_ned_m: Vec3 | None = None  # under `serve`, as the vehicle may have taken off since

    def take_off_ned_m(self, telemetry: Telemetry) -> Vec3:
        """In PX4's own frame."""
        if self.stood_ned_m:
            return self.stood_ned_m
        telemetry.adopt_estimator_frame()
        return telemetry.state().position_ned_m

    @property
    def failures(self) -> list[Check]:
        return [check for check in self.checks if check.level == "failed"]

    @property
    def warnings(self) -> list[Check]:
        return [check for check in self.checks if check.level == "warning"]

    def add(self, name: str, ok: bool, detail: str, cure: str, otherwise: Level = "failed") -> None:
        self.checks.append(Check(name, "ok", detail) if ok else Check(name, otherwise, detail, cure))

    def insist(self) -> None:
        if self.failures:
            raise RefusedError("preflight failed:\n" + "\n".join(f"  {check}" for check in self.failures))
