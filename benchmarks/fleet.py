"""Generated aircraft: autotuned from their size alone, and then flown beside PX4's own."""

from pathlib import Path
from statistics import median

from bench import each, guess_of
from truth import held

from coaxial_base.files.tree import yaml_text
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.tuning.autotune import FENCE_RADIUS_M
from sim_bridge.random_aircraft import draw

WITHIN = 0.25  # of PX4's d_ave


def generated(bench, seed):
    """The aircraft's file, with its guess beside it."""
    plant = str(bench.out / f"aircraft-{seed}.yaml")
    for name, keys in zip((plant, guess_of(plant)), draw(seed), strict=True):
        if not Path(name).exists():
            Path(name).write_text(yaml_text(keys))
    return plant


def _tune(bench, seed, weather):
    return (plant := generated(bench, seed)), bench.tune(plant, weather, seed)


def tuned_fleet(bench, pool, args, weather):
    """Each aircraft's file, and the result of its autotune."""
    seeds = range(bench.first, bench.first + args.aircraft)
    return each(pool, _tune, [(bench, seed, weather) for seed in seeds])


def measure(bench, pool, args):
    return {
        "calm air": _tuned_in(bench, pool, args, bench.calm),
        "wind": _tuned_in(bench, pool, args, bench.scenario),
    }


def _tuned_in(bench, pool, args, weather):
    """Where PX4 does not finish the square, the yardstick is its least d_ave on any other aircraft."""
    fleet = tuned_fleet(bench, pool, args, weather)
    good = [(plant, tune) for plant, tune in fleet if tune.vehicle]
    ours, px4 = (
        each(pool, bench.fly, [(plant, law, bench.first, None, None, "square", t.vehicle) for plant, t in good])
        for law in (None, "px4")
    )
    least_m = min(flight.d_ave_m for flight in px4 if flight.outcome == "completed")
    ratios = [
        own.d_ave_m / (other.d_ave_m if other.outcome == "completed" else least_m)
        for own, other in zip(ours, px4, strict=True)
        if own.outcome == "completed"
    ]
    true = {plant: load_configuration(vehicle=plant).vehicle for plant, _ in good}
    verdicts = [verdict for plant, tune in good for verdict in held(tune.parameters, true[plant]).values()]
    flown = [flight for flight in (*(tune for _, tune in fleet), *ours) if hasattr(flight, "disarmed")]
    return {
        "aircraft": len(fleet),
        "tuned": len(good),
        "within": sum(ratio <= WITHIN for ratio in ratios),
        "median_ratio": median(ratios),
        "worst_ratio": max(ratios),
        "px4_unfinished": sum(flight.outcome != "completed" for flight in px4),
        "crashed": sum(flight.outcome == "crashed" or not flight.disarmed for flight in flown),
        "left_fence": sum(getattr(tune, "max_distance_m", 0) > FENCE_RADIUS_M for _, tune in fleet),
        "longest_autotune_s": max(tune.flight_s for _, tune in good),
        "intervals": len(verdicts),
        "intervals_held": sum(verdicts),
        "flybars_wrong": sum(("flybar_lag_s" in t.parameters) != bool(true[plant].disc.bar) for plant, t in good),
        "failures": {Path(plant).stem: tune.cause for plant, tune in fleet if not tune.vehicle},
    }
