"""How time and memory grow: `sweep` with its grid, `check` with the mission, and a tick with the mission.

python benchmarks/scaling.py
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from coaxial_base.units import LOOP_PERIOD_S, ZERO
from coaxial_ctrl.guidance.mission import MissionTask
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Context
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.score import Score
from coaxial_ctrl.signals import NO_COMMAND, State


def command(*words):
    """Seconds, and the peak megabytes of its largest process."""
    start_s = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "coaxial_ctrl", *words], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, words
    return time.perf_counter() - start_s, usage.ru_maxrss / 1024


def guidance_us(path):
    """The only parts of a tick that see the mission: guidance and the score."""
    config = load_configuration(path)
    plan = Plan(config.mission, config.vehicle)
    context = Context(plan, config.vehicle, ZERO)
    guidance, score, position = Sequencer(context, [MissionTask(context)]), Score(plan), ZERO
    start_s = time.perf_counter()
    for tick in range(50_000):
        reference = guidance.step(State(tick * LOOP_PERIOD_S, position, ZERO, (1, 0, 0, 0), ZERO, ZERO), NO_COMMAND)
        position = getattr(reference, "position_ned_m", ZERO)
        score.add(position, guidance.index)
    return (time.perf_counter() - start_s) / 50_000 * 1e6


def main():
    with tempfile.TemporaryDirectory() as name:
        print("| Sweep of the hover | Time (s) | Per flight (ms) | Peak memory (MB) |\n|---|---|---|---|")
        for columns in (10, 30, 100):
            grid = ["--over", "k_delta=0.03:0.12:10", "--over", f"mass_scale=0.8:1.2:{columns}"]
            seconds, megabytes = command("sweep", "hover", *grid, "--out", f"{name}/{columns}")
            print(
                f"| {10 * columns} flights | {seconds:.1f} | {100 * seconds / columns:.0f} | {megabytes:.0f} |",
                flush=True,
            )
        print("\n| Waypoints | `check` (s) | Peak memory (MB) | Guidance and score (us a tick) |\n|---|---|---|---|")
        for count in (100, 10_000, 20_000, 40_000):
            points = ({"north_m": 40 * (i // 2 % 2), "east_m": (i + 1) // 2, "altitude_m": 10} for i in range(count))
            path = Path(name, f"{count}.yaml")
            path.write_text("radius_m: 1\nwaypoints:\n" + "".join(f"  - {json.dumps(point)}\n" for point in points))
            seconds, megabytes = command("check", str(path))
            print(f"| {count:,} | {seconds:.2f} | {megabytes:.0f} | {guidance_us(path):.1f} |", flush=True)


if __name__ == "__main__":
    main()
