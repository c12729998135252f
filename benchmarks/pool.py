"""Workers for lockstep flights, each kept to one core."""

import multiprocessing
import os
from concurrent.futures import ProcessPoolExecutor


def _pin(taken):
    """Lockstep runs one thread at a time, and waking the next on another core costs a fifth of the time."""
    with taken.get_lock():
        free = sorted(os.sched_getaffinity(0))
        os.sched_setaffinity(0, {free[taken.value % len(free)]})
        taken.value += 1


def pinned_pool(workers):
    return ProcessPoolExecutor(workers, initializer=_pin, initargs=(multiprocessing.Value("i"),))
