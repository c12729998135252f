"""The baseline: upload the same legs and let PX4's own controller fly them."""

import math

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.missions import MissionItem, upload
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.mission.projection import unproject
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import Bounds
from coaxial_ctrl.signals import State

_AT_HEIGHT_M = 0.1  # well under the error that PX4 has on a leg


class Px4Mission(Pilot):
    def __init__(self, link: Link, plan: Plan, bounds: Bounds, recorder: Recorder) -> None:
        super().__init__(link, Mode.MISSION, recorder)
        self._bounds = bounds
        self._plan, self._origin_ned_m = plan, link.telemetry.state().position_ned_m
        self._stages: list[int] = []  # for each item
        self._climbed, self._deadline_s = False, math.inf

    def prepare(self) -> None:
        upload(self.link, self._items())
        set_rate(self.link, mav.MAVLINK_MSG_ID_MISSION_CURRENT, 20)
        set_rate(self.link, mav.MAVLINK_MSG_ID_ATTITUDE_TARGET, 50)
        self.link.pause(0.5)  # for the navigator to check it

    def start(self, state: State) -> None:
        self._deadline_s = state.time_s + self._plan.time_limit_s

    def tick(self) -> list[Alarm]:
        link, telemetry, recorder = self.link, self.link.telemetry, self.recorder
        telemetry.adopt_estimator_frame()  # after a reset, PX4 flies to where its new estimate says
        state = telemetry.state()
        current = telemetry.latest.get(mav.MAVLINK_MSG_ID_MISSION_CURRENT)
        item = current.seq if current else 0
        stage = self._stages[item] if item < len(self._stages) else None
        activity = self._activity(state, stage)
        if target := telemetry.latest.get(mav.MAVLINK_MSG_ID_ATTITUDE_TARGET):
            setpoint_rad_s = target.body_roll_rate, target.body_pitch_rate, target.body_yaw_rate
            recorder.rate_error.update(state.time_s, setpoint_rad_s, state.rates_body_rad_s, not telemetry.on_ground)
        alarms = []
        if recorder.sample(state, activity, stage if activity is Activity.LEG else None):
            recorder.show(state, item / len(self._stages))
            link.ask_status()
            alarms = self._bounds.alarms(state)
        if recorder.crashed or state.time_s > self._deadline_s:
            return [*alarms, Alarm(Cause.PX4_UNFINISHED)]
        self.finished = activity is Activity.LANDING and self._has_ended()
        alarm = None if self.finished else taken_over(telemetry, self.mode)
        return [*alarms, alarm] if alarm else alarms

    def _activity(self, state: State, stage: int | None) -> Activity:
        """PX4 sets off before the take-off's top. The rest of that climb is no tracking error."""
        top_m = self._origin_ned_m[2] + self._plan.stages[0].leg.end_ned_m[2]
        self._climbed = stage != 0 and (self._climbed or stage != 1 or state.position_ned_m[2] < top_m + _AT_HEIGHT_M)
        return Activity.LANDING if stage is None else Activity.LEG if self._climbed else Activity.TAKEOFF

    def _has_ended(self) -> bool:
        link, telemetry = self.link, self.link.telemetry
        if self._plan.mission.finish == "hold":
            return True
        left = telemetry.mode is not Mode.MISSION  # as it does by itself once it has landed
        if link.wait(lambda: telemetry.on_ground, 0.5 if left else 0.0):
            link.disarm()
            return True
        return not (telemetry.armed or left)

    def _items(self) -> list[MissionItem]:
        if not (origin := read_origin(self.link)):
            raise RefusedError("PX4 needs a global origin to fly a mission, and took none. Wait for a GPS fix.")
        items: list[MissionItem] = []
        speed_m_s = heading_deg = math.nan
        for index, stage in enumerate(self._plan.aloft):
            goal = stage.goal
            assert goal, "only a landing has none"
            north_m, east_m, down_m = stage.leg.end_ned_m
            place = unproject(origin, north_m + self._origin_ned_m[0], east_m + self._origin_ned_m[1])
            where = place.latitude_deg, place.longitude_deg, -down_m
            asked_m_s = goal.limits.speed_m_s
            if index and asked_m_s != speed_m_s:
                speed_m_s = asked_m_s
                items.append(MissionItem(mav.MAV_CMD_DO_CHANGE_SPEED, (1, speed_m_s, -1, 0)))
            heading_deg = heading_deg if goal.nose.yaw_rad is None else math.degrees(goal.nose.yaw_rad)
            command = mav.MAV_CMD_NAV_WAYPOINT if index else mav.MAV_CMD_NAV_TAKEOFF
            items.append(MissionItem(command, (goal.hold_s, goal.radius_m, 0, heading_deg), where))
            self._stages += [index] * (len(items) - len(self._stages))
        end = mav.MAV_CMD_NAV_LOITER_UNLIM if self._plan.mission.finish == "hold" else mav.MAV_CMD_NAV_LAND
        altitude_m = where[2] if self._plan.mission.finish == "hold" else self._plan.ground_m
        return [*items, MissionItem(end, (0, 0, 0, heading_deg), (*where[:2], altitude_m))]
