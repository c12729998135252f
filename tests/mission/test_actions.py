"""Payload actions, from YAML and from plans, to the commands that PX4's navigator gives."""

import json
import math
from pathlib import Path

import pytest
from support import Meddler, configured, raw
from test_onboard import px4s_own_flight, qgc_file, upload_with_mavsdk
from test_qgc import LAT, LON, STEP, item, path, plan, turn, wait, write_plan

from coaxial_base.errors import InputError
from coaxial_ctrl.launch.configuration import load_configuration, with_settings
from coaxial_ctrl.launch.onboard import read_onboard
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.mission.actions import Action, Payload
from coaxial_ctrl.mission.files import mission_yaml
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.payload import commands_of, in_words
from coaxial_ctrl.planning.plan import Plan

pytestmark = pytest.mark.filterwarnings("ignore::coaxial_base.files.text.FileWarning")
PHOTO, VIDEO = item(2000, frame=2, params=(0, 0, 1, 0)), item(2500, frame=2, params=(0, 0, 0, 0))


def sent(actions, release=(1, 15, 4)):
    """With None for NaN, so that they compare."""
    commands = commands_of(actions, release, 100.0, (1, 191))
    return [(command, [None if math.isnan(p) else p for p in params], to) for command, params, to in commands]


def numbers(actions):
    return [command for command, _, _ in sent(actions)]


def actions_of(text):
    Path("a.yaml").write_text(f"waypoints:\n- north_m: 0\n  east_m: 0\n  altitude_m: 5\n  actions: [{text}]\n")
    return load_configuration("a.yaml").mission.waypoints[0].actions


@pytest.mark.parametrize(
    ("text", "commands", "words"),
    [
        ("photo", [(203, [0, 0, 0, 0, 1, 0, 0], 100)], "a photograph"),
        ("photo: Stop", [(206, [0] * 7, 0), (2001, [0] * 7, 100)], "stop the photographs"),
        ("photo_every_m: 8", [(206, [8, 0, 1, 0, 0, 0, 0], 0)], "a photograph every 8 m"),
        ("photo_every_s: 2", [(2000, [0, 2, 0, 0, 0, 0, 0], 100)], "a photograph every 2 s"),
        ("video: start", [(2500, [0] * 7, 100)], "start the video"),
        ("video: stop", [(2501, [0] * 7, 100)], "stop the video"),
        ("camera_mode: survey", [(530, [0, 2, 0, 0, 0, 0, 0], 0)], "SET_CAMERA_MODE"),
        ("zoom_percent: 0", [(531, [2, 0, 0, 0, 0, 0, 0], 0)], "SET_CAMERA_ZOOM"),
        (
            "gimbal: {pitch_deg: -90, yaw_deg: 20}",
            [(1001, [1, 191, -1, -1, 0, 0, 0], 0), (205, [-90, 0, 20, 0, 0, 0, 2], 0)],
            "gimbal to pitch -90 and yaw 20 degrees",
        ),
        ("servo: {number: 2, position: 0}", [(187, [None, 0, None, None, None, None, 0], 0)], "servo 2 to 0"),
        ("gripper: release", [(211, [1, 0, 0, 0, 0, 0, 0], 0)], "gripper: release"),
        ("gripper: grab", [(211, [1, 1, 0, 0, 0, 0, 0], 0)], "gripper: grab"),
        ("{command: 532, params: [1, null, .nan]}", [(532, [1, None, None, 0, 0, 0, 0], 0)], "SET_CAMERA_FOCUS"),
    ],
)
def test_each_key_gives_its_commands(text, commands, words):
    actions = actions_of(text)
    assert (sent(actions), in_words(actions[0])) == (commands, words)


def test_a_newer_px4_addresses_the_camera_that_is_named():
    actions = [Action(command=command, params=[101]) for command in (530, 2000, 2500)] + [Action(camera_mode="video")]
    assert [to for *_, to in sent(actions)] == [0, 100, 100, 0]
    assert [to for *_, to in sent(actions, (1, 18, 0))] == [101, 101, 100, 100]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{photo: once, video: start}", "photo and video are in no order"),
        ("{video: }", "says nothing to do"),
        ("{photo: once, params: [1]}", "params belong to a command"),
        ("command: DO_SET_SERVO", "'DO_SET_SERVO' is no payload command"),
        ("command: 400", "'400' is no payload command"),
        ("servo: {position: 1500}", "position: must be less than or equal to 1"),
        ("photo_every: 5", "Did you mean 'photo_every_m'"),
    ],
)
def test_a_wrong_action_is_named(text, message):
    with pytest.raises(InputError, match=rf"a\.yaml:5: waypoints\[1\]\.actions\[1\].*{message}"):
        actions_of(text)


def test_actions_on_the_ground_need_a_landing():
    with pytest.raises(InputError, match="`finish: hold` has none"):
        load_configuration(settings={"finish": "hold", "end_actions": ["photo"]})
    waypoint = {"north_m": 0, "east_m": 0, "altitude_m": 5, "ground_actions": ["photo"]}
    with pytest.raises(InputError, match="need a touch-down"):
        load_configuration(settings={"waypoints": [waypoint]})


def test_a_plans_actions_keep_their_places_and_order(vehicle):
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [item(16, 1, 5), item(206), item(16, 2, 5)]}}
    delivery = PHOTO, item(21), item(211), item(22, None, 5), VIDEO
    mission = plan(item(530), item(22, None, 5), item(205), survey, *delivery, item(21, 0), item(2501))
    assert path(mission) == [(0, 5), (1, 5), (2, 5), (2, 5), (0, 5)]
    assert [numbers(w.actions) for w in mission.waypoints] == [[1001, 205], [206], [203], [2500], []]
    on_the_ground = mission.start_actions, mission.waypoints[2].ground_actions, mission.end_actions
    assert [*map(numbers, on_the_ground)] == [[530], [211], [2501]]
    cues = [(cue.where, *map(in_words, cue.actions)) for cue in Plan(mission, vehicle).cues]
    assert cues[3:5] == [("at waypoint 3", "a photograph"), ("under waypoint 3", "gripper: release")]


def test_waits_and_turns_stay_between_the_actions(vehicle):
    mission = plan(
        item(16, 1, 5, params=(2, 1, 0, None)), wait(1), VIDEO, wait(4), PHOTO, turn(90), PHOTO, item(16, 2, 5)
    )
    keys = [(w.hold_s, w.yaw_deg, numbers(w.actions)) for w in mission.waypoints]
    assert keys == [(3, None, [2500]), (4, None, [203]), (0, 90, [203]), (0, 90, [])]
    assert Plan(mission, vehicle).distance_m == pytest.approx(22.24, abs=0.01)


@pytest.mark.parametrize("gate", [item(4501, 3, 99), item(114, frame=2, params=(22.239, 0, 0, 0))])
def test_a_gate_puts_its_actions_on_the_leg(gate, vehicle):
    mission = plan(item(16, 1, 5), gate, PHOTO, item(16, 5, 9))
    at_the_gate = mission.waypoints[1]
    assert (at_the_gate.latitude_deg, at_the_gate.altitude_m) == pytest.approx((LAT + 3 * STEP, 7), rel=1e-5)
    assert (path(mission)[1][0], [numbers(w.actions) for w in mission.waypoints]) == (3, [[], [203], []])
    assert Plan(mission, vehicle).duration_s < Plan(plan(item(16, 1, 5), item(16, 5, 9)), vehicle).duration_s + 1


def test_a_surveys_gates_are_points_of_its_line():
    survey = {"type": "ComplexItem", "TransectStyleComplexItem": {"Items": [item(4501, 3, 5), item(206)]}}
    mission = plan(survey, item(20))
    assert (path(mission), numbers(mission.waypoints[0].actions)) == ([(3, 5)], [206])


@pytest.mark.parametrize("region", [item(195, 7, 3), item(195, 7, 103, frame=0), item(201, 7, 3)])
def test_a_region_of_interest_is_sent_above_sea_level(region):
    (waypoint,) = plan(item(16, 1, 5), region, item(197, frame=2, params=(0, 0, 0, 0))).waypoints
    assert sent(waypoint.actions) == [(195, [0, 0, 0, 0, LAT + 7 * STEP, LON, 103], 0), (197, [0] * 7, 0)]


def test_a_plans_commands_survive_the_log_a_setting_and_yaml():
    params = [0.25, None, 3, 4, 473977656, None, 0]
    commands = [command for command in Payload if command not in (195, 196, 197, 201)]
    config = load_configuration(write_plan(item(16, 1, 5), *(item(c, frame=2) | {"params": params} for c in commands)))
    mission = config.mission
    assert [each[:2] for each in sent(mission.waypoints[0].actions) if each[1][0] != 1] == [
        (c, params) for c in commands
    ]
    assert Mission.model_validate(json.loads(json.dumps(config.as_json()["mission"], allow_nan=False))) == mission
    assert with_settings(config, {"speed_m_s": 3}).mission == mission
    Path("a.yaml").write_text(mission_yaml(mission))
    assert load_configuration("a.yaml").mission == mission


@pytest.mark.px4
@pytest.mark.slow
def test_px4s_own_navigator_gives_the_same_commands(px4):
    def do(command, *params, seventh=0):
        return item(command, None, seventh, frame=2, params=(*params, 0, 0, 0, 0)[:4])

    there = (
        do(205, -60, 0, 10, seventh=2),
        do(2000, 0, 0, 1),
        do(2000, 101, 2),
        do(206, 5, 0, 1),
        do(187, 0.5),
        do(2500),
    )
    region = item(195, 7, 3, params=(0, 0, 0, 0))
    back = do(2001), do(2501), do(211, 1, 0), do(197), do(532, 2, 50)
    items = do(530, 0, 2), item(22, 0, 4), *there, region, item(16, 0.5, 4), *back, item(21, 0.5), do(214, 500)
    config, theirs = configured(name := qgc_file(*items, radius_m=40), law="px4"), []

    def note(m):
        if m.get_type() == "COMMAND_LONG" and m.command in set(Payload) and not m.confirmation:
            theirs.append((m.command, *(getattr(m, f"param{n}") for n in range(1, 8)), m.target_component))
        return raw(m)

    with open_target(config, Target(px4=px4)) as opened:
        release = identify(opened.link).version
        upload_with_mavsdk(opened.link, name)
        stored = load_configuration(read_onboard(opened.link).mission).mission
        Meddler(opened).change = note
        px4s_own_flight(opened)
        sender = opened.link.system, 1
    for mission in config.mission, stored:
        actions = *mission.start_actions, *(a for w in mission.waypoints for a in w.actions), *mission.end_actions
        ours = [(command, *params, to) for command, params, to in commands_of(actions, release, 100.0, sender)]
        assert len(theirs) >= len(ours) == 15
        for mine, its in zip(ours, theirs, strict=False):
            assert mine == pytest.approx(its, abs=1 if mine[0] == 195 else 1e-6), theirs
