"""The square, flown by our laws and by PX4's own controller on the same aircraft, wind and seeds."""

from bench import SHIPPED, each, guess_of, means, tuned
from px4_search import SEARCH_SEED, as_settings, search

from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.launch.configuration import load_configuration

PICTURED, PARK_SEEDS = "hobby", 20


def _rows(bench, pool, flights, seeds):
    """`flights` has, for each row's aircraft and name: the law, the scenario, the settings and the vehicle."""
    scored, rows = range(bench.first, bench.first + seeds), []
    jobs = [
        (plant, law, seed, scenario, settings, "square", vehicle)
        for (plant, _), (law, scenario, settings, vehicle) in flights.items()
        for seed in scored
    ]
    flown = iter(each(pool, bench.fly, jobs))
    for plant, name in flights:
        rows.append({"aircraft": plant, "controller": name} | means([next(flown) for _ in scored]))
    return {"rows": rows}


def shipped(bench, pool, args):
    tunes, flights = tuned(bench, pool, SHIPPED), {}
    for plant in SHIPPED:
        flights |= {(plant, law): (law, None, None, None) for law in ("indi-sync", "indi")}
        flights[plant, "default PX4"] = "px4", None, None, guess_of(plant)
    return _rows(bench, pool, flights, args.seeds) | {"autotune_s": max(tune.flight_s for tune in tunes.values())}


def park(bench, pool, args):
    """The GPS's drift comes from the seed and swamps all else, so each flight has its own. The aircraft take turns."""
    tuned(bench, pool, SHIPPED)
    rows = []
    for name, law in {"indi-sync": "indi-sync", "PX4's own": "px4"}.items():
        jobs = [(SHIPPED[i % len(SHIPPED)], law, bench.first + i, "park") for i in range(PARK_SEEDS)]
        flights = each(pool, bench.fly, jobs)
        each_m = [flight.d_ave_m for flight in flights if flight.outcome == "completed"]
        rows.append({"controller": name} | means(flights) | {"each_d_ave_m": each_m})
    return {"rows": rows}


def ideal(bench, pool, args):
    laws = {"indi-sync": "indi-sync", "indi": "indi", "ndi": "ndi", "default PX4": "px4"}
    flights = {("reference", name): (law, "paper-wind", None, "reference") for name, law in laws.items()}
    return _rows(bench, pool, flights, args.seeds)


def _searched(bench, plant, sweeps):
    """It starts from the autotuned file, so PX4 has the learnt phase, trim and gains too."""
    fallback = fallback_gains(load_configuration(vehicle=bench.tune(plant).vehicle).vehicle)

    def fly_all(candidates):
        return [bench.fly(plant, "px4", SEARCH_SEED, None, as_settings(knobs, fallback)) for knobs in candidates]

    knobs, _ = search(fly_all, sweeps)
    return knobs, as_settings(knobs, fallback)


def best_px4(bench, pool, args):
    tuned(bench, pool, SHIPPED)
    found = dict(zip(SHIPPED, each(pool, _searched, [(bench, plant, args.sweeps) for plant in SHIPPED]), strict=True))
    flights = {(plant, "best PX4"): ("px4", None, settings, None) for plant, (_, settings) in found.items()}
    gains = {plant: knobs for plant, (knobs, _) in found.items()}
    return _rows(bench, pool, flights, args.seeds) | {"sweeps": args.sweeps, "gains": gains}


def track(log):
    """Four times a second, from the first leg to the landing."""
    truth, tracking = log.topic("coaxial_truth"), log.topic("coaxial_tracking")
    on_legs = (truth.time_s >= tracking.time_s[0]) & (truth.time_s <= tracking.time_s[-1])
    step = max(round(0.25 * len(truth.time_s) / (truth.time_s[-1] - truth.time_s[0])), 1)
    north_m, east_m, _ = truth["position_ned_m"][on_legs][::step].astype(float).round(2).T.tolist()
    return {"north_m": north_m, "east_m": east_m}


def picture(bench, pool, args):
    tuned(bench, pool, [PICTURED])
    jobs = [(PICTURED, law, bench.first, None, None, "square", None, track) for law in ("indi-sync", "px4")]
    flights = zip(("indi-sync", "PX4's own"), each(pool, bench.fly, jobs), strict=True)
    tracks = {name: {key: getattr(f, key) for key in ("north_m", "east_m", "d_ave_m")} for name, f in flights}
    return {"aircraft": PICTURED, "tracks": tracks}
