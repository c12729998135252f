"""The page that autotune leaves."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from coaxial_ctrl.bench.parameter_changes import Difference, difference_rows
from coaxial_ctrl.design.gain_sets import GainSets
from coaxial_ctrl.design.search import VIBRATION_HZ
from coaxial_ctrl.experiments.stability import margin_rows
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.reports.figures import new_figure, plain_ticks
from coaxial_ctrl.reports.page import Page
from coaxial_ctrl.tuning.identify import Identified
from coaxial_ctrl.tuning.parameters import Parameter, parameter_rows


def channel_rows(found: Identified) -> Sequence[tuple[str, ...]]:
    def cell(value: float, form: str, unit: str = "") -> str:
        return f"{value:{form}}{unit}" if math.isfinite(value) else "-"

    return [("Channel", "Effectiveness", "Uncertainty of the response", "R squared, held out")] + [
        (
            name,
            cell(channel.effectiveness, ".2f", " m/s2" if name == "thrust" else " rad/s2"),
            cell(channel.relative_error, ".1%"),
            cell(channel.r_squared, ".3f"),
        )
        for name, channel in found.channels.items()
    ]


def _responses(found: Identified) -> Figure:
    figure, axes = new_figure(2, 4, height=4.6, sharex=True)
    for column, (name, channel) in enumerate(found.channels.items()):
        size, phase = axes[column], axes[4 + column]
        modelled_rad = np.unwrap(np.angle(channel.modelled))
        measured_rad = modelled_rad + np.angle(channel.measured / channel.modelled)
        size.loglog(channel.hz, np.abs(channel.modelled), label="model")
        size.loglog(channel.hz, np.abs(channel.measured), "o", markersize=3.5, label="measured")
        phase.semilogx(channel.hz, np.degrees(modelled_rad), channel.hz, np.degrees(measured_rad), "o", markersize=3.5)
        size.set_title(f"{name}, {'m/s2' if name == 'thrust' else 'rad/s'}")
        phase.set(xlabel="Hz", xlim=(0.3, 13))
        for axis in (size.yaxis, size.xaxis, phase.xaxis):
            plain_ticks(axis)
        size.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes[0].legend()
    axes[0].set_ylabel("response to a full command")
    axes[4].set_ylabel("phase (deg)")
    return figure


def _vibration(found: Identified) -> Figure:
    figure, axes = new_figure(1, 2, height=2.6)
    for plot, power, name in zip(axes, found.vibration, ("gyro, rad/s", "accelerometer, m/s2"), strict=True):
        plot.bar(VIBRATION_HZ, np.sqrt(power), width=1.7)
        plot.set(xlabel="Hz", ylabel="RMS in 2 Hz", title=f"{name}: {math.sqrt(power.sum()):.3g} RMS above 15 Hz")
    return figure


def autotune_page(
    summary: Summary,
    found: Identified,
    sets: GainSets | None,
    learnt: list[Parameter],
    remarks: list[str],
    verdicts: list[tuple[str, str]],
    changes: list[Difference],
) -> Page:
    page = Page("Autotune")
    page.heading("Outcome")
    page.table(("Step", "Result"), [("flight", summary.outcome), *verdicts])
    page.text(f"{summary.reason}. No vehicle file was written." if summary.reason else f"Flown on {summary.autopilot}.")
    page.heading("Measured and modelled response")
    page.text("The dots are from a part of the flight that the model was not fitted to.")
    page.figure(_responses(found), "measured and modelled frequency responses")
    head, *rows = channel_rows(found)
    page.table(head, rows)
    if sets:
        page.heading("Parameters and trim")
        page.text(
            "They are for a hover in still air. Each interval is meant to hold the true value 19 times in 20, and "
            "spans all the models that fit alike. The limits are stated on the safe side."
        )
        head, *rows = parameter_rows(learnt)
        page.table(head, rows)
        for remark in remarks:
            page.text(remark)
        page.heading("Margins")
        head, *rows = margin_rows(sets.margins())
        page.table(head, rows)
    page.heading("Vibration")
    page.figure(_vibration(found), "spectra of the gyro and the accelerometer")
    if sets and (notches_hz := sets.vehicle.control.notches_hz):
        page.text(f"The gyro gets a notch at {notches_hz[0]:g} Hz.")
    if changes:
        page.heading("PX4 parameters to apply")
        head, *rows = difference_rows(changes)
        page.table(head, rows)
    return page
