"""What `--controller FILE.py:CLASS` names: a user's class, and the parameters that were set for it."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any, Self

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number, suggest
from coaxial_base.process.users_code import ClassName, finite_numbers, load_class, parse_class_name, users_code
from coaxial_base.vehicle import Vehicle

SIGNATURE = (
    "__init__(self) or __init__(self, vehicle), and step(self, state, reference) or moment(self, state, rates), "
    "each of which may also take `allocated`"
)
_METHODS = "step", "moment"
_FLAGS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


class LawError(InputError):
    """The user's law failed."""


@dataclass(frozen=True)
class UsersLaw:
    where: ClassName
    method: str  # `step` replaces all four loops, and `moment` the last part of the innermost
    takes_vehicle: bool
    defaults: Mapping[str, Any] = field(compare=False)  # of its parameters
    kind: type | None = None  # if the class itself was given
    parameters: Mapping[str, Any] = field(default_factory=dict)  # those that were set

    def name_of(self, key: str) -> str | None:
        """The parameter that `law.NAME`, or a bare NAME, stands for."""
        name = (key[4:] if key.lower().startswith("law.") else key).partition("[")[0]
        return name if name in self.defaults else next((n for n in self.defaults if n.lower() == name.lower()), None)

    def with_setting(self, key: str, value: Any) -> Self:
        """The value takes the kind of the parameter's default."""
        if not (name := self.name_of(key)):
            cure = "Give its __init__ arguments with defaults."
            cure = suggest(key, [f"law.{name}" for name in self.defaults]) if self.defaults else cure
            raise InputError(f"--set {key}: {self.where.name} has no such parameter. {cure}")
        default = self.defaults[name]
        if index := key.partition("[")[2]:
            items = list(self.parameters.get(name, default)) if _is_list(default) else []
            if index not in (f"{i}]" for i in range(len(items))):
                raise InputError(f"--set {key}: {name} has {len(items)} elements, counted from 0. Name one, or all.")
            items[int(index[:-1])], value = value, items
        try:
            return replace(self, parameters={**self.parameters, name: _like(default, value)})
        except ValueError as error:
            raise InputError(f"--set {key}: {error}.") from None

    def build(self, vehicle: Vehicle) -> Any:
        """A file is run anew for each flight, so that none inherits the state of another."""
        kind = self.kind or load_class(self.where, _METHODS, LawError, SIGNATURE)
        keywords = {name: _as_type_of(self.defaults[name], value) for name, value in self.parameters.items()}
        with users_code(self.where.path, LawError, SIGNATURE):
            return kind(vehicle, **keywords) if self.takes_vehicle else kind(**keywords)


def users_law(controller: object) -> UsersLaw | None:
    """Of a class, or of FILE.py:CLASS. None for the name of a built-in law."""
    if controller is None or isinstance(controller, str):
        where = parse_class_name(controller or "", "--controller")
        return where and _described(where, load_class(where, _METHODS, LawError, SIGNATURE))
    methods = [getattr(controller, name) for name in _METHODS if hasattr(controller, name)]
    if not (inspect.isclass(controller) and methods):
        raise InputError(f"controller {controller!r:.80} is no law. Give a law's name, or a class with {SIGNATURE}.")
    code = getattr(inspect.unwrap(methods[0]), "__code__", None)
    where = ClassName(Path(code.co_filename if code else controller.__module__), controller.__name__)
    return replace(_described(where, controller), kind=controller)


def _described(where: ClassName, kind: type) -> UsersLaw:
    with users_code(where.path, LawError, SIGNATURE):
        arguments = list(inspect.signature(kind).parameters.values())
    takes_vehicle = any(a.name == "vehicle" or a.default is a.empty or a.default is None for a in arguments[:1])
    defaults = {
        a.name: a.default
        for a in arguments[takes_vehicle:]
        if a.default is None or isinstance(a.default, str | Real) or _is_list(a.default)
    }
    return UsersLaw(where, next(name for name in _METHODS if hasattr(kind, name)), takes_vehicle, defaults)


def _is_list(value: Any) -> bool:
    """Of numbers. It may be an array."""
    is_flat = isinstance(value, list | tuple) or getattr(value, "ndim", 0) == 1
    return is_flat and bool(finite_numbers(value, [len(value)]))


def _like(default: Any, value: Any) -> Any:
    """As plain data, for the log."""
    if _is_list(default):
        items = value if isinstance(value, list | tuple) or _is_list(value) else [value] * len(default)
        if len(items) != len(default):
            raise ValueError(f"has {len(items)} numbers. Give one, or {len(default)}")
        return [_like(each, item) for each, item in zip(default, items, strict=True)]
    word = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
    if isinstance(default, bool):
        if word.lower() not in _FLAGS:
            raise ValueError(f"'{word[:40]}' is not a switch. Give true or false")
        return _FLAGS[word.lower()]
    if isinstance(default, str):
        return word
    if default is None and (isinstance(value, list | tuple) or _is_list(value)):
        return [_like(0.0, item) for item in value]
    number = float(parse_number(word))
    return int(number) if isinstance(default, int) and number.is_integer() else number


def _as_type_of(default: Any, value: Any) -> Any:
    if not isinstance(value, list):
        return value
    if hasattr(default, "ndim"):
        import numpy as np  # late, as only a law that has imported it comes here

        return np.array(value, dtype=float)
    return list(value) if isinstance(default, list) else tuple(value)
