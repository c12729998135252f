"""The gains that hold a position best in gusts, within stated margins and a budget for servo motion."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from coaxial_base.units import GRAVITY_M_S2, Vec3
from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.blocks import Array
from coaxial_ctrl.control.filters import GUST_TREND_HZ
from coaxial_ctrl.control.gains import Targets, tune
from coaxial_ctrl.control.linear import INTEGRAL, HoverModel, effectiveness_rad_s2, lag, low_pass, nested
from coaxial_ctrl.control.margins import Complex
from coaxial_ctrl.values import Law, LoopGains

Knobs = dict[str, float]
_GRID_RAD_S = np.geomspace(0.15, 150, 110)
VIBRATION_HZ = np.arange(16.0, 100.0, 2.0)
_Q = np.exp(-1j * T * np.concatenate([_GRID_RAD_S, math.tau * VIBRATION_HZ]))
_SLOW, _FAST = slice(len(_GRID_RAD_S)), slice(len(_GRID_RAD_S), None)
_INTEGRAL = INTEGRAL.at(_Q)
_TREND = low_pass(GUST_TREND_HZ).at(_Q) / _INTEGRAL
# A wind that takes a new speed every 2 s, and what 1 m/s of it does to a typical aircraft.
_GUSTS_M2_S2 = 1.3 * np.gradient(_GRID_RAD_S) / (1 + (_GRID_RAD_S / 1.3) ** 4)
_PUSH_1_S, _CYCLIC_S_M = 0.3, 0.03
_UNFELT_1_S = 0.04  # stands for what the accelerometer misses, such as errors of the estimated tilt
_SERVO_BUDGET = 1.4  # times the motion that the same vibration causes under PX4's own loop
_MOTOR_LAG_S = 0.06  # a slower motor is sped up to this
_STEP, _ROUNDS = 1.5, 5
# The estimator and the servos' play, which the model lacks, set the upper ends.
_TILT = {"k0": (0.2, 2.5), "k1": (0.5, 4.5), "k2": (0.8, 8.0), "k3": (1.0, 30.0)}
_TILT |= {"rate_filter_hz": (5.0, 40.0), "moment_filter_hz": (1.5, 20.0), "gust_lead_s": (0.02, 0.5)}
_YAW = {"k2": (0.5, 4.0), "k3": (1.0, 10.0), "rate_filter_hz": (8.0, 15.0), "moment_filter_hz": (1.0, 5.0)}
_HEIGHT = {"k0": (0.2, 3.0), "k1": (0.5, 7.0)}


class Vibration(NamedTuple):
    """The mean square on one axis in each 2 Hz band of `VIBRATION_HZ`."""

    gyro_rad2_s2: Array
    accelerometer_m2_s4: Array


_TYPICAL = np.cos(np.pi * VIBRATION_HZ / 400) ** 6 / np.sum(np.cos(np.pi * VIBRATION_HZ / 400) ** 6)
REAL_VIBRATION = Vibration(0.085**2 * _TYPICAL, 2.65**2 * _TYPICAL)


class Best(NamedTuple):
    gains: LoopGains
    force_filter_hz: float
    error_m: float  # across the wind's way, by the model


class _Verdict(NamedTuple):
    error: float
    excess: Array  # each is at most 1 where the design is allowed


def _peaks(loop: Complex, targets: Targets) -> Array:
    """The sensitivity and its complement, over the peak that ensures the margins."""
    room = min(1 - 10 ** (-targets.gain_margin_db / 20), 2 * math.sin(math.radians(targets.phase_margin_deg) / 2))
    sensitivity = 1 / (1 + loop[_SLOW])
    return np.asarray(1.01 * room * np.abs(np.concatenate([sensitivity, 1 - sensitivity])))


def _in_gusts(response: Complex) -> float:
    return math.sqrt(np.sum(np.abs(response[_SLOW]) ** 2 * _GUSTS_M2_S2))


def _descend(
    start: Knobs,
    bounds: dict[str, tuple[float, float]],
    judge: Callable[[Knobs], _Verdict],
    stable: Callable[[Knobs], bool],
) -> Knobs:
    """In small rounds from a stable start: a leap could land where the peaks are low because it is unstable."""
    names, (low, high), seen = list(bounds), np.log(list(bounds.values())).T, dict[bytes, _Verdict]()

    def knobs(x: Array) -> Knobs:
        return start | dict(zip(names, np.exp(x).tolist(), strict=True))

    def judged(x: Array) -> _Verdict:
        if (key := x.tobytes()) not in seen:
            seen[key] = judge(knobs(x))
        return seen[key]

    def merit(x: Array) -> float:
        return math.log(judged(x).error) + 20 * max(judged(x).excess.max() - 1.005, 0)

    best, step = np.clip(np.log([start[name] for name in names]), low, high), math.log(_STEP)
    for _ in range(2 * _ROUNDS):
        found = minimize(
            lambda x: math.log(judged(x).error),
            best,
            method="SLSQP",
            bounds=list(zip(np.maximum(best - step, low), np.minimum(best + step, high), strict=True)),
            constraints={"type": "ineq", "fun": lambda x: 1 - judged(x).excess},
            options={"maxiter": 6, "ftol": 2e-3},
        ).x
        gained = merit(best) - merit(found)
        if gained > 0 and stable(knobs(found)):
            best = found
            if gained < 0.01:
                break
        else:
            step /= 2
    return {name: float(f"{value:.3g}") for name, value in knobs(best).items()}


def _with(gains: LoopGains, knobs: Knobs, *axes: int) -> LoopGains:
    def put(old: Vec3, value: float) -> Vec3:
        x, y, z = (value if axis in axes else old[axis] for axis in range(3))
        return x, y, z

    return gains._replace(**{k: put(getattr(gains, k), v) for k, v in knobs.items() if k in LoopGains._fields})


def _doubted(model: HoverModel) -> HoverModel:
    """Less damping, a softer bar and more delay. No margin at the actuator covers the first two."""
    vehicle, known = model.vehicle, model.model
    if disc := vehicle.disc:
        bar = disc.bar and disc.bar.model_copy(update={"stiffness_n_m_rad": tuple(0.7 * k for k in known.bar_n_m_rad)})
        disc = disc.model_copy(update={"damping_n_m_s": tuple(0.7 * c for c in known.damping_n_m_s), "bar": bar})
    return replace(model, vehicle=vehicle.model_copy(update={"disc": disc}), delay_s=model.delay_s + 0.004)


class _Search:
    def __init__(self, model: HoverModel, targets: Targets, vibration: Vibration) -> None:
        self._model, self._targets, self._vibration = model, targets, vibration
        self._plants = [model.plant(axis).at(_Q) for axis in range(4)]
        self._doubted = [_doubted(model).plant(axis).at(_Q) for axis in range(2)]
        self._effectiveness = effectiveness_rad_s2(model.vehicle)
        self._travel = (lag(model.model.servo_lag_s).at(_Q) / _INTEGRAL)[_FAST]
        px4 = (low_pass(40).at(_Q) * (1 + 0.0086 * low_pass(30).at(_Q) / _INTEGRAL))[_FAST] * 10
        self._budget = _SERVO_BUDGET**2 * np.sum(np.abs(px4 * self._travel) ** 2 * REAL_VIBRATION.gyro_rad2_s2)
        self._budget *= max(np.sum(vibration.gyro_rad2_s2) / np.sum(REAL_VIBRATION.gyro_rad2_s2), 1.0)

    def _parts(self, gains: LoopGains, axis: int) -> tuple[Complex, Complex, Complex]:
        """The open loop; and the command for a measured rate and for a wanted angle, with it still open."""
        shared, on_wanted, on_rate = (block.at(_Q) for block in self._model.law_blocks(gains, axis))
        on_gyro = shared * (on_rate + on_wanted * _INTEGRAL * nested(self._model.outer_gains(gains, axis)).at(_Q))
        return self._plants[axis] * on_gyro, on_gyro, shared * on_wanted * gains.k2[axis]

    def tilt(self, gains: LoopGains, force_filter_hz: float) -> _Verdict:
        measured = lag(1 / (math.tau * force_filter_hz)).at(_Q) ** 2
        measured = measured * (1 + gains.gust_lead_s[0] * _TREND)
        holding = _INTEGRAL * nested([gains.k1[0], gains.k0[0]]).at(_Q)
        from_push = measured + holding
        squares, excess = 0.0, []
        for axis in (0, 1):
            loop, on_gyro, on_angle = self._parts(gains, axis)
            leans = _INTEGRAL * self._plants[axis] / (1 + loop)
            squares += _in_gusts(_PUSH_1_S * (1 - leans * on_angle * from_push) * _INTEGRAL**2) ** 2
            squares += _in_gusts(_CYCLIC_S_M * self._effectiveness[axis] * GRAVITY_M_S2 * leans * _INTEGRAL**2) ** 2
            squares += _in_gusts(_UNFELT_1_S * (1 - leans * on_angle * holding) * _INTEGRAL**2) ** 2
            shaken = np.abs(on_gyro[_FAST]) ** 2 * self._vibration.gyro_rad2_s2
            shaken += np.abs(on_angle * from_push / GRAVITY_M_S2)[_FAST] ** 2 * self._vibration.accelerometer_m2_s4
            moving = math.sqrt(np.sum(shaken * np.abs(self._travel) ** 2) / self._budget)
            excess += [
                _peaks(loop, self._targets),
                0.9 * _peaks(self._doubted[axis] * on_gyro, self._targets),
                np.array([moving]),
            ]
        return _Verdict(math.sqrt(squares / 2), np.concatenate(excess))

    def yaw(self, gains: LoopGains) -> _Verdict:
        loop = self._parts(gains, 2)[0]
        return _Verdict(_in_gusts(_INTEGRAL * self._plants[2] / (1 + loop)), _peaks(loop, self._targets))

    def height(self, gains: LoopGains) -> _Verdict:
        loop = self._plants[3] * self._model.height_law(gains).at(_Q)
        return _Verdict(_in_gusts(_INTEGRAL / (1 + loop)), _peaks(loop, self._targets))


def best_gains(
    model: HoverModel, targets: Targets, vibration: Vibration = REAL_VIBRATION, keep_force_filter: bool = False
) -> Best:
    """Starts from the plain cascade of `tune`, and so raises its InputError if there is none."""
    search, synchronised = _Search(model, targets, vibration), model.law is Law.INDI_SYNC
    gains = tune(model, Targets(min(targets.gain_margin_db, 5.0), min(targets.phase_margin_deg, 22.0)))

    def improved(
        bounds: dict[str, tuple[float, float]], judge: Callable[[LoopGains, Knobs], _Verdict], *axes: int
    ) -> Knobs:
        places = [min(axis, 2) for axis in axes]
        start = {
            name: getattr(gains, name)[places[0]] or bounds[name][name.endswith("_hz")]
            for name in bounds
            if name in gains._fields
        }
        return _descend(
            start | {"force_filter_hz": model.vehicle.control.force_filter_hz},
            bounds,
            lambda knobs: judge(_with(gains, knobs, *places), knobs),
            lambda knobs: all(model.loop(_with(gains, knobs, *places), axis).stable() for axis in axes),
        )

    increment = {} if synchronised else {"k_delta": (0.004, 0.5)}
    bounds = _TILT | increment | ({"k4": (0.2, 2.0)} if synchronised else {})
    bounds |= {} if keep_force_filter else {"force_filter_hz": (1.5, 10.0)}
    tilt = improved(bounds, lambda tried, knobs: search.tilt(tried, knobs["force_filter_hz"]), 0, 1)
    gains = _with(gains, tilt, 0, 1)
    unfiltered = {} if synchronised else {"moment_filter_hz": (8.0, 20.0)}  # the increment's sum is a filter already
    gains = _with(gains, improved(_YAW | increment | unfiltered, lambda tried, _: search.yaw(tried), 2), 2)
    gains = _with(
        gains, {"k4": round(min(max(sum(model.vehicle.rotors.lag_s) / 2 / _MOTOR_LAG_S - 1, 0.0), 2.0), 2)}, 2
    )
    gains = _with(gains, improved(_HEIGHT, lambda tried, _: search.height(tried), 3), 2)
    gains = _with(gains, {"gust_lead_s": round(min(model.vehicle.rotors.lag_s), 3)}, 2)
    return Best(gains, tilt["force_filter_hz"], search.tilt(gains, tilt["force_filter_hz"]).error)


def with_force_filter(vehicle: Vehicle, corner_hz: float) -> Vehicle:
    return vehicle.model_copy(update={"control": vehicle.control.model_copy(update={"force_filter_hz": corner_hz})})
