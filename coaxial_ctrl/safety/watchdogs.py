"""Which monitors watch which phases, and how often. docs/safety.md has this table."""

from math import cos, radians
from typing import Final, NamedTuple

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.angles import tilt_cosine
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.phases import IN_THE_AIR, ON_THE_GROUND, WITH_PX4, Phase
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import BatteryWatch, Bounds, Fences, FenceWatch
from coaxial_ctrl.safety.course_watch import FlareWatch, SaturationWatch, SpinWatch, TrackingWatch
from coaxial_ctrl.safety.estimator_watch import EstimatorWatch
from coaxial_ctrl.safety.lift_off import SlidingWatch, StuckWatch, TippingWatch
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.safety.navigator import Navigator
from coaxial_ctrl.safety.obstacle_watch import GroundWatch, HeadwayWatch
from coaxial_ctrl.safety.oscillation_watch import OscillationWatch
from coaxial_ctrl.safety.wiring_watch import WiringWatch
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.signals import State

_STALE_ESTIMATE_S: Final = 0.2  # twenty lost in a row; carried forward for longer, it would be a guess
_SLOW_PERIOD_S: Final = 0.05  # at 10 m/s the vehicle is half a metre on by then
_HEARD_AGAIN_S: Final = 0.3  # longer than the period of a slow GPS


class Watch(NamedTuple):
    name: str
    phases: frozenset[Phase]
    is_slow: bool = True  # what it watches changes slowly, so it is not asked at every sample
    rests_on_feet: bool = False  # in a flare that may have touched, where the law pushes against the ground


_FLARE: Final = Phase.FLARE
_UNDER_WAY: Final = frozenset({Phase.CLIMB, Phase.TASK})
_FLYING: Final = IN_THE_AIR | {Phase.LIFT_OFF}
# Not as the rotors run down: unlike ones then turn the body on its feet, and nothing is left to be done.
_DRIVEN: Final = (IN_THE_AIR | ON_THE_GROUND) - {Phase.SPOOL_DOWN}
WATCHES: Final[dict[type[Monitor], Watch]] = {
    SlidingWatch: Watch("sliding", frozenset({Phase.SPOOL_UP}), is_slow=False),
    WiringWatch: Watch("wiring", _FLYING, is_slow=False),
    TippingWatch: Watch("tipping over", _FLYING, is_slow=False),
    StuckWatch: Watch("lifting off", frozenset({Phase.LIFT_OFF, Phase.CLIMB})),
    OscillationWatch: Watch("oscillation", _FLYING, is_slow=False, rests_on_feet=True),
    GroundWatch: Watch("ground", _UNDER_WAY, is_slow=False),
    HeadwayWatch: Watch("headway", _UNDER_WAY),
    TrackingWatch: Watch("tracking", IN_THE_AIR - {Phase.STICKS}),
    SaturationWatch: Watch("saturation", IN_THE_AIR - {Phase.STICKS}, rests_on_feet=True),
    FlareWatch: Watch("coming down", frozenset({Phase.FLARE})),
    SpinWatch: Watch("spin", _DRIVEN),
    EstimatorWatch: Watch("estimate", _DRIVEN | WITH_PX4),
    FenceWatch: Watch("fence", _DRIVEN | WITH_PX4),
    BatteryWatch: Watch("battery", _DRIVEN | WITH_PX4),
}


class Watchdogs:
    def __init__(self, tuning: Tuning, fences: Fences, telemetry: Telemetry, delay_s: float) -> None:
        vehicle: Vehicle = tuning.vehicle
        self.fences, self._telemetry, bounds = fences, telemetry, Bounds(vehicle, fences, telemetry)
        self._tilt_limit_deg = vehicle.safety.tilt_limit_deg
        self._min_cos_tilt = cos(radians(self._tilt_limit_deg))
        # Without feed-forward, the vehicle trails its reference by design.
        self.lag_s = 1 / min(tuning.gains.k0) if tuning.features.feed_forward == "none" else 0.0
        self.oscillation = OscillationWatch(tuning)
        self.navigator = Navigator(telemetry, vehicle)
        self._estimator = EstimatorWatch(telemetry, self.navigator, vehicle.safety.error_limit_m)
        self._monitors: list[Monitor] = [
            SlidingWatch(vehicle),
            WiringWatch(vehicle, delay_s),
            TippingWatch(),
            StuckWatch(),
            GroundWatch(),
            HeadwayWatch(vehicle.mass_kg),
            self.oscillation,
            TrackingWatch(vehicle, fences, self.lag_s, tuning.features.self_tuning),
            SaturationWatch(),
            FlareWatch(),
            SpinWatch(vehicle),
            self._estimator,
            FenceWatch(bounds),
            BatteryWatch(bounds),
        ]
        self._phase, self._slow_due_s = Phase.FINISHED, 0.0
        self._fast: list[Monitor] = []
        self._all: list[Monitor] = []

    def inputs(self, state: State) -> list[Alarm]:
        """Before the law, in every phase: whether this state is fit to act on."""
        alarms, telemetry = [], self._telemetry
        if state.time_s - telemetry.odometry_time_s > _STALE_ESTIMATE_S:
            alarms.append(Alarm(Cause.ESTIMATE_STALE, "not finite" if telemetry.bad_samples else "stale"))
        if tilt_cosine(state.attitude_q) < self._min_cos_tilt:
            alarms.append(Alarm(Cause.TILT, f"{self._tilt_limit_deg:g}"))
        return alarms

    def check(self, tick: Tick) -> list[Alarm]:
        """After the law."""
        phases = tick.phases
        if phases.now is not self._phase:
            self._enter(phases.now)
        monitors, alarms = self._fast, []
        if phases.time_s >= self._slow_due_s:
            monitors, self._slow_due_s = self._all, phases.time_s + _SLOW_PERIOD_S
        if phases.now is _FLARE and (tick.contact.verdict is not Contact.AIR or tick.contact.has_met_ground):
            monitors = [monitor for monitor in monitors if not WATCHES[type(monitor)].rests_on_feet]
        if (jumped := self.navigate(tick.state, phases.in_the_air)) is not None:
            alarms.append(jumped)
        for monitor in monitors:
            if (alarm := monitor.check(tick)) is not None:
                alarms.append(alarm)
        return alarms

    def navigate(self, state: State, in_the_air: bool) -> Alarm | None:
        """At every sample until the disarm, as a correction that stood still would soon be an error."""
        return self.navigator.update(state, in_the_air, self._estimator.is_aided)

    def after_stall(self, time_s: float) -> None:
        """What comes less often than the IMU needs a moment to be heard again."""
        self._slow_due_s = time_s + _HEARD_AGAIN_S

    def _enter(self, phase: Phase) -> None:
        before, self._phase = self._all, phase
        self._all = [monitor for monitor in self._monitors if phase in WATCHES[type(monitor)].phases]
        self._fast = [monitor for monitor in self._all if not WATCHES[type(monitor)].is_slow]
        for monitor in self._all:
            if monitor not in before:
                monitor.restart()
