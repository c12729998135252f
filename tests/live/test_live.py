"""The Python API for a live flight, a law of one's own, and the examples."""

import csv
import json
import math
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, SHORT, Meddler, coaxial, configured, fly_meddled, landed_gently

from coaxial_base.px4.platforms import Route
from coaxial_ctrl import FlightError, InputError, LinkError, connect, simulate
from coaxial_ctrl.guidance.prefilter import CommandPrefilter
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.planning.airspace import Airspace
from coaxial_ctrl.planning.legs import Limits
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Law

GEOMETRIC = ROOT / "examples" / "geometric.py"


def example(name, target):
    words = [sys.executable, ROOT / "examples" / name, *([target.px4] if target.px4 else [])]
    done = subprocess.run(words, capture_output=True, text=True)
    print(done.stdout)
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    return done.stdout.split()


def test_the_mission_in_ten_lines(target):
    outcome, error_m, *_ = example("mission.py", target)
    assert outcome == "completed"
    assert float(error_m) < 0.15
    assert len([line for line in (ROOT / "examples" / "mission.py").read_text().split("\n") if line]) <= 10


def test_following_a_target(target):
    gap_m, *_, outcome = example("follow_target.py", target)
    assert outcome == "completed"
    assert float(gap_m) < 0.35


@pytest.mark.slow
def test_the_geometric_controller_beside_indi(target):
    name, outcome, geometric_m, _, _, _, indi_m, *_ = example("geometric.py", target)
    assert name == "geometric.py:Geometric"
    assert outcome == "completed"
    assert float(indi_m) < float(geometric_m) / 3
    assert all(law in Path("comparison.html").read_text() for law in (name, "indi-sync"))


def test_any_step_is_smoothed_to_the_limits():
    prefilter = CommandPrefilter((0, 0, -3), Limits(3, 2, 1.5, 2.5, 5), Airspace([], 0.5))
    chance, rows = np.random.default_rng(1), []
    for number in range(40):
        goal, velocity = (tuple(row) for row in chance.uniform(-9, 9, (2, 3)).tolist())
        rows += [prefilter.step(0.005, goal if number % 2 else None, velocity) for _ in range(chance.integers(20, 500))]
    position, *derivatives = np.array(rows).transpose(1, 0, 2)
    for derivative, most in zip(derivatives, (3, 2.5, 5), strict=False):
        assert np.linalg.norm(derivative, axis=1).max() < 1.01 * most
    assert derivatives[0][:, 2].min() > -2.02
    assert derivatives[0][:, 2].max() < 1.52
    assert position[:, 2].max() < -0.4999


def test_velocities_lapse_bad_orders_are_refused_and_it_can_fly_twice():
    with connect(settings={"fence": {"radius_m": 20}}, verbose=False) as aircraft:
        with pytest.raises(FlightError, match="take_off"):
            aircraft.go_to(1, 1, 1)
        aircraft.take_off(2)
        for _ in range(20):
            aircraft.set_velocity(2, 0, 0, yaw_deg=90)
            aircraft.wait(0.2)
        assert (*aircraft.state.velocity_ned_m_s, aircraft.state.yaw_deg / 90) == pytest.approx((2, 0, 0, 1), abs=0.1)
        aircraft.wait(4)
        assert math.hypot(*aircraft.state.velocity_ned_m_s) < 0.1
        for place, message in [
            ((30, 0, 2), "outside the fence"),
            ((0, 0, -2), "counts up"),
            ((math.nan, 0, 2), "finite"),
        ]:
            with pytest.raises(InputError, match=message):
                aircraft.go_to(*place)
        with pytest.raises(InputError, match="outside the fence"):
            aircraft.fly("square")
        aircraft.fly("hover", {"finish": "hold", **SHORT})
        assert aircraft.state[1:4] == pytest.approx((8, 0, 3), abs=0.3)
        aircraft.land()
        first = aircraft.summary
        aircraft.take_off(1)
    assert [(flight["outcome"], flight["disarmed"]) for flight in (first, aircraft.summary)] == [
        ("completed", True)
    ] * 2
    assert first["log"] != aircraft.summary["log"]


def test_a_program_that_raises_lands(target):
    with pytest.raises(ZeroDivisionError), connect(px4=target.px4) as aircraft:
        aircraft.take_off(2)
        aircraft.set_velocity(2, 0, 0)
        aircraft.wait(0.4)
        _ = 1 / 0
    flight = aircraft.summary
    assert (flight["cause"], flight["disarmed"]) == ("program_ended", True)
    assert "raised ZeroDivisionError" in flight["reason"]
    assert flight["touchdown_m_s"] < 0.7


def test_a_program_that_hogs_its_interpreter_stalls_nothing_and_is_landed(target):
    with connect(px4=target.px4, patience_s=1) as aircraft:
        aircraft.take_off(1)
        aircraft.set_velocity(1, 0, 0)
        until_s = time.monotonic() + 120
        while not list(Path().glob("flights/*/summary.json")) and time.monotonic() < until_s:
            sum(range(10**6))
        with pytest.raises(FlightError, match="silent for 1 s"):
            aircraft.set_velocity(1, 0, 0)
    flight = aircraft.summary
    assert (flight["cause"], flight["disarmed"]) == ("program_silent", True)
    assert flight["touchdown_m_s"] < 0.7
    assert flight["max_distance_m"] < 1.5


def test_a_program_that_is_killed_lands():
    program = "from coaxial_ctrl import connect\na = connect()\na.take_off(1)\nprint(flush=True)\na.wait(1e4)"
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        os.kill(process.pid, signal.SIGKILL)
        process.stdout.read()  # until the process that flies has ended too
    (flight,) = (json.loads(path.read_text()) for path in Path().glob("flights/*/summary.json"))
    assert "ended without landing" in flight["reason"]
    assert flight["disarmed"]


def test_a_watchdog_and_preflight_reach_the_program():
    with connect(settings={"faults": [{"kind": "gps_loss", "start_s": 8}]}) as aircraft:
        aircraft.take_off(2)
        with pytest.raises(FlightError, match="the GPS is lost"):
            aircraft.go_to(50, 0, 2)
    with connect(settings={"px4.COM_OF_LOSS_T": 2}) as aircraft, pytest.raises(LinkError, match="preflight failed"):
        aircraft.take_off()
    with pytest.raises(InputError, match="Did you mean 'hobby'"):
        connect(vehicle="hobbi")


def failing_law(failure):
    failing = f"        if state.position_ned_m[0] > 3:\n            {failure}\n        acceleration = ("
    Path("mine.py").write_text(GEOMETRIC.read_text().replace("        acceleration = (", failing))
    return "mine.py:Geometric"


@pytest.mark.parametrize(
    ("failure", "reason"),
    [
        ("raise KeyError('x')", "mine.py:31: KeyError"),
        ("return np.nan, (0, 0, 0)", "mine.py:29: Geometric.step returned (nan"),
        ("while True: pass", "mine.py:31: Geometric.step overran"),
        ("__import__('time').sleep(0.007)", "Geometric.step overran"),
    ],
)
def test_a_law_that_fails_hands_over(target, failure, reason):
    summary, _ = fly_meddled(load_configuration(law=failing_law(failure), settings=SHORT), target)
    assert reason in summary.reason, summary.reason
    assert summary.outcome == "aborted", summary.reason
    assert landed_gently(summary), summary.reason
    assert Log(Path(summary.log)).configuration["controller"] == "mine.py:Geometric"


@pytest.mark.slow
def test_a_law_of_ones_own_flies_headless_and_in_a_sweep():
    law = f"{GEOMETRIC}:Geometric"
    heavy = simulate("hover", controller=law, settings={"mass_scale": 1.1})
    assert (heavy.outcome, heavy.d_ave_m) == (
        "completed",
        pytest.approx(0.1 * 9.81 / 4, rel=0.05),
    )  # it has no integrator
    coaxial("sweep", "hover", "--controller", law, "--over", "mass_scale=1.1")
    (row,) = csv.DictReader(Path("sweep/results.csv").read_text().split())
    assert float(row["d_ave_m"]) == pytest.approx(heavy.d_ave_m, rel=1e-3)
    with pytest.raises(InputError, match="KeyError"):
        simulate(controller=failing_law("raise KeyError('x')"))
    assert "no class 'Other'" in coaxial("fly", "hover", "--controller", "mine.py:Other", status=2).stderr


def test_preflight_warns_of_a_host_that_wakes_late():
    def warned(late):
        with open_target(configured(), Target()) as opened:
            meddler = Meddler(opened)
            meddler.each_poll = lambda: meddler.stall(0.011 * late)
            checks = preflight(opened.link, configured().vehicle, None, Law.INDI, Route.RATE, wall_clock=True)
        return [check.name for check in checks.warnings]

    assert (warned(False), warned(True)) == ([], ["host"])


def test_each_flight_is_scored_alone(target):
    """The first comes down fast on to a rise, and the second gently."""
    flights, rise = [], {"terrain": {"rise_m": 2, "slope_from_m": 2, "slope_to_m": 5}}
    with connect(px4=target.px4, settings=rise, verbose=False) as aircraft:
        for _ in range(2):
            aircraft.take_off(4)
            aircraft.go_to(10, 0, 4)
            aircraft.land()
            flights.append(aircraft.summary)
    first, second = flights
    assert (first["touchdown_m_s"] > 0.7, second["touchdown_m_s"]) == (True, pytest.approx(0.5, abs=0.1))
    for flight in flights:
        assert flight["d_ave_m"] < flight["d_max_m"] < 0.2
        assert flight["error_rms_m"] < 0.2
        assert flight["end_distance_m"] == pytest.approx(10, abs=0.2)
