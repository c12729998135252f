"""What is off centre: the IMU, and the cyclic's trim."""

from math import radians

import numpy as np

from coaxial_base.units import GRAVITY_M_S2
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.estimate import SIGMAS, Estimate, Solution, Values
from coaxial_ctrl.tuning.recording import Recording
from coaxial_ctrl.tuning.spectra import Bands, Spectra

_MEAN_S = 2.0  # over the excitation's slowest tone
_LEAST_PUSH_M_S2 = 0.05  # less is noise, and says nothing of the wind
_MOST_THRUST_TILT_RAD = radians(20)  # at full cyclic; a gimbal's, which is more than any disc's
_FLAPPING_1_S = 2.0  # flapping rotors damp more than this, and the fit of a pod that has no damping finds less


def imu_offset_m(spectra: Spectra, lift: Complex | None) -> list[Estimate]:
    """From the force that goes with angular acceleration, under the cyclic's probes. A disc's side force counts in.

    Without the motors' `lift`, only the height can be found.
    """
    bands, s, (p, q, _) = Bands(spectra, (0, 1), lowest_hz=1.2), spectra.s, spectra.rates

    def solve(target: Complex, columns: list[Complex]) -> list[Estimate]:
        spread = bands.noise(np.atleast_2d(target))[0]
        a, b = (bands.of(np.array(columns)) / spread).T, bands.of(target)[0] / spread
        rows, measured = np.vstack([a.real, a.imag]), np.concatenate([b.real, b.imag])
        found = np.linalg.lstsq(rows, measured)[0]
        errors = np.sqrt(np.mean((rows @ found - measured) ** 2) * np.diag(np.linalg.pinv(rows.T @ rows)))
        return [Estimate.around(*pair) for pair in zip(found.tolist(), (SIGMAS * errors).tolist(), strict=True)]

    tilting = [p / s, q / s, p / s / s, q / s / s]  # changes the drag
    pitching, rolling = solve(spectra.forces[0], [s * q, *tilting])[0], solve(spectra.forces[1], [-s * p, *tilting])[0]
    down_m = Estimate.around((pitching.value + rolling.value) / 2, 0.0).spanning([pitching, rolling])
    if lift is None:
        return [Estimate(0.0, -np.inf, np.inf), Estimate(0.0, -np.inf, np.inf), down_m]
    return [*solve(spectra.forces[2] + lift, [-s * q, s * p, p, q, *tilting])[:2], down_m]


def side_force_m(unexplained_m: float, cyclic: Values) -> float:
    """How much of the IMU's apparent distance below the place that the file gives is the cyclic's side force.

    Tilted thrust pushes the body sideways as it turns it, and no accelerometer can tell that from a lever arm. PX4's
    estimator must get the lever arm alone, or its velocity is wrong whenever the body tilts. So the side force
    explains all that it can.
    """
    most_m = GRAVITY_M_S2 * _MOST_THRUST_TILT_RAD / min(cyclic["roll"], cyclic["pitch"])
    damping_1_s = (cyclic.get("roll_damping", 0.0) + cyclic.get("pitch_damping", 0.0)) / 2
    if damping_1_s < _FLAPPING_1_S:  # a gimbal, which may be over the body or under it
        return min(max(unexplained_m, -most_m), most_m)
    # Discs over the body trail a rate by their lag. That tilts the thrust, and gives the damping's moment.
    by_discs_m = GRAVITY_M_S2 * (cyclic["roll_lag_s"] + cyclic["pitch_lag_s"]) / 2 / damping_1_s
    return min(max(unexplained_m, -min(by_discs_m, most_m)), 0.0)


def cyclic_trim(flight: Recording, effectiveness: Array) -> list[Estimate]:
    """The cyclic that acts with the servos centred: minus what it takes to hover, extrapolated to still air.

    Wind needs cyclic too, and the accelerometer feels that wind as a force. Turning on the spot makes this exact.
    """
    starts_s = np.arange(flight.airborne_s[0], flight.airborne_s[1] - _MEAN_S, _MEAN_S / 2)

    def means(time_s: Array, values: Array) -> Array:
        return np.array([values[(time_s >= at_s) & (time_s < at_s + _MEAN_S)].mean(axis=0) for at_s in starts_s])

    pushed = means(flight.imu.time_s, flight.imu.values[:, 3:5])
    asked = means(flight.commands.time_s, flight.commands.values[:, :2]) @ effectiveness.T
    tipping = np.column_stack([pushed[:, 1], -pushed[:, 0]])
    varying = tipping - tipping.mean(axis=0)
    per_push = np.sum(varying * asked) / (np.sum(varying**2) + _LEAST_PUSH_M_S2**2 * len(varying))
    trims = -np.linalg.solve(effectiveness, (asked - per_push * tipping).T)
    errors = trims.std(axis=1) / np.sqrt(len(starts_s) / 4)  # the means overlap, and a gust outlasts one
    return [
        Estimate.around(*pair) for pair in zip(trims.mean(axis=1).tolist(), (SIGMAS * errors).tolist(), strict=True)
    ]


def trim_at_rest(blowback: Solution, effectiveness: Array) -> list[Estimate]:
    """The same from air.py's fit, which allows for the rotors' speed too."""
    drawn = [[x["roll"], x["pitch"]] for x in (blowback.values, *blowback.samples(100))]
    trims = -np.linalg.solve(effectiveness, np.transpose(drawn))
    return [Estimate.around(float(axis[0]), SIGMAS * float(axis.std())) for axis in trims]
