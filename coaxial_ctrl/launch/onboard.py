"""The mission and the fence that a ground station has stored on the aircraft."""

from typing import Any, NamedTuple

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.files.tree import Section
from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.current_item import CurrentItem
from coaxial_ctrl.link.missions import download
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.mission.item import Imported, Item
from coaxial_ctrl.mission.items import to_mission
from coaxial_ctrl.safety.preflight import ESTIMATOR_S

SOURCE = "the aircraft's mission"
_POLYGONS = {
    mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION: "keep_in",
    mav.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_EXCLUSION: "keep_out",
}
_CIRCLES = {mav.MAV_CMD_NAV_FENCE_CIRCLE_INCLUSION: "keep_in", mav.MAV_CMD_NAV_FENCE_CIRCLE_EXCLUSION: "keep_out"}


class Onboard(NamedTuple):
    mission: Section
    items: list[int | None]  # the item that each waypoint comes from
    item_count: int

    def current_item(self, link: Link) -> CurrentItem:
        return CurrentItem(link, self.items, self.item_count)


def read_onboard(link: Link, patience_s: float = ESTIMATOR_S) -> Onboard:
    """`patience_s` is for PX4's home position."""
    if not (stored := download(link, mav.MAV_MISSION_TYPE_MISSION)):
        raise InputError("no mission is stored on the aircraft. Upload one from QGroundControl.")
    values = read_parameters(link, ["MPC_XY_CRUISE", "RTL_RETURN_ALT", "GF_MAX_HOR_DIST", "GF_MAX_VER_DIST"])
    fence = _fence(download(link, mav.MAV_MISSION_TYPE_FENCE))
    limits = {"radius_m": values.get("GF_MAX_HOR_DIST"), "ceiling_m": values.get("GF_MAX_VER_DIST")}
    imported = Imported(
        items=[_item(m) for m in stored],
        home=_home(link, patience_s),
        speed_m_s=values.get("MPC_XY_CRUISE"),
        fence=fence | {key: metres for key, metres in limits.items() if metres},
        rally_points=len(download(link, mav.MAV_MISSION_TYPE_RALLY)),
        return_altitude_m=max(values.get("RTL_RETURN_ALT", 30.0), 0.5),
    )
    return Onboard(*to_mission(imported, SOURCE, "Onboard"), len(stored))


def _item(m: Message) -> Item:
    scale = 1.0 if m.frame == mav.MAV_FRAME_MISSION else 1e-7
    place = [float("nan") if abs(value) >= 2**31 - 1 else value * scale for value in (m.x, m.y)]
    params = m.param1, m.param2, m.param3, m.param4, *place, m.z
    return Item(f"{SOURCE}: item {m.seq + 1}", m.seq, m.command, m.frame, params, bool(m.autocontinue))


def _home(link: Link, patience_s: float) -> tuple[float, float, float]:
    deadline_s = link.port.now_s() + patience_s
    while not (home := link.request(mav.MAVLINK_MSG_ID_HOME_POSITION)):
        if link.port.now_s() > deadline_s:
            raise RefusedError("PX4 has no home position, from which its mission counts. Wait for a GPS fix.")
    return home.latitude * 1e-7, home.longitude * 1e-7, home.altitude * 1e-3


def _fence(stored: list[Message]) -> dict[str, Any]:
    zones: dict[str, Any] = {"keep_in": [], "keep_out": []}
    corners: list[dict[str, float]] = []
    for m in stored:
        point = {"latitude_deg": m.x * 1e-7, "longitude_deg": m.y * 1e-7}
        if m.command in _CIRCLES:
            zones[_CIRCLES[m.command]].append({"centre": point, "radius_m": m.param1})
        elif m.command in _POLYGONS:
            corners.append(point)
            if len(corners) >= m.param1:
                zones[_POLYGONS[m.command]].append({"polygon": corners})
                corners = []
    return zones
