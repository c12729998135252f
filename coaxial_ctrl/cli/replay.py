"""coaxial replay"""

import re
from pathlib import Path
from typing import Annotated

import typer

from coaxial_ctrl import __version__
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, tell
from coaxial_ctrl.signals import Law


def replay(
    flight: Annotated[Path, typer.Argument(help="A flight's folder.")],
    controller: Annotated[
        Law | None,
        typer.Option(case_sensitive=False, metavar="LAW", help=f"Instead of the logged law, one of {o.OUR_LAWS}."),
    ] = None,
    settings: Annotated[
        list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key of the logged vehicle.")
    ] = None,
    json: o.Json = False,
) -> None:
    """Run the controller again on a flight's logged inputs, and compare the outputs.

    With the logged settings, a difference gives exit status 1, unless another release flew it.

    \b
    coaxial replay flights/20260101-120000-square-indi
    coaxial replay flights/20260101-120000-square-indi --set k_delta=0.05
    """
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.reports import replay as again
    from coaxial_ctrl.reports.logs import Log

    result = again.replay(Log(flight), controller, parse_settings(settings))
    verdict = "the outputs are the logged ones"
    if not result.identical:
        verdict = (
            f"the outputs differ from {result.first_difference_s:.3f} s on, by up to "
            f"{result.max_motor_difference:.3g} on a motor and {result.max_servo_difference:.3g} on a servo"
        )
    say, same_law = tell if json else show, result.flown_by == __version__
    if not same_law:
        which = "an earlier" if _numbers(result.flown_by) < _numbers(__version__) else "a later"
        say(f"This was flown by {which} law, that of release {result.flown_by}. The replay runs {__version__}'s.")
    say(f"{result.steps:,} steps: {verdict}.")
    if json:
        print_json(result._asdict())
    raise typer.Exit(0 if result.identical or controller or settings or not same_law else 1)


def _numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)]
