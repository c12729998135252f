"""The phases from arming to the top of the climb."""

from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_ctrl.guidance.readiness import Readiness
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, grounded
from coaxial_ctrl.phases import Event
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.legs import Leg
from coaxial_ctrl.planning.plan import SPOOL_UP_S
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.signals import Allowances, AttitudeReference, Command, Reference, State

_SPOOLED_UP: Final = 0.6  # of the weight: a vehicle 30% lighter than its file says still stays down
_IDLE: Final = 0.06  # of the weight; on less, the gyro's noise can take a signal to zero, and a soft start begins again
_REST_S: Final = 0.5  # at idle before it tries again, so that the feet have it back
_TRYING_S: Final = 7.0  # outlasts a gust, and a wind that stays is not worth waiting for
_SOFT_START_S: Final = 8.0  # the longest that is waited for, unless the vehicle file has a longer one
_TICKING_OVER: Final = 0.11  # of full throttle; under 0.09, PX4 takes the vehicle for landed and soon disarms it
_BOOST_S: Final = 0.5  # outlasts the swing that a wind starts when the feet let go
_NUDGE_S: Final = 0.1  # with the next, a few degrees a second
_NUDGE_RAD_S2 = (1.0, 0.4, 1.0)  # askew, so that it has a part along whichever axis a slip makes unstable


class TakeOff:
    """On its feet a vehicle feels nothing of its thrust, so only a try at lifting off shows if the rotors are ready.

    If they are not, it waits out the longest soft start at a low thrust, and then tries once more. To wait until it
    gets light would keep it for seconds where the feet no longer hold a gust, and the cyclic does not yet.
    """

    def __init__(self, context: Context) -> None:
        vehicle = context.vehicle
        self._context, self._weight_n, self._has_waited = context, vehicle.weight_n, False
        self._tracker = StageTracker(context, context.plan.aloft[:1], 0.0)
        self._readiness: Readiness | None = None  # while the reference rises
        # A boost would swing rotors of unknown balance round.
        self._boosts = context.features.flapping and not context.features.self_tuning
        self._ticking_over_n = min(_TICKING_OVER / vehicle.hover_throttle, _SPOOLED_UP) * vehicle.weight_n
        self._soft_start_s, self._started_s = vehicle.rotors.soft_start_s, 0.0  # the rotors' start, since arming
        self._trying_until_s = _TRYING_S
        ix, iy, iz = vehicle.inertia_kg_m2
        self._nudge_n_m = ix * _NUDGE_RAD_S2[0], iy * _NUDGE_RAD_S2[1], iz * _NUDGE_RAD_S2[2]

    @property
    def _running_s(self) -> float:
        return self._context.phases.armed_s - self._started_s

    def again(self, state: State, top_ned_m: Vec3) -> None:
        """From wherever it stands with its rotors stopped, as after a landing on the way."""
        context = self._context
        climb = Leg.between(context.place_ned_m(state), top_ned_m, context.plan.limits)
        self._tracker, self._readiness = StageTracker(context, [Stage(Activity.TAKEOFF, climb)], 0.0), None
        self._started_s = context.phases.armed_s

    def allowances(self) -> Allowances:
        """Without the nudge, a miswired but well balanced aircraft would run away only from noise, far higher up."""
        phases = self._context.phases
        is_nudged = phases.in_the_air and phases.aloft_s < _NUDGE_S
        return Allowances(
            boosts_cyclic=self._boosts and phases.aloft_s < _BOOST_S,  # wind tips a real rotor while it is still slow
            yaw_first=True,  # rotors that are unlike, or that an ESC still holds back, would leave nothing for yaw
            trim_n_m=self._nudge_n_m if is_nudged else ZERO,
        )

    def spool_up(self, state: State, last: Command) -> AttitudeReference | Event:
        """In wind a lightly loaded rotor lifts early, and must then be flown."""
        phases, contact = self._context.phases, self._context.contact.verdict
        if self._running_s < self._soft_start_s:
            return Event.NOT_READY
        if contact is Contact.AIR:
            return Event.LEFT_THE_GROUND
        if contact is Contact.MAYBE and phases.armed_s < self._trying_until_s:
            if not self._has_waited:
                self._has_waited = True
                self._context.services.event("waiting for a lull to take off in")
            return Event.BLOWN
        if (fraction := phases.elapsed_s / SPOOL_UP_S) >= 1.0:
            return Event.DONE
        return grounded(state, max(fraction * _SPOOLED_UP * self._weight_n, min(last.thrust_n, self._ticking_over_n)))

    def wait(self, state: State) -> AttitudeReference | Event:
        """A gust gets a grip even on slow rotors, so they stop, unless that is known to cost another soft start."""
        if self._context.phases.elapsed_s >= _REST_S:
            return Event.DONE
        self._stand(state)
        if not self._soft_start_s:
            self._started_s = self._context.phases.armed_s
        return grounded(state, _IDLE * self._weight_n if self._soft_start_s else 0.0)

    def soft_start(self, state: State) -> AttitudeReference | Event:
        if self._running_s >= self._soft_start_s:
            self._stand(state)
            self._trying_until_s = self._context.phases.armed_s + _TRYING_S
            return Event.DONE
        return grounded(state, self._ticking_over_n) if self._context.contact.verdict is Contact.DOWN else Event.BLOWN

    def lift_off(self, state: State, dt_s: float, last: Command) -> Reference | Event:
        return Event.LEFT_THE_GROUND if self._context.contact.verdict is Contact.AIR else self._rise(state, dt_s, last)

    def climb(self, state: State, dt_s: float, last: Command) -> Reference | Event:
        is_up = self._readiness is not None and self._tracker.advance(state, dt_s)
        return Event.DONE if is_up else self._rise(state, dt_s, last)

    def _stand(self, state: State) -> None:
        """So little thrust counts as none, and the next lift-off is measured from here."""
        self._context.contact.standing(state, 0.0)

    def _rise(self, state: State, dt_s: float, last: Command) -> Reference | Event:
        if self._readiness is None:
            self._readiness = Readiness(self._context.vehicle, state.position_ned_m[2])
            self._tracker.enter(0, state.time_s)
        if self._running_s < _SOFT_START_S and self._readiness.is_lacking(state, dt_s, last):
            self._context.services.event(
                "the rotors are not ready, or the aircraft is heavy: waiting for any soft start to end"
            )
            self._soft_start_s, self._readiness = _SOFT_START_S, None
            return Event.NOT_READY
        return self._tracker.reference(state.time_s, dt_s)
