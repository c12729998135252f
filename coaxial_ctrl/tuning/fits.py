"""control/model.py's aircraft as a frequency response, fitted to a flight. All figures are per unit of inertia."""

from functools import partial

import numpy as np

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.aircraft import effectiveness_rad_s2
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.spectra import Bands, Fit, Spectra, Unknown, fit

_WORTH_IT = 0.8  # a part of the model is kept if it takes the cost down to this fraction
_OTHER_CURVE = 0.3  # wind alone changes the thrust's slope by less than this fraction
_LEAST_WEATHERVANE_1_S2 = -8.0
_MIN_DAMPING_1_S, _MIN_FLYBAR_1_S2 = 1.0, 6.0  # less changes no margin, and is left out


def _cyclic_rates(spectra: Spectra, x: dict[str, float]) -> Complex:
    s = spectra.s
    roll, pitch = np.exp(-s * x["delay_s"]) * (
        spectra.outputs[:2] / (1 + s * x["servo_lag_s"]) - x["backlash"] * spectra.backlash
    )
    roll, pitch = x["roll"] * roll + x["roll_from_pitch"] * pitch, x["pitch"] * pitch + x["pitch_from_roll"] * roll
    # Not in the controller's model, but they would bend the fit: a tilt gathers speed, which tips the discs
    # back, and in wind it changes the angle at which they meet the air.
    shared = s * (1 + s * x.get("disc_lag_s", 0.0)) + x["blowback"] / (s * s) + x["weathervane"] / s
    flybar = 1 / (s + x["flybar_1_s"]) if "flybar_1_s" in x else 0.0
    on_p = shared + x.get("roll_damping", 0.0) + x.get("roll_flybar", 0.0) * flybar
    on_q = shared + x.get("pitch_damping", 0.0) + x.get("pitch_flybar", 0.0) * flybar
    across = x.get("precession", 0.0)  # nor is this, which two unequal discs leave
    determinant = on_p * on_q + across * across
    return np.array([(on_q * roll - across * pitch) / determinant, (on_p * pitch + across * roll) / determinant])


def fit_cyclic(spectra: Spectra, bands: Bands, base: Vehicle) -> Fit:
    """The plainest model that the flight bears out: an ideal rotor, a disc, or a disc with a flybar."""
    roll, pitch, _ = effectiveness_rad_s2(base)
    top = 10 * max(roll, pitch, 30.0)
    ideal = {
        "roll": Unknown(roll, 0.0, top),
        "pitch": Unknown(pitch, 0.0, top),
        "roll_from_pitch": Unknown(0.0, -top, top),
        "pitch_from_roll": Unknown(0.0, -top, top),
        "servo_lag_s": Unknown(0.02, 0.002, 0.07),
        "delay_s": Unknown(spectra.flight.known_delay_s + 0.01, 0.0, 0.15),
        "backlash": Unknown(0.005, 0.0, 0.08),
        "blowback": Unknown(5.0, -5.0, 50.0),
        "weathervane": Unknown(0.0, -25.0, 2.0),
    }
    damping, stiffness = Unknown(8.0, 0.0, 80.0), Unknown(40.0, 0.0, 1500.0)
    disc = ideal | {"disc_lag_s": Unknown(0.025, 0.002, 0.2), "precession": Unknown(0.0, -20.0, 20.0)}
    disc |= {"roll_damping": damping, "pitch_damping": damping}
    if len(set(bands.probe)) == 1:  # one axis cannot tell a slow servo from a slow disc, so the file has the last word
        lag_s = min(base.swashplate.lag_s, 0.05)
        disc["servo_lag_s"] = Unknown(lag_s, lag_s / 2, 1.25 * lag_s)
    barred = disc | {"roll_flybar": stiffness, "pitch_flybar": stiffness, "flybar_1_s": Unknown(1.5, 0.5, 8.0)}
    barred["weathervane"] = Unknown(0.0, _LEAST_WEATHERVANE_1_S2, 2.0)  # or it would pass for the flybar

    def attempt(unknowns: dict[str, Unknown], noise: Array | None, **starts: float) -> Fit:
        unknowns = {name: unknown._replace(start=starts.get(name, unknown.start)) for name, unknown in unknowns.items()}
        return fit(bands, spectra.rates[:2], lambda x: _cyclic_rates(spectra, x), unknowns, noise)

    first = attempt(barred, None)
    best = []
    for unknowns in (ideal, disc, barred):
        # The two lags differ only in how they act on the damping, so each may be mistaken for the other.
        starts = [first.values | {"servo_lag_s": a, "disc_lag_s": b} for a, b in ((0.012, 0.04), (0.035, 0.012))]
        best.append(min((attempt(unknowns, first.noise, **start) for start in starts), key=lambda found: found.cost))
    plain, damped, with_flybar = best
    if with_flybar.cost < _WORTH_IT * damped.cost and _shows_a_flybar(with_flybar.values):
        return with_flybar
    return damped if damped.cost < (_WORTH_IT if _flaps(damped.values) else 0.5) * plain.cost else plain


def _flaps(x: dict[str, float]) -> bool:
    return max(x["roll_damping"], x["pitch_damping"]) > _MIN_DAMPING_1_S


def _shows_a_flybar(x: dict[str, float]) -> bool:
    """One that has no disc to act on, and that the weathervane term cancels as far as it may, only fits the noise."""
    cancelled = not _flaps(x) and x["weathervane"] < 0.98 * _LEAST_WEATHERVANE_1_S2
    return min(x["roll_flybar"], x["pitch_flybar"]) > _MIN_FLYBAR_1_S2 and not cancelled


def _motor_responses(spectra: Spectra, hover_loads: Array, x: dict[str, float]) -> Complex:
    """Yaw rate and lift. Each rotor's drag and thrust change in proportion to its load."""
    s, (yaw, throttle) = spectra.s, spectra.outputs[2:]
    clockwise = np.exp(-s * x["delay_s"]) * (throttle - yaw) / (1 + s * x["clockwise_lag_s"]) / hover_loads[0]
    counter = np.exp(-s * x["delay_s"]) * (throttle + yaw) / (1 + s * x["counter_lag_s"]) / hover_loads[1]
    turning = x["yaw"] * (counter - clockwise) + s * (x["counter_kick"] * counter - x["clockwise_kick"] * clockwise)
    lift = x["thrust"] * (x["counter_share"] * counter + (1 - x["counter_share"]) * clockwise)
    return np.array([turning / (s + x["yaw_damping"]), lift * s / (s + x["heave_damping"])])


def fit_motors(spectra: Spectra, bands: Bands, base: Vehicle, hover_loads: Array) -> Fit:
    """`hover_loads` are the clockwise and the counter-clockwise motor's."""
    yaw = effectiveness_rad_s2(base)[2] * float(hover_loads.mean()) / 2
    lag, kick = Unknown(0.08, 0.005, 0.6), Unknown(0.1 * yaw, 0.0, 5 * yaw)
    unknowns = {
        "yaw": Unknown(yaw, 0.02 * yaw, 12 * yaw),
        "thrust": Unknown(GRAVITY_M_S2, 0.5, 40.0),
        "clockwise_lag_s": lag,
        "counter_lag_s": lag,
        "clockwise_kick": kick,
        "counter_kick": kick,
        "delay_s": Unknown(spectra.flight.known_delay_s, 0.0, 0.15),
        "counter_share": Unknown(0.5, 0.3, 0.7),
        "yaw_damping": Unknown(0.0, -0.05, 8.0),
        "heave_damping": Unknown(0.5, -0.05, 6.0),
    }
    measured = np.array([spectra.rates[2], -spectra.forces[2]])
    predict = partial(_motor_responses, spectra, hover_loads)
    free = fit(bands, measured, predict, unknowns)
    # Slope and lag trade against each other. Unless the thrust curve is wrong, the slope is the weight.
    unknowns["thrust"] = Unknown(GRAVITY_M_S2, 0.95 * GRAVITY_M_S2, 1.03 * GRAVITY_M_S2)
    held = fit(bands, measured, predict, unknowns, free.noise)
    return (
        free
        if free.cost < _WORTH_IT * held.cost and abs(free.values["thrust"] / GRAVITY_M_S2 - 1) > _OTHER_CURVE
        else held
    )


def imu_offset_m(spectra: Spectra, motors: Fit | None, hover_loads: Array) -> Vec3:
    """From the force that goes with angular acceleration, under the cyclic's probes. A disc's side force counts in."""
    bands, s, (p, q, _) = Bands(spectra, (0, 1), lowest_hz=1.2), spectra.s, spectra.rates

    def solve(target: Complex, columns: list[Complex]) -> Array:
        spread = bands.noise(np.atleast_2d(target))[0]
        a, b = (bands.of(np.array(columns)) / spread).T, bands.of(target)[0] / spread
        return np.asarray(np.linalg.lstsq(np.vstack([a.real, a.imag]), np.concatenate([b.real, b.imag]))[0])

    tilting = [p / s, q / s, p / s / s, q / s / s]  # changes the drag
    down_m = (solve(spectra.forces[0], [s * q, *tilting])[0] + solve(spectra.forces[1], [-s * p, *tilting])[0]) / 2
    if not motors:
        return 0.0, 0.0, float(down_m)
    lift = _motor_responses(spectra, hover_loads, motors.values)[1]
    forward_m, right_m = solve(spectra.forces[2] + lift, [-s * q, s * p, p, q, *tilting])[:2]
    return float(forward_m), float(right_m), float(down_m)


def cyclic_trim(spectra: Spectra, effectiveness: Array) -> Array:
    """The cyclic that acts with the servos centred: minus what it takes to hover, extrapolated to still air.

    Wind needs cyclic too, and the accelerometer feels that wind as a force. Turning on the spot makes this exact.
    """
    flight = spectra.flight
    edges_s = np.arange(*flight.airborne_s, 1.0)

    def means(time_s: Array, values: Array) -> Array:
        return np.array([values[(time_s >= at_s) & (time_s < at_s + 2.0)].mean(axis=0) for at_s in edges_s[:-2]])

    pushed = means(flight.imu.time_s, flight.imu.values[:, 3:5])
    asked = means(flight.commands.time_s, flight.commands.values[:, :2]) @ effectiveness.T
    tipping = np.column_stack([pushed[:, 1], -pushed[:, 0]])
    varying = tipping - tipping.mean(axis=0)
    per_push = np.sum(varying * asked) / (np.sum(varying**2) + 0.05**2 * len(varying))  # none in still air
    return np.asarray(-np.linalg.solve(effectiveness, (asked - per_push * tipping).mean(axis=0)))
