"""The table of commands, and how their errors reach the user."""

import errno
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from coaxial_base.errors import CoaxialError
from coaxial_base.process.signals import interrupt_on_signals
from coaxial_base.process.streams import Outlet, guard_streams
from coaxial_ctrl import __version__
from coaxial_ctrl.cli import (
    actuators,
    autotune,
    bridge,
    check,
    export,
    fly,
    generate,
    identify,
    init,
    paper,
    params,
    pilot,
    preflight,
    replay,
    report,
    schema,
    serve,
    stability,
    sweep,
    tune,
)
from coaxial_ctrl.cli.output import print_json, tell

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_COMMANDS: dict[Callable[..., None], str] = {
    fly.fly: "Fly a mission.",
    serve.serve: "Stay running, and fly whenever Offboard is selected.",
    autotune.autotune: "Learn an aircraft in one flight, and write its vehicle file.",
    pilot.pilot: "Fly from the transmitter's sticks, or from a script.",
    check.check: "Validate a mission, and summarise it.",
    init.init: "Write a mission and a vehicle file to start from.",
    generate.generate: "Write random, realistic aircraft to simulate.",
    schema.schema: "Print a file format's JSON Schema.",
    preflight.preflight: "Run the preflight checks, without arming.",
    params.params: "Compare, apply, restore or export PX4's parameters.",
    actuators.actuators: "Check the wiring of motors and servos on the bench.",
    bridge.bridge: "Simulate the vehicle for PX4 SITL or for a HITL bench.",
    report.report: "Write an HTML page about one flight or several.",
    replay.replay: "Run the controller again on a flight's log.",
    export.export: "Write a flight's log as one table, for pandas or MATLAB.",
    identify.identify: "Fit a vehicle file to a flight's log.",
    tune.tune: "Find the gains for a vehicle file.",
    stability.stability: "Show a loop's poles and margins.",
    sweep.sweep: "Fly headless over a grid of settings.",
    paper.paper: "Compute the paper's results again.",
}
for command, summary in _COMMANDS.items():
    app.command(short_help=summary)(command)


def _version(wanted: bool) -> None:
    if wanted:
        print(f"coaxial {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """INDI flight control for coaxial-rotor UAVs, as a companion to stock PX4.

    \b
    coaxial fly square --scenario paper-wind     fly on the built-in autopilot
    coaxial fly square --px4 /opt/px4            fly on PX4 SITL
    coaxial report flights/FOLDER                see how it went

    Exit status: 0 done, 1 flight aborted, 2 bad input, 3 no link or preflight refused.
    """


def _insist_on_output(outlet: Outlet) -> None:
    """Output that a file or a pipe did not take is a failure. On a terminal that has closed, nobody misses it."""
    sys.stdout.flush()
    if (error := outlet.error) and error.errno != errno.EIO:
        if not isinstance(error, BrokenPipeError):
            tell(f"error: standard output cannot be written: {error.strerror}.")
        sys.exit(1)


def run() -> None:
    warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
    interrupt_on_signals()
    outlet = guard_streams()
    try:
        app(prog_name="coaxial")
    except CoaxialError as error:
        tell(f"error: {error}")
        if "--json" in sys.argv:
            print_json({"outcome": error.outcome, "error": str(error)})
        sys.exit(error.exit_status)
    except SystemExit as end:
        if not end.code:
            _insist_on_output(outlet)
        raise
