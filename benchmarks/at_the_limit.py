"""Flights that take all that the aircraft has, beside PX4's own controller."""

from bench import each, finished_safely, means, tuned


def _point(north_m, altitude_m):
    return {"north_m": north_m, "east_m": 0, "altitude_m": altitude_m}


_HEADWIND = {"waypoints": [_point(0, 4), _point(120, 4)], "speed_m_s": 6, "wind": {"steady_ned_m_s": [-7, 0, 0]}}
_CLIMB = {"waypoints": [_point(0, 40)], "climb_m_s": 4, "takeoff_altitude_m": 2}  # a take-off is not scored
FLIGHTS = {"120 m at 6 m/s into 7 m/s of wind": _HEADWIND, "a climb to 40 m at 4 m/s": _CLIMB | {"wind": {}}}
PLANT, SEEDS = "hobby", 2


def measure(bench, pool, args):
    tuned(bench, pool, [PLANT])
    rows = []
    for name, settings in FLIGHTS.items():
        for who, law in {"indi-sync": None, "PX4's own": "px4"}.items():
            jobs = [(PLANT, law, bench.first + i, None, settings) for i in range(SEEDS)]
            flights = each(pool, bench.fly, jobs)
            rows.append({"aircraft": PLANT, "flight": name, "controller": who} | means(flights, finished_safely))
    return {"rows": rows}
