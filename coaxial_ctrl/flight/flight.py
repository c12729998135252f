"""One flight from end to end, on a link that has passed preflight."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from coaxial_base.process.realtime import real_time
from coaxial_base.process.signals import caught_signals
from coaxial_base.px4.platforms import Route
from coaxial_base.units import Truth
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.filters import LowPass, route_filter_hz
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.design.delay_schedule import DelaySchedule
from coaxial_ctrl.flight.aftercare import idle_afterwards, without_take_over
from coaxial_ctrl.flight.delay import GainScheduler
from coaxial_ctrl.flight.loop import ControlLoop
from coaxial_ctrl.flight.own_law import signals_of
from coaxial_ctrl.flight.payload import FlightPayload
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.flight.px4_mission import Px4Mission
from coaxial_ctrl.flight.px4_offboard import Px4Offboard, needs_setpoints
from coaxial_ctrl.flight.services import FlightServices, PayloadServices
from coaxial_ctrl.flight.session import Session
from coaxial_ctrl.flight.standby import Standby
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Task
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.current_item import CurrentItem
from coaxial_ctrl.link.meanwhile import meanwhile
from coaxial_ctrl.link.orders import Orders
from coaxial_ctrl.link.routes import DirectRoute, RateRoute, offer_offboard
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.planning.going_on import SAME_PLACE
from coaxial_ctrl.record.impact import HARD_M_S
from coaxial_ctrl.record.log import ULOG_NAME, FlightLog
from coaxial_ctrl.record.log_copy import LogCopy
from coaxial_ctrl.record.recorder import Recorder, Watcher
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import Bounds, Fences
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.response import Doubt
from coaxial_ctrl.safety.supervisor import Situation
from coaxial_ctrl.safety.watchdogs import Watchdogs


@dataclass
class Flight:
    link: Link
    checked: Preflight
    route: Route
    sequencer: Sequencer
    tuning: Tuning | None  # with the next, None when PX4's own controller flies
    new_controller: Callable[[], Controller] | None
    folder: Path
    configuration: dict[str, Any]  # for the log and the summary
    watcher: Watcher
    orders: Orders
    truth: Callable[[], Truth] | None = None
    wall_clock: bool = True
    sticks_fly: bool = False
    schedule: Callable[[], DelaySchedule] | None = None  # only for a law whose margins preflight has checked
    current_item: CurrentItem | None = None  # of the stored mission, if that is what is flown
    log_copy: LogCopy | None = None
    spares_disk: bool = False  # its log ends before the disk is full

    def __post_init__(self) -> None:
        self._task = self.sequencer.task  # which a return replaces
        self._controller = self.new_controller and self.new_controller()  # a user's own may fail, and before arming

    def run(self) -> Summary:
        """Arm, and fly it."""
        with ExitStack() as stack:
            if self.route is Route.DIRECT:
                stack.enter_context(idle_afterwards(self.link, guarded=self.wall_clock))
            if self.sticks_fly:
                stack.enter_context(without_take_over(self.link, self.checked.parameters, self.watcher))
            return self._fly(self._pilot(), Session.fly)

    def serve(self, at_rest: Task) -> Summary:
        """It is armed already. `at_rest` is flown once a mission has ended in a hold."""

        def set_up() -> Standby:
            assert self.new_controller, "PX4's own controller needs no serving"
            return Standby(self._loop(), self.new_controller, at_rest)

        with self.link.at_each_sample(partial(offer_offboard, self.link)):
            standby = meanwhile(self.link, self.wall_clock, set_up)
        return self._fly(standby.loop, lambda session: session.serve(standby))

    def _fly(self, pilot: Pilot, begin: Callable[[Session], Alarm | None]) -> Summary:
        link, recorder, summary = self.link, pilot.recorder, None
        link.tap = recorder.log.tlog.frames.append
        try:
            with caught_signals() as stop_requests, real_time(self.wall_clock) as granted:
                if self.wall_clock:
                    recorder.event(f"running at {granted}")
                alarm = begin(Session(pilot, self.sequencer.context.vehicle.safety.action, stop_requests))
                if isinstance(pilot, Px4Offboard) and not alarm:  # PX4 has landed it
                    self._payload.give("after the landing", self.sequencer.context.plan.mission.end_actions)
                self._payload.finish()
            going_on = pilot.going_on_from() if isinstance(pilot, Px4Mission) else self._task.going_on_from()
            summary = self._summary(recorder, alarm, going_on)
            self._tell_where_to_go_on(recorder, summary.resume_from)
        finally:
            link.tap = link.on_poll = link.on_ack = None
            recorder.log.close(summary.as_json() if summary else None)
        if self.current_item:
            self.current_item.end_flight(is_done=summary.cause in (None, Cause.ACTION_FAILED) and summary.disarmed)
        return summary

    def _tell_where_to_go_on(self, recorder: Recorder, waypoint: int | None) -> None:
        if waypoint and waypoint > 1:
            in_metres = self.sequencer.context.plan.mission.in_metres
            recorder.event(
                f"to go on, fly the mission with --from {waypoint}" + f"; {SAME_PLACE}" * in_metres, aloud=True
            )

    def _recorder(self) -> Recorder:
        link, context = self.link, self.sequencer.context
        time_s, law = link.telemetry.imu_time_s, signals_of(self._controller)
        log = FlightLog(self.folder, time_s, self._configuration(), self.log_copy, law, self.spares_disk)
        recorder = Recorder(link, context.plan, context.origin_ned_m, log, self.watcher, self.truth, self.wall_clock)
        self._payload = FlightPayload(link, recorder, self.checked, context.origin_ned_m)
        return recorder

    def _configuration(self) -> dict[str, Any]:
        checked, context, tuning = self.checked, self.sequencer.context, self.tuning
        return self.configuration | {
            "autopilot": str(checked.identity),
            "gains": tuning and tuning.gains._asdict(),
            "features": tuning and tuning.features._asdict(),
            "delay_s": checked.delay_s,
            "px4_rate_p": checked.px4_rate_p,
            "route_filter_hz": route_filter_hz(bool(tuning and tuning.features.real_rotors)),
            "px4_parameters": {k: v for k, v in checked.parameters.items() if math.isfinite(v)},
            "origin_ned_m": context.origin_ned_m,
            "path_ned_m": [stage.leg.end_ned_m for stage in context.plan.aloft],
            "fence": context.plan.fence.as_json(),
        }

    def _fences(self) -> Fences:
        return Fences(self.sequencer.context.plan.fence, self.sequencer.context.origin_ned_m)

    def _pilot(self) -> Pilot:
        if self.tuning:
            return self._loop()
        link, context = self.link, self.sequencer.context
        bounds = Bounds(context.vehicle, self._fences(), link.telemetry)
        if needs_setpoints(context.plan):
            recorder = self._recorder()
            context.services = PayloadServices(self.folder, 0.0, self._payload)
            return Px4Offboard(link, self.sequencer, bounds, recorder)
        return Px4Mission(link, context.plan, bounds, self._recorder(), self._payload)

    def _loop(self) -> ControlLoop:
        link, checked, context, tuning = self.link, self.checked, self.sequencer.context, self.tuning
        assert tuning
        assert self._controller
        recorder, watchdogs = self._recorder(), Watchdogs(tuning, self._fences(), link.telemetry, checked.delay_s)
        controllers = BumplessTransfer(self._controller)
        context.services = FlightServices(
            link.telemetry, recorder, watchdogs, controllers, checked.delay_s, self.orders, self.current_item,
            self._payload,
        )  # fmt: skip
        path = TorquePath(checked.parameters, context.vehicle.swashplate.servo_angles_deg)
        smooth = LowPass(route_filter_hz(tuning.features.real_rotors)).update
        route = DirectRoute(link) if self.route is Route.DIRECT else RateRoute(link, path, smooth)
        scheduler = GainScheduler(link, controllers, recorder.log, tuning, checked.delay_s, self.schedule)
        is_checked = self.schedule is not None and not self.sequencer.task.starts_on_ground
        situation = Situation(
            Doubt.NONE if is_checked else Doubt.LAW,
            px4_steers=self.route is Route.RATE,
            px4_untuned=tuning.features.self_tuning or bool(context.vehicle.guessed_keys),
        )
        return ControlLoop(link, route, controllers, self.sequencer, watchdogs, recorder, scheduler, checked, situation)

    def _summary(self, recorder: Recorder, alarm: Alarm | None, going_on: int | None) -> Summary:
        alarms = [alarm] if alarm else [Alarm(Cause.CRASHED)] * recorder.crashed
        if recorder.touched_ground and not (alarm and alarm.cause is Cause.TOUCHED_GROUND):
            alarms.append(Alarm(Cause.TOUCHED_GROUND))
        if recorder.touchdown_m_s >= HARD_M_S and not recorder.crashed:
            alarms.append(Alarm(Cause.HARD_LANDING, f"{recorder.touchdown_m_s:.1f}"))
        alarms += filter(None, [self._payload.failure()])
        alarm, reason = alarms[0] if alarms else None, ". Also, ".join(each.reason for each in alarms)
        return Summary(
            outcome="crashed" if recorder.crashed else "aborted" if alarm else "completed",
            reason=reason,
            mission=self.configuration["mission"]["name"],
            controller=self.configuration["controller"],
            route=self.route,
            autopilot=str(self.checked.identity),
            scored_against="truth" if self.truth else "estimate",
            d_ave_m=recorder.score.d_ave_m,
            d_max_m=recorder.score.d_max_m,
            d_ave_estimate_m=recorder.estimated.d_ave_m,
            max_tilt_deg=math.degrees(recorder.max_tilt_rad),
            touchdown_m_s=recorder.touchdown_m_s,
            flight_s=recorder.flight_s,
            disarmed=not recorder.armed,
            servo_activity_1_s=recorder.servo_activity_1_s,
            loop_rate_hz=recorder.loop_rate_hz,
            samples=recorder.samples,
            missed_samples=recorder.missed_samples,
            step_us_p50=recorder.steps.percentile_us(50),
            step_us_p99=recorder.steps.percentile_us(99),
            tick_us_p50=recorder.ticks.percentile_us(50),
            tick_us_p99=recorder.ticks.percentile_us(99),
            delay_ms=self.checked.delay_s * 1000,
            log=str(self.folder / ULOG_NAME),
            rate_rms_deg_s=recorder.rate_error.rms_deg_s,
            max_distance_m=recorder.max_distance_m,
            handover_s=recorder.handover_s,
            error_rms_m=recorder.score.error_rms_m,
            cause=alarm and alarm.cause,
            curved=recorder.score.curved,
            late_s=self.sequencer.context.governor.late_s,
            armed_s=recorder.armed_s,
            end_distance_m=recorder.end_distance_m,
            actions_sent=self._payload.given or None,
            actions_failed=self._payload.failed if self._payload.given else None,
            resume_from=going_on if alarm else None,
        )
