"""How the air acts on the aircraft, from a flight's slow motion: drag, wind, blowback, and the thrust in moving air.

No airspeed is measured. The dashes show the drag for a known change of speed, and from then on the accelerometer's
sideways force tells the airspeed, gusts and all. Without dashes, the fits stay near what is usual for the size.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from coaxial_base.guess import THRUST_COEFFICIENT
from coaxial_base.units import GRAVITY_M_S2, LOOP_PERIOD_S
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.planning.vortex_ring import likely_inflow_m_s
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.tuning.cyclic_fit import AXES, effectiveness_matrix
from coaxial_ctrl.tuning.estimate import Solution, Unknown, Values, solve
from coaxial_ctrl.tuning.recording import Recording, Signal, lagged

_SMOOTH_S, _STEP_S = 0.2, 0.25  # leaves the motion below 1 Hz
_INDEPENDENT_S = 1.5  # a gust lasts about this long, so samples that are closer tell nothing new
_LEAST_NOISE_M_S2 = 0.03  # no model is truer than this, however calm the air
_LEAST_DRAG_1_S, _MOST_GUST_M_S = 0.02, 4.0  # with hardly any drag, the force tells no airspeed
_SINKING_M_S = 0.5  # faster, a rotor meets its own wake, where no theory holds
_DASH_M_S, _CLIMB_M_S = 2.3, 1.2  # the least that shows drag, and the loss of thrust
_BLOWBACK_AT_M_S = 3.0  # the airspeed for which it is stated
_TIP_OVER_INFLOW = sqrt(2 / THRUST_COEFFICIENT)


class Air(NamedTuple):
    drag: Solution  # `linear_1_s`, `square_1_m`, and the mean wind
    thrust: Solution  # as `lift_m_s2` names them
    blowback: Solution | None  # as angular accelerations: `rad_m_s` for each m/s, and `roll` and `pitch` at rest
    mean_blowback_rad_m_s: float
    dashed: bool
    climbed: bool

    @property
    def wind_m_s(self) -> complex:
        """North + i east."""
        return complex(self.drag.values["north_m_s"], self.drag.values["east_m_s"])


class _Slow(NamedTuple):
    """A row for each `_STEP_S` in the air."""

    time_s: Array  # from the middle of the excitation
    attitude: Rotation
    velocity_ned_m_s: Array
    force_m_s2: Array
    load: Array  # the mean of the motors'
    turning: Array  # the roll and pitch acceleration that the cyclic gives, less what the body's motion takes
    flybar_rad: Array  # roll and pitch from a flybar with the fitted lag, and from a quicker one, as that lag is unsure


def drag_1_s(x: Values, speed_m_s: Array) -> Array:
    """The deceleration in the discs' plane for each m/s."""
    return x["linear_1_s"] + x["square_1_m"] * speed_m_s


def lift_m_s2(x: Values, load: Array, edgewise_m_s: Array, climb_m_s: Array) -> Array:
    """Blade-element and momentum theory, with thrust over the weight and speeds over those of a hover.

    `inflow_loss` is the lift that the inflow takes in a hover, over the weight. At 0 the air changes nothing.
    """
    speed = np.sqrt(np.maximum(load / x["hover_load"], 0.01) ** x["exponent"])
    edgewise, climb, loss = edgewise_m_s / x["inflow_m_s"], climb_m_s / x["inflow_m_s"], x["inflow_loss"]
    without_inflow = (1 + loss) * (speed**2 + 1.5 * (edgewise / _TIP_OVER_INFLOW) ** 2) - loss * speed * climb
    induced = np.ones_like(speed)
    for _ in range(6):  # Newton's method, on Glauert's thrust = induced x flow
        flow = np.hypot(edgewise, climb + induced) + 1e-9
        excess = without_inflow - loss * speed * induced - induced * flow
        induced = induced + excess / (loss * speed + flow + np.abs(induced * (climb + induced)) / flow)
    return np.asarray(GRAVITY_M_S2 * (without_inflow - loss * speed * induced))


def fit_air(flight: Recording, base: Vehicle, cyclic: Values, motor_lag_s: float, imu_down_m: float) -> Air | None:
    """`cyclic` is the fitted model of roll and pitch, or empty."""
    if flight.motion is None:
        return None
    slow = _slow(flight, flight.motion, cyclic, motor_lag_s, imu_down_m)
    drag = _fit_drag(slow, base)
    air_m_s = _airspeed_m_s(slow, drag.values)
    thrust = _fit_thrust(slow, air_m_s, drag.values, base, bool(base.rotors.blades or "roll_lag_s" in cyclic))
    north_m_s, east_m_s, down_m_s = slow.velocity_ned_m_s.T
    dashed = float(np.percentile(np.hypot(north_m_s, east_m_s), 98)) > _DASH_M_S
    climbed = float(-down_m_s[slow.time_s > 0].min(initial=0.0)) > _CLIMB_M_S
    blowback, mean_rad_m_s = _fit_blowback(slow, air_m_s, thrust.values["hover_load"]) if cyclic else (None, 0.0)
    return Air(drag, thrust, blowback, mean_rad_m_s, dashed, climbed)


def _slow(flight: Recording, motion: Signal, cyclic: Values, motor_lag_s: float, imu_down_m: float) -> _Slow:
    time_s = np.arange(*flight.aloft_s, LOOP_PERIOD_S)

    def smooth(values: Array) -> Array:
        return np.asarray(
            gaussian_filter1d(values, _SMOOTH_S / LOOP_PERIOD_S)[..., :: round(_STEP_S / LOOP_PERIOD_S)].T
        )

    imu, commands, turning = flight.imu.at(time_s), flight.commands.at(time_s), np.zeros((2, len(time_s)))
    # The lever arm and the cyclic's side force would pass for gusts, and strong ones where there is little drag.
    imu[3:5] -= imu_down_m * np.gradient([imu[1], -imu[0]], LOOP_PERIOD_S, axis=1)
    by_flybar = np.zeros((4, len(time_s)))
    if cyclic:
        turning = lagged(effectiveness_matrix(cyclic) @ commands[:2], cyclic["servo_lag_s"] + cyclic["delay_s"])
        flybar_s = 1 / cyclic.get("flybar_1_s", 1.0)
        rates = imu[:2] * (time_s > time_s[0])  # from rest, or one shaken sample would count for seconds
        tilt_rad = flybar_s * lagged(rates, flybar_s)
        if "flybar_1_s" in cyclic:
            by_flybar = np.vstack([tilt_rad, flybar_s / 3 * lagged(rates, flybar_s / 3)])
        for row, (axis, rate) in enumerate(zip(AXES, rates, strict=True)):
            turning[row] -= np.gradient(rate, LOOP_PERIOD_S) + cyclic.get(f"{axis}_damping", 0.0) * rate
            turning[row] -= cyclic.get(f"{axis}_flybar", 0.0) * tilt_rad[row]
    # A quaternion and its negative are one attitude, and their mean is none.
    flips = np.cumprod(np.where(np.sum(motion.values[1:, :4] * motion.values[:-1, :4], axis=1) < 0, -1.0, 1.0))
    values = motion.values.copy()
    values[1:, :4] *= flips[:, None]
    moving = smooth(Signal(motion.time_s, values).at(time_s))
    attitude = Rotation.from_quat(moving[:, [1, 2, 3, 0]])
    load = smooth(lagged(commands[3], motor_lag_s))
    since_s = time_s[:: round(_STEP_S / LOOP_PERIOD_S)] - sum(flight.airborne_s) / 2
    return _Slow(since_s, attitude, moving[:, 4:], smooth(imu[3:]), load, smooth(turning), smooth(by_flybar))


def _over_noise(errors: Array, noise: Array) -> Array:
    """Each column of `errors` over the RMS of `noise`'s, and so much smaller as neighbouring rows are alike."""
    rms = np.maximum(np.sqrt(np.mean(noise**2, axis=0)), _LEAST_NOISE_M_S2)
    return np.asarray((errors / rms).ravel() * sqrt(_STEP_S / _INDEPENDENT_S))


def _mean_airspeed_m_s(slow: _Slow, x: Values) -> Array:
    return np.asarray(slow.attitude.apply(slow.velocity_ned_m_s - [x["north_m_s"], x["east_m_s"], 0.0], inverse=True))


def _fit_drag(slow: _Slow, base: Vehicle) -> Solution:
    linear_1_s = base.drag.rotor_n_s_m / base.mass_kg
    square_1_m = 0.5 * base.air_kg_m3 * base.drag.area_m2 / base.mass_kg
    wind, bias = Unknown(0.0, -20.0, 20.0), Unknown(0.0, -1.0, 1.0)
    unknowns = {"linear_1_s": Unknown(linear_1_s, 0.0, 2.0), "square_1_m": Unknown(square_1_m, 0.0, 0.3)}
    unknowns |= {"north_m_s": wind, "east_m_s": wind, "forward_m_s2": bias, "right_m_s2": bias}
    matrices = slow.attitude.as_matrix()[:, :2, :2]

    def errors_ne_m_s2(x: Values) -> Array:
        air_m_s = _mean_airspeed_m_s(slow, x)
        drag_m_s2 = drag_1_s(x, np.linalg.norm(air_m_s, axis=1))[:, None] * air_m_s[:, :2]
        missed = slow.force_m_s2[:, :2] + drag_m_s2 - [x["forward_m_s2"], x["right_m_s2"]]
        return np.asarray(np.einsum("nij,nj->ni", matrices, missed))

    def attempt(start: Values) -> Solution:
        """Gusts are stronger along the wind than across it, so each of the two is weighed by its own noise."""
        before = errors_ne_m_s2(start)
        axes = np.linalg.eigh(before.T @ before)[1]

        def residuals(x: Values) -> Array:
            priors = (x["linear_1_s"] - linear_1_s) / 0.08, (x["square_1_m"] - square_1_m) / (0.4 * square_1_m + 0.002)
            return np.concatenate([_over_noise(errors_ne_m_s2(x) @ axes, before @ axes), priors])

        return solve(residuals, unknowns, start, 1.0)

    return attempt(attempt(attempt({name: unknown.usual for name, unknown in unknowns.items()}).values).values)


def _airspeed_m_s(slow: _Slow, x: Values) -> Array:
    """In the body frame: that of the mean wind, and the level gust that explains the rest of the sideways force."""
    mean_m_s, force_m_s2 = _mean_airspeed_m_s(slow, x), slow.force_m_s2[:, :2] - [x["forward_m_s2"], x["right_m_s2"]]
    down, air_m_s = slow.attitude.as_matrix()[:, 2], mean_m_s
    for _ in range(12):  # half steps, as whole ones would swing about the square law's root
        edgewise_m_s = -force_m_s2 / np.maximum(drag_1_s(x, np.linalg.norm(air_m_s, axis=1)), _LEAST_DRAG_1_S)[:, None]
        gust_m_s = np.clip(edgewise_m_s - mean_m_s[:, :2], -_MOST_GUST_M_S, _MOST_GUST_M_S)
        along_shaft_m_s = -np.sum(gust_m_s * down[:, :2], axis=1) / np.maximum(down[:, 2], 0.5)
        air_m_s = (air_m_s + mean_m_s + np.column_stack([gust_m_s, along_shaft_m_s])) / 2
    return air_m_s


def _fit_thrust(slow: _Slow, air_m_s: Array, drag: Values, base: Vehicle, real_rotors: bool) -> Solution:
    inflow_m_s = likely_inflow_m_s(base)
    # The usual value and its spread. A battery sags under load, and runs down by a few percent a minute.
    priors = {"inflow_loss": (0.8 * real_rotors, 0.5), "inflow_m_s": (inflow_m_s, 0.25 * inflow_m_s)}
    priors |= {"exponent": (0.96, 0.05), "fading_1_s": (2e-4, 3e-4)}
    unknowns = {
        "hover_load": Unknown(float(slow.load.mean()), 0.03, 1.2),
        "inflow_loss": Unknown(priors["inflow_loss"][0], 0.0, 4.0),
        "inflow_m_s": Unknown(inflow_m_s, 0.3 * inflow_m_s, 4 * inflow_m_s),
        "exponent": Unknown(1.0, 0.4, 2.2),
        "fading_1_s": Unknown(0.0, -1e-3, 3e-3),
    }
    used = air_m_s[:, 2] < max(_SINKING_M_S, float(np.median(air_m_s[:, 2])))
    time_s, load, (u, v, w) = slow.time_s[used], slow.load[used], air_m_s[used].T
    measured_m_s2 = -slow.force_m_s2[used, 2] - drag["square_1_m"] * np.sqrt(u * u + v * v + w * w) * w

    def errors_m_s2(x: Values) -> Array:
        faded = load * np.exp(-x["fading_1_s"] * time_s)
        return np.asarray(lift_m_s2(x, faded, np.hypot(u, v), -w) - measured_m_s2)

    def attempt(start: Values) -> Solution:
        before = errors_m_s2(start)

        def residuals(x: Values) -> Array:
            believed = [(x[name] - usual) / spread for name, (usual, spread) in priors.items()]
            return np.concatenate([_over_noise(errors_m_s2(x), before), believed])

        return solve(residuals, unknowns, start, 1.0)

    return attempt(attempt(attempt({name: unknown.usual for name, unknown in unknowns.items()}).values).values)


def _fit_blowback(slow: _Slow, air_m_s: Array, hover_load: float) -> tuple[Solution, float]:
    """The cyclic holds down the side that meets the air. What is left is the trim, of which a slow rotor needs more.

    Also gives the mean blowback of the flight. It changes with the rotors' load and with the flow through them.
    """
    tipping_m_s, free = np.column_stack([air_m_s[:, 1], -air_m_s[:, 0]]), Unknown(0.0, -400.0, 400.0)
    lighter, faster_m_s = hover_load / slow.load - 1, np.hypot(*tipping_m_s.T) - _BLOWBACK_AT_M_S
    slopes = {"rad_m_s": np.ones_like(lighter), "by_load": lighter, "by_sink": air_m_s[:, 2], "by_speed": faster_m_s}
    unknowns = dict.fromkeys((*slopes, *AXES, "roll_by_load", "pitch_by_load", "slow", "quick"), free)

    def blowback_rad_m_s(x: Values) -> Array:
        return np.asarray(sum(x[name] * column for name, column in slopes.items()))

    def errors_rad_s2(x: Values) -> Array:
        trim_rad_s2 = [x["roll"], x["pitch"]] + lighter[:, None] * [x["roll_by_load"], x["pitch_by_load"]]
        trim_rad_s2 += x["slow"] * slow.flybar_rad[:, :2] + x["quick"] * slow.flybar_rad[:, 2:]
        return np.asarray(blowback_rad_m_s(x)[:, None] * tipping_m_s + trim_rad_s2 - slow.turning)

    first = solve(lambda x: errors_rad_s2(x).ravel(), unknowns, {}, 1.0).values
    found = solve(lambda x: _over_noise(errors_rad_s2(x), errors_rad_s2(first)), unknowns, first, 1.0)
    return found, float(np.average(blowback_rad_m_s(found.values), weights=np.sum(tipping_m_s**2, axis=1) + 1e-9))
