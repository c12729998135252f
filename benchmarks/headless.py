"""One closed-loop flight at 200 Hz on one core, beside RotorPy's (`pip install ".[bench]"`) or another checkout's.

python benchmarks/headless.py
python benchmarks/headless.py --against ../before    # compile both first
"""

import argparse
import json
import os
import subprocess
import sys
import time
from functools import partial
from pathlib import Path
from statistics import median, quantiles

import numpy as np
from builds import on_each_build

from coaxial_base.compiled import IN_USE, ROOT
from coaxial_ctrl import simulate

ROUNDS = 3
PAIRS = 20
# Flies each line that it is sent. CPU time leaves out what other processes take of a busy machine.
FLYER = """
import json, sys, time
from coaxial_base.compiled import IN_USE
from coaxial_ctrl import simulate

for line in sys.stdin:
    start_s = time.process_time()
    result = simulate("square", **json.loads(line))
    print(json.dumps([bool(IN_USE), result.outcome, result.flight_s / (time.process_time() - start_s)]), flush=True)
"""


def rotorpy_pace():
    from rotorpy.controllers.quadrotor_control import SE3Control
    from rotorpy.environments import Environment
    from rotorpy.trajectories.circular_traj import ThreeDCircularTraj
    from rotorpy.vehicles.crazyflie_params import quad_params
    from rotorpy.vehicles.multirotor import Multirotor

    path = ThreeDCircularTraj(radius=np.array([1, 1, 0]))
    world = Environment(Multirotor(quad_params), SE3Control(quad_params), path, sim_rate=200)
    start_s = time.perf_counter()
    result = world.run(t_final=5, use_mocap=False, terminate=False, plot=False, animate_bool=False, verbose=False)
    return result["time"][-1] / (time.perf_counter() - start_s)


def our_pace(flight):
    """Reading the files is counted too."""
    start_s = time.perf_counter()
    result = simulate("square", **flight)
    assert result.outcome == "completed"
    return result.flight_s / (time.perf_counter() - start_s)


def row(flight):
    rounds = [(rotorpy_pace(), our_pace(flight)) for _ in range(ROUNDS)]
    theirs, ours = map(median, zip(*rounds, strict=True))
    return {"rotorpy": theirs, "ours": ours, "ratio": median(ours / theirs for theirs, ours in rounds)}


def flyer_in(checkout):
    environment = os.environ | {"PYTHONPATH": str(checkout)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    return subprocess.Popen([sys.executable, "-c", FLYER], cwd=checkout, env=environment, **pipes)


def pace_of(flyer, flight):
    print(json.dumps(flight, default=str), file=flyer.stdin, flush=True)
    is_compiled, outcome, pace = json.loads(flyer.stdout.readline() or sys.exit("One of the checkouts cannot fly."))
    if is_compiled != bool(IN_USE):
        sys.exit("Only one of the checkouts is compiled. Run `make compile` in both, or set COAXIAL_PLAIN=1.")
    assert outcome == "completed"
    return pace


def row_against(checkout, flight):
    """The two take turns, so both meet the same machine. The first pair only warms up."""
    with flyer_in(checkout) as other, flyer_in(ROOT) as this:
        pairs = [(pace_of(other, flight), pace_of(this, flight)) for _ in range(1 + PAIRS)][1:]
    theirs, ours = map(median, zip(*pairs, strict=True))
    low, ratio, high = quantiles(ours / theirs for theirs, ours in pairs)
    return {"other": theirs, "ours": ours, "ratio": ratio, "ratio_quartiles": [low, high]}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--against", type=Path, metavar="CHECKOUT", help="in RotorPy's place, and by CPU time")
    checkout = parser.parse_args().against
    if checkout and not (checkout / "coaxial_ctrl").is_dir():
        parser.error(f"{checkout} has no folder coaxial_ctrl. Give the top of a checkout.")
    on_each_build(partial(row_against, checkout.resolve()) if checkout else row)
