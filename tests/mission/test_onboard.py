"""Plans that MAVSDK uploads to real PX4: `fly onboard`, and PX4's own flight of the same file."""

import json
import math
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from support import Meddler, coaxial, configured
from test_qgc import LAT, LON, PUBLIC, item, needs_public, write_plan

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.angles import heading_rad, wrap_rad
from coaxial_ctrl.flight.handover import arm_in
from coaxial_ctrl.launch import fly as launch
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.streams import request_streams
from coaxial_ctrl.planning.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")

EMPTY_FENCE = {"circles": [], "polygons": [], "version": 2}


def upload_with_mavsdk(link, path):
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mission_raw import MissionRaw

    def upload():
        with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as client:
            client.add_any_connection(f"udpout://127.0.0.1:{18570 + link.system - 1}")
            missions = MissionRaw(client.first_autopilot(30.0))
            plan = missions.import_qgroundcontrol_mission(str(path))
            missions.upload_mission(plan.mission_items)
            if plan.geofence_items:
                missions.upload_geofence(plan.geofence_items)

    link.pause(6)
    with ThreadPoolExecutor(1) as pool:
        job = pool.submit(upload)
        link.wait(job.done, 600)
        job.result()


def fly_onboard(opened, monkeypatch):
    monkeypatch.setattr(launch, "open_target", lambda *_: nullcontext(opened))
    return launch.fly_onboard(load_configuration, Target(connect="the bench"), launch.Options())


def qgc_file(*items, radius_m):
    """With the keys that MAVSDK insists on."""
    circle = {"circle": {"center": [LAT, LON], "radius": radius_m}, "inclusion": True, "version": 1}
    extras = {
        "geoFence": {"circles": [circle], "polygons": [], "version": 2},
        "rallyPoints": {"points": [], "version": 2},
    }
    name = write_plan(*(entry | {"autoContinue": True} for entry in items), version=1, fileType="Plan", **extras)
    plan = json.loads(Path(name).read_text())
    plan["mission"]["version"] = 2
    Path(name).write_text(json.dumps(plan))
    return name


def test_onboard_needs_an_aircraft():
    assert "Add --connect" in coaxial("fly", "onboard", status=2).stderr


@pytest.mark.px4
@pytest.mark.parametrize("radius_m", [40, 15])
def test_an_uploaded_plan_flies_within_its_fence_and_shows_its_progress(px4, monkeypatch, radius_m):
    speed = item(178, frame=2, params=(1, 4, -1, 0))
    name = qgc_file(item(22, 0, 4), speed, item(16, 1, 4), item(16, 2, 6), item(21, 1.5, 0), radius_m=radius_m)
    with open_target(configured(name), Target(px4=px4)) as opened:
        upload_with_mavsdk(opened.link, name)
        if radius_m < 22:
            with pytest.raises(RefusedError, match="waypoint 3 is outside the fence's inclusion circle"):
                fly_onboard(opened, monkeypatch)
            return
        meddler = Meddler(opened)
        summary = fly_onboard(opened, monkeypatch)
        assert (summary.outcome, summary.mission) == ("completed", "Onboard")
        assert (summary.max_distance_m, opened.truth().position_ned_m[0]) == pytest.approx((22.2, 16.7), abs=0.3)
        told = [m.text for _, m in meddler.sent if m.get_type() == "STATUSTEXT" and "mission item" in m.text]
        assert told[-3:] == [f"flying to mission item {number}" for number in (3, 4, 5)]


def px4s_own_flight(opened):
    """North, east, altitude and heading, every tenth of a second."""
    link, rows = opened.link, []
    request_streams(link)
    link.pause(5)
    arm_in(link, Mode.MISSION, lambda: False)
    while link.telemetry.armed and len(rows) < 6000:
        link.pause(0.1)
        north_m, east_m, down_m = opened.truth().position_ned_m
        rows.append((north_m, east_m, -down_m, heading_rad(link.telemetry.state().attitude_q)))
        if len(rows) > 100 and link.telemetry.mode is Mode.HOLD:
            break
    return np.array(rows)


@needs_public
@pytest.mark.px4
@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    ["px4_mc_box_takeoff_land", "mavsdk_takeoff_camera_rtl", "mavsdk_speed_loiter_gimbal_video", "mavsdk_survey"],
)
def test_waypoints_order_and_headings_agree_with_px4s_own_flight(px4, name):
    # MAVSDK no longer reads the oldest kind of fence, which is empty here.
    Path("same.plan").write_text(
        json.dumps(
            json.loads((PUBLIC / f"{name}.plan").read_text())
            | {"geoFence": EMPTY_FENCE, "rallyPoints": {"points": [], "version": 2}}
        )
    )
    config = configured(PUBLIC / f"{name}.plan", law="px4", px4_MIS_TKO_LAND_REQ=0, px4_MIS_DIST_1WP=0)
    with open_target(config, Target(px4=px4)) as opened:
        upload_with_mavsdk(opened.link, "same.plan")
        theirs = px4s_own_flight(opened)
    at, yaw_rad, report = 0, None, []
    for stage in Plan(config.mission, config.vehicle).aloft[1:]:
        (north_m, east_m, down_m), yaw_rad = stage.leg.end_ned_m, stage.goal.nose.yaw_rad or yaw_rad
        near = np.flatnonzero(np.linalg.norm(theirs[at:, :3] - (north_m, east_m, -down_m), axis=1) < 2.5)
        assert near.size, (report, stage.goal, theirs[at::20].round(1))
        if math.dist(stage.leg.start_ned_m[:2], (north_m, east_m)) > 8:
            report.append((stage.goal.number, round(math.degrees(wrap_rad(theirs[at + near[0], 3] - yaw_rad)))))
        at += near[0]
    print(report)
    assert report and max(abs(off_deg) for _, off_deg in report) < 15
