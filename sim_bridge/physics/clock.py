"""When an IMU takes its readings, and which of its samples are lost."""

from collections.abc import Iterator
from itertools import repeat

from coaxial_base.scenario import Scenario
from sim_bridge.physics.noise import BLOCK_ROWS, generator


def step_us(scenario: Scenario, seed: int) -> int:
    """Two steps to a sample give PX4 a clean stream."""
    rates_hz = scenario.imu_rate_hz
    return round(0.5e6 / rates_hz[seed % len(rates_hz)])


def uneven_steps_us(mean_us: int, jitter_us: float, seed: int) -> Iterator[int]:
    """Each reading is off its crystal's beat by up to `jitter_us`, so the errors do not add up."""
    if not jitter_us:
        yield from repeat(mean_us)
    random, last_us = generator(seed, "imu jitter"), 0
    while True:
        for off_us in random.uniform(-jitter_us, jitter_us, BLOCK_ROWS).round().astype(int).tolist():
            yield mean_us + off_us - last_us
            last_us = off_us


def losses(share: float, seed: int) -> Iterator[bool]:
    """Whether each sample is lost. A board overwrites a late sample with the next, so never two in a row."""
    if not share:
        yield from repeat(False)
    random, lost = generator(seed, "imu loss"), False
    while True:
        for draw in random.random(BLOCK_ROWS).tolist():
            lost = not lost and draw < share / (1 - share)
            yield lost
