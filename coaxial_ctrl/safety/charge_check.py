"""Preflight's check that the charge on board will see the plan to its end."""

from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.planning import charge
from coaxial_ctrl.safety.checks import Preflight

_NAME = "charge"
_ANY_PACK_S = 180.0  # about an autotune, which a pack that is worth flying lasts


def check_charge(result: Preflight, on_board: float | None) -> None:
    """Of `result.plan`, in still air, as nothing tells the wind before take-off. An unreported pack counts as full."""
    if not (plan := result.plan):
        return
    if not (budget := charge.budget(plan, result.vehicle, 1.0 if on_board is None else on_board)):
        if result.identity.platform is Platform.AIRCRAFT and plan.duration_s > _ANY_PACK_S:
            detail = f"may not last for {plan.duration_s / 60:.0f} min, and {charge.UNBUDGETED}"
            result.add(_NAME, False, detail, charge.UNBUDGETED_CURE, "warning")
        return
    detail = budget.problem or f"in still air the mission takes {budget}, and leaves {budget.at_end:.0%}"
    result.add(_NAME, not budget.problem, detail, charge.SHORT_CURE, "warning")
    if problem := charge.sag_problem(result.vehicle, budget):
        result.add("thrust", False, problem, charge.SAG_CURE, "warning")
