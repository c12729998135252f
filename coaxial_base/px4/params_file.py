"""QGroundControl's .params format."""

import math
from collections.abc import Mapping
from pathlib import Path

from coaxial_base.errors import InputError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.text import read_text
from coaxial_base.px4.parameter import Value

_INT32, _FLOAT = "6", "9"


def params_text(values: Mapping[str, Value], system: int = 1) -> str:
    lines = [
        "# Onboard parameters, written by coaxial",
        "# Stack: PX4 Pro",
        "# Vehicle-Id Component-Id Name Value Type",
    ]
    for name, value in values.items():
        text, kind = (str(value), _INT32) if isinstance(value, int) else (f"{value:.9g}", _FLOAT)
        lines.append(f"{system}\t1\t{name}\t{text}\t{kind}")
    return "\n".join(lines) + "\n"


def read_params(path: Path) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        if not (cells := line.partition("#")[0].split()):
            continue
        try:
            if len(cells) != 5 or cells[4] not in (_INT32, _FLOAT) or len(cells[2].encode()) > 16:
                raise ValueError("needs system, component, name, value, and the type 6 or 9")
            value = parse_number(cells[3])
            if cells[2] in values:
                raise ValueError(f"{cells[2]} appears twice. Keep one")
            if abs(value) > 3e38 or (
                cells[4] == _INT32 and (value != math.floor(value) or not -(2**31) <= value < 2**31)
            ):
                raise ValueError(f"{cells[3]} does not fit its type. Correct the value")
        except ValueError as error:
            raise InputError(f"{path}:{number}: {error}.") from None
        values[cells[2]] = int(value) if cells[4] == _INT32 else value
    if not values:
        raise InputError(f"{path}: holds no parameters. Name a file that `coaxial params apply` saved.")
    return values
