"""coaxial stability"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell
from coaxial_ctrl.signals import Law


def stability(
    delay_samples: Annotated[int, typer.Option(min=1, max=100, help="m: the derivative's delay.")] = 5,
    period: Annotated[float, typer.Option(min=1e-4, max=1, help="T: the sampling period in seconds.")] = 0.02,
    plant_pole: Annotated[float, typer.Option(min=-200, max=200, help="f in x' = f x + g u.")] = 0.5,
    gain: Annotated[float, typer.Option(min=1e-3, max=1000, help="k: the loop's gain.")] = 11.0,
    k_delta: Annotated[
        float | None, typer.Option(min=1e-4, max=2, help="The incremental gain. [default: 0.1, or the vehicle's]")
    ] = None,
    vehicle: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="Analyse the loop that flies on this vehicle instead.")
    ] = None,
    controller: o.OurController = None,
    route: o.RouteOption = Route.RATE,
    delay_ms: o.DelayMs = None,
    settings: o.Settings = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Root locus, Bode and Nyquist as a .png, .svg or .pdf.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Poles, margins and the stable k_delta interval: of the paper's section 4.1, or of a vehicle.

    \b
    coaxial stability --delay-samples 5 --period 0.02 --plant-pole 0.5 --gain 11 --k-delta 0.1
    coaxial stability --vehicle reference --delay-ms 20 --plot margins.png
    """
    from coaxial_ctrl.design.gains import loop_gains
    from coaxial_ctrl.design.linear import AXES
    from coaxial_ctrl.design.margins import OpenLoop
    from coaxial_ctrl.experiments import siso
    from coaxial_ctrl.experiments import stability as flying
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import Use, tell_of_idle
    from coaxial_ctrl.launch.settings import parse_settings

    loop: OpenLoop
    if vehicle:
        if controller is Law.PX4:
            raise InputError("`coaxial tune` shows the margins of PX4's own loops. Choose another --controller.")
        changes = parse_settings(settings) | ({"k_delta": k_delta} if k_delta else {})
        controller = controller or (Law.INDI if k_delta else None)
        config = load_configuration(vehicle=vehicle, law=controller, route=route, settings=changes)
        model = flying.hover_model(tell_of_idle(config, Use.MARGINS), delay_ms)
        result, gains = flying.analyse(model), loop_gains(model)
        axis = AXES.index(result["weakest_axis"])
        family, k_delta, loop = (
            flying.family(model, gains, axis),
            gains.k_delta[min(axis, 2)],
            model.loop(gains, axis),
        )
        lines = [f"{model.law} at a delay of {result['delay_ms']:g} ms\n", table(flying.margin_rows(result["axes"]))]
    else:
        if settings or delay_ms is not None:
            raise InputError("--set and --delay-ms describe a vehicle. Add --vehicle, or drop them.")
        family, k_delta = siso.PaperSystem(delay_samples, period, plant_pole, gain).loop, k_delta or 0.1
        loop = family(k_delta)
        result = siso.describe(loop) | {"k_delta_range": siso.stable_range(family)}
        lines = [table(flying.margin_rows({f"k_delta {k_delta:g}": result})), ""]
        for kind in ("open", "closed"):
            poles = (f"{x:.3f}" + f" +/- {y:.3f}i" * (y > 0) for x, y in result[f"{kind}_loop_poles"] if y >= 0)
            lines.append(f"{kind.title()}-loop poles: {', '.join(poles)}")
    if not vehicle or model.law is Law.INDI:
        span = result["k_delta_range"]
        lines.append("\nStable for k_delta from {:.4f} to {:.4f}".format(*span) if span else "\nNo k_delta is stable.")
    if all(best := result.get("recommended_k_delta") or [None]):
        lines.append(f"Recommended k_delta (roll, pitch, yaw): {best}")
    if plot:
        from coaxial_ctrl.experiments.loop_plots import stability_figure
        from coaxial_ctrl.reports.figures import save

        save(stability_figure(result.get("weakest_axis", "Eq. 28"), loop, family, k_delta), plot)
    (tell if json else show)("\n".join(lines))
    if json:
        print_json(result)
