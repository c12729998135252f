"""Yaw and thrust as a frequency response, fitted to a flight, per unit of inertia and of mass."""

from math import exp, log
from typing import NamedTuple

import numpy as np

from coaxial_base.units import GRAVITY_M_S2, LOOP_PERIOD_S
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.aircraft import effectiveness_rad_s2
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.estimate import Unknown, Values
from coaxial_ctrl.tuning.recording import Signal, lagged
from coaxial_ctrl.tuning.spectra import WORTH_IT, Bands, Fit, Spectra, fit

OTHER_CURVE = 0.3  # wind and a sagging battery change the thrust's slope by less than this fraction
_USUAL_SLOPE, _SLOPE_SPREAD = 0.96, 0.05  # over the weight
_LAGS_SPREAD = 0.25  # of the logarithm of one motor's lag over the other's; the CoaX's is two of these
_USUAL_LEAD, _LEAD_SPREAD = 2.0, 0.3  # a much larger kick over the drag would hide that drag below the lowest tone
_SHARE_SPREAD, _YAW_DAMPING_SPREAD_1_S = 0.06, 0.7
# From a rotor that slows as fast as the excitation asks, to one that hardly answers a lower throttle.
_COASTING_1_S = 1.6, 1.25, 1.0, 0.8, 0.63, 0.5, 0.4, 0.32, 0.25
_COASTING_SPREAD = 0.06  # of that rate, from those steps


class Coasting(NamedTuple):
    """ESCs that do not brake leave it to the blades' drag to slow a rotor."""

    rate_1_s: float  # the fraction of a hover's speed that this takes in a second
    lag_s: float  # of the speed, while the motor drives it

    def followed(self, goals: Array) -> Array:
        """Goals for the speed, over a hover's, raised to those that a motor with brakes would follow alike."""
        share, raised, speed = 1 - exp(-LOOP_PERIOD_S / self.lag_s), [], float(goals[0])
        for goal in goals.tolist():
            raised.append(max(goal, speed - self.rate_1_s * speed * speed * LOOP_PERIOD_S / share))
            speed += share * (raised[-1] - speed)
        return np.array(raised)


class MotorResponses:
    """Yaw rate and lift. A motor's speed follows the root of its load with a lag; its forces go with its square."""

    def __init__(self, spectra: Spectra, base: Vehicle, hover_loads: Array, coasting: Coasting | None = None) -> None:
        """The root and the square differ from straight lines by a few percent, which would land on the tones of yaw."""
        flight, (yaw, throttle) = spectra.flight, spectra.outputs[2:]
        time_s, usual_lag_s = np.arange(*flight.airborne_s, LOOP_PERIOD_S), sum(base.rotors.lag_s) / 2
        _, _, yaws, throttles = flight.commands.at(time_s)
        loads = np.maximum([throttles - yaws, throttles + yaws], 0.0) / hover_loads[:, None]
        roots = np.array([coasting.followed(row) for row in np.sqrt(loads)]) if coasting else np.sqrt(loads)
        by_root = spectra.of(Signal(time_s, (2 * roots - loads).T), held=True)
        self._goals = np.array([throttle - yaw, throttle + yaw]) / hover_loads[:, None] + by_root
        self._by_square = spectra.of(Signal(time_s, (lagged(roots - 1, usual_lag_s) ** 2).T), held=True)
        self._s, self.coasting = spectra.s, coasting

    def __call__(self, x: Values) -> Complex:
        s, late = self._s, np.exp(-self._s * x["delay_s"])
        speeds = late * self._goals / (1 + s * np.array([[x["clockwise_lag_s"]], [x["counter_lag_s"]]]))
        clockwise, counter = speeds + late * self._by_square
        kick = s * (x["counter_kick"] * speeds[1] - x["clockwise_kick"] * speeds[0])
        turning = x["yaw"] * (counter - clockwise) + kick
        lift = x["thrust"] * (x["counter_share"] * counter + (1 - x["counter_share"]) * clockwise)
        return np.array([turning / (s + x["yaw_damping"]), lift * s / (s + x["heave_damping"])])


def fit_motors(spectra: Spectra, bands: Bands, base: Vehicle, hover_loads: Array) -> tuple[Fit, MotorResponses]:
    """`hover_loads` are the clockwise and the counter-clockwise motor's. Also gives the model that was chosen."""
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
        "heave_damping": Unknown(0.5, -0.05, 8.0),
    }
    measured = np.array([spectra.rates[2], -spectra.forces[2]])

    def attempt(predict: MotorResponses, noise: Array | None, start: Values, usual_slope: bool = False) -> Fit:
        """Slope and lag trade against each other. Unless the thrust curve is wrong, the slope is near the weight."""

        def priors(x: Values) -> list[float]:
            slope = (x["thrust"] / GRAVITY_M_S2 - _USUAL_SLOPE) / _SLOPE_SPREAD
            return _priors(x, predict.coasting) + [slope] * usual_slope

        return fit(bands, measured, predict, unknowns, noise, start, priors)

    braking = likeliest = MotorResponses(spectra, base, hover_loads)
    free = best = attempt(braking, None, {})
    for rate_1_s in _COASTING_1_S:  # coasting that is left out passes for lag, so each takes the best lag so far
        lag_s = (best.values["clockwise_lag_s"] + best.values["counter_lag_s"]) / 2
        coasting = MotorResponses(spectra, base, hover_loads, Coasting(rate_1_s, lag_s))
        if (found := attempt(coasting, free.noise, best.values)).cost < best.cost:
            best, likeliest = found, coasting
        elif WORTH_IT * found.cost > best.cost:
            break
    chosen = braking
    if best.cost < WORTH_IT * free.cost:
        chosen, free = likeliest, attempt(likeliest, None, best.values)
    held = attempt(chosen, free.noise, free.values, usual_slope=True)
    other_curve = free.cost < WORTH_IT * held.cost and abs(free.values["thrust"] / GRAVITY_M_S2 - 1) > OTHER_CURVE
    return (free if other_curve else held), chosen


def _priors(x: Values, coasting: Coasting | None) -> list[float]:
    """A rotor's inertia can all but cancel its lag in yaw, and the lift shows only the sum of the two rotors."""
    lags = log(x["counter_lag_s"] / x["clockwise_lag_s"]) / _LAGS_SPREAD
    kick_s = (x["counter_kick"] + x["clockwise_kick"]) / x["yaw"]
    if coasting:  # its rate is the drag over the inertia
        drag = (coasting.rate_1_s * kick_s - 1) / _COASTING_SPREAD
    else:
        drag = log(max(kick_s / (x["counter_lag_s"] + x["clockwise_lag_s"]), _USUAL_LEAD) / _USUAL_LEAD) / _LEAD_SPREAD
    return [lags, drag, (x["counter_share"] - 0.5) / _SHARE_SPREAD, x["yaw_damping"] / _YAW_DAMPING_SPREAD_1_S]
