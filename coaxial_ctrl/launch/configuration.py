"""The user's files with `--set` applied, validated."""

import re
import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import starmap, takewhile
from pathlib import Path
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.find import find, read_section, shipped
from coaxial_base.files.schema import suggest, validate
from coaxial_base.files.text import FileWarning
from coaxial_base.files.tree import Section, as_tree
from coaxial_base.plant_choice import PlantChoice
from coaxial_base.process.users_code import parse_class_name
from coaxial_base.px4.parameter import Value
from coaxial_base.px4.platforms import Route
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Control, Vehicle
from coaxial_ctrl.flight.users_law import UsersLaw, users_law
from coaxial_ctrl.launch.excess import beyond_the_vehicle
from coaxial_ctrl.launch.settings import (
    MODELS,
    is_key,
    is_parameter,
    leaf_paths,
    put_setting,
    px4_value,
    resolve_key,
    sets_law,
    spell_out,
)
from coaxial_ctrl.mission.files import read_mission
from coaxial_ctrl.mission.model import Mission, TableKeys
from coaxial_ctrl.mission.projection import Frame, waypoints_ned_m
from coaxial_ctrl.signals import Law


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
            number = px4_value(key, value)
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
                spell_out(trees[name], validate(MODELS[kind], trees[name], sources[name]), path)
            put_setting(trees[name], tuple(path), value, place)
            set_paths.append(((name, *takewhile(is_key, path)), place))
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
    for warning in beyond_the_vehicle(config, partial(_origin, sources, set_paths)):
        warnings.warn(warning, FileWarning, stacklevel=2)
    return config


def _origin(sources: Mapping[str, str], set_paths: list[tuple[tuple[str, ...], str]], *path: str) -> str:
    """The last `--set` of this key or of a section that holds it, or else the key's file."""
    return next((place for start, place in reversed(set_paths) if path[: len(start)] == start), sources[path[0]])
