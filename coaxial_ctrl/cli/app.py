"""The table of commands, and how their errors reach the user."""

import os
import signal
import sys
import warnings
from typing import Annotated, Any

import typer

from coaxial_base.errors import CoaxialError
from coaxial_ctrl import __version__
from coaxial_ctrl.cli import (
    actuators,
    autotune,
    bridge,
    check,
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
_FLYING = fly.fly, autotune.autotune, pilot.pilot, check.check, init.init, generate.generate, schema.schema
_BENCH = preflight.preflight, params.params, actuators.actuators, bridge.bridge
_ANALYSIS = report.report, replay.replay, identify.identify, tune.tune, stability.stability, sweep.sweep, paper.paper
for command in (*_FLYING, *_BENCH, *_ANALYSIS):
    app.command()(command)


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


def _interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def run() -> None:
    warnings.showwarning = lambda message, *_, **__: tell(f"warning: {message}")
    for number in (signal.SIGTERM, signal.SIGHUP):  # on the ground these clean up as Ctrl-C does
        signal.signal(number, _interrupt)
    for stream in (sys.stdout, sys.stderr):
        stream.reconfigure(errors="backslashreplace")  # type: ignore[union-attr]
    try:
        app(prog_name="coaxial")
    except CoaxialError as error:
        tell(f"error: {error}")
        if "--json" in sys.argv:
            print_json({"outcome": error.outcome, "error": str(error)})
        sys.exit(error.exit_status)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
