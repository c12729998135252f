"""The controller again, on a flight's logged inputs."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.files.tree import as_tree
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer, Entry
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.gyro_filter import gyro_filter
from coaxial_ctrl.design.laws import AUTOTUNE, gains_key, tuning_for
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.launch.effects import tell_of_idle_in_replay
from coaxial_ctrl.launch.settings import put_setting, resolve_key
from coaxial_ctrl.reports.logs import STATE, Array, Log, Piece
from coaxial_ctrl.sensing.entry import PAST_SAMPLES
from coaxial_ctrl.signals import (
    USUAL,
    Allowances,
    AttitudeReference,
    Command,
    Injection,
    Law,
    LoopGains,
    Reference,
    State,
)

Inputs = tuple[State, Reference | AttitudeReference, Injection | None, Allowances]
_ACTUATORS = "coaxial_actuators"
_ROUNDING = 1e-6  # another machine's maths library may round the last bit differently
_SWITCHES = {"airborne", "keeps_cyclic", "boosts_cyclic", "yaw_first"}  # the log has them as numbers


class Replay(NamedTuple):
    steps: int
    identical: bool  # to the single precision that outputs are logged in
    max_motor_difference: float
    max_servo_difference: float
    first_difference_s: float | None
    flown_by: str  # the release; another one had another law, so its outputs may differ


def _records(piece: Piece, name: str, kind: Any) -> dict[int, Any]:
    """By the number of their sample."""
    if not (topic := piece.topics.get(name)):
        return {}
    columns = [topic[name].astype(bool if name in _SWITCHES else float).tolist() for name in kind._fields]
    rows = (kind(*(tuple(v) if isinstance(v, list) else v for v in row)) for row in zip(*columns, strict=True))
    return dict(zip(piece.rows[name].tolist(), rows, strict=True))


def _tuning(keys: dict[str, Any], vehicle: Vehicle, law: str, gains: LoopGains) -> Tuning:
    return tuning_for(vehicle, law, gains, agile=keys.get("features", {}).get("feed_forward") == "exact")


def _as_flown(log: Log, keys: dict[str, Any]) -> Tuning:
    gains = LoopGains(**{name: tuple(gain) for name, gain in keys["gains"].items()})
    return _tuning(keys, validate(Vehicle, keys["vehicle"], str(log.path)), keys["controller"], gains)


def _new_controller(log: Log, law: Law | None, settings: Mapping[str, Any]) -> Callable[[], Controller]:
    if not (law or settings):
        return partial(Controller, _as_flown(log, log.configuration), log.configuration["delay_s"])
    if log.configuration["controller"] == AUTOTUNE:
        raise InputError(f"{log.path}: an autotune changes controllers as it goes. Drop --controller and --set.")
    configuration, logged_law = log.configuration, Law(log.configuration["controller"])
    law = law or logged_law
    flown = {key: gain for key, gain in configuration["gains"].items() if any(gain)}
    tree = as_tree(configuration["vehicle"] | {gains_key(logged_law): flown}, str(log.path))
    for key, value in settings.items():
        file, *path = resolve_key(key, law)
        if file != "vehicle":
            raise InputError(f"--set {key}: a replay has no {file} to change. Set a vehicle's key or a gain.")
        put_setting(tree, tuple(path), value, f"--set {key}")
    vehicle = validate(Vehicle, tree, str(log.path))
    tell_of_idle_in_replay(vehicle, law, settings)
    delay_s = configuration["delay_s"] if vehicle.control.delay_ms is None else vehicle.control.delay_ms / 1000
    gyro = gyro_filter(configuration["px4_parameters"])
    gains = loop_gains(HoverModel(vehicle, law, delay_s, tuple(configuration["px4_rate_p"]), gyro))
    return partial(Controller, _tuning(configuration, vehicle, law, gains), delay_s)


def _change(controllers: BumplessTransfer, log: Log, change: dict[str, Any]) -> None:
    tuning, scheduled_s = change["tuning"], change.get("delay_s")
    if tuning:
        standby = Controller(_as_flown(log, tuning), scheduled_s or log.configuration["delay_s"])
        controllers.stand_by(standby, controllers.active.moments.adaptation if scheduled_s else None)
    elif scheduled_s:
        controllers.take_over()
    else:
        controllers.switch()


def _switch_in(controllers: BumplessTransfer, new: Controller, change: dict[str, Any], recent: list[State]) -> None:
    entry, past = change["entry"], [state for state in recent if round(state.time_s * 1e6) < change["stamp_us"]]
    entry = Entry(entry["thrust_n"], tuple(entry["moment_body_n_m"]), tuple(entry["disturbance_ned_m_s2"]))
    controllers.from_px4(new, entry, past[max(len(past) - change["samples"], 0) :])


def _inputs(piece: Piece, states: dict[int, State]) -> Iterator[tuple[int, Inputs]]:
    """Of each step that we flew, with the number of its sample. Damage to the log may have taken a reference."""
    references = _records(piece, "coaxial_reference", Reference)
    references |= _records(piece, "coaxial_attitude_reference", AttitudeReference)
    allowances = _records(piece, "coaxial_allowances", Allowances)
    injections = _records(piece, "coaxial_injection", Injection)
    for row in np.flatnonzero(piece.has(_ACTUATORS)).tolist():
        if row in references:
            yield row, (states[row], references[row], injections.get(row), allowances.get(row, USUAL))


def _differences(piece: Piece, commands: dict[int, Command]) -> tuple[Array, Array]:
    """From the logged outputs, at each step: the largest on a motor, and on a servo."""
    motors = np.array([c.motors for c in commands.values()], dtype=np.float32)
    servos = np.array([(*c.servos, 0, 0)[:4] for c in commands.values()], dtype=np.float32)
    return (
        np.abs(motors - piece.at_samples(_ACTUATORS, "motors")[list(commands)]).max(axis=1),
        np.abs(servos - piece.at_samples(_ACTUATORS, "servos")[list(commands)]).max(axis=1),
    )


def replay(log: Log, law: Law | None = None, settings: Mapping[str, Any] | None = None) -> Replay:
    """Open loop: other settings give other outputs, but the vehicle still does what it did."""
    log.insist_on_flight()
    if _ACTUATORS not in log.layouts or law is Law.PX4:
        raise InputError(f"{log.path}: PX4's controller cannot be replayed. Name a flight of indi, indi-sync or ndi.")
    if log.is_users_law:
        raise InputError(f"{log.path}: was flown by a user's law, and a log never runs code. Name a flight of ours.")
    new_controller = _new_controller(log, law, settings or {})
    recent: list[State] = []
    controllers, changes = BumplessTransfer(new_controller()), list(log.changes)
    if law or settings:  # they stand in for the scheduled gains too
        changes = [change for change in changes if "entry" in change]
    steps, most_motor, most_servo, start_s, first_s = 0, 0.0, 0.0, 0.0, None
    for piece in log.pieces():
        stamps_us, states, commands = piece.states.stamps_us.tolist(), _records(piece, STATE, State), {}
        recent = [*recent[-PAST_SAMPLES:], *states.values()]
        for row, inputs in _inputs(piece, states):
            while changes and changes[0]["stamp_us"] <= stamps_us[row]:
                if "entry" in (change := changes.pop(0)):
                    _switch_in(controllers, new_controller(), change, recent)
                else:
                    _change(controllers, log, change)
            commands[row] = controllers.step(*inputs)
        if not commands:
            continue
        time_s, (motors, servos) = piece.states.time_s[list(commands)], _differences(piece, commands)
        start_s = start_s if steps else time_s[0]
        steps += len(commands)
        most_motor, most_servo = max(most_motor, float(motors.max())), max(most_servo, float(servos.max()))
        if first_s is None and (differs := np.flatnonzero(np.maximum(motors, servos) > _ROUNDING)).size:
            first_s = float(time_s[differs[0]] - start_s)
    return Replay(steps, first_s is None, most_motor, most_servo, first_s, log.release)
