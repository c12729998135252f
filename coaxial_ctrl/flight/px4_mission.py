"""The baseline: upload the same legs and let PX4's own controller fly them."""

import math

from coaxial_base.errors import RefusedError
from coaxial_base.wire import Mode, mav
from coaxial_ctrl.flight.handover import SILENCE_S, arm_in, follow, hand_over, no_samples, taken_over
from coaxial_ctrl.flight.recorder import Recorder
from coaxial_ctrl.flight.watchdogs import Alarm, Watchdogs
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.missions import MissionItem, upload
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.mission.phase import Phase
from coaxial_ctrl.mission.plan import Plan
from coaxial_ctrl.mission.projection import unproject

_AT_HEIGHT_M = 0.1


class Px4Mission:
    def __init__(
        self, link: Link, plan: Plan, watchdogs: Watchdogs, recorder: Recorder, stop_requests: list[str]
    ) -> None:
        self._link, self._plan, self._watchdogs, self._recorder = link, plan, watchdogs, recorder
        self._stop_requests = stop_requests
        self._origin_ned_m = link.telemetry.state().position_ned_m
        self._stages: list[int] = []  # for each item

    def fly(self, on_alarm: Mode) -> Alarm | None:
        link = self._link
        upload(link, self._items())
        set_rate(link, mav.MAVLINK_MSG_ID_MISSION_CURRENT, 20)
        set_rate(link, mav.MAVLINK_MSG_ID_ATTITUDE_TARGET, 50)
        link.pause(1.0)  # for the navigator to check it
        arm_in(link, Mode.MISSION, lambda: self._stop_requests)
        self._recorder.event("armed")
        alarm = self._watch()
        gave_up = bool(alarm) and link.telemetry.mode is Mode.MISSION
        if alarm:
            self._recorder.handed_over()
            hand_over(link, Mode.MISSION, Mode.LAND if alarm.must_land else on_alarm)
            self._recorder.event(alarm.reason, warning=True)
        requests = len(self._stop_requests)
        follow(link, self._recorder, lambda: len(self._stop_requests) > requests, gave_up)
        return alarm

    def _items(self) -> list[MissionItem]:
        if not (origin := read_origin(self._link)):
            raise RefusedError("PX4 needs a global origin to fly a mission, and took none. Wait for a GPS fix.")
        items: list[MissionItem] = []
        speed_m_s = heading_deg = math.nan
        for index, stage in enumerate(self._plan.aloft):
            goal = stage.goal
            assert goal, "only a landing has none"
            north_m, east_m, down_m = stage.leg.end_ned_m
            place = unproject(origin, north_m + self._origin_ned_m[0], east_m + self._origin_ned_m[1])
            where = place.latitude_deg, place.longitude_deg, -down_m
            wanted_m_s = goal.limits.speed_m_s
            if index and wanted_m_s != speed_m_s:
                speed_m_s = wanted_m_s
                items.append(MissionItem(mav.MAV_CMD_DO_CHANGE_SPEED, (1, speed_m_s, -1, 0)))
            heading_deg = heading_deg if goal.nose.yaw_rad is None else math.degrees(goal.nose.yaw_rad)
            command = mav.MAV_CMD_NAV_WAYPOINT if index else mav.MAV_CMD_NAV_TAKEOFF
            items.append(MissionItem(command, (goal.hold_s, goal.radius_m, 0, heading_deg), where))
            self._stages += [index] * (len(items) - len(self._stages))
        end = mav.MAV_CMD_NAV_LOITER_UNLIM if self._plan.mission.finish == "hold" else mav.MAV_CMD_NAV_LAND
        altitude_m = where[2] if self._plan.mission.finish == "hold" else self._plan.ground_m
        return [*items, MissionItem(end, (0, 0, 0, heading_deg), (*where[:2], altitude_m))]

    def _watch(self) -> Alarm | None:
        link, telemetry, recorder = self._link, self._link.telemetry, self._recorder
        deadline_s = telemetry.imu_time_s + 60 + 3 * self._plan.duration_s
        top_m = self._origin_ned_m[2] + self._plan.stages[0].leg.end_ned_m[2]
        climbed, phase = False, Phase.TAKEOFF
        while telemetry.armed:
            if not link.next_sample(telemetry.imu_samples, SILENCE_S):
                return no_samples(telemetry)
            telemetry.adopt_estimator_frame()  # after a reset, PX4 flies to where its new estimate says
            state = telemetry.state()
            current = telemetry.latest.get(mav.MAVLINK_MSG_ID_MISSION_CURRENT)
            item = current.seq if current else 0
            stage = self._stages[item] if item < len(self._stages) else None
            # PX4 sets off before the take-off's top. The rest of that climb is no tracking error.
            climbed = climbed or stage != 1 or state.position_ned_m[2] < top_m + _AT_HEIGHT_M
            climbed = climbed and stage != 0
            phase = Phase.LANDING if stage is None else Phase.LEG if climbed else Phase.TAKEOFF
            if wanted := telemetry.latest.get(mav.MAVLINK_MSG_ID_ATTITUDE_TARGET):
                wanted_rad_s = wanted.body_roll_rate, wanted.body_pitch_rate, wanted.body_yaw_rate
                recorder.rate_error.update(state.time_s, wanted_rad_s, state.rates_body_rad_s, not telemetry.on_ground)
            if recorder.sample(state, phase, stage if phase is Phase.LEG else None):
                recorder.show(state, item / len(self._stages))
                link.ask_status()
                if alarm := self._watchdogs.limits(state, telemetry.battery):
                    return alarm
            if stage is None and self._plan.mission.finish == "hold":
                return None
            if self._stop_requests:
                return Alarm(f"stopped by {self._stop_requests[0]}")
            if recorder.crashed or state.time_s > deadline_s:
                return Alarm("PX4 did not finish the mission; give it the gains that `coaxial autotune` learns")
            left = telemetry.mode is not Mode.MISSION  # as it does by itself once it has landed
            if stage is None and link.wait(lambda: telemetry.on_ground, 0.5 if left else 0.0):
                link.disarm()
                return None
            if left:
                return taken_over(telemetry)
        return None if phase is Phase.LANDING else taken_over(telemetry)
