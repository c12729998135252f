"""Trajectory files with the headers of other tools. The rows are our own."""

import math
import random
from pathlib import Path

import pytest
from support import coaxial, coaxial_json, configured

from coaxial_base.errors import InputError
from coaxial_ctrl.planning.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
EPOCH_S = 1_700_000_000


def read(text, name="path.csv", **settings):
    Path(name).write_text(text)
    return configured(name, **settings).mission


def rows_of(mission):
    return [(each.time_s, each.north_m, each.east_m, each.altitude_m, each.yaw_deg) for each in mission.waypoints]


@pytest.mark.parametrize(
    ("text", "settings", "yaw_deg"),
    [
        ("Time [msec],x [m],y [m],z [m],Red,Green,Blue\n0,0,0,2,9,9,9\n4500,3,-1,2.5,0,0,0", {"frame": "nwu"}, None),
        ("t,p_x,p_y,p_z,q_w,v_x,v_y,v_z\n0,0,0,2,1,0,0,0\n4.5,1,3,2.5,1,0,0,0", {"frame": "enu"}, None),
        (
            f"#time(ns),px,py,pz,qw\n{EPOCH_S}000000000,0,0,2,1\n{EPOCH_S + 4}500000000,1,3,2.5,1",
            {"frame": "enu"},
            None,
        ),
        (f"# timestamp(s) tx ty tz qx\n{EPOCH_S}.25 0 0 2 0\n{EPOCH_S + 4}.75 1 3 2.5 0", {"frame": "ENU"}, None),
        ("idx,t,px,py,pz,vx,yaw\n0,0,0,0,-2,0,30\n1,4.5,3,1,-2.5,0,30", {"frame": "ned", "yaw_unit": "deg"}, 30),
        (f"t,x,y,z,yaw_rad\n0,0,0,2,{math.pi / 3}\n4.5,1,3,2.5,{math.pi / 3}", {"frame": "enu"}, 30),
        ("t,x,y,z,yaw_deg\n0,0,0,2,-30\n4.5,3,-1,2.5,-30", {"frame": "nwu"}, 30),
        ("t;x (cm);y (cm);z (cm)\n0;0;0;100\n4,5;100;300;150", {"frame": "enu", "altitude_offset_m": 1}, None),
        (f"time_s,north_m,east_m,altitude_m\n{EPOCH_S},0,0,2\n{EPOCH_S + 4.5},3,1,2.5", {}, None),
    ],
    ids=["Skybrush", "TOGT", "EuRoC", "TUM", "mavsdk_drone_show", "enu yaw", "nwu yaw", "centimetres", "epoch"],
)
@pytest.mark.parametrize("name", ["path.csv", "path.txt"])
def test_each_gives_the_same_two_places(text, settings, yaw_deg, name):
    first, last = rows_of(read(text, name, **settings))
    assert first == pytest.approx((0, 0, 0, 2, yaw_deg))
    assert last == pytest.approx((4.5, 3, 1, 2.5, yaw_deg))


@pytest.mark.parametrize(
    ("text", "settings", "message"),
    [
        ("t,x,y,z\n0,0,0,2\n5,3,0,2", {}, "path.csv:1: the columns x, y, z do not say .* --set frame=enu"),
        ("t,x,y,z,yaw\n0,0,0,2,1\n5,3,0,2,1", {"frame": "enu"}, "path.csv:1: the column yaw has no unit"),
        ("t,x,y,z\n0,0,0,-2\n5,3,0,-2", {"frame": "enu"}, "under the ground. If it counts down, give ned"),
        ("10, 0, 5, 1.4\n9.9, 1, 5, 1.5\n9.8, 2, 5, 1.6", {}, "as MRS writes them, it has no times either"),
        ("t,north,east,alt\n" + "1,0,0,2\n" * 50_001, {}, "has 50,001 rows, and needs 2 to 50,000"),
    ],
    ids=["frame", "yaw", "upside down", "MRS", "oversized"],
)
def test_nothing_is_guessed(text, settings, message):
    with pytest.raises(InputError, match=message):
        read(text, **settings)


def test_close_and_repeated_stamps_are_merged(vehicle):
    plan = Plan(read("t,north,east,alt\n0,0,0,2\n1,1,0,2\n1,1,0,2\n1.00005,1.00005,0,2\n2,2,0,2"), vehicle)
    assert plan.timed.course.motion(plan.timed.offset_s + 1.5)[0] == pytest.approx((1.5, 0, -2), abs=0.01)
    with pytest.raises(InputError, match=r"3\.0 m from the row before, at the same time"):
        Plan(read("t,north,east,alt\n0,0,0,2\n1,1,0,2\n1,4,0,2\n9,2,0,2"), vehicle)


def test_the_noise_of_a_measured_path_is_smoothed_away(vehicle):
    noise = random.Random(1)
    places = ((i / 100, 2 * math.sin(i / 200), 2 * math.cos(i / 200), 2) for i in range(1000))
    rows = (f"{time_s}," + ",".join(f"{x + noise.gauss(0, 0.005):.4f}" for x in place) for time_s, *place in places)
    timed = Plan(read("t,north,east,alt\n" + "\n".join(rows)), vehicle).timed
    position, _, acceleration, *_ = timed.course.motion(timed.offset_s + 5)
    assert position == pytest.approx((2 * math.sin(2.5), 2 * math.cos(2.5), -2), abs=0.01)
    assert math.hypot(*acceleration) == pytest.approx(0.5, abs=0.3)


def test_check_takes_the_frame_from_the_command_line():
    Path("path.csv").write_text("t,x,y,z\n0,0,0,2\n5,3,0,2")
    assert "--set frame=enu" in coaxial("check", "path.csv", status=2).stderr
    assert coaxial_json("check", "path.csv", "--set", "frame=enu")["waypoints"][1]["east_m"] == 3
