"""Each aircraft is autotuned in `board`, and then flies the square in `board` and in `field`.

python benchmarks/board.py [--px4 DIR] [--first SEED] [--aircraft 20] [--shipped] [--out DIR]
"""

import argparse
import os
import tempfile
from pathlib import Path
from statistics import fmean

from bench import IDEAL, SHIPPED, Bench, each
from fleet import generated
from pool import pinned_pool

SCENARIOS = "board", "field"
WITHIN = 1.5  # times the error in `field`


def tune_and_fly(bench, plant, seed, flights):
    """The tune, and the squares in each scenario."""
    tune, seeds = bench.tune(plant, "board", seed), range(seed, seed + flights)
    if not tune.vehicle:
        return tune, {}
    return tune, {name: [bench.fly(plant, None, s, name, vehicle=tune.vehicle) for s in seeds] for name in SCENARIOS}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--px4", type=Path, help="without it, the built-in autopilot")
    parser.add_argument("--first", type=int, default=1)
    parser.add_argument("--aircraft", type=int, default=20, help="generated ones")
    parser.add_argument("--shipped", action="store_true", help="those too")
    parser.add_argument("--flights", type=int, default=1, help="of each aircraft in each scenario")
    parser.add_argument("--out", type=Path, help="keeps each flight; name a new one after any change to the code")
    args = parser.parse_args()
    out = args.out or Path(tempfile.mkdtemp(prefix="board-"))
    out.mkdir(parents=True, exist_ok=True)
    bench = Bench(args.px4, out.absolute(), args.first)
    plants = [generated(bench, args.first + i) for i in range(args.aircraft)]
    if args.shipped:
        plants += ["coax", *SHIPPED, *IDEAL]
    with pinned_pool(len(os.sched_getaffinity(0))) as pool:
        results = each(pool, tune_and_fly, [(bench, p, args.first + i, args.flights) for i, p in enumerate(plants)])
    print("| Aircraft | Autotune | In `board` (cm) | In `field` (cm) | Ratio |\n|---|---|---|---|---|")
    within = crashed = 0
    for plant, (tune, squares) in zip(plants, results, strict=True):
        flown = [flight for flights in squares.values() for flight in flights]
        crashed += sum(flight.outcome == "crashed" for flight in (tune, *flown))
        figures = " | | " + " ".join(f"{flight.cause}" for flight in flown if flight.outcome != "completed")
        if flown and all(flight.outcome == "completed" for flight in flown):
            board_m, field_m = (fmean(flight.d_ave_m for flight in squares[name]) for name in SCENARIOS)
            within += board_m <= WITHIN * field_m
            figures = f"{100 * board_m:.1f} | {100 * field_m:.1f} | {board_m / field_m:.2f}"
        print(f"| {Path(plant).stem} | {tune.cause or tune.outcome} | {figures} |")
    tuned = sum(bool(tune.vehicle) for tune, _ in results)
    print(f"\n{tuned} of {len(plants)} tuned, {within} are within {WITHIN} times, and {crashed} flights crashed.")


if __name__ == "__main__":
    main()
