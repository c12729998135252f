"""Preflight's check that a mission planned above sea level starts from the ground that it was planned for."""

from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.safety.checks import Preflight

_SAME_M = 5.0  # an ordinary GPS and a planner's terrain data differ by a few metres on the same spot


def check_ground(result: Preflight, mission: Mission, here_amsl_m: float) -> None:
    """Its heights are flown above the take-off point, so they all move with that."""
    if (planned_m := mission.ground_amsl_m) is None:
        return
    off_m = here_amsl_m - planned_m
    detail = f"the mission was planned from {planned_m:.0f} m above sea level, and PX4 stands at {here_amsl_m:.0f} m"
    if not (same := abs(off_m) <= _SAME_M):
        detail += f", so all of it will be flown {abs(off_m):.0f} m {'higher' if off_m > 0 else 'lower'} than planned"
    result.add("ground", same, detail, "Take off from the planned home, or plan it again from here.", "warning")
