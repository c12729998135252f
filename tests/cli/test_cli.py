"""The command contract, as an outside check would use it."""

import json
import os
import pty
import re
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest
from support import COAXIAL, coaxial, coaxial_json

import coaxial_ctrl
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.reports.logs import Log

REFERENCE = ("fly", "square", "--scenario", "paper-wind")
FIELDS = "outcome autopilot d_ave_m d_max_m scored_against max_tilt_deg touchdown_m_s flight_s loop_rate_hz"
FIELDS += " missed_samples step_us_p50 step_us_p99 log"


def test_fly_prints_one_object_and_plain_lines():
    done = coaxial(*REFERENCE, "--json")
    flight = json.loads(done.stdout)
    assert set(FIELDS.split()) <= set(flight)
    assert (flight["outcome"], flight["autopilot"], flight["scored_against"]) == ("completed", "built-in", "truth")
    assert flight["d_ave_m"] < 0.08
    assert flight["touchdown_m_s"] < 1
    assert flight["loop_rate_hz"] >= 195
    assert all(word in done.stderr for word in ("take-off", "leg", "landing", "disarmed", "coaxial report flights/"))
    assert "\x1b" not in done.stderr
    assert coaxial_json(*REFERENCE)["d_ave_m"] == flight["d_ave_m"]
    assert len(list(Path("flights").iterdir())) == 2


def test_a_terminal_gets_the_live_panel():
    screen, terminal = pty.openpty()
    process = subprocess.Popen(
        [*COAXIAL, "fly", "hover"], stdout=subprocess.DEVNULL, stderr=terminal, env=os.environ | {"TERM": "xterm"}
    )
    os.close(terminal)
    drawn = b""
    with pytest.raises(OSError, match="Input/output"):  # the end of a terminal
        while True:
            drawn += os.read(screen, 65536)
    assert process.wait() == 0
    assert all(word in drawn for word in (b"Hover, indi", b"Progress", b"Tracking", b"missed", b"\x1b["))


@pytest.mark.parametrize(
    ("words", "status", "outcome"),
    [
        (["--set", "moment_scale=3"], 1, "aborted"),
        (["--set", "nonsense=1"], 2, "bad_input"),
        (["--vehicle", "nope.yaml"], 2, "bad_input"),
        (["--controller", "px4"], 2, "bad_input"),
        (["--px4", "."], 2, "bad_input"),
        (["--px4", ".", "--connect", "udp:1"], 2, "bad_input"),
        (["--set", "k_delta=0.6"], 3, "refused"),
    ],
)
def test_exit_statuses(words, status, outcome):
    assert coaxial_json("fly", "square", *words, status=status)["outcome"] == outcome


def test_no_link():
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        done = coaxial(
            "fly", "square", "--connect", f"udpout:127.0.0.1:{silent.getsockname()[1]}", "--wait-s", 0.3, status=3
        )
    assert "no autopilot heartbeat" in done.stderr


def test_check():
    facts = coaxial_json("check", "square", "--plot", "square.png")
    corners = [(w["north_m"], w["east_m"], w["altitude_m"]) for w in facts["waypoints"]]
    assert corners == [(20, 0, 5), (20, 20, 5), (0, 20, 5), (0, 0, 5)]
    assert (facts["distance_m"], facts["extent_m"]) == (80, {"north": 20, "east": 20})
    assert Path("square.png").read_bytes()[:4] == b"\x89PNG"
    assert "70 m radius, 20 m ceiling" in coaxial("check", "survey").stdout
    assert "Did you mean 'square'?" in coaxial("check", "sqare", status=2).stderr


@pytest.mark.slow
def test_init_writes_files_that_fly_and_overwrites_nothing():
    printed = re.findall(r"(?m)^  coaxial (.*)", coaxial("init", "mine").stdout)
    tuned, flown = (coaxial_json(*line.split()) for line in printed if "--connect" not in line)
    assert (tuned["vehicle"], tuned["learnt_on"]) == ("mine/tuned-in-simulation.yaml", "simulation")
    assert "\ndisc:" in tuned["vehicle_text"]
    assert tuned["px4_parameters"]["CA_SP0_ANG0"] > 5  # a phase, which the guess knows nothing of
    assert flown["d_ave_m"] < 0.05
    Path("mine/vehicle.yaml").write_text("edited")
    coaxial("init", "mine", status=2)
    assert Path("mine/vehicle.yaml").read_text() == "edited"


def test_help_and_version():
    assert coaxial("--version").stdout == f"coaxial {coaxial_ctrl.__version__}\n"
    listed = coaxial("--help").stdout
    for command in app.registered_commands:
        name = command.callback.__name__
        assert f"\n  {name} " in listed
        assert f"coaxial {name}" in command.callback.__doc__


@pytest.mark.parametrize("command", ["pilot", "replay", "stability", "sweep"])
def test_help_offers_no_law_that_the_command_refuses(command):
    laws = " ".join(coaxial(command, "--help").stdout.split()).partition("--controller LAW")[2].partition(" --")[0]
    assert "indi, ndi, indi-sync" in laws
    assert "px4" not in laws


def test_the_schema_offers_no_number_for_no_end():
    duration = json.loads(coaxial("schema", "scenario").stdout)["$defs"]["Gust"]["properties"]["duration_s"]
    assert "default" not in duration


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("coaxial_ctrl.cli.app", {"numpy", "pymavlink", "pydantic"}),
        ("coaxial_ctrl.launch.fly", {"scipy", "matplotlib", "rich"}),
    ],
)
def test_heavy_libraries_load_late(module, unwanted):
    loaded = subprocess.check_output([sys.executable, "-c", f"import sys, {module}; print(*sys.modules)"], text=True)
    assert not unwanted & set(loaded.split())


def flying(*words):
    """A flight at twice real time, once it is on its first leg."""
    process = subprocess.Popen(
        [*COAXIAL, *REFERENCE, "--speed", "2", "--json", *map(str, words)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
    )
    line = next(line for line in process.stderr if " leg " in line)
    return process, float(re.match(r" *([\d.]+) s", line)[1])


def test_a_killed_flight_leaves_its_log():
    process, time_s = flying()
    time.sleep(0.5)
    process.kill()
    process.communicate()
    times_s = Log(next(Path("flights").iterdir())).states().time_s
    assert times_s[-1] - times_s[0] >= time_s - 0.1


@pytest.mark.px4
def test_the_reference_flight_on_px4(px4):
    indi, ndi = (coaxial_json(*REFERENCE, "--px4", px4, "--controller", law) for law in ("indi", "ndi"))
    built_in = coaxial_json(*REFERENCE)
    print(indi, ndi, built_in)
    assert (indi["outcome"], indi["disarmed"], indi["autopilot"][:3]) == ("completed", True, "PX4")
    assert indi["loop_rate_hz"] >= 195
    assert indi["touchdown_m_s"] < 1
    assert indi["d_ave_m"] <= min(0.08, 0.583 * ndi["d_ave_m"])
    assert built_in["d_ave_m"] == pytest.approx(indi["d_ave_m"], rel=0.3, abs=0.03)
    assert coaxial_json("replay", indi["log"])["identical"]


@pytest.mark.px4
@pytest.mark.parametrize("mission", ["square", "climb"])
def test_px4s_own_controller_is_scored_alike(px4, mission):
    flight = coaxial_json("fly", mission, "--scenario", "paper-wind", "--px4", px4, "--controller", "px4")
    assert flight["outcome"] == "completed"
    assert flight["disarmed"]
    assert 0.03 < flight["d_ave_m"] < 0.6
    coaxial("report", flight["log"])


@pytest.mark.px4
@pytest.mark.parametrize("mission", ["climb", "survey", "figure-eight"])
def test_the_other_missions_on_px4(px4, mission):
    flight = coaxial_json("fly", mission, "--scenario", "paper-wind", "--px4", px4, "--controller", "indi-sync")
    print(flight)
    assert flight["outcome"] == "completed"
    assert flight["curved"] == (mission != "climb")
    assert flight["error_rms_m" if flight["curved"] else "d_ave_m"] < 0.25
    assert flight["touchdown_m_s"] < 1


@pytest.mark.px4
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_no_process_is_left_behind(px4, number):
    process, _ = flying("--px4", px4)
    children = Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text().split()
    assert len(children) == 2  # PX4 and the view
    os.killpg(process.pid, number)  # as Ctrl-C does
    output = process.communicate(timeout=100)[0]
    if number != signal.SIGKILL:
        assert (process.returncode, json.loads(output)["disarmed"]) == (1, True)
    time.sleep(1)
    states = [
        path.read_text().rpartition(")")[2].split()[0]
        for pid in children
        if (path := Path(f"/proc/{pid}/stat")).exists()
    ]
    assert set(states) <= {"Z"}


def test_the_printed_summary_says_which_figure_matters_on_a_curve():
    circle = "waypoints=[{north_m: 2, east_m: 0, altitude_m: 2, circle: {radius_m: 2}}]"
    assert "judge the flight by its distance from the reference" in coaxial("fly", "hover", "--set", circle).stdout
    assert "judge the flight" not in coaxial("fly", "hover").stdout


def test_a_flight_on_a_link_imports_nothing_of_the_simulator():
    """Every module that such a flight reaches, and `open_target` itself up to the missing heartbeat."""
    program = """
import contextlib, socket, sys
import coaxial_ctrl.cli.app, coaxial_ctrl.live.worker, coaxial_ctrl.tuning.autotune, coaxial_ctrl.tuning.page
import coaxial_ctrl.guidance.script, coaxial_ctrl.guidance.sticks
from coaxial_ctrl import LinkError
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, Target, fly
with socket.socket(type=socket.SOCK_DGRAM) as free:
    free.bind(("127.0.0.1", 0))
    port = free.getsockname()[1]
with contextlib.suppress(LinkError):
    fly(load_configuration(), Target(connect=f"udpin:127.0.0.1:{port}", wait_s=0.1), Options())
print([name for name in sys.modules if name.startswith("sim_bridge")])
"""
    assert subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout == "[]\n"
