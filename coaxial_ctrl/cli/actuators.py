"""coaxial actuators"""

import sys
from typing import Annotated

import typer

from coaxial_base.errors import RefusedError
from coaxial_base.kinds import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import confirmed, show


def actuators(
    connect: o.Connect = None,
    px4: o.Px4 = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    props_off: Annotated[
        bool, typer.Option("--props-off", help="State that the propellers are off, and skip the questions.")
    ] = False,
    duration_s: Annotated[float, typer.Option(min=0.2, max=3, help="Of each move.")] = 2.0,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
) -> None:
    """On the bench, with propellers off: move each motor and servo in turn, and say what should be seen.

    \b
    coaxial actuators --connect /dev/ttyACM0 --vehicle mine.yaml
    """
    from coaxial_base.airframe import outputs
    from coaxial_ctrl.flight.actuator_check import moves, run_move
    from coaxial_ctrl.flight.parameter_changes import differences
    from coaxial_ctrl.launch.bench import Target, open_bench
    from coaxial_ctrl.launch.setup import load_setup
    from coaxial_ctrl.link.identity import identify

    if not (connect or px4):
        raise typer.BadParameter("name the flight controller.", param_hint="--connect")
    setup, wrong = load_setup(vehicle=vehicle, plant=plant), []
    with open_bench(setup, Target(px4, connect, system=system, wait_s=wait_s)) as bench:
        link = bench.link
        if unmapped := differences(link, list(outputs(setup.vehicle, Route.RATE, identify(link).platform))):
            names = ", ".join(change.name for change in unmapped)
            raise RefusedError(f"{names}: not mapped as for route `rate`. Run `coaxial params apply` first.")
        if not confirmed(props_off, "The motors are about to turn. Are the PROPELLERS OFF?"):
            raise RefusedError("the motors would turn. Take the propellers off, and pass --props-off.")
        for move in moves(setup.vehicle):
            show(f"{move.name}: you should see that {move.expect}.")
            sys.stdout.flush()
            run_move(link, move, duration_s)
            if props_off:
                show(f"  If not: {move.otherwise}")
            elif not confirmed(False, "  Is that what you saw?"):
                wrong.append(f"{move.name}. {move.otherwise}")
    if wrong:
        raise RefusedError("do not fly until these are right:\n  " + "\n  ".join(wrong))
