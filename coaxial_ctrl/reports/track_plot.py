"""Where flights went, within which fence, and whose the error was."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

from coaxial_ctrl.reports.fence_plot import Zone, logged_fence, zone_patches
from coaxial_ctrl.reports.figures import blank_figure
from coaxial_ctrl.reports.flight_view import FlightView, Series
from coaxial_ctrl.reports.logs import Array

_ROOMY = 3  # a fence that is so many times the flight's size would shrink it to a blot
_FENCE_COLOUR = "#222222"  # which no flight has
_ERRORS = {
    "distance": "Distance from the leg (m)",
    "controller": "The controller's error: from the reference to the estimate (m)",
    "estimate": "The estimate's error: from the estimate to the truth (m)",
}


def track_figure(flights: list[FlightView]) -> Figure:
    fences = [logged_fence(flight.log.configuration) for flight in flights]
    zones = list({repr(vars(zone[1])): zone for fence in fences for zone in fence.zones}.values())
    errors = [name for name in _ERRORS if any(name in flight.series for flight in flights)]
    figure = blank_figure(5.6)
    halves = figure.add_gridspec(1, 2)
    left, right = halves[0], halves[1]
    extent_m = np.concatenate([_path(flight) for flight in flights] + [_track(flight)[1] for flight in flights])[
        :, 1::-1
    ]
    corners_m = np.vstack([extent_m, *(patch.get_extents().get_points() for patch in zone_patches(zones))])
    if _size_m(corners_m) > _ROOMY * _size_m(extent_m):
        near, far = left.subgridspec(2, 1, height_ratios=[3, 2]).subplots(squeeze=False).ravel()
        _from_above(near, flights, zones, fits_fence=False)
        _from_above(far, flights, zones, fits_fence=True)
    else:
        _from_above(near := figure.add_subplot(left), flights, zones, fits_fence=True)
    *plots, altitude = right.subgridspec(len(errors) + 1, 1).subplots(sharex=True, squeeze=False).ravel()
    for plot, name in zip(plots, errors, strict=True):
        plot.set_title(_ERRORS[name], loc="left", fontsize=9)
        for flight in (flight for flight in flights if name in flight.series):
            plot.plot(*flight.series[name], color=flight.colour, linewidth=0.8)
        plot.set_ylim(0, max(plot.get_ylim()[1], 0.01))
    _altitude(altitude, flights, sorted({fence.ceiling_m for fence in fences if fence.ceiling_m}))
    handles = {label: handle for handle, label in zip(*near.get_legend_handles_labels(), strict=True)}
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=min(len(handles), 5))
    return figure


def _path(flight: FlightView) -> Array:
    return np.array(flight.log.configuration["path_ned_m"]).reshape(-1, 3)


def _track(flight: FlightView) -> Series:
    return flight.series.get("true track") or flight.series["estimated track"]


def _size_m(points_m: Array) -> float:
    return float((np.nanmax(points_m, axis=0) - np.nanmin(points_m, axis=0)).max())


def _from_above(axes: Any, flights: list[FlightView], zones: list[Zone], fits_fence: bool) -> None:
    for path in {_path(flight).tobytes(): _path(flight) for flight in flights}.values():
        axes.plot(path[:, 1], path[:, 0], "o--", color="#888888", markersize=3, label="mission")
    for flight in flights:
        track, d_ave_m = _track(flight)[1], flight.log.summary.get("d_ave_m")
        label = flight.label + (f", d_ave {d_ave_m:.3f} m" if d_ave_m else "")
        axes.plot(track[:, 1], track[:, 0], color=flight.colour, label=label)
        if len(flights) == 1 and "true track" in flight.series:
            estimate = flight.series["estimated track"][1]
            axes.plot(estimate[:, 1], estimate[:, 0], color="#e69f00", linewidth=0.7, label="its estimate", zorder=1.9)
        _mark_actions(axes, flight)
    for patch in zone_patches(zones):
        patch.set(color=_FENCE_COLOUR, alpha=0.2 if patch.get_fill() else 1.0)
        (axes.add_patch if fits_fence else axes.add_artist)(patch)
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", "datalim")


def _mark_actions(axes: Any, flight: FlightView) -> None:
    for has_failed, label, style in (False, "action", "k^"), (True, "failed action", "rx"):
        if places := [action["place_ned_m"] for action in flight.log.actions if action["has_failed"] == has_failed]:
            north_m, east_m, _ = np.transpose(places)
            axes.plot(east_m, north_m, style, markersize=6, label=label)


def _altitude(axes: Any, flights: list[FlightView], ceilings_m: list[float]) -> None:
    for flight in flights:
        time_s, track = _track(flight)
        axes.plot(time_s, -track[:, 2], color=flight.colour)
    for ceiling_m in ceilings_m:
        if ceiling_m < _ROOMY * axes.dataLim.y1:
            axes.axhline(ceiling_m, color=_FENCE_COLOUR, linewidth=1)
    ceilings = " and ".join(f"{ceiling_m:.4g}" for ceiling_m in ceilings_m)
    axes.set_title(
        "Altitude (m)" + f"; the fence's ceiling is at {ceilings} m" * bool(ceilings), loc="left", fontsize=9
    )
    axes.set_xlabel("time since arming (s)")
