"""The fast course in motion capture, after a tune in each weather, on each PX4."""

import sys
from dataclasses import replace
from itertools import product

from bench import each

PLANT, WEATHERS, SEEDS = "stiff", ("calm", "field", "mocap"), 3
STEEP = {"max_tilt_deg": 58, "tilt_limit_deg": 70, "px4.MPC_TILTMAX_AIR": 58}


def _one(bench, weather, seed):
    """One tune, whose file each PX4 flies."""
    tune = bench.tune(PLANT, weather, seed)
    builds = [replace(bench, px4=px4) for px4 in (bench.px4, *filter(None, [bench.px4_newer]))] if tune.vehicle else []
    flights = [build.fly(PLANT, None, seed, "mocap", STEEP, "fast", tune.vehicle) for build in builds]
    for build, flight in zip(builds, flights, strict=True):
        if not hasattr(flight, "autopilot"):
            sys.exit(f"{build.px4} did not fly the fast course: {flight.reason}\nName a build that does.")
    return {
        "weather": weather,
        "roll_effectiveness_rad_s2": tune.vehicle and tune.parameters["roll_effectiveness_rad_s2"]["value"],
        "error_rms_m": {f.autopilot: f.error_rms_m if f.outcome == "completed" else None for f in flights},
    }


def measure(bench, pool, args):
    seeds = range(bench.first, bench.first + SEEDS)
    rows = each(pool, _one, [(bench, *job) for job in product(WEATHERS, seeds)])
    return {"rows": rows, "px4_error_rms_m": bench.fly(PLANT, "px4", bench.first, "mocap", STEEP, "fast").error_rms_m}
