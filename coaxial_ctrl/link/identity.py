"""What is at the other end: which firmware, and whether it can hurt anybody."""

from typing import NamedTuple

from coaxial_base.errors import LinkError, RefusedError
from coaxial_base.mavlink.messages import (
    BUILT_IN_UID,
    Message,
    firmware_version,
    framing_problem,
    is_desktop_build,
    mav,
)
from coaxial_base.px4.platforms import Platform
from coaxial_base.units import Place
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.telemetry import Telemetry

_DEAF = ". Check the wire towards it. On three wires, set that link's MAV_n_FLOW_CTRL to 0"


class Identity(NamedTuple):
    platform: Platform
    is_px4: bool
    version: tuple[int, int, int]
    released: bool
    uid: int

    def __str__(self) -> str:
        if self.platform is Platform.BUILT_IN:
            return "built-in"
        name = "PX4" if self.is_px4 else "another autopilot"
        where = "" if self.platform is Platform.AIRCRAFT else f" {self.platform[:4].upper()}"
        return f"{name} v{'.'.join(map(str, self.version))}{'' if self.released else '-dev'}{where}"


def identify(link: Link) -> Identity:
    """Whatever does not prove that it is simulated counts as a real aircraft."""
    reply = _only_version(link)
    if bytes(reply.uid2).startswith(BUILT_IN_UID):
        platform = Platform.BUILT_IN
    elif link.telemetry.hitl:
        platform = Platform.HITL_ON_HOST if is_desktop_build(reply) else Platform.HITL
    else:
        platform = Platform.SITL if is_desktop_build(reply) else Platform.AIRCRAFT
    is_px4 = link.telemetry.latest[mav.MAVLINK_MSG_ID_HEARTBEAT].autopilot == mav.MAV_AUTOPILOT_PX4
    return Identity(platform, is_px4, *firmware_version(reply), reply.uid)


def _only_version(link: Link) -> Message:
    """Behind a router, two autopilots with one system id share an address too. Both answer, though."""
    kind = mav.MAVLINK_MSG_ID_AUTOPILOT_VERSION
    replies: list[Message] = []
    if not (first := link.request(kind)):
        problem = framing_problem(link.telemetry.latest[mav.MAVLINK_MSG_ID_HEARTBEAT])
        raise LinkError(f"the autopilot is heard, but does not answer{f': {problem}' if problem else _DEAF}.")
    link.handlers[kind] = replies.append
    try:
        for _ in range(3):
            link.send_command(mav.MAV_CMD_REQUEST_MESSAGE, kind)
            link.pause(0.1)
    finally:
        del link.handlers[kind]
    if any(reply.uid != first.uid for reply in replies):
        raise RefusedError(
            f"two autopilots answer as system {link.system}, and one may be a real aircraft. "
            "Stop one, or give each its own MAV_SYS_ID."
        )
    return first


def insist_unchanged(link: Link, identity: Identity) -> None:
    """After a wait for the user, in which a cable may have been moved."""
    if (now := identify(link)) != identity:
        raise RefusedError(f"{identity} was checked, but now another answers: {now}. Run the command again.")


def read_origin(link: Link) -> Place | None:
    """Where the autopilot's local frame is tied to the Earth."""
    link.request(mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
    return known_origin(link.telemetry)


def known_origin(telemetry: Telemetry) -> Place | None:
    reply = telemetry.latest.get(mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)
    return Place(reply.latitude * 1e-7, reply.longitude * 1e-7, reply.altitude * 1e-3) if reply else None


def lend_origin(link: Link, place: Place) -> None:
    """For an estimator on motion capture, which has no origin until it is told one."""
    latitude_deg, longitude_deg, altitude_m = place
    link.send.set_gps_global_origin_send(
        link.system, round(latitude_deg * 1e7), round(longitude_deg * 1e7), round(altitude_m * 1000)
    )
    link.pause(2.0)  # for PX4 to set its home from it
