"""`--set KEY=VALUE`: which key it names, and putting the value into a file's tree."""

import re
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from itertools import takewhile
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.schema import Model, key_paths, parse_number, section_model, suggest
from coaxial_base.files.tree import Items, Section, parse_yaml
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Gains, Vehicle
from coaxial_ctrl.flight.users_law import UsersLaw
from coaxial_ctrl.mission.model import Mission

MODELS: dict[str, type[Model]] = {"vehicle": Vehicle, "scenario": Scenario, "mission": Mission}
_SET_WHOLE = ("wind", "look_at")  # merged, a wind would add to the file's, and a place could be given in two ways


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
    for step in filter(is_key, path[1:]):
        if not model or step not in model.model_fields:
            hint = suggest(step, list(model.model_fields)) if model else "Leave it out."
            raise InputError(f"--set {key}: `{step}` is no key there. {hint}")
        model = section_model(model, step)
    return path


def is_key(step: str) -> bool:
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
    if rest and not is_key(rest[0]):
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


def spell_out(tree: Section, valid: Model, path: list[str]) -> None:
    """Makes a list of what a file leaves to its default, or gives as one number for every axis."""
    keys = list(takewhile(is_key, path))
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


def px4_value(key: str, value: Any) -> float:
    name = key[4:]
    try:
        if not (name.isascii() and name.replace("_", "").isalnum() and len(name) <= 16):
            raise ValueError("that is not the name of a PX4 parameter")
        return float(parse_number(str(value)))
    except ValueError as error:
        raise InputError(f"--set {key}: {error}. Write, for example, px4.MPC_XY_P=1.2.") from None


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
