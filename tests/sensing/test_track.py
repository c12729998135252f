"""One raw sensor's jumps, told from its noise and its outliers."""

import random

import pytest

from coaxial_ctrl.sensing.track import Track


def jumps(error_m, noise_m=0.1, bias_m_s=0.0, duration_s=60):
    """Of a sensor at 5 Hz on a vehicle at 3 m/s. Also gives how far off the track ends."""
    track, noise, found = Track(0.7, 3, 0.6), random.Random(1), []
    for time_s in (fifth / 5 for fifth in range(5 * duration_s)):
        track.move(0.2, 3 + bias_m_s + 0j)
        if (error := error_m(time_s)) is not None:
            found.append(track.read(complex(3 * time_s + noise.gauss(0, noise_m), noise.gauss(0, noise_m)) + error))
    return [size_m for size_m in found if size_m], abs(track.place_m - 3 * time_s)


def test_a_jump_is_measured_and_taken_out():
    assert jumps(lambda time_s: 4j * (time_s > 20)) == ([pytest.approx(4, abs=0.2)], pytest.approx(0, abs=0.3))


@pytest.mark.parametrize(
    ("error_m", "keys"),
    [
        (lambda time_s: 9 * (20 < time_s < 20.5), {}),
        (lambda _: 0, {"noise_m": 1.0, "duration_s": 600}),
        (lambda _: 0, {"bias_m_s": 0.4}),
        (lambda time_s: None if 20 < time_s < 25 else 4 * (time_s > 20), {}),
    ],
    ids=["two outliers", "a noisy sensor", "a biased velocity", "a drift during an outage"],
)
def test_what_is_no_jump(error_m, keys):
    assert jumps(error_m, **keys)[0] == []
