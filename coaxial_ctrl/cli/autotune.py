"""coaxial autotune"""

import shlex
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from coaxial_base.errors import InputError
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.fly import summary_table
from coaxial_ctrl.cli.output import confirmed, print_json, show, table, tell
from coaxial_ctrl.cli.view import View


def autotune(
    write: Annotated[Path, typer.Option(metavar="FILE", help="The vehicle file to write.")] = Path("tuned.yaml"),
    vehicle: o.Vehicle = "reference",
    px4: o.Px4 = None,
    connect: o.Connect = None,
    hitl: o.Hitl = None,
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    altitude_m: Annotated[float, typer.Option(min=1, max=100, help="The altitude of the hover.")] = 4.0,
    fence: Annotated[
        str | None,
        typer.Option(
            metavar="MISSION",
            help="Keep to this mission's fence. Speed runs on a real aircraft need one. [default: 15 m around]",
        ),
    ] = None,
    settings: o.Settings = None,
    seed: o.Seed = 1,
    out: o.Flights = Path("flights"),
    json: o.Json = False,
    speed: o.Speed = None,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    real_aircraft: o.RealAircraft = False,
    share: o.Share = None,
) -> None:
    """Learn an aircraft from a rough guess in one flight, try the tuned laws on it, and write its vehicle file.

    \b
    coaxial autotune --vehicle hobby-guess --plant hobby --scenario field --write tuned.yaml
    coaxial autotune --vehicle vehicle.yaml --write tuned-in-simulation.yaml
    coaxial autotune --vehicle vehicle.yaml --connect /dev/ttyAMA0,921600 --write tuned-on-aircraft.yaml
    """
    from coaxial_ctrl.bench.parameter_changes import difference_rows
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import flight_on, tell_of_idle
    from coaxial_ctrl.launch.fly import Options
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import Target
    from coaxial_ctrl.tuning import autotune as tuning
    from coaxial_ctrl.tuning.parameters import as_json, parameter_rows

    target = Target(px4, connect, hitl, system, speed, wait_s, share or None)
    changes = parse_settings(settings)
    config = load_configuration(fence or "hover", vehicle, scenario, seed=seed, settings=changes, plant=plant)
    config = tell_of_idle(config, flight_on(target), scripted=True, autotunes=True)
    fenced = fence is not None or any(tuning.is_fence_key(key) for key in changes)
    config = replace(config, mission=tuning.hover_for_autotune(config.mission, altitude_m, fenced))
    with View(f"Autotune of {config.vehicle.name}") as view:
        tuned = tuning.autotune(config, target, Options(out, view, partial(confirmed, real_aircraft)), write, fenced)

    summary, say = tuned.summary.as_json(), tell if json else show
    say(f"\n{summary_table(summary)}\n")
    saved = tuned.saved
    if tuned.vehicle and saved:
        say(f"{table(parameter_rows(tuned.learnt))}\n\n{table(difference_rows(tuned.parameters))}\n")
        link = f"--connect {shlex.quote(connect or hitl or '')} " if target.wall_clock else ""
        apply = (
            f"Give PX4 these parameters: coaxial params apply {link}--vehicle {shlex.quote(str(saved.path or write))}"
        )
        if saved.problem:
            tell(f"error: {write}: cannot be written: {saved.problem}.")
        if saved.path:
            say(f"Wrote {saved.path}{' instead' * bool(saved.problem)}, which flies {tuned.vehicle.control.law}.")
        else:
            say(f"No disk took the vehicle file. Save these lines as {write}:\n\n{saved.text}")
        say(apply if link else "A simulation that coaxial starts gets these parameters by itself.")
        if tuned.vehicle.learnt_on == "simulation":
            say("It was learnt in simulation, so a real aircraft will not fly it. Autotune there, from your guess.")
        if not (connect or plant or config.vehicle.is_guess):
            say("--vehicle is no guess, so it was simulated as it is written. To rehearse on another, give --plant.")
    else:
        say(f"{write} was not written.")
    for remark in tuned.remarks:
        say(remark)
    if tuned.page:
        say(f"Responses, margins, trim and vibration: {tuned.page}")
    if json:
        written: dict[str, Any] = {
            "vehicle": saved and saved.path and str(saved.path),
            "vehicle_text": saved and saved.text,
            "law": tuned.vehicle and tuned.vehicle.control.law,
            "learnt_on": tuned.vehicle and tuned.vehicle.learnt_on,
        }
        parameters = {change.name: change.needed for change in tuned.parameters}
        written |= {"parameters": as_json(tuned.learnt), "remarks": tuned.remarks}
        print_json(summary | written | {"page": tuned.page and str(tuned.page), "px4_parameters": parameters})
    if saved and saved.problem:
        raise typer.Exit(InputError.exit_status)
    raise typer.Exit(0 if saved and summary["outcome"] == "completed" else 1)
