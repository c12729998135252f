"""A HITL bench without hardware: a cable of two pseudo-terminals, and real PX4 in HITL mode on one end."""

import contextlib
import json
import os
import pty
import select
import signal
import subprocess
import sys
import threading
import tty
from pathlib import Path

from coaxial_base.process.children import die_with_parent
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.launch.parameters import parameters_for
from sim_bridge.transports.px4_process import find_px4


class Socket:
    """A serial device at a fixed path, which can be unplugged. The test holds its far end."""

    def __init__(self, name):
        self.path = Path(name).absolute()
        self.plug()

    def plug(self):
        far, self._near = pty.openpty()
        tty.setraw(self._near)
        os.set_blocking(far, False)
        self.far = far  # only now, as another thread reads it
        self.path.symlink_to(os.ttyname(self._near))

    def unplug(self):
        self.path.unlink()
        far, self.far = self.far, -1  # or that thread would read whatever gets this number next
        os.close(far)
        os.close(self._near)

    def read(self):
        with contextlib.suppress(OSError):
            return os.read(self.far, 65536)
        return b""

    def write(self, data):
        with contextlib.suppress(OSError):
            os.write(self.far, data)


@contextlib.contextmanager
def running(step, priority=0):
    """Call `step` over and over in a thread, at a real-time `priority` where that is permitted."""
    stop = threading.Event()

    def loop():
        with contextlib.suppress(OSError):
            os.sched_setscheduler(0, os.SCHED_FIFO if priority else os.SCHED_OTHER, os.sched_param(priority))
        while not stop.is_set():
            step()

    thread = threading.Thread(target=loop, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def cores_awake():
    """An idle core of a virtual machine can take 30 ms to wake, which a desktop PX4 would feel as a stalled IMU."""
    spin = "import os\nos.sched_setscheduler(0, os.SCHED_IDLE, os.sched_param(0))\nwhile True: pass"
    with contextlib.ExitStack() as stack:
        for core in os.sched_getaffinity(0):
            process = stack.enter_context(subprocess.Popen([sys.executable, "-c", spin], preexec_fn=die_with_parent))
            stack.callback(process.kill)
            os.sched_setaffinity(process.pid, {core})
        yield


def cable(a, b):
    def relay():
        for ready in select.select([a.far, b.far], [], [], 0.05)[0]:
            source, sink = (a, b) if ready == a.far else (b, a)
            sink.write(source.read())

    return running(relay, priority=99)  # a wire waits for no other program


_START = """\
. px4-alias.sh
param select parameters.bson
param set SYS_AUTOSTART 1001
param set CBRK_SUPPLY_CHK 894281
param set COM_CPU_MAX -1
param set COM_RAM_MAX -1
param set CAL_ACC0_ID 1310988
param set CAL_GYRO0_ID 1310988
param set CAL_MAG0_ID 197388
. ${{R}}etc/init.d/rc.mc_defaults
{parameters}
dataman start
load_mon start
rc_update start
manual_control start
sensors start {hil}
commander start {hil}
ekf2 start
pwm_out_sim start -m hil
. ${{R}}etc/init.d/rc.mc_apps
navigator start
mavlink start -d {device} -b 921600 -r {rate} -m onboard
mavlink boot_complete
"""


def _on_one_core():
    """As a board has. On two, PX4's IMU integrator races its accelerometer, and loses samples."""
    die_with_parent()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})  # the companion takes the last


@contextlib.contextmanager
def px4_board(build, socket, config, rate=92000, **changes):
    """What a board's start-up does with SYS_HITL set, on PX4's desktop build without lockstep."""
    program, etc = find_px4(build)
    known = {p["name"] for p in json.loads((build / "parameters.json").read_text())["parameters"]}
    values = {p.name: p.value for p in parameters_for(config, Platform.HITL_ON_HOST) if p.name in known} | changes
    work = Path(f"board-{len(list(Path().glob('board-*')))}").absolute()
    work.mkdir()
    lines = "\n".join(f"param set {name} {value}" for name, value in values.items())
    script = _START.format(parameters=lines, hil="-h" * values["SYS_HITL"], device=socket.path.resolve(), rate=rate)
    (work / "start").write_text(script)
    with (work / "console").open("wb") as console:
        words = [program, "-d", "-i", "15", "-w", work, "-s", work / "start", etc.absolute()]
        process = subprocess.Popen(
            words, stdout=console, stderr=console, start_new_session=True, preexec_fn=_on_one_core
        )
    try:
        with cores_awake():
            yield
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
