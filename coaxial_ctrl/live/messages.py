"""What passes between a user's program and the process that flies."""

from pathlib import Path
from typing import Any, NamedTuple

from coaxial_base.errors import CoaxialError
from coaxial_base.units import Quaternion, Vec3


class FlightError(CoaxialError):
    """The flight was ended by a watchdog, the pilot or PX4, or is not under way."""


class Status(NamedTuple):
    """PX4's estimate, from the take-off point."""

    time_s: float
    north_m: float
    east_m: float
    altitude_m: float
    yaw_deg: float
    velocity_ned_m_s: Vec3
    attitude_q: Quaternion
    rates_body_rad_s: Vec3
    battery: float | None
    flying: bool


class Opening(NamedTuple):
    files: dict[str, Any]  # for `load_configuration`
    link: dict[str, Any]  # for `Target`
    out: Path
    real_aircraft: bool
    patience_s: float
    verbose: bool


class Order(NamedTuple):
    verb: str
    given: Any = None


class Answer(NamedTuple):
    status: Status | None
    summary: dict[str, Any] | None  # of the last flight that has ended
    error: CoaxialError | None = None
    warnings: tuple[str, ...] = ()
