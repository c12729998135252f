"""One page for a flight, or for several laid over each other."""

from collections.abc import Callable
from math import hypot
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import welch
from scipy.spatial.transform import Rotation

from coaxial_base.scenario import Wind
from coaxial_base.units import GRAVITY_M_S2, LOOP_RATE_HZ
from coaxial_ctrl.record.summary import CURVED_NOTE, SUMMARY_LABELS, shown
from coaxial_ctrl.reports.concerns import concerns, slowdowns
from coaxial_ctrl.reports.figures import COLOURS, blank_figure, new_figure, plain_ticks
from coaxial_ctrl.reports.logs import Array, Log, Topic
from coaxial_ctrl.reports.page import Page

_NED, _BODY = ("north", "east", "down"), ("roll", "pitch", "yaw")
Series = tuple[Array, Array] | None  # times since arming, and a column for each axis


class FlightView:
    """A log's signals, timed from arming and placed from the take-off point."""

    def __init__(self, log: Log, label: str, colour: str) -> None:
        self.log, self.label, self.colour = log, label, colour
        self.states = log.states()
        self.start_s = float(self.states.time_s[0])
        landed = log.summary.get("outcome") == "completed"
        self.touchdown_s = log.summary["flight_s"] - 0.1 if landed else np.inf
        self.origin_ned_m = np.array(log.configuration["origin_ned_m"])
        self.euler_rad = Rotation.from_quat(self.states["attitude_q"][:, [1, 2, 3, 0]]).as_euler("ZYX")[:, ::-1]

    def series(self, topic: str, name: str, convert: Callable[[Array], Array] = np.asarray) -> Series:
        found = self.log.topic(f"coaxial_{topic}")
        return (found.time_s - self.start_s, convert(found[name]).reshape(len(found.time_s), -1)) if found else None

    def track(self) -> Array:
        truth = self.log.topic("coaxial_truth")
        return truth["position_ned_m"] if truth else self.states["position_ned_m"] - self.origin_ned_m

    def guided(self, name: str) -> Series:
        """An outer loop's signal, blank while the sticks or the ground bypass that loop."""
        loops, references = self.log.topic("coaxial_loops"), self.log.topic("coaxial_reference")
        if not (loops and references):
            return None
        in_use = np.isin(loops.stamps_us, references.stamps_us)[:, None]
        return loops.time_s - self.start_s, np.where(in_use, loops[name], np.nan)

    def acceleration(self) -> Series:
        measured = Rotation.from_euler("ZYX", self.euler_rad[:, ::-1]).apply(self.states["specific_force_body_m_s2"])
        return self.states.time_s - self.start_s, measured + np.array([0, 0, GRAVITY_M_S2])

    def attitude_setpoint(self) -> Series:
        if not (loops := self.log.topic("coaxial_loops")):
            return None
        yaw = self.euler_rad[np.searchsorted(self.states.stamps_us, loops.stamps_us), 2]
        north, east, down = loops["wanted_down_axis_ned"].T
        forward, right = np.cos(yaw) * north + np.sin(yaw) * east, np.cos(yaw) * east - np.sin(yaw) * north
        yaw_setpoint = np.full(len(yaw), np.nan)
        if references := self.log.topic("coaxial_reference"):
            held = np.isin(loops.stamps_us, references.stamps_us)
            yaw_setpoint[held] = references["yaw_rad"][: held.sum()]
        angles = np.column_stack([-np.arcsin(np.clip(right, -1, 1)), np.arctan2(forward, down), yaw_setpoint])
        return loops.time_s - self.start_s, np.degrees(angles)


def views(logs: list[Log]) -> list[FlightView]:
    names = [str(log.configuration.get("controller")) for log in logs]
    labels = [name if names.count(name) == 1 else f"{name} ({i + 1})" for i, name in enumerate(names)]
    return [FlightView(log, labels[i], COLOURS[i % len(COLOURS)]) for i, log in enumerate(logs)]


def track_figure(flights: list[FlightView]) -> Figure:
    figure = blank_figure(4.6)
    axes = figure.subplot_mosaic([["track", "error"], ["track", "altitude"]])
    path = np.array(flights[0].log.configuration["path_ned_m"])
    axes["track"].plot(path[:, 1], path[:, 0], "o--", color="#888888", markersize=3, label="mission")
    for flight in flights:
        track, d_ave_m = flight.track(), flight.log.summary.get("d_ave_m")
        label = flight.label + (f", d_ave {d_ave_m:.3f} m" if d_ave_m else "")
        axes["track"].plot(track[:, 1], track[:, 0], color=flight.colour, label=label)
        time_s = flight.states.time_s - flight.start_s
        axes["altitude"].plot(time_s[: len(track)], -track[:, 2], color=flight.colour)
        if error := flight.series("tracking", "distance_m"):
            axes["error"].plot(*error, color=flight.colour)
    axes["track"].set(xlabel="east (m)", ylabel="north (m)")
    axes["track"].set_aspect("equal", "datalim")
    axes["track"].legend(loc="center")
    axes["error"].sharex(axes["altitude"])
    axes["error"].set(ylabel="distance from the leg (m)")
    axes["altitude"].set(xlabel="time since arming (s)", ylabel="altitude (m)")
    return figure


def _stack(
    page: Page, flights: list[FlightView], title: str, rows: list[str], *sources: Callable[[FlightView], Series]
) -> None:
    """A plot for each of `rows`. With two sources, the first is measured and the second its setpoint."""
    drawn = [
        (flight, i, series) for flight in flights for i, source in enumerate(sources) if (series := source(flight))
    ]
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
    if len(flights) > 1 or len(sources) > 1:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper right", ncols=6)
    axes[0].set_title(title, loc="left")
    axes[-1].set_xlabel("time since arming (s)")
    page.figure(figure, title)


def _loops(page: Page, flights: list[FlightView]) -> None:
    def stack(title: str, names: tuple[str, ...], *sources: Callable[[FlightView], Series]) -> None:
        _stack(page, flights, title, list(names), *sources)

    def position(topic: str) -> Callable[[FlightView], Series]:
        return lambda f: f.series(topic, "position_ned_m", lambda values: values - f.origin_ned_m)

    def degrees(topic: str, name: str) -> Callable[[FlightView], Series]:
        return lambda f: f.series(topic, name, np.degrees)

    stack("Position (m)", _NED, position("state"), position("reference"))
    stack(
        "Velocity (m/s)",
        _NED,
        lambda f: f.series("state", "velocity_ned_m_s"),
        lambda f: f.guided("wanted_velocity_ned_m_s"),
    )
    stack("Acceleration (m/s2)", _NED, FlightView.acceleration, lambda f: f.guided("wanted_acceleration_ned_m_s2"))
    stack(
        "Attitude (deg)",
        _BODY,
        lambda f: (f.states.time_s - f.start_s, np.degrees(f.euler_rad)),
        FlightView.attitude_setpoint,
    )
    stack(
        "Body rates (deg/s)", _BODY, degrees("state", "rates_body_rad_s"), degrees("loops", "wanted_rates_body_rad_s")
    )
    stack(
        "Angular acceleration (deg/s2)",
        _BODY,
        degrees("loops", "angular_acceleration_rad_s2"),
        degrees("loops", "wanted_angular_acceleration_rad_s2"),
    )


def _actuators(page: Page, flights: list[FlightView]) -> None:
    commands: list[tuple[FlightView, Topic]] = [(f, t) for f in flights if (t := f.log.topic("coaxial_actuators"))]
    if not commands:
        page.text("PX4 flew this itself, so its outputs are not in this log.")
        return
    servos = max(len(f.log.configuration["vehicle"]["swashplate"]["servo_angles_deg"]) for f in flights)
    _stack(page, flights, "Motors (0 to 1)", ["clockwise", "counter-cw"], lambda f: f.series("actuators", "motors"))
    _stack(
        page,
        flights,
        "Servos (-1 to 1)",
        [f"servo {i + 1}" for i in range(servos)],
        lambda f: f.series("actuators", "servos"),
    )
    page.table(
        ["Fraction of time saturated", "Cyclic", "Thrust", "Yaw"],
        [[f.label, *(f"{t.fraction_with('saturated', bit):.1%}" for bit in (1, 2, 4))] for f, t in commands],
    )


def _authority(page: Page, flights: list[FlightView]) -> None:
    def percent(name: str) -> Callable[[FlightView], Series]:
        return lambda f: f.series("governor", name, lambda values: 100 * values.clip(0))

    _stack(page, flights, "Authority left: the least of thrust, tilt and cyclic", ["%"], percent("authority"))
    if rows := [[f.label, *slow.cells(f.start_s)] for f in flights for slow in slowdowns(f.log)]:
        _stack(page, flights, "Pace of the reference", ["% of the plan's"], percent("pace"))
        page.table(["Slowed", "From (s)", "To (s)", "Least pace", "Short of"], rows)


def _spectrum(flights: list[FlightView]) -> Figure:
    figure, axes = new_figure(1, 3, height=2.8)
    for flight in flights:
        time_s, rates = flight.states.time_s, np.degrees(flight.states["rates_body_rad_s"])
        even_s = np.arange(time_s[0], time_s[-1] + 0.02, 1 / LOOP_RATE_HZ)
        for plot, name, column in zip(axes, _BODY, rates.T, strict=True):
            frequency_hz, power = welch(np.interp(even_s, time_s, column), LOOP_RATE_HZ, nperseg=min(512, len(even_s)))
            plot.semilogy(frequency_hz, np.sqrt(power) + 1e-6, color=flight.colour, label=flight.label)
            plot.set(title=name, xlabel="frequency (Hz)")
            plain_ticks(plot.yaxis)
    axes[0].set_ylabel("deg/s per root Hz")
    axes[0].legend()
    return figure


def _timing(flight: FlightView) -> Series:
    time_s = flight.states.time_s
    columns: list[Any] = [np.diff(flight.states.stamps_us, prepend=np.nan) / 1000]
    timing = flight.log.topic("coaxial_timing")
    for name in ("step_us", "tick_us"):
        columns.append(np.interp(time_s, timing.time_s, timing[name], right=np.nan) if timing else time_s * np.nan)
    return time_s - flight.start_s, np.column_stack(columns)


def _weather(scenario: dict[str, Any]) -> str:
    """`--set` can add a wind to the default scenario, whose name is then untrue."""
    name, wind = str(scenario["name"]), Wind.model_validate(scenario.get("wind", {}))
    if not ((mean_m_s := hypot(wind.mean_m_s(), wind.steady_ned_m_s[2])) or wind.gusts):
        return name
    weather = f"a mean wind of {mean_m_s:.1f} m/s" + ", with gusts" * bool(wind.gusts)
    return weather.capitalize() if name == "Calm air" else f"{name}: {weather}"


def report(logs: list[Log]) -> Page:
    flights = views(logs)
    page = Page(" / ".join(dict.fromkeys(f.log.configuration["mission"]["name"] for f in flights)))
    page.heading("What went wrong or came close")
    for flight in flights:
        for text in list(concerns(flight.log)) or ["Nothing."]:
            page.text(f"{flight.label}: " * (len(flights) > 1) + text)
    page.heading("Summary")
    rows = [[label, *(shown(f.log.summary, key) for f in flights)] for key, (label, _) in SUMMARY_LABELS.items()]
    rows.append(["Vehicle", *(f.log.configuration["vehicle"]["name"] for f in flights)])
    rows.append(["Scenario", *(_weather(f.log.configuration["scenario"]) for f in flights)])
    page.table(["", *(f.label for f in flights)], rows)
    if any(f.log.summary.get("curved") for f in flights):
        page.text(CURVED_NOTE)
    page.heading("Track")
    page.figure(track_figure(flights), "Track, error and altitude")
    page.heading("Loops")
    _loops(page, flights)
    page.heading("Actuators")
    _actuators(page, flights)
    _authority(page, flights)
    page.heading("Wind")
    _stack(page, flights, "Simulated wind (m/s)", list(_NED), lambda f: f.series("truth", "wind_ned_m_s"))
    title = "Acceleration that thrust does not explain, as INDI sees it (m/s2)"
    _stack(page, flights, title, list(_NED), lambda f: f.series("loops", "disturbance_ned_m_s2"))
    page.heading("Gyro spectrum")
    page.figure(_spectrum(flights), "Gyro spectrum")
    page.heading("Loop timing")
    _stack(page, flights, "Loop timing", ["interval (ms)", "step (us)", "to setpoint (us)"], _timing)
    page.heading("Events")
    events = [[f.label, f"{max(t - f.start_s, 0):.2f}", text] for f in flights for t, text in f.log.events]
    page.table(["Flight", "Time (s)", "Event"], events)
    return page
