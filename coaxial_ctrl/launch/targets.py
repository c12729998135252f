"""Opening the link: to the built-in autopilot, to a PX4 that we start, through a HITL bridge, or to a URL."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from coaxial_base.airframe import airframe_file, motion_capture, needed, simulation_only
from coaxial_base.connect import open_port
from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.outputs import Board
from coaxial_base.parameter import Parameter
from coaxial_base.platforms import Platform
from coaxial_base.ports import Port
from coaxial_base.units import Truth
from coaxial_ctrl.control.fallback import fallback_gains
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.signals import Law
from sim_bridge.builtin.port import BuiltInPort
from sim_bridge.physics.choice import PlantChoice
from sim_bridge.physics.faults import LINK_FAULTS
from sim_bridge.physics.world import STEP_S, World
from sim_bridge.transports.hil import HilVehicle
from sim_bridge.transports.hitl.process import HitlProcess
from sim_bridge.transports.impairment import ImpairedPort
from sim_bridge.transports.px4_port import Px4Port


@dataclass(frozen=True)
class Target:
    """At most one of `px4`, `connect` and `hitl`. With none, the built-in autopilot."""

    px4: Path | None = None
    connect: str | None = None
    hitl: str | None = None
    system: int | None = None
    speed: float | None = None  # of a simulation, over real time; None is as fast as it can
    wait_s: float = 10.0

    def __post_init__(self) -> None:
        if sum(option is not None for option in (self.px4, self.connect, self.hitl)) > 1:
            raise InputError("--px4, --connect and --hitl exclude each other. Give one, or none.")
        if self.speed and self.wall_clock:
            raise InputError("--connect and --hitl run on the wall clock, so they take no --speed. Drop it.")

    @property
    def wall_clock(self) -> bool:
        return self.connect is not None or self.hitl is not None


@dataclass
class OpenTarget:
    link: Link
    truth: Callable[[], Truth] | None = None
    port: Port | None = None  # before any impairment
    wall_clock: bool = False


def parameters_for(config: Configuration, platform: Platform, board: Board | None = None) -> list[Parameter]:
    """What the vehicle needs, and in simulation also what the bridge needs and what `--set px4.*` says."""
    table = needed(config.vehicle, fallback_gains(config.vehicle), config.route, platform, config.law is Law.PX4, board)
    if platform is Platform.AIRCRAFT:
        return table
    sensors = config.scenario.sensors
    table += simulation_only(
        sensors.gps_delay_ms, platform, config.plant.has_battery(config.vehicle), sensors.imu_count
    )
    if sensors.position_source == "mocap":
        table += motion_capture(sensors.mocap_delay_ms)
    given = config.px4_parameters
    changed = [p._replace(value=type(p.value)(given[p.name])) if p.name in given else p for p in table]
    names = {p.name for p in table}
    return changed + [Parameter(name, value, "--set") for name, value in given.items() if name not in names]


def sitl_airframe(config: Configuration) -> str:
    return airframe_file(config.vehicle.name, parameters_for(config, Platform.SITL), Platform.SITL)


def hil_vehicle(config: Configuration, step_s: float = STEP_S) -> HilVehicle:
    return HilVehicle(config.world(), config.mission.start, step_s)


@contextmanager
def open_target(
    config: Configuration, target: Target, say: Callable[[str], None] = lambda _: None
) -> Iterator[OpenTarget]:
    """`say` gets a HITL bridge's reports."""
    if config.px4_parameters and target.wall_clock:
        raise InputError("--set px4.* is for an autopilot that coaxial starts. Set it in QGroundControl.")
    if target.connect is not None and config.plant != PlantChoice():
        warnings.warn("--connect simulates nothing. Give --plant to `coaxial bridge`.", FileWarning, stacklevel=1)
    truth: Callable[[], Truth] | None = None
    port: Port
    world: World | None = None
    with ExitStack() as stack:
        if target.connect is not None:
            port = open_port(target.connect, target.wait_s, target.system)
        elif target.hitl is not None:
            bridge = HitlProcess(target.hitl, lambda: hil_vehicle(config), say)
            stack.callback(bridge.close)
            port, truth = bridge.connect(), bridge.truth
        elif target.px4 is not None:
            logging = config.px4_parameters.get("SDLOG_MODE", -1) >= 0  # which holds up a step with no estimate in it
            vehicle = hil_vehicle(config, 2 * STEP_S if logging else STEP_S)
            world = vehicle.world
            port, truth = Px4Port(target.px4, sitl_airframe(config), vehicle, target.speed), world.truth
        else:
            world = config.world()
            values = {p.name: p.value for p in parameters_for(config, Platform.BUILT_IN)}
            port, truth = BuiltInPort(world, config.mission.start, values, target.speed), world.truth
        stack.callback(port.close)
        delay_s, loss = config.scenario.link_delay_ms / 1000, config.scenario.link_loss
        faulty = any(fault.kind in LINK_FAULTS for fault in config.scenario.faults)
        if faulty and not world:
            raise InputError("faults of the link need a simulation in lockstep. Drop them, or --connect and --hitl.")
        damage = (lambda: world.damage) if world else None
        impaired = ImpairedPort(port, delay_s, loss, config.seed, damage) if delay_s or loss or faulty else port
        link = Link(impaired, target.system)
        link.connect(target.wait_s if target.wall_clock else 30.0, target.connect or target.hitl or "the simulator")
        yield OpenTarget(link, truth, port, target.wall_clock)
