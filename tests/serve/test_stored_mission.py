"""`serve onboard` and `fly onboard`, with PX4's own Mission mode between our turns."""

import math
from contextlib import nullcontext

import pytest
from crew import Point, attend
from support import Meddler, configured, unserved, visits

from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.launch import fly as launch
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.missions import MissionItem, upload
from coaxial_ctrl.mission.projection import unproject

pytestmark = pytest.mark.px4
CORNERS = [(20, 0), (20, 20), (0, 20), (-15, 20)]


def items_of(corners):
    """Item 0 is the take-off and item 1 a speed, so the first corner is item 2."""

    def at(command, north_m, east_m, altitude_m=4):
        place = unproject(configured().mission.start, north_m, east_m)
        radius_m = 0.5 if command == mav.MAV_CMD_NAV_WAYPOINT else 0
        return MissionItem(command, (0, radius_m, 0, math.nan), (*place[:2], altitude_m))

    waypoints = [at(mav.MAV_CMD_NAV_WAYPOINT, *corner) for corner in corners]
    speed = MissionItem(mav.MAV_CMD_DO_CHANGE_SPEED, (1, 4, -1, 0))
    return [at(mav.MAV_CMD_NAV_TAKEOFF, 0, 0), speed, *waypoints, at(mav.MAV_CMD_NAV_LAND, *corners[-1], 0)]


def uploading(crew, corners):
    """As a ground station does, over the shared link."""
    items, address = items_of(corners), (crew.opened.link.system, 1)
    crew.heard.clear()
    crew.say.mission_count_send(*address, len(items))
    while True:
        yield from crew.until(lambda: any(m.get_type().startswith("MISSION") for m in crew.heard), within_s=3)
        m = next(m for m in crew.heard if m.get_type().startswith("MISSION"))
        crew.heard.clear()
        if m.get_type() == "MISSION_ACK":
            assert m.type == mav.MAV_MISSION_ACCEPTED
            return
        command, params, place, *_ = items[m.seq]
        frame = mav.MAV_FRAME_GLOBAL_RELATIVE_ALT_INT if place else mav.MAV_FRAME_MISSION
        latitude_deg, longitude_deg, altitude_m = place or (0, 0, 0)
        where = round(latitude_deg * 1e7), round(longitude_deg * 1e7), altitude_m
        crew.say.mission_item_int_send(*address, m.seq, frame, command, m.seq == 0, 1, *params, *where)


def current_item(telemetry):
    return telemetry.latest[mav.MAVLINK_MSG_ID_MISSION_CURRENT].seq


def serve_onboard(px4, script):
    return attend(unserved(), Target(px4=px4), script, onboard=load_configuration)


def started(crew):
    yield from crew.told("no mission is stored")
    assert not crew.is_offered
    yield from uploading(crew, CORNERS)
    yield from crew.ready()
    yield from crew.arm(Mode.OFFBOARD)


def test_px4s_continue_goes_on_from_our_item_and_we_go_on_from_its(px4):
    def script(crew):
        yield from started(crew)
        yield from crew.until(lambda: crew.place_ned_m[1] > 6)
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(4)
        assert current_item(crew.telemetry) == 3
        yield from crew.select(Mode.MISSION)
        yield from crew.until(lambda: crew.place_ned_m[1] > 15 and crew.place_ned_m[0] < 14)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.flight_over()
        yield from crew.wait(2)
        assert current_item(crew.telemetry) == 0

    crew = serve_onboard(px4, script)
    assert visits(crew.track, CORNERS, within_m=2.5) == [1, 2, 3, 4]
    assert crew.flights[0].outcome == "completed"


def test_the_old_item_that_px4_reports_in_land_is_not_taken_for_a_choice(px4):
    def script(crew):
        yield from started(crew)
        yield from crew.until(lambda: crew.place_ned_m[1] > 6)
        for mode, for_s in (Mode.HOLD, 3), (Mode.LAND, 0.5), (Mode.HOLD, 3):
            yield from crew.select(mode)
            yield from crew.wait(for_s)
        assert current_item(crew.telemetry) == 3
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.until(lambda: crew.place_ned_m[1] > 15, within_s=15)

    assert visits(serve_onboard(px4, script).track, [(0, 0), *CORNERS]) == [1, 2]


def test_an_item_that_the_user_chooses_in_a_pause_is_flown_to(px4):
    def script(crew):
        yield from started(crew)
        yield from crew.until(lambda: crew.place_ned_m[0] > 6)
        crew.say.mission_set_current_send(crew.opened.link.system, 1, 4)
        yield from crew.wait(1.5)
        assert "leave Offboard to choose an item" in crew.texts
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(3)
        crew.say.mission_set_current_send(crew.opened.link.system, 1, 4)
        yield from crew.wait(1.5)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.flight_over()

    crew = serve_onboard(px4, script)
    assert visits(crew.track, CORNERS) == [3, 4]
    assert crew.flights[0].outcome == "completed"


def test_the_next_flight_begins_at_px4s_item_or_takes_up_a_new_mission(px4):
    def script(crew):
        yield from started(crew)
        yield from crew.until(lambda: crew.place_ned_m[1] > 6)
        yield from crew.land()
        yield from crew.told("ready: Offboard flies Onboard, from item 4")
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.flight_over()
        yield from crew.ready()
        yield from uploading(crew, [(-15, 12)])
        yield from crew.arm(Mode.OFFBOARD)  # before it can have heard of the upload
        yield from crew.flight_over()
        assert crew.telemetry.state().position_ned_m[:2] == pytest.approx((-15, 12), abs=0.4)

    crew = serve_onboard(px4, script)
    assert [flight.cause for flight in crew.flights] == ["mode_switched", None, None]
    assert crew.flights[1].max_distance_m < 40


def test_after_fly_onboard_is_paused_px4s_continue_goes_on_from_the_right_item(px4, monkeypatch):
    with open_target(configured(), Target(px4=px4)) as opened:
        link, track = opened.link, []
        link.pause(15)
        upload(link, items_of(CORNERS))
        meddler = Meddler(opened)

        def watch():
            track.append(Point(0, place_ned_m := opened.truth().position_ned_m, 0))
            if 6 < place_ned_m[1] < 6.1:
                meddler.switch_to(Mode.HOLD)

        meddler.each_poll = watch
        monkeypatch.setattr(launch, "open_target", lambda *_: nullcontext(opened))
        summary = launch.fly_onboard(load_configuration, Target(connect="the bench"), launch.Options())
        assert (summary.cause, current_item(link.telemetry)) == ("mode_switched", 3)
        meddler.switch_to(Mode.MISSION)
        assert link.wait(lambda: opened.truth().landed, 90), (link.telemetry.mode, track[-1], link.texts)
    assert visits(track, CORNERS, within_m=2.5) == [1, 2, 3, 4]
