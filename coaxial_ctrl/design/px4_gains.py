"""Gains for PX4's own loops, which carry route `rate` and land the aircraft when we stop."""

import itertools

import numpy as np

from coaxial_base.px4.airframe import Fallback
from coaxial_base.units import LOOP_PERIOD_S, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.design.aircraft import HoverAircraft, air_feedback, effectiveness_rad_s2
from coaxial_ctrl.design.blocks import Block, BlockLoop
from coaxial_ctrl.design.elements import INTEGRAL, late
from coaxial_ctrl.design.gains import COARSE, Targets, fastest
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter

PX4_TARGETS = Targets(10.0, 50.0)  # before the integrator, which takes a few degrees
GOOD_PX4_MARGIN_DB = 6.0  # with less, PX4 mostly damps the swings that it takes over worse than our own law does
LEAST_PX4_MARGIN_DB = 3.5  # and with less than this, a moderate wind can start them
_MAX_RATE_RAD_S = 10.0  # a stiffer PX4 loop would fight ours through the link's delay
_PX4_DELAY_S = 0.01  # its stock gyro filter, or its estimator, and one cycle
_CYCLE_S = _PX4_DELAY_S - STOCK_FILTER.delay_s
_I_OVER_P_1_S = 0.2 / 0.35, 0.2 / 0.35, 0.1 / 0.25  # PX4's default I, over the reference vehicle's P
_VELOCITY_PID, _POSITION_P = (1.8, 0.4, 0.2), 0.95  # PX4's defaults, which we leave
_MAX_PEAK = 1.8  # of the sensitivity, with the position loops closed
_HARMLESS_ROCKING = 0.5  # the gain of the loop that a strong wind closes; past 1, the aircraft rocks ever harder


def _aircraft(vehicle: Vehicle, axis: int) -> Block:
    return HoverAircraft(vehicle).response(axis) * effectiveness_rad_s2(vehicle)[axis]


def _loop(
    aircraft: Block, gyro: GyroFilter, rate_p: float, rate_i: float, attitude_p: float, holding: bool
) -> BlockLoop:
    attitude = INTEGRAL * attitude_p
    if holding:
        p, i, d = _VELOCITY_PID
        attitude = attitude * (INTEGRAL * (INTEGRAL * _POSITION_P + 1.0) * (INTEGRAL * i + p) + (1.0 + d))
    rate = aircraft * (INTEGRAL * rate_i + rate_p) if rate_i else aircraft * rate_p
    return BlockLoop(rate * (late(_PX4_DELAY_S) * attitude + gyro.block(_CYCLE_S)), LOOP_PERIOD_S)


def px4_loop(vehicle: Vehicle, axis: int, gains: Fallback, gyro: GyroFilter = STOCK_FILTER) -> BlockLoop:
    """PX4's rate and attitude loops. Where the discs are known, its position loops are closed around them."""
    holding = axis < 2 and vehicle.disc is not None
    aircraft = _aircraft(vehicle, axis)
    return _loop(aircraft, gyro, gains.rate_p[axis], gains.rate_i[axis], gains.attitude_p[axis], holding)


def px4_gain_margin_db(vehicle: Vehicle, gains: Fallback, gyro: GyroFilter = STOCK_FILTER) -> float:
    """How much stronger the cyclic may grow before PX4's own loops oscillate."""
    return min(px4_loop(vehicle, axis, gains, gyro).margins(COARSE).gain_margin_db for axis in (0, 1))


def _by_bandwidth(vehicle: Vehicle, axis: int, gyro: GyroFilter) -> Vec3:
    aircraft = _aircraft(vehicle, axis)

    def gains(rate_rad_s: float) -> tuple[float, float]:
        return float(f"{rate_rad_s / effectiveness_rad_s2(vehicle)[axis]:.3g}"), round(0.4 * rate_rad_s, 2)

    def meets(rate_rad_s: float) -> bool:
        rate_p, attitude_p = gains(rate_rad_s)
        return PX4_TARGETS.score(_loop(aircraft, gyro, rate_p, 0.0, attitude_p, False).margins(COARSE)) >= 1.01

    rate_p, attitude_p = gains(fastest(_MAX_RATE_RAD_S, meets, "PX4's own loops"))
    return rate_p, round(rate_p * _I_OVER_P_1_S[axis], 5), attitude_p


def _by_search(vehicle: Vehicle, axis: int, gyro: GyroFilter) -> Vec3:
    """Damping slows the attitude until the position loop oscillates, so that loop has to be in the test.

    Of the gains that are well damped, also in wind, those whose integrator acts soonest; else the best damped.
    """
    aircraft, grid_rad_s, ranked = _aircraft(vehicle, axis), np.geomspace(0.3, 60, 80), []
    effectiveness = effectiveness_rad_s2(vehicle)[axis]
    through_air = air_feedback(AircraftModel(vehicle).blowback_rad_m_s) * INTEGRAL * aircraft * (1 / effectiveness)
    by_air = BlockLoop(late(_PX4_DELAY_S) * through_air, LOOP_PERIOD_S).response(grid_rad_s)
    for rate_rad_s, i_over_p, attitude_p in itertools.product(
        (3, 4.5, 6, 8, 10, 13), (0.3, 0.6, 1.2, 2.4, 4), (2.0, 3.0, 4.0, 5.0, 6.5, 8.0)
    ):
        rate_p = float(f"{rate_rad_s / effectiveness:.3g}")
        gains = rate_p, round(rate_p * i_over_p, 5), attitude_p
        sensitivity = 1 / (1 + _loop(aircraft, gyro, *gains, True).response(grid_rad_s))
        rocking = min(float((by_air * sensitivity).real.max()), 0.9)
        peak = max(float(np.abs(sensitivity).max()), _MAX_PEAK * (1 - _HARMLESS_ROCKING) / (1 - rocking))
        ranked.append((max(peak, _MAX_PEAK), -gains[1] * attitude_p, gains))
    stable = (gains for _, _, gains in sorted(ranked) if _loop(aircraft, gyro, *gains, True).stable())
    return next(stable, None) or _by_bandwidth(vehicle, axis, gyro)


def tune_px4(vehicle: Vehicle, gyro: GyroFilter = STOCK_FILTER) -> Fallback:
    found = [(_by_search if vehicle.disc and axis < 2 else _by_bandwidth)(vehicle, axis, gyro) for axis in range(3)]
    rate_p, rate_i, attitude_p = zip(*found, strict=True)
    return Fallback(rate_p, rate_i, attitude_p, AircraftModel(vehicle).trim)


def fallback_gains(vehicle: Vehicle) -> Fallback:
    """The file's gains for PX4, with what it leaves out tuned."""
    given = vehicle.px4_gains
    if given.rate_p and given.attitude_p:
        rate_p, attitude_p, i_over_p = given.rate_p, given.attitude_p, list(_I_OVER_P_1_S)
    else:
        tuned = tune_px4(vehicle)
        rate_p, attitude_p = given.rate_p or tuned.rate_p, given.attitude_p or tuned.attitude_p
        i_over_p = [i / p for i, p in zip(tuned.rate_i, tuned.rate_p, strict=True)]
    roll, pitch, yaw = (round(p * ratio, 5) for p, ratio in zip(rate_p, i_over_p, strict=True))
    return Fallback(rate_p, given.rate_i or (roll, pitch, yaw), attitude_p, AircraftModel(vehicle).trim)
