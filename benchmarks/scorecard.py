"""The quick gate for a change to the flight logic: about ten minutes on the built-in autopilot, once compiled.

python benchmarks/scorecard.py [--first SEED] [--only GROUP ...] [--out DIR] [--against DIR] [--tunes DIR]

A flight is the same for the same seed, so `--against` an earlier run's folder compares flight with flight.
"""

import argparse
import json
import math
import os
import random
import tempfile
from collections import Counter
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median

from bench import MAX_TILT_DEG, MAX_TOUCHDOWN_M_S, SHIPPED, Bench, each, guess_of
from fleet import generated
from instability import CHANGES
from pool import pinned_pool
from trials import draw_trial, fly_trial

from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.tuning.autotune import hover_for_autotune
from coaxial_ctrl.tuning.task import AutotuneTask, for_take_off

GENERATED = 11
DATA = Path(__file__).parents[1] / "tests" / "data"
# Generated aircraft that have overturned or rocked in some campaign. Fresh ones are seldom as hard to fly.
HARD = (
    "light",
    "held-up",
    "overturns",
    "rocking",
    "short-of-thrust",
    "slow-rotors",
    "tips",
    "unlike-lags",
    "unlike-rotors",
)
ENDINGS = "finished", "ended early", "failed", "crashed"
_INSIDE, _BEYOND = (0.5, 1.0), (1.0, 1.3)  # times the wind limit that autotune has stated


def gusty_wind(chance, mean_m_s):
    bearing_rad = chance.uniform(0, math.tau)
    steady = [round(mean_m_s * part(bearing_rad), 2) for part in (math.cos, math.sin)]
    return {"steady_ned_m_s": [*steady, 0], "dryden_m_s": round(mean_m_s, 2)}


def _in_wind(span, is_hop, bench, plant, vehicle, seed):
    chance = random.Random(f"wind {span} {is_hop} {seed}")
    wind_m_s = chance.uniform(*span) * load_configuration(vehicle=vehicle).vehicle.limits.strongest_wind_m_s
    wind = gusty_wind(chance, wind_m_s)
    hop = {"waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": round(chance.uniform(2, 4), 1)}]}
    settings = hop if is_hop else draw_trial(seed, "dryden")[1]
    return bench.fly(plant, None, seed, "dryden", settings | {"wind": wind}, vehicle=vehicle)


def _with_a_fault(bench, plant, vehicle, seed):
    return bench.kept(["fault", Path(plant).name, seed], partial(fly_trial, seed, vehicle, plant, Target()))


def _unstable(bench, plant, vehicle, seed):
    chance = random.Random(f"unstable {seed}")
    settings = draw_trial(seed, "field")[1] | chance.choice(list(CHANGES.values()))
    return bench.fly(plant, None, seed, chance.choice(("mocap", "field")), settings, vehicle=vehicle)


class _FirstHop(AutotuneTask):
    def _steps(self):
        return (None for _ in self._during(5.0))


def _first_hop(bench, plant, _, seed):
    """Autotune's take-off, from a guess, in a breeze."""
    chance = random.Random(f"first hop {seed}")

    def work(folder):
        settings = {"wind": gusty_wind(chance, chance.uniform(0, 6))}
        config = load_configuration("hover", guess_of(plant), "dryden", seed=seed, settings=settings, plant=plant)
        hover, guess = hover_for_autotune(config.mission, 4.0, False), for_take_off(config.vehicle)
        options = Options(folder, guidance=lambda _, context: Sequencer(context, [_FirstHop(context, None, False)]))
        return fly(replace(config, law=AUTOTUNE, mission=hover, vehicle=guess), Target(), options).as_json()

    return bench.kept(["first hop", Path(plant).name, seed], work)


# How each group is flown, and how often by each aircraft. A hop is a take-off and a landing, with nothing between.
GROUPS = {
    "first-hops": (_first_hop, 8),
    "hops-inside": (partial(_in_wind, _INSIDE, True), 15),
    "hops-beyond": (partial(_in_wind, _BEYOND, True), 15),
    "missions-inside": (partial(_in_wind, _INSIDE, False), 6),
    "missions-beyond": (partial(_in_wind, _BEYOND, False), 3),
    "faults": (_with_a_fault, 6),
    "unstable": (_unstable, 4),
}


def ending(flight):
    if flight.outcome == "crashed":
        return "crashed"
    if flight.outcome not in ("completed", "aborted") or getattr(flight, "problems", None) or not flight.disarmed:
        return "failed"
    if (flight.touchdown_m_s or 0) >= MAX_TOUCHDOWN_M_S or flight.max_tilt_deg >= MAX_TILT_DEG:
        return "failed"
    return "finished" if flight.outcome == "completed" else "ended early"


def _line(plant, flight):
    figures = {name: getattr(flight, name, None) for name in ("cause", "d_ave_m", "max_tilt_deg", "touchdown_m_s")}
    return {"aircraft": Path(plant).stem, "ending": ending(flight)} | figures


def fly_all(bench, tuner, pool, groups):
    """For each group, a line for each seed. `tuner` has the autotunes, whose files the other groups fly on."""
    seeds = range(bench.first, bench.first + GENERATED)
    plants = [plant for plant in SHIPPED if ":" not in plant] + [generated(tuner, seed) for seed in seeds]
    tunes = dict(zip(plants, each(pool, tuner.tune, [(plant,) for plant in plants]), strict=True))
    card = {"autotune": {Path(plant).stem: _line(plant, tune) for plant, tune in tunes.items()}}
    files = {plant: tune.vehicle for plant, tune in tunes.items()}
    files |= {str(DATA / f"{name}.yaml"): DATA / f"{name}-tuned.yaml" for name in HARD}
    for group in groups:
        flown_by, count = GROUPS[group]
        turns = enumerate((plants if flown_by is _first_hop else [*files]) * count, 1000 * bench.first)
        jobs = [(bench, plant, files[plant], seed) for seed, plant in turns if files[plant]]
        flown = zip(jobs, each(pool, flown_by, jobs), strict=True)
        card[group] = {str(seed): _line(plant, flight) for (_, plant, _, seed), flight in flown}
    return card


def compared(lines, earlier):
    """Flights that end better and worse than before, and whether so many worse ones are more than chance."""
    steps = [
        ENDINGS.index(line["ending"]) - ENDINGS.index(earlier[seed]["ending"])
        for seed, line in lines.items()
        if seed in earlier
    ]
    better, worse = sum(step < 0 for step in steps), sum(step > 0 for step in steps)
    return better, worse, worse - better > 2 * math.sqrt(better + worse)  # a sign test, at two standard deviations


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first", type=int, default=1, help="the first seed; judge a change on one that is fresh")
    parser.add_argument("--only", nargs="+", choices=GROUPS, default=list(GROUPS), metavar="GROUP")
    parser.add_argument("--out", type=Path, help="keeps each flight; name a new one after any change to the code")
    parser.add_argument("--against", type=Path, help="an earlier --out; exit status 1 if this run is worse")
    parser.add_argument("--tunes", type=Path, help="an earlier --out, whose autotunes are taken as they are")
    args = parser.parse_args()
    out = args.out or Path(tempfile.mkdtemp(prefix="scorecard-"))
    out.mkdir(parents=True, exist_ok=True)
    bench, tuner = (Bench(None, folder.absolute(), args.first) for folder in (out, args.tunes or out))
    with pinned_pool(len(os.sched_getaffinity(0))) as pool:
        card = fly_all(bench, tuner, pool, args.only)
    (out / "scorecard.json").write_text(json.dumps(card))
    earlier = json.loads((args.against / "scorecard.json").read_text()) if args.against else {}
    columns, is_worse = ["Group", *ENDINGS, "median d_ave (m)", *["better", "worse"] * bool(earlier)], False
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for group, lines in card.items():
        counts = Counter(line["ending"] for line in lines.values())
        errors_m = [line["d_ave_m"] for line in lines.values() if line["ending"] == "finished" and line["d_ave_m"]]
        cells = [group, *(counts[name] for name in ENDINGS), f"{median(errors_m):.3f}" if errors_m else "-"]
        if group in earlier:
            better, worse, beyond_chance = compared(lines, earlier[group])
            cells, is_worse = [*cells, better, f"**{worse}**" if beyond_chance else worse], is_worse or beyond_chance
        print(f"| {' | '.join(map(str, cells))} |")
    print(f"\nThe flights are in {out}.")
    return int(is_worse)


if __name__ == "__main__":
    raise SystemExit(main())
