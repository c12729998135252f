"""coaxial identify"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.files.text import write_new
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell


def identify(
    flight: Annotated[Path, typer.Argument(help="A flight's folder, or a .ulg file that PX4 recorded.")],
    vehicle: Annotated[
        str | None,
        typer.Option(metavar="NAME|FILE", help="Gives mass, inertia and geometry. [default: the logged one]"),
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The vehicle file to write. [default: identified.yaml beside the log]"),
    ] = None,
    json: o.Json = False,
) -> None:
    """Find effectiveness, lags, hover throttle and delay from a flight, and write a vehicle file.

    \b
    coaxial fly excitation --out flights/id
    coaxial identify flights/id/* --out mine.yaml
    coaxial identify 12_00_00.ulg --vehicle rough.yaml --out mine.yaml
    """
    from coaxial_base.files.schema import validate
    from coaxial_base.files.tree import yaml_text
    from coaxial_base.vehicle import Vehicle
    from coaxial_ctrl.analysis import identify as fitting
    from coaxial_ctrl.analysis.logs import Log
    from coaxial_ctrl.analysis.recording import recording
    from coaxial_ctrl.launch.setup import load_setup

    log = Log(flight)
    signals = recording(log)
    if vehicle or not log.configuration:
        base = load_setup(vehicle=vehicle or "reference").vehicle
        if not vehicle:
            tell(
                "warning: PX4's log has no mass, inertia or geometry, so the reference vehicle's are used. "
                "Give yours with --vehicle."
            )
    else:
        base = validate(Vehicle, log.configuration["vehicle"], str(log.path))
    try:
        found = fitting.identify(signals)
    except InputError as error:
        raise InputError(f"{log.path}: {error}") from None
    keys = fitting.identified_vehicle(base, found)
    validate(Vehicle, keys, f"the vehicle identified from {log.path}")
    out = out or log.path.with_name("identified.yaml")
    write_new(
        out,
        "# Mass, inertia, geometry and drag are carried over; effectiveness and lags are fitted.\n" + yaml_text(keys),
    )

    rows = [("Channel", "Effectiveness", "Unsure by", "R squared")]
    for name, fit in found.fits.items():
        unit = "m/s2" if name == "thrust" else "rad/s2"
        rows.append(
            (name, f"{fit.values[0]:.2f} {unit}", f"{fit.errors[0] / fit.values[0]:.1%}", f"{fit.r_squared:.3f}")
        )
    delay = f"{found.delay_s * 1000:.1f} ms" + (
        "" if found.over_link else ", inside PX4; the companion's link adds to it"
    )
    facts = [
        ("Servo lag", f"{found.servo_lag_s * 1000:.0f} ms"),
        ("Motor lags", " and ".join(f"{lag_s * 1000:.0f}" for lag_s in found.motor_lags_s) + " ms"),
        ("Hover throttle", f"{found.hover_throttle:.3f}"),
        ("Delay", delay),
    ]
    (tell if json else show)(
        f"{table(rows)}\n\n{table(facts)}\n\nWrote {out}. It has no gains: fly it as it is, or run `coaxial tune`."
    )
    if json:
        print_json(found.as_json() | {"vehicle": str(out)})
