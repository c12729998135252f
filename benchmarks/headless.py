"""One closed-loop flight at 200 Hz on one core, ours beside RotorPy's. Needs `pip install ".[bench]"`.

python benchmarks/headless.py
"""

import time
from statistics import median

import numpy as np
from builds import on_each_build
from rotorpy.controllers.quadrotor_control import SE3Control
from rotorpy.environments import Environment
from rotorpy.trajectories.circular_traj import ThreeDCircularTraj
from rotorpy.vehicles.crazyflie_params import quad_params
from rotorpy.vehicles.multirotor import Multirotor

from coaxial_ctrl import simulate

ROUNDS = 3


def rotorpy_pace():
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


if __name__ == "__main__":
    on_each_build(row)
