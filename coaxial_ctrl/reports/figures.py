"""Matplotlib, without pyplot's global state and without a screen."""

import warnings
from pathlib import Path
from typing import IO, Any

import matplotlib as mpl
import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from coaxial_base.errors import InputError

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555")

mpl.rcParams.update(
    {
        "axes.grid": True,
        "axes.prop_cycle": cycler(color=COLOURS),
        "axes.spines.right": False,
        "axes.spines.top": False,
        "axes.titlesize": 10,
        "font.size": 9,
        "grid.alpha": 0.25,
        "legend.fontsize": 8,
        "lines.linewidth": 1.1,
        "text.parse_math": False,  # a $ in a mission's name is a dollar
        "axes.formatter.use_mathtext": False,
    }
)


def blank_figure(height: float) -> Figure:
    return Figure(figsize=(10, height), layout="constrained")


def new_figure(rows: int = 1, columns: int = 1, height: float = 3.4, sharex: bool = False) -> tuple[Figure, Any]:
    """A page-wide figure and a flat array of its axes."""
    figure = blank_figure(height)
    return figure, figure.subplots(rows, columns, squeeze=False, sharex=sharex).ravel()


def plain_ticks(axis: Any) -> None:
    """For a log axis, whose own labels are written as mathematics."""
    axis.set_major_formatter(lambda value, _: f"{value:g}")
    axis.set_minor_formatter(lambda value, _: "")


def save(figure: Figure, target: Path | IO[bytes]) -> None:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
            figure.savefig(target, dpi=110, format=None if isinstance(target, Path) else "png")
    except (OSError, ValueError) as error:
        problem = getattr(error, "strerror", None) or error
        raise InputError(f"{target}: cannot be written: {problem}. Name a .png in a folder that exists.") from None


def heat_map(axes: Any, x: tuple[str, list[Any]], y: tuple[str, list[Any]], values: Any, label: str) -> None:
    """`values[row of y][column of x]`. A cell that is NaN did not complete, and is crossed."""
    values = np.asarray(values, dtype=float)
    known = values[values > 0]
    low, high = (known.min(), max(known.max(), 1.01 * known.min())) if known.size else (1.0, 10.0)
    colours = mpl.colormaps["viridis"].with_extremes(bad="#dddddd")
    image = axes.imshow(values, origin="lower", aspect="auto", cmap=colours, norm=LogNorm(low, high))
    rows, columns = np.nonzero(np.isnan(values))
    axes.plot(columns, rows, "x", color="#888888", markersize=min(5, 100 / max(values.shape)))
    for axis, (name, ticks) in ((axes.xaxis, x), (axes.yaxis, y)):
        shown = range(0, len(ticks), -(-len(ticks) // 13))
        axis.set_ticks(shown, [f"{ticks[i]:.3g}" if isinstance(ticks[i], float) else str(ticks[i]) for i in shown])
        axis.set_label_text(name)
    axes.grid(False)
    bar = axes.figure.colorbar(image, ax=axes, label=f"{label}; crossed: not completed")
    bar.set_ticks([float(f"{v:.2g}") for v in np.geomspace(low, high, 7)[1:-1]])
    plain_ticks(bar.ax.yaxis)
