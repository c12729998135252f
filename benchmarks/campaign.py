"""Seeded trials of random faults on autotuned random aircraft, on real PX4.

python benchmarks/campaign.py --px4 DIR --out FOLDER [--first 0 --count 1000] [--fault-free SCENARIO]

Each result is kept in FOLDER, so a run that was stopped goes on where it was. `--again NUMBER` flies one trial anew,
and keeps its log. trials.py has the faults' ranges, and the rule that judges an ending.
"""

import argparse
from collections import Counter, defaultdict
from functools import partial
from pathlib import Path

from pool import pinned_pool
from trials import draw_trial, fly_trial, is_hiccup
from unknown_aircraft import SHIPPED, generated, kept, tune, tuned_path

from coaxial_ctrl.experiments.parallel import cores
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.signals import Law

FIRST_AIRCRAFT = 1000
ENDINGS = "Finished", "Ended early, and safely", "Failed"


def aircraft(args, number):
    """Its plant, and the seed of its autotune."""
    return (SHIPPED[number - FIRST_AIRCRAFT], 1) if args.shipped else (generated(args, number), number)


def autotuned(args, number):
    return tune(args, *aircraft(args, number)).outcome == "completed"


def flier(args, fleet, number, law=None):
    plant, seed = aircraft(args, fleet[number % len(fleet)])
    vehicle, target = tuned_path(args, plant, seed), Target(px4=args.px4)
    return partial(fly_trial, number, vehicle, plant, target, law=law, fault_free=args.fault_free)


def trial(args, fleet, number):
    """Ours, and where that fails, PX4's own controller in the same trial."""
    key = ["trial", number, fleet, args.fault_free, args.shipped]
    ours = kept(args, key, flier(args, fleet, number))
    return ours, ours.problems and kept(args, [*key, "px4"], flier(args, fleet, number, Law.PX4))


def ending(flight):
    return f"{flight.outcome} ({flight.reason or 'no alarm'}): {', '.join(flight.problems) or 'safe'}"


def report(args, trials):
    """Each trial that failed, and then the count of endings for each kind of fault."""
    rows, totals = defaultdict(Counter), defaultdict(Counter)
    for number, (ours, px4) in trials:
        faults = draw_trial(number, args.fault_free)[1].get("faults", [])
        end = ENDINGS[2 if px4 else ours.outcome != "completed"]
        rows[f"`{faults[0]['kind']}`" if len(faults) == 1 else "two at once" if faults else "none"][end] += 1
        totals["**all**"][end] += 1
        if faults and is_hiccup(faults):
            totals["of those, only a slower link or a stall under 1 s"][end] += 1
        if px4:
            print(f"{number}: {faults}\n  ours: {ending(ours)}\n  PX4's own: {ending(px4)}", flush=True)
    print(f"| Fault | {' | '.join(ENDINGS)} |\n|---|---|---|---|")
    for name, counts in [*sorted(rows.items()), *totals.items()]:
        print(f"| {name} | {' | '.join(str(counts[end]) for end in ENDINGS)} |")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--aircraft", type=int, default=40, help="how many are autotuned, and then take turns")
    parser.add_argument("--fault-free", metavar="SCENARIO", help="fly in this, where any alarm is a failure")
    parser.add_argument("--shipped", action="store_true", help="the shipped aircraft, and not generated ones")
    parser.add_argument("--again", type=int, metavar="NUMBER")
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    args.aircraft = len(SHIPPED) if args.shipped else args.aircraft
    args.out.mkdir(parents=True, exist_ok=True)
    seeds, numbers = range(FIRST_AIRCRAFT, FIRST_AIRCRAFT + args.aircraft), range(args.first, args.first + args.count)
    with pinned_pool(args.workers) as pool:
        fleet = [seed for seed, good in zip(seeds, pool.map(partial(autotuned, args), seeds), strict=True) if good]
        if args.again is not None:
            print(draw_trial(args.again, args.fault_free), flier(args, fleet, args.again)(args.out), sep="\n")
            return
        print(f"{len(fleet)} of {len(seeds)} aircraft autotuned.")
        report(args, zip(numbers, pool.map(partial(trial, args, fleet), numbers), strict=True))


if __name__ == "__main__":
    main()
