"""Holding a simulation to the wall clock."""

import time


class Pacer:
    """Absolute deadlines, so that the rate does not drift. Time lost to a stall is not made up in a burst."""

    def __init__(self, period_s: float) -> None:
        self._period_s = period_s
        self._due_s = time.monotonic()

    def remaining_s(self) -> float:
        return self._due_s - time.monotonic()

    def wait(self) -> None:
        remaining_s = self.remaining_s()
        if remaining_s > 0:
            time.sleep(remaining_s)
        self._due_s += self._period_s + max(-remaining_s - self._period_s / 2, 0.0)
