"""What the orders to go somewhere do to a flight that is under way."""

from collections.abc import Callable, Generator
from functools import partial
from math import dist

from coaxial_base.errors import InputError
from coaxial_base.process.aside import aside
from coaxial_base.units import Vec3
from coaxial_ctrl.guidance.live import LiveTask, Setpoint
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.live.calls import Steps
from coaxial_ctrl.live.messages import FlightError
from coaxial_ctrl.live.status import Tracker
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.signals import State

Planner = Callable[[Vec3], Plan]  # lays a mission out from a place
_SHORT_M = 0.1  # a reference that rests this far from its goal was stopped by the fence
_SAME_PLACE_M = 0.005  # no vehicle would feel such a step


class Steering:
    """An order calls its `accept` once it is found lawful. So one that is refused leaves the one under way alone."""

    def __init__(self, context: Context, tracker: Tracker, on_step: Callable[[State], None]) -> None:
        self._tracker, self._airspace, self._task = tracker, context.plan.airspace, LiveTask(context)
        self.sequencer = Sequencer(context, [self._task], on_step)

    @property
    def target_ned_m(self) -> Vec3:
        return self._task.target_ned_m

    @property
    def is_ending(self) -> bool:
        return self.sequencer.given_up or self.sequencer.activity in (Activity.LANDING, Activity.LANDED)

    def stop(self) -> None:
        if not self.sequencer.given_up:
            self._task.steer(Setpoint(None))

    def settle(self) -> Steps:
        """Until it is at rest in the air, or the flight is over."""
        yield
        while self._tracker.flying and not (
            self.sequencer.activity is Activity.STEERED and self._task.settled(self._tracker.state)
        ):
            yield

    def steer(self, setpoint: Setpoint, until_there: bool, accept: Callable[[], None]) -> Steps:
        yield from self._insist_steerable()
        if place := setpoint.position_ned_m:
            self._insist_lawful(place)
        accept()
        self._task.steer(setpoint, exactly=until_there)
        if place and until_there:
            yield from self.settle()
            if dist(self.target_ned_m, place) > _SHORT_M:  # the way may not be clear from where it could turn
                raise InputError(f"the fence is in the way to north {place[0]:g} m, east {place[1]:g} m. Go round it.")

    def fly(self, planner: Planner, accept: Callable[[], None]) -> Steps:
        """It is planned from here to see if it is lawful, and again from where the vehicle then stops."""
        yield from self._insist_steerable()
        start_ned_m = self.target_ned_m
        plan = yield from _aside(planner, start_ned_m)
        yield from self._insist_steerable()
        accept()
        self.stop()
        yield from self.settle()
        if dist(start_ned_m, self.target_ned_m) > _SAME_PLACE_M:
            plan = yield from _aside(planner, self.target_ned_m)
        yield from self.follow(plan)

    def follow(self, plan: Plan) -> Steps:
        """From rest, where it starts."""
        yield from self._insist_steerable()
        self._task.fly(plan)
        yield from self.settle()

    def _insist_steerable(self) -> Steps:
        while self.sequencer.given_up and self._tracker.flying:  # it is coming down, and the end of that is the answer
            yield
        if self.is_ending:
            raise FlightError("it is landing. Let that end, and call take_off().")

    def _insist_lawful(self, place: Vec3) -> None:
        if -place[2] < MIN_ALTITUDE_M:
            raise InputError(f"altitude_m is {-place[2]:g}, but counts up from {MIN_ALTITUDE_M}. To land, call land().")
        if breach := self._airspace.breach(place):
            raise InputError(f"north {place[0]:g} m, east {place[1]:g} m is {breach}. Move it, or the fence.")
        if zone := self._airspace.crossing(self.target_ned_m, place):
            raise InputError(f"the way to north {place[0]:g} m, east {place[1]:g} m crosses {zone}. Go round it.")


def _aside(planner: Planner, start_ned_m: Vec3) -> Generator[None, None, Plan]:
    """In a thread, as it takes many samples."""
    work = aside(partial(planner, start_ned_m))
    while not work.done():
        yield
    return work.result()
