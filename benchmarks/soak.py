"""A long flight on the wall clock against real PX4, with the live view on a terminal and the log on. Linux only.

python benchmarks/soak.py --px4 DIR [--minutes 10] [--no-priority] [--busy]
"""

import argparse
import contextlib
import json
import multiprocessing
import os
import pty
import tempfile
import threading
import time
from pathlib import Path

import numpy as np
import processes
from builds import REALISTIC

from coaxial_base.compiled import IN_USE
from coaxial_ctrl.reports.logs import Log

INSTANCE = 7
UNPRIVILEGED = ["prlimit", "--rtprio=0", *(["setpriv", "--bounding-set=-sys_nice"] if os.geteuid() == 0 else [])]


def resident_mb(pid):
    """Of a process and its children, which is the companion and its view."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(resident_mb, children))


def drain(terminal):
    with contextlib.suppress(OSError):
        while os.read(terminal, 65536):
            pass


def spin():
    while True:
        pass


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", required=True)
    parser.add_argument("--minutes", type=int, default=10)
    parser.add_argument("--no-priority", action="store_true", help="deny the companion real-time priority")
    parser.add_argument("--busy", action="store_true", help="keep every core busy")
    args = parser.parse_args()
    for _ in range(len(os.sched_getaffinity(0)) * args.busy):
        multiprocessing.Process(target=spin, daemon=True).start()
    vehicle, under = ("--vehicle", REALISTIC["vehicle"]), UNPRIVILEGED * args.no_priority
    world = "--plant", REALISTIC["plant"], "--scenario", REALISTIC["scenario"], "--set", "plant.capacity_mah=30000"
    screen, terminal = pty.openpty()
    threading.Thread(target=drain, args=(screen,), daemon=True).start()
    with tempfile.TemporaryDirectory() as out:
        corners = [(20, 0), (20, 20), (0, 20), (0, 0)] * (args.minutes * 60 // 35 + 1)
        mission = Path(out, "laps.yaml")
        mission.write_text(
            "waypoints:\n" + "".join(f"- {{north_m: {n}, east_m: {e}, altitude_m: 5}}\n" for n, e in corners)
        )
        with (
            processes.bridge(args.px4, INSTANCE, *vehicle, *world) as bridge,
            processes.companion(mission, INSTANCE, out, *vehicle, stderr=terminal, under=under) as companion,
        ):
            processes.wait_until_armed(bridge, companion)
            start_s, memory_mb = time.monotonic(), []
            for _ in range(args.minutes):
                time.sleep(60)
                memory_mb.append(resident_mb(companion.pid))
            flight = processes.result(companion, 300)
            wall_s = time.monotonic() - start_s
        log = Log(Path(flight["log"]))
        ticks = log.topic("coaxial_timing")
        log_mb = sum(path.stat().st_size for path in Path(flight["log"]).parent.iterdir()) / 1e6
    kept = "outcome", "flight_s", "samples", "missed_samples", "tick_us_p50", "tick_us_p99"
    figures = {name: flight[name] for name in kept} | {"wall_s": wall_s, "memory_mb": memory_mb, "log_mb": log_mb}
    figures |= {"compiled": bool(IN_USE), "priority": [text for _, text in log.events if "priority" in text]}
    figures |= {"worst_ms": ticks["tick_us"].max() / 1000, "longest_gap_ms": np.diff(ticks.time_s).max() * 1000}
    print(json.dumps(figures, default=float))


if __name__ == "__main__":
    main()
