"""A mission that starts at a later waypoint, and which waypoint that should be."""

import math

import pytest
from support import coaxial, coaxial_json, configured, planned, point

from coaxial_base.errors import InputError
from coaxial_ctrl.launch.configuration import starting_at
from coaxial_ctrl.mission.payload import in_words
from coaxial_ctrl.planning.goals import Part
from coaxial_ctrl.planning.going_on import going_on_from

EVERY_5_M, DROP = {"photo_every_m": 5}, {"gripper": "release"}
ROWS = [point(t, 0, 2, time_s=t) for t in range(6)]


def goals(plan, part=None):
    return [stage.goal for stage in plan.aloft[1:] if (stage.goal.part is Part.WAY) == (part is Part.WAY)]


def cues(plan):
    return [(cue.where, *map(in_words, cue.actions)) for cue in plan.cues]


@pytest.mark.parametrize("keys", [{}, {"spline": True}])
@pytest.mark.parametrize("first", [2, 3, 4])
def test_the_rest_keeps_its_numbers_shape_and_speeds(keys, first):
    circle = point(20, 20, circle={"radius_m": 3})
    keys = keys | {"waypoints": [point(10, 0, 9), point(20, 0), circle, point(0, 20, speed_m_s=1)]}
    whole, rest = goals(planned(**keys)), goals(plan := planned(**keys, first_waypoint=first))
    assert rest[0].number == first and not plan.breach()
    assert [goal[1:4] for goal in rest] == [goal[1:4] for goal in whole[-len(rest) :]]
    assert {goal.position_ned_m[2] for goal in goals(plan, Part.WAY)[:-1]} == {-9}


def test_the_way_there_keeps_to_the_fence():
    fence = {"keep_out": [{"centre": {"north_m": 10, "east_m": 0}, "radius_m": 4}]}
    plan = planned(waypoints=[point(0, 20), point(20, 20), point(20, 0)], fence=fence, first_waypoint=3)
    assert not plan.breach() and len(goals(plan, Part.WAY)) > 2


@pytest.mark.parametrize(
    ("keys", "yaw_deg"),
    [({"yaw_deg": 30}, 30), ({"nose": "path"}, 90), ({"look_at": {"north_m": 5, "east_m": 5}}, -45)],
)
def test_it_arrives_with_the_heading_that_it_would_have_had(keys, yaw_deg):
    plan = planned(waypoints=[point(0, 10, **keys), point(10, 10), point(10, 0)], first_waypoint=3)
    assert math.degrees(goals(plan, Part.WAY)[-1].nose.yaw_rad) == pytest.approx(yaw_deg)


def test_the_camera_is_as_it_would_have_been_and_nothing_is_dropped_again():
    waypoints = [
        point(5, 0, actions=[{"gimbal": {"pitch_deg": -30}}, "photo", DROP, EVERY_5_M, {"video": "start"}]),
        point(9, 0, actions=[{"gimbal": {"pitch_deg": -90}}]),
        point(9, 9, actions=[{"photo_every_m": 2}]),
    ]
    assert cues(planned(waypoints=waypoints, start_actions=[{"gripper": "grab"}], first_waypoint=3)) == [
        ("before the take-off", "gripper: grab", "gimbal to pitch -90 and yaw 0 degrees"),
        ("on reaching waypoint 3", "start the video"),
        ("at waypoint 3", "a photograph every 2 m"),
        ("after waypoint 3", "stop the photographs", "stop the video"),
    ]


@pytest.mark.parametrize(("actions", "waypoint"), [([], 2), ([DROP], 3), (["photo"], 3), ([DROP, EVERY_5_M], 2)])
def test_the_broken_leg_is_flown_again_unless_that_only_repeats_work(actions, waypoint):
    plan = planned(waypoints=[point(5, 0), point(9, 0, actions=actions), point(9, 9)], finish="return")
    assert [going_on_from(plan, stage) for stage in range(5)] == [1, 1, 1, waypoint, None]


def test_wherever_a_timed_trajectory_breaks_off_it_can_go_on():
    plan = planned(waypoints=ROWS)
    assert {going_on_from(plan, stage) for stage in range(len(plan.aloft))} == {1, 2, 3, 4, 5, None}
    assert {goal.number for goal in goals(planned(waypoints=ROWS, first_waypoint=5))} == {5, 6}


@pytest.mark.parametrize(
    ("waypoints", "first", "message"),
    [
        (ROWS, 0, "has 6 waypoints, counted from 1"),
        (ROWS, 6, "too little .* Give 1 to 5"),
        ([point(1, 1)], 2, "Leave it"),
    ],
)
def test_a_waypoint_that_it_cannot_start_at_is_refused(waypoints, first, message):
    with pytest.raises(InputError, match=f"--from {first}: .*{message}"):
        starting_at(configured(waypoints=waypoints), first)
    with pytest.raises(InputError, match="first_waypoint"):
        configured(waypoints=waypoints, first_waypoint=first)


@pytest.mark.slow
def test_check_budgets_the_rest_and_says_where_to_take_off():
    whole, rest = (coaxial_json("check", "survey", "--vehicle", "hobby", *words) for words in ([], ["--from", 7]))
    assert (
        rest["waypoints"] == whole["waypoints"] and rest["charge"]["needed_mah"] < 0.8 * whole["charge"]["needed_mah"]
    )
    assert "take off where the first flight did" in coaxial("check", "survey", "--from", 7).stdout
    assert "--from 99: the mission has" in coaxial("fly", "survey", "--from", 99, status=2).stderr
