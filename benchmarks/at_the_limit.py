"""Flights that take all that the aircraft has, beside PX4's own controller."""

from bench import each, finished_safely, means, tuned


def _point(north_m, altitude_m):
    return {"north_m": north_m, "east_m": 0, "altitude_m": altitude_m}


_HEADWIND = {"waypoints": [_point(0, 4), _point(120, 4)], "speed_m_s": 6, "wind": {"steady_ned_m_s": [-7, 0, 0]}}
_CLIMB = {"waypoints": [_point(0, 40)], "climb_m_s": 4, "takeoff_altitude_m": 2}  # a take-off is not scored
# The aircraft, its scenario and settings, and how many seeds ours and PX4's own fly.
FLIGHTS = {
    "120 m at 6 m/s into 7 m/s of wind": ("hobby", "calm", _HEADWIND, 2, 2),
    "a climb to 40 m at 4 m/s": ("hobby", "calm", _CLIMB, 2, 2),
    "the square in `field-coax`": ("coax-measured", "field-coax", None, 20, 2),
}


def measure(bench, pool, args):
    tuned(bench, pool, list({plant: None for plant, *_ in FLIGHTS.values()}))
    rows = []
    for name, (plant, scenario, settings, *counts) in FLIGHTS.items():
        for (who, law), count in zip({"indi-sync": None, "PX4's own": "px4"}.items(), counts, strict=True):
            jobs = [(plant, law, bench.first + i, scenario, settings) for i in range(count)]
            flights = each(pool, bench.fly, jobs)
            rows.append({"aircraft": plant, "flight": name, "controller": who} | means(flights, finished_safely))
    return {"rows": rows}
