"""The simulator behind a link. A flight on a real aircraft never imports this."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from coaxial_base.mavlink.ports import Port
from coaxial_base.px4.airframe import airframe_file
from coaxial_base.px4.platforms import Platform
from coaxial_base.units import Truth
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.parameters import parameters_for
from sim_bridge.builtin.port import BuiltInPort
from sim_bridge.physics.choice import build_plant
from sim_bridge.physics.world import STEP_S, World
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.hitl.process import HitlProcess
from sim_bridge.transports.impairment import ImpairedPort
from sim_bridge.transports.px4_port import Px4Port


def world_of(config: Configuration) -> World:
    return World(build_plant(config.plant, config.vehicle, config.scenario), config.scenario, config.seed)


def sitl_airframe(config: Configuration) -> str:
    return airframe_file(config.vehicle.name, parameters_for(config, Platform.SITL), Platform.SITL)


def hil_vehicle(config: Configuration, step_s: float = STEP_S) -> HilVehicle:
    return HilVehicle(world_of(config), config.mission.start, step_s)


def impaired(port: Port, config: Configuration, world: World | None) -> Port:
    """With the scenario's delay and loss, and with its faults of the link if there is a world to time them."""
    scenario, damage = config.scenario, (lambda: world.damage) if world else None
    return ImpairedPort(port, scenario.link_delay_ms / 1000, scenario.link_loss, config.seed, damage)


def open_hitl(
    config: Configuration, device: str, say: Callable[[str], None], stack: ExitStack
) -> tuple[Port, Callable[[], Truth]]:
    bridge = HitlProcess(device, lambda: hil_vehicle(config), say)
    stack.callback(bridge.close)
    return bridge.connect(), bridge.truth


def open_sitl(config: Configuration, px4: Path, speed: float | None) -> tuple[Px4Port, World]:
    logging = config.px4_parameters.get("SDLOG_MODE", -1) >= 0  # which holds up a step with no estimate in it
    vehicle = hil_vehicle(config, 2 * STEP_S if logging else STEP_S)
    return Px4Port(px4, sitl_airframe(config), vehicle, speed), vehicle.world


def open_built_in(config: Configuration, speed: float | None) -> tuple[Port, World]:
    world, values = world_of(config), {p.name: p.value for p in parameters_for(config, Platform.BUILT_IN)}
    return BuiltInPort(world, config.mission.start, values, speed), world
