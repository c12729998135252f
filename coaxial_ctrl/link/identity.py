"""What is at the other end: which firmware, and whether it can hurt anybody."""

from typing import NamedTuple

from coaxial_base.airframe import Platform
from coaxial_base.errors import LinkError
from coaxial_base.units import Place
from coaxial_base.wire import BUILT_IN_UID, mav
from coaxial_ctrl.link.connection import Link

# SITL's processor id is part of the text "SIMULATIONID", plus its system id less one.
_SITL_UID = int.from_bytes(b"ONIDLATI", "little")


class Identity(NamedTuple):
    platform: Platform
    is_px4: bool
    version: tuple[int, int, int]
    released: bool

    def __str__(self) -> str:
        if self.platform is Platform.BUILT_IN:
            return "built-in"
        name = "PX4" if self.is_px4 else "another autopilot"
        where = "" if self.platform is Platform.AIRCRAFT else f" {self.platform.upper()}"
        return f"{name} v{'.'.join(map(str, self.version))}{'' if self.released else '-dev'}{where}"


def identify(link: Link) -> Identity:
    """Whatever does not prove that it is simulated counts as a real aircraft."""
    reply = link.request(mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION)
    if reply is None:
        raise LinkError("the autopilot is heard, but does not answer. Check the wire towards it.")
    if bytes(reply.uid2).startswith(BUILT_IN_UID):
        platform = Platform.BUILT_IN
    elif link.telemetry.hitl:
        platform = Platform.HITL
    else:
        platform = Platform.SITL if 0 <= reply.uid - _SITL_UID < 255 else Platform.AIRCRAFT
    major, minor, patch, kind = reply.flight_sw_version.to_bytes(4, "big")
    is_px4 = link.telemetry.latest[mav.MAVLINK_MSG_ID_HEARTBEAT].autopilot == mav.MAV_AUTOPILOT_PX4
    return Identity(platform, is_px4, (major, minor, patch), kind == mav.FIRMWARE_VERSION_TYPE_OFFICIAL)


def read_origin(link: Link) -> Place | None:
    """Where the autopilot's local frame is tied to the Earth."""
    reply = link.request(mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
    return Place(reply.latitude * 1e-7, reply.longitude * 1e-7, reply.altitude * 1e-3) if reply else None
