"""The baseline: upload the same legs and let PX4's own controller fly them."""

import math
from collections import deque

from coaxial_base.errors import InputError, RefusedError
from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.flight.handover import taken_over
from coaxial_ctrl.flight.payload import FlightPayload
from coaxial_ctrl.flight.pilot import Pilot
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import read_origin
from coaxial_ctrl.link.missions import MissionItem, upload
from coaxial_ctrl.link.streams import set_rate
from coaxial_ctrl.mission.actions import Payload
from coaxial_ctrl.mission.payload import PayloadCommand, items_of
from coaxial_ctrl.mission.projection import unproject
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.cues import AT_ARMING, Cue
from coaxial_ctrl.planning.goals import FOR_ACTIONS_M
from coaxial_ctrl.planning.going_on import going_on_from
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.bounds_watch import Bounds
from coaxial_ctrl.signals import State

_LAST_ACTIONS_S = 1.0  # PX4 gives them once it has seen the landing, and disarms after two seconds
# Older plans have a place in the parameters that these do not use, and v1.18 refuses that.
_OF_FOUR = (
    *(Payload.IMAGE_START_CAPTURE, Payload.IMAGE_STOP_CAPTURE, Payload.VIDEO_START_CAPTURE, Payload.VIDEO_STOP_CAPTURE),
    *(Payload.DO_SET_CAM_TRIGG_DIST, Payload.SET_CAMERA_MODE),
)
_AT_HEIGHT_M = 0.1  # well under the error that PX4 has on a leg


class Px4Mission(Pilot):
    def __init__(self, link: Link, plan: Plan, bounds: Bounds, recorder: Recorder, payload: FlightPayload) -> None:
        super().__init__(link, Mode.MISSION, recorder)
        self._bounds, self._payload = bounds, payload
        self._cues: deque[tuple[int, Cue]] = deque()  # each with the item that follows it
        self._item = 0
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
        item = self._item = current.seq if current else 0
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
        self._note_actions(math.inf if self.finished else item)
        alarm = None if self.finished else taken_over(telemetry, self.mode)
        return [*alarms, alarm] if alarm else alarms

    def going_on_from(self) -> int | None:
        return going_on_from(self._plan, self._stages[self._item]) if self._item < len(self._stages) else None

    def leave(self) -> None:
        self._payload.stop_camera("on leaving the mission")  # PX4 would let a video run on

    def _note_actions(self, item: float) -> None:
        while self._cues and self._cues[0][0] <= item:
            _, cue = self._cues.popleft()
            self._payload.left_to_px4(cue.where, cue.actions)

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
            link.pause(_LAST_ACTIONS_S if self._plan.mission.end_actions else 0.0)
            link.disarm()
            return True
        return not (telemetry.armed or left)

    def _items(self) -> list[MissionItem]:
        if not (origin := read_origin(self.link)):
            raise RefusedError("PX4 needs a global origin to fly a mission, and took none. Wait for a GPS fix.")
        items: list[MissionItem] = []
        cues = deque(self._plan.cues)

        def add_actions(stage: int) -> None:
            while cues and cues[0].stage <= stage:
                items.extend(_item_for(command) for action in cues[0].actions for command in items_of(action))
                self._cues.append((len(items), cues.popleft()))

        add_actions(AT_ARMING)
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
            acts = index and cues and cues[0].stage == index  # a radius of 0 is NAV_ACC_RAD, which may be 10 m
            radius_m = goal.radius_m or (FOR_ACTIONS_M if acts else 0.0)
            items.append(MissionItem(command, (goal.hold_s, radius_m, 0, heading_deg), where))
            add_actions(index)
            self._stages += [index] * (len(items) - len(self._stages))
        end = mav.MAV_CMD_NAV_LOITER_UNLIM if self._plan.mission.finish == "hold" else mav.MAV_CMD_NAV_LAND
        altitude_m = where[2] if self._plan.mission.finish == "hold" else self._plan.ground_m
        items.append(MissionItem(end, (0, 0, 0, heading_deg), (*where[:2], altitude_m)))
        add_actions(len(self._plan.aloft))
        return items


def _item_for(item: PayloadCommand) -> MissionItem:
    first, second, third, fourth, fifth, sixth, seventh = item.params
    if item.command is Payload.SET_CAMERA_ZOOM:
        raise InputError("PX4 takes no zoom in a mission. Remove that action, or drop --controller px4.")
    if item.command is Payload.DO_SET_ROI_LOCATION:
        return MissionItem(item.command, (first, second, third, fourth), (fifth, sixth, seventh))
    if item.command is Payload.DO_SET_ACTUATOR and (abs(fifth) > 0 or abs(sixth) > 0):
        raise InputError("PX4's missions move only servos 1 to 4. Use one of those, or drop --controller px4.")
    if item.command in _OF_FOUR:
        fifth = sixth = seventh = 0.0
    elif item.command is Payload.DO_MOUNT_CONTROL:
        fifth = sixth = 0.0
    # These travel as integers, and v1.15 takes MAVLink's mark for NaN as a number: a servo's end stop.
    x, y = (round(value) if abs(value) < 2**31 - 1 else 0 for value in (fifth, sixth))
    return MissionItem(item.command, (first, second, third, fourth), more=(x, y, seventh))
