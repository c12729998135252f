"""coaxial tune"""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from coaxial_base.files.text import write_new
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell
from coaxial_ctrl.cli.stability import margin_rows
from coaxial_ctrl.values import Law


def tune(
    vehicle: o.Vehicle = "reference",
    delay_ms: o.DelayMs = None,
    gain_margin_db: Annotated[float, typer.Option(min=1, max=20, help="Wanted both up and down.")] = 6.0,
    phase_margin_deg: Annotated[float, typer.Option(min=5, max=70, help="Wanted at the actuators.")] = 25.0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the vehicle with these gains.")] = None,
    settings: o.Settings = None,
    json: o.Json = False,
) -> None:
    """Find every gain, PX4's fallback included, from a vehicle file and a link delay.

    \b
    coaxial tune --vehicle small
    coaxial tune --vehicle mine.yaml --delay-ms 12 --out tuned.yaml
    """
    from coaxial_base.files.tree import yaml_text
    from coaxial_ctrl.analysis.stability import hover_model
    from coaxial_ctrl.control import tuning
    from coaxial_ctrl.control.linear import AXES
    from coaxial_ctrl.launch.setup import load_setup, parse_settings

    setup = load_setup(vehicle=vehicle, settings=parse_settings(settings))
    fallback = tuning.tune_px4(setup.vehicle)
    base = replace(hover_model(setup, delay_ms), px4_rate_p=fallback.rate_p)
    gains: dict[str, dict[str, Any]] = {}
    margins: dict[str, dict[str, Any]] = {}
    for key, law in (("gains", Law.INDI), ("sync_gains", Law.INDI_SYNC)):
        model = replace(base, law=law)
        found = tuning.tune(model, tuning.Targets(gain_margin_db, phase_margin_deg))
        gains[key] = {name: list(gain) for name, gain in found._asdict().items() if any(gain)}
        margins |= {f"{law} {axis}": m._asdict() for axis, m in model.margins(found).items()}
    gains["px4_gains"] = {name: list(gain) for name, gain in fallback._asdict().items()}
    for axis, pair in enumerate(zip(*fallback, strict=True)):
        margins[f"PX4 {AXES[axis]}"] = tuning.px4_loop(setup.vehicle, axis, *pair).margins()._asdict()
    heading = (
        f"Tuned for a delay of {base.delay_s * 1000:g} ms, to {gain_margin_db:g} dB and {phase_margin_deg:g} degrees."
    )
    if out:
        write_new(out, f"# {heading}\n" + yaml_text(setup.vehicle.model_dump(mode="json", exclude_none=True) | gains))
    (tell if json else show)(f"{heading}\n\n{yaml_text(gains)}\n{table(margin_rows(margins))}")
    if json:
        print_json(gains | {"delay_ms": base.delay_s * 1000, "margins": margins})
