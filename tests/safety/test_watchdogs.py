"""What tells an unstable loop from noise, and a finished mission from one that only ended."""

import math
import random

import pytest
from scripted import state_at, ticks, times_s, tuning_of
from support import SHORT, configured, fly_meddled, landed_gently, planned

from coaxial_base.units import ZERO
from coaxial_ctrl.control.allocation import THRUST_SATURATED
from coaxial_ctrl.design.laws import AUTOTUNE
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.phases import Event
from coaxial_ctrl.safety.bounds_watch import Fences
from coaxial_ctrl.safety.oscillation import LimitCycle, RateOscillation
from coaxial_ctrl.safety.watchdogs import Watchdogs
from coaxial_ctrl.sensing.contact import Contact
from coaxial_ctrl.signals import NO_COMMAND


def tripped_s(error, duration_s=60, wind=0.0):
    watch = LimitCycle(1.0)
    return next((t for t in times_s(duration_s) if watch.sustained(t, error(t), wind)), None)


@pytest.mark.parametrize("frequency_hz", [0.6, 1, 3, 7, 12])
@pytest.mark.parametrize("offset", [0, 0.4])
def test_a_limit_cycle_is_caught_through_noise(frequency_hz, offset):
    noise = random.Random(1)
    assert tripped_s(lambda t: offset + 1.6 * math.sin(math.tau * frequency_hz * t) + noise.gauss(0, 0.2)) < 5


@pytest.mark.parametrize(("size", "wind", "after_s"), [(1.6, 0, 3), (1.6, 0.5, 7.5), (4, 1, 12)])
def test_in_wind_it_must_last_longer(size, wind, after_s):
    assert tripped_s(lambda t: size * math.sin(math.tau * 2 * t), wind=wind) == pytest.approx(after_s, abs=0.35)


@pytest.mark.parametrize(("spread", "trips"), [(0.8, False), (8, True)])
def test_shaking_without_a_period_trips_only_when_it_is_large(spread, trips):
    noise, level = random.Random(1), [0.0]

    def error(_):
        level[0] = 0.9 * level[0] + noise.gauss(0, spread * math.sqrt(1 - 0.9**2))
        return level[0]

    watch = RateOscillation(1.0)
    assert any(watch.sustained(t, (error(t), 0, 0)) or t < watch.growing_until_s for t in times_s(60)) == trips


def causes(state, events=(Event.DONE,), law="indi", **changes):
    """Of one tick, in the phase that these events lead to from the climb."""
    tuning = tuning_of(law=law)
    tuning = tuning._replace(gains=tuning.gains._replace(k0=(1, 1, 1)))
    watchdogs = Watchdogs(tuning, Fences(planned(fence={"radius_m": 50}).fence, ZERO), Telemetry(), 0.006)
    return {alarm.cause for alarm in watchdogs.check(next(ticks(1, *events))._replace(state=state, **changes))}


@pytest.mark.parametrize(
    ("steps", "contact", "is_raised"),
    [
        (3, {"verdict": Contact.MAYBE}, False),
        (3, {"verdict": Contact.AIR, "has_met_ground": True}, False),
        (3, {"verdict": Contact.AIR}, True),
        (2, {"verdict": Contact.MAYBE}, True),
    ],
)
def test_the_law_is_not_watched_in_a_flare_whose_feet_may_have_touched(steps, contact, is_raised):
    watchdogs, found = Watchdogs(tuning_of(), Fences(planned().fence, ZERO), Telemetry(), 0.006), set()
    saturated = {"command": NO_COMMAND._replace(saturated=THRUST_SATURATED)}
    for tick in ticks(6, *[Event.DONE] * steps):
        for name, value in contact.items():
            setattr(tick.contact, name, value)
        swing_rad_s = 1.8 * math.sin(1.5 * math.tau * tick.state.time_s)
        tick = tick._replace(rate_error_rad_s=(swing_rad_s, 0.0, 0.0), **saturated)
        found |= {alarm.cause for alarm in watchdogs.check(tick)}
    assert found & {"fast_oscillation", "thrust_saturated"} == (
        {"fast_oscillation", "thrust_saturated"} if is_raised else set()
    )


def test_every_alarm_of_a_tick_is_raised():
    assert causes(state_at(0.1, (60, 0, 0), rates_rad_s=(0, 0, 25))) == {"tracking_error", "spin", "geofence"}


def test_a_turn_as_the_rotors_run_down_is_no_spin():
    turning, to_the_flare = state_at(0.1, rates_rad_s=(0, 0, 25)), [Event.DONE] * 3
    assert (causes(turning, to_the_flare), causes(turning, [*to_the_flare, Event.TOUCHED_DOWN])) == ({"spin"}, set())


@pytest.mark.parametrize(
    ("place_ned_m", "flown", "expected"),
    [
        ((6, 0, 0), {}, {"tracking_error"}),
        ((6, 0, 0), {"is_giving_way": True}, set()),
        ((6, 0, 0), {"law": AUTOTUNE}, set()),
        ((21, 0, 0), {"law": AUTOTUNE}, {"blown_off"}),
        ((0, 0, -6), {"is_giving_way": True}, {"blown_off"}),
        (
            (0, 0, 6),
            {"is_giving_way": True, "command": NO_COMMAND._replace(saturated=THRUST_SATURATED)},
            {"thrust_saturated"},
        ),
    ],
)
def test_an_error_that_a_limit_or_an_untuned_law_explains_is_named_for_that(place_ned_m, flown, expected):
    assert causes(state_at(0.1, place_ned_m), **flown) == expected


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
    assert summary.cause == "thrust_saturated"


def test_a_missed_waypoint_is_no_completed_mission(target):
    wind = {"disturbances": [{"start_s": 3, "force_ned_n": [0, 4.5, 0]}]}
    summary, _ = fly_meddled(configured(law="ndi", error_limit_m=20, **SHORT, **wind), target)
    assert (summary.outcome, summary.disarmed) == ("aborted", True)
    assert summary.reason.startswith("waypoint 1 was missed by")
