"""PX4, the bridge and the companion as three processes on the wall clock, as a user runs them."""

import contextlib
import json
import subprocess
import sys

from sim_bridge.transports.px4_process import OFFBOARD_PORT, SIMULATOR_PORT

COAXIAL = [sys.executable, "-m", "coaxial_ctrl"]


@contextlib.contextmanager
def started(*words, under=(), **options):
    with subprocess.Popen([*under, *COAXIAL, *map(str, words)], text=True, **options) as process:
        try:
            yield process
        finally:
            process.terminate()
            try:
                process.wait(10)
            except subprocess.TimeoutExpired:
                process.kill()


def bridge(px4, instance, *words):
    words = ("bridge", "--sitl", SIMULATOR_PORT + instance, "--px4", px4, "--once", "--json", *words)
    return started(*words, stdout=subprocess.PIPE, stderr=subprocess.PIPE)


def companion(mission, instance, out, *words, stderr=subprocess.DEVNULL, under=()):
    link = ("--connect", f"udpin:127.0.0.1:{OFFBOARD_PORT + instance}", "--wait-s", 60)
    words = ("fly", mission, *link, "--out", out, "--json", *words)
    return started(*words, under=under, stdout=subprocess.PIPE, stderr=stderr)


def wait_until_armed(bridge_process, companion_process):
    for line in bridge_process.stderr:
        if line.strip() == "armed":
            return
        if companion_process.poll() is not None:
            break
    raise RuntimeError(f"it never armed: {companion_process.communicate(timeout=10)[0]}")


def result(process, timeout_s):
    """Its JSON, or nothing if it was killed. One that runs on past the time is asked to stop."""
    try:
        output = process.communicate(timeout=timeout_s)[0]
    except subprocess.TimeoutExpired:
        process.terminate()
        output = process.communicate()[0]
    return json.loads(output or "{}")
