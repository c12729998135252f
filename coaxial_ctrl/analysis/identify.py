"""Effectiveness, lags and delay from a flight, by least squares on spectra from 0.6 to 13 Hz.

Each channel is `acceleration = effectiveness x lagged, delayed command`. Above the wind's
frequencies and below the rotors', little else moves the vehicle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import least_squares
from scipy.signal.windows import tukey

from coaxial_base.errors import InputError
from coaxial_base.units import GRAVITY_M_S2, LOOP_PERIOD_S
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.analysis.logs import Array
from coaxial_ctrl.analysis.recording import Recording
from coaxial_ctrl.control.linear import PX4_GYRO_FILTER_S
from coaxial_ctrl.control.margins import Complex

_BAND_HZ, _GRID_HZ = (0.6, 13.0), 2000
_MIN_FLIGHT_S, _MAX_FLIGHT_S = 8.0, 300.0
_MIN_R_SQUARED, _MAX_RELATIVE_ERROR, _MAX_DELAY_ERROR_S = 0.8, 0.04, 0.002
_MIN_FAST_COMMAND, _FAST_HZ = 0.002, 2.0  # RMS above this frequency; slower motion cannot part lag from delay
_LAG_S, _DELAY_S = (0.001, 1.0), (0.0, 0.15)
_CURE = "Fly `coaxial fly excitation` in calm air, or wiggle every stick briskly for 30 s."


class Fit(NamedTuple):
    values: list[float]
    errors: list[float]  # standard errors
    r_squared: float


@dataclass(frozen=True)
class Identified:
    """Effectiveness is acceleration per unit of PX4's normalised torque or throttle."""

    fits: dict[str, Fit]
    roll_rad_s2: float
    pitch_rad_s2: float
    yaw_rad_s2: float
    yaw_inertia_rad_s: float  # the rotors' inertia, as yaw rate per unit of yaw command
    hover_throttle: float
    servo_lag_s: float
    motor_lags_s: tuple[float, float]  # clockwise, counter-clockwise
    delay_s: float
    over_link: bool

    def as_json(self) -> dict[str, Any]:
        return {
            "effectiveness_rad_s2": [self.roll_rad_s2, self.pitch_rad_s2, self.yaw_rad_s2],
            "hover_throttle": self.hover_throttle,
            "servo_lag_s": self.servo_lag_s,
            "motor_lags_s": self.motor_lags_s,
            "delay_ms": self.delay_s * 1000,
            "delay_includes_link": self.over_link,
            "fits": {
                name: {"r_squared": fit.r_squared, "effectiveness_error": fit.errors[0] / fit.values[0]}
                for name, fit in self.fits.items()
            },
        }


def _fit(
    measured: Complex, model: Callable[[Array], Complex], start: list[float], bounds: list[tuple[float, float]]
) -> Fit:
    def residual(values: Array) -> Array:
        error = model(values) - measured
        return np.concatenate([error.real, error.imag])

    found = least_squares(residual, start, bounds=np.transpose(bounds), x_scale="jac")
    variance = 2 * found.cost / (len(found.fun) - len(start))
    errors = np.sqrt(np.abs(np.diag(np.linalg.pinv(found.jac.T @ found.jac))) * variance)
    return Fit(found.x.tolist(), errors.tolist(), float(1 - 2 * found.cost / np.sum(np.abs(measured) ** 2)))


class _Spectra:
    def __init__(self, flight: Recording) -> None:
        start_s, end_s = flight.airborne_s
        self.flight, self.time_s = (flight, np.arange(start_s, min(end_s, start_s + _MAX_FLIGHT_S), 1 / _GRID_HZ))
        frequency_hz = np.fft.rfftfreq(len(self.time_s), 1 / _GRID_HZ)
        self._band = (frequency_hz >= _BAND_HZ[0]) & (frequency_hz <= _BAND_HZ[1])
        self._window = tukey(len(self.time_s), 0.2)
        self.s = 2j * np.pi * frequency_hz[self._band]

    def _of(self, values: Array) -> Complex:
        spectrum: Complex = np.fft.rfft(self._window * (values - values.mean()))[self._band]
        return spectrum * math.sqrt(2) / len(values)  # squares sum to the mean square

    def sampled(self, values: Array) -> Array:
        return np.asarray(np.interp(self.time_s, self.flight.imu_time_s, values))

    def held(self, values: Array) -> Array:
        return values[np.searchsorted(self.flight.command_time_s, self.time_s + 0.5 / _GRID_HZ) - 1]

    def sensor(self, values: Array) -> Complex:
        return self._of(self.sampled(values))

    def command(self, name: str, values: Array) -> Complex:
        spectrum = self._of(self.held(values))
        size = math.sqrt(np.sum(np.abs(spectrum[self.s.imag > 2 * np.pi * _FAST_HZ]) ** 2))
        if size < _MIN_FAST_COMMAND:
            raise InputError(
                f"too little excitation: above {_FAST_HZ:g} Hz the {name} command moves by {size:.2%} of its "
                f"range, and {_MIN_FAST_COMMAND:.1%} is needed. {_CURE}"
            )
        return spectrum


def identify(flight: Recording) -> Identified:
    flown_s = flight.airborne_s[1] - flight.airborne_s[0]
    if flown_s < _MIN_FLIGHT_S:
        raise InputError(f"too little excitation: only {max(flown_s, 0):.0f} s are clear of the ground. {_CURE}")
    spectra = _Spectra(flight)
    s = spectra.s
    rates = [spectra.sensor(column) for column in flight.rates_body_rad_s.T]
    forces = [spectra.sensor(column) for column in flight.specific_force_body_m_s2.T]
    asked = [
        spectra.command(name, column) for name, column in zip(("roll", "pitch", "yaw"), flight.torque.T, strict=True)
    ]
    throttle = spectra.command("throttle", flight.throttle)

    def torque(axis: int, delay_s: float) -> Complex:
        """What reached the actuators, with what PX4's rate loop added on the way."""
        late = np.exp(-s * delay_s)
        # Holding a value delays it by half its period: ours for 5 ms, PX4's own for 2.5 ms.
        added, taken = late * np.exp(-s * LOOP_PERIOD_S / 2), np.exp(-s * (PX4_GYRO_FILTER_S + LOOP_PERIOD_S / 4))
        return np.asarray(late * asked[axis] + flight.px4_rate_p[axis] * (added - taken) * rates[axis])

    def cyclic(axis: int) -> Fit:
        def model(values: Array) -> Complex:
            effectiveness, lag_s, delay_s, drag = values  # drag acts off the centre, and the accelerometer feels it
            return np.asarray(effectiveness * torque(axis, delay_s) / (1 + s * lag_s) + drag * forces[1 - axis])

        bounds = [(0.01, 1e4), _LAG_S, _DELAY_S, (-100.0, 100.0)]
        tries = [_fit(s * rates[axis], model, [30.0, 0.02, delay_s, 0.0], bounds) for delay_s in (0.005, 0.03, 0.07)]
        return max(tries, key=lambda fit: fit.r_squared)

    roll, pitch = cyclic(0), cyclic(1)
    delay_s = (roll.values[2] + pitch.values[2]) / 2
    collective, differential = np.exp(-s * delay_s) * throttle, torque(2, delay_s)

    def loads(lags_s: Any) -> tuple[Complex, Complex]:
        return (collective - differential) / (1 + s * lags_s[0]), (collective + differential) / (1 + s * lags_s[1])

    def thrust_model(values: Array) -> Complex:
        clockwise, counter = loads(values[1:])
        return np.asarray(values[0] * (clockwise + counter) / 2)

    thrust = _fit(-forces[2], thrust_model, [20.0, 0.05, 0.05], [(0.1, 1e3), _LAG_S, _LAG_S])
    clockwise, counter = loads(thrust.values[1:])
    # On the rate, which favours the slow tones. In the fast ones the rotors' inertia hides their drag torque.
    yaw = _fit(
        rates[2], lambda v: (v[0] / s + v[1]) * (counter - clockwise) / 2, [100.0, 1.0], [(0.01, 1e5), (0.0, 1e4)]
    )

    fits = {"roll": roll, "pitch": pitch, "yaw": yaw, "thrust": thrust}
    for name, fit in fits.items():
        unsure = fit.errors[0] / fit.values[0]
        if fit.r_squared < _MIN_R_SQUARED or unsure > _MAX_RELATIVE_ERROR:
            raise InputError(
                f"too little excitation: the {name} fit explains {max(fit.r_squared, 0):.0%} of the motion and is "
                f"unsure by {unsure:.0%}; {_MIN_R_SQUARED:.0%} and {_MAX_RELATIVE_ERROR:.0%} are needed. {_CURE}"
            )
    if max(roll.errors[2], pitch.errors[2]) > _MAX_DELAY_ERROR_S:
        raise InputError(f"too little excitation: the delay cannot be told from the servos' lag. {_CURE}")
    lift_m_s2 = -spectra.sampled(flight.specific_force_body_m_s2[:, 2]).mean()
    return Identified(
        fits,
        roll.values[0],
        pitch.values[0],
        yaw.values[0],
        yaw.values[1],
        float(spectra.held(flight.throttle).mean() * GRAVITY_M_S2 / lift_m_s2),
        (roll.values[1] + pitch.values[1]) / 2,
        (thrust.values[1], thrust.values[2]),
        delay_s,
        flight.over_link,
    )


def identified_vehicle(base: Vehicle, found: Identified) -> dict[str, Any]:
    """The keys of a vehicle file. A flight shows only ratios, so mass and inertia stay the base's."""

    def figure(value: float) -> float:
        return float(f"{value:.4g}")

    ix, iy, iz = base.inertia_kg_m2
    full_thrust_n = base.weight_n / found.hover_throttle
    speed_per_load = base.rotors.max_speed_rad_s / (2 * math.sqrt(found.hover_throttle))
    lags_s = found.motor_lags_s[:: 1 if base.rotors.upper_spin == "clockwise" else -1]
    keys = base.model_dump(mode="json", exclude_none=True, exclude={"gains", "sync_gains", "px4_gains"})
    keys["name"] = f"{base.name}, identified"
    keys["control"].pop("delay_ms", None)  # preflight measures it on the day
    keys["swashplate"] |= {
        "moment_n_m": [figure(found.roll_rad_s2 * ix), figure(found.pitch_rad_s2 * iy)],
        "lag_s": figure(found.servo_lag_s),
    }
    keys["rotors"] |= {
        "thrust_n": figure(full_thrust_n / 2 / base.rotors.thrust_loss_factor),
        "yaw_arm_m": figure(found.yaw_rad_s2 * iz / full_thrust_n),
        "lag_s": [figure(lag_s) for lag_s in lags_s],
        "inertia_kg_m2": figure(found.yaw_inertia_rad_s * iz / (2 * speed_per_load)),
    }
    return keys
