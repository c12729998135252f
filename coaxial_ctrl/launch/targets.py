"""Opening the link: to the built-in autopilot, to a PX4 that we start, through a HITL bridge, or to a URL."""

import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from coaxial_base.errors import InputError, LinkError
from coaxial_base.files.text import FileWarning
from coaxial_base.mavlink.connect import open_port
from coaxial_base.mavlink.ports import Port, SerialPort
from coaxial_base.plant_choice import PlantChoice
from coaxial_base.scenario import LINK_FAULTS
from coaxial_base.units import Truth
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.effects import flight_on, tell_of_idle
from coaxial_ctrl.launch.parameters import sensor_parameters
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.guests import parse_share
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.sharing import shared

GROUND_STATION = "udpout:127.0.0.1:14550"  # where QGroundControl listens
_BOOT_S = 30.0  # ample for PX4's start-up script, on a simulation's clock or a board's
_REPLUG_S = 0.5


@dataclass(frozen=True)
class Target:
    """At most one of `px4`, `connect` and `hitl`. With none, the built-in autopilot."""

    px4: Path | None = None
    connect: str | None = None
    hitl: str | None = None
    system: int | None = None
    speed: float | None = None  # of a simulation, over real time; None is as fast as it can
    wait_s: float = 10.0
    share: Sequence[str] | None = None  # who shares the link; by default a ground station does, on a serial one
    takes_setpoints: bool = False  # of those who share it

    def __post_init__(self) -> None:
        if sum(option is not None for option in (self.px4, self.connect, self.hitl)) > 1:
            raise InputError("--px4, --connect and --hitl exclude each other. Give one, or none.")
        if self.speed and self.wall_clock:
            raise InputError("--connect and --hitl run on the wall clock, so they take no --speed. Drop it.")
        for url in self.guests:
            parse_share(url)

    @property
    def guests(self) -> list[str]:
        return [url for url in self.share or () if url.lower() != "none"]

    @property
    def wall_clock(self) -> bool:
        return self.connect is not None or self.hitl is not None


def _no_logs(folder: Path) -> None:
    """Only a PX4 that we started has logs within reach."""


@dataclass
class OpenTarget:
    link: Link
    truth: Callable[[], Truth] | None = None
    port: Port | None = None  # before any impairment
    wall_clock: bool = False
    keep_logs: Callable[[Path], None] = _no_logs  # copies the autopilot's own logs into a folder


@contextmanager
def open_target(
    config: Configuration, target: Target, say: Callable[[str], None] = lambda _: None
) -> Iterator[OpenTarget]:
    """`say` gets a HITL bridge's reports."""
    if config.px4_parameters and target.wall_clock:
        raise InputError("--set px4.* is for an autopilot that coaxial starts. Set it in QGroundControl.")
    if target.connect is not None and config.plant != PlantChoice():
        warnings.warn("--connect simulates nothing. Give --plant to `coaxial bridge`.", FileWarning, stacklevel=1)
    faulty = any(fault.kind in LINK_FAULTS for fault in config.scenario.faults)
    if faulty and target.wall_clock:
        raise InputError("faults of the link need a simulation in lockstep. Drop them, or --connect and --hitl.")
    tell_of_idle(config, flight_on(target))
    impairs = faulty or config.scenario.impairs_link
    with ExitStack() as stack:
        if target.connect is not None and not impairs:
            port = stack.enter_context(closing(_connect(target.connect, target)))
            opened = OpenTarget(Link(port, target.system), None, port, wall_clock=True)
        else:
            opened = _open_simulated(config, target, impairs, say, stack)
        where = target.connect or target.hitl or "the simulator"
        opened.link.connect(target.wait_s if target.wall_clock else _BOOT_S, where)
        if target.hitl is not None:
            _warn_of_other_sensors(opened.link, config, target.hitl)
        yield opened


def comes_back(config: Configuration, target: Target) -> bool:
    """Wait for a board that reboots. Its USB port is gone meanwhile."""
    deadline_s = time.monotonic() + _BOOT_S
    while time.monotonic() < deadline_s:
        with suppress(LinkError), open_target(config, target):
            return True
        time.sleep(_REPLUG_S)
    return False


def _connect(url: str, target: Target) -> Port:
    port = open_port(url, target.wait_s, target.system)
    return _shared(port, url, target, isinstance(port, SerialPort))


def _shared(port: Port, url: str, target: Target, is_serial: bool) -> Port:
    guests = [GROUND_STATION] if target.share is None and is_serial else target.guests
    return shared(port, url, guests, target.system, target.takes_setpoints) if guests else port


def _warn_of_other_sensors(link: Link, config: Configuration, device: str) -> None:
    """Preflight knows nothing of the scenario, so it cannot see that the board was set up for another."""
    table = sensor_parameters(config)
    values = read_parameters(link, (parameter.name for parameter in table))
    if wrong := [p for p in table if p.name in values and not p.matches(values[p.name])]:
        found = "; ".join(f"{p.name} is {values[p.name]:g}, and needs {p.value:g}" for p in wrong)
        cure = f"Run `coaxial params apply --connect {device}` with this --scenario, and reboot it."
        warnings.warn(f"the board is set up for other sensors: {found}. {cure}", FileWarning, stacklevel=1)


def _open_simulated(
    config: Configuration, target: Target, impairs: bool, say: Callable[[str], None], stack: ExitStack
) -> OpenTarget:
    from coaxial_ctrl.launch import simulation  # late, so that a real flight imports nothing of the simulator

    port: Port
    truth, world, keep_logs = None, None, _no_logs
    if target.connect is not None:
        port = _connect(target.connect, target)
    elif target.hitl is not None:
        port, truth = simulation.open_hitl(config, target.hitl, say, stack)
    elif target.px4 is not None:
        port, world = simulation.open_sitl(config, target.px4, target.speed)
        keep_logs = port.px4.keep_logs
    else:
        port, world = simulation.open_built_in(config, target.speed)
    if target.connect is None:
        port = _shared(port, target.hitl or "the simulator", target, target.hitl is not None)
    stack.callback(port.close)
    link = Link(simulation.impaired(port, config, world) if impairs else port, target.system)
    return OpenTarget(link, world.truth if world else truth, port, target.wall_clock, keep_logs)
