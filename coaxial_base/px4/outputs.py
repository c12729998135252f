"""PX4's parameters for the output pins: what each drives, its pulses, and its timer."""

from collections.abc import Iterable, Mapping
from types import MappingProxyType
from typing import NamedTuple

from coaxial_base.px4.parameter import Parameter, Value, Version, always
from coaxial_base.px4.platforms import Platform, Route
from coaxial_base.vehicle import Vehicle
from coaxial_base.wiring import Output

MOTOR_1, SERVO_1, PERIPHERAL_1, CONSTANT_MAX = 101, 201, 301, 2  # output functions
DIRECT_MARKER_OUTPUT = 7  # held at full scale in simulation when motors arrive as -1..1
STOPPED_US = 1000  # an ESC may turn on any longer pulse
FAST_HZ, SLOW_HZ = 200, 50  # the least that suits a motor, and what every servo takes
_MOST_SERVO_HZ = 333
_ALLOCATED = {MOTOR_1, MOTOR_1 + 1, *range(SERVO_1, SERVO_1 + 4)}
_MOVING = {*range(MOTOR_1, MOTOR_1 + 12), *range(SERVO_1, SERVO_1 + 15), *range(PERIPHERAL_1, PERIPHERAL_1 + 6)}
# The banks of a board's own pins, and of CAN, I2C and serial drivers. Those of the first two have timers.
BANKS = {"PWM_MAIN": 16, "PWM_AUX": 16, "UAVCAN_EC": 12, "UAVCAN_SV": 15, "UCAN1_ESC": 16, "PCA9685": 16}
BANKS |= {"VTQ_IO": 16, "TAP_ESC": 8, "VOXL_ESC": 4, "VOXL2_IO": 8, "RBCLW": 2, "EMM": 4}
FUNCTION_NAMES = [f"{bank}_FUNC{pin}" for bank, pins in BANKS.items() for pin in range(1, pins + 1)]


class Board(NamedTuple):
    """What was read from a flight controller. With nothing read, PX4's defaults are assumed."""

    values: Mapping[str, Value] = MappingProxyType({})
    timers: Mapping[int, str] = MappingProxyType({})  # the parameter of each pin's timer, in the vehicle's bank


def bank_of(vehicle: Vehicle) -> str:
    return f"PWM_{vehicle.outputs.upper()}"


def wired(vehicle: Vehicle) -> list[tuple[int, Output]]:
    return vehicle.wiring.outputs(len(vehicle.swashplate.servo_angles_deg))


def locks_outputs_in_hitl(version: Version, released: bool) -> bool:
    """v1.17 gave that up, and a snapshot on the way there still calls itself v1.16."""
    return version[:2] < (1, 16) or (version[:2] == (1, 16) and released)


def live_outputs(values: Mapping[str, Value]) -> list[str]:
    """The real outputs that PX4 would move."""
    return [name for name in FUNCTION_NAMES if values.get(name) in _MOVING]


def functions(vehicle: Vehicle, route: Route, platform: Platform) -> Iterable[Parameter]:
    real = platform is Platform.AIRCRAFT
    bank = bank_of(vehicle) if real else "HIL_ACT" if platform is Platform.HITL else "PWM_MAIN"
    pins = [pin if real else number for number, (pin, _) in enumerate(wired(vehicle), 1)]
    for i, pin in enumerate(pins):
        allocated = MOTOR_1 + i if i < 2 else SERVO_1 + i - 2
        name = ("clockwise motor", "counter-clockwise motor", f"servo {i - 1}")[min(i, 2)]
        yield Parameter(f"{bank}_FUNC{pin}", PERIPHERAL_1 + i if route is Route.DIRECT else allocated, name)
    if not real:
        spare, marker = (MOTOR_1, CONSTANT_MAX) if route is Route.DIRECT else (0, 0)
        yield Parameter(f"{bank}_FUNC7", spare, "with no motor mapped PX4 sends the simulator nothing")
        yield Parameter(f"{bank}_FUNC{DIRECT_MARKER_OUTPUT + 1}", marker, "tells the bridge the route")
    elif route is Route.DIRECT:
        free = next(pin for pin in range(1, 17) if pin not in pins)
        yield Parameter(f"{bank}_FUNC{free}", MOTOR_1, "unwired: paces the outputs at the loop rate")


def aircraft_outputs(vehicle: Vehicle, route: Route, board: Board) -> list[Parameter]:
    """What stops the motors comes first, so that it is written before any pin gets its function."""
    bank, outputs, mapping = bank_of(vehicle), wired(vehicle), list(functions(vehicle, route, Platform.AIRCRAFT))
    table = [p for pin, output in outputs[:2] for p in _motor(bank, pin, output, board.values)]
    table += _directions(bank, outputs, board.values)
    table += [p for pin, output in outputs[2:] for p in _servo(bank, pin, output, board.values)]
    table += _timers(vehicle, board)
    ours = {p.name for p in mapping}
    stale = [name for name in FUNCTION_NAMES if name not in ours and board.values.get(name) in _ALLOCATED]
    table += [Parameter(name, 0, "the vehicle file wires nothing here", always) for name in stale if "PWM" in name]
    return [p for p in table if p.name in board.values or not board.values] + mapping


def _range(bank: str, pin: int, output: Output) -> Iterable[Parameter]:
    for key, pulse_us in zip(("MIN", "MAX"), output.pulses_us or (), strict=False):
        yield Parameter(f"{bank}_{key}{pin}", pulse_us, "the vehicle file's range and trim", always)


def _motor(bank: str, pin: int, output: Output, values: Mapping[str, Value]) -> Iterable[Parameter]:
    idle_us = int(values.get(f"{bank}_MIN{pin}", STOPPED_US))
    stopped_us = min((output.pulses_us or (idle_us,))[0], STOPPED_US)

    def stops(pulse_us: Value) -> bool:
        return pulse_us <= stopped_us

    yield Parameter(f"{bank}_DIS{pin}", stopped_us, "this motor would turn while disarmed or killed", None, stops)
    yield Parameter(f"{bank}_FAIL{pin}", -1, "this motor would turn after flight termination", None, stops)
    yield from _range(bank, pin, output)
    if not output.pulses_us and idle_us > 1250:
        yield Parameter(f"{bank}_MIN{pin}", 1100, "this motor would idle at over a quarter throttle", always)


def _servo(bank: str, pin: int, output: Output, values: Mapping[str, Value]) -> Iterable[Parameter]:
    low_us, high_us = output.pulses_us or (values.get(f"{bank}_MIN{pin}", 1000), values.get(f"{bank}_MAX{pin}", 2000))
    centre_us = round((low_us + high_us) / 2)

    def level(pulse_us: Value) -> bool:
        return pulse_us == -1 or abs(pulse_us - centre_us) <= (high_us - low_us) / 10

    yield from _range(bank, pin, output)
    yield Parameter(f"{bank}_DIS{pin}", centre_us, "a level swashplate while disarmed", always, level)
    yield Parameter(f"{bank}_FAIL{pin}", -1, "a level swashplate after flight termination", always, level)
    if values.get(f"{bank}_CENT{pin}", -1) != -1:
        yield Parameter(f"{bank}_CENT{pin}", -1, "would bend the servo's response; use trim_us", always, level)


def _directions(bank: str, outputs: list[tuple[int, Output]], values: Mapping[str, Value]) -> Iterable[Parameter]:
    """One mask for the whole bank, whose other bits are the owner's."""
    motors = sum(1 << pin - 1 for pin, _ in outputs[:2])
    named = [(1 << pin - 1, output.reversed) for pin, output in outputs[2:] if output.reversed is not None]
    mask = int(values.get(f"{bank}_REV", 0))
    wanted = mask & ~motors & ~sum(bit for bit, _ in named) | sum(bit for bit, turned in named if turned)
    why = "a reversed motor is at full throttle when it should idle" if mask & motors else "the servos' directions"
    if named or values:
        yield Parameter(f"{bank}_REV", wanted, why, lambda actual: not int(actual) & motors)


def _timers(vehicle: Vehicle, board: Board) -> Iterable[Parameter]:
    """A timer that a motor shares with a servo runs at the servo's rate."""
    pins, given_hz = [pin for pin, _ in wired(vehicle)], vehicle.servos and vehicle.servos.frame_hz
    rates_hz = dict(zip(pins[2:], vehicle.per_servo(given_hz or (SLOW_HZ,)), strict=True))
    for timer in dict.fromkeys(board.timers[pin] for pin in pins if pin in board.timers):
        servos_hz = [round(hz) for pin, hz in rates_hz.items() if board.timers.get(pin) == timer]
        if not servos_hz:
            yield Parameter(timer, 400, "a slow frame delays the motors", always, lambda hz: not 0 <= hz < FAST_HZ)
        elif given_hz:
            yield Parameter(timer, min(servos_hz), "the vehicle file's servos.frame_hz", always)
        else:
            why = "most servos take neither DShot nor 400 Hz; name their rate as servos.frame_hz"
            yield Parameter(timer, SLOW_HZ, why, always, lambda hz: SLOW_HZ <= hz <= _MOST_SERVO_HZ)
