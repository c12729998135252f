"""From an owner's guess to the square, on real PX4. Prints the tables of docs/results.md.

python benchmarks/unknown_aircraft.py shipped|best-px4|fleet|adaptation --px4 DIR --out FOLDER

Each result is kept in FOLDER, so a run that was stopped goes on where it was.
"""

import argparse
import hashlib
import json
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import fmean, median
from types import SimpleNamespace

import numpy as np
from pool import pinned_pool
from px4_search import SEARCH_SEED, as_settings, search

from coaxial_base.errors import CoaxialError
from coaxial_base.files.tree import yaml_text
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.experiments.parallel import cores
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Law
from coaxial_ctrl.tuning.autotune import autotune, hover_for_autotune
from sim_bridge.random_aircraft import draw

SHIPPED = ("coax-measured", "hobby", "stiff", "jsbsim:hobby")
CHANGES = {"doubles": {"size": 2}, "halves": {"size": 0.5}, "turns 30 degrees": {"angle_deg": 30}}


def guess_of(plant):
    name = plant.removeprefix("jsbsim:").removesuffix(".yaml").removesuffix("-measured")
    return name + "-guess" + ".yaml" * plant.endswith(".yaml")


def scenario_of(plant):
    return "field-coax" if plant == "coax-measured" else "field"


def kept(args, key, work):
    path = args.out / f"{hashlib.sha1(json.dumps(key).encode()).hexdigest()[:16]}.json"
    if not path.exists():
        # On the main thread a flight would take Ctrl-C as an order to land, and that would be kept as its result.
        with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(1) as aside:
            try:
                result = aside.submit(work, Path(folder)).result()
            except CoaxialError as error:
                result = {"outcome": error.outcome, "reason": str(error)}
        path.write_text(json.dumps(result | {"key": key}))
        print(key, *(result.get(field) for field in ("outcome", "d_ave_m", "reason")), file=sys.stderr, flush=True)
    return SimpleNamespace(**json.loads(path.read_text()))


def tuned_path(args, plant, seed):
    return args.out / f"{Path(plant).stem.replace(':', '-')}-tuned-{seed}.yaml"


def tune(args, plant, seed):
    def work(folder):
        config = load_configuration("hover", guess_of(plant), scenario_of(plant), seed=seed, plant=plant)
        config = replace(config, mission=hover_for_autotune(config.mission, 4.0, False))
        tuned = autotune(config, Target(px4=args.px4), Options(folder), folder / "tuned.yaml")
        if tuned.vehicle:
            shutil.copyfile(folder / "tuned.yaml", tuned_path(args, plant, seed))
        return tuned.summary.as_json()

    return kept(args, ["autotune", plant, seed], work)


def first_tuned(args, plant):
    """The file of the first seed whose autotune completes."""
    return next(tuned_path(args, plant, seed) for seed in range(1, 9) if tune(args, plant, seed).outcome == "completed")


def flown(args, plant, vehicle, law, seed, scenario=None, settings=None, mission="square"):
    scenario = scenario or scenario_of(plant)

    def work(folder):
        config = load_configuration(
            mission, vehicle, scenario, law and Law(law), seed=seed, settings=settings, plant=plant
        )
        summary = fly(config, Target(px4=args.px4), Options(folder))
        learnt = config.vehicle.control.adapt and Log(Path(summary.log)).topic("coaxial_effectiveness")
        factor = learnt["factor"][-1] if learnt else np.eye(2).ravel()
        gain = complex(factor[0] + factor[3], factor[2] - factor[1]) / 2
        return summary.as_json() | {"gain": abs(gain), "turn_deg": np.degrees(np.angle(gain))}

    return kept(args, [plant, Path(vehicle).name, law, seed, scenario, settings, mission], work)


def one_shipped(args, job):
    plant, seed = job
    rows = {"autotune": tune(args, plant, seed), "default PX4": flown(args, plant, guess_of(plant), "px4", seed)}
    if rows["autotune"].outcome == "completed":
        tuned = partial(flown, args, plant, tuned_path(args, plant, seed))
        rows |= {"indi-sync": tuned("indi-sync", seed), "indi": tuned("indi", seed)}
        rows["indi-sync, mocap"] = tuned("indi-sync", seed, "mocap", {"wind": "paper"})
    return rows


def cells_of(done, count, fields):
    """How many of the flights finished, and their means."""
    columns = (([getattr(flight, field) for flight in done], form) for field, form in fields)
    means = [f"{fmean(values):{form}}" if values and None not in values else "-" for values, form in columns]
    return " | ".join([f"{len(done)}/{count}", *means])


def print_row(plant, name, flights, count):
    done = [flight for flight in flights if flight.outcome == "completed"]
    fields = ("d_ave_m", ".3f"), ("d_max_m", ".2f"), ("servo_activity_1_s", ".2f"), ("flight_s", ".0f")
    print(f"| `{plant}` | {name} | {cells_of(done, count, fields)} |", flush=True)


def shipped(args, pool):
    print("| Aircraft | Flight | Completed | d_ave (m) | Worst (m) | Servo (1/s) | Time (s) |\n" + "|---" * 7 + "|")
    seeds = range(1, args.seeds + 1)
    results = pool.map(partial(one_shipped, args), [(plant, seed) for plant in args.aircraft for seed in seeds])
    for plant in args.aircraft:
        runs = [next(results) for _ in seeds]
        for name in ("autotune", "default PX4", "indi", "indi-sync", "indi-sync, mocap"):
            print_row(plant, name, [run[name] for run in runs if name in run], args.seeds)


def one_best_px4(args, plant):
    """It starts from the autotuned file, so PX4 has the learnt phase, trim and gains too."""
    vehicle = first_tuned(args, plant)
    fallback = fallback_gains(load_configuration(vehicle=vehicle).vehicle)

    def at(knobs, seed):
        return flown(args, plant, vehicle, "px4", seed, settings=as_settings(knobs, fallback))

    knobs, flights = search(lambda candidates: [at(knobs, SEARCH_SEED) for knobs in candidates], args.sweeps)
    return knobs, flights, [at(knobs, seed) for seed in range(1, args.seeds + 1)]


def best_px4(args, pool):
    for plant, (knobs, count, flights) in zip(
        args.aircraft, pool.map(partial(one_best_px4, args), args.aircraft), strict=True
    ):
        print_row(plant, "PX4, best gains", flights, args.seeds)
        print(f"after {count} flights: {knobs}")


def generated(args, seed):
    """The aircraft's file, with its guess beside it."""
    plant = str(args.out / f"aircraft-{seed}.yaml")
    for name, keys in zip((plant, guess_of(plant)), draw(seed), strict=True):
        if not Path(name).exists():
            Path(name).write_text(yaml_text(keys))
    return plant


def one_of_the_fleet(args, seed):
    plant = generated(args, seed)
    baseline = flown(args, plant, guess_of(plant), "px4", seed)
    tuned = tune(args, plant, seed)
    square = flown(args, plant, tuned_path(args, plant, seed), None, seed) if tuned.outcome == "completed" else None
    return baseline, tuned, square


def fleet(args, pool):
    """Where default PX4 does not finish the square, the yardstick is its least d_ave on any other aircraft."""
    seeds = range(args.first, args.first + args.count)
    runs = dict(zip(seeds, pool.map(partial(one_of_the_fleet, args), seeds), strict=True))
    baselines = {seed: px4 for seed, (px4, _, _) in runs.items() if px4.outcome == "completed"}
    least_m = min(px4.d_ave_m for px4 in baselines.values())
    ratios, servos, flights = [], [], []
    for seed, (px4, tuned, square) in runs.items():
        done = square and square.outcome == "completed"
        ratios.append(square.d_ave_m / (px4.d_ave_m if seed in baselines else least_m) if done else np.inf)
        servos += [square.servo_activity_1_s / px4.servo_activity_1_s] if done and seed in baselines else []
        flights += [flight for flight in (tuned, square) if hasattr(flight, "disarmed")]
        if ratios[-1] > 0.25:
            print(f"{seed}: ratio {ratios[-1]:.2f}, default PX4 {px4.outcome}; {square or tuned}")
    finite = [ratio for ratio in ratios if np.isfinite(ratio)]
    print(f"{sum(ratio <= 0.25 for ratio in ratios)} of {len(ratios)} within 0.25.")
    print(f"Default PX4 did not finish on {[seed for seed in seeds if seed not in baselines]}; least {least_m:.3f} m.")
    print(f"d_ave over PX4's: median {median(finite):.3f}, worst {max(finite):.3f}. Servo: median {median(servos):.2f}")
    print(f"{sum(f.outcome == 'crashed' or not f.disarmed for f in flights)} crashed or did not land;", end=" ")
    print(f"hardest touchdown {max(f.touchdown_m_s or 0 for f in flights):.2f} m/s.")


def one_change(args, job):
    plant, name, scenario = job
    if name in CHANGES:
        faults = {"faults": [{"kind": "cyclic_change", "start_s": 15} | CHANGES[name]]}
        return flown(args, plant, first_tuned(args, plant), None, 1, scenario, faults)
    hover = {
        "waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": 3, "hold_s": args.hover_s}],
        "plant.capacity_mah": 1e5,
    }
    return flown(args, plant, first_tuned(args, plant), None, 1, scenario, hover, "hover")


def adaptation(args, pool):
    jobs = [("hobby", f"{args.hover_s} s of hover", "field"), ("coax-measured", "halves", "mocap")]
    jobs += [(plant, name, scenario_of(plant)) for plant in SHIPPED for name in CHANGES]
    for job, flight in zip(jobs, pool.map(partial(one_change, args), jobs), strict=True):
        learnt = f"{flight.gain:.2f}, {flight.turn_deg:.0f} deg"
        print(f"| {' | '.join(job)} | {flight.outcome} | {flight.d_ave_m:.3f} | {learnt} | {flight.reason}", flush=True)


def main():
    parts = {"shipped": shipped, "best-px4": best_px4, "fleet": fleet, "adaptation": adaptation}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--aircraft", nargs="+", default=SHIPPED, help="for `shipped` and `best-px4`")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--sweeps", type=int, default=2, help="passes of the search for PX4's best gains")
    parser.add_argument("--first", type=int, default=1000, help="the fleet's first seed; we develop on those below")
    parser.add_argument("--count", type=int, default=40)
    parser.add_argument("--hover-s", type=int, default=3600, help="of the hover that tests for drift")
    parser.add_argument("--workers", type=int, default=min(cores(), 8))
    args = parser.parse_args()
    args.out.mkdir(parents=True, exist_ok=True)
    with pinned_pool(args.workers) as pool:
        parts[args.part](args, pool)


if __name__ == "__main__":
    main()
