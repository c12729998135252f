"""The four controllers on the ideal vehicle and real PX4, side by side. Prints the tables of docs/results.md.

python benchmarks/tracking.py --px4 DIR [--seeds 5] [--sweeps 3]
"""

import argparse
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from pool import pinned_pool
from px4_search import KNOBS, SEARCH_SEED, as_settings, search

from coaxial_base.errors import LinkError
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.experiments.parallel import cores
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.signals import Law

SCENARIOS = ("calm", "paper-wind", "dryden", "gust", "ordinary-gps")


def one_flight(job, tries=2):
    px4, law, scenario, seed, settings = job
    config = load_configuration("square", "reference", scenario, law, seed=seed, settings=settings)
    with tempfile.TemporaryDirectory() as folder:
        try:
            summary = fly(config, Target(px4=px4), Options(Path(folder)))
        except LinkError as error:  # PX4 now and then dies as it boots
            if tries == 1:
                raise
            print(f"{law} {scenario} {seed}: flown again, as {error}", file=sys.stderr)
            return one_flight(job, tries - 1)
    print(f"{law} {scenario} {seed}: {summary.outcome} {summary.d_ave_m:.3f} m {summary.reason}", file=sys.stderr)
    return summary


def mean(flights, field):
    return fmean(getattr(flight, field) for flight in flights)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--sweeps", type=int, default=3, help="passes of the search for PX4's best gains")
    parser.add_argument("--scenarios", nargs="+", default=SCENARIOS)
    parser.add_argument("--gains", type=float, nargs=len(KNOBS), help="skip the search, and take its printed result")
    args = parser.parse_args()
    with pinned_pool(min(cores(), 8)) as pool:
        fallback = fallback_gains(load_configuration().vehicle)

        def fly_all(candidates):
            jobs = [
                (args.px4, Law.PX4, "paper-wind", SEARCH_SEED, as_settings(knobs, fallback)) for knobs in candidates
            ]
            return list(pool.map(one_flight, jobs))

        tuned, searched = (dict(zip(KNOBS, args.gains, strict=True)), 0) if args.gains else search(fly_all, args.sweeps)
        rows = {
            "ndi": (Law.NDI, {}),
            "indi": (Law.INDI, {}),
            "indi-sync": (Law.INDI_SYNC, {}),
            "PX4, default": (Law.PX4, {}),
            "PX4, default, 0.5 m radius": (Law.PX4, {"px4.NAV_ACC_RAD": 0.5}),
            "PX4, tuned": (Law.PX4, as_settings(tuned, fallback)),
        }
        print(
            "| Scenario | Controller | Completed | d_ave (m) | against estimate | Worst (m) | Time (s) | Servo (1/s) |"
        )
        print("|---|---|---|---|---|---|---|---|")
        for scenario in args.scenarios:
            seeds = range(1, args.seeds + 1)
            jobs = [(args.px4, law, scenario, seed, settings) for law, settings in rows.values() for seed in seeds]
            flown = pool.map(one_flight, jobs)
            for name in rows:
                flights = [next(flown) for _ in seeds]
                done = [flight for flight in flights if flight.outcome == "completed"]
                cells = ["-"] * 5
                if done:
                    cells = [f"{mean(done, field):.3f}" for field in ("d_ave_m", "d_ave_estimate_m", "d_max_m")]
                    cells += [f"{mean(done, 'flight_s'):.1f}", f"{mean(done, 'servo_activity_1_s'):.2f}"]
                print(f"| {scenario} | {name} | {len(done)}/{args.seeds} | {' | '.join(cells)} |", flush=True)
    print(f"\n{flights[0].autopilot}. PX4's gains after {searched} search flights:")
    print(", ".join(f"{name} {value:g}" for name, value in tuned.items()))


if __name__ == "__main__":
    main()
