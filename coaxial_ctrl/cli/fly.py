"""coaxial fly"""

import shlex
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import confirmed, print_json, show, table, tell
from coaxial_ctrl.cli.view import View
from coaxial_ctrl.record.summary import CURVED_NOTE, SUMMARY_LABELS, Summary, shown

if TYPE_CHECKING:
    from coaxial_ctrl.launch.fly import Options


def fly(
    mission: o.Mission,
    px4: o.Px4 = None,
    connect: o.Connect = None,
    hitl: o.Hitl = None,
    controller: o.AnyController = None,
    route: o.RouteOption = Route.RATE,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    settings: o.Settings = None,
    seed: o.Seed = 1,
    out: o.Flights = Path("flights"),
    json: o.Json = False,
    speed: o.Speed = None,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    real_aircraft: o.RealAircraft = False,
    accept_no_rescue: Annotated[
        bool, typer.Option("--accept-no-rescue", help="Allow route direct on a real aircraft.")
    ] = False,
    allow_unstable: o.AllowUnstable = False,
    share: o.Share = None,
    first: o.From = None,
) -> None:
    """Fly a mission. With no link option, on the built-in autopilot.

    \b
    coaxial fly square --scenario paper-wind
    coaxial fly survey.plan --px4 /opt/px4 --controller indi-sync
    coaxial fly survey.plan --from 5
    coaxial fly path.csv --scenario mocap
    coaxial fly onboard --connect udpin:14540
    coaxial fly square --set k_delta=0.05 --set link_delay_ms=20 --json
    coaxial fly hover --connect /dev/ttyAMA0,921600 --vehicle mine.yaml
    """
    from coaxial_ctrl.launch import fly as launch
    from coaxial_ctrl.launch.configuration import load_configuration, starting_at
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import Target

    target, changes = Target(px4, connect, hitl, system, speed, wait_s, share or None), parse_settings(settings)
    options = launch.Options(out, allow_direct=accept_no_rescue, allow_unstable=allow_unstable)
    load = partial(
        load_configuration,
        vehicle=vehicle,
        scenario=scenario,
        law=controller,
        route=route,
        seed=seed,
        settings=changes,
        plant=plant,
    )
    if is_onboard(mission):
        run = partial(launch.fly_onboard, load, target, first=first)
        watch_flight("Onboard mission", run, options, real_aircraft, json)
    else:
        config = starting_at(load(mission), first)
        watch_flight(
            f"{config.mission.name}, {config.controller}",
            partial(launch.fly, config, target),
            options,
            real_aircraft,
            json,
        )


def is_onboard(mission: str) -> bool:
    return mission.lower() == "onboard" and not Path(mission).is_file()


def summary_table(summary: dict[str, Any]) -> str:
    rows = ((label, shown(summary, key)) for key, (label, _) in SUMMARY_LABELS.items() if shown(summary, key) != "-")
    return table(rows) + f"\n\n{CURVED_NOTE}" * bool(summary["curved"])


def watch_flight(
    title: str, run: Callable[["Options"], Summary], options: "Options", real_aircraft: bool, json: bool
) -> None:
    with View(title) as view:
        summary = run(replace(options, watcher=view, confirm=partial(confirmed, real_aircraft))).as_json()
    folder = Path(summary["log"]).parent
    (tell if json else show)(f"\n{summary_table(summary)}\n\nFor plots: coaxial report {shlex.quote(str(folder))}")
    if json:
        print_json(summary)
    raise typer.Exit(0 if summary["outcome"] == "completed" else 1)
