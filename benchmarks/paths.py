"""The fast course and a ring of waypoints on real PX4, by an autotuned aircraft in motion capture.

python benchmarks/paths.py --px4 DIR [--seeds 3]
"""

import argparse
import math
import tempfile
from pathlib import Path

import numpy as np
from builds import REALISTIC

from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log

STEEP = {"max_tilt_deg": 58, "tilt_limit_deg": 70, "px4.MPC_TILTMAX_AIR": 58}
RADIUS_M, SPEED_M_S = 30, 8


def ring():
    angles_rad = (i * math.tau / 72 for i in range(73))
    places = ((RADIUS_M * math.sin(a), RADIUS_M * (1 - math.cos(a))) for a in angles_rad)
    waypoints = [{"north_m": round(n, 2), "east_m": round(e, 2), "altitude_m": 5} for n, e in places]
    return {"waypoints": waypoints, "speed_m_s": SPEED_M_S, "radius_m": 1}


def lateness(summary):
    """The time for the ring's middle 70%, over what the speed asked for would take."""
    truth = Log(Path(summary.log)).topic("coaxial_truth")
    north_m, east_m, _ = truth["position_ned_m"].T
    angle_rad = np.unwrap(np.arctan2(north_m, RADIUS_M - east_m))
    start_s, end_s = (truth.time_s[np.argmax(angle_rad > share * math.tau)] for share in (0.15, 0.85))
    return (end_s - start_s) / (0.7 * math.tau * RADIUS_M / SPEED_M_S)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", type=Path, required=True)
    parser.add_argument("--seeds", type=int, default=3)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as out:

        def flown(mission, law, seed, settings):
            files = REALISTIC | {"scenario": "mocap"}
            config = load_configuration(mission, law=law, seed=seed, settings=settings, **files)
            return fly(config, Target(px4=args.px4), Options(Path(out)))

        for law in ("indi-sync", "px4"):
            for seed in range(1, args.seeds + 1):
                flight = flown("fast", law, seed, STEEP)
                figures = f"{flight.error_rms_m:.3f} m RMS, d_ave {flight.d_ave_m:.3f} m, {flight.max_tilt_deg:.0f} deg"
                print(f"fast, {law}, seed {seed}: {flight.outcome}, {figures}", flush=True)
        flight = flown("square", "indi-sync", 1, ring())
        print(f"ring: {flight.outcome}, {lateness(flight):.3f} of its time, {flight.error_rms_m:.3f} m RMS")


if __name__ == "__main__":
    main()
