"""What tells an unstable loop from noise, and a finished mission from one that only ended."""

import math
import random

import pytest
from support import SHORT, configured, fly_meddled, landed_gently

from coaxial_ctrl.safety.oscillation import LimitCycle


def tripped_s(error, duration_s=60, wind=0.0):
    watch = LimitCycle(1.0)
    return next((i / 200 for i in range(200 * duration_s) if watch.sustained(i / 200, error(i / 200), wind)), None)


@pytest.mark.parametrize("frequency_hz", [0.6, 1, 3, 7, 12])
@pytest.mark.parametrize("offset", [0, 0.4])
def test_a_limit_cycle_is_caught_through_noise(frequency_hz, offset):
    noise = random.Random(1)
    assert tripped_s(lambda t: offset + 1.6 * math.sin(math.tau * frequency_hz * t) + noise.gauss(0, 0.2)) < 5


@pytest.mark.parametrize(("size", "wind", "after_s"), [(1.6, 0, 3), (1.6, 0.5, 7.5), (4, 0.5, 3), (4, 1, 12)])
def test_in_wind_it_must_last_longer_unless_it_is_too_large_for_that_wind(size, wind, after_s):
    assert tripped_s(lambda t: size * math.sin(math.tau * 2 * t), wind=wind) == pytest.approx(after_s, abs=0.35)


@pytest.mark.parametrize(("spread", "trips"), [(0.8, False), (8, True)])
def test_shaking_without_a_period_trips_only_when_it_is_large(spread, trips):
    noise, level = random.Random(1), [0.0]

    def error(_):
        level[0] = 0.9 * level[0] + noise.gauss(0, spread * math.sqrt(1 - 0.9**2))
        return level[0]

    assert bool(tripped_s(error)) == trips


def test_a_noisy_accelerometer_alone_trips_none(target):
    summary, _ = fly_meddled(configured(law="indi-sync", accelerometer_noise_m_s2=1.7), target)
    assert (summary.outcome, summary.reason) == ("completed", "")


@pytest.mark.parametrize("law", ["indi", "indi-sync"])
def test_a_growing_oscillation_is_handed_over_before_30_degrees(target, law):
    summary, _ = fly_meddled(configured(scenario="paper-wind", law=law, moment_scale=3), target)
    assert summary.cause in ("oscillation", "fast_oscillation")
    assert summary.max_tilt_deg < 30
    assert landed_gently(summary)


def test_lasting_saturation_is_named(target):
    faults = [{"kind": "battery_sag", "start_s": 12, "size": 0.288}]
    point = {"north_m": 0, "east_m": 0, "altitude_m": 15, "hold_s": 20}
    summary, _ = fly_meddled(configured(waypoints=[point], faults=faults, error_limit_m=50), target)
    print(summary)
    assert summary.cause == "thrust_saturated"


def test_a_missed_waypoint_is_no_completed_mission(target):
    wind = {"disturbances": [{"start_s": 3, "force_ned_n": [0, 4.5, 0]}]}
    summary, _ = fly_meddled(configured(law="ndi", error_limit_m=20, **SHORT, **wind), target)
    assert (summary.outcome, summary.disarmed) == ("aborted", True)
    assert summary.reason.startswith("waypoint 1 was missed by")
