"""coaxial sweep"""

import os
from collections.abc import Callable
from pathlib import Path
from time import monotonic
from typing import Annotated

import typer

from coaxial_base import compiled
from coaxial_base.errors import InputError
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import progress_bar, show, table, tell

_USUAL_COUNT = 20  # the mean is then known to about a quarter of the spread
_LONG_S = 20.0
_COMPILED_GAIN = 10  # side by side, a sweep's squares gain 10 on `reference` and 13 on `hobby`


def sweep(
    over: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=VALUES",
            help="A key of --set, or seed, controller, plant, vehicle, scenario or mission, "
            "and its values as A,B,C or FIRST:LAST:COUNT[:log]. May be repeated.",
        ),
    ] = None,
    draw: Annotated[
        list[str] | None,
        typer.Option(
            metavar="KEY=DISTRIBUTION",
            help="A key to draw for each flight, from normal(MEAN,SD) or uniform(LOW,HIGH). May be repeated.",
        ),
    ] = None,
    count: Annotated[
        int | None,
        typer.Option(
            min=1, help=f"Flights at each point, each with its seed. [default: 1, or {_USUAL_COUNT} with --draw]"
        ),
    ] = None,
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
    """Fly headless over a grid of settings, with random draws at each point.

    \b
    coaxial sweep --over k_delta=0.01:0.3:12:log --over link_delay_ms=0:50:11 --scenario paper-wind
    coaxial sweep --over moment_scale=0.4,0.7,1,1.5 --script roll-moment --out sweep-zeta
    coaxial sweep --over controller=indi,ndi --draw "mass_scale=normal(1,0.1)" --count 30 --out sweep-mass
    """
    from coaxial_base.files.schema import suggest
    from coaxial_ctrl.experiments import sweep_folder, sweep_summary
    from coaxial_ctrl.experiments.parallel import cores
    from coaxial_ctrl.experiments.sweep import METRICS, Axis, Draw, Sweep
    from coaxial_ctrl.launch.settings import parse_settings, sets_law
    from coaxial_ctrl.launch.simulation import tell_of_drawn_aircraft
    from coaxial_ctrl.mission.script import load_script

    metric = metric or ("a_ave_deg" if script else "d_ave_m")
    if metric not in METRICS:
        raise InputError(f"--metric {metric}: no such column. {suggest(metric, METRICS)}")
    if not (over or draw or count):
        raise InputError("a sweep needs something to vary. Give --over, --draw or --count.")
    axes, draws = [Axis.parse(text) for text in over or ()], [Draw.parse(text) for text in draw or ()]
    options = {"controller": controller, "plant": plant, "vehicle": vehicle, "scenario": scenario, "mission": mission}
    for axis in axes:
        is_law = sets_law(axis.key, axis.values[0]) and ":" not in (controller or "")  # ours serves a user's law
        name = "controller" if is_law else axis.key.lower()
        if options.get(name) not in (None, {"vehicle": "reference", "scenario": "calm", "mission": "square"}.get(name)):
            given, what = f"--{name} " * (name != "mission") + str(options[name]), name.replace("controller", "law")
            raise InputError(f"{given} and --over {axis.key} both choose the {what}. Drop one of them.")
    steps, count = load_script(script) if script else None, count or (_USUAL_COUNT if draws else 1)
    grid = Sweep.load(options | {"seed": seed}, parse_settings(settings), axes, steps, draws, count)
    for config in grid.configs:
        tell_of_drawn_aircraft(config)
    with progress_bar("flights", grid.size) as progress:
        has_class = any(config.own_law or config.plant.user_class or config.plant.jsbsim for config in grid.configs)
        progress = progress if compiled.IN_USE else with_advice(progress, grid.size, workers or cores(), has_class)
        results = sweep_folder.write(grid, out, workers, progress)
    points = sweep_summary.read_points(grid, results, metric)
    show(table(sweep_summary.summary_rows(grid, points, metric)))
    sweep_summary.plot(grid, points, metric, out / "map.png")
    show(f"\n{results}\n{out / 'map.png'}")


def with_advice(progress: Callable[[int], None], size: int, workers: int, has_class: bool) -> Callable[[int], None]:
    """Says once what compiling would gain, when the first flights show that this will take long."""
    begun: list[tuple[int, float]] = []
    is_told = False

    def advised(done: int) -> None:
        nonlocal is_told
        progress(done)
        begun[:] = begun or [(done, monotonic())]
        ((first, start_s),) = begun
        if is_told or done - first < workers:
            return
        if (left_s := (monotonic() - start_s) / (done - first) * (size - done)) > _LONG_S:
            is_told = True
            gain = f"about {_COMPILED_GAIN} times as fast: {_duration(left_s / _COMPILED_GAIN)}"
            gain = f"up to {_COMPILED_GAIN} times as fast, but your law or plant would not" if has_class else gain
            cure = "Unset COAXIAL_PLAIN, run" if os.environ.get("COAXIAL_PLAIN") else "Run"
            tell(
                f"note: about {_duration(left_s)} to go on plain Python. Compiled, our code would be {gain}. "
                f"{cure} `make compile` once in the source folder, and then this command to resume."
            )

    return advised


def _duration(time_s: float) -> str:
    return (
        f"{time_s:.0f} s" if time_s < 120 else f"{time_s / 60:.0f} min" if time_s < 7200 else f"{time_s / 3600:.1f} h"
    )
