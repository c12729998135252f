"""The CPU time and the memory that the companion takes, with the simulator in another process. Linux only.

python benchmarks/companion.py [--vehicle hobby-guess] [--plant hobby] [--scenario field] [--slower 1] [--plain]

It runs `coaxial autotune`, and then `coaxial fly square` on the result. Simulated time passes during each fit, as it
does for a real aircraft: `--slower` times the CPU time that the fit took here.
"""

import argparse
import contextlib
import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import threading
import time
from multiprocessing.connection import Connection
from pathlib import Path

from coaxial_base.compiled import IN_USE


class Remote:
    """The companion's port. It sleeps between samples, and times all but itself while the aircraft is armed."""

    def __init__(self, pipe):
        self.pipe, self.unsent, self.time_s, self.telemetry = pipe, b"", 0.0, None
        self.first = self.last = None
        self.woke_s = self.own_s = 0.0
        self.longest = 0.0, 0.0  # a tick's CPU time, and when it was

    def now_s(self):
        return self.time_s

    def send(self, data):
        self.unsent += data

    def receive(self, timeout_s):
        start_s = time.thread_time()
        if self.telemetry.armed:
            self.longest = max(self.longest, (start_s - self.woke_s, self.time_s))
            self.last = time.process_time() - self.own_s, self.telemetry.imu_samples, self.telemetry.battery
            self.first = self.first or self.last
        self.pipe.send((self.unsent, timeout_s))
        self.unsent = b""
        data, self.time_s = self.pipe.recv()
        self.woke_s = time.thread_time()
        self.own_s += self.woke_s - start_s
        return data

    def figures(self):
        (start_s, first, full), (end_s, last, left) = self.first, self.last
        figures = {"tick_us": (end_s - start_s) / (last - first) * 1e6, "charge_used": full - left}
        return figures | {"longest_tick_ms": self.longest[0] * 1000, "longest_at_s": self.longest[1]}


def cpu_s(pid):
    user, system = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def delay_the_fits(port, slower, fits_s):
    from coaxial_ctrl.tuning.learner import Learner

    ask, answer = Learner.ask, Learner.answer

    def ask_and_wait(learner, folder):
        ask(learner, folder)
        learner._pipe.poll(None)
        fits_s.append(cpu_s(learner._process.pid) - sum(fits_s))
        learner.due_s = port.now_s() + slower * fits_s[-1]

    Learner.ask = ask_and_wait
    Learner.answer = lambda learner, _: answer(learner, 0.0) if port.now_s() >= learner.due_s else None


def be_the_companion(descriptor, slower, *words):
    from coaxial_ctrl.cli import main
    from coaxial_ctrl.launch import targets
    from coaxial_ctrl.link.connection import Link

    port, fits_s = Remote(Connection(int(descriptor))), []
    link = Link(port)
    port.telemetry, targets._open_simulated = link.telemetry, lambda *_: targets.OpenTarget(link)
    if words[0] == "autotune":
        delay_the_fits(port, float(slower), fits_s)
    sys.argv[1:] = words
    with contextlib.suppress(SystemExit):
        main()
    print(json.dumps(port.figures() | {"fits_s": fits_s}))


def note_peaks(pid, peaks_mb):
    """The highest resident size of a process and of each child. Pages that they share count in each."""
    with contextlib.suppress(OSError, IndexError):
        peaks_mb[pid] = int(Path(f"/proc/{pid}/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
        for child in Path(f"/proc/{pid}/task/{pid}/children").read_text().split():
            note_peaks(child, peaks_mb)


def serve(pipe, simulator):
    with contextlib.suppress(EOFError, ConnectionError):
        while True:
            data, timeout_s = pipe.recv()
            simulator.send(data)
            pipe.send((simulator.receive(timeout_s), simulator.now_s()))


def measure(words, vehicle, args):
    from coaxial_ctrl.launch.configuration import load_configuration
    from coaxial_ctrl.launch.simulation import impaired, open_built_in

    config = load_configuration("square", vehicle, args.scenario, plant=args.plant)
    simulator, world = open_built_in(config, None)
    simulator = impaired(simulator, config, world) if config.scenario.impairs_link else simulator
    (ours, theirs), peaks_mb = multiprocessing.Pipe(), {}
    command = [sys.executable, __file__, "--companion", str(theirs.fileno()), str(args.slower), *words]
    command += ["--vehicle", vehicle, "--json"]
    environment = os.environ | ({"COAXIAL_PLAIN": "1"} if args.plain else {})
    options = {"stderr": subprocess.DEVNULL, "pass_fds": [theirs.fileno()]}
    with tempfile.TemporaryFile("w+") as output:
        with subprocess.Popen(command, env=environment, stdout=output, **options) as companion:
            theirs.close()
            threading.Thread(target=serve, args=(ours, simulator), daemon=True).start()
            while companion.poll() is None:
                note_peaks(companion.pid, peaks_mb)
                time.sleep(0.05)
        output.seek(0)
        summary, figures = map(json.loads, output)
    row = {"build": "compiled" if IN_USE and not args.plain else "plain", "command": words[0]}
    row |= {key: summary[key] for key in ("outcome", "reason", "flight_s")} | {"remarks": summary.get("remarks", [])}
    print(
        json.dumps(row | figures | {"memory_mb": sum(peaks_mb.values()), "each_mb": [*peaks_mb.values()]}), flush=True
    )


def absolute(name):
    return str(Path(name).absolute()) if Path(name).is_file() else name


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vehicle", default="hobby-guess")
    parser.add_argument("--plant", default="hobby")
    parser.add_argument("--scenario", default="field")
    parser.add_argument("--slower", type=float, default=1.0, help="how many times as long the fits take")
    parser.add_argument("--plain", action="store_true", help="run the companion as plain Python")
    args = parser.parse_args()
    args.vehicle, args.plant, args.scenario = map(absolute, (args.vehicle, args.plant, args.scenario))
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        measure(["autotune"], args.vehicle, args)
        if Path("tuned.yaml").exists():
            measure(["fly", "square"], "tuned.yaml", args)


if __name__ == "__main__":
    be_the_companion(*sys.argv[2:]) if sys.argv[1:2] == ["--companion"] else main()
