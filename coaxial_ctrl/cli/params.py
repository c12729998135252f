"""coaxial params"""

from enum import StrEnum
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.files.text import write_new
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import confirmed, print_json, show, table, tell

_UNCONFIRMED = "PX4 did not confirm its reboot. Cycle its power before you fly, as it reads some of these only at boot."


class Action(StrEnum):
    SHOW = "show"
    APPLY = "apply"
    RESTORE = "restore"
    EXPORT = "export"
    BENCH = "bench"
    FLIGHT = "flight"


class Format(StrEnum):
    QGC = "qgc"
    AIRFRAME = "airframe"


class Use(StrEnum):
    AIRCRAFT = Platform.AIRCRAFT
    SITL = Platform.SITL
    HITL = Platform.HITL


def params(
    action: Annotated[Action, typer.Argument(case_sensitive=False, help="What to do.")] = Action.SHOW,
    file: Annotated[
        Path | None, typer.Argument(help="apply: where the old values go. restore: that file. export: the output.")
    ] = None,
    connect: o.Connect = None,
    px4: o.Px4 = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    controller: o.Controller = None,
    route: o.RouteOption = Route.RATE,
    settings: o.Settings = None,
    file_format: Annotated[
        Format, typer.Option("--format", case_sensitive=False, help="The kind of file to export.")
    ] = Format.QGC,
    use: Annotated[Use, typer.Option("--for", case_sensitive=False, help="What the export is for.")] = Use.AIRCRAFT,
    json: o.Json = False,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    real_aircraft: o.RealAircraft = False,
) -> None:
    """Compare PX4's parameters with what the vehicle needs; apply, restore or export them.

    `bench` takes a board to HITL, and `flight` takes it back to exactly what it had.

    \b
    coaxial params --connect /dev/ttyACM0 --vehicle mine.yaml
    coaxial params apply --connect /dev/ttyACM0 --vehicle mine.yaml
    coaxial params restore px4-before-20260101-120000.params --connect /dev/ttyACM0
    coaxial params bench --connect /dev/ttyACM0 --vehicle mine.yaml
    coaxial params flight --connect /dev/ttyACM0
    coaxial params export mine.params --vehicle mine.yaml
    coaxial params export --format airframe --for sitl
    """
    from coaxial_base.px4.airframe import airframe_file
    from coaxial_base.px4.params_file import params_text, read_params
    from coaxial_ctrl.bench.bench_switch import saved_path, to_bench, to_flight
    from coaxial_ctrl.bench.parameter_changes import apply, difference_rows, differences, saved_table
    from coaxial_ctrl.bench.reboot import needs_reboot, reboot
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import Use, tell_of_idle
    from coaxial_ctrl.launch.parameters import parameters_for
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import Target, comes_back, open_target
    from coaxial_ctrl.link.board import read_board
    from coaxial_ctrl.link.identity import identify

    config = load_configuration(
        "hover", vehicle, scenario, controller, route, settings=parse_settings(settings), plant=plant
    )
    config = tell_of_idle(config, Use.PARAMETERS)
    if action is Action.EXPORT:
        needed = parameters_for(config, Platform(use))
        text = params_text({p.name: p.value for p in needed if not p.from_v1_18})
        if file_format is Format.AIRFRAME:
            text = airframe_file(config.vehicle.name, needed, Platform(use))
        if file:
            write_new(file, text)
        else:
            print(text, end="")
        return
    if action is not Action.SHOW and connect is None:
        raise InputError(f"`params {action}` needs the autopilot to change. Add --connect.")
    if action is Action.RESTORE and not file:
        raise InputError("`params restore` needs the file that `params apply` saved. Name it.")
    saved = saved_table(read_params(file)) if action is Action.RESTORE and file else None

    say, confirm, backup = tell if json else show, partial(confirmed, real_aircraft), None
    target, rebooting = Target(px4, connect, system=system, wait_s=wait_s, share=()), False
    with open_target(config, target) as opened:
        link = opened.link
        identity = identify(link)
        if action in (Action.BENCH, Action.FLIGHT):
            if identity.platform not in (Platform.AIRCRAFT, Platform.HITL):
                raise InputError(
                    f"`params {action}` is for a flight controller, and this is {identity}. Check --connect."
                )
            if action is Action.BENCH:
                needed = parameters_for(config, Platform.HITL, read_board(link, config.vehicle, Platform.HITL))
                changes, backup = to_bench(link, identity, needed, confirm), saved_path(identity)
                done = f"The board reboots into HITL. Its values for flight are in {backup}."
            else:
                changes, done = to_flight(link, identity, file, confirm), "The board reboots as an aircraft."
            say(f"{table(difference_rows(changes))}\n{done}")
        else:
            needed = saved or parameters_for(
                config, identity.platform, read_board(link, config.vehicle, identity.platform)
            )
            changes = differences(link, needed, identity.version)
            say(table(difference_rows(changes)) if changes else f"{identity}: nothing differs.")
            if changes and action is not Action.SHOW:
                backup = apply(link, identity, needed, None if saved else file, confirm)
                then = "Reboot PX4, as some need that."
                if identity.platform is Platform.AIRCRAFT and needs_reboot(change.name for change in changes):
                    link.insist_disarmed(
                        f"Then reboot it, as it reads some of these only at boot. The old values are in {backup}."
                    )
                    rebooting = reboot(link)
                    then = "PX4 reboots, as it reads some of these only at boot." if rebooting else _UNCONFIRMED
                say(f"Changed {len(changes)}. The old values are in {backup}. {then}")
    if rebooting:
        say("PX4 is back." if comes_back(config, target) else "PX4 has not come back. Cycle its power before you fly.")
    if json:
        print_json(
            {
                "autopilot": str(identity),
                "differences": [c._asdict() for c in changes],
                "backup": backup and str(backup),
            }
        )
