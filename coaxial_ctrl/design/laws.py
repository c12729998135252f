"""The table of control laws, each with its class, its gains and its linear model; and what a flight switches on."""

import math
from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np

from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.features import Features
from coaxial_ctrl.control.laws.base import MomentLaw
from coaxial_ctrl.control.laws.igm import Igm
from coaxial_ctrl.control.laws.ndi import Ndi
from coaxial_ctrl.control.laws.self_tuning import SelfTuning
from coaxial_ctrl.control.laws.synchronised import Synchronised
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.aircraft import HoverAircraft
from coaxial_ctrl.design.blocks import Block, Gain, Ratio
from coaxial_ctrl.design.elements import DIFFERENCE, ONE, SUM, late, low_pass, notch, smoothing
from coaxial_ctrl.design.margins import delay, poly
from coaxial_ctrl.signals import Law, LoopGains

AUTOTUNE = "autotune"  # the law that `coaxial autotune` takes off on, which no option selects


class LawBlocks(NamedTuple):
    """command = shared x (on_setpoint x rate setpoint - on_rate x measured rate)."""

    shared: Block
    on_setpoint: Block
    on_rate: Block


def _notches(aircraft: HoverAircraft) -> Block:
    return math.prod(map(notch, aircraft.vehicle.control.notches_hz), start=ONE)


def _acceleration_filter(aircraft: HoverAircraft, gains: LoopGains, axis: int) -> Block:
    """All that lies between the true angular acceleration and the one that the law sees."""
    control = aircraft.vehicle.control
    taps = np.convolve(smoothing(control.differentiator_points), delay(control.differentiator_extra_delay_samples))
    return Ratio(taps) * _notches(aircraft) * low_pass(gains.moment_filter_hz[axis])


def _ndi(aircraft: HoverAircraft, gains: LoopGains, axis: int) -> LawBlocks:
    rate_filter, k3 = low_pass(gains.rate_filter_hz[axis]), gains.k3[axis]
    return LawBlocks(ONE, rate_filter * (k3 + aircraft.damping_1_s(axis)), _notches(aircraft) * rate_filter * k3)


def _igm(aircraft: HoverAircraft, gains: LoopGains, axis: int) -> LawBlocks:
    k_delta, measured = gains.k_delta[axis], _acceleration_filter(aircraft, gains, axis)
    on_setpoint = DIFFERENCE * aircraft.damping_1_s(axis) + k_delta * gains.k3[axis]
    on_acceleration = DIFFERENCE * (measured * (k_delta / T) - aircraft.flybar(axis))
    on_rate = _ndi(aircraft, gains, axis).on_rate * k_delta + on_acceleration
    shared = SUM * aircraft.lead(axis, gains.k4[axis]) if axis < 2 else SUM
    return LawBlocks(shared, low_pass(gains.rate_filter_hz[axis]) * on_setpoint, on_rate)


def _synchronised(aircraft: HoverAircraft, gains: LoopGains, axis: int) -> LawBlocks:
    _, on_setpoint, on_rate = _ndi(aircraft, gains, axis)
    feedback = gains.acceleration_feedback[axis] if axis < 2 else 0.0
    measured, damping = _acceleration_filter(aircraft, gains, axis), aircraft.rotor_damping(axis)
    modelled = late(aircraft.total_delay_s(axis)) * measured * (1 + feedback)
    on_rate += (DIFFERENCE * (1 / T) + damping) * measured * (1 + feedback)
    on_rate = on_rate - damping * feedback - aircraft.flybar(axis)
    yaw_shaper = ONE
    if axis == 2 and (lead := aircraft.model.yaw_lead) > 1:
        decay = math.exp(-2 * T / sum(aircraft.vehicle.rotors.lag_s))
        yaw_shaper = Ratio(poly(1, -decay), poly(lead, (1 - lead) * (1 - decay) - lead * decay))
    return LawBlocks(yaw_shaper.against(aircraft.actuator(axis) * (Gain(feedback) - modelled)), on_setpoint, on_rate)


class LawEntry(NamedTuple):
    moment_law: type[MomentLaw]
    linear_model: Callable[[HoverAircraft, LoopGains, int], LawBlocks] | None  # without one, preflight refuses it
    gains_key: Literal["gains", "sync_gains"]  # in the vehicle file
    tuned_as: Law  # the law on whose linear model missing gains are found
    force_observer: bool
    models_servos: bool  # it keeps the moment model up to date, which adaptation and the rate limit need
    needs_yaw_decoupler: bool  # it has no model of the yaw that a change of thrust brings


LAWS: dict[str, LawEntry] = {
    Law.NDI: LawEntry(
        Ndi, _ndi, "gains", Law.INDI, force_observer=False, models_servos=False, needs_yaw_decoupler=False
    ),
    Law.INDI: LawEntry(Igm, _igm, "gains", Law.INDI, force_observer=True, models_servos=True, needs_yaw_decoupler=True),
    Law.INDI_SYNC: LawEntry(
        Synchronised,
        _synchronised,
        "sync_gains",
        Law.INDI_SYNC,
        force_observer=True,
        models_servos=True,
        needs_yaw_decoupler=False,
    ),
    AUTOTUNE: LawEntry(
        SelfTuning, None, "gains", Law.INDI, force_observer=True, models_servos=False, needs_yaw_decoupler=False
    ),
}


def gains_key(law: str) -> str:
    """PX4's own controller takes no gains of ours, but `--set` may name them."""
    return LAWS[law].gains_key if law in LAWS else "gains"


def features_of(vehicle: Vehicle, law: str, agile: bool = False, own_law: bool = False) -> Features:
    """Every mode of the controller. An `agile` plan tilts too far for a hover's feed-forward."""
    entry, control = LAWS[law], vehicle.control
    self_tuning, flapping = law == AUTOTUNE, vehicle.disc is not None
    exact = not self_tuning and (agile if control.exact_feed_forward is None else control.exact_feed_forward)
    return Features(
        feed_forward="none" if not control.feed_forward else "exact" if exact else "hover",
        force_observer=entry.force_observer,
        bounded_feedback=entry.force_observer and control.feed_forward,
        governor=control.feed_forward and not own_law,  # it relies on the law being sound
        real_rotors=flapping or self_tuning,  # a guess says nothing of flapping
        flapping=flapping,
        servo_rate_limit=flapping and entry.models_servos,
        yaw_decoupler=flapping and entry.needs_yaw_decoupler,
        weathervane=flapping and law == Law.INDI_SYNC,
        adaptation=control.adapt and entry.models_servos,
        self_tuning=self_tuning,
    )


def tuning_for(vehicle: Vehicle, law: str, gains: LoopGains, agile: bool = False, own_law: bool = False) -> Tuning:
    return Tuning(vehicle, law, LAWS[law].moment_law, gains, features_of(vehicle, law, agile, own_law))


def retuned(tuning: Tuning, law: str, gains: LoopGains) -> Tuning:
    """The same flight, on another law or other gains."""
    return tuning_for(tuning.vehicle, law, gains, agile=tuning.features.feed_forward == "exact")
