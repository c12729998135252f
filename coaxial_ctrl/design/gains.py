"""Gains from a vehicle's parameters: the fastest cascade that keeps stated margins in the hover model."""

import contextlib
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from coaxial_base.errors import InputError
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Gains
from coaxial_ctrl.design.laws import LAWS
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.margins import Margins
from coaxial_ctrl.signals import Law, LoopGains

_K_DELTAS = [float(f"{k:.2g}") for k in np.geomspace(0.004, 0.5, 37)]
COARSE = 300  # frequency points while searching
_MAX_BANDWIDTH_RAD_S = 14.0  # past this, noise and the servos' rate limit matter, and the model has neither
_MAX_YAW_BANDWIDTH_RAD_S = 6.0  # yaw is paid for in thrust, and the track does not depend on it
_RATE_FILTER_HZ, _MOMENT_FILTER_HZ = 20.0, 10.0  # for real rotors, which vibrate


@dataclass(frozen=True)
class Targets:
    gain_margin_db: float = 6.0  # both up and down
    phase_margin_deg: float = 25.0

    def score(self, margins: Margins) -> float:
        """The worst margin over its target: one or more meets them all."""
        return min(
            max(margins.spare_db, 0.0) / self.gain_margin_db, abs(margins.phase_margin_deg) / self.phase_margin_deg
        )


DEFAULT_TARGETS, LEAST_TARGETS = Targets(), Targets(4.5, 22.0)  # the least still passes preflight with no warning


def no_gains(what: str) -> InputError:
    return InputError(
        f"no gains give {what} the wanted margins. Ask for less, shorten the link's delay, "
        "or check the lags in the vehicle file."
    )


def fastest(top_rad_s: float, meets: Callable[[float], bool], what: str) -> float:
    bandwidth_rad_s = top_rad_s
    while not meets(bandwidth_rad_s):
        bandwidth_rad_s = float(f"{0.93 * bandwidth_rad_s:.3g}")
        if bandwidth_rad_s < 1.0:
            raise no_gains(what)
    return bandwidth_rad_s


def _cascade(model: HoverModel, bandwidth_rad_s: float) -> LoopGains:
    """Each loop at half the speed of the one inside it."""
    k0, k1, k2, k3 = ((bandwidth_rad_s / ratio,) * 3 for ratio in (8, 4, 2, 1))
    filtered = model.features.real_rotors
    rate_hz, moment_hz = ((hz if filtered else 0.0,) * 3 for hz in (_RATE_FILTER_HZ, _MOMENT_FILTER_HZ))
    return LoopGains(k0, k1, k2, k3, ZERO, ZERO, rate_hz, moment_hz)


def best_k_delta(
    model: HoverModel, gains: LoopGains, axis: int, targets: Targets = DEFAULT_TARGETS, least: float = 0.0
) -> tuple[float, float]:
    """(score, k_delta) with the best-balanced margins; the score is zero if none that reaches `least` is stable."""

    loops = {k_delta: model.loop(gains._replace(k_delta=(k_delta,) * 3), axis) for k_delta in _K_DELTAS}
    ranked = sorted(((targets.score(loop.margins(COARSE, stable=True)), k) for k, loop in loops.items()), reverse=True)
    return next(((score, k) for score, k in ranked if score >= least and loops[k].stable()), (0.0, _K_DELTAS[-1]))


def tune(model: HoverModel, targets: Targets = DEFAULT_TARGETS) -> LoopGains:
    def attempt(bandwidth_rad_s: float, axis: int) -> tuple[float, float]:
        gains = _cascade(model, bandwidth_rad_s)
        if model.law is Law.INDI and axis < 3:
            return best_k_delta(model, gains, axis, targets, least=1.0)
        return targets.score(model.loop(gains, axis).margins(COARSE)), 0.0

    def most(top_rad_s: float, what: str, *axes: int) -> float:
        return fastest(top_rad_s, lambda w: all(attempt(w, axis)[0] >= 1.01 for axis in axes), what)

    tilt = most(_MAX_BANDWIDTH_RAD_S, "roll and pitch", 0, 1)
    yaw = most(_MAX_YAW_BANDWIDTH_RAD_S, "yaw", 2)
    height = most(_MAX_BANDWIDTH_RAD_S, "height", 3)

    def axes(level: float, third: float, ratio: int) -> Vec3:
        return round(level / ratio, 3), round(level / ratio, 3), round(third / ratio, 3)

    return _cascade(model, tilt)._replace(
        k0=axes(tilt, height, 8),
        k1=axes(tilt, height, 4),
        k2=axes(tilt, yaw, 2),
        k3=axes(tilt, yaw, 1),
        k_delta=(attempt(tilt, 0)[1], attempt(tilt, 1)[1], attempt(yaw, 2)[1]),
    )


def _tune_to_fly(model: HoverModel) -> LoopGains:
    """No plain cascade suits a flybar under IGM, and none makes the most of other flapping rotors."""
    if model.law is Law.INDI and model.vehicle.disc:
        from coaxial_ctrl.design.search import best_gains  # late, so that a file with gains loads no scipy

        for targets in DEFAULT_TARGETS, LEAST_TARGETS:
            with contextlib.suppress(InputError):
                return best_gains(model, targets, keep_force_filter=True).gains
    try:
        return tune(model)
    except InputError:
        return tune(model, LEAST_TARGETS)


def _without_lead(model: HoverModel, gains: LoopGains) -> LoopGains:
    """`ndi` lacks IGM's lead on the cyclic, so gains that count on it are slowed until they have margins without."""
    unled = gains._replace(k4=(0.0, 0.0, gains.thrust_lead))

    def slowed(k2_1_s: float) -> LoopGains:
        scale = k2_1_s / gains.k2[0]
        k0, k1, k2, k3 = ((scale * x, scale * y, z) for x, y, z in (gains.k0, gains.k1, gains.k2, gains.k3))
        return unled._replace(k0=k0, k1=k1, k2=k2, k3=k3)

    def meets(k2_1_s: float) -> bool:
        return all(LEAST_TARGETS.score(model.loop(slowed(k2_1_s), axis).margins(COARSE)) >= 1 for axis in (0, 1))

    with contextlib.suppress(InputError):  # preflight then judges them as they are
        return slowed(fastest(gains.k2[0], meets, "roll and pitch"))
    return unled


def loop_gains(model: HoverModel) -> LoopGains:
    """The file's gains for this law, with what it leaves out tuned. `ndi` flies on the gains of `indi`."""
    entry = LAWS[model.law]
    given: Gains = getattr(model.vehicle, entry.gains_key)
    values = given.model_dump(exclude_none=True)
    if model.law is not Law.INDI:
        values["k_delta"] = (0.0, 0.0, 0.0)
    if not (given.k0 and given.k1 and given.k2 and given.k3):
        tuned = _tune_to_fly(replace(model, law=entry.tuned_as))._asdict()
        values = {key: gain for key, gain in tuned.items() if key != "k_delta" or not values} | values
    gains = LoopGains(**({"k_delta": (0.0, 0.0, 0.0)} | values))
    if model.law is Law.NDI and any(gains.k4[:2]):
        return _without_lead(model, gains)
    if "k_delta" in values:
        return gains
    roll, pitch, yaw = (best_k_delta(model, gains, axis)[1] for axis in range(3))
    return gains._replace(k_delta=(roll, pitch, yaw))
