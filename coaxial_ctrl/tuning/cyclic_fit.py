"""Roll and pitch of control/model.py as a frequency response, fitted to a flight, per unit of inertia.

Each axis has three poles: the servo's, and two that the disc's lag and the damping make together. Where all three are
real, any of them can be called the servo's. Each choice gives another control effectiveness, damping and disc lag, and
the very same response, so no excitation can tell them apart. The fit therefore goes through the whole range of servo
lags. Of the models that fit alike it takes the one with the most usual servo, and its intervals span them all.
"""

from functools import partial
from math import cos, log, radians, sin
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d

from coaxial_base.units import LOOP_PERIOD_S
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.aircraft import effectiveness_rad_s2
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.estimate import Estimate, Unknown, Values
from coaxial_ctrl.tuning.recording import Signal, lagged
from coaxial_ctrl.tuning.spectra import WORTH_IT, Bands, Fit, Spectra, fit

AXES = "roll", "pitch"
HUB_SHARE = 0.88  # of the cyclic's moment goes with the load, on hubs of 0.25 to 2 kg. Tilted thrust gives the rest
_VIBRATION_S = 0.008  # smoothing by this keeps the tones, and takes out the rotors' shaking
_STEADY_WIND_S, _CALM_M_S2 = 0.8, 0.05  # the first smooths over the slowest tone
_SERVO_LAGS_S = 0.007, 0.01, 0.014, 0.02, 0.028, 0.04, 0.056
_SERVO_STEP = 0.17  # half the step between their logarithms
_USUAL_SERVO_S, _SERVO_SPREAD = 0.016, 0.3  # of the logarithm; it settles what the data leaves open
_LAGS_SPREAD = 0.8  # of the logarithm of the two discs' lags over each other; published heads reach 3.5 to 1
_ALIKE = 8.0  # of cost, in units of the variance: 2 for two standard errors, and the rest for the model's own errors
_MIN_DAMPING_1_S, _MIN_FLYBAR_1_S2 = 1.0, 6.0  # less changes no margin, and is left out
_MOST_PHASE_RAD = radians(75)


def effectiveness_matrix(x: Values) -> Array:
    """From roll and pitch cyclic to the angular acceleration."""
    roll_rad, pitch_rad = x["roll_phase_rad"], x["pitch_phase_rad"]
    turned = [[cos(roll_rad), -sin(pitch_rad)], [sin(roll_rad), cos(pitch_rad)]]
    return np.asarray(np.array(turned) * [x["roll"], x["pitch"]])


class Products(NamedTuple):
    """Spectra of what makes the aircraft change during the excitation. Each has a row for roll and one for pitch.

    Gusts and the thrust's probe keep changing the rotors' speed, and the disc with it. And wind acts on one axis, which
    moves as the nose turns. Left out, these put an error of several percent on every tone, which is enough to choose
    the wrong one of two alike models.
    """

    load_by_rate: Complex  # the load is a fraction off its mean
    load_by_acceleration: Complex
    load_by_wind: Complex  # the wind is the drag that it makes, turned to the axis that it tips
    tilt_into_wind: Complex


def products(spectra: Spectra, motor_lag_s: float) -> Products:
    flight = spectra.flight
    time_s = np.arange(*flight.airborne_s, LOOP_PERIOD_S)
    imu, load = flight.imu.at(time_s), lagged(flight.commands.at(time_s - flight.known_delay_s)[3], motor_lag_s)
    rates, load = gaussian_filter1d(imu[:2], _VIBRATION_S / LOOP_PERIOD_S), load / load.mean() - 1
    wind = gaussian_filter1d(np.array([imu[4], -imu[3]]), _STEADY_WIND_S / LOOP_PERIOD_S)
    into_wind = wind * np.sum(wind * rates, axis=0) / (np.hypot(*wind) + _CALM_M_S2)
    rows = np.vstack([load * rates, load * np.gradient(rates, LOOP_PERIOD_S, axis=1), load * wind, into_wind])
    by_rate, by_acceleration, by_wind, turning = np.split(spectra.of(Signal(time_s, rows.T)), 4)
    return Products(by_rate, by_acceleration, by_wind, turning / spectra.s)


def cyclic_rates(spectra: Spectra, changes: Products, x: Values) -> Complex:
    s = spectra.s
    at_servos = spectra.outputs[:2] / (1 + s * x["servo_lag_s"]) - x["backlash"] * spectra.backlash
    driving = effectiveness_matrix(x) @ (np.exp(-s * x["delay_s"]) * at_servos)
    if "roll_lag_s" in x:  # the hub's moment goes with the load, and the disc's lag against the speed
        for row, axis in enumerate(AXES):
            lag = s * x[f"{axis}_lag_s"]
            driving[row] += (HUB_SHARE * (1 + lag) + lag / 2) * changes.load_by_acceleration[row]
            driving[row] += x[f"{axis}_damping"] / 2 * changes.load_by_rate[row]
    # Not in the controller's model, but they would bend the fit. A tilt gathers speed, which tips the discs back.
    # In wind it also changes the angle at which they meet the air, and a faster rotor is tipped less.
    roll, pitch = driving + x["weathervane"] * changes.tilt_into_wind + x["stiffening"] * changes.load_by_wind
    air = x["blowback"] / (s * s)
    flybar = 1 / (s + x["flybar_1_s"]) if "flybar_1_s" in x else 0.0
    on_p, on_q = (
        s * (1 + s * x.get(f"{axis}_lag_s", 0.0))
        + x.get(f"{axis}_damping", 0.0)
        + x.get(f"{axis}_flybar", 0.0) * flybar
        + air
        for axis in AXES
    )
    across = x.get("precession", 0.0)  # nor is this, which two unequal discs leave
    return np.asarray(
        np.array([on_q * roll - across * pitch, on_p * pitch + across * roll]) / (on_p * on_q + across**2)
    )


def _unknowns(spectra: Spectra, base: Vehicle) -> list[dict[str, Unknown]]:
    """Of an ideal rotor, a disc, and a disc with a flybar."""
    roll, pitch, _ = effectiveness_rad_s2(base)
    top, phase = 12 * max(roll, pitch, 30.0), Unknown(0.0, -_MOST_PHASE_RAD, _MOST_PHASE_RAD)
    ideal = {
        "roll": Unknown(roll, 0.0, top),
        "pitch": Unknown(pitch, 0.0, top),
        "roll_phase_rad": phase,
        "pitch_phase_rad": phase,
        "servo_lag_s": Unknown(0.02, 0.002, 0.07),
        "delay_s": Unknown(spectra.flight.known_delay_s + 0.01, 0.0, 0.15),
        "backlash": Unknown(0.005, 0.0, 0.08),
        "blowback": Unknown(5.0, -5.0, 80.0),
        "weathervane": Unknown(0.0, -100.0, 100.0),
        "stiffening": Unknown(0.0, -100.0, 100.0),
    }
    disc = ideal | {"precession": Unknown(0.0, -20.0, 20.0)}
    disc |= {f"{axis}_lag_s": Unknown(0.025, 0.002, 0.2) for axis in AXES}
    disc |= {f"{axis}_damping": Unknown(8.0, 0.0, 300.0) for axis in AXES}
    barred = disc | {f"{axis}_flybar": Unknown(40.0, 0.0, 1500.0) for axis in AXES}
    barred["flybar_1_s"] = Unknown(1.5, 0.3, 8.0)
    return [ideal, disc, barred]


def fit_cyclic(spectra: Spectra, bands: Bands, base: Vehicle, motor_lag_s: float) -> tuple[Fit, dict[str, Estimate]]:
    """The plainest model that the flight bears out."""
    ideal, disc, barred = _unknowns(spectra, base)
    predict = partial(cyclic_rates, spectra, products(spectra, motor_lag_s))
    # One axis alone says too little of the servo, so there the file has the last word.
    one_axis = len(set(bands.probe)) == 1
    usual = (min(base.swashplate.lag_s, 0.05), _SERVO_STEP) if one_axis else (_USUAL_SERVO_S, _SERVO_SPREAD)

    def attempt(unknowns: dict[str, Unknown], noise: Array | None, start: Values, servo: tuple[float, float]) -> Fit:
        def priors(x: Values) -> list[float]:
            if "roll_lag_s" not in x:
                return []
            return [log(x["servo_lag_s"] / servo[0]) / servo[1], log(x["pitch_lag_s"] / x["roll_lag_s"]) / _LAGS_SPREAD]

        return fit(bands, spectra.rates[:2], predict, unknowns, noise, start, priors)

    def best(unknowns: dict[str, Unknown], starts: list[Values]) -> Fit:
        return min((attempt(unknowns, noise, start, usual) for start in starts), key=lambda found: found.cost)

    first = attempt(barred, None, {}, usual)
    noise = first.noise
    # Each lag may be mistaken for the other, so there is a start on either side.
    starts = [
        first.values | {"servo_lag_s": servo_s, "roll_lag_s": disc_s, "pitch_lag_s": disc_s}
        for servo_s, disc_s in ((0.012, 0.04), (0.03, 0.012))
    ]
    plain, damped = best(ideal, starts[:1]), best(disc, starts)
    with_flybar = best(barred, [first.values, *starts])
    if with_flybar.cost < WORTH_IT * min(damped.cost, plain.cost) and _shows_a_flybar(with_flybar):
        chosen = with_flybar
    elif damped.cost < (WORTH_IT if _flaps(damped.values) else 0.5) * plain.cost:
        chosen = damped
    else:
        return plain, plain.solution.estimates()

    unknowns, others = chosen.solution.unknowns, []
    for lag_s in () if one_axis else _SERVO_LAGS_S:
        start = _with_servo_lag(chosen.values, lag_s)
        others.append(attempt(unknowns, noise, start, (lag_s, _SERVO_STEP)))
    if others:
        likeliest = min(
            others, key=lambda other: other.cost + (log(other.values["servo_lag_s"] / usual[0]) / usual[1]) ** 2 / 2
        )
        chosen = best(unknowns, [chosen.values, likeliest.values])
    most = chosen.cost + _ALIKE * chosen.solution.variance
    alike = [other.solution.estimates() for other in others if other.cost < most]
    estimates = chosen.solution.estimates()
    return chosen, {name: own.spanning(other[name] for other in alike) for name, own in estimates.items()}


def _with_servo_lag(x: Values, lag_s: float) -> Values:
    """A start with about the same response: the same sum of the lags, and the same rate for a steady cyclic."""
    start = x | {"servo_lag_s": lag_s}
    for axis in AXES:
        start[f"{axis}_lag_s"] = max(x[f"{axis}_lag_s"] + (x["servo_lag_s"] - lag_s) / 2, 0.005)
    return start


def _flaps(x: Values) -> bool:
    return max(x["roll_damping"], x["pitch_damping"]) > _MIN_DAMPING_1_S


def _shows_a_flybar(found: Fit) -> bool:
    """On both axes, beyond doubt, and with a disc to act on."""
    estimates = found.solution.estimates()
    return min(estimates[f"{axis}_flybar"].low for axis in AXES) > _MIN_FLYBAR_1_S2 and _flaps(found.values)
