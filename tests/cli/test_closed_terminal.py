"""A terminal that closes is one request to stop, none under `nohup`, and spoils nothing that is written."""

import contextlib
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from bench_rig import Socket, cable, px4_board
from support import COAXIAL, ROOT, configured, fly_meddled
from terminal import Terminal, wait_for

from coaxial_base.process.signals import caught_signals
from coaxial_ctrl.reports.logs import Log

OUT = "--set", "waypoints=[{north_m: 8, east_m: 0, altitude_m: 2, hold_s: 5}]", "--set", "safety.action=return"
# It prints at every step, and leaves a file once it is well away from home.
TALKATIVE = f"""
import pathlib, runpy, time

class Mine(runpy.run_path({str(ROOT / "examples" / "plant.py")!r})["Mine"]):
    north_m = 0.0

    def loads(self, dt_s, motors, servos, air_body_m_s, *rest):
        self.north_m += air_body_m_s[0] * dt_s
        if self.north_m > 5 and not pathlib.Path("away").exists():
            pathlib.Path("away").touch()
            self.slow_until_s = time.monotonic() + 0.5
        if time.monotonic() < getattr(self, "slow_until_s", 0):
            time.sleep(0.005)
        print(flush=True)
        return super().loads(dt_s, motors, servos, air_body_m_s, *rest)
"""


@pytest.fixture
def terminal():
    Path("talkative.py").write_text(TALKATIVE)
    with contextlib.closing(Terminal()) as opened:
        yield opened


def close_once_away(terminal):
    wait_for(lambda: terminal.shows("never") or Path("away").exists())
    terminal.hang_up()


def flown():
    """The summary, and what was done about each signal."""
    path = wait_for(lambda: next((path for path in Path().glob("flights/*/summary.json") if path.read_text()), None))
    log = wait_for(lambda: (log := Log(path.parent)).summary and log)
    summary = json.loads(path.read_text())
    assert log.summary == summary
    assert summary["disarmed"]
    assert summary["touchdown_m_s"] < 1.5
    return summary, [text for text in log.warnings if text.startswith("stopped by")]


@pytest.mark.parametrize(
    "then", ["> out.json", pytest.param("2>&1 | cat", marks=pytest.mark.slow)], ids=["to a file", "to a pipe"]
)
def test_a_closed_terminal_takes_one_step(terminal, target, then):
    link = ("--px4", target.px4) if target.px4 else ()
    terminal.run(*COAXIAL, "fly", "hover", *OUT, *link, "--plant", "talkative.py:Mine", "--json", then=then)
    close_once_away(terminal)
    summary, steps = flown()
    assert steps == ["stopped by SIGHUP: returning"]
    assert summary["end_distance_m"] < 1 < 5 < summary["max_distance_m"]
    assert "out.json" not in then or json.loads(Path("out.json").read_text()) == summary


@pytest.mark.slow
def test_under_nohup_it_takes_none(terminal, target):
    link = ("--px4", target.px4) if target.px4 else ()
    terminal.run("nohup", *COAXIAL, "fly", "hover", *OUT, *link, "--plant", "talkative.py:Mine")
    close_once_away(terminal)
    summary, steps = flown()
    assert (summary["outcome"], steps) == ("completed", [])
    assert "For plots" in Path("nohup.out").read_text()


@pytest.mark.slow
def test_a_live_flight_is_landed_by_our_own_law(terminal):
    program = "import coaxial_ctrl as c; a = c.connect(plant='talkative.py:Mine'); a.take_off(); a.go_to(20, 0, 2)"
    terminal.run(sys.executable, "-c", program)
    close_once_away(terminal)
    summary, _ = flown()
    assert (summary["cause"], summary["handover_s"]) == ("program_ended", None)
    assert not [text for text in Log(Path(summary["log"])).warnings if "OSError" in text]


@pytest.mark.slow
def test_an_autotune_is_not_left_to_an_untuned_px4(terminal):
    terminal.run(*COAXIAL, "autotune", "--vehicle", "hobby-guess", "--plant", "hobby", "--speed", "4")
    wait_for(lambda: terminal.shows("exciting roll"))
    terminal.hang_up()
    summary, steps = flown()
    assert (steps, summary["handover_s"]) == (["stopped by SIGHUP: landing here"], None)


@pytest.mark.px4
@pytest.mark.wall_clock
def test_the_hitl_bridge_goes_on_until_the_landing(terminal, px4):
    build = Path(os.environ.get("COAXIAL_PX4_NOLOCKSTEP", px4.with_name("px4_sitl_nolockstep")))
    if not build.is_dir():
        pytest.skip("needs PX4's px4_sitl_nolockstep build: set COAXIAL_PX4_NOLOCKSTEP")
    board, host = Socket("board"), Socket("host")
    with cable(board, host), px4_board(build, board, configured(vehicle="stiff")):
        terminal.run(*COAXIAL, "fly", "hover", "--vehicle", "stiff", "--controller", "indi-sync", "--hitl", host.path)
        wait_for(lambda: terminal.shows("altitude 1."))
        terminal.hang_up()
    summary, steps = flown()
    assert (steps, summary["handover_s"]) == (["stopped by SIGHUP: landing here"], None)
    assert "Failsafe" not in Path("board-0/console").read_text()


@pytest.mark.parametrize(("at_start", "heard"), [(signal.SIG_DFL, ["SIGHUP"]), (signal.SIG_IGN, [])])
def test_a_hang_up_counts_once_unless_it_was_ignored_and_ctrl_c_each_time(at_start, heard):
    before = signal.signal(signal.SIGHUP, at_start)
    try:
        with caught_signals() as names:
            for number in (signal.SIGHUP, signal.SIGINT, signal.SIGHUP, signal.SIGINT):
                signal.raise_signal(number)
        assert signal.getsignal(signal.SIGHUP) is at_start
    finally:
        signal.signal(signal.SIGHUP, before)
    assert names == [*heard, "SIGINT", "SIGINT"]


def test_a_signal_just_before_the_flight_keeps_it_from_arming():
    with caught_signals():
        signal.raise_signal(signal.SIGTERM)
        with pytest.raises(KeyboardInterrupt):
            fly_meddled(configured("hover"))


@pytest.mark.slow
def test_output_that_a_full_disk_did_not_take_is_a_failure():
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*COAXIAL, "--version"], stdout=full, stderr=subprocess.PIPE, text=True)
    assert (done.returncode, done.stderr) == (1, "error: standard output cannot be written: No space left on device.\n")
