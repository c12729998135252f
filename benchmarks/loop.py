"""The cost of the control step and of the whole tick, beside the floor that pymavlink sets.

python benchmarks/loop.py
"""

import tempfile
import time
from pathlib import Path
from statistics import fmean, median

from builds import on_each_build

from coaxial_base.mavlink.messages import mav
from coaxial_base.units import LOOP_RATE_HZ
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.connection import Link

ROUNDS = 5


def floor_us(count=200):
    """pymavlink decoding three telemetry messages and encoding one setpoint."""
    link = mav.MAVLink(None)
    frames = [
        link.highres_imu_encode(10**7, *[0.1] * 13, 63).pack(link),
        link.attitude_quaternion_encode(10**4, *[0.5] * 7).pack(link),
        link.local_position_ned_encode(10**4, *[1.5] * 6).pack(link),
    ]
    start_s = time.perf_counter()
    for _ in range(count):
        for frame in frames:
            link.decode(bytearray(frame))
        link.set_attitude_target_encode(10**4, 1, 1, 128, [1, 0, 0, 0], 0.1, 0.2, 0.3, 0.5).pack(link)
    return (time.perf_counter() - start_s) / count * 1e6


class Tape:
    """Records what a port gives, then plays it back, so that the simulator's time stays out of the figure."""

    def __init__(self, port):
        self.port, self.chunks, self.at, self.time_s = port, [], 0, 0.0

    def now_s(self):
        return self.time_s

    def send(self, data):
        if self.port:
            self.port.send(data)

    def receive(self, timeout_s):
        if self.port:
            self.chunks.append((self.port.receive(timeout_s), self.port.now_s()))
        data, self.time_s = self.chunks[self.at]
        self.at += 1
        return data


class Stopwatch:
    """From arming to the last look at the flight, which the loop takes ten times a second.

    A shared host changes speed from moment to moment, so the floor is taken in each second of the flight.
    """

    def __init__(self):
        self.looks, self.floors_us, self.aside_s = [], [], 0.0

    def event(self, text, warning=False):
        pass

    def status(self, status):
        if status.phase not in ("landed", "autopilot"):
            start_s = time.perf_counter()
            self.looks.append((start_s - self.aside_s, status.time_s))
            if len(self.looks) % 10 == 1:
                self.floors_us.append(floor_us())
                self.aside_s += time.perf_counter() - start_s


def fly_tape(config, tape, folder):
    """Gives the floor, the step's median, and the mean of a tick: decoding, guidance, control, watchdogs, log."""
    tape.at, tape.time_s, watch = 0, 0.0, Stopwatch()
    link = Link(tape)
    link.connect(30, "the tape")
    summary = prepare(config, OpenTarget(link), Options(folder, watch)).run()
    assert summary.outcome == "completed", summary
    (start_s, first_s), (end_s, last_s) = watch.looks[0], watch.looks[-1]
    tick_us = (end_s - start_s) / ((last_s - first_s) * LOOP_RATE_HZ) * 1e6
    return fmean(watch.floors_us), summary.step_us_p50, tick_us


def row(flight):
    config = load_configuration("square", **flight)
    with tempfile.TemporaryDirectory() as name:
        with open_target(config, Target()) as opened:
            tape = Tape(opened.port)
            fly_tape(config, tape, Path(name))
        tape.port = None
        rounds = [fly_tape(config, tape, Path(name)) for _ in range(ROUNDS)]
    ratio = median(tick / floor for floor, _, tick in rounds)
    medians = zip(("floor_us", "step_us", "tick_us"), map(median, zip(*rounds, strict=True)), strict=True)
    return dict(medians) | {"ratio": ratio}


if __name__ == "__main__":
    on_each_build(row)
