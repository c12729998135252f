"""coaxial sweep"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import progress_bar, show
from coaxial_ctrl.signals import Law


def sweep(
    over: Annotated[
        list[str],
        typer.Option(
            metavar="KEY=VALUES",
            help="A key to vary, and its values as A,B,C or FIRST:LAST:COUNT[:log]. Give it once or twice.",
        ),
    ],
    mission: o.Mission = "square",
    controller: o.HeadlessController = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    script: o.Script = None,
    settings: o.Settings = None,
    seed: o.Seed = 1,
    metric: Annotated[
        str | None, typer.Option(help="The column to map. [default: d_ave_m, or a_ave_deg for a script]")
    ] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="How many flights run at once. [default: all cores]")
    ] = None,
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for results.csv and map.png. Run again to resume.")
    ] = Path("sweep"),
) -> None:
    """Fly headless over a grid of one or two settings.

    \b
    coaxial sweep --over k_delta=0.01:0.3:12:log --over link_delay_ms=0:50:11 --scenario paper-wind
    coaxial sweep --over moment_scale=0.4,0.7,1,1.5 --script roll-moment --out sweep-zeta
    """
    from coaxial_base.files.schema import suggest
    from coaxial_ctrl.experiments import sweep as sweeps
    from coaxial_ctrl.launch.configuration import is_gain, load_configuration, parse_settings
    from coaxial_ctrl.launch.simulation import tell_of_drawn_aircraft
    from coaxial_ctrl.mission.script import load_script

    metric = metric or ("a_ave_deg" if script else "d_ave_m")
    if metric not in sweeps.METRICS:
        raise InputError(f"--metric {metric}: no such column. {suggest(metric, sweeps.METRICS)}")
    axes, changes, gains = [sweeps.Axis.parse(text) for text in over], parse_settings(settings), {}
    if laws := next((axis for axis in axes if axis.is_law), None):
        if controller:
            raise InputError(f"--controller {controller} and --over {laws.key} both choose the law. Drop one of them.")
        gains = {key: changes.pop(key) for key in list(changes) if is_gain(key)}
    config = load_configuration(mission, vehicle, scenario, controller, seed=seed, settings=changes, plant=plant)
    if config.law is Law.PX4:
        raise InputError("a sweep is headless, so PX4 cannot fly it. Choose another --controller.")
    grid = sweeps.Sweep(config, axes, load_script(script) if script else None, gains)
    grid.check()
    tell_of_drawn_aircraft(config)
    with progress_bar("flights", grid.size) as progress:
        results = grid.write(out, workers, progress)
    sweeps.plot(grid, results, metric, out / "map.png")
    show(f"{results}\n{out / 'map.png'}")
