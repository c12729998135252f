"""Taking a program's orders, on the ground and in the air: which is carried out, and which it replaces."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from coaxial_base.errors import CoaxialError
from coaxial_base.files.schema import validate
from coaxial_base.files.tree import as_tree
from coaxial_base.mavlink.ports import Port
from coaxial_base.process.signals import caught_signals
from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.flight.flight import Flight
from coaxial_ctrl.flight.payload import ACCEPTED
from coaxial_ctrl.flight.services import PayloadServices
from coaxial_ctrl.guidance.live import Setpoint
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.fly import run_on
from coaxial_ctrl.launch.targets import OpenTarget
from coaxial_ctrl.live.calls import Calls, Steps
from coaxial_ctrl.live.flights import Flights
from coaxial_ctrl.live.messages import FlightError, Opening, Order
from coaxial_ctrl.live.status import Tracker
from coaxial_ctrl.live.steering import Steering
from coaxial_ctrl.mission.actions import Action
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.signals import State

_BY_THE_PROGRAM = "the program"  # among the signals that ask a flight to stop
_NOT_FLYING = "it is not flying. Call take_off() first."


class _TakeOff(NamedTuple):
    altitude_m: float
    mission: Mission | None = None  # that follows it


class _CalledOffError(Exception):
    """Ends a take-off before it arms."""


class _AttendedPort:
    """Whatever waits on the link, such as preflight, lets `attend` run."""

    def __init__(self, port: Port, attend: Callable[[], None]) -> None:
        self._port, self._attend = port, attend

    def now_s(self) -> float:
        return self._port.now_s()

    def send(self, data: bytes) -> None:
        self._port.send(data)

    def receive(self, timeout_s: float) -> bytes:
        self._attend()
        return self._port.receive(timeout_s)

    def close(self) -> None:
        self._port.close()


class OrderServer:
    """The orders are taken by `run` on the ground, by `_attend` from preflight to arming, and then by `_on_step`."""

    def __init__(self, opening: Opening, opened: OpenTarget, tracker: Tracker, calls: Calls, flights: Flights) -> None:
        self._opened, self._tracker, self._calls, self._flights = opened, tracker, calls, flights
        self._patience_s = opening.patience_s
        self._keeps_time = not (opened.wall_clock or opening.link["speed"])
        self._take_off: _TakeOff | None = None  # from its order until the flight's end
        self._first_plan: Plan | None = None  # of a take-off by `fly`
        self._in_charge: int | None = None  # the number of the order that steers it
        self._landing = self._closed = False  # by the program's order
        self._call_off: Callable[[], None] | None = None  # until it is armed
        self._stop_requests: list[str] = []
        self._unreported: FlightError | None = None  # the end of a flight at which no call was open

    def run(self) -> None:
        link = self._opened.link
        link.port = _AttendedPort(link.port, self._attend)
        while not self._closed:
            self._serve(patient=True)
            try:
                if self._take_off:
                    self._fly(self._take_off)
                else:
                    self._tracker.seek_origin()
                    link.pause(LOOP_PERIOD_S)
            except CoaxialError as error:
                if not self._calls.open:
                    raise
                self._calls.fail(error)

    def _serve(self, patient: bool) -> None:
        """While the user's code runs, a simulation keeps to the wall clock, as an aircraft would."""
        calls = self._calls
        order = calls.next_order(LOOP_PERIOD_S * (patient and self._keeps_time and not calls.open))
        if order and order.verb == "withdraw":
            self._withdraw(order.given)
        elif order:
            self._closed = self._closed or order.verb == "close"
            calls.open[order.number] = self._carry_out(order)
        calls.advance()

    def _attend(self) -> None:
        self._tracker.look()
        if call_off := self._call_off:
            self._serve(patient=False)
            if self._landing:
                self._call_off = None
                call_off()

    def _on_step(self, state: State) -> None:
        tracker, calls = self._tracker, self._calls
        tracker.state = state
        if not tracker.flying:  # too late to keep it from arming
            tracker.flying, self._call_off = True, None
            self._stop_requests[:] = [name for name in self._stop_requests if name != _BY_THE_PROGRAM]
            if self._landing:
                self._steering.sequencer.land_now(state)
        is_ending = self._landing or self._steering.is_ending
        self._serve(patient=not is_ending)
        if not (is_ending or calls.open) and state.time_s - calls.heard_s > self._patience_s:
            self._steering.sequencer.context.alarm = Alarm(Cause.PROGRAM_SILENT, f"{self._patience_s:g}")

    def _fly(self, take_off: _TakeOff) -> None:
        """From preflight to the end of a flight."""
        try:
            summary = self._arm_and_fly(self._prepare(take_off))
        except _CalledOffError:
            pass
        else:
            self._calls.tell(summary)
            if summary["outcome"] != "completed":
                error = FlightError(f"the flight was ended: {summary['reason']}")
                self._unreported = None if self._calls.open else error
                self._calls.fail(error)
        finally:
            self._take_off = self._first_plan = self._in_charge = self._call_off = None
            self._tracker.flying = self._landing = False
        self._calls.advance()

    def _prepare(self, take_off: _TakeOff) -> Flight:
        def guidance(context: Context) -> Sequencer:
            self._steering = Steering(context, self._tracker, self._on_step)
            return self._steering.sequencer

        def call_off() -> None:
            raise _CalledOffError

        self._call_off = call_off
        flight = self._flights.prepare(take_off.altitude_m, guidance)
        if take_off.mission:  # refused before it arms, if at all
            self._first_plan = self._flights.plan(take_off.mission, self._steering.target_ned_m)
        return flight

    def _arm_and_fly(self, flight: Flight) -> dict[str, object]:
        """An exception could cut in just after the command to arm. So it is now called off as Ctrl-C would do it."""
        with caught_signals() as self._stop_requests:
            self._call_off = partial(self._stop_requests.append, _BY_THE_PROGRAM)
            try:
                return run_on(self._opened, flight).as_json()
            except KeyboardInterrupt:
                if self._stop_requests == [_BY_THE_PROGRAM]:
                    raise _CalledOffError from None
                raise

    def _carry_out(self, order: Order) -> Steps:
        if error := self._unreported:
            self._unreported = None
            raise error
        if order.verb == "wait":
            yield from self._wait(order.given)
        elif order.verb == "act":
            yield from self._act(validate(Action, as_tree(order.given, "act()"), "act()"))
        elif order.verb in ("land", "close"):
            yield from self._land(order)
        elif self._take_off:
            yield from self._steer(order)
        elif order.verb in ("take_off", "fly"):
            yield from self._begin(order)
        else:
            raise FlightError(_NOT_FLYING)

    def _wait(self, left_s: float) -> Steps:
        """On the ground it goes by the link's clock, so as to end even if the autopilot is silent."""
        tracker, port = self._tracker, self._opened.link.port
        while left_s > 0.0:
            aircraft_s, link_s = tracker.state.time_s, port.now_s()
            yield
            left_s -= tracker.state.time_s - aircraft_s if tracker.flying else port.now_s() - link_s

    def _act(self, action: Action) -> Steps:
        while self._take_off and not self._tracker.flying:
            yield
        if not self._take_off:
            raise FlightError(_NOT_FLYING)
        services = self._steering.sequencer.context.services
        assert isinstance(services, PayloadServices)
        (deed,) = services.payload.give("by the program", [action], is_the_missions=False)
        while deed.result is None:
            yield
        if deed.result != ACCEPTED:
            raise FlightError(f"{deed}. Check the payload and its link.")

    def _begin(self, order: Order) -> Steps:
        mission = self._flights.mission(*order.given) if order.verb == "fly" else None
        self._accept(order)
        self._take_off = _TakeOff(mission.first_climb_m if mission else order.given, mission)
        while not self._tracker.flying:
            yield
        yield from self._steering.settle()
        if self._first_plan:
            yield from self._steering.follow(self._first_plan)

    def _steer(self, order: Order) -> Steps:
        if order.verb == "take_off":
            raise FlightError("it has taken off already. Call go_to(), or land() first.")
        while self._take_off and not self._tracker.flying:
            yield
        if not self._take_off:
            raise FlightError(_NOT_FLYING)
        accept = partial(self._accept, order)
        if order.verb == "fly":
            flights = self._flights
            yield from self._steering.fly(lambda start: flights.plan(flights.mission(*order.given), start), accept)
        else:
            yield from self._steering.steer(Setpoint(*order.given), order.verb == "go_to", accept)

    def _land(self, order: Order) -> Steps:
        """A later `close` only joins the first order. A later `land` also ends the return that it may have begun."""
        if is_first := not self._landing:
            self._accept(order)
            self._landing = self._take_off is not None
        if self._tracker.flying and (is_first or order.verb == "land"):
            if order.given:
                self._steering.sequencer.context.alarm = Alarm(Cause.PROGRAM_ENDED, order.given)
            else:
                self._steering.sequencer.land_now(self._tracker.state)
        while self._take_off:
            yield

    def _accept(self, order: Order) -> None:
        if self._landing:
            raise FlightError("it was told to land. Let that end, and call take_off().")
        name = "a setpoint" if order.verb == "steer" else f"{order.verb}()"
        self._calls.fail(FlightError(f"this call was replaced by {name}."), before=order.number)
        self._in_charge = order.number

    def _withdraw(self, number: int) -> None:
        """Its caller has given up. The vehicle stops and holds, or does not arm, but a landing goes on."""
        if number not in self._calls.open:
            return
        self._calls.answer(number)
        if number != self._in_charge or self._landing:
            return
        if self._tracker.flying:
            self._steering.stop()
        else:
            self._landing = self._take_off is not None
