"""Preflight, the user's word, and the flight."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from coaxial_base.errors import InputError, UnconfirmedError
from coaxial_base.files.tree import Section
from coaxial_base.process.signals import caught_signals
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.features import NO_FEATURES
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.delay_schedule import DelaySchedule, delay_schedule
from coaxial_ctrl.design.gyro_filter import gyro_filter
from coaxial_ctrl.design.laws import AUTOTUNE, tuning_for
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.flight.flight import Flight
from coaxial_ctrl.flight.own_law import OwnLaw
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context, Task
from coaxial_ctrl.launch.configuration import Configuration, starting_at
from coaxial_ctrl.launch.onboard import read_onboard
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import lend_origin, read_origin
from coaxial_ctrl.link.meanwhile import meanwhile
from coaxial_ctrl.link.orders import Orders
from coaxial_ctrl.record.log import new_folder
from coaxial_ctrl.record.recorder import Unwatched, Watcher
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.flow_limits import flies_on_flow
from coaxial_ctrl.safety.link_checks import check_again
from coaxial_ctrl.safety.preflight import check_same_parameters, preflight
from coaxial_ctrl.safety.space_check import check_space
from coaxial_ctrl.signals import Law

_SIMULATED_LIMIT_S = 0.5  # the vehicle waits, so a busy host is no overrun


@dataclass(frozen=True)
class Options:
    out: Path = Path("flights")
    watcher: Watcher = field(default_factory=Unwatched)
    confirm: Callable[[str], bool] = lambda _: False  # asked before a real aircraft is armed
    allow_direct: bool = False
    allow_unstable: bool = False
    guidance: Callable[[Link, Context], Sequencer] = lambda _, context: Sequencer(context, [MissionTask(context)])
    sticks_fly: bool = False  # so moving them must not end Offboard
    unplanned_s: float = 0.0  # how long the guidance may fly beyond the mission's plan


def fly_onboard(
    with_mission: Callable[[Section | str], Configuration], target: Target, options: Options, first: int | None = None
) -> Summary:
    """The mission and the fence that are stored on the aircraft. PX4 is left at the item that is next."""
    if not target.wall_clock:
        raise InputError("`onboard` is the mission that a ground station has uploaded. Add --connect or --hitl.")
    if (stand_in := with_mission("hover")).law is Law.PX4:
        raise InputError(
            "PX4 flies its own mission without us. Start it from QGroundControl, or drop --controller px4."
        )
    with open_target(stand_in, target, options.watcher.event) as opened:
        stored = read_onboard(opened.link)
        _insist_on_route(config := starting_at(with_mission(stored.mission), first))
        flight = prepare(config, opened, options)
        flight.current_item = stored.current_item(opened.link)
        return run_on(opened, flight)


def _insist_on_route(config: Configuration) -> None:
    if config.route is Route.DIRECT and (config.law is Law.PX4 or config.mission.finish == "hold"):
        raise InputError("on route `direct` PX4 can neither fly nor hold the vehicle. Use route `rate`.")


def fly(config: Configuration, target: Target, options: Options) -> Summary:
    if config.law is Law.PX4 and not (target.px4 or target.wall_clock):
        raise InputError("--controller px4 needs real PX4; the built-in autopilot is not it. Add --px4 DIR.")
    _insist_on_route(config)
    with open_target(config, target, options.watcher.event) as opened:
        return run_on(opened, prepare(config, opened, options))


def run_on(opened: OpenTarget, flight: Flight, at_rest: Task | None = None) -> Summary:
    """With `at_rest`, it is served."""
    with caught_signals():  # also while the logs are closed, and PX4's parameters put back
        try:
            return flight.serve(at_rest) if at_rest else flight.run()
        finally:
            opened.keep_logs(flight.folder)


def prepare(config: Configuration, opened: OpenTarget, options: Options) -> Flight:
    """Everything up to arming."""
    link = opened.link
    if config.own_law and config.route is Route.DIRECT:
        raise InputError("on route `direct` nobody could take over from a law that fails. Use route `rate`.")
    options.watcher.event("connected; running preflight")
    checked = preflight(
        link,
        config.vehicle,
        config.mission,
        config.law,
        config.route,
        options.allow_unstable,
        options.sticks_fly,
        opened.wall_clock,
    )
    checked.insist()
    schedule, new_controller = schedule_for(config, checked, opened), controller_for(config, checked, opened)
    check_space(checked, options.out, options.unplanned_s)
    for check in checked.warnings:
        options.watcher.event(str(check), warning=True)
    if checked.identity.platform is Platform.AIRCRAFT:
        ask(config, checked, options, "its rotors are about to turn")
        check_same_parameters(checked, link, "Run the command again.")
        check_again(checked, link)
    if config.law is Law.PX4 and not read_origin(link):  # before positions are taken, as it can shift them
        start = config.mission.start  # PX4 takes a range finder's floor for sea level, and would jump by the rest
        lend_origin(link, start._replace(altitude_amsl_m=0.0) if flies_on_flow(checked.parameters) else start)
    orders = Orders(link, partial(options.watcher.event, warning=True))
    return flight_of(config, checked, opened, options, orders, schedule, new_controller)


def flight_of(
    config: Configuration,
    checked: Preflight,
    opened: OpenTarget,
    options: Options,
    orders: Orders,
    schedule: Callable[[], DelaySchedule] | None,
    new_controller: Callable[[], Controller] | None,
) -> Flight:
    assert checked.plan, "a preflight that passes has laid the mission out"
    link, config, tuning = opened.link, replace(config, vehicle=checked.vehicle), _tuning(config, checked)
    features = tuning.features if tuning else NO_FEATURES
    context = Context(checked.plan, config.vehicle, checked.take_off_ned_m(link.telemetry), features)
    sequencer = options.guidance(link, context)
    title = config.mission.name if config.law == AUTOTUNE else f"{config.mission.name} {config.controller}"
    return Flight(
        link=link,
        checked=checked,
        route=config.route,
        sequencer=sequencer,
        tuning=tuning,
        new_controller=new_controller,
        folder=new_folder(options.out, title),
        configuration=config.as_json(),
        watcher=options.watcher,
        orders=orders,
        truth=opened.truth,
        wall_clock=opened.wall_clock,
        sticks_fly=options.sticks_fly,
        schedule=schedule,
    )


def schedule_for(config: Configuration, checked: Preflight, opened: OpenTarget) -> Callable[[], DelaySchedule] | None:
    """It takes about a second. A simulation in lockstep waits for us, so there it is left until it is needed."""
    if config.own_law or config.law == AUTOTUNE or not checked.gains:
        return None
    gyro = gyro_filter(checked.parameters)
    model = HoverModel(checked.vehicle, config.law, checked.delay_s, checked.px4_rate_p, gyro)
    schedule = cache(partial(delay_schedule, model, checked.gains))
    if opened.wall_clock:
        meanwhile(opened.link, True, schedule)
    return schedule


def _tuning(config: Configuration, checked: Preflight) -> Tuning | None:
    is_agile = checked.plan is not None and checked.plan.agile
    return checked.gains and tuning_for(checked.vehicle, config.law, checked.gains, is_agile, bool(config.own_law))


def controller_for(config: Configuration, checked: Preflight, opened: OpenTarget) -> Callable[[], Controller] | None:
    if not (tuning := _tuning(config, checked)):
        return None
    if not config.own_law:
        return partial(Controller, tuning, checked.delay_s)
    checked.add("stability", False, "the margins of your own law are unknown", "Try it in SITL first.", "warning")
    limit_s = checked.parameters["COM_OF_LOSS_T"] if opened.wall_clock else _SIMULATED_LIMIT_S
    build = partial(OwnLaw, config.own_law, tuning, checked.delay_s, limit_s)
    build()  # so that one that fails does so before anybody is asked, and anything is written
    return build


def ask(config: Configuration, checked: Preflight, options: Options, danger: str) -> None:
    if config.scenario.impairs_link:
        raise UnconfirmedError("this is a real aircraft, and the scenario would impair its link. Drop --scenario.")
    if config.route is Route.DIRECT and not options.allow_direct:
        raise UnconfirmedError(
            "this is a real aircraft, and on route `direct` it falls if the companion stops. "
            "Use route `rate`, or accept that with --accept-no-rescue."
        )
    question = f"{checked.identity} is a REAL AIRCRAFT, and {danger}."
    if options.sticks_fly:
        question += " PX4's take-over by stick is switched off until the flight ends."
    if checked.warnings:
        question += "\nGoing on accepts these warnings:" + "".join(f"\n  {check}" for check in checked.warnings)
    if not options.confirm(question):
        raise UnconfirmedError(
            "this is a real aircraft, and its flight was not confirmed. Pass --real-aircraft (real_aircraft=True)."
        )
