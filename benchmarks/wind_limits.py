"""Each shipped aircraft's wind limit: the highest mean of a Dryden wind in which every flight finishes safely.

python benchmarks/wind_limits.py --px4 DIR --out FOLDER

It flies the square, and each seed has the wind from another side. The search comes down from a wind that is too
strong, as one failure is enough to rule a wind out.
"""

import argparse
import math
from functools import partial
from pathlib import Path

from pool import pinned_pool
from trials import is_safe
from unknown_aircraft import SHIPPED, first_tuned, flown, scenario_of

from coaxial_ctrl.experiments.parallel import cores

IDEAL = "reference", "small", "large"  # their files are their truth, so they need no autotune
LAWS = {"ours": None, "PX4's own": "px4"}


def finishes(args, plant, law, wind_m_s, seed):
    bearing_rad = math.tau * seed / args.flights
    steady = [round(wind_m_s * f(bearing_rad), 2) for f in (math.cos, math.sin)]
    wind = {"wind": {"steady_ned_m_s": [*steady, 0], "dryden_m_s": wind_m_s}}
    vehicle = plant if plant in IDEAL else first_tuned(args, plant)
    flight = flown(args, plant, vehicle, law, seed, scenario_of(plant), wind)
    return flight.outcome == "completed" and is_safe(flight)


def limit_m_s(args, job):
    plant, law = job
    seeds = list(range(args.first, args.first + args.flights))
    for wind_m_s in range(args.most_m_s, 0, -1):
        failed = next((seed for seed in seeds if not finishes(args, plant, law, wind_m_s, seed)), None)
        if failed is None:
            return wind_m_s
        seeds.sort(key=lambda seed: seed != failed)  # it is the likeliest to fail again
    return 0


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--aircraft", nargs="+", default=[*SHIPPED, *IDEAL])
    parser.add_argument("--first", type=int, default=500, help="the first seed; we develop on those below")
    parser.add_argument("--flights", type=int, default=10)
    parser.add_argument("--most-m-s", type=int, default=14)
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    print(f"| Aircraft | {' (m/s) | '.join(LAWS)} (m/s) |\n|---|---|---|")
    with pinned_pool(args.workers) as pool:
        list(pool.map(partial(first_tuned, args), [plant for plant in args.aircraft if plant not in IDEAL]))
        limits = pool.map(partial(limit_m_s, args), [(plant, law) for plant in args.aircraft for law in LAWS.values()])
        for plant in args.aircraft:
            print(f"| `{plant}` | {' | '.join(str(next(limits)) for _ in LAWS)} |", flush=True)


if __name__ == "__main__":
    main()
