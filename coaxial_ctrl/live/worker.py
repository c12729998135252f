"""The process that flies for a user's program. It lands when that program goes silent or goes away."""

import contextlib
import math
import queue
import sys
import threading
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from multiprocessing.connection import Connection
from typing import Any

from coaxial_base.errors import CoaxialError, InputError, printable
from coaxial_base.process.streams import guard_streams
from coaxial_base.units import LOOP_PERIOD_S, ZERO, Vec3
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.guidance.live import LiveTask, Setpoint
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import Configuration, load_configuration, with_settings
from coaxial_ctrl.launch.fly import Options, prepare, run_on
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.streams import request_streams
from coaxial_ctrl.live.messages import Answer, FlightError, Opening, Order, Status
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M, Mission
from coaxial_ctrl.mission.projection import Frame
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.curves import load_scipy
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Unwatched
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.space_check import OPEN_ENDED_S
from coaxial_ctrl.signals import Law, State

_GONE = Order("land", "the program ended without landing; call land(), or use `with`")
_FIRST_ESTIMATE_S = 40.0  # as long as preflight waits
_SHORT_M = 0.1  # a reference that rests this far from its goal was stopped by the fence


class _Printer:
    def status(self, status: object) -> None:
        """The program asks for what it wants to know."""

    def event(self, text: str, warning: bool = False) -> None:
        _TO_PRINT.put(printable(f"coaxial: {'warning: ' * warning}{text}"))


_TO_PRINT: queue.SimpleQueue[str] = queue.SimpleQueue()  # a full pipe must not hold up the loop


def _print_on() -> None:
    while text := _TO_PRINT.get():
        print(text, file=sys.stderr, flush=True)


class OrderServer:
    """One order is open at a time. A thread reads them and plans missions, so that the loop only looks in a queue."""

    def __init__(self, connection: Connection, opening: Opening, config: Configuration, opened: OpenTarget) -> None:
        self._connection, self._opening, self._config, self._opened = connection, opening, config, opened
        self._orders: queue.SimpleQueue[Order] = queue.SimpleQueue()
        self._done: Callable[[State], bool] | None = None  # of the open order
        self._owed = self._gone = self._unreported = self._flying = False
        self._summary: dict[str, Any] | None = None
        self._origin_ned_m: Vec3 | None = None
        self._frame: Frame | None = None
        self._first_fence: Geofence | None = None  # laid out at the first take-off, and fixed to the ground there
        self._first_origin_ned_m = ZERO
        self._heard_s = 0.0

    def run(self, caught: list[warnings.WarningMessage]) -> None:
        link, self._caught = self._opened.link, caught
        request_streams(link)
        link.wait(lambda: link.telemetry.odometry_samples and link.telemetry.imu_samples, _FIRST_ESTIMATE_S)
        threading.Thread(target=self._read, daemon=True).start()
        self._answer()
        while not self._gone:
            order = self._next(patient=True)
            try:
                self._on_the_ground(order) if order else link.pause(LOOP_PERIOD_S)
            except CoaxialError as error:
                if not self._owed:
                    raise
                self._answer(error)

    def _read(self) -> None:
        with contextlib.suppress(EOFError, OSError):
            while True:
                self._orders.put(self._connection.recv())
        self._orders.put(_GONE)

    def _next(self, patient: bool) -> Order | None:
        """While the user's code runs, a simulation keeps to the wall clock, as an aircraft would."""
        waits = patient and not self._opened.wall_clock and not self._opening.link["speed"]
        try:
            order = self._orders.get(timeout=LOOP_PERIOD_S) if waits else self._orders.get_nowait()
        except queue.Empty:
            return None
        if order.verb != "planned":
            if self._owed:  # its caller has given up waiting
                self._answer()
            self._owed, self._gone = True, self._gone or order is _GONE
        return order

    def _answer(self, error: CoaxialError | None = None) -> None:
        telemetry = self._opened.link.telemetry
        state = telemetry.state()
        self._origin_ned_m = self._origin_ned_m or state.position_ned_m
        north_m, east_m, down_m = (
            now - start for now, start in zip(state.position_ned_m, self._origin_ned_m, strict=True)
        )
        place = state.time_s, north_m, east_m, -down_m, math.degrees(heading_rad(state.attitude_q))
        status = Status(*place, *state[2:5], telemetry.battery, self._flying)
        notes = tuple(str(self._caught.pop(0).message) for _ in range(len(self._caught)))
        self._owed, self._done, self._heard_s = False, None, state.time_s
        with contextlib.suppress(OSError):
            self._connection.send(Answer(status, self._summary, error, notes))

    def _on_the_ground(self, order: Order) -> None:
        verb, given = order
        if verb == "planned":  # for a flight that is over
            return
        if self._unreported and self._summary and verb != "state":
            self._unreported = False
            raise FlightError(f"the flight was ended: {self._summary['reason']}")
        if verb == "take_off":
            self._fly(given, None)
        elif verb == "fly":
            mission = self._mission(*given)
            self._fly(mission.first_climb_m, mission)
        elif verb in ("go_to", "steer"):
            raise FlightError("it is not flying. Call take_off() first.")
        else:
            self._opened.link.pause(given if verb == "wait" else 0.0)
            self._answer()

    def _mission(self, name: str, settings: dict[str, Any]) -> Mission:
        return load_configuration(name, self._opening.files["vehicle"], settings=settings).mission

    def _fly(self, altitude_m: float, mission: Mission | None) -> None:
        """From preflight to the end of a flight. `_serve` takes the orders meanwhile."""
        above = {"north_m": 0, "east_m": 0, "altitude_m": altitude_m}
        config = with_settings(self._config, {"waypoints": [above], "finish": "hold", "mission.name": "Live"})
        options = Options(self._opening.out, _Printer() if self._opening.verbose else Unwatched())
        options = replace(options, confirm=lambda _: self._opening.real_aircraft, unplanned_s=OPEN_ENDED_S)
        away_ned_m = self._from_here(self._first_origin_ned_m)
        try:
            flight = prepare(config, self._opened, replace(options, guidance=partial(self._guidance, away_ned_m)))
        finally:  # preflight takes on the estimator's jumps, while the vehicle stands still
            self._first_origin_ned_m = self._from_here(away_ned_m if self._first_fence else ZERO)
        context = flight.sequencer.context
        self._origin_ned_m = context.origin_ned_m
        origin = read_origin(self._opened.link) if config.scenario.sensors.position_source == "gps" else None
        self._frame, self._airspace = origin and Frame(origin, *context.origin_ned_m[:2]), context.plan.airspace
        self._first_fence = self._first_fence or context.plan.fence
        first = mission and self._plan(mission, self._task.target_ned_m)  # refused before it arms, if at all
        self._flying = True
        self._done = (lambda state: self._settled(state) and self._start(first)) if first else self._settled
        try:
            summary = run_on(self._opened, flight).as_json()
        finally:
            self._flying, self._done = False, None
        self._summary, self._unreported = summary, summary["outcome"] != "completed"
        if self._owed:
            error, self._unreported = (
                FlightError(f"the flight was ended: {summary['reason']}") if self._unreported else None,
                False,
            )
            self._answer(error)

    def _from_here(self, less_ned_m: Vec3) -> Vec3:
        """The vehicle's position, less this."""
        north_m, east_m, down_m = self._opened.link.telemetry.state().position_ned_m
        return north_m - less_ned_m[0], east_m - less_ned_m[1], down_m - less_ned_m[2]

    def _guidance(self, away_ned_m: Vec3, link: Link, context: Context) -> Sequencer:
        """`away_ned_m` is this take-off point, from the first."""
        if self._first_fence:
            context.plan.replace_fence(self._first_fence.seen_from(away_ned_m))
            if problem := context.plan.fence_problem():
                raise InputError(f"{problem}, which stays where it was at the first take-off. Lower it, or move back.")
        self._task = LiveTask(context)
        self._sequencer = Sequencer(context, [self._task], self._serve)
        return self._sequencer

    def _settled(self, state: State) -> bool:
        return self._sequencer.activity is Activity.STEERED and self._task.settled(state)

    def _plan(self, mission: Mission, start_ned_m: Vec3) -> Plan:
        if mission.on_earth and not self._frame:
            raise InputError(
                f"{mission.name}: is in latitude and longitude, but PX4 has no origin. Use north_m and east_m."
            )
        plan = Plan(mission, self._config.vehicle, self._frame, start_ned_m, self._airspace.fences[0])
        if problem := plan.fence_problem():
            raise InputError(f"{mission.name}: {problem}. Move it, or the fence.")
        return plan

    def _start(self, plan: Plan) -> bool:
        self._task.fly(plan)
        self._done = self._settled
        return False

    def _plan_aside(self, given: tuple[str, dict[str, Any]]) -> bool:
        def work() -> None:
            try:
                self._orders.put(Order("planned", (token, self._plan(self._mission(*given), self._task.target_ned_m))))
            except CoaxialError as error:
                self._orders.put(Order("planned", (token, error)))
            except Exception as error:  # the vehicle is in the air, and its program is waiting
                self._orders.put(Order("planned", (token, InputError(f"the mission cannot be planned: {error!r}"))))

        token = self._done = lambda _: False
        threading.Thread(target=work, daemon=True).start()
        return False

    def _serve(self, state: State) -> None:
        if self._done and self._done(state):
            self._answer()
        sequencer = self._sequencer
        ending = (
            sequencer.given_up or sequencer.activity in (Activity.LANDING, Activity.LANDED)
        ) and self._done is None
        if order := self._next(patient=not (self._owed or ending)):
            try:
                self._in_the_air(order, state)
            except CoaxialError as error:
                self._answer(error)
        elif not self._owed and not ending and state.time_s - self._heard_s > self._opening.patience_s:
            sequencer.context.alarm = Alarm(Cause.PROGRAM_SILENT, f"{self._opening.patience_s:g}")

    def _in_the_air(self, order: Order, state: State) -> None:
        verb, given = order
        if verb == "state":
            self._answer()
        elif verb == "planned":
            if given[0] is self._done and isinstance(given[1], CoaxialError):
                raise given[1]
            if given[0] is self._done:
                self._start(given[1])
        elif verb == "land" and given:
            self._sequencer.context.alarm = Alarm(Cause.PROGRAM_ENDED, given)
        elif verb == "land":
            self._sequencer.land_now(state)
        elif verb == "wait":
            self._done = lambda now: now.time_s >= state.time_s + given
        elif self._sequencer.given_up:
            return  # it is coming down, and the end of that is the answer
        elif self._sequencer.activity is not Activity.STEERED or verb == "take_off":
            raise FlightError("it is flying already. Let that end, or call land().")
        elif verb == "fly":
            self._task.steer(Setpoint(None))
            self._done = lambda now: self._settled(now) and self._plan_aside(given)
        else:
            self._steer(Setpoint(*given), until_there=verb == "go_to")

    def _steer(self, setpoint: Setpoint, until_there: bool) -> None:
        if place := setpoint.position_ned_m:
            if -place[2] < MIN_ALTITUDE_M:
                raise InputError(
                    f"altitude_m is {-place[2]:g}, but counts up from {MIN_ALTITUDE_M}. To land, call land()."
                )
            if breach := self._airspace.breach(place):
                raise InputError(f"north {place[0]:g} m, east {place[1]:g} m is {breach}. Move it, or the fence.")
            if zone := self._airspace.crossing(self._task.target_ned_m, place):
                raise InputError(f"the way to north {place[0]:g} m, east {place[1]:g} m crosses {zone}. Go round it.")
        self._task.steer(setpoint, exactly=until_there)
        if place and until_there:
            self._done = partial(self._arrived, place)
        else:
            self._answer()

    def _arrived(self, place_ned_m: Vec3, state: State) -> bool:
        """A way that was clear when it was asked for may not be from where the vehicle could turn."""
        settled = self._settled(state)
        if settled and math.dist(self._task.target_ned_m, place_ned_m) > _SHORT_M:
            north_m, east_m, _ = place_ned_m
            self._answer(InputError(f"the fence is in the way to north {north_m:g} m, east {east_m:g} m. Go round it."))
            return False
        return settled


def main() -> None:
    guard_streams()  # it lands after the program's terminal has closed, and the user's law or plant may print
    printer = threading.Thread(target=_print_on, daemon=True)
    with Connection(int(sys.argv[1])) as connection, warnings.catch_warnings(record=True) as caught:
        opening: Opening = connection.recv().given
        try:
            settings = {"exact_feed_forward": True, "mission.fence": {}} | opening.files["settings"]
            config = load_configuration("hover", **opening.files | {"settings": settings})
            if config.law is Law.PX4:
                raise InputError("PX4's own controller takes no orders from here. Choose another controller.")
            load_scipy()
            with open_target(config, Target(**opening.link)) as opened:
                printer.start()
                OrderServer(connection, opening, config, opened).run(caught)
        except CoaxialError as error:
            with contextlib.suppress(OSError):
                connection.send(Answer(None, None, error))
    if printer.is_alive():
        _TO_PRINT.put("")
        printer.join(1.0)


if __name__ == "__main__":
    main()
