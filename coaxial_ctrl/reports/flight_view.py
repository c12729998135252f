"""What a report shows of a flight, gathered in one pass and in a fixed amount of memory."""

from collections.abc import Iterator
from math import inf, sqrt

import numpy as np

from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.reports import derived
from coaxial_ctrl.reports.derived import LOOPS, REFERENCE, TRUTH
from coaxial_ctrl.reports.figures import COLOURS
from coaxial_ctrl.reports.logs import Array, Log, Piece
from coaxial_ctrl.reports.spectrum import Spectrum
from coaxial_ctrl.reports.thinning import Thinned

Series = tuple[Array, Array]  # times since arming, and a column for each axis
_BINS = 2_500  # at least half of them are used, which is more than a plot has pixels
_TRACK_BINS = 20_000  # as time is no axis of a track
_PHASE = "phase: "
# On the ground the reference may lie below it, and in the other phases there is none.
_ON_COURSE = Activity.LEG, Activity.HOLD, Activity.RETURN, Activity.STEERED
_AS_LOGGED = {
    "velocity": ("coaxial_state", "velocity_ned_m_s", 1.0),
    "body rates": ("coaxial_state", "rates_body_rad_s", np.degrees(1)),
    "motors": ("coaxial_actuators", "motors", 1.0),
    "servos": ("coaxial_actuators", "servos", 1.0),
    "distance": ("coaxial_tracking", "distance_m", 1.0),
    "pace": ("coaxial_governor", "pace", 100.0),
    "wind": (TRUTH, "wind_ned_m_s", 1.0),
}
_OF_GPS = "fix_type", "satellites", "horizontal_accuracy_m"
_OF_LOOPS = {
    "velocity setpoint": ("wanted_velocity_ned_m_s", 1.0),
    "acceleration setpoint": ("wanted_acceleration_ned_m_s2", 1.0),
    "body rates setpoint": ("wanted_rates_body_rad_s", np.degrees(1)),
    "angular acceleration": ("angular_acceleration_rad_s2", np.degrees(1)),
    "angular acceleration setpoint": ("wanted_angular_acceleration_rad_s2", np.degrees(1)),
    "disturbance": ("disturbance_ned_m_s2", 1.0),
}


class Error:
    """Of every sample, and not only of those that are drawn."""

    def __init__(self) -> None:
        self._squares_m2, self._count, self._worst_m = 0.0, 0, 0.0

    def add(self, errors_m: Array) -> None:
        known_m = errors_m[np.isfinite(errors_m)]
        self._squares_m2 += float(known_m @ known_m)
        self._count += len(known_m)
        self._worst_m = float(known_m.max(initial=self._worst_m))

    def __str__(self) -> str:
        return (
            f"{sqrt(self._squares_m2 / self._count):.3f} m RMS, {self._worst_m:.3f} m at worst" if self._count else "-"
        )


class FlightView:
    """A log's signals, timed from arming and placed from the take-off point."""

    def __init__(self, log: Log, label: str, colour: str) -> None:
        self.log, self.label, self.colour = log, label, colour
        self.start_s = self._last_s = float(next(log.pieces()).states.time_s[0])
        landed = log.summary.get("outcome") == "completed"
        self.touchdown_s = log.summary["flight_s"] - 0.1 if landed else inf
        self.spectrum, self.errors = Spectrum(3), {"controller": Error(), "estimate": Error()}
        self._origin_ned_m = np.array(log.configuration["origin_ned_m"])
        phases = [(t, text.removeprefix(_PHASE) in _ON_COURSE) for t, text in log.events if text.startswith(_PHASE)]
        self._phases = np.array([(-inf, False), *phases])
        thinned: dict[str, Thinned] = {}
        for piece in log.pieces():
            self.spectrum.add(piece.states.time_s - self.start_s, np.degrees(piece.states["rates_body_rad_s"]))
            for name, time_s, values in self._signals(piece):
                if name in self.errors:
                    self.errors[name].add(values)
                if name not in thinned:
                    bins = _TRACK_BINS if name.endswith("track") else _BINS
                    thinned[name] = Thinned(bins, self.touchdown_s if landed else 0.0)
                thinned[name].add(time_s - self.start_s, values)
            self._last_s = piece.states.time_s[-1]
        self.end_s = float(thinned["position"].series()[0].max())
        every = {name: signal.series() for name, signal in thinned.items()}
        self.series: dict[str, Series] = {name: found for name, found in every.items() if np.isfinite(found[1]).any()}

    def _signals(self, piece: Piece) -> Iterator[tuple[str, Array, Array]]:
        for name, (topic, field, scale) in _AS_LOGGED.items():
            if found := piece.topics.get(topic):
                yield name, found.time_s, scale * found[field]
        if governor := piece.topics.get("coaxial_governor"):
            yield "authority", governor.time_s, 100 * governor["authority"].clip(0)
        if battery := piece.topics.get("coaxial_battery"):
            columns = 100 * battery["charge"], battery["voltage_v"], battery["current_a"]
            yield "battery", battery.time_s, np.column_stack(columns)
        if gps := piece.topics.get("coaxial_gps"):
            yield "gps", gps.time_s, np.column_stack([gps[field] for field in _OF_GPS])
        for name, values in self._at_samples(piece):
            yield name, piece.states.time_s, values

    def _at_samples(self, piece: Piece) -> Iterator[tuple[str, Array]]:
        time_s, origin_ned_m = piece.states.time_s, self._origin_ned_m
        yield "position", (position_ned_m := piece.states["position_ned_m"] - origin_ned_m)
        yield "position setpoint", derived.logged(piece, REFERENCE, "position_ned_m") - origin_ned_m
        yield "estimated track", position_ned_m
        yield "true track", derived.logged(piece, TRUTH, "position_ned_m")
        yield "acceleration", derived.acceleration_ned_m_s2(piece)
        yield "attitude", np.degrees(derived.euler_rad(piece))
        if LOOPS in piece.topics:
            yield "attitude setpoint", np.degrees(derived.attitude_setpoint_rad(piece, self.log.is_users_law))
            for name, (field, scale) in _OF_LOOPS.items():
                yield name, scale * derived.loop_signal(piece, field, self.log.is_users_law)
        is_on_course = self._phases[np.searchsorted(self._phases[:, 0], time_s, "right") - 1, 1] > 0
        estimate_m = derived.estimate_error_m(piece, origin_ned_m, self.log.configuration["delay_s"])
        yield "controller", np.where(is_on_course, derived.controller_error_m(piece), np.nan)
        yield "estimate", estimate_m
        interval_ms = np.round(1000 * np.diff(time_s, prepend=self._last_s), 3)  # the stamps are whole microseconds
        took_us = [derived.logged(piece, "coaxial_timing", name, 1) for name in ("step_us", "tick_us")]
        yield "timing", np.column_stack([np.where(interval_ms > 0, interval_ms, np.nan), *took_us])


def views(logs: list[Log]) -> list[FlightView]:
    names = [str(log.configuration.get("controller")) for log in logs]
    labels = [name if names.count(name) == 1 else f"{name} ({i + 1})" for i, name in enumerate(names)]
    return [FlightView(log, labels[i], COLOURS[i % len(COLOURS)]) for i, log in enumerate(logs)]
