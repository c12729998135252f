"""coaxial pilot"""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_base.px4.platforms import Route
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.fly import watch_flight
from coaxial_ctrl.signals import Law


def pilot(
    script: o.Script = None,
    px4: o.Px4 = None,
    connect: o.Connect = None,
    hitl: o.Hitl = None,
    controller: o.OurController = None,
    vehicle: o.Vehicle = "reference",
    plant: o.Plant = None,
    scenario: o.Scenario = "calm",
    fence: Annotated[str | None, typer.Option(metavar="MISSION", help="Keep to this mission's fence.")] = None,
    moment_channel: Annotated[
        int | None, typer.Option(min=1, max=18, help="The RC channel that injects a roll moment.")
    ] = None,
    moment_n_m: Annotated[float, typer.Option(min=0, max=100, help="That moment at full deflection.")] = 0.05,
    settings: o.Settings = None,
    seed: o.Seed = 1,
    out: o.Flights = Path("flights"),
    json: o.Json = False,
    speed: o.Speed = None,
    system: o.System = None,
    wait_s: o.Wait = 10.0,
    real_aircraft: o.RealAircraft = False,
    share: o.Share = None,
) -> None:
    """Fly the two inner loops from the transmitter's sticks, or from a timed script.

    \b
    coaxial pilot --script roll-moment
    coaxial pilot --script level --scenario misaligned --controller ndi
    coaxial pilot --hitl /dev/ttyACM0 --moment-channel 6
    """
    from coaxial_ctrl.guidance.script import scripted
    from coaxial_ctrl.guidance.sequencer import Sequencer
    from coaxial_ctrl.guidance.sticks import SticksTask
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.effects import flight_on, tell_of_idle
    from coaxial_ctrl.launch.fly import Options, fly
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.launch.targets import Target
    from coaxial_ctrl.mission.model import MIN_ALTITUDE_M
    from coaxial_ctrl.mission.script import Script, Step, load_script
    from coaxial_ctrl.safety.space_check import OPEN_ENDED_S

    target = Target(px4, connect, hitl, system, speed, wait_s, share or None)
    if controller is Law.PX4:
        raise InputError("to fly PX4's controller by hand, use its Stabilized mode. Choose another --controller.")
    if not (script or target.wall_clock):
        raise InputError("sticks need a transmitter: add --connect or --hitl. Or give a --script.")
    changes = parse_settings(([] if fence else ["mission.fence={}"]) + (settings or []))
    config = load_configuration(fence or "hover", vehicle, scenario, controller, Route.RATE, seed, changes, plant=plant)
    config = tell_of_idle(config, flight_on(target), scripted=True)
    if script:
        steps = load_script(script)
        script_s = sum(step.duration_s for step in steps.steps)
        options = Options(out, guidance=lambda _, context: scripted(context, steps), unplanned_s=script_s)
    else:  # sticks have no plan, but the fence and the log want one
        steps = Script(name="Pilot", altitude_m=MIN_ALTITUDE_M, steps=(Step(duration_s=1),))
        options = Options(
            out,
            guidance=lambda link, context: Sequencer(context, [SticksTask(context, link, moment_channel, moment_n_m)]),
            sticks_fly=True,
            unplanned_s=OPEN_ENDED_S,
        )
    run = partial(fly, replace(config, mission=steps.around(config.mission)), target)
    watch_flight(f"{steps.name}, {config.law}", run, options, real_aircraft, json)
