"""The cost of the control step and of the whole tick, beside the floor that pymavlink sets.

python benchmarks/loop.py
"""

import tempfile
import time
from pathlib import Path
from statistics import median

from coaxial_base.wire import mav
from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.flight.loop import Loop
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import OpenTarget, Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.signals import Law

ROUNDS = 9


def floor_us():
    """pymavlink decoding three telemetry messages and encoding one setpoint."""
    link = mav.MAVLink(None)
    frames = [
        link.highres_imu_encode(10**7, *[0.1] * 13, 63).pack(link),
        link.attitude_quaternion_encode(10**4, *[0.5] * 7).pack(link),
        link.local_position_ned_encode(10**4, *[1.5] * 6).pack(link),
    ]
    start_s = time.perf_counter()
    for _ in range(5000):
        for frame in frames:
            link.decode(bytearray(frame))
        link.set_attitude_target_encode(10**4, 1, 1, 128, [1, 0, 0, 0], 0.1, 0.2, 0.3, 0.5).pack(link)
    return (time.perf_counter() - start_s) / 5000 * 1e6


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


def fly_tape(config, tape, folder):
    """Gives the flight, and the mean time of a tick: decoding, guidance, control, watchdogs, encoding, log."""
    tape.at, tape.time_s, spans_s = 0, 0.0, []
    link = Link(tape)
    link.connect(30, "the tape")
    flight = prepare(config, OpenTarget(link), Options(folder))
    run = Loop._run

    def timed(loop):
        start_s = time.perf_counter()
        alarm = run(loop)
        spans_s.append(time.perf_counter() - start_s)
        return alarm

    Loop._run = timed
    try:
        summary = flight.run()
    finally:
        Loop._run = run
    assert summary.outcome == "completed", summary
    return flight, spans_s[0] / summary.samples * 1e6


def record(config, folder):
    inputs, step = [], Controller.step
    Controller.step = lambda self, *arguments: inputs.append(arguments) or step(self, *arguments)
    try:
        with open_target(config, Target()) as opened:
            tape = Tape(opened.port)
            flight, _ = fly_tape(config, tape, folder)
    finally:
        Controller.step = step
    tape.port = None
    return tape, inputs, flight.checked


def step_us(config, checked, inputs):
    step = Controller(config.vehicle, config.law, checked.gains, checked.delay_s).step
    start_s = time.perf_counter()
    for state, reference, injection in inputs:
        step(state, reference, injection)
    return (time.perf_counter() - start_s) / len(inputs) * 1e6


def main():
    print(
        "| Controller | Floor (us) | Step (us) | Step / floor | Tick (us) | Tick / floor |\n|---|---|---|---|---|---|"
    )
    with tempfile.TemporaryDirectory() as name:
        for law in (Law.NDI, Law.INDI, Law.INDI_SYNC):
            config = load_configuration("square", scenario="paper-wind", law=law)
            tape, inputs, checked = record(config, Path(name))
            rounds = [
                (floor_us(), step_us(config, checked, inputs), fly_tape(config, tape, Path(name))[1])
                for _ in range(ROUNDS)
            ]
            floor, step, tick = map(median, zip(*rounds, strict=True))
            print(f"| {law} | {floor:.1f} | {step:.1f} | {step / floor:.2f} | {tick:.1f} | {tick / floor:.2f} |")


if __name__ == "__main__":
    main()
