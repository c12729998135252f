"""The stability of the loop that really flies on a vehicle, axis by axis."""

import math
from collections.abc import Sequence
from typing import Any

from coaxial_base.px4.platforms import Route
from coaxial_base.units import ZERO
from coaxial_ctrl.design.gains import best_k_delta, loop_gains
from coaxial_ctrl.design.linear import AXES, HoverModel
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.experiments.siso import LoopFamily, describe, stable_range
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.link.streams import INSIDE_PX4_S
from coaxial_ctrl.signals import Law, LoopGains


def hover_model(config: Configuration, delay_ms: float | None) -> HoverModel:
    if delay_ms is None:
        delay_ms = config.vehicle.control.delay_ms
    px4_rate_p = fallback_gains(config.vehicle).rate_p if config.route is Route.RATE else ZERO
    return HoverModel(config.vehicle, config.law, INSIDE_PX4_S if delay_ms is None else delay_ms / 1000, px4_rate_p)


def family(model: HoverModel, gains: LoopGains, axis: int) -> LoopFamily:
    return lambda k_delta: model.loop(gains._replace(k_delta=(k_delta,) * 3), axis)


def analyse(model: HoverModel) -> dict[str, Any]:
    """Each axis under `axes`, and at the top the figures of the weakest."""
    gains = loop_gains(model)
    axes = {name: describe(model.loop(gains, axis)) for axis, name in enumerate(AXES)}
    weakest = min(axes, key=lambda name: model.loop(gains, AXES.index(name)).margins().spare_db)
    result = axes[weakest] | {"weakest_axis": weakest, "k_delta_range": None, "recommended_k_delta": None}
    if model.law is Law.INDI:
        for axis, name in enumerate(AXES[:3]):
            score, best = best_k_delta(model, gains, axis)
            axes[name]["k_delta_range"] = stable_range(family(model, gains, axis))
            axes[name]["recommended_k_delta"] = best if score else None
        ranges = [axes[name]["k_delta_range"] for name in AXES[:3]]
        if all(ranges) and (low := max(r[0] for r in ranges)) < (high := min(r[1] for r in ranges)):
            result["k_delta_range"] = low, high
        result["recommended_k_delta"] = [axes[name]["recommended_k_delta"] for name in AXES[:3]]
    return result | {"delay_ms": model.delay_s * 1000, "gains": gains._asdict(), "axes": axes}


def margin_rows(loops: dict[str, dict[str, Any]]) -> Sequence[tuple[str, ...]]:
    def cell(margins: dict[str, Any], key: str, form: str, at: str = "") -> str:
        if not math.isfinite(margins[key]):
            return "unlimited"
        return form.format(margins[key]) + (f" at {margins[at]:.3g} rad/s" if at else "")

    return [("Loop", "Stable", "Gain margin", "Gain may fall", "Phase margin", "Delay margin")] + [
        (
            name,
            "yes" if m["stable"] else "NO",
            cell(m, "gain_margin_db", "{:.2f} dB", "gain_margin_rad_s"),
            cell(m, "lower_gain_margin_db", "{:.1f} dB") if m["stable"] else "-",
            cell(m, "phase_margin_deg", "{:.1f} deg", "phase_margin_rad_s"),
            cell(m, "delay_margin_s", "{:.3f} s") if m["stable"] else "-",
        )
        for name, m in loops.items()
    ]
