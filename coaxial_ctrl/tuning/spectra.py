"""A flight in the frequency domain, and least squares that feedback cannot bias.

In a closed loop the commands answer wind and noise, so regressing on them finds the controller as
much as the aircraft. The probes come from outside the loop. Only what is in step with them is
fitted, band by band: they are the fit's instrumental variables.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter
from scipy.optimize import least_squares
from scipy.signal.windows import tukey
from scipy.sparse import csr_array

from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.design.elements import low_pass
from coaxial_ctrl.design.linear import PX4_GYRO_FILTER_S
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.recording import Recording, Signal

_RANGE_HZ, _BAND_HZ = (0.3, 12.5), 0.5  # the multisine's tones, about one of each channel to a band
_GRID_HZ = 2000  # resolves a delay to half a millisecond
_MAX_FLIGHT_S = 300.0  # more adds time and memory, but little accuracy
_PARTS, _HELD_OUT = (0.0, 0.38, 0.68, 1.0), 1  # the middle part is kept from the fit, to check it
_MIN_PROBE_FRACTION, _MIN_COHERENCE, _MIN_COMMAND = 1e-4, 0.3, 2e-5  # with less, a band holds only leakage and noise
_TYPICAL_LAG_S, _TYPICAL_BACKLASH = 0.02, 0.02  # the middle of hobby servos; the fit scales their effect
_MODEL_FLOOR = 0.03  # no model is truer than this, however quiet the data

Predict = Callable[[dict[str, float]], Complex]  # a row for each output, a column for each frequency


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
        self._lost = _lost_in_backlash(flight.commands)
        parts = [self._part(np.arange(edges_s[i], edges_s[i + 1], 1 / _GRID_HZ)) for i in range(3)]
        self.hz, imu, self.commands, self.probes, self.backlash = (
            np.concatenate(column, axis=-1) for column in zip(*parts, strict=True)
        )
        self.part = np.concatenate([np.full(len(part[0]), i) for i, part in enumerate(parts)])
        self.s: Complex = 2j * np.pi * self.hz
        self.rates, self.forces = imu[:3], imu[3:]
        self.outputs = self._outputs()

    def _part(self, time_s: Array) -> tuple[Array, Complex, Complex, Complex, Complex]:
        hz, window = np.fft.rfftfreq(len(time_s), 1 / _GRID_HZ), tukey(len(time_s), 0.5)
        kept = (hz >= _RANGE_HZ[0]) & (hz <= _RANGE_HZ[1])

        def spectrum(rows: Array) -> Complex:
            whole = np.fft.rfft(window * (rows - np.average(rows, axis=1, weights=window)[:, None]))
            return np.asarray(whole[:, kept] * math.sqrt(2 / np.mean(window**2)) / len(time_s))

        def held(signal: Signal) -> Array:
            return signal.values[np.maximum(np.searchsorted(signal.time_s, time_s + 0.5 / _GRID_HZ) - 1, 0)].T

        imu = self.flight.imu
        sampled = np.array([np.interp(time_s, imu.time_s, column) for column in imu.values.T])
        commands, probes, lost = (spectrum(held(s)) for s in (self.flight.commands, self.flight.probes, self._lost))
        return hz[kept].astype(float), spectrum(sampled), commands, probes, lost

    def _outputs(self) -> Complex:
        """The commands with what PX4's rate loop added, as of our own stamps: the link's delay is still to come."""
        flight, s = self.flight, self.s
        # Holding a value delays it by half its period: ours for 5 ms, PX4's own for 2.5 ms.
        q = np.exp(-s * LOOP_PERIOD_S)
        added = np.array([np.exp(-s * LOOP_PERIOD_S / 2) * low_pass(hz).at(q) for hz in flight.route_filter_hz])
        taken = np.exp(-s * (PX4_GYRO_FILTER_S + LOOP_PERIOD_S / 4 - flight.known_delay_s))
        torque = np.array(flight.px4_rate_p)[:, None] * (added - taken) * self.rates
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


class Unknown(NamedTuple):
    start: float
    low: float
    high: float


class Fit(NamedTuple):
    values: dict[str, float]
    uncertainty: Array  # the model's standard error in each band that was fitted, over its size there
    cost: float
    measured: Complex  # by band
    modelled: Complex
    noise: Array


def fit(
    bands: Bands, measured: Complex, predict: Predict, unknowns: dict[str, Unknown], noise: Array | None = None
) -> Fit:
    """Without `noise` it is estimated in turn with the fit. With it, the costs of two models can be compared."""
    names, (start, low, high) = list(unknowns), np.transpose(list(unknowns.values()))
    target, used, span = bands.of(measured), ~bands.held_out, high - low

    def model(x: Array) -> Complex:
        return predict(dict(zip(names, x.tolist(), strict=True)))

    def residual(x: Array, spread: Array) -> Array:
        error = ((bands.of(model(x)) - target) / spread)[:, used].ravel()
        # The last rows keep what the data says nothing of at its start.
        return np.concatenate([error.real, error.imag, 0.3 * (x - start) / span])

    x, level = np.clip(start, low, high), bands.noise(measured) if noise is None else noise
    for _ in range(2 if noise is None else 1):
        spread = np.hypot(level, _MODEL_FLOOR * np.linalg.norm(target, axis=0)) + 1e-12
        found = least_squares(residual, x, bounds=(low, high), x_scale=span, args=(spread,), ftol=1e-4, max_nfev=40)
        x = found.x
        level = bands.noise(measured - model(x)) if noise is None else noise
    variance = 2 * found.cost / max(len(found.fun) - 2 * len(x), 1)
    # Lags, damping and strength trade against each other, so it is their joint response that must be sure.
    leverage = np.sum(np.linalg.qr(found.jac * span)[0][: -len(x)] ** 2, axis=1).reshape(2, len(target), -1).sum(axis=0)
    modelled, uncertainty = bands.of(model(x)), np.full(target.shape, np.nan)
    uncertainty[:, used] = np.sqrt(variance * leverage) * spread[:, used] / (np.abs(modelled[:, used]) + 1e-12)
    return Fit(dict(zip(names, x.tolist(), strict=True)), uncertainty, float(found.cost), target, modelled, level)
