"""coaxial preflight"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell


def preflight(
    mission: Annotated[str | None, typer.Argument(help="Also check this mission against its fence.")] = None,
    px4: o.Px4 = None,
    connect: o.Connect = None,
    hitl: o.Hitl = None,
    controller: o.Controller = None,
    route: o.RouteOption = Route.RATE,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    settings: o.Settings = None,
    out: o.Flights = Path("flights"),
    json: o.Json = False,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    share: o.Share = None,
) -> None:
    """Run the checks that `fly` runs, and show them all. It never arms.

    \b
    coaxial preflight --connect /dev/ttyACM0 --vehicle mine.yaml
    coaxial preflight survey.plan --px4 /opt/px4
    """
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import Target, open_target
    from coaxial_ctrl.safety import preflight as checks
    from coaxial_ctrl.safety.space_check import check_space

    config = load_configuration(
        mission or "hover", vehicle, scenario, controller, route, settings=parse_settings(settings), plant=plant
    )
    with open_target(config, Target(px4, connect, hitl, system, wait_s=wait_s, share=share or None)) as opened:
        result = checks.preflight(
            opened.link,
            config.vehicle,
            config.mission if mission else None,
            config.law,
            route,
            wall_clock=opened.wall_clock,
        )
    check_space(result, out)
    (tell if json else show)(
        table((c.level, c.name, f"{c.detail}. {c.cure}" if c.cure else c.detail) for c in result.checks)
    )
    if json:
        verdict = {"outcome": "refused" if result.failures else "passed", "autopilot": str(result.identity)}
        print_json(verdict | {"delay_ms": result.delay_s * 1000, "checks": [c._asdict() for c in result.checks]})
    raise typer.Exit(3 if result.failures else 0)
