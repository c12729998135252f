"""Running flights on every core, with the results in order."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from coaxial_base.process.children import die_with_parent

Job = TypeVar("Job")
Outcome = TypeVar("Outcome")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _start_worker() -> None:
    die_with_parent()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends the pool
    signal.signal(signal.SIGTERM, signal.SIG_DFL)


def in_order(work: Callable[[Job], Outcome], jobs: Iterable[Job], workers: int | None = None) -> Iterator[Outcome]:
    with multiprocessing.get_context("fork").Pool(workers or cores(), _start_worker) as pool:
        yield from pool.imap(work, jobs)
