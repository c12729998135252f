"""The search for PX4's best gains on an aircraft, which the tracking benchmarks share."""

import math

SEARCH_SEED = 101  # not among those that are scored
# What the search may turn: the default, and the range that PX4 documents. The inner gains are factors on the file's.
KNOBS = {
    "MPC_XY_VEL_P_ACC": (1.8, 1.2, 5.0),
    "attitude": (1.0, 0.5, 3.0),
    "rate": (1.0, 0.3, 5.0),
    "integral": (1.0, 0.25, 25.0),
    "MPC_XY_P": (0.95, 0.5, 2.0),
    "MPC_XY_VEL_I_ACC": (0.4, 0.1, 60.0),
    "MPC_XY_VEL_D_ACC": (0.2, 0.1, 2.0),
    "MPC_Z_VEL_P_ACC": (4.0, 2.0, 15.0),
    "NAV_ACC_RAD": (2.0, 0.1, 10.0),
}


def as_settings(knobs, fallback):
    """Preflight holds PX4's attitude and rate gains to the vehicle file's, so those go in through the file."""

    def scaled(gains, factor, most=math.inf):
        return [min(factor * gains[0], most), min(factor * gains[1], most), gains[2]]

    return {f"px4.{name}": value for name, value in knobs.items() if name.isupper()} | {
        "attitude_p": scaled(fallback.attitude_p, knobs["attitude"], 12.0),
        "rate_p": scaled(fallback.rate_p, knobs["rate"]),
        "rate_i": scaled(fallback.rate_i, knobs["rate"] * knobs["integral"]),
    }


def search(fly_all, sweeps):
    """Coordinate descent on d_ave. The first pass is bold, the later ones go both ways.

    `fly_all` takes a list of knobs and gives their summaries. Gives the best knobs and the count of flights.
    """

    def costs(candidates):
        return [s.d_ave_m if s and s.outcome == "completed" else math.inf for s in fly_all(candidates)]

    best = {name: default for name, (default, _, _) in KNOBS.items()}
    (best_m,), flights = costs([best]), 1
    moves = {name: (0.3, 0.55) if name == "NAV_ACC_RAD" else (1.6, 2.5) for name in KNOBS}
    for _ in range(sweeps):
        for name, (_, low, high) in KNOBS.items():
            values = {float(f"{min(max(best[name] * move, low), high):.3g}") for move in moves[name]}
            candidates = [best | {name: value} for value in sorted(values - {best[name]})]
            flights += len(candidates)
            for cost_m, knobs in zip(costs(candidates), candidates, strict=True):
                if cost_m < best_m:
                    best_m, best = cost_m, knobs
            moves[name] = (0.65, 1.7)
    return best, flights
