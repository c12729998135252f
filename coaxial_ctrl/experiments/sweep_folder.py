"""A sweep's folder: results.csv, which grows by a row with each flight, and the recipe that lets it be resumed."""

import csv
import dataclasses
import json
import math
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.experiments.sweep import METRICS, Sweep, as_result
from coaxial_ctrl.launch.settings import MODELS


def write(sweep: Sweep, folder: Path, workers: int | None, progress: Callable[[int], None]) -> Path:
    """Append to the folder's results.csv whatever it still lacks."""
    path, recipe, wanted = folder / "results.csv", folder / "sweep.json", _recipe(sweep)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        if not path.exists():
            recipe.write_text(wanted)
        elif not (recipe.exists() and _same_sweep(recipe.read_bytes(), wanted)):
            raise InputError(f"{folder}: holds another sweep. Choose another --out, or delete it.")
        lines = _whole_lines(path)
        metrics = _metrics_in(path, len(sweep.keys)) if lines else METRICS
        with path.open("a", newline="", encoding="utf-8") as file:
            writer, is_told = csv.writer(file, lineterminator="\n"), False
            if not lines:
                writer.writerow([*sweep.keys, "outcome", *METRICS])
            progress(done := max(lines - 1, 0))
            for row, flight in zip(sweep.rows(done), sweep.flights(done, workers), strict=True):
                if isinstance(flight, InputError) and not is_told:
                    warnings.warn(
                        f"flight {done + 1} is the first that is invalid: {flight}", FileWarning, stacklevel=1
                    )
                    is_told = True
                result = as_result(flight)
                numbers = (getattr(result, name) for name in metrics)
                cells = ["" if math.isnan(number) else f"{number:.6g}" for number in numbers]
                writer.writerow([*map(_inert, row.values()), result.outcome, *cells])
                file.flush()
                progress(done := done + 1)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}. Free it, and run this again.") from None
    return path


def _recipe(sweep: Sweep) -> str:
    """A plain grid has three parts, as in every release."""
    script = sweep.script and sweep.script.model_dump(mode="json")
    parts: list[Any] = [sweep.config.as_json(), [dataclasses.asdict(axis) for axis in sweep.axes], script]
    if sweep.variants or sweep.draws or sweep.count > 1:
        parts += [[dataclasses.asdict(draw) for draw in sweep.draws], sweep.count]
        parts += [config.as_json() for config in sweep.variants.values()]
    return json.dumps(parts, indent=1)


def _same_sweep(saved: bytes, wanted: str) -> bool:
    """A recipe from an earlier release lacks the keys that came since, so both are read before comparing."""

    def validated(config: dict[str, Any]) -> dict[str, Any]:
        if "vehicle" in config.get("plant", ()):
            config["plant"]["vehicle"] = Vehicle.model_validate(config["plant"]["vehicle"])
        return config | {name: model.model_validate(config[name]) for name, model in MODELS.items()}

    def read(text: str | bytes) -> Any:
        config, *rest = json.loads(text)
        return validated(config), rest[:4], list(map(validated, rest[4:]))

    try:
        return bool(read(saved) == read(wanted))
    except (ValueError, LookupError, TypeError, AttributeError):
        return False


def _metrics_in(path: Path, keys: int) -> list[str]:
    """A table that an earlier release began keeps its columns."""
    with path.open(newline="", encoding="utf-8") as file:
        return [name for name in next(csv.reader(file))[keys:] if name in METRICS]


def _inert(value: Any) -> Any:
    """A spreadsheet would run text that starts like a formula."""
    return "'" + value if isinstance(value, str) and value[:1] in "=+-@" else value


def _whole_lines(path: Path) -> int:
    """Counts them, and cuts off a line that an interruption left half written."""
    count = size = 0
    with path.open("ab+") as file:
        file.seek(0)
        for line in file:
            if line.endswith(b"\n"):
                count, size = count + 1, size + len(line)
        file.truncate(size)
    return count
