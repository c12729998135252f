"""The controller again, on a flight's logged inputs."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.files.schema import validate
from coaxial_base.files.tree import as_tree
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.gyro_filter import gyro_filter
from coaxial_ctrl.design.laws import AUTOTUNE, gains_key, tuning_for
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.launch.configuration import put_setting, resolve_key
from coaxial_ctrl.reports.logs import Log, Topic
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Injection, Law, LoopGains, Reference, State


class Replay(NamedTuple):
    steps: int
    identical: bool  # to the single precision that outputs are logged in
    max_motor_difference: float
    max_servo_difference: float
    first_difference_s: float | None
    flown_by: str  # the release; another one had another law, so its outputs may differ


def _records(topic: Topic | None, kind: Any) -> dict[int, Any]:
    if not topic:
        return {}
    columns = [
        topic[name].astype(bool if kind.__annotations__[name] is bool else float).tolist() for name in kind._fields
    ]
    rows = (kind(*(tuple(v) if isinstance(v, list) else v for v in row)) for row in zip(*columns, strict=True))
    return dict(zip(topic.stamps_us.tolist(), rows, strict=True))


def _tuning(keys: dict[str, Any], vehicle: Vehicle, law: str, gains: LoopGains) -> Tuning:
    return tuning_for(vehicle, law, gains, agile=keys.get("features", {}).get("feed_forward") == "exact")


def _as_flown(log: Log, keys: dict[str, Any]) -> Tuning:
    gains = LoopGains(**{name: tuple(gain) for name, gain in keys["gains"].items()})
    return _tuning(keys, validate(Vehicle, keys["vehicle"], str(log.path)), keys["controller"], gains)


def _controller(log: Log, law: Law | None, settings: Mapping[str, Any]) -> Controller:
    if not (law or settings):
        return Controller(_as_flown(log, log.configuration), log.configuration["delay_s"])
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
    delay_s = configuration["delay_s"] if vehicle.control.delay_ms is None else vehicle.control.delay_ms / 1000
    gyro = gyro_filter(configuration["px4_parameters"])
    gains = loop_gains(HoverModel(vehicle, law, delay_s, tuple(configuration["px4_rate_p"]), gyro))
    return Controller(_tuning(configuration, vehicle, law, gains), delay_s)


def _change(controllers: BumplessTransfer, log: Log, change: dict[str, Any]) -> None:
    tuning, scheduled_s = change["tuning"], change.get("delay_s")
    if tuning:
        standby = Controller(_as_flown(log, tuning), scheduled_s or log.configuration["delay_s"])
        controllers.stand_by(standby, controllers.active.moments.adaptation if scheduled_s else None)
    elif scheduled_s:
        controllers.take_over()
    else:
        controllers.switch()


def replay(log: Log, law: Law | None = None, settings: Mapping[str, Any] | None = None) -> Replay:
    """Open loop: other settings give other outputs, but the vehicle still does what it did."""
    states, logged = _records(log.states(), State), log.topic("coaxial_actuators")
    if not logged or law is Law.PX4:
        raise InputError(f"{log.path}: PX4's controller cannot be replayed. Name a flight of indi, indi-sync or ndi.")
    if ":" in log.configuration["controller"]:
        raise InputError(f"{log.path}: was flown by a user's law, and a log never runs code. Name a flight of ours.")
    references = _records(log.topic("coaxial_reference"), Reference)
    references |= _records(log.topic("coaxial_attitude_reference"), AttitudeReference)
    allowances = _records(log.topic("coaxial_allowances"), Allowances)
    injections = _records(log.topic("coaxial_injection"), Injection)
    controllers, changes, commands = BumplessTransfer(_controller(log, law, settings or {})), list(log.changes), []
    if law or settings:  # they stand in for the scheduled gains too
        changes = []
    for stamp_us in logged.stamps_us.tolist():
        while changes and changes[0]["stamp_us"] <= stamp_us:
            _change(controllers, log, changes.pop(0))
        commands.append(
            controllers.step(
                states[stamp_us], references[stamp_us], injections.get(stamp_us), allowances.get(stamp_us, USUAL)
            )
        )
    motors = np.abs(np.array([c.motors for c in commands], dtype=np.float32) - logged["motors"]).max(axis=1)
    servos = np.array([(*c.servos, 0, 0)[:4] for c in commands], dtype=np.float32)
    servos = np.abs(servos - logged["servos"]).max(axis=1)
    # Another machine's maths library may round the last bit differently.
    differs = np.flatnonzero(np.maximum(motors, servos) > 1e-6)
    first_s = float(logged.time_s[differs[0]] - logged.time_s[0]) if differs.size else None
    return Replay(len(commands), not differs.size, float(motors.max()), float(servos.max()), first_s, log.release)
