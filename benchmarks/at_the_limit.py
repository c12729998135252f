"""Flights that take all that the aircraft has, beside PX4's own controller with the learnt parameters.

python benchmarks/at_the_limit.py --px4 DIR --out FOLDER
"""

import argparse
from functools import partial
from pathlib import Path

from pool import pinned_pool
from trials import is_safe
from unknown_aircraft import cells_of, first_tuned, flown

from coaxial_ctrl.experiments.parallel import cores


def _point(north_m, altitude_m):
    return {"north_m": north_m, "east_m": 0, "altitude_m": altitude_m}


_HEADWIND = {"waypoints": [_point(0, 4), _point(120, 4)], "speed_m_s": 6, "wind": {"steady_ned_m_s": [-7, 0, 0]}}
# The aircraft, its scenario and settings, and how many seeds ours and PX4's own fly.
FLIGHTS = {
    "120 m at 6 m/s into 7 m/s of wind": ("hobby", "calm", _HEADWIND, 3, 3),
    "a climb to 40 m at 4 m/s": ("hobby", "calm", {"waypoints": [_point(0, 40)], "climb_m_s": 4}, 3, 3),
    "the square in `field-coax`": ("coax-measured", "field-coax", None, 20, 3),
}


def one(args, name, law, seed):
    plant, scenario, settings, *_ = FLIGHTS[name]
    return flown(args, plant, first_tuned(args, plant), law, seed, scenario, settings)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--first", type=int, default=500, help="the first seed; we develop on those below")
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    print(
        "| Aircraft | Flight | Controller | Finished safely | d_ave (m) | Worst (m) | Time (s) |\n" + "|---" * 7 + "|"
    )
    with pinned_pool(args.workers) as pool:
        list(pool.map(partial(first_tuned, args), {plant for plant, *_ in FLIGHTS.values()}))
        for name, (plant, _, _, *counts) in FLIGHTS.items():
            for law, count in zip((None, "px4"), counts, strict=True):
                flights = pool.map(partial(one, args, name, law), range(args.first, args.first + count))
                done = [flight for flight in flights if flight.outcome == "completed" and is_safe(flight)]
                fields = ("d_ave_m", ".3f"), ("d_max_m", ".2f"), ("flight_s", ".1f")
                who = "PX4's own" if law else "ours"
                print(f"| `{plant}` | {name} | {who} | {cells_of(done, count, fields)} |", flush=True)


if __name__ == "__main__":
    main()
