"""The simulator behind a link. A flight on a real aircraft never imports this."""

import warnings
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from coaxial_base.files.text import FileWarning
from coaxial_base.mavlink.ports import Port
from coaxial_base.px4.airframe import airframe_file
from coaxial_base.px4.platforms import Platform
from coaxial_base.units import Truth
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.parameters import parameters_for
from sim_bridge.builtin.port import BuiltInPort
from sim_bridge.physics.choice import build_plant
from sim_bridge.physics.world import World
from sim_bridge.rehearsal import aircraft_like
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.hitl.process import HitlProcess
from sim_bridge.transports.impairment import ImpairedPort
from sim_bridge.transports.px4_port import Px4Port


def _drawn_aircraft(config: Configuration) -> Vehicle | None:
    """What is simulated for a guess, unless `--plant` names an aircraft."""
    if not config.vehicle.is_guess or config.plant.vehicle or config.plant.user_class:
        return None
    return aircraft_like(config.vehicle, config.seed)


def tell_of_drawn_aircraft(config: Configuration) -> None:
    """Once for each command, as a sweep or a bridge builds many worlds."""
    if drawn := _drawn_aircraft(config):
        warnings.warn(
            f"--vehicle is a guess, so a realistic aircraft like it is simulated. That of --seed {config.seed} has "
            f"flapping rotors{' and a flybar' * bool(drawn.disc and drawn.disc.bar)}, slow servos, trim, and a "
            f"swashplate phase of {drawn.swashplate.phase_deg[0]:.0f} degrees. Yours will differ. "
            "Another --seed draws another, and --plant names one.",
            FileWarning,
            stacklevel=2,
        )


def world_of(config: Configuration) -> World:
    choice = replace(config.plant, vehicle=config.plant.vehicle or _drawn_aircraft(config))
    plant = build_plant(choice, config.vehicle, config.scenario, config.mission.start.altitude_amsl_m)
    return World(plant, config.scenario, config.seed)


def sitl_airframe(config: Configuration) -> str:
    return airframe_file(config.vehicle.name, parameters_for(config, Platform.SITL), Platform.SITL)


def hil_vehicle(config: Configuration, steps_to_a_sample: int = 2) -> HilVehicle:
    return HilVehicle(world_of(config), config.mission.start, steps_to_a_sample)


def impaired(port: Port, config: Configuration, world: World | None) -> Port:
    """With the scenario's delay and loss, and with its faults of the link if there is a world to time them."""
    return ImpairedPort(port, config.scenario, config.seed, world)


def open_hitl(
    config: Configuration, device: str, say: Callable[[str], None], stack: ExitStack
) -> tuple[Port, Callable[[], Truth]]:
    tell_of_drawn_aircraft(config)
    bridge = HitlProcess(device, lambda: hil_vehicle(config), say)
    stack.callback(bridge.close)
    return bridge.connect(), bridge.truth


def open_sitl(config: Configuration, px4: Path, speed: float | None) -> tuple[Px4Port, World]:
    tell_of_drawn_aircraft(config)
    logging = config.px4_parameters.get("SDLOG_MODE", -1) >= 0  # which holds up a step with no estimate in it
    vehicle = hil_vehicle(config, 1 if logging else 2)
    return Px4Port(px4, sitl_airframe(config), vehicle, speed), vehicle.world


def open_built_in(config: Configuration, speed: float | None) -> tuple[Port, World]:
    tell_of_drawn_aircraft(config)
    world, values = world_of(config), {p.name: p.value for p in parameters_for(config, Platform.BUILT_IN)}
    return BuiltInPort(world, config.mission.start, values, speed), world
