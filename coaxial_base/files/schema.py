"""Field types for the file formats, and validation whose errors name the place and the cure."""

import difflib
import math
import re
import typing
from collections.abc import Iterator
from functools import cache
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from coaxial_base.errors import InputError
from coaxial_base.files.advice import number_advice

FORMAT_VERSION = 1
_MAX_ERRORS_SHOWN = 10
_PLAIN_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,30})(?:\.[0-9]*)?")  # nearly all are, and need no closer look


class Model(BaseModel):
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True, use_attribute_docstrings=True
    )

    @model_validator(mode="before")
    @classmethod
    def _empty_means_default(cls, data: Any) -> Any:
        if isinstance(data, dict) and None in data.values():
            return {k: v for k, v in data.items() if v is not None or k not in cls.model_fields}
        return data


def parse_number(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("must be a number")
    if not isinstance(value, str):
        return value
    if _PLAIN_NUMBER.fullmatch(value):
        return float(value)
    text = value.strip().replace("\u2212", "-")
    if re.fullmatch(r"[-+]?[\d.]*\d,\d[\d,.]*(?:[eE][-+]?\d+)?", text):
        raise ValueError(f"'{text}' has a decimal comma or a thousands mark. Use a point for decimals only")
    if re.fullmatch(r"[-+]?0\d+", text):
        raise ValueError(f"'{text}' has a leading zero, which YAML reads as octal. Drop the zero")
    if re.fullmatch(r"[-+]?\.?(nan|inf|infinity)", text, re.IGNORECASE):
        raise ValueError(f"'{text}' is not a finite number. Give one")
    if not re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text):
        raise ValueError(f"'{text[:40]}' is not a number. {number_advice(text[:40])}")
    if not math.isfinite(float(text)):
        raise ValueError(f"'{text[:40]}' is too large. Give a finite number")
    return float(text)


def _repeated(count: int) -> BeforeValidator:
    def repeat(value: Any) -> Any:
        return value if isinstance(value, list | tuple) else [value] * count

    return BeforeValidator(repeat, json_schema_input_type=float | list[float])


def _known_version(value: Any) -> Any:
    if (version := parse_number(value)) != FORMAT_VERSION:
        raise ValueError(f"this release reads version {FORMAT_VERSION} only. Upgrade coaxial-ctrl")
    return version


NUMERIC = BeforeValidator(parse_number)
ANY_CASE = BeforeValidator(lambda value: value.strip().lower() if isinstance(value, str) else value)

Number = Annotated[float, Field(ge=-1e7, le=1e7), NUMERIC]
Positive = Annotated[float, Field(ge=1e-9, le=1e7), NUMERIC]
NonNegative = Annotated[float, Field(ge=0, le=1e7), NUMERIC]
Share = Annotated[float, Field(ge=0, le=1), NUMERIC]
Version = Annotated[int, BeforeValidator(_known_version)]
Flag = Annotated[bool, ANY_CASE]
Triple = tuple[Number, Number, Number]
PER_AXIS, PER_PAIR, ONE_OR_MORE = _repeated(3), _repeated(2), _repeated(1)

M = TypeVar("M", bound=Model)


def validate(model: type[M], tree: Any, source: str) -> M:
    _refuse_unindented(model, tree, source)
    try:
        return model.model_validate(tree)
    except ValidationError as failure:
        errors = failure.errors(include_url=False)
    # A list whose items all failed is also "too short", which is no news.
    parents = {error["loc"][:n] for error in errors for n in range(len(error["loc"]))}
    errors = [error for error in errors if error["type"] != "too_short" or error["loc"] not in parents]
    errors.sort(key=lambda error: error["type"] != "extra_forbidden")
    errors = [error for error in errors if ":" in str(error["loc"][-1:])] or errors  # the keys are not really missing
    lines = list(dict.fromkeys(_explain(model, tree, source, e) for e in errors[:_MAX_ERRORS_SHOWN]))
    if len(errors) > _MAX_ERRORS_SHOWN:
        lines.append(f"... and {len(errors) - _MAX_ERRORS_SHOWN} more.")
    raise InputError("\n".join(lines))


def _refuse_unindented(model: type[Model], tree: Any, source: str) -> None:
    """An empty section is fine, unless its keys follow it one level too far out, where they may mean another thing."""
    keys = list(tree) if isinstance(tree, dict) else []
    for key, following in zip(keys, [*keys[1:], None], strict=False):
        if key in model.model_fields and (inner := section_model(model, key)):
            if tree[key] is None and following in inner.model_fields:
                place = getattr(tree, "places", {}).get(key, source)
                raise InputError(f"{place}: {key}: is empty. Indent `{following}` under it, or delete this line.")
            _refuse_unindented(inner, tree[key], source)


def _models_in(annotation: Any) -> Iterator[type[Model]]:
    if isinstance(annotation, type) and issubclass(annotation, Model):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


@cache
def section_model(model: type[Model], key: str) -> type[Model] | None:
    """The model of the mapping, or of the list items, under `key`."""
    return next(_models_in(model.model_fields[key].annotation), None)


def key_paths(model: type[Model]) -> Iterator[tuple[str, ...]]:
    """Every key that can be reached without going through a list."""
    for key, field in model.model_fields.items():
        yield (key,)
        inner = section_model(model, key)
        if inner and typing.get_origin(field.annotation) is not tuple:
            yield from ((key, *path) for path in key_paths(inner))


def suggest(word: str, choices: list[str]) -> str:
    close = [choice for choice in choices if choice.startswith(word + "_")]
    close += difflib.get_close_matches(word, choices, n=1)
    return f"Did you mean '{close[0]}'?" if close else f"Choose from: {', '.join(choices)}."


def _explain(model: type[Model], tree: Any, source: str, error: ErrorDetails) -> str:
    place, node, path = getattr(tree, "place", "") or source, tree, ""
    for step in error["loc"]:
        if isinstance(step, int) and not isinstance(node, list):
            continue  # one value that stands for every axis
        place = getattr(node, "places", {}).get(step, place)
        path += f"[{step + 1}]" if isinstance(step, int) else f".{step}"
        try:
            node = node[step]
        except (LookupError, TypeError):
            node = None
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        for step in error["loc"][:-1]:
            model = (section_model(model, step) or model) if isinstance(step, str) else model
        key, colon, value = str(error["loc"][-1]).partition(":")
        problem = f"unknown key. {suggest(key, list(model.model_fields))}"
        problem = f"Put a space after the colon: `{key}: {value}`." if colon else problem
    elif kind == "missing":
        problem = "is missing. Add it."
    elif kind == "value_error":
        problem = f"{error['ctx']['error']}."
    elif kind == "model_type" and isinstance(given, str) and re.match(r"\w+:\S", given):
        problem = "is one word. Put a space after the colon."
    elif kind == "model_type":
        problem = "must be a mapping of `key: value` lines."
    elif kind == "tuple_type":
        problem = "must be a list, as `[a, b]` or as lines that start with `- `."
    else:
        problem = error["msg"].replace("Input should", "must").replace("Tuple should", "must")
        problem = problem.replace(" after validation", "").replace("or equal to 0.000000001", "0")
        problem += f", not {str(given)[:40]}." if isinstance(given, str | int | float) else "."
    if place.startswith("--set") and "[" in place:  # it names the element itself, and counts from 0
        return f"{place}: {problem}"
    return f"{place}: {path.lstrip('.') or 'the file'}: {problem}"
