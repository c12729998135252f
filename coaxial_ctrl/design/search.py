"""The gains that hold a position best in gusts, within stated margins and a budget for servo motion."""

import itertools
import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from coaxial_base.units import GRAVITY_M_S2, ZERO, Vec3
from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.vehicle import Disc
from coaxial_ctrl.control.filters import GUST_TREND_HZ
from coaxial_ctrl.design.aircraft import air_feedback, effectiveness_rad_s2
from coaxial_ctrl.design.blocks import Array
from coaxial_ctrl.design.descent import Bounds, Parameters, Verdict, descents
from coaxial_ctrl.design.elements import INTEGRAL, lag, low_pass, nested
from coaxial_ctrl.design.gains import Targets, no_gains
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.margins import Complex
from coaxial_ctrl.signals import Law, LoopGains

_GRID_RAD_S = np.geomspace(0.15, 150, 110)
VIBRATION_HZ = np.arange(16.0, 100.0, 2.0)
_Q = np.exp(-1j * T * np.concatenate([_GRID_RAD_S, math.tau * VIBRATION_HZ]))
_SLOW, _FAST = slice(len(_GRID_RAD_S)), slice(len(_GRID_RAD_S), None)
_INTEGRAL = INTEGRAL.at(_Q)
_TREND = low_pass(GUST_TREND_HZ).at(_Q) / _INTEGRAL
# A wind that takes a new speed every 2 s, and what 1 m/s of it does to a typical aircraft.
_GUSTS_M2_S2 = 1.3 * np.gradient(_GRID_RAD_S) / (1 + (_GRID_RAD_S / 1.3) ** 4)
_DRAG_1_S, _CYCLIC_S_M = 0.3, 0.03
_UNMEASURED_1_S = 0.1  # stands for what the accelerometer misses, such as errors of the estimated tilt
_SERVO_BUDGET = 1.4  # times the motion that the same vibration causes under PX4's own loop
_MAX_SERVO_1_S, _MAX_SERVO_FRACTION = 2.0, 0.2  # and its RMS speed, also as a fraction of its top speed
_MOTOR_LAG_S = 0.06  # a slower motor is sped up to this
# What identification and wind leave unknown: a fraction of the damping either way, and seconds of delay.
_UNCERTAINTIES = (-0.3, 0.004), (0.3, 0.0)
_WELL_DAMPED_1_S, _LEAST_UNCERTAINTY = 15.0, 0.4  # beyond this, the steady rate shows the damping ever better
# An updraught or a descent slows a rotor to about half its thrust, and its disc then lags this much longer.
# Aircraft whose sensitivity then peaks beyond the second figure rock in a strong wind: benchmarks/measure.py dryden.
_SLOWED_LAG, _ROCKING_PEAK = 1.35, 2.8
# Of the sensitivity at the tilt setpoint, with a flybar, whose slow part is never well known.
_OUTER_PEAK: dict[str, float] = {Law.INDI_SYNC: 1.7, Law.INDI: 1.35}
# The cyclic pushes sideways too, and the force observer tilts against that: a loop that the margins leave out. Its
# gain is held to a half, for the most that a file misses. That is the thrust's tilt where full cyclic holds a rate
# against discs of unlike stiffness, and an error of the IMU's felt height.
_MOST_PUSHED, _SIDE_PUSH_RAD, _LEVER_ERROR_M = 0.5, 0.045, 0.01
_NEARLY = 1.03  # of its bound, for a peak
# IGM's good gains lie in several valleys: with much lead and a slow filter or little and a fast one, and with a flybar
# either side of its swing.
_DESCENTS: dict[str, int] = {Law.INDI_SYNC: 1, Law.INDI: 3}
# The estimator and the servos' backlash, which the model lacks, set the upper ends. So do gusts, in which
# a stiffer attitude loop asks for more cyclic than there is.
_TILT = {"k0": (0.2, 2.5), "k1": (0.5, 4.5), "k2": (0.8, 5.0), "k3": (1.0, 20.0)}
_TILT |= {"rate_filter_hz": (5.0, 40.0), "moment_filter_hz": (1.5, 20.0), "gust_lead_s": (0.02, 0.5)}
_YAW = {"k2": (0.5, 4.0), "k3": (1.0, 10.0), "rate_filter_hz": (8.0, 15.0), "moment_filter_hz": (1.0, 5.0)}
_HEIGHT = {"k0": (0.2, 3.0), "k1": (0.5, 7.0)}
_SYNC_TILT = _TILT | {"k4": (0.1, 2.0)}
# IGM's differentiator and its sum are filters already. `ndi` flies on the same k2 and k3, which bounds those.
_IGM_TILT = _TILT | {"k2": (0.8, 7.0), "k3": (2.0, 20.0), "k_delta": (0.004, 0.5), "k4": (0.1, 8.0)}
_IGM_TILT |= {"moment_filter_hz": (5.0, 60.0)}
_IGM_YAW = _YAW | {"k_delta": (0.004, 0.5), "moment_filter_hz": (8.0, 20.0)}


class Vibration(NamedTuple):
    """The mean square on one axis in each 2 Hz band of `VIBRATION_HZ`."""

    gyro_rad2_s2: Array
    accelerometer_m2_s4: Array


_TYPICAL = np.cos(np.pi * VIBRATION_HZ / 400) ** 6 / np.sum(np.cos(np.pi * VIBRATION_HZ / 400) ** 6)
REAL_VIBRATION = Vibration(0.085**2 * _TYPICAL, 2.65**2 * _TYPICAL)
# Of that power, the broadband part, which no notch removes. Gains for a quieter flight would saturate in a usual one.
_LEAST_VIBRATION = 0.5


class Best(NamedTuple):
    gains: LoopGains
    force_filter_hz: float
    error_m: float  # across the wind's way, by the model


def _peaks(loop: Complex, targets: Targets) -> Array:
    """The sensitivity and its complement, over the peak that ensures the margins."""
    room = min(1 - 10 ** (-targets.gain_margin_db / 20), 2 * math.sin(math.radians(targets.phase_margin_deg) / 2))
    sensitivity = 1 / (1 + loop[_SLOW])
    return np.asarray(1.01 * room * np.abs(np.concatenate([sensitivity, 1 - sensitivity])))


def _in_gusts(response: Complex) -> float:
    return math.sqrt(np.sum(np.abs(response[_SLOW]) ** 2 * _GUSTS_M2_S2))


def _with(gains: LoopGains, parameters: Parameters, *axes: int) -> LoopGains:
    def put(old: Vec3, value: float) -> Vec3:
        x, y, z = (value if axis in axes else old[axis] for axis in range(3))
        return x, y, z

    return gains._replace(**{k: put(getattr(gains, k), v) for k, v in parameters.items() if k in LoopGains._fields})


def _perturbed(model: HoverModel, change: float, later_s: float) -> HoverModel:
    """With more or less damping and flybar. No margin at the actuator covers those."""
    vehicle, known = model.vehicle, model.aircraft.model
    damping_1_s = max(model.aircraft.damping_1_s(0), model.aircraft.damping_1_s(1), _WELL_DAMPED_1_S)
    fraction = 1 + change * max(_WELL_DAMPED_1_S / damping_1_s, _LEAST_UNCERTAINTY)
    if disc := vehicle.disc:
        stiffness_n_m_rad = tuple(fraction * n_m_rad for n_m_rad in known.flybar_n_m_rad)
        bar = disc.bar and disc.bar.model_copy(update={"stiffness_n_m_rad": stiffness_n_m_rad})
        disc = disc.model_copy(update={"damping_n_m_s": tuple(fraction * c for c in known.damping_n_m_s), "bar": bar})
    return replace(model, vehicle=vehicle.model_copy(update={"disc": disc}), delay_s=model.delay_s + later_s)


def _slowed(model: HoverModel, disc: Disc) -> HoverModel:
    """With the rotors turning more slowly than in a hover."""
    known = model.aircraft.model
    keys = {"lag_s": tuple(_SLOWED_LAG * lag_s for lag_s in known.disc_lags_s), "damping_n_m_s": known.damping_n_m_s}
    return replace(model, vehicle=model.vehicle.model_copy(update={"disc": disc.model_copy(update=keys)}))


class _Search:
    def __init__(self, model: HoverModel, targets: Targets, vibration: Vibration) -> None:
        pairs = zip(vibration, REAL_VIBRATION, strict=True)
        vibration = Vibration(*(np.maximum(measured, _LEAST_VIBRATION * usual) for measured, usual in pairs))
        self._model, self._targets, self._vibration = model, targets, vibration
        self._plants = [model.plant(axis).at(_Q) for axis in range(4)]
        self._perturbed = [
            [_perturbed(model, *uncertainty).plant(axis).at(_Q) for uncertainty in _UNCERTAINTIES] for axis in range(2)
        ]
        disc = model.vehicle.disc
        self._slowed = [_slowed(model, disc).plant(axis).at(_Q) for axis in range(2)] if disc else []
        self._effectiveness = effectiveness_rad_s2(model.vehicle)
        blowback_rad_m_s = model.aircraft.model.blowback_rad_m_s or _CYCLIC_S_M * min(self._effectiveness[:2])
        self._by_air = air_feedback(blowback_rad_m_s).at(_Q[_SLOW])
        self._unseen_push = [  # the sideways acceleration in g, for each radian of tilt
            _SIDE_PUSH_RAD * np.abs(model.aircraft.rotor_damping(axis).at(_Q) / _INTEGRAL) / self._effectiveness[axis]
            + _LEVER_ERROR_M / GRAVITY_M_S2 / np.abs(_INTEGRAL) ** 2
            for axis in range(2)
        ]
        self._travel = (lag(model.aircraft.model.servo_lag_s).at(_Q) / _INTEGRAL)[_FAST]
        px4 = (low_pass(40).at(_Q) * (1 + 0.0086 * low_pass(30).at(_Q) / _INTEGRAL))[_FAST] * 10
        self._budget = _SERVO_BUDGET**2 * np.sum(np.abs(px4 * self._travel) ** 2 * REAL_VIBRATION.gyro_rad2_s2)
        self._budget *= max(np.sum(vibration.gyro_rad2_s2) / np.sum(REAL_VIBRATION.gyro_rad2_s2), 1.0)
        servo_1_s = min(_MAX_SERVO_1_S, _MAX_SERVO_FRACTION * model.aircraft.model.servo_rate_1_s)
        self._budget = min(self._budget, (servo_1_s * min(self._effectiveness[:2])) ** 2)

    def _parts(self, gains: LoopGains, axis: int) -> tuple[Complex, Complex, Complex]:
        """The open loop; and the command for a measured rate and for an angle setpoint, with it still open."""
        shared, on_setpoint, on_rate = (block.at(_Q) for block in self._model.law_blocks(gains, axis))
        on_gyro = shared * (on_rate + on_setpoint * _INTEGRAL * nested(self._model.outer_gains(gains, axis)).at(_Q))
        return self._plants[axis] * on_gyro, on_gyro, shared * on_setpoint * gains.k2[axis]

    def tilt(self, gains: LoopGains, force_filter_hz: float) -> Verdict:
        measured = lag(1 / (math.tau * force_filter_hz)).at(_Q) ** 2
        measured = measured * (1 + gains.gust_lead_s[0] * _TREND)
        holding = _INTEGRAL * nested([gains.k1[0], gains.k0[0]]).at(_Q)
        from_force = measured + holding
        squares, rocking, slowed_peak, excess = 0.0, 0.0, 0.0, []
        for axis in (0, 1):
            loop, on_gyro, on_angle = self._parts(gains, axis)
            tilts = _INTEGRAL * self._plants[axis] / (1 + loop)
            squares += _in_gusts(_DRAG_1_S * (1 - tilts * on_angle * from_force) * _INTEGRAL**2) ** 2
            squares += _in_gusts(_CYCLIC_S_M * self._effectiveness[axis] * GRAVITY_M_S2 * tilts * _INTEGRAL**2) ** 2
            squares += _in_gusts(_UNMEASURED_1_S * (1 - tilts * on_angle * holding) * _INTEGRAL**2) ** 2
            rocking = max(rocking, float((self._by_air * tilts[_SLOW]).real.max()))
            if self._slowed:
                slowed_peak = max(slowed_peak, float(1 / np.abs(1 + self._slowed[axis] * on_gyro)[_SLOW].min()))
            noise = np.abs(on_gyro[_FAST]) ** 2 * self._vibration.gyro_rad2_s2
            noise += np.abs(on_angle * from_force / GRAVITY_M_S2)[_FAST] ** 2 * self._vibration.accelerometer_m2_s4
            moving = math.sqrt(np.sum(noise * np.abs(self._travel) ** 2) / self._budget)
            excess += [_peaks(loop, self._targets), np.array([moving])]
            excess += [0.9 * _peaks(plant * on_gyro, self._targets) for plant in self._perturbed[axis]]
            if self._model.law is Law.INDI:  # with its lead, the tilt still follows at 4 Hz
                excess.append(np.abs(self._unseen_push[axis] * tilts * on_angle * measured)[_SLOW] / _MOST_PUSHED)
            if any(self._model.aircraft.model.flybar_n_m_rad):
                excess.append(np.abs(1 - tilts * on_angle * holding)[_SLOW] / _OUTER_PEAK[self._model.law])
        # `rocking` is the gain of the loop that the air closes. Past 1, the aircraft would rock ever harder.
        # Both are penalties and not limits, as some aircraft cannot avoid them and still fly well in less wind.
        penalty = (1 + rocking**4) * (1 + (slowed_peak / _ROCKING_PEAK) ** 8)
        return Verdict(math.sqrt(squares / 2 * penalty), np.concatenate(excess))

    def yaw(self, gains: LoopGains) -> Verdict:
        loop = self._parts(gains, 2)[0]
        return Verdict(_in_gusts(_INTEGRAL * self._plants[2] / (1 + loop)), _peaks(loop, self._targets))

    def height(self, gains: LoopGains) -> Verdict:
        loop = self._plants[3] * self._model.height_law(gains).at(_Q)
        return Verdict(_in_gusts(_INTEGRAL / (1 + loop)), _peaks(loop, self._targets))


def _cascades(law: str) -> list[Parameters]:
    """Plain ones, to start from. The rate loop's gain is all of IGM's integral action, so it ranges more widely."""
    if law == Law.INDI_SYNC:
        inner = [
            {"k2": k2, "k3": ratio * k2, "k4": 0.3, "rate_filter_hz": 15.0, "moment_filter_hz": hz}
            for k2, ratio, hz in itertools.product((1.2, 2.0, 3.2, 5.0), (1.0, 2.0), (2.0, 4.0, 8.0))
        ]
    else:
        inner = [
            {"k2": k2, "k3": k3, "k_delta": k_delta, "k4": k4, "rate_filter_hz": hz, "moment_filter_hz": 40.0}
            for k2, k3, k_delta, (k4, hz) in itertools.product(
                (1.5, 3.0, 6.0), (2.5, 6.0, 15.0), (0.012, 0.025, 0.05), ((0.3, 30.0), (1.5, 8.0))
            )
        ]
    rest = {"gust_lead_s": 0.1, "force_filter_hz": 3.0}
    return [{"k0": each["k2"] / 5, "k1": each["k2"] / 2.5} | each | rest for each in inner]


def best_gains(
    model: HoverModel, targets: Targets, vibration: Vibration = REAL_VIBRATION, keep_force_filter: bool = False
) -> Best:
    search, synchronised = _Search(model, targets, vibration), model.law is Law.INDI_SYNC
    force_filter_hz, lags_s = model.vehicle.control.force_filter_hz, model.vehicle.rotors.lag_s
    thrust_lead = round(min(max(sum(lags_s) / 2 / _MOTOR_LAG_S - 1, 0.0), 1.5), 2)
    gains = LoopGains(
        ZERO, ZERO, ZERO, ZERO, ZERO, (0.0, 0.0, thrust_lead), gust_lead_s=(0.0, 0.0, round(min(lags_s), 3))
    )

    def improved(
        what: str,
        bounds: Bounds,
        verdict: Callable[[LoopGains, Parameters], Verdict],
        *axes: int,
    ) -> Parameters:
        places = [min(axis, 2) for axis in axes]

        def judge(parameters: Parameters) -> Verdict:
            return verdict(_with(gains, parameters, *places), parameters)

        def stable(parameters: Parameters) -> bool:
            return all(model.loop(_with(gains, parameters, *places), axis).stable() for axis in axes)

        found = itertools.islice(descents(_cascades(model.law), bounds, judge, stable), _DESCENTS[model.law])
        if not (allowed := [parameters for parameters in found if judge(parameters).excess.max() < _NEARLY]):
            raise no_gains(what)
        return min(allowed, key=lambda parameters: judge(parameters).merit)

    tilt = improved(
        "roll and pitch",
        (_SYNC_TILT if synchronised else _IGM_TILT) | ({} if keep_force_filter else {"force_filter_hz": (1.5, 10.0)}),
        lambda tried, parameters: search.tilt(tried, parameters.get("force_filter_hz", force_filter_hz)),
        0,
        1,
    )
    gains, force_filter_hz = _with(gains, tilt, 0, 1), tilt.get("force_filter_hz", force_filter_hz)
    gains = _with(gains, improved("yaw", _YAW if synchronised else _IGM_YAW, lambda tried, _: search.yaw(tried), 2), 2)
    gains = _with(gains, improved("height", _HEIGHT, lambda tried, _: search.height(tried), 3), 2)
    return Best(gains, force_filter_hz, search.tilt(gains, force_filter_hz).error)
