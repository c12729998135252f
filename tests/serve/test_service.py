"""`coaxial serve` as a process: on the HITL bench through reboots and a pulled cable, and with its disk."""

import configparser
import contextlib
import json
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest
from bench_rig import Socket, cable, px4_board
from crew import attend
from guests import Client, soon
from support import BUILT_IN, COAXIAL, ROOT, coaxial, configured, point
from typer.main import get_command

from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.record.old_flights import make_room

HOP = "--set", "waypoints=[{north_m: 4, east_m: 0, altitude_m: 2}]"


class Station(Client):
    """A ground station on `--share`, and the `serve` that it talks to."""

    def start(self, stack, *words):
        self.share = f"udpout:{self.socket.getsockname()[1]}"
        command = [*COAXIAL, "serve", *map(str, words), "--share", self.share, "--json"]
        with Path("out").open("w") as out, Path("err").open("w") as err:
            self.process = stack.enter_context(subprocess.Popen(command, stdout=out, stderr=err))
        stack.callback(self.process.kill)
        return self

    def until(self, done):
        assert any(soon(done, self.listen) for _ in range(4)), Path("err").read_text()

    def newest(self, kind):
        return next((m for m in reversed(self.heard) if m.get_type() == kind), None)

    @property
    def heartbeat(self):
        return self.newest("HEARTBEAT")

    @property
    def armed(self):
        return bool(self.heartbeat.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED)

    @property
    def flights(self):
        return [json.loads(line) for line in Path("out").read_text().splitlines()]

    def hear_ready(self):
        self.listen()
        since = len(self.heard)
        self.until(lambda: any(getattr(m, "name", "") == "ready" and m.value for m in self.heard[since:]))

    def arm_in_offboard(self):
        system = self.heartbeat.get_srcSystem()
        time.sleep(0.3)
        self.send.command_long_send(system, 1, mav.MAV_CMD_DO_SET_MODE, 0, 1, *Mode.OFFBOARD.value, *[0] * 4)
        time.sleep(0.3)
        self.send.command_long_send(system, 1, mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, 1, *[0] * 6)
        self.until(lambda: self.armed)

    def fly(self):
        flown = len(self.flights)
        self.hear_ready()
        self.arm_in_offboard()
        self.until(lambda: len(self.flights) > flown)


@pytest.fixture
def stack():
    with contextlib.ExitStack() as stack:
        yield stack


@pytest.mark.slow
def test_it_prints_a_line_for_each_flight_and_a_signal_in_the_air_lands_and_ends_it(stack):
    station = Station(stack).start(stack, "hover", *HOP, "--speed", 4)
    station.fly()
    station.hear_ready()
    station.arm_in_offboard()
    station.until(lambda: Path("err").read_text().count("switched in") == 2)
    time.sleep(1.0)
    station.process.send_signal(signal.SIGTERM)
    assert station.process.wait(60) == 0
    assert [(flight["cause"], flight["disarmed"]) for flight in station.flights] == [(None, True), ("stopped", True)]
    assert "Traceback" not in Path("err").read_text()


@pytest.mark.px4
@pytest.mark.wall_clock
def test_two_flights_on_the_bench_and_a_third_after_a_pulled_cable(stack, board_build):
    board, host = Socket("board"), Socket("host")
    station = Station(stack).start(stack, "hover", *HOP, "--hitl", host.path)
    with px4_board(board_build, board, configured()):
        with cable(board, host):
            station.fly()
            station.fly()
        host.unplug()
    station.until(lambda: "waiting for the link" in Path("err").read_text())
    host.plug()
    with cable(board, host), px4_board(board_build, board, configured()):
        station.fly()
    assert [(flight["outcome"], flight["autopilot"][-4:]) for flight in station.flights] == [("completed", "HITL")] * 3
    assert len({flight["log"] for flight in station.flights}) == 3


@pytest.mark.px4
@pytest.mark.wall_clock
@pytest.mark.slow
@pytest.mark.timeout(600)
def test_nothing_arms_through_ten_reboots(stack, board_build):
    board, host = Socket("board"), Socket("host")
    station = Station(stack).start(stack, "hover", "--hitl", host.path)
    stack.enter_context(cable(board, host))
    for boot in range(11):
        with px4_board(board_build, board, configured()):
            station.hear_ready()
            if boot == 5:  # as a transmitter's switch that is left there does
                station.send.command_long_send(1, 1, mav.MAV_CMD_DO_SET_MODE, 0, 1, *Mode.OFFBOARD.value, *[0] * 4)
                station.until(lambda: station.heartbeat.custom_mode == Mode.OFFBOARD.custom_mode)
            station.hear_ready()
        station.until(lambda boot=boot: Path("err").read_text().count("waiting for the link") > boot)
    heartbeats = [m for m in station.heard if m.get_type() == "HEARTBEAT"]
    assert len(heartbeats) > 200
    assert not any(m.base_mode & mav.MAV_MODE_FLAG_SAFETY_ARMED for m in heartbeats)
    assert (station.process.poll(), station.flights) == (None, [])


@pytest.mark.px4
@pytest.mark.wall_clock
def test_killed_in_flight_it_leaves_px4_to_land_and_started_again_it_keeps_out(stack, board_build):
    board, host = Socket("board"), Socket("host")
    stack.enter_context(cable(board, host))
    stack.enter_context(px4_board(board_build, board, configured()))
    words = [*COAXIAL, "bridge", "--hitl", host.path]
    with Path("bridge").open("w") as said:
        stack.callback(stack.enter_context(subprocess.Popen(words, stdout=said, stderr=said)).kill)
    first = Station(stack).start(stack, "square", "--connect", "udpin:14540")
    first.hear_ready()
    first.arm_in_offboard()
    first.until(lambda: first.newest("LOCAL_POSITION_NED").z < -4.5)
    first.process.kill()
    first.process.wait()
    second = Station(stack).start(stack, "square", "--connect", "udpin:14540")
    second.until(lambda: second.heartbeat)
    second.hear_ready()
    modes = {Mode.from_custom_mode(m.custom_mode) for m in second.heard if getattr(m, "base_mode", 0) & 128}
    assert modes == {Mode.LAND}
    assert "not ready: disarmed: no" in Path("err").read_text()
    print(Path("bridge").read_text()[-400:])
    assert "crashed" not in Path("bridge").read_text()


@pytest.mark.parametrize(
    ("words", "message"),
    [(["--route", "direct"], "Drop --controller or --route"), (["--out", "/dev/null/x"], "Choose another --out")],
)
def test_what_waiting_cannot_mend_ends_it_at_once(words, message):
    assert message in coaxial("serve", "--connect", "/dev/none", *words, status=2, timeout=30).stderr


def old_flight(name, size=1000):
    (folder := Path("flights") / name).mkdir(parents=True)
    for file in ("flight.ulg", "flight.tlog", "summary.json", "notes.txt"):
        (folder / file).write_bytes(bytes(size))
    return folder


def test_only_the_oldest_logs_beyond_the_limit_are_deleted():
    days = [old_flight(f"2027010{day}-120000-square-indi") for day in range(1, 5)]
    renamed = old_flight("first flight")
    assert make_room(Path("flights"), 4.5e-6) == days[1::-1]
    assert [len(list(folder.iterdir())) for folder in (*days, renamed)] == [2, 2, 4, 4, 4]
    assert make_room(Path("flights"), 0.0) == [days[2]]


def test_on_a_disk_that_fills_it_flies_on_leaves_a_reserve_and_deletes_nothing_unasked(monkeypatch):
    def usage(_):
        return SimpleNamespace(total=50e6, free=5.2e6 - sum(f.stat().st_size for f in Path("flights").glob("*/*")))

    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.OFFBOARD)
        yield from crew.flight_over()

    monkeypatch.setattr(shutil, "disk_usage", usage)
    old, config = old_flight("20270101-120000-square-indi"), configured(waypoints=[point(0, 0, 1)])
    crew = attend(config, BUILT_IN, script)
    assert crew.flights[0].outcome == "completed"
    assert "give --keep-gb" in crew.texts
    assert usage(None).free > 4.7e6 and (old / "flight.ulg").exists()
    attend(config, BUILT_IN, lambda crew: crew.ready(), keep_gb=0.0)
    assert not (old / "flight.ulg").exists()


def test_the_systemd_unit_runs_a_command_that_exists():
    unit = configparser.ConfigParser(interpolation=None)
    unit.read(ROOT / "packaging" / "coaxial.service")
    _, name, *words = shlex.split(unit["Service"]["ExecStart"].replace("\\\n", " "))
    given = get_command(app).commands[name].make_context(name, words).params
    assert (name, given["real_aircraft"], given["keep_gb"]) == ("serve", True, None)
