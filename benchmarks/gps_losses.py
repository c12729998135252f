"""The GPS is lost in `park`, 5 to 30 m up: how far away our law lands, and how far PX4's own controller does.

python benchmarks/gps_losses.py --px4 DIR [--first SEED] [--count 20] [--out DIR] [--set KEY=NUMBER ...]
"""

import argparse
import math
import os
import random
import tempfile
from pathlib import Path
from statistics import median

from bench import MAX_TOUCHDOWN_M_S, SHIPPED, Bench, each, tuned
from pool import pinned_pool

PLANTS = [plant for plant in SHIPPED if ":" not in plant]
LAWS = {"ours": None, "PX4's own": "px4"}


def drift(log):
    """From where the GPS was lost to the touchdown, and the level speed there."""
    truth, lost_s = log.topic("coaxial_truth"), log.configuration["scenario"]["faults"][0]["start_s"]
    time_s, places_m = truth.time_s - truth.time_s[0], truth["position_ned_m"][:, :2]
    down_s = log.summary["flight_s"]
    lost, before, down = (places_m[abs(time_s - at_s).argmin()] for at_s in (lost_s, down_s - 0.5, down_s))
    return {"drift_m": math.dist(lost, down), "sliding_m_s": math.dist(before, down) / 0.5}


def lose_gps(bench, law, seed, settings):
    """In a hover, or every other time on a leg."""
    chance = random.Random(f"GPS loss {seed}")
    altitude_m = round(chance.uniform(5, 30), 1)
    above = {"north_m": 0, "east_m": 0, "altitude_m": altitude_m, "hold_s": 5 if seed % 2 else 60}
    bearing_rad = chance.uniform(0, math.tau)
    far = above | {"north_m": round(150 * math.cos(bearing_rad)), "east_m": round(150 * math.sin(bearing_rad))}
    fault = {"kind": "gps_loss", "start_s": round(altitude_m / 1.5 + chance.uniform(12, 25), 1)}
    mission = {"waypoints": [above, far], "speed_m_s": 3, "faults": [fault]}
    return bench.fly(PLANTS[seed % len(PLANTS)], law, seed, "park", mission | settings, look=drift)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--out", type=Path, help="keeps each flight; name a new one after any change to the code")
    parser.add_argument("--set", nargs="+", default=[], help="such as gyro_drift_rad_s=0.003, for a poor IMU")
    args = parser.parse_args()
    out = args.out or Path(tempfile.mkdtemp(prefix="gps-losses-"))
    out.mkdir(parents=True, exist_ok=True)
    bench, seeds = Bench(args.px4, out.absolute(), args.first), range(args.first, args.first + args.count)
    settings = {key: float(value) for key, value in (each.split("=") for each in args.set)}
    print("| Lands | Softly | Median distance (m) | Farthest (m) | Fastest slide (m/s) |\n|---|---|---|---|---|")
    with pinned_pool(len(os.sched_getaffinity(0))) as pool:
        tuned(bench, pool, PLANTS)
        for name, law in LAWS.items():
            flights = each(pool, lose_gps, [(bench, law, seed, settings) for seed in seeds])
            soft = sum(f.outcome != "crashed" and (f.touchdown_m_s or math.inf) < MAX_TOUCHDOWN_M_S for f in flights)
            drifts_m, sliding_m_s = [f.drift_m for f in flights], max(f.sliding_m_s for f in flights)
            figures = f"{median(drifts_m):.1f} | {max(drifts_m):.1f} | {sliding_m_s:.1f}"
            print(f"| {name} | {soft} of {len(flights)} | {figures} |")


if __name__ == "__main__":
    main()
