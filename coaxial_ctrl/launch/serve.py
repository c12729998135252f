"""`coaxial serve`: keep the link open and preflight current, and fly whenever somebody selects Offboard.

Nothing here arms, or selects Offboard.
"""

import gc
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import dist
from typing import NamedTuple, NoReturn

from coaxial_base.errors import InputError, LinkError, RefusedError, UnconfirmedError
from coaxial_base.process.realtime import real_time
from coaxial_base.process.signals import caught_signals
from coaxial_base.px4.platforms import Platform, Route
from coaxial_base.units import Vec3
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.design.delay_schedule import DelaySchedule
from coaxial_ctrl.flight.flight import Flight
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.offboard import OffboardTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.bulletin import Bulletin
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.launch.effects import flight_on, tell_of_idle
from coaxial_ctrl.launch.fly import Options, ask, controller_for, flight_of, run_on, schedule_for
from coaxial_ctrl.launch.served_mission import Loader, StoredMission
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.current_item import CurrentItem
from coaxial_ctrl.link.identity import insist_unchanged
from coaxial_ctrl.link.meanwhile import meanwhile
from coaxial_ctrl.link.orders import Orders
from coaxial_ctrl.link.routes import offer_offboard
from coaxial_ctrl.link.streams import PLANNER_HZ, STANDBY_HZ
from coaxial_ctrl.record.log import new_folder
from coaxial_ctrl.record.old_flights import make_room
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.safety.causes import Cause
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.mission_checks import check_mission
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.safety.space_check import OPEN_ENDED_S, check_space
from coaxial_ctrl.safety.still_ready import StillReady
from coaxial_ctrl.signals import Law

_RETRY_S = 1.0
_SILENT_S = 3.0  # without a heartbeat, although we ask for one
_ESTIMATOR_S = 5.0  # then it says what it waits for, and tries again
_MOVED_M = 1.0  # carried so far, a mission in latitude and longitude is checked again
_NO_FAULT = None, Cause.MODE_SWITCHED, Cause.NOT_SWITCHED_IN


@dataclass(frozen=True)
class Service:
    """With `onboard`, `config` lacks only the mission. Without that or a mission, it follows the shared link."""

    config: Configuration
    has_mission: bool
    onboard: Loader | None = None
    keep_gb: float | None = None  # of flights in `Options.out`; the oldest beyond that are deleted
    report: Callable[[Summary], None] = lambda _: None


class Layout(NamedTuple):
    """The next flight."""

    config: Configuration
    checked: Preflight  # with the plan
    new_controller: Callable[[], Controller] | None
    current_item: CurrentItem | None


def serve(service: Service, target: Target, options: Options) -> NoReturn:
    """Until a KeyboardInterrupt, or an error that waiting cannot mend."""
    if service.config.law is Law.PX4 or service.config.route is Route.DIRECT:
        raise InputError("`serve` takes turns with PX4's controller, on route `rate`. Drop --controller or --route.")
    new_folder(options.out, "").rmdir()  # now, and not when somebody arms
    service = replace(service, config=tell_of_idle(service.config, flight_on(target)))  # once, and not at each boot
    target = replace(target, takes_setpoints=not service.has_mission)
    bulletin, options = Bulletin(options.watcher), replace(options, confirm=partial(_once, [], options.confirm))
    while True:
        try:
            with open_target(service.config, target, options.watcher.event) as opened:
                Attendant(service, opened, options, bulletin).run()
        except UnconfirmedError:
            raise
        except LinkError as error:
            bulletin.post(None, f"waiting for the link: {error}")
            time.sleep(_RETRY_S)


def _once(agreed: list[bool], confirm: Callable[[str], bool], question: str) -> bool:
    agreed[:] = agreed or [confirm(question)]
    return agreed[0]


def _in_a_line(error: Exception) -> str:
    return " ".join(str(error).removeprefix("preflight failed:").split())


class Attendant:
    """For one autopilot, from a boot until it reboots or the link fails."""

    def __init__(self, service: Service, opened: OpenTarget, options: Options, bulletin: Bulletin) -> None:
        self._service, self._opened, self._link, self._bulletin = service, opened, opened.link, bulletin
        self._options = replace(options, guidance=self._guidance)
        self._orders = Orders(opened.link, partial(options.watcher.event, warning=True))
        self._stored = service.onboard and StoredMission(service.onboard, opened)
        self._is_ready = False
        self._stood_ned_m: Vec3 | None = None  # when it was last seen on the ground

    def run(self) -> NoReturn:
        link = self._link
        while True:
            self._is_ready, self._stood_ned_m = False, None
            try:
                self._serve_while_preflight_holds()
            except UnconfirmedError:
                raise
            except (RefusedError, InputError) as why:
                self._insist_on_link()
                self._bulletin.post(link, _in_a_line(why))
                link.pause(_RETRY_S)
            self._insist_on_link()

    def _insist_on_link(self) -> None:
        link = self._link
        if link.telemetry.rebooted or not link.await_status(lambda: True, _SILENT_S):
            raise LinkError("the autopilot rebooted" if link.telemetry.rebooted else "the autopilot is silent")

    def _serve_while_preflight_holds(self) -> None:
        """Between two sound flights it runs no full preflight, so a program may take off again at once."""
        link, opened, config = self._link, self._opened, self._service.config
        streams_hz = STANDBY_HZ | ({} if self._service.has_mission else PLANNER_HZ)
        checked = preflight(
            link, config.vehicle, None, config.law, config.route, self._options.allow_unstable, False,
            opened.wall_clock, streams_hz, _ESTIMATOR_S,
        )  # fmt: skip
        checked.insist()
        schedule = schedule_for(config, checked, opened)
        if checked.identity.platform is Platform.AIRCRAFT:
            ask(config, checked, self._options, "we will fly it whenever it is armed in Offboard")
            insist_unchanged(link, checked.identity)
        while True:
            with real_time(opened.wall_clock):
                with link.at_each_sample(self._offer):
                    flight = self._flight(self._wait_until_armed(checked), schedule)
                with caught_signals() as stop_requests:
                    summary = run_on(opened, flight, self._follow(flight.sequencer.context))
                    self._service.report(summary)
            if stop_requests:
                raise KeyboardInterrupt
            self._bulletin.forget()
            gc.collect()  # which is off from here until the next landing
            if summary.cause not in _NO_FAULT:
                return

    def _offer(self) -> None:
        """Until a flight has been set up, only on the ground, as nothing could take over yet."""
        telemetry = self._link.telemetry
        if not telemetry.is_aloft:
            if not telemetry.armed:
                telemetry.adopt_estimator_frame()
            self._stood_ned_m = telemetry.state().position_ned_m
            if self._is_ready:
                offer_offboard(self._link)

    def _wait_until_armed(self, checked: Preflight) -> Layout:
        link, keep_gb = self._link, self._service.keep_gb
        if keep_gb is not None:
            for folder in meanwhile(link, self._opened.wall_clock, partial(make_room, self._options.out, keep_gb)):
                self._options.watcher.event(f"deleted the logs in {folder}, for --keep-gb")
        self._offer()
        layout, watch = None, StillReady(checked, link)
        while not link.telemetry.armed:
            try:
                layout, self._is_ready = self._lay_out(checked, layout, _MOVED_M), True
                warnings = dict.fromkeys(map(str, checked.warnings + layout.checked.warnings))
                self._bulletin.post(link, self._what_it_will_fly(layout), True, tuple(warnings))
            except (RefusedError, InputError) as why:  # of the mission alone
                layout, self._is_ready = None, False
                self._bulletin.post(link, _in_a_line(why))
            watch.insist_for_a_while()
        self._is_ready = True
        watch.insist_on_parameters()
        return self._lay_out(checked, layout, 0.0)

    def _lay_out(self, checked: Preflight, before: Layout | None, moved_m: float) -> Layout:
        """Anew only for another mission, or for one in latitude and longitude once the vehicle has moved so far."""
        config, stored = self._stored.current() if self._stored else (self._service.config, None)
        if (stood_ned_m := self._stood_ned_m) is None:
            raise RefusedError("it took off before preflight had passed. Land and disarm.")
        if before and config is before.config:
            assert before.checked.stood_ned_m
            if not config.mission.on_earth or dist(stood_ned_m, before.checked.stood_ned_m) < moved_m:
                return before
        result = replace(checked, checks=[], stood_ned_m=stood_ned_m)
        check_mission(result, self._link, config.mission, self._opened.wall_clock)
        result.insist()
        check_space(result, self._options.out, OPEN_ENDED_S, spares_disk=True)
        new_controller = controller_for(config, result, self._opened)
        return Layout(config, result, new_controller, stored and stored.current_item(self._link))

    def _what_it_will_fly(self, layout: Layout) -> str:
        if not self._service.has_mission:
            return "Offboard holds the place, or follows setpoints"
        mission, item = layout.config.mission, layout.current_item and layout.current_item.to_begin_at
        if mission.first_waypoint > 1:
            return f"Offboard flies {mission.name}, from waypoint {mission.first_waypoint}"
        return f"Offboard flies {mission.name}" + (f", from item {item + 1}" if item else "")

    def _flight(self, layout: Layout, schedule: Callable[[], DelaySchedule] | None) -> Flight:
        checked, self._orders.speed = replace(layout.checked, stood_ned_m=self._stood_ned_m), None
        flight = flight_of(
            layout.config, checked, self._opened, self._options, self._orders, schedule, layout.new_controller
        )
        flight.current_item, flight.spares_disk = layout.current_item, True
        return flight

    def _follow(self, context: Context) -> OffboardTask:
        return OffboardTask(context, self._orders, self._link.telemetry)

    def _guidance(self, _: Link, context: Context) -> Sequencer:
        return Sequencer(context, [MissionTask(context) if self._service.has_mission else self._follow(context)])
