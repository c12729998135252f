"""The phases from the top of the descent until the rotors have run down."""

from math import hypot, radians, tan
from typing import Final

from coaxial_base.units import Vec3
from coaxial_ctrl.guidance.stages import StageTracker
from coaxial_ctrl.guidance.task import Context, grounded
from coaxial_ctrl.phases import Event
from coaxial_ctrl.planning.plan import FLARE_M, landing
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.signals import USUAL, Allowances, AttitudeReference, Command, Reference, State

_SETTLING_M: Final = 0.5  # to slow down in
_SURPRISE_M: Final = 0.5  # ground this much higher than expected is worth a new landing
_HELD_UP_M: Final = 0.2  # a stiff height loop makes up this much at twice the speed of a touchdown
_FLARE_TILT: Final = 1.15  # times the usual tilt: a gust that it leant into would drop it before the thrust came
_STEERING_SLOPE: Final = tan(radians(9))  # which is always kept, to steer with
_TIPPED_CYCLIC: Final = 0.85  # of full cyclic; more than a steady wind that can be flown in takes
_RUN_DOWN_LAGS: Final = 3.0  # of the rotors' lag; by then the wind gets no grip on them
_LEAST_RUN_DOWN_S: Final = 0.25  # for the legs to settle


class Landing:
    def __init__(self, context: Context) -> None:
        self._context, self._tracker = context, StageTracker(context, context.plan.stages[-1:], 0.0)
        self._run_down_s = max(_RUN_DOWN_LAGS * max(context.vehicle.rotors.lag_s), _LEAST_RUN_DOWN_S)
        self._flare_height_m = FLARE_M  # above where the ground is expected
        # Any other law may need a large error to come down at all.
        self._waits = context.features.force_observer and context.features.governor
        self._flare_m = self._lifted_m = 0.0
        self.resume_ned_m: Vec3 | None = None  # where a task goes on after this landing

    def begin(self, ground_m: float, rest_ned_m: Vec3, braking: list[Stage], started_s: float) -> None:
        """From where the `braking`, if any, ends. It is laid out only now, by what is known of the ground by now."""
        self._flare_m, self._lifted_m = ground_m + self._flare_height_m, 0.0
        stages = braking + landing(rest_ned_m, self._context.plan.limits, self._flare_m)
        self._tracker = StageTracker(self._context, stages, started_s)

    def allow_for(self, uncertainty_m: float) -> None:
        """The next landing slows down above the highest that the ground may be."""
        self._flare_height_m = max(FLARE_M, uncertainty_m + _SETTLING_M)

    def higher_ground_m(self, state: State, ranged_m: float) -> float | None:
        """What to begin again for, if a measured height shows that the descent would end too low."""
        flare_m = ranged_m - self._context.place_ned_m(state)[2] + FLARE_M + _SETTLING_M
        is_too_low = flare_m > self._flare_m + _SURPRISE_M and not self._tracker.on_last
        return flare_m - self._flare_height_m if is_too_low else None

    def descend(self, state: State, dt_s: float) -> Reference | Event:
        return Event.DONE if self._tracker.on_last and not self._tracker.is_blending else self._sink(state, dt_s)

    def flare(self, state: State, dt_s: float) -> Reference | Event:
        return Event.TOUCHED_DOWN if self._context.contact.verdict is Contact.DOWN else self._sink(state, dt_s)

    def flare_allowances(self, last: Command) -> Allowances:
        """The rotors must be free to slow, which an aircraft that the wind is tipping over cannot afford."""
        context = self._context
        is_tipped = context.contact.is_tossed and hypot(last.torque[0], last.torque[1]) > _TIPPED_CYCLIC
        if is_tipped or not context.features.real_rotors:
            return USUAL
        return Allowances(max(_FLARE_TILT * tan(context.load.usual_tilt_rad), _STEERING_SLOPE), keeps_cyclic=False)

    def run_down_allowances(self) -> Allowances:
        """The cyclic stays into the wind, as blowback would overturn an aircraft whose rotors run down slowly."""
        load = self._context.load
        return (
            Allowances(trim_n_m=(load.roll_n_m, load.pitch_n_m, 0.0)) if self._context.features.real_rotors else USUAL
        )

    def spool_down(self, state: State) -> AttitudeReference | Event:
        """At once to no thrust, as the wind lifts a level rotor far more than the tilted one that came down."""
        if self._context.phases.elapsed_s < self._run_down_s:
            return grounded(state, 0.0)
        return Event.GO_ON if self.resume_ned_m else Event.DONE

    def _sink(self, state: State, dt_s: float) -> Reference:
        """The reference waits for a vehicle that a gust or a bounce holds up, as catching up would be a dive."""
        tracker = self._tracker
        if tracker.advance(state, dt_s) and not tracker.on_last:
            tracker.enter(tracker.index + 1, state.time_s)
        reference = tracker.reference(state.time_s, dt_s)
        if reference.velocity_ned_m_s[2] < tracker.stages[-1].leg.speed_m_s / 2:
            self._context.contact.forget()  # to stay still speaks for the ground only once it is asked to sink
        north_m, east_m, down_m = reference.position_ned_m
        if self._waits:
            self._lifted_m = max(self._lifted_m, down_m - state.position_ned_m[2] - _HELD_UP_M)
        if not self._lifted_m:
            return reference
        return Reference((north_m, east_m, down_m - self._lifted_m), *reference[1:])
