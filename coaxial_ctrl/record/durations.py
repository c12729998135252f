"""Percentiles of how long a step takes."""

import math


class Durations:
    """A histogram, so that percentiles cost the same memory on any length of flight."""

    def __init__(self) -> None:
        self._counts = [0] * 20_000

    def add(self, duration_us: float) -> None:
        self._counts[int(duration_us) if duration_us < 19_999.0 else 19_999] += 1

    def percentile_us(self, percent: float) -> float:
        left: float = sum(self._counts) * percent / 100
        for duration_us, count in enumerate(self._counts):
            left -= count
            if count and left <= 0:
                return duration_us + 0.5
        return math.nan
