"""What a flight leaves behind, and the tools that read it."""

import base64
import json
import re
import shutil
from pathlib import Path

import pytest
from pymavlink import mavutil
from pyulog import ULog
from support import ROOT, coaxial, coaxial_json, configured, fly_meddled

from coaxial_ctrl import simulate
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.mission.script import load_script
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.report import _weather

NAME = '<script>$\\x$ "é" [red]\x1b[2J'
SAVED = ROOT / "tests" / "saved" / "v1"


@pytest.fixture(scope="module")
def flights(tmp_path_factory):
    out = tmp_path_factory.mktemp("flights")
    words = ["fly", "hover", "--scenario", "paper-wind", "--out", out, "--set", f"mission.name={json.dumps(NAME)}"]
    words += ["--set", "waypoints=[{north_m: 4, east_m: 0, altitude_m: 2, yaw_deg: 30}]"]
    done = [coaxial(*words, "--controller", law, "--json") for law in ("indi", "indi-sync", "ndi")]
    assert "\x1b" not in done[0].stderr
    return [Path(json.loads(flight.stdout)["log"]).parent for flight in done]


def test_pyulog_opens_it_with_the_whole_configuration(flights):
    ulog = ULog(str(flights[0] / "flight.ulg"))
    topics = {dataset.name.removeprefix("coaxial_") for dataset in ulog.data_list}
    assert topics == {
        "battery",
        "gps",
        "state",
        "reference",
        "attitude_reference",
        "loops",
        "actuators",
        "allowances",
        "timing",
        "tracking",
        "truth",
        "governor",
    }
    assert not ulog.file_corruption
    log = Log(flights[0])
    assert (log.configuration["mission"]["name"], log.configuration["gains"]["k3"]) == (NAME, [6, 6, 6])
    assert log.configuration["scenario"]["wind"]["paper"]
    assert log.summary == json.loads((flights[0] / "summary.json").read_text())
    assert log.topic("coaxial_tracking")["distance_m"].mean() == pytest.approx(log.summary["d_ave_m"], abs=1e-5)


def test_pymavlink_opens_the_tlog(flights):
    reader = mavutil.mavlink_connection(str(flights[0] / "flight.tlog"), dialect="common")
    messages = list(iter(reader.recv_msg, None))
    reader.close()
    assert {"HIGHRES_IMU", "SET_ATTITUDE_TARGET", "HEARTBEAT"} <= {m.get_type() for m in messages}
    assert messages[-1]._timestamp - messages[0]._timestamp == pytest.approx(Log(flights[0]).summary["flight_s"], abs=3)


@pytest.mark.parametrize("which", range(3))
def test_a_replay_gives_the_logged_outputs(flights, which):
    result = coaxial_json("replay", flights[which])
    assert result["identical"]
    assert result["max_servo_difference"] == 0
    assert result["steps"] > 2000


def test_a_replay_with_other_settings_differs(flights):
    assert not coaxial_json("replay", flights[0], "--set", "k_delta=0.05")["identical"]
    assert not coaxial_json("replay", flights[0], "--controller", "indi-sync")["identical"]


@pytest.mark.slow
def test_the_report_is_one_offline_page_where_text_stays_text(flights):
    coaxial("report", *flights, "--out", "all.html")
    page = Path("all.html").read_text()
    assert "<script" not in page
    assert "&lt;script&gt;" in page
    assert all(link.startswith(("#", "data:")) for link in re.findall(r'(?:src|href)="([^"]*)', page))
    headings = [
        "What went wrong or came close",
        "Summary",
        "Track",
        "Loops",
        "Actuators",
        "Battery and GPS",
        "Wind",
        "Gyro spectrum",
        "Loop timing",
        "Events",
    ]
    assert re.findall(r"<h2[^>]*>([^<]*)", page) == headings
    pictures = [base64.b64decode(data) for data in re.findall(r"base64,([^\"]*)", page)]
    assert len(set(pictures)) == 16


@pytest.mark.slow
def test_a_log_that_was_cut_off_still_opens(flights):
    whole = (flights[0] / "flight.ulg").read_bytes()
    Path("cut.ulg").write_bytes(whole[: len(whole) // 2 + 7])
    assert coaxial_json("replay", "cut.ulg")["identical"]
    assert "ends early" in Path(coaxial("report", "cut.ulg").stdout.strip()).read_text()


@pytest.mark.parametrize("command", ["report", "replay", "identify"])
@pytest.mark.slow
def test_what_is_no_log_is_named(command):
    Path("junk.ulg").write_text("hello, this is not a log at all")
    assert "junk.ulg: is not a readable ULog" in coaxial(command, "junk.ulg", status=2).stderr
    assert "nowhere: No such file" in coaxial(command, "nowhere", status=2).stderr


def test_files_of_version_1_still_open():
    """These were saved by the first release. Never edit them: migrate."""
    config = load_configuration(SAVED / "mission.yaml", SAVED / "vehicle.yaml", SAVED / "scenario.yaml")
    assert (len(config.mission.waypoints), config.mission.fence.keep_out[0].radius_m) == (2, 2)
    assert (config.vehicle.gains.k_delta, config.scenario.wind.gusts[0].start_s) == ((0.08,) * 3, 20)
    assert load_script(SAVED / "script.yaml").steps[0].moment_n_m == (0.01, 0, 0)
    shutil.unpack_archive(SAVED / "flight.tar.xz", ".")
    assert Log(Path("flight.ulg")).summary["outcome"] == "completed"


def test_an_autotuned_vehicle_and_its_adapting_flight_still_open():
    """Version 1 with the keys of a real aircraft. Never edit these either."""
    saved = SAVED.with_name("v1-autotuned")
    config = load_configuration("hover", saved / "vehicle.yaml", saved / "scenario.yaml")
    assert (config.law, config.vehicle.control.adapt, config.scenario.faults[0].amount) == ("indi-sync", True, 1.8)
    shutil.unpack_archive(saved / "flight.tar.xz", ".")
    assert Log(Path("flight.ulg")).topic("coaxial_effectiveness")["factor"][:, 0].max() > 1.3


def test_a_guess_and_a_vehicle_with_limits_still_open():
    """Version 1 with the self-tuning law, unlike disc lags, blowback and limits. Never edit these either."""
    saved = SAVED.with_name("v1-limits")
    guess, vehicle = (load_configuration(vehicle=saved / name).vehicle for name in ("guess.yaml", "unlike-lags.yaml"))
    assert (len(guess.guessed_keys), vehicle.disc.lags_s, vehicle.limits.fastest_climb_m_s) == (
        3,
        (0.029132, 0.025266),
        2.5,
    )


def test_a_bounce_after_take_off_does_not_end_the_flight_time():
    pushed = {"disturbances": [{"start_s": 2.5, "duration_s": 1, "force_ned_n": [0, 0, 12]}]}
    summary, _ = fly_meddled(configured("hover", **pushed))
    headless = simulate("hover", settings=pushed)
    assert (summary.cause, headless.outcome) == ("touched_ground", "completed")
    assert min(summary.touchdown_m_s, headless.touchdown_m_s) > 0.8
    assert headless.flight_s > simulate("hover").flight_s


@pytest.mark.parametrize(
    ("wind", "heading"),
    [
        ("{}", "Calm air"),
        ("{steady_ned_m_s: [3, 4, 0]}", "A mean wind of 5.0 m/s"),
        ("{steady_ned_m_s: [0, 0, -1]}", "A mean wind of 1.0 m/s"),
    ],
)
def test_a_report_names_the_wind_that_was_set(wind, heading):
    hop = "waypoints=[{north_m: 0, east_m: 0, altitude_m: 1}]"
    log = Log(Path(coaxial_json("fly", "hover", "--set", hop, "--set", f"wind={wind}")["log"]))
    assert _weather(log.configuration["scenario"]) == heading


@pytest.mark.parametrize("altitude_m", [1.0, 1.01, 1.02, 1.03])
def test_a_leg_that_lasts_for_one_step_is_scored(altitude_m):
    """The take-off ends at the only waypoint, at any moment between two samples of the statistics."""
    summary, _ = fly_meddled(configured(waypoints=[{"north_m": 0, "east_m": 0, "altitude_m": altitude_m}]))
    assert summary.d_ave_m < 0.1
