"""Seeded noise. Each use has a stream of its own, so that one cannot shift another."""

import zlib
from collections.abc import Iterator
from math import exp, sqrt
from struct import iter_unpack
from typing import Final

import numpy as np

DRIFT_TIME_S: Final = 100.0  # about as fast as a board warms up, or a GPS's error changes
BLOCK_ROWS: Final = 512  # a draw at a time would take longer than the plant's step


def generator(seed: int, use: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(use.encode())])


def wander(seed: int, use: str, spreads: list[float], step_s: float) -> Iterator[list[float]]:
    """A first-order Gauss-Markov process that starts from zero, a row for each step."""
    random, decay = generator(seed, use + " drift"), exp(-step_s / DRIFT_TIME_S)
    now = np.zeros(len(spreads))
    while True:
        yield now.tolist()
        now = decay * now + random.standard_normal(len(spreads)) * spreads * sqrt(1 - decay * decay)


def normal_rows(
    seed: int,
    use: str,
    spreads: list[float],
    biases: list[float] | None = None,
    drift: Iterator[list[float]] | None = None,
) -> Iterator[tuple[float, ...]]:
    """Endless rows of normal noise, around a bias that is drawn once. `drift` adds to it, a row for each block."""
    random = generator(seed, use)
    bias = centre = random.normal(0.0, biases or [0.0] * len(spreads))
    while True:
        if drift is not None:
            centre = bias + next(drift)
        block = centre + random.standard_normal((BLOCK_ROWS, len(spreads))) * spreads
        yield from iter_unpack(f"{len(spreads)}d", block.tobytes())  # `tolist` would keep the garbage collector busy
