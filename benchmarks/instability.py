"""Loops made unstable on purpose: which of them a watchdog catches, and at what tilt."""

from itertools import product

from bench import SHIPPED, each, tuned

MOST_TILT_DEG = 30


def _fault(kind, **keys):
    return {"faults": [{"kind": kind, "start_s": 10, **keys}]}


CHANGES = {
    "2.3 times the cyclic": {"moment_scale": 2.3},
    "3 times the cyclic": {"moment_scale": 3},
    "the cyclic triples in flight": _fault("cyclic_change", size=3),
    "the cyclic turns by 60 degrees": _fault("cyclic_change", angle_deg=60),
    "a servo is 5 times slower": _fault("servo_slow", size=5, output=1),
    "75 ms more delay": _fault("link_delay_step", size=75),
}


def measure(bench, pool, args):
    plants = [plant for plant in SHIPPED if ":" not in plant]  # JSBSim takes none of these changes
    tuned(bench, pool, plants)
    cases = list(product(plants, ("mocap", "field"), CHANGES))
    flights = each(
        pool, bench.fly, [(plant, None, bench.first, scenario, CHANGES[change]) for plant, scenario, change in cases]
    )
    ended = [(case, flight) for case, flight in zip(cases, flights, strict=True) if flight.outcome != "completed"]
    late = [
        {"case": case, "outcome": flight.outcome, "max_tilt_deg": flight.max_tilt_deg}
        for case, flight in ended
        if flight.max_tilt_deg >= MOST_TILT_DEG
    ]
    return {"flights": len(cases), "finished": len(cases) - len(ended), "early": len(ended) - len(late), "late": late}
