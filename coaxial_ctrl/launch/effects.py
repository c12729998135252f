"""Which settings can have no effect, and why. Only what is certain is listed here; a key that is not may have one."""

import re
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from enum import Enum, auto
from typing import TYPE_CHECKING, Any

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.laws import gains_key
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.settings import leaf_paths, resolve_key
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.signals import Law

if TYPE_CHECKING:
    from coaxial_ctrl.launch.targets import Target

Rule = tuple[str, str]  # a pattern for the start of a path, and the reason

_GAINS = "vehicle.(gains|sync_gains)"
_LINK = "link_delay_ms|link_baud|link_loss|imu_loss"
_CONTROLLERS_KEYS = "control|gains|sync_gains|px4_gains|safety|limits|outputs|wiring|learnt_on|consumption"
_SIMULATORS_KEYS = "rotors.(imbalance_rad_s|max_acceleration_rad_s2|hub_height_m)|servos.play|drag.height_m"
_WHAT_IS_FLOWN = r"mission.(?!(home|waypoints|name|version|frame|yaw_unit|altitude_offset_m)\b)\w+"  # but not where
_SOURCES = {"gps": "gps", "mocap": "mocap", "flow": "flow|range"}  # what their keys and faults start with
_NO_ESTIMATOR = "headless flight has no estimator, and sees the truth plus IMU noise"
_NO_COMPASS = "the built-in autopilot has no compass"
_BUT_FOR_CLASS = ", unless your class reads it"


class Use(Enum):
    """What a command does with its configuration."""

    HEADLESS = auto()
    BUILT_IN = auto()
    SIMULATED_PX4 = auto()
    CONNECTED = auto()
    ANY_FLIGHT = auto()
    BRIDGE = auto()
    PARAMETERS = auto()
    MARGINS = auto()
    TUNING = auto()
    MISSION = auto()  # of an aircraft that is connected already


_FLIGHTS = Use.HEADLESS, Use.BUILT_IN, Use.SIMULATED_PX4, Use.CONNECTED
_SIMULATED = Use.HEADLESS, Use.BUILT_IN, Use.SIMULATED_PX4, Use.BRIDGE
_NO_FLIGHT: Rule = r"(scenario|mission|plant|px4)", "this command works from the vehicle file alone"
_TUNED_ANEW: Rule = _GAINS, "the search does not start from the file's gains"
_RULES: dict[Use, list[Rule]] = {
    Use.HEADLESS: [
        (
            r"scenario.sensors.((gps|mocap|flow|range|barometer|magnetometer)_\w+|position_source|imu_count"
            r"|(gyro|accelerometer)_(bias|drift)_\w+)",
            _NO_ESTIMATOR,
        ),
        (r"scenario.(link_baud|imu_rate_hz|imu_jitter_us)", "headless flight steps evenly, with no serial link"),
        (r"px4|vehicle.(px4_gains|outputs|wiring)", "headless flight has no autopilot"),
        (
            r"vehicle.(safety.(?!oscillation_deg_s)\w+|limits.strongest_wind_m_s|learnt_on|consumption)",
            "headless flight has no preflight and no watchdogs",
        ),
    ],
    Use.BUILT_IN: [(r"scenario.sensors.magnetometer_\w+", _NO_COMPASS)],
    Use.CONNECTED: [
        (
            rf"plant|scenario.(?!({_LINK}|name|version|sensors.position_source|sensors$)\b)\w+",
            "--connect simulates nothing, which is the job of `coaxial bridge`",
        )
    ],
    Use.BRIDGE: [
        (
            f"{_GAINS}|{_WHAT_IS_FLOWN}",
            "the bridge only simulates, and `coaxial fly` flies",
        )
    ],
    Use.PARAMETERS: [
        (
            rf"{_GAINS}|{_WHAT_IS_FLOWN}|scenario.(?!(sensors|faults|{_LINK})\b)\w+",
            "none of PX4's parameters follows from it",
        )
    ],
    Use.MARGINS: [_NO_FLIGHT, (r"vehicle.(safety|limits|outputs|wiring)", "the linear model does not have it")],
    Use.TUNING: [_NO_FLIGHT, _TUNED_ANEW],
    Use.MISSION: [(r"vehicle|scenario|px4", "it is given to `connect`, and not for one mission")],
}
_IGNORED_FAULTS = {
    Use.HEADLESS: (
        r"(gps|mocap|flow|range|compass|barometer|transmitter)_\w+",
        _NO_ESTIMATOR,
    ),
    Use.BUILT_IN: ("compass_error", _NO_COMPASS),
}


def flight_on(target: "Target") -> Use:
    if target.connect is not None:
        return Use.CONNECTED
    return Use.BUILT_IN if target.px4 is None and target.hitl is None else Use.SIMULATED_PX4


def tell_of_idle(config: Configuration, use: Use, scripted: bool = False, autotunes: bool = False) -> Configuration:
    """Warns, unless that was done."""
    if not config.is_told:
        _warn(idle_settings(config, use, scripted, autotunes), config.set_paths, "can have no effect")
    return replace(config, is_told=True)


def tell_of_idle_in_sweep(configs: Iterable[Configuration], varied: Sequence[str], scripted: bool) -> None:
    """Of the keys that are not `varied`, only those are told that no row uses."""
    keys: dict[str, str] = {}
    somewhere: dict[str, str] = {}
    used: set[str] = set()
    for config in configs:
        idle = idle_settings(config, Use.HEADLESS, scripted)
        keys, somewhere = keys | dict(config.set_paths), somewhere | idle
        used |= {*_named(config, Use.HEADLESS)} - idle.keys()
    # A bare gain has another path under each law.
    used |= {path for path, key in keys.items() if any(keys[other] == key for other in used & keys.keys())}
    _warn({path: reason for path, reason in somewhere.items() if path not in used}, keys, "can have no effect")
    partly = {path: reason for path, reason in somewhere.items() if path in used and keys.get(path) in varied}
    _warn(partly, keys, "has no effect in some rows")


def tell_of_idle_in_replay(vehicle: Vehicle, law: str, settings: Mapping[str, Any]) -> None:
    keys = {path: key for key, value in settings.items() for path in leaf_paths(resolve_key(key, law), value)}
    rules = [
        *_law_rules(vehicle, law, may_be_exact=True),
        (r"vehicle.(safety|outputs|wiring|battery)", "a replay runs the control law alone"),
        (r"vehicle.control.law", "a replay flies the logged law, or --controller"),
    ]
    _warn(_matches(list(keys), rules), keys, "can have no effect")


def _rules(config: Configuration, use: Use, scripted: bool, autotunes: bool) -> Iterator[Rule]:
    yield from _RULES.get(use, ())
    yield rf"plant.({_CONTROLLERS_KEYS})", "the simulator takes only the aircraft from --plant"
    if use in _SIMULATED or use is Use.ANY_FLIGHT:
        yield from _simulator_rules(config, use)
    if not autotunes and (use is Use.CONNECTED or (config.plant.vehicle and use in _SIMULATED)):
        keys = _SIMULATORS_KEYS + "|battery" * (use is Use.HEADLESS)  # preflight reads that too
        yield f"vehicle.({keys})", "only a simulator reads it, and none flies this file (see plant.KEY)"
    if scripted:
        yield r"mission.(waypoints|finish|takeoff_altitude_m)", "the mission's waypoints are not flown"
    if autotunes:
        yield _TUNED_ANEW
    elif use not in (Use.TUNING, Use.PARAMETERS, Use.BRIDGE, Use.MISSION):
        yield from _controller_rules(config, use, scripted)


def _simulator_rules(config: Configuration, use: Use) -> Iterator[Rule]:
    source = config.scenario.sensors.position_source
    others = "|".join(start for name, start in _SOURCES.items() if name != source)
    # PX4's estimator runs as late as the latest sensor that its parameters name, even one that is absent.
    unfitted = rf"(?!gps_delay_ms)({others})_\w+", f"sensors.position_source is {source}"
    yield f"scenario.sensors.{unfitted[0]}", unfitted[1]
    for index, fault in enumerate(config.scenario.faults):
        for kinds, reason in filter(None, (_IGNORED_FAULTS.get(use), unfitted)):
            if re.fullmatch(kinds, fault.kind):
                yield rf"scenario.faults\[{index}\]", reason
    if use in _SIMULATED:
        yield r"vehicle.safety.(px4_fence_\w+|max_start_distance_m)", "it is for a real aircraft"
    for name, vehicle in (("vehicle", config.vehicle), ("plant", config.plant.vehicle)):
        for key in ("lag_s", "max_rate_deg_s"):
            if use is Use.HEADLESS and vehicle and vehicle.servos and getattr(vehicle.servos, key):
                yield f"{name}.swashplate.{key}", f"servos.{key} is given in its place"


def _controller_rules(config: Configuration, use: Use, scripted: bool) -> Iterator[Rule]:
    vehicle, law = config.vehicle, config.law
    if law != vehicle.control.law:
        yield r"vehicle.control.law", f"the controller is chosen as {law}"
    may_be_exact = use is not Use.MARGINS
    if law is Law.NDI and use is Use.HEADLESS and not scripted and any("gains." in path for path in config.set_paths):
        with suppress(InputError):  # the flight says what is wrong with the plan
            may_be_exact = bool(vehicle.control.exact_feed_forward) or Plan(config.mission, vehicle).agile
    yield from _law_rules(vehicle, law, may_be_exact, bool(config.own_law))
    if law is Law.NDI and use in (Use.HEADLESS, Use.MARGINS):  # a watchdog reads it too
        yield r"vehicle.gains.gust_lead_s", "ndi has no disturbance observer"
    if config.own_law and use is Use.HEADLESS:  # elsewhere, preflight judges the margins of these gains
        loops = "k_delta|k0|k1" if config.own_law.method == "step" else "k_delta"
        yield rf"{_GAINS}.({loops})", "your law flies in place of that loop"


def _law_rules(vehicle: Vehicle, law: str, may_be_exact: bool, is_users: bool = False) -> Iterator[Rule]:
    """The exact feed-forward allows for the lags that some gains bring, whichever law flies."""
    if law is Law.PX4:
        ours = r"adapt|notches_hz|differentiator_\w+|force_filter_hz|(exact_)?feed_forward|height_first"
        yield rf"{_GAINS}|vehicle.control.({ours})", "PX4's own controller flies"
        return
    key, control = gains_key(law), vehicle.control
    yield rf"vehicle.(?!{key}\b)(gains|sync_gains)", f"{law} flies on `{key}`"
    if law is not Law.INDI:
        yield rf"vehicle.{key}.k_delta", f"only indi uses it, and {law} flies"
    if not control.feed_forward:
        yield r"vehicle.control.exact_feed_forward", "control.feed_forward is off"
    may_be_exact = may_be_exact and control.feed_forward and control.exact_feed_forward is not False
    if law is Law.NDI:
        gains, reason = vehicle.gains, "ndi estimates no disturbance"
        if gains.k0 and gains.k1 and gains.k2 and gains.k3:  # or it takes those that are tuned for indi
            yield r"vehicle.control.(adapt|force_filter_hz)", reason
        if not (may_be_exact or is_users):
            yield r"vehicle.gains.moment_filter_hz", reason


def _named(config: Configuration, use: Use) -> list[str]:
    """What was set, and for a flight what the scenario's file says. A vehicle's file serves every law and command."""
    stated = config.scenario.model_dump(exclude_defaults=True, exclude={"name"}) if use in _FLIGHTS else {}
    return list(dict.fromkeys([*config.set_paths, *(leaf_paths(("scenario",), stated) if stated else ())]))


def idle_settings(config: Configuration, use: Use, scripted: bool = False, autotunes: bool = False) -> dict[str, str]:
    """The path of each, and the reason. With `scripted`, something else is flown in place of the waypoints."""
    is_read = bool(config.plant.user_class or (config.own_law and config.own_law.takes_vehicle))
    return {
        path: reason + _BUT_FOR_CLASS * (is_read and path.startswith("vehicle."))
        for path, reason in _matches(_named(config, use), [*_rules(config, use, scripted, autotunes)]).items()
    }


def _matches(paths: list[str], rules: list[Rule]) -> dict[str, str]:
    """Each with the reason of its first rule."""
    return {path: why for path in paths for start, why in reversed(rules) if re.match(rf"(?:{start})(?!\w)", path)}


def _warn(idle: Mapping[str, str], keys: Mapping[str, str], verdict: str) -> None:
    """One line for each reason."""
    for reason in dict.fromkeys(idle.values()):
        paths = [path for path in idle if idle[path] == reason]
        names = [_as_typed(path, keys[path]) for path in paths if path in keys]
        # An element that was set shows in the scenario's list too.
        filed = [path for path in paths if not any(each.startswith(path) for each in keys)]
        names += ["the scenario's " * (path == filed[0]) + path.partition(".")[2] for path in filed]
        if names:
            warnings.warn(f"{', '.join(dict.fromkeys(names))}: {verdict}: {reason}.", FileWarning, stacklevel=3)


def _as_typed(path: str, key: str) -> str:
    """Unless the key names more than this."""
    return key if path.endswith(key.lower().rpartition(".")[2]) else path.partition(".")[2]
