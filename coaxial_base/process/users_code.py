"""Loading and running a user's Python file, with every slip traced to its line."""

import contextlib
import inspect
import math
import re
import sys
import traceback
import types
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.schema import suggest
from coaxial_base.files.text import read_text


class ClassName(NamedTuple):
    path: Path
    name: str

    def __str__(self) -> str:
        return f"{self.path}:{self.name}"


def parse_class_name(text: str, option: str) -> ClassName | None:
    """`FILE.py:CLASS`. None if the text names no Python file."""
    if not (found := re.fullmatch(r"(?i)(.*\.py)(?::(.*))?", text)):
        return None
    if not found[2]:
        raise InputError(f"{option} {text}: names no class. Write {found[1]}:CLASS.")
    return ClassName(Path(found[1]), found[2])


@contextlib.contextmanager
def users_code(path: Path, failure: type[InputError], signature: str) -> Iterator[None]:
    try:
        with contextlib.redirect_stdout(sys.stderr):  # standard output may be --json's
            yield
    except (Exception, SystemExit) as error:
        lines = [frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(path)]
        if isinstance(error, SyntaxError) and error.filename == str(path):
            lines, error = [error.lineno], SyntaxError(error.msg)
        cure = "Mend it there." if lines else f"The signatures are {signature}."
        place = f"{path}:{lines[-1]}" if lines else path
        raise failure(f"{place}: {type(error).__name__}: {error}. {cure}") from None


def load_class(where: ClassName, method: str | tuple[str, ...], failure: type[InputError], signature: str) -> type:
    """Of several methods, it needs one."""
    (path, name), methods = where, [method] if isinstance(method, str) else method
    source, module = read_text(path), types.ModuleType(f"coaxial_{methods[0]}_{path.stem}")
    module.__file__, sys.modules[module.__name__] = str(path), module
    if (folder := str(path.absolute().parent)) not in sys.path:
        sys.path.append(folder)  # for its own helpers, and last so that they hide nothing of ours
    with users_code(path, failure, signature):
        exec(compile(source, str(path), "exec", dont_inherit=True), vars(module))
    classes = {key: value for key, value in vars(module).items() if inspect.isclass(value)}
    classes = {key: kind for key, kind in classes.items() if any(hasattr(kind, each) for each in methods)}
    if name not in classes:
        hint = suggest(name, list(classes)) if classes else f"Write one, with {signature}."
        raise failure(f"{path}: has no class '{name}' with a method `{'` or `'.join(methods)}`. {hint}")
    return classes[name]


def place_of(method: Any, path: Path) -> str:
    code = getattr(inspect.unwrap(method), "__code__", None)
    return f"{code.co_filename}:{code.co_firstlineno}" if code else str(path)


def finite_numbers(value: Any, counts: Sequence[int]) -> list[float] | None:
    try:
        numbers = [float(item) for item in value if not isinstance(item, str)]
    except (TypeError, ValueError, OverflowError):
        return None
    return numbers if len(numbers) in counts and all(map(math.isfinite, numbers)) else None
