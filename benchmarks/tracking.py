"""The four controllers on real PX4, side by side. Prints the tables of docs/results.md.

python benchmarks/tracking.py --px4 DIR [--seeds 5] [--sweeps 3]
"""

import argparse
import math
import multiprocessing
import sys
import tempfile
from pathlib import Path
from statistics import fmean

from coaxial_ctrl.launch.bench import Target
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.setup import load_setup
from coaxial_ctrl.values import Law

SCENARIOS = ("calm", "paper-wind", "dryden", "gust", "ordinary-gps")
SEARCH_SEED = 101  # not among those that are scored
# What the search may turn: the default, and the range that PX4 documents.
KNOBS = {
    "MPC_XY_VEL_P_ACC": (1.8, 1.2, 5.0),
    "MC_ROLL_P MC_PITCH_P": (4.0, 2.0, 12.0),
    "MC_ROLLRATE_K MC_PITCHRATE_K": (1.0, 0.3, 5.0),
    "MC_ROLLRATE_I MC_PITCHRATE_I": (0.2, 0.05, 5.0),
    "MPC_XY_P": (0.95, 0.5, 2.0),
    "MPC_XY_VEL_I_ACC": (0.4, 0.1, 60.0),
    "MPC_XY_VEL_D_ACC": (0.2, 0.1, 2.0),
    "MPC_Z_VEL_P_ACC": (4.0, 2.0, 15.0),
    "NAV_ACC_RAD": (2.0, 0.1, 10.0),
}


def one_flight(job):
    px4, law, scenario, seed, settings = job
    setup = load_setup("square", "reference", scenario, law, seed=seed, settings=settings)
    with tempfile.TemporaryDirectory() as folder:
        summary = fly(setup, Target(px4=px4), Options(Path(folder)))
    print(f"{law} {scenario} {seed}: {summary.outcome} {summary.d_ave_m:.3f} m {summary.reason}", file=sys.stderr)
    return summary


def as_settings(knobs):
    settings = {f"px4.{name}": value for names, value in knobs.items() for name in names.split()}
    # Preflight holds PX4's attitude and rate gains to the vehicle file's, so those go in through the file.
    attitude_p, k = settings.pop("px4.MC_ROLL_P"), settings.pop("px4.MC_ROLLRATE_K")
    del settings["px4.MC_PITCH_P"], settings["px4.MC_PITCHRATE_K"]
    for axis in ("ROLL", "PITCH"):
        settings[f"px4.MC_{axis}RATE_I"] *= k
    return settings | {"attitude_p": [attitude_p, attitude_p, 2.8], "rate_p": [0.35 * k, 0.35 * k, 0.25]}


def search(pool, px4, sweeps):
    """Coordinate descent on d_ave in the paper's wind. The first pass is bold, the later ones go both ways."""

    def costs(candidates):
        jobs = [(px4, Law.PX4, "paper-wind", SEARCH_SEED, as_settings(knobs)) for knobs in candidates]
        return [s.d_ave_m if s.outcome == "completed" else math.inf for s in pool.map(one_flight, jobs, 1)]

    best = {names: default for names, (default, _, _) in KNOBS.items()}
    (best_m,), flights = costs([best]), 1
    moves = {names: (0.3, 0.55) if names == "NAV_ACC_RAD" else (1.6, 2.5) for names in KNOBS}
    for _ in range(sweeps):
        for names, (_, low, high) in KNOBS.items():
            values = {float(f"{min(max(best[names] * move, low), high):.3g}") for move in moves[names]}
            candidates = [best | {names: value} for value in sorted(values - {best[names]})]
            flights += len(candidates)
            for cost_m, knobs in zip(costs(candidates), candidates, strict=True):
                if cost_m < best_m:
                    best_m, best = cost_m, knobs
            moves[names] = (0.65, 1.7)
    return best, flights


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
    with multiprocessing.Pool(min(multiprocessing.cpu_count(), 8)) as pool:
        tuned, searched = (
            (dict(zip(KNOBS, args.gains, strict=True)), 0) if args.gains else search(pool, args.px4, args.sweeps)
        )
        rows = {
            "ndi": (Law.NDI, {}),
            "indi": (Law.INDI, {}),
            "indi-sync": (Law.INDI_SYNC, {}),
            "PX4, default": (Law.PX4, {}),
            "PX4, default, 0.5 m radius": (Law.PX4, {"px4.NAV_ACC_RAD": 0.5}),
            "PX4, tuned": (Law.PX4, as_settings(tuned)),
        }
        print(
            "| Scenario | Controller | Completed | d_ave (m) | against estimate | Worst (m) | Time (s) | Servo (1/s) |"
        )
        print("|---|---|---|---|---|---|---|---|")
        for scenario in args.scenarios:
            seeds = range(1, args.seeds + 1)
            jobs = [(args.px4, law, scenario, seed, settings) for law, settings in rows.values() for seed in seeds]
            flown = pool.imap(one_flight, jobs)
            for name in rows:
                flights = [next(flown) for _ in seeds]
                done = [flight for flight in flights if flight.outcome == "completed"]
                cells = ["-"] * 5
                if done:
                    cells = [f"{mean(done, field):.3f}" for field in ("d_ave_m", "d_ave_estimate_m", "d_max_m")]
                    cells += [f"{mean(done, 'flight_s'):.1f}", f"{mean(done, 'servo_activity_1_s'):.2f}"]
                print(f"| {scenario} | {name} | {len(done)}/{args.seeds} | {' | '.join(cells)} |", flush=True)
    print(f"\n{flights[0].autopilot}. PX4's gains after {searched} search flights:")
    print(", ".join(f"{names.split()[0]} {value:g}" for names, value in tuned.items()))


if __name__ == "__main__":
    main()
