"""coaxial identify"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.files.text import write_new
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell

_CUT_SHORT = "ends before the flight did, as its disk filled or the companion was killed"


def identify(
    flight: Annotated[Path, typer.Argument(help="A flight's folder, or a .ulg file that PX4 recorded.")],
    vehicle: Annotated[
        str | None,
        typer.Option(
            metavar="NAME|FILE", help="The vehicle that gives mass, inertia and geometry. [default: the logged one]"
        ),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The vehicle file to write. [default: identified.yaml beside the log]"),
    ] = None,
    json: o.Json = False,
) -> None:
    """Find effectiveness, phase, lags, damping, trim and delays from a flight, and write a vehicle file.

    \b
    coaxial fly excitation --out flights/id
    coaxial identify flights/id/* --out mine.yaml
    coaxial identify 12_00_00.ulg --vehicle rough.yaml --out mine.yaml
    """
    from coaxial_base.files.schema import validate
    from coaxial_base.files.tree import yaml_text
    from coaxial_base.px4.platforms import Platform
    from coaxial_base.trust import trusted_on
    from coaxial_base.vehicle import Vehicle
    from coaxial_ctrl.design.laws import AUTOTUNE
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.reports.logs import Log
    from coaxial_ctrl.tuning import identify as fitting
    from coaxial_ctrl.tuning import parameters
    from coaxial_ctrl.tuning.page import channel_rows
    from coaxial_ctrl.tuning.recording import in_the_air_of, recording
    from coaxial_ctrl.tuning.task import without_take_off
    from coaxial_ctrl.tuning.vehicle_file import identified_vehicle, marked

    log = Log(flight)
    if vehicle or not log.configuration:
        count = int(log.px4_parameters.get("CA_SP0_COUNT", 0))
        angles_deg = [log.px4_parameters.get(f"CA_SP0_ANG{i}", 90.0 * i) for i in range(count)]
        geometry = {"servo_angles_deg": angles_deg} if 2 <= count <= 4 and not vehicle else {}
        base = load_configuration(vehicle=vehicle or "reference", settings=geometry).vehicle
    else:
        base = validate(Vehicle, log.configuration["vehicle"], str(log.path))
        if log.configuration["controller"] == AUTOTUNE:
            base = without_take_off(base if base.learnt_on else base.marked_as_guess())
    if log.flown_on == "aircraft":  # or what this flight does not show would be carried over from a simulation
        base = trusted_on(Platform.AIRCRAFT, base)
    base = in_the_air_of(log, base)
    signals, cut_short = recording(log, base), bool(log.configuration and not log.summary)
    try:
        found = fitting.identify(signals, base)
    except InputError as error:
        if cut_short:
            raise InputError(f"{log.path}: {_CUT_SHORT}, and holds too little to fit. Fly it again.") from None
        raise InputError(f"{log.path}: {error}") from None
    if cut_short:
        tell(f"warning: {log.path} {_CUT_SHORT}.")
    if not (vehicle or log.configuration):
        tell(
            "warning: PX4's log has no mass or inertia, so the reference vehicle's are used. Give yours with --vehicle."
        )
    keys = marked(identified_vehicle(base, found), log.flown_on)
    if still_guessed := base.is_guess and not found.cyclic:
        del keys["swashplate"]["moment_n_m"]  # which keeps the file a guess
    learnt = validate(Vehicle, keys, f"the vehicle identified from {log.path}")
    out = out or log.path.with_name("identified.yaml")
    write_new(
        out, "# Written by `coaxial identify`. What the flight does not show is carried over.\n" + yaml_text(keys)
    )

    figures = parameters.learnt_parameters(found, learnt)
    for warning in parameters.bound_warnings(figures):
        tell(f"warning: {warning}")
    for problem in found.problems:
        tell(f"warning: {problem} That channel keeps its old parameters.")
    delay = f"{found.as_json()['delay_ms']:.1f} ms" + ("" if found.over_link else "; the companion's link adds to it")
    remarks = " ".join([*parameters.remarks(found), f"The shortest total delay is {delay}."])
    facts = f"{table(parameters.parameter_rows(figures))}\n\n{remarks}"
    advice = f"Wrote {out}. It has no gains: fly it as it is, or run `coaxial tune`."
    if still_guessed:
        advice = f"Wrote {out}. It is still a guess, as the flight shows nothing of the cyclic."
    elif log.flown_on == "simulation":
        advice += " It was learnt in simulation, so a real aircraft takes it as a guess."
    (tell if json else show)(f"{table(channel_rows(found))}\n\n{facts}\n\n{advice}")
    if json:
        written = {"vehicle": str(out), "learnt_on": learnt.learnt_on}
        print_json(found.as_json() | {"parameters": parameters.as_json(figures)} | written)
