"""Checking a program's arguments. Each becomes plain data, as the process that flies knows none of its classes."""

import math
import os
import reprlib
from collections.abc import Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from coaxial_base.errors import InputError, printable
from coaxial_base.process.users_code import finite_numbers

_LARGEST = 1e5


def _wrong(name: str, value: object, wanted: str) -> InputError:
    return InputError(printable(f"{name} is {reprlib.repr(value)}. Give {wanted}."))


def _unboxed(value: Any) -> Any:
    """numpy's arrays and scalars, as Python's."""
    return value.tolist() if hasattr(type(value), "tolist") else value


def _is_list(value: object) -> bool:
    return isinstance(value, Sequence) and not isinstance(value, str | bytes | bytearray)


def number(name: str, value: object) -> float:
    found = None if isinstance(_unboxed(value), bool | bytes | bytearray) else finite_numbers([value], [1])
    if not found or abs(found[0]) > _LARGEST:
        raise _wrong(name, value, f"a finite number, within {_LARGEST:,.0f} of zero")
    return found[0]


def numbers(**given: object) -> tuple[float, ...]:
    return tuple(number(name, value) for name, value in given.items())


def positive(name: str, value: object, or_zero: bool = False) -> float:
    if (found := number(name, value)) < 0 or not (found or or_zero):
        raise _wrong(name, value, "zero or more" if or_zero else "a number above zero")
    return found


def whole(name: str, value: object, least: int, most: float = math.inf) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise _wrong(name, value, f"a whole number from {least}" + f" to {most}" * (most < math.inf))
    return int(value)


def vector(name: str, value: Any) -> tuple[float, ...]:
    if not _is_list(items := _unboxed(value)) or len(items) != 3:
        raise _wrong(name, value, "three finite numbers: north, east and down")
    return tuple(number(f"{name}[{index}]", item) for index, item in enumerate(items))


def flag(name: str, value: object) -> bool:
    if not isinstance(found := _unboxed(value), bool):
        raise _wrong(name, value, "True or False")
    return found


def text(name: str, value: object, wanted: str = "a text") -> str:
    if not isinstance(value, str) or "\0" in value:
        raise _wrong(name, value, wanted)
    return str.__str__(value)  # that of an enum would be its name


def path(name: str, value: object) -> str:
    return text(name, os.fspath(value) if isinstance(value, os.PathLike) else value, "a text or a Path")


def controller(value: object) -> str:
    return text("controller", value, "a law's name, or your own as 'FILE.py:CLASS', since it flies in another process")


def urls(name: str, value: Any) -> list[str]:
    return [text(name, url, "a URL, or a list of them") for url in (value if _is_list(value) else [value])]


def settings(value: object) -> dict[str, Any]:
    if value is not None and not isinstance(value, Mapping):
        raise _wrong("settings", value, "a mapping, such as {'speed_m_s': 2}")
    try:
        return dict(_plain("settings", value or {}))
    except RecursionError:
        raise InputError("settings contains itself. Give only what a YAML file could hold.") from None


def action(keys: dict[str, Any]) -> dict[str, Any]:
    try:
        return {key: _plain(key, value) for key, value in keys.items()}
    except RecursionError:
        raise InputError("the action contains itself. Give only what a YAML file could hold.") from None


def _plain(name: str, value: Any) -> Any:
    if (value := _unboxed(value)) is None or isinstance(value, bool):
        return value
    if isinstance(value, Real):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, str | os.PathLike):
        return path(name, value)
    if isinstance(value, Mapping):
        return {text(f"a key of {name}", key): _plain(f"{name}[{key!r}]", item) for key, item in value.items()}
    if _is_list(value):
        return [_plain(f"{name}[{index}]", item) for index, item in enumerate(value)]
    raise _wrong(name, value, "a number, a text, a list or a mapping")
