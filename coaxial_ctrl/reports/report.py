"""One page for a flight, or for several laid over each other."""

from math import hypot
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coaxial_base.scenario import Wind
from coaxial_ctrl.record.summary import CURVED_NOTE, SUMMARY_LABELS, shown
from coaxial_ctrl.reports.concerns import Shortfalls, concerns
from coaxial_ctrl.reports.differences import differences
from coaxial_ctrl.reports.fence_plot import logged_fence
from coaxial_ctrl.reports.figures import new_figure, plain_ticks
from coaxial_ctrl.reports.flight_view import FlightView, views
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.page import Page
from coaxial_ctrl.reports.track_plot import track_figure

_NED, _BODY = ["north", "east", "down"], ["roll", "pitch", "yaw"]
_LOOPS = (
    ("position", "m", _NED),
    ("velocity", "m/s", _NED),
    ("acceleration", "m/s2", _NED),
    ("attitude", "deg", _BODY),
    ("body rates", "deg/s", _BODY),
    ("angular acceleration", "deg/s2", _BODY),
)


def _stack(page: Page, flights: list[FlightView], title: str, rows: list[str], *sources: str) -> None:
    """A plot for each of `rows`. With two sources, the first is measured and the second its setpoint."""
    drawn = [(f, i, f.series[source]) for f in flights for i, source in enumerate(sources) if source in f.series]
    if not drawn:
        return
    figure, axes = new_figure(len(rows), height=0.6 + 1.35 * len(rows), sharex=True)
    for flight, is_setpoint, (time_s, values) in drawn:
        words = [flight.label] * (len(flights) > 1) + [("measured", "setpoint")[is_setpoint]] * (len(sources) > 1)
        colour = "black" if is_setpoint and len(flights) == 1 else flight.colour
        for plot, column in zip(axes, values.T, strict=False):
            plot.plot(time_s, column, "--" if is_setpoint else "-", color=colour, linewidth=0.8, label=" ".join(words))
    for i, (plot, row) in enumerate(zip(axes, rows, strict=True)):
        plot.set_ylabel(row)
        flown = np.concatenate([values[time_s < flight.touchdown_s, i] for flight, _, (time_s, values) in drawn])
        if np.isfinite(flown).any():  # the jolt of touchdown would flatten all the rest
            low, high = np.nanmin(flown), np.nanmax(flown)
            plot.set_ylim(low - (pad := 0.08 * (high - low) or 0.5), high + pad)
        else:
            plot.set_yticks([])
            plot.text(0.5, 0.5, "no values", transform=plot.transAxes, ha="center", va="center")
    axes[0].set_xlim(-0.02 * (end_s := max(flight.end_s for flight in flights) or 1.0), 1.02 * end_s)
    if len(flights) > 1 or len(sources) > 1:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=6)
    axes[0].set_title(title, loc="left")
    axes[-1].set_xlabel("time since arming (s)")
    page.figure(figure, title)


def _settings(page: Page, flights: list[FlightView]) -> None:
    if rows := differences([f.log.configuration for f in flights]):
        page.table(["Settings that differ", *(f.label for f in flights)], rows)
    elif len(flights) > 1:
        page.text("Their settings are the same.")


def _track(page: Page, flights: list[FlightView]) -> None:
    page.figure(track_figure(flights), "Track, fence, errors and altitude")
    means_m = [f.log.summary.get("d_ave_estimate_m") for f in flights]
    rows: list[list[object]] = [
        [
            "The controller's: from the leg to the estimate",
            *("-" if m is None else f"{m:.3f} m on average" for m in means_m),
        ],
        ["The controller's: from the reference to the estimate", *(f.errors["controller"] for f in flights)],
        ["The estimate's: from the estimate to the truth", *(f.errors["estimate"] for f in flights)],
    ]
    page.table(["Whose error", *(f.label for f in flights)], rows)
    for flight in flights:
        who = f"{flight.label}: " * (len(flights) > 1)
        if "estimate" not in flight.series:
            page.text(f"{who}This log has no truth. The track is the estimate, and its own error is not known.")
        if unplaced := logged_fence(flight.log.configuration).unplaced:
            page.text(f"{who}This log does not say where latitude and longitude lay. Zones not drawn: {unplaced}.")


def _actions(page: Page, flights: list[FlightView]) -> None:
    rows: list[list[object]] = []
    for flight in flights:
        for action in flight.log.actions:
            north_m, east_m, down_m = action["place_ned_m"]
            figures = max(action["time_s"] - flight.start_s, 0), north_m, east_m, -down_m
            rows.append(
                [flight.label, action["what"], action["where"], action["result"], *map("{:.1f}".format, figures)]
            )
    if rows:
        page.heading("Payload actions")
        page.table(["Flight", "Action", "Due", "Result", "Time (s)", "North (m)", "East (m)", "Altitude (m)"], rows)


def _actuators(page: Page, shortfalls: dict[FlightView, Shortfalls]) -> None:
    if not (flights := [flight for flight, short in shortfalls.items() if short.saturated]):
        page.text("PX4 flew this itself, so its outputs are not in this log.")
        return
    servos = max(len(f.log.configuration["vehicle"]["swashplate"]["servo_angles_deg"]) for f in flights)
    _stack(page, list(shortfalls), "Motors (0 to 1)", ["clockwise", "counter-cw"], "motors")
    _stack(page, list(shortfalls), "Servos (-1 to 1)", [f"servo {i + 1}" for i in range(servos)], "servos")
    page.table(
        ["Fraction of time saturated", "Cyclic", "Thrust", "Yaw"],
        [[f.label, *(f"{fraction:.1%}" for fraction in shortfalls[f].saturated)] for f in flights],
    )


def _authority(page: Page, shortfalls: dict[FlightView, Shortfalls]) -> None:
    flights = list(shortfalls)
    _stack(page, flights, "Authority left: the least of thrust, tilt and cyclic", ["%"], "authority")
    if rows := [[f.label, *slow.cells(f.start_s)] for f in flights for slow in shortfalls[f].slowdowns]:
        _stack(page, flights, "Pace of the reference", ["% of the plan's"], "pace")
        page.table(["Slowed", "From (s)", "To (s)", "Least pace", "Short of"], rows)


def _spectrum(flights: list[FlightView]) -> Figure:
    figure, axes = new_figure(1, 3, height=2.8)
    for flight in flights:
        frequency_hz, density = flight.spectrum.density()
        for plot, name, column in zip(axes, _BODY, density.T, strict=True):
            plot.semilogy(frequency_hz, column + 1e-6, color=flight.colour, label=flight.label)
            plot.set(title=name, xlabel="frequency (Hz)")
            plain_ticks(plot.yaxis)
    axes[0].set_ylabel("deg/s per root Hz")
    figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=6)
    return figure


def _weather(scenario: dict[str, Any]) -> str:
    """`--set` can add a wind to the default scenario, whose name is then untrue."""
    name, wind = str(scenario["name"]), Wind.model_validate(scenario.get("wind", {}))
    if not ((mean_m_s := hypot(wind.mean_m_s(), wind.steady_ned_m_s[2])) or wind.gusts):
        return name
    weather = f"a mean wind of {mean_m_s:.1f} m/s" + ", with gusts" * bool(wind.gusts)
    return weather.capitalize() if name == "Calm air" else f"{name}: {weather}"


def report(logs: list[Log]) -> Page:
    flights = views(logs)
    shortfalls = {flight: Shortfalls(flight.log) for flight in flights}
    page = Page(" / ".join(dict.fromkeys(f.log.configuration["mission"]["name"] for f in flights)))
    page.heading("What went wrong or came close")
    for flight in flights:
        for text in list(concerns(flight.log, shortfalls[flight])) or ["Nothing."]:
            page.text(f"{flight.label}: " * (len(flights) > 1) + text)
    page.heading("Summary")
    rows = [[label, *(shown(f.log.summary, key) for f in flights)] for key, (label, _) in SUMMARY_LABELS.items()]
    rows.append(["Vehicle", *(f.log.configuration["vehicle"]["name"] for f in flights)])
    rows.append(["Scenario", *(_weather(f.log.configuration["scenario"]) for f in flights)])
    page.table(["", *(f.label for f in flights)], rows)
    if any(f.log.summary.get("curved") for f in flights):
        page.text(CURVED_NOTE)
    _settings(page, flights)
    page.heading("Track")
    _track(page, flights)
    _actions(page, flights)
    page.heading("Loops")
    for name, unit, rows_drawn in _LOOPS:
        _stack(page, flights, f"{name.capitalize()} ({unit})", rows_drawn, name, f"{name} setpoint")
    page.heading("Actuators")
    _actuators(page, shortfalls)
    _authority(page, shortfalls)
    if any(name in flight.series for flight in flights for name in ("battery", "gps")):
        page.heading("Battery and GPS")
    _stack(page, flights, "Battery", ["charge (%)", "voltage (V)", "current (A)"], "battery")
    _stack(page, flights, "GPS", ["fix type", "satellites", "accuracy (m)"], "gps")
    page.heading("Wind")
    _stack(page, flights, "Simulated wind (m/s)", _NED, "wind")
    title = "Acceleration that thrust does not explain, as INDI sees it (m/s2)"
    _stack(page, flights, title, _NED, "disturbance")
    page.heading("Gyro spectrum")
    page.figure(_spectrum(flights), "Gyro spectrum")
    page.heading("Loop timing")
    _stack(page, flights, "Loop timing", ["interval (ms)", "step (us)", "to setpoint (us)"], "timing")
    page.heading("Events")
    events = [[f.label, f"{max(t - f.start_s, 0):.2f}", text] for f in flights for t, text in f.log.events]
    page.table(["Flight", "Time (s)", "Event"], events)
    return page
