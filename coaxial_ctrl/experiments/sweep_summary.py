"""What a sweep found at each point of its grid, as a table and as a picture."""

import csv
import itertools
import math
import statistics
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from coaxial_base.errors import InputError
from coaxial_ctrl.experiments.sweep import Sweep

_MARK = "#d55e00"


class Point(NamedTuple):
    values: list[float]  # the metric of each flight; NaN where it did not complete
    failures: Counter[str]
    oscillating: int

    @property
    def known(self) -> list[float]:
        return [value for value in self.values if not math.isnan(value)]

    @property
    def mean(self) -> float:
        return statistics.fmean(self.known or [math.nan])


def read_points(sweep: Sweep, table: Path, metric: str) -> list[Point]:
    points = []
    with table.open(newline="", encoding="utf-8") as file:
        reader = csv.DictReader(file)
        try:
            while rows := list(itertools.islice(reader, sweep.count)):
                values = [float((row["outcome"] == "completed" and row.get(metric)) or "nan") for row in rows]
                failures = Counter(row["outcome"] for row in rows if row["outcome"] != "completed")
                points.append(Point(values, failures, sum(row.get("oscillating") == "1" for row in rows)))
        except (ValueError, KeyError, csv.Error):
            points = []
    if sum(len(point.values) for point in points) != sweep.size:
        raise InputError(f"{table}: was changed after the sweep wrote it. Choose another --out, or delete it.")
    return points


def summary_rows(sweep: Sweep, points: list[Point], metric: str) -> Iterator[list[str]]:
    """The mean, the sample's standard deviation and the greatest are those of the flights that completed."""
    yield [*(axis.key for axis in sweep.axes), "flights", f"mean {metric}", "sd", "max", "oscillating", "failures"]
    for place, point in zip(sweep.points(), points, strict=True):
        known = point.known
        figures = point.mean, statistics.stdev(known) if len(known) > 1 else math.nan, max(known, default=math.nan)
        kinds = ", ".join(f"{count} {outcome}" for outcome, count in point.failures.most_common())
        cells = ["-" if math.isnan(figure) else f"{figure:.4g}" for figure in figures]
        yield [*map(_shown, place), str(len(point.values)), *cells, str(point.oscillating), kinds or "0"]


def _shown(value: Any) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def plot(sweep: Sweep, points: list[Point], metric: str, target: Path) -> None:
    from coaxial_ctrl.reports.figures import save

    save(_map(sweep, points, metric) if sweep.axes else _scatter(sweep, points[0], metric), target)


def _map(sweep: Sweep, points: list[Point], metric: str) -> Any:
    """The first axis across, and every combination of the others upwards."""
    from coaxial_ctrl.reports.figures import heat_map, new_figure

    first, *others = sweep.axes
    figure, (axes,) = new_figure(height=5.5 if others else 3.0)
    places = itertools.product(*(axis.values for axis in others))
    ticks = [place[0] if len(place) == 1 else ", ".join(map(_shown, place)) for place in places]
    means = np.reshape([point.mean for point in points], (len(first.values), -1))
    label = f"mean {metric}" if sweep.count > 1 else metric
    heat_map(axes, (first.key, first.values), (", ".join(axis.key for axis in others), ticks), means.T, label)
    marks = (
        ("o", "ringed: oscillating", [point.oscillating for point in points]),
        ("+", "+: some flights failed", [bool(point.failures and point.known) for point in points]),
    )
    for marker, _, marked in marks:
        axes.plot(*np.nonzero(np.reshape(marked, means.shape)), marker, color=_MARK, fillstyle="none")
    axes.set_title("; ".join(meaning for _, meaning, marked in marks if any(marked)))
    return figure


def _scatter(sweep: Sweep, point: Point, metric: str) -> Any:
    """With no grid, each flight against what was drawn for it."""
    from coaxial_ctrl.reports.figures import new_figure

    keys, rows = [draw.key for draw in sweep.draws] or ["seed"], list(sweep.rows())
    figure, panels = new_figure(len(keys), height=3.0 * len(keys))
    for key, axes in zip(keys, panels, strict=True):
        drawn = np.array([row.get(key, sweep.config.seed) for row in rows])
        failed = drawn[np.isnan(point.values)]
        axes.plot(drawn, point.values, ".")
        axes.plot(failed, [0.97] * len(failed), "x", color=_MARK, transform=axes.get_xaxis_transform())
        axes.set(xlabel=key, ylabel=metric, title="crossed: not completed" * bool(failed.size))
    return figure
