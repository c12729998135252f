"""Seeded trials on the generated aircraft: with random faults, and without any in a strong wind.

trials.py has the faults' ranges, and endings.py the rule that judges a trial.
"""

from collections import Counter, defaultdict
from functools import partial
from pathlib import Path
from typing import NamedTuple

from bench import each
from fleet import tuned_fleet
from trials import draw_trial, fly_trial, hardships_of

from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.signals import Law

_FIRST_TRIAL = 10  # times the first seed


class Flier(NamedTuple):
    """The aircraft take turns."""

    target: Target
    fleet: list  # of each one's tuned file and its plant
    untuned: dict  # how the autotune of each of the others ended

    def __call__(self, number, law, fault_free, folder):
        return fly_trial(number, *self.fleet[number % len(self.fleet)], self.target, folder, law, fault_free)


def flier(bench, pool, args):
    """With those generated aircraft that autotune in calm air."""
    tunes = tuned_fleet(bench, pool, args, bench.calm)
    untuned = {Path(plant).stem: [tune.outcome, tune.cause] for plant, tune in tunes if not tune.vehicle}
    return Flier(Target(px4=bench.px4), [(tune.vehicle, plant) for plant, tune in tunes if tune.vehicle], untuned)


def _trial(bench, fly, number, fault_free):
    """Ours, and where that fails, PX4's own controller in the same trial."""
    key = ["trial", number, len(fly.fleet), fault_free]
    ours = bench.kept(key, partial(fly, number, None, fault_free))
    return number, ours, ours.problems and bench.kept([*key, "px4"], partial(fly, number, Law.PX4, fault_free))


def _campaign(bench, pool, args, count, fault_free):
    fly, first = flier(bench, pool, args), _FIRST_TRIAL * bench.first
    trials = each(pool, _trial, [(bench, fly, number, fault_free) for number in range(first, first + count)])
    kinds, phases, hardships, failures = defaultdict(Counter), defaultdict(Counter), defaultdict(Counter), []
    for number, ours, px4 in trials:
        settings = draw_trial(number, fault_free)[1]
        faults = [fault["kind"] for fault in settings.get("faults", [])]
        ending = "failed" if px4 else "finished" if ours.outcome == "completed" else "ended early"
        kinds["two at once" if faults[1:] else "".join(faults) or "none"][ending] += 1
        phases[getattr(ours, "struck", "before arming")][ending] += 1
        for hardship in hardships_of(settings):
            hardships[hardship][ending] += 1
        if px4:
            story = {"trial": number, "faults": faults, "cause": ours.cause, "problems": ours.problems}
            failures.append(story | {"px4_problems": px4.problems})
    crashed = sum("crashed" in failure["problems"] for failure in failures)
    fleet = {"aircraft": len(fly.fleet), "untuned": fly.untuned}
    counts = {"kinds": dict(sorted(kinds.items()))} | ({} if fault_free else {"phases": phases, "hardships": hardships})
    return fleet | counts | {"trials": count, "failures": failures, "crashed": crashed}


def faults(bench, pool, args):
    return _campaign(bench, pool, args, args.trials, None)


def dryden(bench, pool, args):
    """Any alarm is a failure here."""
    return _campaign(bench, pool, args, 100, "dryden")
