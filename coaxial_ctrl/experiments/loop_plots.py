"""Root locus, Bode and Nyquist plots of a sampled loop: the paper's Figs. 5-8."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure, FigureBase

from coaxial_ctrl.design.margins import OpenLoop
from coaxial_ctrl.experiments.siso import LoopFamily
from coaxial_ctrl.reports.figures import blank_figure, plain_ticks


def unit_circle(axes: Any) -> None:
    turn = np.linspace(0, 2 * np.pi, 400)
    axes.plot(np.cos(turn), np.sin(turn), ":", color="#555555")
    axes.set(aspect="equal", xlim=(-1.15, 1.25), ylim=(-1.15, 1.15), xlabel="real", ylabel="imaginary")


def root_locus(axes: Any, family: LoopFamily, marked: Sequence[float] = (), **style: Any) -> None:
    """Closed-loop poles for k_delta from 0.001 to 1."""
    poles = np.concatenate([family(float(k)).closed_poles() for k in np.geomspace(1e-3, 1, 400)])
    axes.plot(poles.real, poles.imag, ".", markersize=1.2, **(style or {"color": "black"}))
    for k_delta in marked:
        poles = family(k_delta).closed_poles()
        axes.plot(poles.real, poles.imag, "o", markersize=3.5, label=f"k_delta {k_delta:g}")


def frequency_plots(figure: FigureBase, loops: dict[str, OpenLoop]) -> None:
    axes = figure.subplot_mosaic([["gain", "nyquist"], ["phase", "nyquist"]])
    for label, loop in loops.items():
        frequency_rad_s = loop.frequencies_rad_s(1500)[500:]
        values = loop.response(frequency_rad_s)
        phase_deg = np.degrees(np.unwrap(np.angle(values)))
        phase_deg -= 360 * np.round((phase_deg[np.argmin(np.abs(np.log(np.abs(values))))] + 180) / 360)
        axes["gain"].semilogx(frequency_rad_s, 20 * np.log10(np.abs(values)), label=label)
        axes["phase"].semilogx(frequency_rad_s, phase_deg)
        axes["nyquist"].plot(values.real, values.imag)
    axes["gain"].axhline(0, color="#555555", linestyle=":")
    axes["gain"].set(title="Bode", ylabel="gain (dB)", ylim=(-50, 50))
    axes["gain"].legend()
    axes["phase"].axhline(-180, color="#555555", linestyle=":")
    axes["phase"].set(xlabel="frequency (rad/s)", ylabel="phase (deg)", ylim=(-400, 0))
    plain_ticks(axes["gain"].xaxis)
    plain_ticks(axes["phase"].xaxis)
    unit_circle(axes["nyquist"])
    axes["nyquist"].plot(-1, 0, "+", color="black", markersize=10)
    axes["nyquist"].set(title="Nyquist, positive frequencies", xlim=(-3, 1.5), ylim=(-2.5, 2))


def stability_figure(label: str, loop: OpenLoop, family: LoopFamily, k_delta: float) -> Figure:
    figure = blank_figure(8.8)
    top, bottom = figure.subfigures(2, 1, squeeze=False).flat
    frequency_plots(bottom, {label: loop})
    whole, near = top.subplots(1, 2)
    for axes in (whole, near):
        unit_circle(axes)
        root_locus(axes, family, [k_delta])
    whole.set_title("Root locus for k_delta from 0.001 to 1")
    whole.legend(loc="upper left")
    near.set(title="Near z = 1", xlim=(0.55, 1.15), ylim=(-0.4, 0.4))
    return figure
