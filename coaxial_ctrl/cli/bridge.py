"""coaxial bridge"""

import contextlib
import math
from functools import partial
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, tell
from coaxial_ctrl.signals import Law


def bridge(
    sitl: Annotated[
        str | None, typer.Option(metavar="[HOST:]PORT", help="Wait for PX4 SITL on this TCP port, usually 4560.")
    ] = None,
    hitl: o.Hitl = None,
    px4: o.Px4 = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    mission: Annotated[str, typer.Option(metavar="NAME|FILE", help="Start at this mission's home.")] = "hover",
    controller: Annotated[
        Law, typer.Option(case_sensitive=False, help="With --px4: the law that its airframe is for.")
    ] = Law.INDI,
    route: Annotated[
        Route, typer.Option(case_sensitive=False, help="With --px4: the route that its airframe is for.")
    ] = Route.RATE,
    settings: o.Settings = None,
    seed: o.Seed = 1,
    speed: o.Speed = None,
    once: Annotated[bool, typer.Option("--once", help="With --sitl: end after the first flight.")] = False,
    json: o.Json = False,
) -> None:
    """Simulate the vehicle in real time, for PX4 SITL or for a board in HITL mode.

    \b
    coaxial bridge --sitl 4560 --scenario paper-wind
    coaxial bridge --sitl 4560 --px4 /opt/px4
    coaxial bridge --hitl /dev/ttyACM0
    """
    from coaxial_base.mavlink.ports import parse_address
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import Use, tell_of_idle
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.simulation import hil_vehicle, sitl_airframe, tell_of_drawn_aircraft
    from sim_bridge.transports.hitl.bridge import HitlBridge
    from sim_bridge.transports.sitl_server import SitlServer

    if (sitl is None) == (hitl is None) or (hitl and (px4 or once or speed)):
        raise InputError("give either --sitl [HOST:]PORT or --hitl DEVICE. --px4, --once and --speed go with --sitl.")
    config = load_configuration(
        mission, vehicle, scenario, controller, route, seed, parse_settings(settings), plant=plant
    )
    tell_of_drawn_aircraft(config)
    tell_of_idle(config, Use.BRIDGE)
    if config.scenario.impairs_link:
        tell("note: delay and loss act on the companion's link, so give this scenario to `coaxial fly` as well")
    server: SitlServer | HitlBridge
    if hitl is not None:
        server = HitlBridge(hitl, partial(hil_vehicle, config), tell)
        serve = partial(server.run)
    else:
        server = SitlServer(partial(hil_vehicle, config), tell, speed or 1.0, once)
        serve = partial(server.serve, parse_address(sitl or ""), px4, sitl_airframe(config))
    with contextlib.suppress(KeyboardInterrupt):
        serve()
    world, body = server.vehicle.world, server.vehicle.world.plant
    tell(server.vehicle.describe())
    if json:
        end = {"armed": world.armed, "on_ground": body.on_ground, "crashed": body.crashed}
        print_json(
            end | {"touchdown_m_s": body.touchdown_m_s, "max_tilt_deg": math.degrees(server.vehicle.max_tilt_rad)}
        )
