"""A flight in the frequency domain, and least squares that feedback cannot bias.

In a closed loop the commands answer wind and noise, so regressing on them finds the controller as
much as the aircraft. The probes come from outside the loop. Only what is in step with them is
fitted, band by band: they are the fit's instrumental variables.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal.windows import tukey
from scipy.sparse import csr_array

from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.design.elements import low_pass
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.signals import LONGEST_GAP_S
from coaxial_ctrl.tuning.estimate import Solution, Unknown, Values, solve
from coaxial_ctrl.tuning.recording import Recording, Signal

_RANGE_HZ, _BAND_HZ = (0.3, 12.5), 0.5  # the multisine's tones, about one of each channel to a band
_GRID_HZ = 2000  # resolves a delay to half a millisecond
_MAX_FLIGHT_S = 300.0  # more adds time and memory, but little accuracy
_PARTS, _HELD_OUT = (0.0, 0.38, 0.68, 1.0), 1  # the middle part is kept from the fit, to check it
_MIN_PROBE_FRACTION, _MIN_COHERENCE, _MIN_COMMAND = 2e-3, 0.3, 2e-5  # with less, a band holds only leakage and noise
_TYPICAL_LAG_S, _TYPICAL_BACKLASH = 0.02, 0.02  # the middle of hobby servos; the fit scales their effect
_MODEL_FLOOR = 0.03  # no model is truer than this, however quiet the data

_LEAST_VARIANCE = 0.4  # a fit that is within that floor has errors that its scatter does not show
WORTH_IT = 0.8  # a part of the model is kept if it takes the cost down to this fraction

Predict = Callable[[Values], Complex]  # a row for each output, a column for each frequency


def _lost_in_backlash(commands: Signal) -> Signal:
    """What a typical servo's backlash takes from roll and pitch cyclic, per unit of that backlash."""
    lost, steps_s = np.zeros((len(commands.time_s), 2)), np.diff(commands.time_s, prepend=commands.time_s[0])
    shares = (1 - np.exp(-steps_s / _TYPICAL_LAG_S)).tolist()
    for axis in range(2):
        horn = slack = 0.0
        for i, (fraction, goal) in enumerate(zip(shares, commands.values[:, axis].tolist(), strict=True)):
            moved = fraction * (goal - horn)
            horn, slack = horn + moved, min(max(slack + moved / _TYPICAL_BACKLASH, -0.5), 0.5)
            lost[i, axis] = slack
    return Signal(commands.time_s, lost)


class Spectra:
    """The three parts of the flight side by side. Squares of a part sum to its mean square."""

    def __init__(self, flight: Recording) -> None:
        self.flight, (start_s, end_s) = flight, flight.airborne_s
        edges_s = start_s + min(end_s - start_s, _MAX_FLIGHT_S) * np.array(_PARTS)
        self._times_s = [np.arange(edges_s[i], edges_s[i + 1], 1 / _GRID_HZ) for i in range(3)]
        every_hz = [np.fft.rfftfreq(len(time_s), 1 / _GRID_HZ) for time_s in self._times_s]
        self._kept = [(hz >= _RANGE_HZ[0]) & (hz <= _RANGE_HZ[1]) for hz in every_hz]
        self.hz: Array = np.concatenate([hz[kept] for hz, kept in zip(every_hz, self._kept, strict=True)])
        self.part = np.concatenate([np.full(kept.sum(), i) for i, kept in enumerate(self._kept)])
        self.s: Complex = np.asarray(2j * np.pi * self.hz)
        self.rates, self.forces = np.split(self.of(flight.imu), 2)
        self.commands, self.probes, self.backlash = (
            self.of(signal, held=True)
            for signal in (flight.commands, flight.probes, _lost_in_backlash(flight.commands))
        )
        self.outputs = self._outputs()

    def of(self, signal: Signal, held: bool = False) -> Complex:
        """A row for each channel. A command is `held` from sample to sample, and a measurement is interpolated."""
        parts = []
        for time_s, kept in zip(self._times_s, self._kept, strict=True):
            if held:
                rows = signal.values[np.maximum(np.searchsorted(signal.time_s, time_s + 0.5 / _GRID_HZ) - 1, 0)].T
            else:
                rows = signal.at(time_s)
            window = tukey(len(time_s), 0.5)
            whole = np.fft.rfft(window * (rows - np.average(rows, axis=1, weights=window)[:, None]))
            parts.append(whole[:, kept] * math.sqrt(2 / np.mean(window**2)) / len(time_s))
        return np.concatenate(parts, axis=-1)

    def _outputs(self) -> Complex:
        """The commands with what PX4's rate loop added, as of our own stamps: the link's delay is still to come."""
        flight, s = self.flight, self.s
        # Holding a value delays it by half its period: ours for 5 ms or across a gap, PX4's own for 2.5 ms.
        held_s = np.minimum(np.diff(flight.commands.time_s), LONGEST_GAP_S)
        late_s = np.sum(held_s**2) / (2 * np.sum(held_s))
        q = np.exp(-s * LOOP_PERIOD_S)
        added = np.array([np.exp(-s * late_s) * low_pass(hz).at(q) for hz in flight.route_filter_hz])
        gyro = flight.px4_gyro
        taken = gyro.shape.at(q) * np.exp(-s * (gyro.delay_s + LOOP_PERIOD_S / 4 - flight.known_delay_s))
        rate_p = np.array(flight.px4_rate_p)[:, None]
        torque = (rate_p + (rate_p > 0) * np.array(flight.px4_rate_i)[:, None] / s) * (added - taken) * self.rates
        return np.asarray(self.commands + np.vstack([flight.px4_to_cyclic @ torque[:2], torque[2], 0 * s]))


class Bands:
    """For some of the probes, the bands in which they really move their command."""

    def __init__(self, spectra: Spectra, probes: Sequence[int], lowest_hz: float = 0.0) -> None:
        number = 1000 * spectra.part + (spectra.hz // _BAND_HZ).astype(int)
        rows, self.probe = [], np.zeros(0, int)
        for probe in probes:
            signal, command = spectra.probes[probe], spectra.commands[probe]
            for band in np.unique(number[spectra.hz >= lowest_hz]):
                inside = number == band
                size = np.linalg.norm(signal[inside])
                if size**2 > _MIN_PROBE_FRACTION * np.sum(np.abs(signal[spectra.part == band // 1000]) ** 2):
                    row = inside * signal.conj() / size
                    moved = abs(row @ command)
                    if moved > _MIN_COMMAND and moved**2 > _MIN_COHERENCE * np.sum(np.abs(command[inside]) ** 2):
                        rows.append(row)
                        self.probe = np.append(self.probe, probe)
        dense = np.reshape(rows, (len(rows), len(spectra.hz)))
        self._matrix, self._weights = csr_array(dense), np.abs(dense) ** 2
        self.hz: Array = self._weights @ spectra.hz
        self.held_out = np.round(self._weights @ spectra.part) == _HELD_OUT

    def __len__(self) -> int:
        return len(self.probe)

    def of(self, spectrum: Complex) -> Complex:
        """The part of each row that is in step with each band's probe."""
        return np.asarray((self._matrix @ np.atleast_2d(spectrum).T).T)

    def noise(self, residual: Complex) -> Array:
        """What chance alone would leave in each band. A median, so that a misfit at the tones is not noise."""
        level = median_filter(np.abs(residual) ** 2, size=(1, 15), mode="nearest") / math.log(2)
        return np.asarray(np.sqrt(level @ self._weights.T))


class Fit(NamedTuple):
    solution: Solution
    uncertainty: Array  # the model's standard error in each band that was fitted, over its size there
    measured: Complex  # by band
    modelled: Complex
    noise: Array

    @property
    def values(self) -> Values:
        return self.solution.values

    @property
    def cost(self) -> float:
        return self.solution.cost


def fit(
    bands: Bands,
    measured: Complex,
    predict: Predict,
    unknowns: dict[str, Unknown],
    noise: Array | None = None,
    start: Values | None = None,
    priors: Callable[[Values], list[float]] = lambda _: [],
) -> Fit:
    """Without `noise` it is estimated in turn with the fit. With it, the costs of two models can be compared."""
    target, used = bands.of(measured), ~bands.held_out

    def residuals(spread: Array, x: Values) -> Array:
        error = ((bands.of(predict(x)) - target) / spread)[:, used].ravel()
        return np.concatenate([error.real, error.imag, priors(x)])

    level = bands.noise(measured) if noise is None else noise
    for _ in range(2 if noise is None else 1):
        spread = np.hypot(level, _MODEL_FLOOR * np.linalg.norm(target, axis=0)) + 1e-12
        found = solve(partial(residuals, spread), unknowns, start or {}, _LEAST_VARIANCE)
        start = found.values
        level = bands.noise(measured - predict(start)) if noise is None else noise
    # Lags, damping and strength trade against each other, so it is their joint response that must be sure.
    rows = np.linalg.qr(found.jacobian)[0][: 2 * target[:, used].size]
    leverage = np.sum(rows**2, axis=1).reshape(2, len(target), -1).sum(axis=0)
    modelled, uncertainty = bands.of(predict(found.values)), np.full(target.shape, np.nan)
    uncertainty[:, used] = np.sqrt(found.variance * leverage) * spread[:, used] / (np.abs(modelled[:, used]) + 1e-12)
    return Fit(found, uncertainty, target, modelled, level)
