"""What a flight changes in PX4, and must not leave behind."""

import contextlib
import math
import multiprocessing
import os
import time
from collections.abc import Iterator, Mapping

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import mav
from coaxial_base.process.signals import ignore_signals
from coaxial_base.px4.airframe import stick_take_over
from coaxial_base.px4.parameter import Value
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.parameters import write_parameter
from coaxial_ctrl.record.recorder import Watcher

_IDLE = (-1.0, -1.0, *[math.nan] * 4)  # both motors; the others may be a payload's


@contextlib.contextmanager
def idle_afterwards(link: Link, guarded: bool) -> Iterator[None]:
    """Route `direct`'s values outlive a disarm, so whoever armed next would get our last throttle.

    If `guarded`, a second process holds the link open, and sends idle should this one be killed.
    """
    guard = multiprocessing.get_context("fork").Process(target=_guard, args=(link,), daemon=True)
    if guarded:
        guard.start()
    try:
        yield
    finally:
        with contextlib.suppress(LinkError):
            link.command(mav.MAV_CMD_DO_SET_ACTUATOR, *_IDLE)
        if guarded:
            guard.kill()
            guard.join()


def _guard(link: Link) -> None:
    os.setsid()  # a signal to the whole group must not take both
    ignore_signals()
    if parent := multiprocessing.parent_process():
        parent.join()
    for _ in range(10):
        link.send_command(mav.MAV_CMD_DO_SET_ACTUATOR, *_IDLE)
        time.sleep(0.02)


@contextlib.contextmanager
def without_take_over(link: Link, values: Mapping[str, Value], watcher: Watcher) -> Iterator[None]:
    """While the sticks fly through us, moving them must not end Offboard."""
    changed = [p for p in stick_take_over(allowed=False) if p.name in values and not p.matches(values[p.name])]
    try:
        for parameter in changed:
            write_parameter(link, parameter.name, parameter.value)
        yield
    finally:
        try:
            for parameter in changed:
                write_parameter(link, parameter.name, values[parameter.name])
        except LinkError:
            watcher.event("PX4's take-over by stick may still be off; run `coaxial params apply`", warning=True)
