"""Preflight's check of PX4's Return on low flight time, which is on by default on a board with v1.15."""

from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.airframe import FAILSAFE_HOLD_S, NOTHING_ON_LOW_TIME, RETURN_MARGIN_S, RETURN_ON_LOW_TIME
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.link.connection import RETRY_S, Link
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.safety.checks import Preflight

NAME = "COM_FLTT_LOW_ACT"
_RETURN_S = 60.0  # about what PX4 reckons for its climb to 30 m and the descent from there
_NONE_LEFT_S = 1  # as PX4 reports zero, since 0 stands for unknown
_HOLDS_BEFORE = (1, 16, 0)  # older PX4 holds before every failsafe, even before one that is switched off


def check_flight_time(result: Preflight, link: Link) -> None:
    if result.parameters.get("EKF2_GPS_CTRL") == 0:
        return  # without a GPS it has no home to return to
    action, identity = result.parameters.get(NAME), result.identity
    if action == NOTHING_ON_LOW_TIME and identity.is_px4 and identity.version < _HOLDS_BEFORE:
        detail = f"is 0, so this PX4 takes over for {FAILSAFE_HOLD_S:g} s each time that it finds the time left short"
        result.add(NAME, False, detail, "Set it to 1, for a warning only.", "warning")
    if action != RETURN_ON_LOW_TIME:
        return
    values, left_s = read_parameters(link, ["RTL_TIME_MARGIN", "BAT1_CAPACITY"]), _time_left_s(link)
    reserve_s = values.get("RTL_TIME_MARGIN", RETURN_MARGIN_S) + _RETURN_S
    mission_s = result.plan.duration_s if result.plan else 0.0
    if reserve_s < 0:
        detail = "is Return, which never happens while RTL_TIME_MARGIN is negative, as for a simulated battery"
        result.add(NAME, False, detail, f"On an aircraft, set RTL_TIME_MARGIN to {RETURN_MARGIN_S}.", "warning")
    elif left_s == _NONE_LEFT_S:
        detail = "is Return, and PX4 takes this battery to have no time left, so it would return at lift-off"
        result.add(NAME, False, detail, "Set it to 1, for a warning only.")
    elif result.identity.platform is Platform.AIRCRAFT and (left_s or values.get("BAT1_CAPACITY", 1) > 0):
        detail = f"is Return, so PX4 ends a flight with about {reserve_s:.0f} s of battery left"
        detail += f", and it reckons on {left_s} s now" if left_s else ""
        cure = "For a small pack, lower RTL_TIME_MARGIN, or set it to 1 for a warning only."
        result.add(NAME, left_s > mission_s + reserve_s, detail, cure, "warning")


def _time_left_s(link: Link) -> int:
    kind, latest = mav.MAVLINK_MSG_ID_BATTERY_STATUS, link.telemetry.latest
    if kind not in latest:
        link.send_command(mav.MAV_CMD_REQUEST_MESSAGE, kind)
    return int(latest[kind].time_remaining) if link.wait(lambda: kind in latest, RETRY_S) else 0
