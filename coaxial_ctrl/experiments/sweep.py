"""Headless flights over a grid of one or two settings."""

import csv
import dataclasses
import functools
import itertools
import json
import math
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from coaxial_base.errors import InputError, PlantError
from coaxial_base.files.schema import parse_number
from coaxial_base.files.text import FileWarning
from coaxial_ctrl.experiments.headless import Result, run
from coaxial_ctrl.experiments.parallel import in_order
from coaxial_ctrl.launch.configuration import MODELS, Configuration, sets_law, with_settings
from coaxial_ctrl.launch.simulation import world_of
from coaxial_ctrl.mission.script import Script

METRICS = [field.name for field in dataclasses.fields(Result) if field.name not in ("outcome", "trace")]
MAX_POINTS = 1_000_000


@dataclass(frozen=True)
class Axis:
    key: str
    values: list[Any]

    @classmethod
    def parse(cls, text: str) -> "Axis":
        """KEY=A,B,C or KEY=FIRST:LAST:COUNT, with `:log` for even ratios."""
        key, _, given = (part.strip() for part in text.partition("="))
        try:
            if ":" not in given:
                return cls(key, [_value(word.strip()) for word in given.split(",")])
            first, last, count, *scale = given.split(":")
            if scale not in ([], ["log"]) or not 1 <= int(count) <= MAX_POINTS:
                raise ValueError
            ends = parse_number(first), parse_number(last)
            if scale and min(ends) <= 0:
                raise ValueError
            space = np.geomspace if scale else np.linspace
            return cls(key, [float(f"{value:.6g}") for value in space(*ends, int(count))])
        except ValueError:
            raise InputError(
                f"--over {text}: write KEY=A,B,C or KEY=FIRST:LAST:COUNT[:log], as in k_delta=0.01:0.5:12:log."
            ) from None

    @property
    def is_law(self) -> bool:
        return sets_law(self.key, self.values[0])


def _value(word: str) -> float | str:
    if not word:
        raise ValueError
    try:
        return float(parse_number(word))
    except ValueError:
        return word


@dataclass(frozen=True)
class Sweep:
    config: Configuration
    axes: list[Axis]
    script: Script | None = None
    gains: dict[str, Any] = dataclasses.field(default_factory=dict)  # bare ones, for the law of each row

    @property
    def size(self) -> int:
        return math.prod(len(axis.values) for axis in self.axes)

    def points(self) -> Iterator[tuple[Any, ...]]:
        return itertools.product(*(axis.values for axis in self.axes))

    def check(self) -> None:
        """Refuse a wrong key or value now, not an hour in."""
        if not 1 <= len(self.axes) <= 2 or len({axis.is_law or axis.key for axis in self.axes}) < len(self.axes):
            raise InputError("give --over once, or twice with different settings.")
        if self.size > MAX_POINTS:
            raise InputError(f"{self.size:,} flights are over the limit of {MAX_POINTS:,}. Use fewer values.")
        for axis in self.axes:
            for value in axis.values:
                _at(self.config, self.gains | {axis.key: value})
        world_of(self.config)

    def results(self, skip: int = 0, workers: int | None = None) -> Iterator[Result]:
        """Every flight has the same seed, so the numbers do not depend on who flies which."""
        keys = [axis.key for axis in self.axes]
        points = itertools.islice(self.points(), skip, None)
        jobs = (self.gains | dict(zip(keys, point, strict=True)) for point in points)
        return in_order(functools.partial(_fly, self.config, self.script), jobs, workers)

    def write(self, folder: Path, workers: int | None, progress: Callable[[int], None]) -> Path:
        """Append to the folder's results.csv whatever it still lacks."""
        path, recipe = folder / "results.csv", folder / "sweep.json"
        script = self.script and self.script.model_dump(mode="json")
        parts = [self.config.as_json(), [dataclasses.asdict(a) for a in self.axes], script]
        wanted = json.dumps([*parts, self.gains] if any(a.is_law for a in self.axes) else parts, indent=1)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            if path.exists() and not (recipe.exists() and _same_sweep(recipe.read_text(), wanted)):
                raise InputError(f"{folder}: holds another sweep. Choose another --out, or delete it.")
            recipe.write_text(wanted)
            lines = _whole_lines(path)
            metrics = _metrics_in(path, len(self.axes)) if lines else METRICS
            with path.open("a", newline="", encoding="utf-8") as file:
                writer = csv.writer(file, lineterminator="\n")
                if not lines:
                    writer.writerow([*(axis.key for axis in self.axes), "outcome", *METRICS])
                progress(done := max(lines - 1, 0))
                points = itertools.islice(self.points(), done, None)
                for point, result in zip(points, self.results(done, workers), strict=True):
                    numbers = (getattr(result, name) for name in metrics)
                    cells = ["" if math.isnan(number) else f"{number:.6g}" for number in numbers]
                    writer.writerow([*map(_inert, point), result.outcome, *cells])
                    file.flush()
                    progress(done := done + 1)
        except OSError as error:
            raise InputError(f"{folder}: cannot be written: {error.strerror}. Free it, and run this again.") from None
        return path


def _same_sweep(saved: str, wanted: str) -> bool:
    """A recipe from an earlier release lacks the keys that came since, so both are read before comparing."""

    def read(text: str) -> Any:
        config, *rest = json.loads(text)
        return config | {name: model.model_validate(config[name]) for name, model in MODELS.items()}, rest

    try:
        return bool(read(saved) == read(wanted))
    except (ValueError, LookupError, TypeError):
        return False


def _metrics_in(path: Path, axes: int) -> list[str]:
    """A table that an earlier release began keeps its columns."""
    with path.open(newline="", encoding="utf-8") as file:
        return [name for name in next(csv.reader(file))[axes:] if name in METRICS]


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


def _at(config: Configuration, settings: dict[str, Any]) -> Configuration:
    seed = settings.pop("seed", config.seed)
    if not (isinstance(seed, int | float) and seed >= 0 and seed == int(seed)):
        raise InputError(f"--over seed: {seed} is not a seed. Give whole numbers from 0.")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", FileWarning)
        return with_settings(dataclasses.replace(config, seed=int(seed)), settings)


def _fly(config: Configuration, script: Script | None, settings: dict[str, Any]) -> Result:
    try:
        return run(_at(config, settings), script)
    except PlantError:
        raise
    except InputError:  # two values that are fine alone, or a vehicle that cannot be tuned
        return Result("invalid", **dict.fromkeys(METRICS, math.nan))  # type: ignore[arg-type]


def plot(sweep: Sweep, table: Path, metric: str, target: Path) -> None:
    from coaxial_ctrl.reports.figures import heat_map, new_figure, save

    with table.open(newline="", encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    values = [float(row.get(metric) or "nan") if row["outcome"] == "completed" else math.nan for row in rows]
    shaking = [row.get("oscillating") == "1" for row in rows]
    figure, (axes,) = new_figure(height=5.5 if len(sweep.axes) == 2 else 3.0)
    x, y = (*((axis.key, axis.values) for axis in sweep.axes), ("", [""]))[:2]
    heat_map(axes, x, y, np.reshape(values, (len(x[1]), -1)).T, metric)
    if any(shaking):
        axes.plot(*np.nonzero(np.reshape(shaking, (len(x[1]), -1))), "o", color="#d55e00", fillstyle="none")
        axes.set_title("ringed: oscillating")
    save(figure, target)
