"""QGroundControl's files."""

import json
import math
import os
import re
from pathlib import Path

import pytest
from support import ROOT, coaxial, coaxial_json, configured

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import open_target
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.safety.preflight import preflight

LAT, LON, STEP = -33.9, 151.2, 0.0001
PUBLIC = Path(os.environ.get("COAXIAL_QGC_PLANS", ROOT.parent / "shared" / "qgc-missions"))
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="set COAXIAL_QGC_PLANS to the folder of public plans")


def item(command, north=None, altitude=0, *, frame=3, params=(0, 0, 0, None)):
    place = [0, 0] if north is None else [LAT + north * STEP, LON]
    return {"type": "SimpleItem", "command": command, "frame": frame, "params": [*params, *place, altitude]}


def write_plan(*items, home=(LAT, LON, 100), **keys):
    items = [entry | {"doJumpId": number} for number, entry in enumerate(items, 1)]
    Path("a.plan").write_text(json.dumps({"mission": {"items": items, "plannedHomePosition": home}, **keys}))
    return "a.plan"


def plan(*items, **keys):
    return load_configuration(write_plan(*items, **keys)).mission


def path(mission):
    return [(round(((w.latitude_deg or LAT) - LAT) / STEP), w.altitude_m) for w in mission.waypoints]


def waypoint_list(*rows):
    lines = ["\t".join(map(str, (n, 0, *row, 1))) for n, row in enumerate(rows)]
    Path("a.waypoints").write_bytes("\r\n".join(["QGC WPL 110", *lines, ""]).encode("utf-8-sig"))
    return load_configuration("a.waypoints").mission


def test_every_flown_command():
    mission = plan(
        item(22, None, 8),
        item(16, 1, 10, params=(2, 0, 0, 90)),
        item(178, 7, 7, frame=2, params=(1, 4, -1, 0)),
        item(19, 2, 10, params=(30, 0, 5, 1)),
        item(115, frame=2, params=(45, 0, -1, 1)),
        item(16, None, 12),
        item(21, 3, 0),
    )
    assert (mission.takeoff_altitude_m, mission.finish) == (8, "land")
    assert path(mission) == [(1, 10), (2, 10), (2, 12), (3, 12)]
    keys = [(w.hold_s, w.yaw_deg, w.speed_m_s) for w in mission.waypoints]
    assert keys == [(2, 90, None), (30, None, 4), (0, 315, 4), (0, 315, 4)]  # from north, along its leg


def test_endings():
    assert [plan(item(16, 1, 5), item(command)).finish for command in (20, 21, 17)] == ["return", "land", "hold"]


def test_a_bounded_jump_is_unrolled():
    mission = plan(
        item(22, 0, 5), item(16, 1, 5), item(16, 2, 5), item(177, frame=2, params=(2, 2, 0, 0)), item(16, 3, 5)
    )
    assert [north for north, _ in path(mission)] == [0, 1, 2, 1, 2, 1, 2, 3]


def test_altitude_above_sea_level_counts_from_home():
    assert path(plan(item(16, 1, 112, frame=0), item(16, 2, 12))) == [(1, 12), (2, 12)]


def test_a_null_home_altitude_matters_only_above_sea_level():
    assert plan(item(16, 1, 5), home=(LAT, LON, None)).home.latitude_deg == LAT
    with pytest.raises(InputError, match="home has no altitude"):
        plan(item(16, 1, 105, frame=0), home=(LAT, LON, None))


def test_the_older_item_layouts():
    new = item(16, 1, 5, params=(3, 0, 0, 10))
    older = new | {"params": new["params"][:4], "coordinate": new["params"][4:]}
    oldest = {k: v for k, v in older.items() if k != "params"} | {f"param{i + 1}": new["params"][i] for i in range(4)}
    assert plan(older) == plan(oldest) == plan(new)


def test_payload_commands_that_px4_lacks_give_one_warning():
    with pytest.warns(FileWarning, match="skipped 2 .* DO_SET_SERVO, DO_SET_RELAY. .* use DO_SET_ACTUATOR") as caught:
        mission = plan(item(16, 1, 5), item(183, params=(1, 1900, 0, 0)), item(181), item(16, 2, 5))
    assert (path(mission), mission.waypoints[0].actions, len(caught)) == ([(1, 5), (2, 5)], (), 1)


def test_fences():
    corners = [[LAT, LON], [LAT + 1, LON], [LAT, LON + 1]]
    circles = [{"circle": {"center": [LAT, LON], "radius": 50}, "inclusion": False}]
    fence = plan(
        item(16, 1, 5), geoFence={"circles": circles, "polygons": [{"polygon": corners, "inclusion": True}]}
    ).fence
    assert (fence.keep_out[0].radius_m, len(fence.keep_in[0].polygon)) == (50, 3)
    assert plan(item(16, 1, 5), geoFence={"polygon": corners, "version": 1}).fence.keep_in == fence.keep_in


@pytest.mark.parametrize(
    ("second", "message"),
    [
        (item(84, 1, 5), r"item 2 \(NAV_VTOL_TAKEOFF\): a VTOL item"),
        (item(16, 1, 5, frame=10), r"item 2 \(NAV_WAYPOINT\): its altitude is above terrain"),
        (item(16, 1, 5, frame=1), "item 2 .* frame 1 cannot be flown"),
        (item(16, 1, 0.2), "item 2.* at least 0.5"),
        (item(16, 1, None), "item 2 .* its altitude is blank"),
        (item(16, 1, None, frame=0) | {"AltitudeMode": 3, "Altitude": 25}, "item 2 .* 25 m above terrain whose height"),
        (item(16, 1, 0, frame=0) | {"AltitudeMode": 3, "Altitude": 25, "AMSLAltAboveTerrain": 0}, "above terrain"),
        (item(16, 1, 25) | {"AltitudeMode": 4, "Altitude": 25}, "above terrain"),
        (item(16, 1, 5) | {"AltitudeMode": 1, "Altitude": 25}, "its Altitude is 25 m, but its last parameter is 5"),
        (item(16) | {"params": [0, 0, 0, 0, LAT, None, 5]}, "half of a position"),
        (item(195, 1, 5, frame=10), r"item 2 \(DO_SET_ROI_LOCATION\): its altitude is above terrain"),
        (item(178, params=(1, 2, -1, 1)), "no plain speed"),
        (item(115, params=(None, 0, 0, 0)), "no angle"),
        (item(115, params=(90, 0, 1, 1)), "a heading that the file does not give"),
        (item(4501, 1, 5), "no waypoint follows it"),
        (item(5001, 1), "a fence as Mission Planner saves it"),
        (item(179), r"item 2 \(DO_SET_HOME\): it moves home"),
        (item(21, params=(0, 2, 0, None)), "precision landing"),
        (item(93, params=(-1, 12, 0, 0)), "time of day"),
        (item(201, params=(4, 0, 0, 0)), "moving target"),
        (item(177, params=(1, -1, 0, 0)), r"item 2 \(DO_JUMP\): an endless jump"),
        (item(177, params=(9, 1, 0, 0)), "item 2 .* not there"),
        (item(177, params=(1, 1e9, 0, 0)), "over 50,000 waypoints"),
        (item(18, 1, 5), r"item 2 \(NAV_LOITER_TURNS\): it needs a radius"),
        ({"type": "ComplexItem", "complexItemType": "StructureScan"}, "item 2: a structure scan"),
        ({"type": "SimpleItem", "params": [0] * 7}, "not a whole plan"),
        (item(16, 1, "5,5"), "item 2: '5,5' has a decimal comma"),
    ],
)
def test_what_would_change_the_path_is_refused(second, message):
    with pytest.raises(InputError, match=message):
        plan(item(16, 0, 5), second)


def test_only_a_take_off_flies_on_after_a_landing():
    with pytest.raises(InputError, match=r"item 3 .* comes after NAV_LAND"):
        plan(item(16, 0, 5), item(21), item(16, 1, 5))
    mission = plan(item(22, None, 5), item(21, 2, 1), item(22, 2, 8), item(21, 0, 0))
    assert path(mission) == [(2, 5), (2, 8), (2, 8), (0, 8)]
    assert ([w.touch_down_m for w in mission.waypoints], mission.landing_altitude_m) == ([1, None, None, None], 0)


def test_below_home_only_after_a_climb():
    mission = plan(item(22, None, 10), item(16, 1, -5), item(21, 1, -15))
    assert (path(mission)[0], mission.landing_altitude_m) == ((1, -5), -15)
    with pytest.raises(InputError, match=r"item 1 .* 3 m below home"):
        plan(item(16, 1, -3))


def test_an_unset_home_row_gives_no_height():
    with pytest.raises(InputError, match="it is unset"):
        waypoint_list((0, 16, 0, 0, 0, 0, 0, 0, 0), (0, 22, 0, 0, 0, 0, LAT, LON, 410))


def test_a_turn_holds_from_the_next_leg_over_a_planners_zeros():
    unset = {"params": (0, 0, 0, 0)}
    mission = plan(item(16, 1, 5, **unset), item(115, params=(90, 0, 1, 0)), item(16, 2, 5, **unset))
    assert [w.yaw_deg for w in mission.waypoints] == [0, 90]


def turn(angle_deg, sense=0, relative=0):
    return item(115, frame=2, params=(angle_deg, 0, sense, relative))


def wait(duration_s):
    return item(93, frame=2, params=(duration_s, -1, -1, -1))


@pytest.mark.parametrize(
    ("items", "turns"),
    [
        ([turn(90), wait(4), turn(180), wait(3), item(21)], [(90, 4), (180, 3)]),
        ([turn(90), turn(180), item(20)], [(90, 0), (180, 0)]),
        ([turn(90)], [(90, 0)]),
        ([turn(360, -1, relative=1), item(21)], [(240, 0), (120, 0), (0, 0)]),
    ],
)
def test_a_turn_with_no_leg_after_it_is_made_on_the_spot(items, turns):
    mission = plan(item(16, 1, 5), *items)
    assert [(w.yaw_deg, w.hold_s) for w in mission.waypoints] == [(None, 0), *turns]
    assert set(path(mission)) == {(1, 5)}


def test_a_wait_after_a_second_take_off_comes_after_it():
    mission = plan(item(16, 1, 5), item(21), item(22, None, 5), wait(4), item(21))
    assert [(w.hold_s, w.touch_down_m) for w in mission.waypoints] == [(0, 0), (4, None)]
    with pytest.raises(InputError, match=r"item 2 .* autocontinue is off"):
        plan(item(16, 1, 5), item(21) | {"autoContinue": False}, item(22, None, 5))


@pytest.mark.parametrize(
    ("items", "words"),
    [
        ([item(16, 2, 0)], "an altitude of 0"),
        ([turn(90, -1), item(16, 2, 5)], "a turn's direction"),
        ([item(178, params=(3, 0.5, -1, 0)), item(21)], "a descent speed in the landing"),
        ([item(178, params=(1, 0, -1, 0))], "a speed of 0"),
        ([item(17), item(20)], "NAV_RETURN_TO_LAUNCH after NAV_LOITER_UNLIM"),
        ([item(20), item(2501)], "VIDEO_STOP_CAPTURE after NAV_RETURN_TO_LAUNCH"),
        ([wait(1) | {"autoContinue": False}, item(21)], "autocontinue is off at NAV_DELAY"),
    ],
)
def test_what_is_not_flown_is_named(items, words):
    with pytest.warns(FileWarning, match=f"ignored .*{words}"):
        plan(item(16, 1, 5), *items)


@pytest.mark.parametrize("above_the_sea", [item(16, 2, 430, frame=0), item(21, 2, 410, frame=0)])
def test_a_home_at_zero_is_unset(above_the_sea):
    assert plan(item(16, 1, 5), home=(LAT, LON, 0)).ground_amsl_m is None
    with pytest.raises(InputError, match=r"item 2 .* it is unset, or 0. Give the planned home"):
        plan(item(16, 1, 5), above_the_sea, home=(LAT, LON, 0))


def test_a_height_above_known_terrain_counts_from_home():
    mission = plan(item(16, 1, 130, frame=0) | {"AltitudeMode": 3, "Altitude": 20, "AMSLAltAboveTerrain": 130})
    assert (path(mission), mission.ground_amsl_m) == ([(1, 30)], 100)


@pytest.mark.parametrize(("ground_m", "words"), [(100, None), (70, "(29|30|31) m lower"), (112, "1[123] m higher")])
def test_preflight_compares_the_ground_with_the_plans(target, ground_m, words):
    config = configured(write_plan(item(16, 1, 105, frame=0)), home={"altitude_amsl_m": ground_m})
    with open_target(config, target) as opened:
        checks = preflight(opened.link, config.vehicle, config.mission, config.law, config.route).checks
    (ground,) = (check for check in checks if check.name == "ground")
    assert ground.level == ("warning" if words else "ok")
    assert re.search(words or "from 100 m", ground.detail)


def test_each_leg_keeps_its_own_descent_speed():
    slow, fast = (item(178, frame=2, params=(3, speed_m_s, -1, 0)) for speed_m_s in (0.5, 3))
    config = load_configuration(write_plan(item(22, None, 30), slow, item(16, None, 20), fast, item(16, None, 10)))
    assert [stage.leg.speed_m_s for stage in Plan(config.mission, config.vehicle).aloft[1:]] == [0.5, 3]


def test_regions_of_interest_orbits_and_splines():
    offset = item(196, frame=2, altitude=90)
    turns, orbit = item(18, 5, 5, params=(2, 0, -8, 0)), item(34, 9, 5, params=(6, 3, 3, math.pi))
    rows = (
        item(195, 7),
        item(16, 1, 5),
        offset,
        item(16, 2, 5),
        item(197),
        item(82, 3, 5),
        turns,
        orbit,
        item(31, 9, 20),
    )
    looking, sideways, spline, turns, orbit, climb = (mission := plan(*rows)).waypoints
    assert (looking.look_at.latitude_deg, sideways.yaw_deg) == pytest.approx((LAT + 7 * STEP, 90))
    assert (spline.spline, spline.yaw_deg, spline.look_at, mission.nose) == (True, None, None, "path")
    assert (*turns.circle.model_dump().values(), turns.nose) == (8, 2, "counterclockwise", "centre")
    assert (*orbit.circle.model_dump().values(), orbit.nose, orbit.speed_m_s) == (6, 0.5, "clockwise", "path", 3)
    assert climb.altitude_m == 20


def test_an_item_that_waits_for_an_operator_is_refused():
    with pytest.raises(InputError, match=r"item 1 .* autocontinue is off"):
        plan(item(16, 1, 5) | {"autoContinue": False}, item(16, 2, 5))


@pytest.mark.parametrize(("north", "altitude_m"), [(18, 30), (0.45, 5)])
def test_a_return_climbs_first(north, altitude_m):
    facts = coaxial_json("check", write_plan(item(16, north, 2), item(20)))
    assert (facts["extent_m"]["north"], facts["altitude_range_m"][1]) == pytest.approx(
        (11.12 * north, altitude_m), abs=0.1
    )


# All that PX4 v1.15 to v1.18 take in a mission, from mavlink_mission.cpp and FeasibilityChecker.cpp.
_PX4_COMMANDS = [16, 17, 19, 20, 21, 22, 31, 80, 84, 85, 93, 112, 114, 177, 178, 179, 187, 189, *range(195, 198)]
_PX4_COMMANDS += [200, 201, *range(203, 207), 211, 212, 214, 260, 400, *range(530, 533), 534, 1000, 1001]
_PX4_COMMANDS += [2000, 2001, 2003, 2500, 2501, 3000, 4501, 42600]


@pytest.mark.parametrize("command", _PX4_COMMANDS)
def test_no_command_of_px4_is_dropped_in_silence(command, recwarn):
    around = item(195, 7), item(16, 1, 5), item(16, 2, 5)
    tested = item(command, 3, 7, params=(1, 1, 0, None))
    try:
        mission = plan(*around[:2], tested, *around[2 : 3 - (command in (17, 20, 21))])
    except InputError as error:
        assert "item 3 (" in str(error)
    else:
        assert recwarn or mission != plan(*around)


def test_row_zero_is_home_only_when_it_looks_like_it():
    first, second = (3, 22, 0, 0, 0, "nan", LAT + STEP, LON, 5), (0, 16, 0, 0, 0, "nan", LAT + 2 * STEP, LON, 107)
    with_home = waypoint_list((0, 16, 0, 0, 0, 0, LAT, LON, 100), first, second)
    assert (path(with_home), with_home.home.altitude_amsl_m) == ([(1, 5), (2, 7)], 100)
    assert path(waypoint_list(first)) == [(1, 5)]
    relative = (3, 16, 0, 0, 0, 0, LAT, LON, 410)
    assert path(waypoint_list(relative, (2, 178, 1, 4, -1, 0, 0, 0, 0), first)) == [(1, 5)]
    assert path(waypoint_list(relative, (3, 16, *first[2:]))) == [(0, 410), (1, 5)]
    with pytest.raises(InputError, match="home has no altitude"):
        waypoint_list(relative, first, second)


def test_a_bad_row_is_named():
    with pytest.raises(InputError, match=r"a\.waypoints:2: has 6 columns"):
        waypoint_list((3, 16, 0))


@pytest.mark.slow
def test_converting_to_yaml_loses_nothing():
    circles = [{"circle": {"center": [LAT, LON], "radius": 90}, "inclusion": True}]
    name = write_plan(item(22, None, 8), item(16, 1, 10, params=(2, 1, 0, 90)), item(20), geoFence={"circles": circles})
    coaxial("check", name, "--to-yaml", "a.yaml")
    assert load_configuration("a.yaml").mission == load_configuration(name).mission
    assert coaxial("check", name, "--to-yaml").stdout == Path("a.yaml").read_text()
    assert "exists already" in coaxial("check", name, "--to-yaml", "a.yaml", status=2).stderr


def test_a_plan_from_the_other_side_of_the_earth_flies(target):
    name = write_plan(item(22, 0, 4), item(16, 1, 4), item(21, 1, 0))
    flight = coaxial_json("fly", name, *(["--px4", target.px4] if target.px4 else []))
    assert flight["outcome"] == "completed"
    assert flight["d_ave_m"] < 0.08


@needs_public
@pytest.mark.parametrize(
    ("name", "count", "extent_m", "finish", "warned", "status"),
    [
        ("px4_mc_box_takeoff_land", 6, (15, 19), "land", 0, 0),
        ("mavsdk_takeoff_camera_rtl", 4, (59, 76), "return", 0, 0),
        ("mavsdk_speed_loiter_gimbal_video", 9, (18, 17), "land", 1, 0),
        ("mavsdk_survey", 8, (25, 55), "land", 0, 0),
        ("mavros_geofence_rally", 8, (532, 1280), "return", 1, 2),
    ],
)
def test_public_plans(name, count, extent_m, finish, warned, status):
    done = coaxial("check", PUBLIC / f"{name}.plan", "--json", status=status)
    facts = json.loads(done.stdout)
    assert (len(facts["waypoints"]), facts["finish"], done.stderr.count("warning:")) == (count, finish, warned)
    assert math.dist(facts["extent_m"].values(), extent_m) < 0.8
    assert facts["fence_problem"] == ("waypoint 2 is outside the fence's inclusion circle 1" if status else None)


@needs_public
@pytest.mark.parametrize(
    ("name", "message"), [("mavsdk_structure_scan", "structure scan"), ("px4_vtol", "VTOL_TAKEOFF")]
)
def test_public_plans_that_cannot_be_flown(name, message):
    with pytest.raises(InputError, match=message):
        load_configuration(PUBLIC / f"{name}.plan")


@needs_public
@pytest.mark.px4
@pytest.mark.parametrize("name", ["px4_mc_box_takeoff_land", "mavsdk_survey"])
def test_public_plans_fly_on_px4(px4, name):
    flight = coaxial_json("fly", PUBLIC / f"{name}.plan", "--px4", px4, "--scenario", "paper-wind")
    print(flight)
    assert flight["outcome"] == "completed"
    assert flight["d_ave_m"] < 0.15
    assert flight["touchdown_m_s"] < 1
