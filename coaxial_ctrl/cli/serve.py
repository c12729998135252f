"""coaxial serve"""

import sys
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.fly import is_onboard
from coaxial_ctrl.cli.output import confirmed, print_json
from coaxial_ctrl.cli.view import View
from coaxial_ctrl.record.summary import Summary, shown


def serve(
    mission: Annotated[
        str | None,
        typer.Argument(help="As for `fly`, or `onboard`. Without one, it holds its place or follows setpoints."),
    ] = None,
    px4: o.Px4 = None,
    connect: o.Connect = None,
    hitl: o.Hitl = None,
    controller: o.HeadlessController = None,
    route: o.RouteOption = Route.RATE,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    settings: o.Settings = None,
    seed: o.Seed = 1,
    out: o.Flights = Path("flights"),
    json: Annotated[
        bool, typer.Option("--json", help="Print one line of JSON for each flight, and all else on standard error.")
    ] = False,
    speed: o.Speed = None,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    real_aircraft: o.RealAircraft = False,
    allow_unstable: o.AllowUnstable = False,
    share: o.Share = None,
    first: o.From = None,
    keep_gb: Annotated[
        float | None,
        typer.Option(min=0, help="Delete the oldest logs in --out beyond so many gigabytes. [default: delete none]"),
    ] = None,
) -> None:
    """Stay running as a flight mode: fly whenever somebody selects Offboard, and never arm.

    \b
    coaxial serve --connect /dev/ttyAMA0,921600 --vehicle mine.yaml
    coaxial serve onboard --connect udpin:14540
    coaxial serve square --px4 /opt/px4
    coaxial serve --px4 /opt/px4 --share udpout:14540 --set fence.radius_m=50
    """
    from coaxial_ctrl.launch import serve as launch
    from coaxial_ctrl.launch.configuration import load_configuration, starting_at
    from coaxial_ctrl.launch.fly import Options
    from coaxial_ctrl.launch.served_mission import without_mission
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import GROUND_STATION, Target

    if not (connect or hitl):  # a simulation keeps to the wall clock, and somebody must be able to arm it
        speed, share = speed or 1.0, share or (None if px4 else [GROUND_STATION])
    target = Target(px4, connect, hitl, system, speed, wait_s, share or None)
    load = partial(
        load_configuration,
        vehicle=vehicle,
        scenario=scenario,
        law=controller,
        route=route,
        seed=seed,
        settings=parse_settings(settings),
        plant=plant,
    )
    if first is not None and not mission:
        raise InputError(f"--from {first}: needs a mission. Name one, or `onboard`.")
    onboard = (lambda stored: starting_at(load(stored), first)) if mission and is_onboard(mission) else None
    config = starting_at(load(mission), first) if mission and not onboard else without_mission(load)
    with View(f"{mission or 'Offboard'}, {config.controller}") as view, suppress(KeyboardInterrupt):
        service = launch.Service(config, bool(mission), onboard, keep_gb, partial(_report, view, json))
        options = Options(out, view, partial(confirmed, real_aircraft), allow_unstable=allow_unstable)
        launch.serve(service, target, options)


def _report(view: View, json: bool, flight: Summary) -> None:
    summary = flight.as_json()
    outcome = summary["outcome"] + f" ({summary['reason']})" * bool(summary["reason"])
    view.event(f"flight {outcome}", warning=summary["outcome"] != "completed")
    figures = f"mean error {shown(summary, 'd_ave_m')}, most tilt {shown(summary, 'max_tilt_deg')}"
    view.event(f"{figures}; the log is in {Path(summary['log']).parent}")
    if json:
        print_json(summary)
        sys.stdout.flush()
