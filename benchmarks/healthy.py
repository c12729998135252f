"""Fault-free flights inside each aircraft's stated wind limit. The rotors must never be stopped in the air.

python benchmarks/healthy.py [--first SEED] [--flights N] [--aircraft N] [--px4 DIR] [--out DIR]

Each generated aircraft is autotuned on the built-in autopilot, and its file says nothing of its ESCs. A flight is the
same for the same seed, so fewer `--flights` with `--px4` and the same `--out` repeat the first ones on PX4.
"""

import argparse
import os
import random
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from bench import Bench, each
from fleet import generated
from pool import pinned_pool
from scorecard import ending, gusty_wind
from trials import draw_slope, draw_trial

from coaxial_base.scenario import Terrain
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.safety.response import Step
from coaxial_ctrl.safety.supervisor import TOLD
from sim_bridge.physics.ground import ground_altitude_m

IN_THE_AIR_M = 0.1  # higher than it gets while it tips on a foot


def stop_height(log):
    """The highest that the rotors were stopped at, for an alarm or for what was taken to be a touchdown."""
    truth, terrain = log.topic("coaxial_truth"), Terrain(**log.configuration["scenario"]["terrain"])
    heights_m = [0.0]
    for time_s, text in log.events:
        if text == "phase: landed" or text.endswith(TOLD[Step.STOP_ROTORS]):
            north_m, east_m, down_m = truth["position_ned_m"][np.abs(truth.time_s - time_s).argmin()].tolist()
            heights_m.append(-down_m - ground_altitude_m(terrain, north_m, east_m))
    return {"stopped_at_m": max(heights_m)}


def fly_one(bench, plant, vehicle, seed):
    """Two in three are hops, and as many have a soft start. Whether the ESCs brake comes with the aircraft."""
    chance = random.Random(f"healthy {seed}")
    hop = {"waypoints": [{"north_m": 0, "east_m": 0, "altitude_m": round(chance.uniform(2, 4), 1)}]}
    settings = hop if chance.random() < 2 / 3 else draw_trial(seed, "dryden")[1]
    terrain, last = draw_slope(chance, highest_m=1.5), settings["waypoints"][-1]
    limit_m_s = load_configuration(vehicle=vehicle).vehicle.limits.strongest_wind_m_s
    settings |= {
        "terrain": terrain,
        "landing_altitude_m": round(ground_altitude_m(Terrain(**terrain), last["north_m"], last["east_m"]), 2),
        "wind": gusty_wind(chance, chance.uniform(0, limit_m_s)),
        "plant.rotors.soft_start_s": round(max(chance.uniform(-4, 8), 0.0), 1),
    }
    return bench.fly(plant, None, seed, chance.choice(("dryden", "field")), settings, vehicle=vehicle, look=stop_height)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--first", type=int, default=1, help="the first seed")
    parser.add_argument("--flights", type=int, default=300)
    parser.add_argument("--aircraft", type=int, default=15)
    parser.add_argument("--px4", type=Path, help="a PX4 SITL build; without it, the built-in autopilot")
    parser.add_argument("--out", type=Path, help="keeps each flight; name a new one after any change to the code")
    args = parser.parse_args()
    out = (args.out or Path(tempfile.mkdtemp(prefix="healthy-"))).absolute()
    out.mkdir(parents=True, exist_ok=True)
    bench, tuner = Bench(args.px4, out, args.first), Bench(None, out, args.first)
    plants = [generated(tuner, args.first + index) for index in range(args.aircraft)]
    with pinned_pool(len(os.sched_getaffinity(0))) as pool:
        tunes = each(pool, tuner.tune, [(plant,) for plant in plants])
        fleet = [(plant, tune.vehicle) for plant, tune in zip(plants, tunes, strict=True) if tune.vehicle]
        if not fleet:
            raise SystemExit(f"No aircraft could be tuned: {tunes[0].reason}")
        jobs = [(bench, *fleet[index % len(fleet)], 1000 * args.first + index) for index in range(args.flights)]
        flights = each(pool, fly_one, jobs)
    print(f"{len(fleet)} of {len(plants)} aircraft were tuned.\n\n| Ending | Cause | Flights |\n|---|---|---|")
    for (how, cause), count in Counter((ending(flight), flight.cause or "") for flight in flights).most_common():
        print(f"| {how} | {cause} | {count} |")
    flown = zip(jobs, flights, strict=True)
    stopped = [(job[-1], flight) for job, flight in flown if getattr(flight, "stopped_at_m", 0.0) > IN_THE_AIR_M]
    print(f"\nThe rotors were stopped in the air in {len(stopped)} of {len(flights)} flights, which are in {out}.")
    for seed, flight in stopped:
        print(f"- {seed}, at {flight.stopped_at_m:.2f} m: {flight.reason or 'taken for a touchdown'}")
    return int(bool(stopped))


if __name__ == "__main__":
    raise SystemExit(main())
