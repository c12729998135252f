"""Loops made unstable on purpose: which of them a watchdog catches, and at what tilt.

python benchmarks/instability.py --px4 DIR --out FOLDER
"""

import argparse
from functools import partial
from itertools import product
from pathlib import Path

from pool import pinned_pool
from unknown_aircraft import SHIPPED, first_tuned, flown

from coaxial_ctrl.experiments.parallel import cores

MOST_TILT_DEG = 30


def _fault(kind, **keys):
    return {"faults": [{"kind": kind, "start_s": 10, **keys}]}


CHANGES = {
    "2.3 times the cyclic": {"moment_scale": 2.3},
    "3 times the cyclic": {"moment_scale": 3},
    "the cyclic triples in flight": _fault("cyclic_change", size=3),
    "the cyclic turns by 60 degrees": _fault("cyclic_change", angle_deg=60),
    "a servo is 5 times slower": _fault("servo_slow", size=5, output=1),
    "75 ms more delay": _fault("link_delay_step", size=75),
}


def one(args, job):
    plant, scenario, change = job
    return flown(args, plant, first_tuned(args, plant), None, 1, scenario, CHANGES[change])


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, help="without it, the built-in autopilot")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    plants = [plant for plant in SHIPPED if ":" not in plant]  # JSBSim takes none of these changes
    jobs = list(product(plants, ("mocap", "field"), CHANGES))
    with pinned_pool(args.workers) as pool:
        list(pool.map(partial(first_tuned, args), plants))
        flights = list(pool.map(partial(one, args), jobs))
    print("| Aircraft | Scenario | Change | Outcome | Cause | Most tilt (deg) |\n" + "|---" * 6 + "|")
    for job, flight in zip(jobs, flights, strict=True):
        print(f"| {' | '.join(job)} | {flight.outcome} | {flight.cause or '-'} | {flight.max_tilt_deg:.0f} |")
    caught = [flight for flight in flights if flight.outcome == "aborted"]
    early = sum(flight.max_tilt_deg < MOST_TILT_DEG for flight in caught)
    print(f"\n{len(caught)} of {len(flights)} raised an alarm, and {early} of those stayed under {MOST_TILT_DEG} deg.")


if __name__ == "__main__":
    main()
