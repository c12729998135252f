"""Seeded noise. Each use has a stream of its own, so that one cannot shift another."""

import zlib
from collections.abc import Iterator

import numpy as np


def generator(seed: int, use: str) -> np.random.Generator:
    return np.random.default_rng([seed, zlib.crc32(use.encode())])


def normal_rows(seed: int, use: str, spreads: list[float], biases: list[float] | None = None) -> Iterator[list[float]]:
    """Endless rows of normal noise, around a bias that is drawn once."""
    random = generator(seed, use)
    centre = random.normal(0.0, biases or [0.0] * len(spreads))
    while True:  # in blocks, as a draw at a time would take longer than the plant's step
        yield from (centre + random.standard_normal((512, len(spreads))) * spreads).tolist()
