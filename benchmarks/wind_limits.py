"""Each shipped aircraft's limits, found by flying, beside those that autotune states and beside PX4's own."""

import math

import numpy as np
from bench import IDEAL, SHIPPED, each, finished_safely, tuned

FLIGHTS = 10
_KEYS = "fastest_climb_m_s", "fastest_airspeed_m_s", "strongest_wind_m_s"
_TOO_FAST_M_S, _MEAN_S = 30, 3.0
_UNBOUNDED = dict.fromkeys(_KEYS) | {"max_speed_m_s": _TOO_FAST_M_S, "finish": "hold"}


def _finishes(bench, plant, law, wind_m_s, seed):
    """Each seed has the wind from another side."""
    steady = [round(wind_m_s * f(math.tau * seed / FLIGHTS), 2) for f in (math.cos, math.sin)]
    wind = {"wind": {"steady_ned_m_s": [*steady, 0], "dryden_m_s": wind_m_s}}
    return finished_safely(bench.fly(plant, law, seed, None, wind))


def _wind_limit_m_s(bench, plant, law, stated_m_s):
    """One failure rules a wind out, and only ten flights can bear one out. So the search starts too high."""
    seeds = list(range(bench.first, bench.first + FLIGHTS))

    def stands(wind_m_s):
        failed = next((seed for seed in seeds if not _finishes(bench, plant, law, wind_m_s, seed)), None)
        seeds.sort(key=lambda seed: seed != failed)  # it is the likeliest to fail again
        return failed is None

    start_m_s = round(1.2 * stated_m_s) + 1
    limit_m_s = next((wind_m_s for wind_m_s in range(start_m_s, 0, -1) if stands(wind_m_s)), 0)
    while limit_m_s >= start_m_s and stands(limit_m_s + 1):
        limit_m_s += 1
    return limit_m_s


def top_speeds(log):
    """The highest that it kept up for a few seconds."""
    truth = log.topic("coaxial_truth")
    north_m, _, down_m = truth["position_ned_m"].T
    later = [np.interp(truth.time_s + _MEAN_S, truth.time_s, way_m) - way_m for way_m in (-down_m, north_m)]
    return {"top_m_s": [float(way_m.max()) / _MEAN_S for way_m in later]}


def _flown_m_s(bench, plant, stated, axis):
    """It is asked for far more than it can do, for some 15 s, and the governor finds the limit."""
    far_m = round(18 * stated[_KEYS[axis]])
    places = [(0, 5), (0, far_m) if axis == 0 else (far_m, 5)]
    settings = _UNBOUNDED | {"waypoints": [{"north_m": n, "east_m": 0, "altitude_m": up} for n, up in places]}
    too_fast_m_s = min(round(1.6 * stated[_KEYS[axis]]), _TOO_FAST_M_S)
    settings |= {"speed_m_s": too_fast_m_s} | ({"climb_m_s": too_fast_m_s} if axis == 0 else {})
    return bench.fly(plant, None, bench.first, "calm", settings, look=top_speeds).top_m_s[axis]


def measure(bench, pool, args):
    plants = [*SHIPPED, *IDEAL]
    tunes = tuned(bench, pool, plants)
    stated = {plant: {key: tunes[plant].parameters[key]["value"] for key in _KEYS} for plant in plants}
    speeds = iter(each(pool, _flown_m_s, [(bench, plant, stated[plant], axis) for plant in plants for axis in (0, 1)]))
    jobs = [(bench, plant, law, stated[plant]["strongest_wind_m_s"]) for plant in plants for law in (None, "px4")]
    winds, rows = iter(each(pool, _wind_limit_m_s, jobs)), []
    for plant in plants:
        flown = dict(zip(_KEYS, (next(speeds), next(speeds), next(winds)), strict=True))
        rows.append({"aircraft": plant, "stated": stated[plant], "flown": flown, "px4_wind_m_s": next(winds)})
    return {"rows": rows}
