"""What `serve` flies: a mission file, the mission that is stored on the aircraft, or a program's setpoints."""

from collections.abc import Callable
from functools import partial

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.files.tree import Section, as_tree
from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.onboard import Onboard, read_onboard
from coaxial_ctrl.launch.targets import OpenTarget
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.meanwhile import meanwhile
from coaxial_ctrl.link.missions import stored_ids

Loader = Callable[[Section | str], Configuration]
_REPORT_S = 3.0  # PX4 sends MISSION_CURRENT once a second, and one may be lost
_UPLOAD_S = 2.0  # a ground station sends the fence and the rally points after the mission, and we must not cut in


def without_mission(load: Loader) -> Configuration:
    """Its limits are about those of PX4's own Offboard mode, or the vehicle's, and `--set` changes them."""
    speed_m_s, climb_m_s, descent_m_s = load(_hover({})).vehicle.most_speeds_m_s
    limits = {"speed_m_s": speed_m_s, "climb_m_s": min(climb_m_s, 3.0), "descent_m_s": min(descent_m_s, 1.5)}
    return load(_hover(limits | {"acceleration_m_s2": 4.0, "jerk_m_s3": 12.0}))


def _hover(keys: dict[str, float]) -> Section:
    above = {"north_m": 0, "east_m": 0, "altitude_m": 2.0}
    tree: Section = as_tree({"name": "Offboard", "waypoints": [above], **keys}, "serve")
    return tree


class StoredMission:
    """It is read again only when PX4 has a new one, as a ground station cannot upload while we read."""

    def __init__(self, load: Loader, opened: OpenTarget) -> None:
        self._load, self._opened = load, opened
        self._ids: bytes | None = None
        self._read: tuple[Configuration, Onboard] | InputError = InputError("")

    def current(self) -> tuple[Configuration, Onboard]:
        link = self._opened.link
        while (ids := _fresh_ids(link)) != self._ids:
            link.wait(lambda: link.telemetry.armed, _UPLOAD_S)
            if ids == stored_ids(link):
                self._read, self._ids = self._download(link), ids
        if isinstance(self._read, InputError):
            raise InputError(str(self._read))
        return self._read

    def _download(self, link: Link) -> tuple[Configuration, Onboard] | InputError:
        try:
            stored = read_onboard(link, patience_s=0.0)
            return meanwhile(link, self._opened.wall_clock, partial(self._load, stored.mission)), stored
        except InputError as error:
            return error


def _fresh_ids(link: Link) -> bytes | None:
    latest = link.telemetry.latest
    latest.pop(mav.MAVLINK_MSG_ID_MISSION_CURRENT, None)
    if not link.wait(lambda: mav.MAVLINK_MSG_ID_MISSION_CURRENT in latest, _REPORT_S):
        raise RefusedError("the autopilot says nothing of its mission. `onboard` needs PX4.")
    return stored_ids(link)
