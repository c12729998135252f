"""What passes between a user's program and the process that flies."""

from pathlib import Path
from typing import Any, NamedTuple

from coaxial_base.errors import CoaxialError, InputError, LinkError, RefusedError
from coaxial_base.units import Quaternion, Vec3


class FlightError(CoaxialError):
    """The flight is not under way, or a watchdog, the pilot or PX4 ended it, or a newer order replaced the call's."""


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
    latitude_deg: float | None  # with the next, None while PX4 has no global origin
    longitude_deg: float | None


class Opening(NamedTuple):
    files: dict[str, Any]  # for `load_configuration`
    link: dict[str, Any]  # for `Target`
    out: Path
    real_aircraft: bool
    patience_s: float
    verbose: bool


class Order(NamedTuple):
    number: int  # is the answer's too
    verb: str
    given: Any = None


class Answer(NamedTuple):
    number: int  # of the order, or `UNASKED`
    status: Status | None = None
    summary: dict[str, Any] | None = None  # of a flight that has just ended
    error: CoaxialError | None = None
    warnings: tuple[str, ...] = ()


OPENING, UNASKED = 0, -1
GONE = Order(UNASKED, "close", "the program ended without landing; call land(), or use `with`")


def portable(error: CoaxialError) -> CoaxialError:
    """As its nearest general kind, since one with arguments of its own cannot be unpickled."""
    kinds = FlightError, InputError, RefusedError, LinkError, CoaxialError
    return next(kind for kind in kinds if isinstance(error, kind))(str(error))
