"""Gains from a vehicle's figures: the fastest cascade that keeps stated margins in the hover model."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from coaxial_base.airframe import FallbackGains
from coaxial_base.errors import InputError
from coaxial_base.units import LOOP_PERIOD_S, Vec3
from coaxial_base.vehicle import Gains, Vehicle
from coaxial_ctrl.control.linear import HoverModel, actuator, effectiveness_rad_s2, nested
from coaxial_ctrl.control.margins import Loop, Margins, delay, poly
from coaxial_ctrl.values import Law, LoopGains

_K_DELTAS = [float(f"{k:.2g}") for k in np.geomspace(0.004, 0.5, 37)]
_COARSE = 300  # frequency points while searching
_MAX_BANDWIDTH_RAD_S = 14.0  # past this, noise and the servos' rate limit matter, and the model has neither
_MAX_YAW_BANDWIDTH_RAD_S = 6.0  # yaw is paid for in thrust, and the track does not depend on it
_MAX_PX4_RATE_RAD_S = 10.0  # a stiffer PX4 loop would fight ours through the link's delay
_PX4_DELAY_S = 0.01  # its gyro filter and one cycle


@dataclass(frozen=True)
class Targets:
    gain_margin_db: float = 6.0  # both up and down
    phase_margin_deg: float = 25.0

    def score(self, margins: Margins) -> float:
        """The worst margin over its target: one or more meets them all."""
        return min(
            max(margins.spare_db, 0.0) / self.gain_margin_db, abs(margins.phase_margin_deg) / self.phase_margin_deg
        )


DEFAULT_TARGETS = Targets()
PX4_TARGETS = Targets(10.0, 50.0)


def _fastest(top_rad_s: float, meets: Callable[[float], bool], what: str) -> float:
    bandwidth_rad_s = top_rad_s
    while not meets(bandwidth_rad_s):
        bandwidth_rad_s = float(f"{0.93 * bandwidth_rad_s:.3g}")
        if bandwidth_rad_s < 1.0:
            raise InputError(
                f"no gains give {what} the wanted margins. Ask for less, shorten the link's delay, "
                "or check the lags in the vehicle file."
            )
    return bandwidth_rad_s


def _cascade(bandwidth_rad_s: float, k_delta: float = 0.0) -> LoopGains:
    """Each loop at half the speed of the one inside it."""
    k0, k1, k2, k3 = ((bandwidth_rad_s / ratio,) * 3 for ratio in (8, 4, 2, 1))
    return LoopGains(k0, k1, k2, k3, (k_delta,) * 3)


def best_k_delta(
    model: HoverModel, gains: LoopGains, axis: int, targets: Targets = DEFAULT_TARGETS
) -> tuple[float, float]:
    """(score, k_delta) with the best-balanced margins; the score is zero if none is stable."""

    def score(k_delta: float) -> float:
        loop = model.loop(gains._replace(k_delta=(k_delta,) * 3), axis)
        return targets.score(loop.margins(_COARSE)) if loop.stable() else 0.0

    return max((score(k_delta), k_delta) for k_delta in _K_DELTAS)


def tune(model: HoverModel, targets: Targets = DEFAULT_TARGETS) -> LoopGains:
    def attempt(bandwidth_rad_s: float, axis: int) -> tuple[float, float]:
        gains = _cascade(bandwidth_rad_s)
        if model.law is Law.INDI and axis < 3:
            return best_k_delta(model, gains, axis, targets)
        return targets.score(model.loop(gains, axis).margins(_COARSE)), 0.0

    def fastest(top_rad_s: float, what: str, *axes: int) -> float:
        return _fastest(top_rad_s, lambda w: all(attempt(w, axis)[0] >= 1.01 for axis in axes), what)

    tilt = fastest(_MAX_BANDWIDTH_RAD_S, "roll and pitch", 0, 1)
    yaw = fastest(_MAX_YAW_BANDWIDTH_RAD_S, "yaw", 2)
    height = fastest(_MAX_BANDWIDTH_RAD_S, "height", 3)

    def axes(level: float, third: float, ratio: int) -> Vec3:
        return round(level / ratio, 3), round(level / ratio, 3), round(third / ratio, 3)

    return LoopGains(
        axes(tilt, height, 8),
        axes(tilt, height, 4),
        axes(tilt, yaw, 2),
        axes(tilt, yaw, 1),
        (attempt(tilt, 0)[1], attempt(tilt, 1)[1], attempt(yaw, 2)[1]),
    )


def px4_loop(vehicle: Vehicle, axis: int, rate_p: float, attitude_p: float) -> Loop:
    """PX4's own rate and attitude loops on this vehicle."""
    n, d = actuator(vehicle, axis)
    feedback = nested([rate_p * effectiveness_rad_s2(vehicle)[axis], attitude_p])
    late = delay(_PX4_DELAY_S / LOOP_PERIOD_S)
    return Loop((n, late, feedback), (d, poly(1, -1), poly(1, -1)), LOOP_PERIOD_S)


def tune_px4(vehicle: Vehicle) -> FallbackGains:
    def one(axis: int) -> tuple[float, float]:
        def gains(rate_rad_s: float) -> tuple[float, float]:
            return float(f"{rate_rad_s / effectiveness_rad_s2(vehicle)[axis]:.3g}"), round(0.4 * rate_rad_s, 2)

        def meets(rate_rad_s: float) -> bool:
            return PX4_TARGETS.score(px4_loop(vehicle, axis, *gains(rate_rad_s)).margins(_COARSE)) >= 1.01

        return gains(_fastest(_MAX_PX4_RATE_RAD_S, meets, "PX4's own loops"))

    rate_p, attitude_p = zip(one(0), one(1), one(2), strict=True)
    return FallbackGains(rate_p, attitude_p)


def fallback_gains(vehicle: Vehicle) -> FallbackGains:
    """The file's gains for PX4, with what it leaves out tuned."""
    given = vehicle.px4_gains
    if given.rate_p and given.attitude_p:
        return FallbackGains(given.rate_p, given.attitude_p)
    tuned = tune_px4(vehicle)
    return FallbackGains(given.rate_p or tuned.rate_p, given.attitude_p or tuned.attitude_p)


def loop_gains(model: HoverModel) -> LoopGains:
    """The file's gains for this law, with what it leaves out tuned. `ndi` flies on the gains of `indi`."""
    synchronised = model.law is Law.INDI_SYNC
    given: Gains = model.vehicle.sync_gains if synchronised else model.vehicle.gains
    values = given.model_dump(exclude_none=True)
    if model.law is not Law.INDI:
        values["k_delta"] = (0.0, 0.0, 0.0)
    model = HoverModel(model.vehicle, model.law if synchronised else Law.INDI, model.delay_s, model.px4_rate_p)
    if not (given.k0 and given.k1 and given.k2 and given.k3):
        tuned = tune(model)._asdict()
        values = {key: tuned[key] for key in ("k0", "k1", "k2", "k3")} | values
    gains = LoopGains(**({"k_delta": (0.0, 0.0, 0.0)} | values))
    if "k_delta" in values:
        return gains
    roll, pitch, yaw = (best_k_delta(model, gains, axis)[1] for axis in range(3))
    return gains._replace(k_delta=(roll, pitch, yaw))
