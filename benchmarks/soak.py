"""A long flight on the wall clock against real PX4, with the live view on a terminal and the log on. Linux only.

python benchmarks/soak.py --px4 DIR [--minutes 10]
"""

import argparse
import contextlib
import os
import pty
import tempfile
import threading
import time
from pathlib import Path

import processes

INSTANCE = 4


def resident_mb(pid):
    """Of a process and its children, which is the companion and its view."""
    children = Path(f"/proc/{pid}/task/{pid}/children").read_text().split()
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6 + sum(map(resident_mb, children))


def drain(terminal):
    with contextlib.suppress(OSError):
        while os.read(terminal, 65536):
            pass


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", required=True)
    parser.add_argument("--minutes", type=int, default=10)
    args = parser.parse_args()
    screen, terminal = pty.openpty()
    threading.Thread(target=drain, args=(screen,), daemon=True).start()
    with tempfile.TemporaryDirectory() as out:
        corners = [(20, 0), (20, 20), (0, 20), (0, 0)] * (args.minutes * 60 // 35 + 1)
        mission = Path(out, "laps.yaml")
        mission.write_text(
            "waypoints:\n" + "".join(f"- {{north_m: {n}, east_m: {e}, altitude_m: 5}}\n" for n, e in corners)
        )
        with (
            processes.bridge(args.px4, INSTANCE, "--scenario", "paper-wind") as bridge,
            processes.companion(mission, INSTANCE, out, stderr=terminal) as companion,
        ):
            processes.wait_until_armed(bridge, companion)
            start_s, memory_mb = time.monotonic(), []
            for _ in range(args.minutes):
                time.sleep(60)
                memory_mb.append(resident_mb(companion.pid))
            flight = processes.result(companion, 300)
            wall_s = time.monotonic() - start_s
        log_mb = sum(path.stat().st_size for path in Path(flight["log"]).parent.iterdir()) / 1e6
    missed, sent = flight["missed_samples"], flight["samples"] + flight["missed_samples"]
    print(f"{flight['outcome']} on {flight['autopilot']}: {flight['flight_s']:.0f} s of flight in {wall_s:.0f} s")
    print(f"missed {missed} of {sent:,} samples ({missed / sent:.4%}) at {flight['loop_rate_hz']:.1f} Hz")
    print(f"sample to setpoint: median {flight['tick_us_p50']:.0f} us, 99% {flight['tick_us_p99']:.0f} us")
    print(f"memory each minute (MB): {', '.join(f'{mb:.1f}' for mb in memory_mb)}; log {log_mb:.0f} MB")


if __name__ == "__main__":
    main()
