"""Every gain that a vehicle file can hold, found together."""

import contextlib
from collections.abc import Sequence
from dataclasses import replace
from math import nan
from typing import Any, NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.px4.airframe import Fallback
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.aircraft import with_control
from coaxial_ctrl.design.gains import Targets, tune
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter
from coaxial_ctrl.design.laws import gains_key
from coaxial_ctrl.design.linear import AXES, HoverModel
from coaxial_ctrl.design.px4_gains import px4_loop, tune_px4
from coaxial_ctrl.design.search import REAL_VIBRATION, Vibration, best_gains
from coaxial_ctrl.signals import Law, LoopGains

TUNED = Law.INDI, Law.INDI_SYNC  # each has a set of gains in the vehicle file
SLOW_M = 0.1  # of error in gusts, where most aircraft have 0.03


class GainSets(NamedTuple):
    vehicle: Vehicle  # with the force filter that goes with them
    laws: dict[Law, LoopGains]
    px4: Fallback
    delay_s: float
    error_m: float = nan  # of `indi-sync` in gusts, by the search's model
    px4_gyro: GyroFilter = STOCK_FILTER

    def model(self, law: Law) -> HoverModel:
        return HoverModel(self.vehicle, law, self.delay_s, self.px4.rate_p, self.px4_gyro)

    def gain_keys(self) -> dict[str, Any]:
        keys = {
            gains_key(law): {k: list(v) for k, v in self.laws[law]._asdict().items() if any(v)}
            for law in TUNED
            if law in self.laws
        }
        return keys | {"px4_gains": {key: list(getattr(self.px4, key)) for key in ("rate_p", "rate_i", "attitude_p")}}

    def vehicle_keys(self) -> dict[str, Any]:
        return self.vehicle.model_dump(mode="json", exclude_none=True) | self.gain_keys()

    def margins(self) -> dict[str, dict[str, Any]]:
        rows = {
            f"{law} {axis}": margins._asdict()
            for law in TUNED
            if law in self.laws
            for axis, margins in self.model(law).margins(self.laws[law]).items()
        }
        loops = {f"PX4 {AXES[i]}": px4_loop(self.vehicle, i, self.px4, self.px4_gyro) for i in range(3)}
        return rows | {name: loop.margins()._asdict() for name, loop in loops.items()}


def plain_gain_sets(vehicle: Vehicle, delay_s: float, targets: Targets) -> GainSets:
    """Each loop at half the speed of the one inside it, with no filters to speak of."""
    sets = GainSets(vehicle, {}, tune_px4(vehicle), delay_s)
    return sets._replace(laws={law: tune(sets.model(law), targets) for law in TUNED})


def best_gain_sets(
    vehicle: Vehicle,
    delay_s: float,
    targets: Targets,
    vibration: Vibration = REAL_VIBRATION,
    wanted: Sequence[Law] = TUNED,
    px4_gyro: GyroFilter = STOCK_FILTER,
) -> GainSets:
    model = HoverModel(vehicle, Law.INDI_SYNC, delay_s, (px4 := tune_px4(vehicle, px4_gyro)).rate_p, px4_gyro)
    synchronised = best_gains(model, targets, vibration)
    vehicle = with_control(vehicle, force_filter_hz=synchronised.force_filter_hz)
    if synchronised.error_m > SLOW_M and vehicle.control.exact_feed_forward is None:
        # So slow a loop makes up late for the drag and blowback of a leg, so they are better fed forward.
        vehicle = with_control(vehicle, exact_feed_forward=True)
    laws = {Law.INDI_SYNC: synchronised.gains}
    if Law.INDI in wanted:
        with contextlib.suppress(InputError):  # it has less to work with, and may fall short alone
            laws[Law.INDI] = best_gains(replace(model, vehicle=vehicle, law=Law.INDI), targets, vibration, True).gains
    return GainSets(vehicle, laws, px4, delay_s, synchronised.error_m, px4_gyro)
