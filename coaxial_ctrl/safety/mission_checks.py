"""Preflight's checks of the mission, as it is laid out from where the vehicle stands now."""

import math
from functools import partial

from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.meanwhile import meanwhile
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.board_checks import check_px4_fence
from coaxial_ctrl.safety.charge_check import check_charge
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.flight_time_check import check_flight_time
from coaxial_ctrl.safety.flow_checks import check_reach
from coaxial_ctrl.safety.flow_limits import flow_limits
from coaxial_ctrl.safety.ground_check import check_ground
from coaxial_ctrl.safety.payload_checks import check_payload


def check_mission(result: Preflight, link: Link, mission: Mission | None, wall_clock: bool) -> None:
    """It sets `result.plan`, unless something has failed before."""
    if mission and not result.failures:
        _lay_out(result, link, mission, wall_clock)
    _check_hold(result, link, mission)
    check_flight_time(result, link)
    check_charge(result, link.telemetry.battery)
    check_payload(result, link)


def _lay_out(result: Preflight, link: Link, mission: Mission, wall_clock: bool) -> None:
    frame, vehicle = None, result.vehicle
    if mission.on_earth:
        if not (origin := read_origin(link)):
            indoors = result.parameters.get("EKF2_GPS_CTRL") == 0
            cure = "Without a GPS, give the mission in metres from the take-off." if indoors else "Wait for a GPS fix."
            result.add("mission", False, "PX4 has no global origin", cure)
            return
        north_m, east_m, down_m = result.take_off_ned_m(link.telemetry)
        frame = Frame(origin, north_m, east_m)
        check_ground(result, mission, origin.altitude_amsl_m - down_m)
    first_m = math.hypot(*(frame or Frame(mission.start)).locate(mission.waypoints[0]))
    if result.identity.platform is Platform.AIRCRAFT and first_m > vehicle.safety.max_start_distance_m:
        cure = "Is this the right field? If so, raise safety.max_start_distance_m."
        result.add("mission", False, f"its first waypoint is {first_m:,.0f} m away", cure)
        return
    plan = result.plan = meanwhile(link, wall_clock, partial(Plan, mission, vehicle, frame))
    problem = meanwhile(link, wall_clock, plan.fence_problem)
    detail = problem or f"{plan.distance_m:,.0f} m in about {plan.duration_s:,.0f} s"
    result.add("mission", not problem, detail, "Move the waypoint or the fence.")
    if mission.first_waypoint > 1 and mission.in_metres:
        cure = "Take off where the first flight did."
        result.add("start", False, "the mission's places count from the take-off point", cure, "warning")
    if limits := flow_limits(link.telemetry):
        check_reach(result, plan, limits)
    if result.identity.platform is Platform.AIRCRAFT:
        check_px4_fence(result, plan)


def _check_hold(result: Preflight, link: Link, mission: Mission | None) -> None:
    """Our own return needs no global position, but PX4's Hold does."""
    if result.parameters.get("EKF2_GPS_CTRL") == 0 and not read_origin(link):
        detail = "PX4 has none, so it lands where it would hold or return"
        endings = {"safety.action": result.vehicle.safety.action, "finish": mission and mission.finish}
        holds = " and ".join(key for key, ending in endings.items() if ending == "hold")
        result.add("global position", not holds, detail, f"Set {holds} to land or return.", "warning")
