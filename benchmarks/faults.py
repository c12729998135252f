"""Faults during the reference flight on real PX4, and a table of what came of each.

python benchmarks/faults.py --px4 DIR [--only TEXT] [--parallel 3]
"""

import argparse
import queue
import signal
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import processes

WIND = ("--scenario", "paper-wind")
# Seconds after arming. The corners are at 14.4, 23.4, 32.3 and 41.2, with the hardest tilt 1.1 s to each side.
MOMENTS_S = (2, 4, 6.6, 10, 13.3, 14.4, 15.5, 19, 22.3, 23.4, 24.5, 28, 31.2, 32.3, 33.4, 37, 40.1, 41.2, 43.5, 46)
STALLS = [(stall_s, at_s) for stall_s in (0.05, 0.08, 0.12, 0.2, 0.5, 2) for at_s in (13.3, 24.5)]
INSTANCES = queue.SimpleQueue()


def signalled(px4, number, at_s, stall_s=None, law="indi", route="rate"):
    """On the wall clock, with the verdict from the bridge's truth."""
    instance, how = INSTANCES.get(), ("--route", route, "--controller", law)
    try:
        with (
            tempfile.TemporaryDirectory() as out,
            processes.bridge(px4, instance, *WIND, *how) as bridge,
            processes.companion("square", instance, out, *how) as companion,
        ):
            processes.wait_until_armed(bridge, companion)
            time.sleep(at_s)
            companion.send_signal(number)
            if stall_s:
                time.sleep(stall_s)
                companion.send_signal(signal.SIGCONT)
            truth, flight = processes.result(bridge, 120), processes.result(companion, 20)
    finally:
        INSTANCES.put(instance)
    if truth["crashed"]:
        verdict = "fell, motors " + ("running" if truth["armed"] else "stopped")
    elif truth["armed"] or not truth["on_ground"]:
        verdict = "landed, still armed" if truth["on_ground"] else "still flying"
    else:
        verdict = "flew on" if flight.get("outcome") == "completed" else "landed"
    return truth | {"verdict": verdict}


def impaired(px4, law, *settings):
    """In lockstep."""
    sets = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        words = ("fly", "square", "--px4", px4, *WIND, "--controller", law, *sets, "--out", out, "--json")
        with processes.started(*words, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
            flight = processes.result(process, 600)
    if flight["outcome"] == "completed":
        return flight | {"verdict": f"completed, d_ave {flight['d_ave_m']:.3f} m"}
    if flight["outcome"] == "aborted" and flight["disarmed"]:
        return flight | {"verdict": f"landed: {flight['reason'].partition(';')[0]}"}
    return flight | {"verdict": "refused by preflight" if flight["outcome"] == "refused" else flight["outcome"]}


def rows(px4):
    for law in ("indi", "indi-sync"):
        yield (
            "SIGKILL at 20 moments",
            law,
            [partial(signalled, px4, signal.SIGKILL, at_s, law=law) for at_s in MOMENTS_S],
        )
    yield "SIGSTOP for 50 ms to 2 s", "indi", [partial(signalled, px4, signal.SIGSTOP, at_s, s) for s, at_s in STALLS]
    yield "SIGINT, SIGTERM", "indi", [partial(signalled, px4, n, 15.5) for n in (signal.SIGINT, signal.SIGTERM)]
    yield "SIGINT on route `direct`", "indi", [partial(signalled, px4, signal.SIGINT, 10, route="direct")]
    yield "SIGKILL on route `direct`", "indi", [partial(signalled, px4, signal.SIGKILL, 10, route="direct")]
    links = ("link_loss=0.1", "link_loss=0.4", "link_delay_ms=20", "link_delay_ms=60", "link_delay_ms=100")
    plants = ("moment_scale=0.6", "moment_scale=1.6", "mass_scale=0.7", "mass_scale=1.3")
    for setting in (*links, *plants, "moment_scale=3"):
        for law in ("indi", "indi-sync"):
            yield f"`{setting}`", law, [partial(impaired, px4, law, setting)]


def worst(outcomes, key, form):
    values = [outcome[key] for outcome in outcomes if outcome.get(key) is not None]
    return format(max(values), form) if values else "-"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--px4", required=True)
    parser.add_argument("--only", default="", help="just the faults whose name has this text")
    parser.add_argument("--parallel", type=int, default=3, choices=range(1, 6))
    args = parser.parse_args()
    for instance in range(args.parallel):
        INSTANCES.put(9 - instance)  # lockstep flights take theirs from the other end
    print("| Fault | Controller | Outcome | Most tilt (deg) | Hardest touchdown (m/s) |\n|---|---|---|---|---|")
    chosen = [row for row in rows(args.px4) if args.only in row[0]]
    for on_the_clock in (True, False):  # apart, as a lockstep flight takes a whole core
        with ThreadPoolExecutor(args.parallel if on_the_clock else 2) as pool:
            group = [row for row in chosen if (row[2][0].func is signalled) == on_the_clock]
            for fault, law, futures in [(fault, law, [pool.submit(t) for t in trials]) for fault, law, trials in group]:
                outcomes = [future.result() for future in futures]
                print(*outcomes, sep="\n", file=sys.stderr)
                counts = Counter(outcome["verdict"] for outcome in outcomes)
                verdicts = ", ".join(
                    f"{n} {verdict}" if len(outcomes) > 1 else verdict for verdict, n in counts.items()
                )
                tilt, touchdown = worst(outcomes, "max_tilt_deg", ".0f"), worst(outcomes, "touchdown_m_s", ".2f")
                print(f"| {fault} | {law} | {verdicts} | {tilt} | {touchdown} |", flush=True)


if __name__ == "__main__":
    main()
