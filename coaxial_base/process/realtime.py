"""Keeping the machine out of the loop's way."""

import contextlib
import gc
import os
import sys
from collections.abc import Iterator

PRIORITY = 40  # below the kernel's interrupt threads, which deliver our bytes


@contextlib.contextmanager
def real_time(scheduled: bool, pinned: bool = True) -> Iterator[str]:
    """Turn the collector off and, if `scheduled`, ask for priority and a core. Gives what was granted."""
    with contextlib.ExitStack() as undo:
        if gc.isenabled():  # the loop makes no cycles, so counting references frees all that it allocates
            gc.disable()
            undo.callback(gc.enable)
        granted = "normal priority"
        if scheduled:
            undo.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(0.0005)  # the longest that the log's threads may keep the interpreter
            with contextlib.suppress(OSError, AttributeError):
                before = os.sched_getscheduler(0), os.sched_getparam(0)
                os.sched_setscheduler(0, os.SCHED_FIFO | os.SCHED_RESET_ON_FORK, os.sched_param(PRIORITY))
                undo.callback(os.sched_setscheduler, 0, *before)
                granted = "real-time priority"
                if pinned:  # without priority, this would only stop the loop from moving to an idle core
                    cores = os.sched_getaffinity(0)
                    os.sched_setaffinity(0, {max(cores)})
                    undo.callback(os.sched_setaffinity, 0, cores)
                    granted += f" on core {max(cores)}"
        yield granted
