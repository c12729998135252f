"""A mission's actions in flight: where they go out, what is repeated, what is told, and what stops the camera."""

import math
import signal
from pathlib import Path
from types import SimpleNamespace

import pytest
from cameras import camera_on
from crew import attend
from support import BUILT_IN, Meddler, configured, events_of, fly_meddled, point, raw

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Decoder, Mode, encoder
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl import FlightError, InputError, connect
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.payload import Order, PayloadSender
from coaxial_ctrl.mission.actions import Action, Payload
from coaxial_ctrl.mission.payload import commands_of
from coaxial_ctrl.reports.export import Table
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.report import report

ACCEPTED, LATER, DENIED, _, FAILED, IN_PROGRESS = range(6)
DOWN, FILM = {"gimbal": {"pitch_deg": -90}}, [{"photo_every_s": 1}, {"video": "start"}]
STRIP = [point(0, 0, 2, actions=[DOWN]), point(2, 0, 2, actions=FILM), point(14, 0, 2)]


def flown(config, target=BUILT_IN, shared=True, set_up=lambda camera: None):
    with camera_on(config, target, shared) as camera:
        set_up(camera)
        return prepare(config, camera.opened, Options()).run(), camera


class Bench:
    """A sender, and a port whose other end gives these answers, as (component, result), to each command in turn."""

    def __init__(self, actions, *answers):
        self.time_s, self.sent, self._answers, self._inbox = 0.0, [], list(answers), []
        link = Link(self, 1)
        sender = PayloadSender(link, lambda _: None)
        commands = commands_of([Action.model_validate(action) for action in actions], (1, 15, 4), 0.0, (1, 1))
        self.orders = [Order(command, lambda _: None) for command in commands]
        for order in self.orders:
            sender.send(order)
        assert link.wait(lambda: sender.is_idle, 10)

    def now_s(self):
        return self.time_s

    def send(self, data):
        for m in Decoder().feed(data):
            if m.get_type().startswith("COMMAND"):
                self.sent.append(SimpleNamespace(time_s=self.time_s, m=m, command=m.command))
                for component, result in self._answers.pop(0) if self._answers else ():
                    encoder(self._inbox.append, 1, component).command_ack_send(m.command, result, 0, 0, 245, 191)

    def receive(self, timeout_s):
        self.time_s += 0.005
        return self._inbox.pop(0) if self._inbox else b""


@pytest.mark.parametrize(
    ("action", "answers", "tries", "is_taken"),
    [
        ("photo", [], 1, False),  # its answer may be what was lost
        ({"photo_every_m": 5}, [], 1, False),
        ({"photo_every_s": 5}, [], 1, False),
        ({"photo_every_m": 5}, [[(1, LATER)]], 1, False),  # a camera may have taken it as well
        ("photo", [[(100, LATER)], [(100, ACCEPTED)]], 2, True),
        ("photo", [[(1, FAILED), (100, ACCEPTED)]], 1, True),  # PX4 does not know of a camera on our own link
        ("photo", [[(101, ACCEPTED)]], 1, False),
        ({"video": "start"}, [], 4, False),
        ({"video": "start"}, [[], [(100, ACCEPTED)]], 2, True),
        ({"video": "start"}, [[(100, DENIED)]], 1, False),
        ({"camera_mode": "photo"}, [[(154, DENIED), (100, ACCEPTED)]], 1, True),
        ({"gripper": "release"}, [[(1, IN_PROGRESS)]], 1, True),
        ({"gripper": "release"}, [[(1, IN_PROGRESS), (1, FAILED)]], 1, False),
    ],
)
def test_only_what_cannot_happen_twice_is_repeated(action, answers, tries, is_taken):
    bench = Bench([action], *answers)
    assert (len(bench.sent), bench.orders[0].is_taken) == (tries, is_taken)


def test_commands_are_spaced_wait_for_no_answer_and_a_repeat_undoes_no_later_one():
    sent = Bench([{"video": "start"}, "photo", {"video": "stop"}]).sent
    assert [each.command for each in sent] == [2500, 203, 2501, 2501, 2501, 2501]
    assert 0.04 <= sent[2].time_s - sent[0].time_s < 0.06


def test_a_region_of_interest_keeps_its_precision():
    (sent,) = Bench([{"command": 195, "params": [0, 0, 0, 0, 47.3977421, 8.5455941, 3]}], [(1, ACCEPTED)]).sent
    assert (sent.m.x, sent.m.y) == (473977421, 85455941)


@pytest.mark.parametrize(
    ("is_px4", "shared"),
    [(False, True), *(pytest.param(True, shared, marks=pytest.mark.px4) for shared in (True, False))],
)
def test_a_camera_gets_each_action_at_its_place_and_the_log_has_them(px4, is_px4, shared):
    waypoints = [
        point(6, 0, 2, radius_m=3, actions=[DOWN, "photo"]),
        point(6, 6, 2, hold_s=0.5, actions=[{"photo_every_s": 1}]),
        point(6, 8, 2),
    ]
    config = configured(waypoints=waypoints, start_actions=FILM[1:], end_actions=[{"video": "stop"}])
    summary, camera = flown(config, Target(px4=px4 if is_px4 else None), shared)
    assert (summary.outcome, summary.actions_sent, summary.actions_failed) == ("completed", 6, 0)
    assert camera.commands == [2500, 1001, 205, 203, 2000, 2001, 2501]
    places = [(0, 0, 0), *[(6, 0, -2)] * 3, (6, 6, -2), (6, 8, -2), (6, 8, 0)]
    assert max(math.dist(heard.place_ned_m, at) for heard, at in zip(camera.heard, places, strict=True)) < 0.7

    log = Log(Path(summary.log))
    assert [action["result"] for action in log.actions] == ["accepted"] * 6
    assert math.dist(log.actions[2]["place_ned_m"], camera.heard[3].place_ned_m) < 0.3
    table = Table(log)
    columns = dict(zip(table.names, zip(*(row for part in table.parts() for row in part), strict=True), strict=True))
    assert [command for command in columns["payload_command"] if command > 0] == camera.commands
    assert max(count for count in columns["gps_satellites"] if count > 0) >= 6
    assert 0.5 < min(charge for charge in columns["battery_charge"] if charge > 0) <= 1


@pytest.mark.slow
def test_a_refused_photograph_is_told_everywhere_and_is_no_success():
    def refuse(camera):
        camera.answer = lambda heard: {203: DENIED, 530: None}.get(heard.command, ACCEPTED)

    waypoints = [point(2, 0, 2, actions=[{"camera_mode": "photo"}, "photo", {"zoom_percent": 5}])]
    summary, camera = flown(configured(waypoints=waypoints), set_up=refuse)
    assert (summary.outcome, summary.cause, summary.actions_failed) == ("aborted", "action_failed", 2)
    assert summary.resume_from is None
    told = '"a photograph" at waypoint 1 was refused (denied)'
    assert told in summary.reason and told in events_of(summary) and told in camera.texts
    report([Log(Path(summary.log))]).write(page := Path("report.html"))
    assert all(words in page.read_text() for words in ("<td>not answered", "<td>refused", 'alt="Battery"', 'alt="GPS"'))


def test_a_simulation_without_a_payload_is_warned_of_it_and_counts_what_failed():
    events = []
    watcher = SimpleNamespace(status=lambda _: None, event=lambda text, warning=False: events.append(text))
    actions = ["photo", {"photo_every_m": 3}, DOWN, {"gripper": "release"}, {"servo": {"position": 1}}]
    summary, _ = fly_meddled(configured(waypoints=[point(0, 0, 1, actions=actions)]), watcher=watcher)
    lacks = [text.split("there is no ")[1].split(" to take")[0] for text in events if "there is no " in text]
    assert lacks == ["camera or trigger", "trigger by distance", "gimbal", "gripper", "output for a servo"]
    assert (summary.outcome, summary.actions_sent, summary.actions_failed) == ("completed", 6, 5)


def test_a_real_aircraft_without_its_payload_has_failed():
    with open_target(config := configured(waypoints=[point(0, 0, 1, actions=["photo"])]), BUILT_IN) as opened:
        flight = prepare(config, opened, Options())
        flight.checked.identity = flight.checked.identity._replace(platform=Platform.AIRCRAFT)
        assert flight.run().cause == "action_failed"


@pytest.mark.slow
def test_a_vehicle_that_trails_its_reference_acts_when_it_gets_there_itself():
    waypoints = [point(12, 0, 2, radius_m=2, actions=["photo"]), point(24, 0, 2)]
    _, camera = flown(configured(waypoints=waypoints, feed_forward=False))
    assert math.dist(camera.heard[0].place_ned_m, (12, 0, -2)) < 0.3


@pytest.mark.parametrize("action", [{"servo": {"number": 4, "position": 1}}, {"command": 187, "params": [None]}])
def test_no_action_may_move_a_flight_control(action):
    with pytest.raises(RefusedError, match=r"would move a flight control, as actuator [24] is"):
        fly_meddled(configured(route="direct", start_actions=[action]))


@pytest.mark.slow
def test_it_stays_until_the_gripper_has_answered_and_acts_on_the_ground():
    def slow_gripper(camera):
        camera.answer = lambda heard: ACCEPTED if heard.repeat == 3 or heard.command != 211 else None

    waypoints = [
        point(4, 0, 2, radius_m=2, actions=[{"gripper": "release"}]),
        point(8, 0, 2, touch_down_m=0, ground_actions=["photo"]),
    ]
    _, camera = flown(configured(waypoints=waypoints, end_actions=[{"zoom_percent": 0}]), set_up=slow_gripper)
    *_, answered, photo, last = camera.heard
    assert camera.commands == [211] * 4 + [203, 531] and math.dist(answered.place_ned_m, (4, 0, -2)) < 0.3
    assert photo.place_ned_m[2] > -0.05 and last.time_s > photo.time_s + 5


@pytest.mark.slow
@pytest.mark.parametrize("ending", ["land", "return", "pilot"])
def test_an_early_end_stops_the_camera_at_once_and_says_where_to_go_on(target, ending):
    marks = []

    def cut_short(camera):
        meddler = Meddler(camera.opened)

        def once_out():
            if not marks and camera.opened.truth().position_ned_m[0] > 6:
                marks.append(meddler.now_s())
                meddler.switch_to(Mode.LAND) if ending == "pilot" else signal.raise_signal(signal.SIGINT)

        meddler.each_poll = once_out

    config = configured(waypoints=STRIP, action="return" if ending == "return" else "land")
    summary, camera = flown(config, target, set_up=cut_short)
    assert [command for command in camera.commands if command >= 2000] == [2000, 2500, 2001, 2501]
    assert next(heard.time_s for heard in camera.heard if heard.command == 2501) < marks[0] + 0.5
    assert (summary.outcome, summary.resume_from) == ("aborted", 2)
    assert "--from 2; its places count from the take-off point" in events_of(summary)[-1]


@pytest.mark.slow
def test_a_pause_stops_the_camera_and_it_starts_again_on_the_leg(target):
    marks = {}

    def given(crew):
        return [m.command for m in crew.sent if m.get_type() == "COMMAND_LONG" and m.command in set(Payload)]

    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.until(lambda: crew.place_ned_m[0] > 7)
        crew.sent.clear()
        marks["paused"] = crew.place_ned_m
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(4)
        assert {2001, 2501} <= set(given(crew)) and crew.place_ned_m[0] > marks["paused"][0] + 1
        crew.sent.clear()
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.until(lambda: 2000 in given(crew))
        assert given(crew)[:2] == [1001, 205] and math.dist(crew.place_ned_m, marks["paused"]) < 0.6
        yield from crew.flight_over()
        assert given(crew).count(2000) == 1 and 2500 in given(crew)

    assert attend(configured(waypoints=STRIP), target, script).flights[0].outcome == "completed"


@pytest.mark.slow
def test_from_a_waypoint_it_goes_round_the_keep_out_with_the_camera_off(target):
    waypoints = [point(0, 8, 4, actions=[DOWN, "photo", *FILM]), point(12, 8, 2), point(12, 0, 2), point(16, 0, 2)]
    fence = {"keep_out": [{"centre": {"north_m": 6, "east_m": 0}, "radius_m": 2}]}
    summary, camera = flown(configured(waypoints=waypoints, fence=fence, first_waypoint=3), target)
    assert summary.outcome == "completed" and camera.commands == [1001, 205, 2000, 2500, 2001, 2501]
    assert camera.heard[1].place_ned_m[2] > -0.1 and math.dist(camera.heard[2].place_ned_m, (12, 0, -2)) < 0.4


@pytest.mark.slow
def test_a_timed_trajectory_acts_at_its_rows_times():
    rows = [point(t, 0, 2, time_s=t, actions=["photo"] * (t in (1, 4, 6))) for t in range(9)]
    summary, camera = flown(configured(waypoints=rows, first_waypoint=3))
    assert summary.outcome == "completed"
    assert [heard.place_ned_m[0] for heard in camera.heard] == pytest.approx([4, 6], abs=0.15)


@pytest.mark.px4
def test_px4s_own_trigger_gimbal_and_gripper_take_them(px4):
    actions = [DOWN, {"command": 1000, "params": [-30, 0, None, None]}, "photo", {"gripper": "release"}]
    waypoints = [point(2, 0, 2, actions=actions), point(3, 0, 2, actions=[{"photo_every_m": 4}]), point(13, 0, 2)]
    modules = {"TRIG_MODE": 4, "MNT_MODE_IN": 4, "MNT_MODE_OUT": 0, "PD_GRIPPER_EN": 1, "PWM_MAIN_FUNC9": 430}
    config = configured(waypoints=waypoints, **{f"px4_{name}": value for name, value in modules.items()})
    shots = set()

    def note(m):
        if m.get_type() == "CAMERA_TRIGGER":
            shots.add(m.seq)
        return raw(m)

    summary, _ = fly_meddled(config, Target(px4=px4), lambda meddler: setattr(meddler, "change", note))
    assert (summary.outcome, summary.actions_sent, summary.actions_failed) == ("completed", 6, 0)
    assert not Log(Path(summary.log)).warnings and len(shots) == 4


@pytest.mark.px4
@pytest.mark.parametrize("spline", [False, True], ids=["mission", "setpoints"])
def test_px4s_own_controller_carries_them_out_too(px4, spline):
    waypoints = [point(8, 0, 3, actions=["photo", *FILM]), point(8, 8, 3, actions=[{"servo": {"position": 1}}])]
    ends = {"start_actions": [{"camera_mode": "photo"}], "end_actions": [{"video": "stop"}]}
    summary, camera = flown(configured(law="px4", waypoints=waypoints, spline=spline, **ends), Target(px4=px4), False)
    of_a_mode = 1000, 1001, 2003
    not_its_own = [heard.command for heard in camera.heard if not (heard.repeat or heard.command in of_a_mode)]
    assert summary.outcome == "completed" and not_its_own == [530, 203, 2000, 2500, 187, 2001, 2501]
    assert len(Log(Path(summary.log)).actions) == 7
    assert math.dist(next(heard for heard in camera.heard if heard.command == 203).place_ned_m, (8, 0, -3)) < 1
    assert not any(abs(p) > 0 for heard in camera.heard if heard.command == 187 for p in heard.params[1:])


@pytest.mark.slow
def test_a_program_acts_and_hears_of_a_failure():
    with connect(verbose=False) as aircraft:
        with pytest.raises(FlightError, match="not flying"):
            aircraft.act(photo="once")
        aircraft.take_off()
        with pytest.raises(InputError, match="photo"):
            aircraft.act(photo="twice")
        aircraft.act(servo={"number": 2, "position": 1})
        with pytest.raises(FlightError, match='"start the video" by the program was not answered'):
            aircraft.act(video="start")
    assert [action["what"] for action in Log(Path(aircraft.summary["log"])).actions][::2] == [
        "servo 2 to 1",
        "stop the video",
    ]
    assert aircraft.summary["outcome"] == "completed"
