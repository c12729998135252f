"""One flight from end to end, on a link that has passed preflight."""

import math
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from coaxial_base.platforms import Route
from coaxial_base.realtime import caught_signals, real_time
from coaxial_base.units import Truth, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_base.wire import Mode
from coaxial_ctrl.control.filters import BodyFilter, route_filter_hz
from coaxial_ctrl.control.relay import Relay, Tuning
from coaxial_ctrl.flight.aftercare import idle_afterwards, without_take_over
from coaxial_ctrl.flight.checks import Preflight
from coaxial_ctrl.flight.log import ULOG_NAME, FlightLog
from coaxial_ctrl.flight.loop import Loop, Program
from coaxial_ctrl.flight.px4_mission import Px4Mission
from coaxial_ctrl.flight.px4_offboard import Px4Offboard, needs_setpoints
from coaxial_ctrl.flight.recorder import Recorder, Watcher
from coaxial_ctrl.flight.summary import Summary
from coaxial_ctrl.flight.watchdogs import Alarm, Watchdogs
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import DirectRoute, RateRoute
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.mission.arrivals import Arrivals
from coaxial_ctrl.mission.guidance import Guidance
from coaxial_ctrl.mission.plan import Plan
from coaxial_ctrl.signals import Law

_CRASHED = "it hit the ground before any watchdog acted; `coaxial report` shows what came close"


@dataclass
class Flight:
    link: Link
    checked: Preflight
    vehicle: Vehicle
    law: Law
    route: Route
    plan: Plan
    origin_ned_m: Vec3
    program: Program
    folder: Path
    configuration: dict[str, Any]  # for the log and the summary
    watcher: Watcher
    truth: Callable[[], Truth] | None = None
    wall_clock: bool = True
    first: Tuning | None = None  # takes off in place of `law`
    own_law: Relay | None = None
    sticks_fly: bool = False
    on_waypoint: Callable[[int], None] | None = None  # told the number of the one being flown to

    @property
    def _route_filter_hz(self) -> Vec3:
        return route_filter_hz(bool(self.vehicle.disc or self.first))

    def run(self) -> Summary:
        with ExitStack() as stack:
            if self.route is Route.DIRECT:
                stack.enter_context(idle_afterwards(self.link, guarded=self.wall_clock))
            if self.sticks_fly:
                stack.enter_context(without_take_over(self.link, self.checked.parameters, self.watcher))
            return self._run()

    def _run(self) -> Summary:
        link, checked = self.link, self.checked
        configuration = self.configuration | {
            "autopilot": str(checked.identity),
            "gains": checked.gains and checked.gains._asdict(),
            "delay_s": checked.delay_s,
            "px4_rate_p": checked.px4_rate_p,
            "route_filter_hz": self._route_filter_hz,
            "px4_parameters": {k: v for k, v in checked.parameters.items() if math.isfinite(v)},
            "origin_ned_m": self.origin_ned_m,
            "path_ned_m": [stage.leg.end_ned_m for stage in self.plan.aloft],
        }
        configuration |= self.first.as_json() | {"controller": "autotune"} if self.first else {}
        log, summary = FlightLog(self.folder, link.telemetry.imu_time_s, configuration), None
        link.tap = log.frame
        try:
            recorder = Recorder(link, self.plan, self.origin_ned_m, log, self.watcher, self.truth, self.wall_clock)
            with caught_signals() as stop_requests, real_time(self.wall_clock) as granted:
                if self.wall_clock:
                    recorder.event(f"running at {granted}")
                action = Mode.HOLD if self.vehicle.safety.action == "hold" else Mode.LAND
                alarm = self.pilot(recorder, stop_requests).fly(action)
            summary = self._summary(recorder, alarm)
        finally:
            link.tap = None
            log.close(summary.as_json() if summary else None)
        return summary

    def pilot(self, recorder: Recorder, stop_requests: list[str]) -> Loop | Px4Mission | Px4Offboard:
        link, checked, gains = self.link, self.checked, self.checked.gains
        lag_s = 1 / min(gains.k0) if gains and not self.vehicle.control.feed_forward else 0.0
        watchdogs = Watchdogs(
            self.vehicle, self.plan.fence, self.origin_ned_m, lag_s, checked.parameters.get("EKF2_GPS_CTRL") != 0
        )
        if gains is None and needs_setpoints(self.plan):
            return Px4Offboard(
                link, Guidance(self.plan, self.vehicle, self.origin_ned_m), watchdogs, recorder, stop_requests
            )
        if gains is None:
            return Px4Mission(link, self.plan, watchdogs, recorder, stop_requests)
        path = TorquePath(checked.parameters, self.vehicle.swashplate.servo_angles_deg)
        smooth = BodyFilter(self._route_filter_hz).update
        return Loop(
            link,
            DirectRoute(link) if self.route is Route.DIRECT else RateRoute(link, path, smooth),
            self.own_law or Relay(self.first or Tuning(self.vehicle, self.law, gains), checked.delay_s),
            self.program,
            watchdogs,
            recorder,
            checked.parameters["COM_OF_LOSS_T"],
            stop_requests,
            Arrivals(self.plan, self.origin_ned_m, lag_s) if type(self.program) is Guidance else None,
            self.on_waypoint,
        )

    def _summary(self, recorder: Recorder, alarm: Alarm | None) -> Summary:
        return Summary(
            outcome="crashed" if recorder.crashed else "aborted" if alarm else "completed",
            reason=alarm.reason if alarm else _CRASHED * recorder.crashed,
            mission=self.plan.mission.name,
            controller="autotune" if self.first else self.configuration["controller"],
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
        )
