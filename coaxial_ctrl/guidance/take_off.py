"""The phases from arming to the top of the climb."""

from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, grounded
from coaxial_ctrl.phases import Event
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.plan import SPOOL_UP_S
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Reference, State

_SPOOLED_UP: Final = 0.6  # of the weight: a vehicle 30% lighter than its file says still stays down
_REST_S: Final = 0.5  # at idle before it tries again, so that the feet have it back
_TRYING_S: Final = 7.0  # PX4 may disarm a vehicle that has not taken off after 10 s
_BOOST_S: Final = 0.5  # outlasts the swing that a wind starts when the feet let go
# Wind tips a real rotor while it is still slow. A step to full thrust would leave yaw nothing to hold unlike rotors.
_BOOSTED: Final = Allowances(boosts_cyclic=True, yaw_first=True)


class TakeOff:
    def __init__(self, context: Context) -> None:
        self._context, self._weight_n, self._has_waited = context, context.vehicle.weight_n, False
        self._tracker, self._has_begun = StageTracker(context, context.plan.aloft[:1], 0.0), False
        # A boost would make rotors of unknown balance yaw as if they were miswired.
        self._boosts = context.features.flapping and not context.features.self_tuning

    def again(self, state: State, top_ned_m: Vec3) -> None:
        """From a landing on the way."""
        context = self._context
        climb = Leg.between(context.place_ned_m(state), top_ned_m, context.plan.limits)
        self._tracker, self._has_begun = StageTracker(context, [Stage(Activity.TAKEOFF, climb)], 0.0), False

    def allowances(self) -> Allowances:
        return _BOOSTED if self._boosts and self._context.phases.aloft_s < _BOOST_S else USUAL

    def spool_up(self, state: State) -> AttitudeReference | Event:
        """In wind a lightly loaded rotor lifts early, and must then be flown."""
        phases, contact = self._context.phases, self._context.contact.verdict
        if contact is Contact.AIR:
            return Event.LEFT_THE_GROUND
        if contact is Contact.MAYBE and phases.armed_s < _TRYING_S:
            return Event.BLOWN
        fraction = phases.elapsed_s / SPOOL_UP_S
        return grounded(state, fraction * _SPOOLED_UP * self._weight_n) if fraction < 1.0 else Event.DONE

    def wait(self, state: State) -> AttitudeReference | Event:
        if not self._has_waited:
            self._has_waited = True
            self._context.services.event("waiting for a lull to take off in")
        return grounded(state, 0.0) if self._context.phases.elapsed_s < _REST_S else Event.DONE

    def lift_off(self, state: State, dt_s: float) -> Reference | Event:
        return Event.LEFT_THE_GROUND if self._context.contact.verdict is Contact.AIR else self._rise(state, dt_s)

    def climb(self, state: State, dt_s: float) -> Reference | Event:
        return Event.DONE if self._has_begun and self._tracker.advance(state, dt_s) else self._rise(state, dt_s)

    def _rise(self, state: State, dt_s: float) -> Reference:
        if not self._has_begun:
            self._has_begun = True
            self._tracker.enter(0, state.time_s)
        return self._tracker.reference(state.time_s, dt_s)
