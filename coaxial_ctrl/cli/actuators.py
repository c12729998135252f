"""coaxial actuators"""

import shlex
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from coaxial_base.errors import RefusedError
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import ask, confirmed, show

if TYPE_CHECKING:
    from coaxial_base.vehicle import Vehicle
    from coaxial_ctrl.bench.actuator_check import Move
    from coaxial_ctrl.bench.rewiring import Findings
    from coaxial_ctrl.link.connection import Link


def actuators(
    connect: o.Connect = None,
    px4: o.Px4 = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    props_off: Annotated[
        bool, typer.Option("--props-off", help="State that the propellers are off, and skip the questions.")
    ] = False,
    write: Annotated[Path, typer.Option(metavar="FILE", help="Where a corrected vehicle file goes.")] = Path(
        "rewired.yaml"
    ),
    duration_s: Annotated[float, typer.Option(min=0.2, max=3, help="How long each move lasts.")] = 2.0,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
) -> None:
    """On the bench, with propellers off: move each motor and servo, ask what you saw, and correct the file.

    \b
    coaxial actuators --connect /dev/ttyACM0 --vehicle mine.yaml
    """
    from coaxial_base.files.text import write_new
    from coaxial_base.files.tree import yaml_text
    from coaxial_base.px4.outputs import aircraft_outputs, bank_of, functions
    from coaxial_ctrl.bench.actuator_check import moves
    from coaxial_ctrl.bench.parameter_changes import differences
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.targets import Target, open_target
    from coaxial_ctrl.link.board import read_board
    from coaxial_ctrl.link.identity import identify, insist_unchanged

    if not (connect or px4):
        raise typer.BadParameter("name the flight controller.", param_hint="--connect")
    config = load_configuration(vehicle=vehicle, plant=plant)
    with open_target(config, Target(px4, connect, system=system, wait_s=wait_s, share=())) as opened:
        link, aircraft = opened.link, config.vehicle
        identity = identify(link)
        board, table = (
            read_board(link, aircraft, identity.platform),
            list(functions(aircraft, Route.RATE, identity.platform)),
        )
        if identity.platform is Platform.AIRCRAFT:  # a test with other directions than the file's would mislead
            table = [p for p in aircraft_outputs(aircraft, Route.RATE, board) if not p.tolerated or "_REV" in p.name]
        if wrong := differences(link, table, identity.version):
            names = ", ".join(change.name for change in wrong)
            raise RefusedError(f"{names}: not set as for route `rate`. Run `coaxial params apply` first.")
        if not confirmed(props_off, "The motors are about to turn. Are the PROPELLERS OFF?"):
            raise RefusedError("the motors would turn. Take the propellers off, and pass --props-off.")
        insist_unchanged(link, identity)
        if props_off:
            for move in moves(aircraft):
                _show(link, move, duration_s)
                show(f"  If not: {move.otherwise}")
            return
        keys, cures = _interview(link, aircraft, int(board.values.get(f"{bank_of(aircraft)}_REV", 0)), duration_s)
    if keys and confirmed(False, f"The vehicle file does not match the wiring. Write a corrected one as {write}?"):
        write_new(write, "# Corrected by `coaxial actuators`.\n" + yaml_text(keys))
        cures.append(f"Run `coaxial params apply` with --vehicle {shlex.quote(str(write))}, then this check again.")
    elif keys:
        cures.append("Put this in the vehicle file:\n" + yaml_text({k: keys[k] for k in ("wiring", "rotors")}))
    if cures:
        raise RefusedError("do not fly until these are right:\n  " + "\n  ".join(cures))
    show("All outputs move as the vehicle file says.")


def _show(link: "Link", move: "Move", duration_s: float) -> None:
    from coaxial_ctrl.bench.actuator_check import run_move

    show(f"{move.name}: you should see that {move.expect}.")
    sys.stdout.flush()
    run_move(link, move, duration_s)


def _interview(link: "Link", vehicle: "Vehicle", reversed_mask: int, duration_s: float) -> "Findings":
    from coaxial_ctrl.bench.actuator_check import SIDES, moves, side_of
    from coaxial_ctrl.bench.rewiring import NOTHING, ROTORS, WAYS, expected_motors, rewire

    def as_expected(move: "Move") -> bool:
        answer = "again"
        while answer == "again":
            _show(link, move, duration_s)
            answer = ask("  Is that what you saw?", ("yes", "no", "again"))
        return answer == "yes"

    left, motors, sides = iter(moves(vehicle)), [], []
    for rotor, way in expected_motors(vehicle):
        if not as_expected(next(left)):
            rotor = ask("  Which rotor's shaft turned?", (*ROTORS, NOTHING))
            way = way if rotor == NOTHING else ask("  Which way, from above?", WAYS)
        motors.append((rotor, way))
    for angle_deg in vehicle.swashplate.servo_angles_deg:
        seen = as_expected(next(left))
        sides.append(side_of(angle_deg) if seen else ask("  Which side would it lift?", (*SIDES, NOTHING)))
    findings = rewire(
        vehicle, motors, sides, reversed_mask, lambda: ask("Which way are the upper blades made to turn?", WAYS)
    )
    if not (findings.keys or findings.by_hand):  # until then, both servos at once would show nothing new
        findings.by_hand.extend(f"{move.name}. {move.otherwise}" for move in left if not as_expected(move))
    return findings
