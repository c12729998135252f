"""coaxial tune"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.files.text import write_new
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell


def tune(
    vehicle: o.Vehicle = "reference",
    delay_ms: o.DelayMs = None,
    gain_margin_db: Annotated[
        float, typer.Option(min=1, max=20, help="The gain margin to reach, both up and down.")
    ] = 6.0,
    phase_margin_deg: Annotated[
        float, typer.Option(min=5, max=70, help="The phase margin to reach, at the actuators.")
    ] = 25.0,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the vehicle with these gains.")] = None,
    settings: o.Settings = None,
    json: o.Json = False,
) -> None:
    """Find the gains of indi, indi-sync and PX4's fallback from a vehicle file and a link delay.

    \b
    coaxial tune --vehicle small
    coaxial tune --vehicle mine.yaml --delay-ms 12 --out tuned.yaml
    """
    from coaxial_base.files.tree import yaml_text
    from coaxial_ctrl.design.gain_sets import best_gain_sets, plain_gain_sets
    from coaxial_ctrl.design.gains import Targets
    from coaxial_ctrl.experiments.stability import hover_model, margin_rows
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import Use, tell_of_idle
    from coaxial_ctrl.launch.settings import parse_settings

    config = tell_of_idle(load_configuration(vehicle=vehicle, settings=parse_settings(settings)), Use.TUNING)
    find = best_gain_sets if config.vehicle.disc else plain_gain_sets
    sets = find(config.vehicle, hover_model(config, delay_ms).delay_s, Targets(gain_margin_db, phase_margin_deg))
    gains, margins = sets.gain_keys(), sets.margins()
    heading = (
        f"Tuned for a delay of {sets.delay_s * 1000:g} ms, to {gain_margin_db:g} dB and {phase_margin_deg:g} degrees."
    )
    if out:
        keys = sets.vehicle.stated_keys() | gains if config.vehicle.is_guess else sets.vehicle_keys()
        write_new(out, f"# {heading}\n" + yaml_text(keys))
    (tell if json else show)(f"{heading}\n\n{yaml_text(gains)}\n{table(margin_rows(margins))}")
    if json:
        print_json(gains | {"delay_ms": sets.delay_s * 1000, "margins": margins})
