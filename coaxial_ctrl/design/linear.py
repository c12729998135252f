"""The loop that really flies, linearised at hover and cut open at the actuator command.

Unlike the paper's section 4.1 it has the whole differentiator, the filters, the aircraft of
control/model.py, the link's delay, PX4's rate loop in the path, and the outer loops. Gain margins are thus
limits on zeta, and the phase margin is also the limit on a swashplate phase that is not known.
Commands are in units of angular acceleration.
"""

from dataclasses import dataclass
from functools import cached_property

from coaxial_base.errors import InputError
from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.filters import route_filter_hz
from coaxial_ctrl.design.aircraft import HoverAircraft, effectiveness_rad_s2
from coaxial_ctrl.design.blocks import Block, BlockLoop
from coaxial_ctrl.design.elements import INTEGRAL, late, low_pass, nested
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter
from coaxial_ctrl.design.laws import LAWS, LawBlocks, features_of
from coaxial_ctrl.design.margins import Margins
from coaxial_ctrl.signals import LoopGains

AXES = ("roll", "pitch", "yaw", "height")


@dataclass(frozen=True)
class HoverModel:
    vehicle: Vehicle
    law: str
    delay_s: float
    px4_rate_p: Vec3 = ZERO  # K times P on route `rate`; zero on route `direct`
    px4_gyro: GyroFilter = STOCK_FILTER

    @cached_property
    def aircraft(self) -> HoverAircraft:
        return HoverAircraft(self.vehicle, self.delay_s)

    @cached_property
    def features(self) -> Features:
        return features_of(self.vehicle, self.law)

    def plant(self, axis: int) -> Block:
        """From our command to the rate."""
        aircraft = self.aircraft
        px4_gain = self.px4_rate_p[axis] * effectiveness_rad_s2(self.vehicle)[axis] if axis < 3 else 0.0
        if not px4_gain:
            return late(aircraft.total_delay_s(axis)) * aircraft.actuator(axis) * aircraft.body(axis)
        # PX4 subtracts its own rate from the older one that we added. The difference acts like inertia.
        added = late(self.delay_s) * low_pass(route_filter_hz(self.features.real_rotors)[axis])
        return late(self.delay_s) * aircraft.response(axis).against((self.px4_gyro.block() - added) * px4_gain)

    def law_blocks(self, gains: LoopGains, axis: int) -> LawBlocks:
        if (linear_model := LAWS[self.law].linear_model) is None:
            raise InputError(f"{self.law} has no linear model, so its margins are unknown. Add one to design/laws.py.")
        return linear_model(self.aircraft, gains, axis)

    def outer_gains(self, gains: LoopGains, axis: int) -> list[float]:
        return [gains.k2[axis], max(gains.k1[:2]), max(gains.k0[:2])] if axis < 2 else [gains.k2[axis]]

    def height_law(self, gains: LoopGains) -> Block:
        return nested([gains.k1[2], gains.k0[2]]) * self.aircraft.lead(3, gains.thrust_lead)

    def loop(self, gains: LoopGains, axis: int) -> BlockLoop:
        if axis == 3:  # the thrust model cancels the accelerometer, which leaves two plain loops
            return BlockLoop(self.plant(axis) * self.height_law(gains), T)
        shared, on_setpoint, on_rate = self.law_blocks(gains, axis)
        feedback = on_rate + INTEGRAL * nested(self.outer_gains(gains, axis)) * on_setpoint
        return BlockLoop(self.plant(axis) * feedback * shared, T)

    def margins(self, gains: LoopGains) -> dict[str, Margins]:
        return {name: self.loop(gains, axis).margins() for axis, name in enumerate(AXES)}
