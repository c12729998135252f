"""Long work beside a link. PX4 throttles one that nobody reads, and drops Offboard when the setpoints pause."""

from collections.abc import Callable
from typing import TypeVar

from coaxial_base.process.aside import aside
from coaxial_ctrl.link.connection import Link

T = TypeVar("T")


def meanwhile(link: Link, wall_clock: bool, work: Callable[[], T]) -> T:
    """`work` must leave the link alone. A simulation in lockstep simply waits for it."""
    if not wall_clock:
        return work()
    future = aside(work)
    while not link.wait(future.done, 1.0):
        pass
    return future.result()
