"""How time and memory grow: `sweep` with its grid, `check` and a tick with the mission, and the
commands that read a log with the flight's length.

python benchmarks/scaling.py [--no-sweep] [--only-logs]
"""

import argparse
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.score import Score
from coaxial_ctrl.signals import NO_COMMAND, State


def command(*words, status=0):
    """Seconds, and the peak megabytes of its largest process."""
    start_s = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "coaxial_ctrl", *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, ended, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(ended) == status, words
    return time.perf_counter() - start_s, usage.ru_maxrss / 1024


def guidance_us(path):
    """The only parts of a tick that see the mission: guidance and the score."""
    config = load_configuration(path)
    plan = Plan(config.mission, config.vehicle)
    context = Context(plan, config.vehicle, ZERO)
    guidance, score, position = Sequencer(context, [MissionTask(context)]), Score(plan), ZERO
    hovering, start_s = NO_COMMAND._replace(thrust_n=config.vehicle.weight_n), time.perf_counter()
    guidance.start(State(0.0, ZERO, ZERO, (1, 0, 0, 0), ZERO, ZERO))
    for tick in range(50_000):
        reference = guidance.step(State(tick * LOOP_PERIOD_S, position, ZERO, (1, 0, 0, 0), ZERO, ZERO), hovering)
        position = getattr(reference, "position_ned_m", ZERO)
        score.add(position, guidance.scored_stage or 0)
    return (time.perf_counter() - start_s) / 50_000 * 1e6


def zigzag(i, leg_m=40):
    return leg_m * (i // 2 % 2), (i + 1) // 2, 10


def spiral(i):
    """Points 0.3 m apart, on turns that widen from 30 m."""
    radius_m = 30 + i / 2000
    angle_rad = 600 * math.log(radius_m / 30)
    return round(radius_m * math.cos(angle_rad), 3), round(radius_m * math.sin(angle_rad), 3), 10


def waypoints(place, keys="radius_m: 1"):
    def text(count):
        points = (dict(zip(("north_m", "east_m", "altitude_m"), place(i), strict=True)) for i in range(count))
        return f"{keys}\nwaypoints:\n" + "".join(f"- {json.dumps(point)}\n" for point in points)

    return text


def rows(count, step_s=0.1):
    lines = ("{:.1f},{},{},{}\n".format(i * step_s, *spiral(i)) for i in range(count))
    return "time_s,north_m,east_m,altitude_m\n" + "".join(lines)


def waypoint_list(count):
    return "QGC WPL 110\n" + "".join(f"{i}\t0\t3\t16\t0\t0\t0\t0\t47\t8\t10\t1\n" for i in range(count))


FENCED = "radius_m: 1\nfence: {radius_m: 30000, keep_out: [{centre: {north_m: 20, east_m: -3}, radius_m: 2}]}"
MISSIONS = [
    *(("legs of 40 m and 1 m", count, waypoints(zigzag)) for count in (100, 10_000, 20_000, 50_000)),
    ("legs of 4 km and 1 m", 50_000, waypoints(lambda i: zigzag(i, 4000))),
    ("legs of 40 m and 1 m, in a fence", 50_000, waypoints(zigzag, FENCED)),
    ("a spiral of close points", 50_000, waypoints(spiral)),
    ("a spline through those", 50_000, waypoints(spiral, "spline: true")),
    ("CSV of those", 50_000, rows),
    ("CSV of two hours", 2, lambda count: rows(count, 7200)),
]
OVERSIZED = [("CSV", 500_000, rows), ("YAML", 250_000, waypoints(zigzag)), ("QGC WPL 110", 400_000, waypoint_list)]


def write(path, index):
    _, count, text = [*MISSIONS, *OVERSIZED][index]
    path.write_text(text(count))


def sweeps(folder):
    print("\n| Sweep of the hover | Time (s) | Per flight (ms) | Peak memory (MB) |\n|---|---|---|---|")
    for columns in (10, 30, 100):
        grid = ["--over", "k_delta=0.03:0.12:10", "--over", f"mass_scale=0.8:1.2:{columns}"]
        seconds, megabytes = command("sweep", "hover", *grid, "--out", f"{folder}/{columns}")
        print(
            f"| {10 * columns} flights | {seconds:.1f} | {100 * seconds / columns:.0f} | {megabytes:.0f} |", flush=True
        )


def lap(i):
    """The corners of a square of 50 m, whose sides take 19 s."""
    return 50 * ((i + 2) // 2 % 2), 50 * ((i + 1) // 2 % 2), 10


def logs(folder):
    commands = {"report": ["--out", f"{folder}/page.html"], "replay": []}
    commands |= {f"export {kind}": ["--out", f"{folder}/table{kind}"] for kind in (".csv", ".mat")}
    print("| Flight (min) | ULog (MB) | Command | Time (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    for legs in (19, 190):
        (mission := Path(folder, "laps.yaml")).write_text(waypoints(lap, "name: Laps")(legs))
        command("fly", str(mission), "--scenario", "field", "--out", f"{folder}/laps-{legs}")
        (flight,) = Path(folder, f"laps-{legs}").iterdir()
        minutes = json.loads((flight / "summary.json").read_text())["flight_s"] / 60
        log_mb = (flight / "flight.ulg").stat().st_size / 1e6
        for name, options in commands.items():
            seconds, megabytes = command(name.split()[0], str(flight), *options)
            print(f"| {minutes:.0f} | {log_mb:.0f} | `{name}` | {seconds:.1f} | {megabytes:.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-sweep", action="store_true")
    parser.add_argument("--only-logs", action="store_true")
    args = parser.parse_args()
    # A child's peak memory counts from its parent's, so all that is large is done aside.
    with tempfile.TemporaryDirectory() as folder, ProcessPoolExecutor(1) as aside:
        logs(folder)
        if args.only_logs:
            return
        if not args.no_sweep:
            sweeps(folder)
        path = Path(folder, "mission.txt")
        print("\n| Mission | Waypoints | `check` (s) | Peak memory (MB) | Guidance and score (us a tick) |")
        print("|---|---|---|---|---|")
        for index, (name, count, _) in enumerate(MISSIONS):
            aside.submit(write, path, index).result()
            seconds, megabytes = command("check", str(path))
            tick_us = aside.submit(guidance_us, path).result()
            print(f"| {name} | {count:,} | {seconds:.1f} | {megabytes:.0f} | {tick_us:.1f} |", flush=True)
        print("\n| Oversized file | Waypoints | Refused in (s) | Peak memory (MB) |\n|---|---|---|---|")
        for index, (name, count, _) in enumerate(OVERSIZED, len(MISSIONS)):
            aside.submit(write, path, index).result()
            seconds, megabytes = command("check", str(path), status=2)
            print(f"| {name}, {path.stat().st_size / 2**20:.0f} MiB | {count:,} | {seconds:.1f} | {megabytes:.0f} |")


if __name__ == "__main__":
    main()
