"""The user's files with `--set` applied, validated."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, partial
from itertools import starmap, takewhile
from pathlib import Path
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.find import find, read_section, shipped
from coaxial_base.files.schema import Model, key_paths, parse_number, section_model, suggest, validate
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Items, Section, as_tree, parse_yaml
from coaxial_base.plant_choice import PlantChoice
from coaxial_base.process.users_code import parse_class_name
from coaxial_base.px4.parameter import Value
from coaxial_base.px4.platforms import Route
from coaxial_base.scenario import Scenario, Wind
from coaxial_base.vehicle import Control, Gains, Vehicle
from coaxial_ctrl.flight.users_law import UsersLaw, users_law
from coaxial_ctrl.mission.files import read_mission
from coaxial_ctrl.mission.model import Mission, TableKeys
from coaxial_ctrl.mission.projection import Frame, waypoints_ned_m
from coaxial_ctrl.signals import Law

MODELS: dict[str, type[Model]] = {"vehicle": Vehicle, "scenario": Scenario, "mission": Mission}
_SET_WHOLE = ("wind", "look_at")  # merged, a wind would add to the file's, and a place could be given in two ways


@dataclass(frozen=True)
class Configuration:
    mission: Mission
    vehicle: Vehicle
    scenario: Scenario
    law: str = Law.INDI  # a `Law`, or autotune's own
    route: Route = Route.RATE
    seed: int = 1
    px4_parameters: Mapping[str, Value] = field(default_factory=dict)  # for an autopilot that we start
    plant: PlantChoice = field(default_factory=PlantChoice)  # for the simulator alone
    own_law: UsersLaw | None = None  # flies in place of `law`, or of its moment law
    waypoint_places: Mapping[int, str] = field(default_factory=dict, compare=False, repr=False)  # file and line
    set_paths: Mapping[str, str] = field(default_factory=dict, compare=False, repr=False)  # each with its key as typed
    is_told: bool = field(default=False, compare=False, repr=False)  # the user knows which of them have no effect

    @property
    def vehicle_at_home(self) -> Vehicle:
        """To plan with before an autopilot tells the altitude. Without a `home`, that is taken to be the file's."""
        from coaxial_ctrl.planning.thin_air import at_altitude  # late, as `gains_key` is

        return at_altitude(self.vehicle, self.mission.home.altitude_amsl_m) if self.mission.home else self.vehicle

    @property
    def controller(self) -> str:
        return f"{self.own_law.where.path.name}:{self.own_law.where.name}" if self.own_law else self.law

    def as_json(self) -> dict[str, Any]:
        files = {name: getattr(self, name).model_dump(mode="json", exclude_none=True) for name in MODELS}
        if plant := self.plant.as_json():
            files["plant"] = plant
        if self.own_law and self.own_law.parameters:
            files["law"] = dict(self.own_law.parameters)
        return files | {"controller": self.controller, "route": self.route, "seed": self.seed}


def parse_settings(texts: Iterable[str] | None) -> dict[str, Any]:
    """`KEY=VALUE` texts, with each value read as YAML."""
    settings = {}
    for text in texts or ():
        key, equals, value = text.partition("=")
        if not equals:
            raise InputError(f"--set {text}: has no value. Write KEY=VALUE, for example k_delta=0.06.")
        settings[key.strip()] = parse_yaml(value, f"--set {key}")
    return settings


def resolve_key(key: str, law: str) -> tuple[str, ...]:
    """The full path of a setting. Any unambiguous tail of it will do, and a bare gain is this law's.

    An element of a list is a step of its own, such as "[0]".
    """
    start, bracket, rest = key.lower().partition("[")
    if not re.fullmatch(r"(\[[0-9]{1,9}\](\.\w+)*)*", bracket + rest):
        raise InputError(f"--set {key}: names no element. Count from 0, as in k3[2] or waypoints[0].altitude_m.")
    path = _full_path(key, start, law)
    model: type[Model] | None = MODELS[path[0]]
    path += tuple(re.findall(r"\[\d+\]|\w+", bracket + rest))
    for step in filter(_is_key, path[1:]):
        if not model or step not in model.model_fields:
            hint = suggest(step, list(model.model_fields)) if model else "Leave it out."
            raise InputError(f"--set {key}: `{step}` is no key there. {hint}")
        model = section_model(model, step)
    return path


def _is_key(step: str) -> bool:
    return not step.startswith("[")


@cache
def _paths() -> list[tuple[str, ...]]:
    return [(name, *path) for name, model in MODELS.items() for path in key_paths(model)]


def _full_path(key: str, start: str, law: str) -> tuple[str, ...]:
    tail = tuple(start.split("."))
    if start in Gains.model_fields:
        from coaxial_ctrl.design.laws import gains_key  # late, with numpy, so that a bad file is refused sooner

        tail = (gains_key(law), *tail)
    paths = _paths()
    found = [path for path in paths if path[-len(tail) :] == tail]
    found = [path for path in found if "look_at" not in path[: -len(tail)]] or found  # `home` had those keys first
    found = [path for path in found if len(path) == len(tail) + 1] or found  # a top-level key wins
    if len(found) == 1:
        return found[0]
    if found:
        raise InputError(f"--set {key}: is ambiguous. Write {' or '.join('.'.join(path) for path in found)}.")
    hint = suggest(".".join(tail), sorted({".".join(path[-len(tail) :]) for path in paths}))
    raise InputError(f"--set {key}: no such setting. {hint if 'mean' in hint else '`coaxial schema` lists them.'}")


def put_setting(tree: Section, path: tuple[str, ...], value: Any, place: str) -> None:
    """A mapping changes only the keys that it names. An empty one, like no value, restores the default."""
    key, *rest = path
    if rest and not _is_key(rest[0]):
        _put_element(tree, key, rest, value, place)
    elif rest:
        put_setting(_own_section(tree, key, place), tuple(rest), value, place)
    elif isinstance(value, Mapping) and value and key not in _SET_WHOLE:
        section = _own_section(tree, key, place)
        for name, item in value.items():
            put_setting(section, (name,), item, place)
    else:
        tree[key], tree.places[key] = value, place


def _put_element(tree: Section, key: str, path: list[str], value: Any, place: str) -> None:
    found, index = tree.get(key), int(path[0][1:-1])
    if not isinstance(found, list | tuple) or not found:
        raise InputError(f"{place}: there is no list to take an element from. Set the whole of it, as [a, b, ...].")
    if index >= len(found):
        raise InputError(f"{place}: the list has {len(found)} element(s), counted from 0. Name one of them.")
    items = tree[key] = Items(getattr(found, "place", place))  # a copy, as for a section
    items.extend(found)
    items.places.update(getattr(found, "places", {}))
    holder = Section(items.places.get(index, place))
    holder["item"] = found[index]
    put_setting(holder, ("item", *path[1:]), value, place)
    items[index], items.places[index] = holder["item"], holder.places.get("item", holder.place)


def _spell_out(tree: Section, valid: Model, path: list[str]) -> None:
    """Makes a list of what a file leaves to its default, or gives as one number for every axis."""
    keys = list(takewhile(_is_key, path))
    given: Any = tree
    meant: Any = valid.model_dump(include={keys[0]}, exclude_none=True)
    for key in keys:
        given, meant = (node.get(key) if isinstance(node, dict) else None for node in (given, meant))
    if isinstance(meant, tuple) and not (isinstance(given, list | tuple) and len(given) == len(meant)):
        put_setting(tree, tuple(keys), meant, tree.place)


def leaf_paths(path: tuple[str, ...], value: Any) -> Iterator[str]:
    """All that a setting names, as in "scenario.wind.steady_ned_m_s[0]". Each fault counts alone."""
    if isinstance(value, Mapping) and value:
        for key, item in value.items():
            yield from leaf_paths((*path, key), item)
    elif path == ("scenario", "faults") and isinstance(value, list | tuple):
        yield from (f"scenario.faults[{index}]" for index in range(len(value)))
    else:
        yield ".".join(path).replace(".[", "[")


def _own_section(tree: Section, key: str, place: str) -> Section:
    """What is under `key`, whoever made it. It is a copy, as an alias elsewhere in the file must keep its value."""
    found = tree.get(key)
    if key == "wind" and isinstance(found, str):
        found = {"paper": found.lower() == "paper"}
    if isinstance(found, Mapping):
        section = Section(getattr(found, "place", tree.places.get(key, tree.place)))
        section.update(found)
        section.places.update(getattr(found, "places", {}))
    else:
        section, tree.places[key] = Section(place), place
    tree[key] = section
    return section


def _px4_value(key: str, value: Any) -> float:
    name = key[4:]
    try:
        if not (name.isascii() and name.replace("_", "").isalnum() and len(name) <= 16):
            raise ValueError("that is not the name of a PX4 parameter")
        return float(parse_number(str(value)))
    except ValueError as error:
        raise InputError(f"--set {key}: {error}. Write, for example, px4.MPC_XY_P=1.2.") from None


def _choose_plant(text: str) -> tuple[PlantChoice, str]:
    """Gives the vehicle file's name apart, to be read with the other files."""
    if found := re.fullmatch(r"(?i)jsbsim(?::(.*))?", text):
        return PlantChoice(jsbsim=True), found[1] or ""
    if user_class := parse_class_name(text, "--plant"):
        return PlantChoice(user_class=user_class), ""
    return PlantChoice(), text


def _known_law(name: str) -> Law:
    try:
        return Law(name.lower())
    except ValueError:
        raise InputError(
            f"controller '{name}' is neither a built-in law nor FILE.py:CLASS. {suggest(name, list(Law))}"
        ) from None


def is_parameter(key: str, own_law: UsersLaw | None) -> bool:
    """Whether it is for a user's law, where a bare name will do unless a file has such a key too."""
    if key.lower().startswith("law."):
        return True
    if not (own_law and (name := own_law.name_of(key))):
        return False
    if ours := [".".join(path) for path in _paths() if path[-1] == name.lower()]:
        raise InputError(f"--set {key}: is ambiguous. Write law.{key} for your law's, or {ours[0]}.")
    return True


def sets_law(key: str, value: Any) -> bool:
    name = key.lower().removeprefix("vehicle.")
    return name in ("law", "control.law") or (name == "control" and isinstance(value, Mapping) and "law" in value)


def _named_law(vehicle: Section, settings: Mapping[str, Any]) -> Law:
    """A bare gain is this law's, so it is needed before the other settings."""
    tree = as_tree({"control": vehicle.get("control")}, "")
    for key, value in settings.items():
        if (name := key.lower().removeprefix("vehicle.")) == "control" or sets_law(key, value):
            put_setting(tree, ("control",) if name == "control" else ("control", "law"), value, "")
    control = tree["control"]
    try:
        return Law(validate(Control, {"law": control.get("law") if isinstance(control, Mapping) else None}, "").law)
    except InputError:  # validating the whole file will name the place
        return Law.INDI


def _table_keys(settings: Mapping[str, Any]) -> TableKeys:
    """They say how to read a trajectory file, so they are needed before the other settings."""
    tree = Section()
    for key, value in settings.items():
        if (name := key.lower().removeprefix("mission.")) in TableKeys.model_fields:
            put_setting(tree, (name,), value, f"--set {key}")
    return validate(TableKeys, tree, "--set")


def load_configuration(
    mission: str | Path | Section = "square",
    vehicle: str | Path = "reference",
    scenario: str | Path = "calm",
    law: Law | str | type | None = None,
    route: Route = Route.RATE,
    seed: int = 1,
    settings: Mapping[str, Any] | None = None,
    plant: str | Path | None = None,
) -> Configuration:
    own_law = users_law(law)
    law = _known_law(law) if isinstance(law, str) and not own_law else None
    paths = {} if isinstance(mission, Section) else {"mission": find("mission", mission)}
    paths |= {"vehicle": find("vehicle", vehicle), "scenario": find("scenario", scenario)}
    choice, plant_file = _choose_plant(str(plant or ""))
    if plant_file:
        paths["plant"] = find("vehicle", plant_file)
    keys = _table_keys(settings or {})
    trees = {
        name: read_mission(path, keys) if name == "mission" else read_section(path) for name, path in paths.items()
    }
    sources = {name: str(path) for name, path in paths.items()}
    if isinstance(mission, Section):
        trees["mission"], sources["mission"] = mission, mission.place
    law = law or _named_law(trees["vehicle"], settings or {})
    config = _validated(trees, sources, settings or {}, law, route, seed, {}, choice, own_law)
    return _with_origin(config, _is_shipped_guess(paths["vehicle"]))


def _is_shipped_guess(path: Path) -> bool:
    """These have a hunch for every figure, so no missing key gives them away."""
    return path.stem.endswith("-guess") and path == shipped("vehicle").get(path.stem)


def _with_origin(config: Configuration, is_guess: bool) -> Configuration:
    """With what no key of a file says."""
    return replace(config, vehicle=config.vehicle.marked_as_guess() if is_guess else config.vehicle)


def with_settings(config: Configuration, settings: Mapping[str, Any]) -> Configuration:
    """It keeps its law, unless a setting names one."""
    for name, value in _table_keys(settings):
        if value not in (None, getattr(config.mission, name)):
            raise InputError(f"{name}: says how to read a trajectory file, which is read once. Give it with --set.")
    trees = {name: as_tree(getattr(config, name).model_dump(exclude_none=True), name) for name in MODELS}
    if config.vehicle.is_guess:
        trees["vehicle"] = as_tree(config.vehicle.stated_keys(), "vehicle")
    if config.plant.vehicle:
        trees["plant"] = as_tree(config.plant.vehicle.model_dump(exclude_none=True), "plant")
    sources, px4_parameters = {name: name for name in trees}, dict(config.px4_parameters)
    law = _named_law(trees["vehicle"], settings) if any(starmap(sets_law, settings.items())) else config.law
    changed = _validated(
        trees, sources, settings, law, config.route, config.seed, px4_parameters, config.plant, config.own_law
    )
    changed = replace(changed, set_paths={**config.set_paths, **changed.set_paths})
    return _with_origin(changed, config.vehicle.is_guess)


def starting_at(config: Configuration, waypoint: int | None) -> Configuration:
    """For `--from`."""
    if waypoint is None:
        return config
    if problem := config.mission.start_problem(waypoint):
        raise InputError(f"--from {waypoint}: {problem}.")
    config = replace(config, mission=config.mission.model_copy(update={"first_waypoint": waypoint}))
    if config.mission.timed:
        _insist_on_flyable(replace(config, waypoint_places={}), f"--from {waypoint}")
    return config


def _insist_on_flyable(config: Configuration, source: str) -> None:
    from coaxial_ctrl.planning.timed import UnflyableError, plan_timed  # late, as `gains_key` is

    mission = config.mission
    try:
        plan_timed(mission, waypoints_ned_m(mission, Frame(mission.start)), config.vehicle_at_home)
    except UnflyableError as error:
        place = config.waypoint_places.get(error.index)
        raise InputError(f"{place}: {error.problem}" if place else f"{source}: {error}") from None


def _validated(
    trees: dict[str, Section],
    sources: dict[str, str],
    settings: Mapping[str, Any],
    law: str,
    route: Route,
    seed: int,
    px4_parameters: dict[str, Value],
    plant: PlantChoice,
    own_law: UsersLaw | None,
) -> Configuration:
    set_paths: list[tuple[tuple[str, ...], str]] = []
    leaves: dict[str, str] = {}
    for key in sorted(settings, key=lambda key: "[" in key):  # elements last, as they need their file to be valid
        value, place = settings[key], f"--set {key}"
        if key.lower().startswith("px4."):
            number = _px4_value(key, value)
            px4_parameters[key[4:].upper()] = int(number) if number.is_integer() else number
            leaves[key.lower()] = key
        elif is_parameter(key, own_law):
            if not own_law:
                raise InputError(f"{place}: `law.` is for a law of your own. Name one with --controller FILE.py:CLASS.")
            own_law = own_law.with_setting(key, value)
            leaves[f"law.{own_law.name_of(key)}{''.join(key.partition('[')[1:])}"] = key
        else:
            is_plants = key.lower().startswith("plant.")
            kind, *path = resolve_key(key[6:] if is_plants else key, law)
            if is_plants and (kind != "vehicle" or "plant" not in trees):
                raise InputError(f"{place}: `plant.` changes a vehicle file that --plant names. Name one.")
            name = "plant" if is_plants else kind
            if "[" in key:
                _spell_out(trees[name], validate(MODELS[kind], trees[name], sources[name]), path)
            put_setting(trees[name], tuple(path), value, place)
            set_paths.append(((name, *takewhile(_is_key, path)), place))
            leaves |= dict.fromkeys(leaf_paths((name, *path), value), key)
    config = Configuration(
        validate(Mission, trees["mission"], sources["mission"]),
        validate(Vehicle, trees["vehicle"], sources["vehicle"]),
        validate(Scenario, trees["scenario"], sources["scenario"]),
        law,
        route,
        seed,
        px4_parameters,
        replace(plant, vehicle=validate(Vehicle, trees["plant"], sources["plant"])) if "plant" in trees else plant,
        own_law,
        set_paths=leaves,
    )
    config = replace(config, waypoint_places=getattr(trees["mission"]["waypoints"], "places", {}))
    if config.mission.timed:
        _insist_on_flyable(config, sources["mission"])
    for warning in _beyond_the_vehicle(config, partial(_origin, sources, set_paths)):
        warnings.warn(warning, FileWarning, stacklevel=2)
    return config


def _origin(sources: Mapping[str, str], set_paths: list[tuple[tuple[str, ...], str]], *path: str) -> str:
    """The last `--set` of this key or of a section that holds it, or else the key's file."""
    return next((place for start, place in reversed(set_paths) if path[: len(start)] == start), sources[path[0]])


def _beyond_the_vehicle(config: Configuration, origin: Callable[..., str]) -> Iterator[str]:
    """What asks for too much, each after the file or the `--set` that it came from."""
    mission, vehicle = config.mission, config.vehicle_at_home
    there = f", at {vehicle.density_altitude_m:,.0f} m" * (vehicle is not config.vehicle)
    kinds = ("speed_m_s", "", "airspeed"), ("climb_m_s", "a climb at ", "climb"), ("descent_m_s", "a descent at ", "")
    for (key, what, limit), most_m_s in zip(kinds, vehicle.most_speeds_m_s, strict=True):
        asked_m_s = max(getattr(point, key) or getattr(mission, key) for point in mission.waypoints)
        if asked_m_s > most_m_s:
            cap = (
                "control.max_speed_m_s" if most_m_s == vehicle.control.max_speed_m_s else f"limits.fastest_{limit}_m_s"
            )
            on_waypoint = any(getattr(point, key) == asked_m_s for point in mission.waypoints)
            place = origin("mission", "waypoints" if on_waypoint else key)
            yield f"{place}: {what}{asked_m_s:g} m/s is capped at the vehicle's {cap} of {most_m_s:g}{there}."
    if excess := _excess_wind(config):
        problem, keys = excess
        places = " and ".join(dict.fromkeys(origin("scenario", "wind", key) for key in keys))
        yield f"{places}: {problem}. Expect the flight to slow down, drift or end early."


def wind_problem(config: Configuration) -> str | None:
    excess = _excess_wind(config)
    return excess[0] if excess else None


def _wind_keys(wind: Wind, speed_m_s: float, gusting: bool) -> list[str]:
    """The parts of the wind that make up this speed."""
    if speed_m_s == wind.dryden_m_s:
        return ["dryden_m_s"]
    parts = {"steady_ned_m_s": any(wind.steady_ned_m_s[:2]), "paper": wind.paper, "gusts": gusting}
    return [key for key, blows in parts.items() if blows]


def _excess_wind(config: Configuration) -> tuple[str, list[str]] | None:
    """The problem, and the keys of `wind` that cause it."""
    wind, limits = config.scenario.wind, config.vehicle_at_home.limits
    if limits.strongest_wind_m_s and (mean_m_s := wind.mean_m_s()) > limits.strongest_wind_m_s:
        limit = f"limits.strongest_wind_m_s of {limits.strongest_wind_m_s:g}"
        problem = f"its mean wind of {mean_m_s:.1f} m/s is over the vehicle's {limit}"
        return problem, _wind_keys(wind, mean_m_s, gusting=False)
    gust_m_s = max((wind.mean_m_s(gust.velocity_ned_m_s) for gust in wind.gusts), default=0.0)
    if limits.fastest_airspeed_m_s and gust_m_s > limits.fastest_airspeed_m_s:
        limit = f"limits.fastest_airspeed_m_s of {limits.fastest_airspeed_m_s:g}"
        problem = f"its wind gusts to {gust_m_s:.1f} m/s, which is over the vehicle's {limit}"
        return problem, _wind_keys(wind, gust_m_s, gusting=True)
    return None
