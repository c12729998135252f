"""The failsafes that an owner has set in PX4: they act as set, the sticks interrupt them, and the log says why."""

import math

import pytest
from support import TUNED_HOBBY, configured, events_of, fly_meddled, landed_gently, point

from coaxial_base.mavlink.messages import Mode
from coaxial_ctrl.flight.handover import with_px4s_reason
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.safety.alarms import Alarm, Cause

OUT = {"waypoints": [{"north_m": 30, "east_m": 0, "altitude_m": 3}], "px4_RTL_RETURN_ALT": 5, "px4_RTL_DESCEND_ALT": 3}
LOST = {"faults": [{"kind": "transmitter_loss", "start_s": 9}]}
FENCE = {"px4_GF_MAX_HOR_DIST": 10}


def from_home_m(meddler):
    return math.hypot(*meddler.opened.truth().position_ned_m[:2])


def asked_in_flight(meddler):
    return [Mode((main, sub)) for time_s, main, sub in meddler.modes_asked() if time_s > 0]


def logged_reasons(summary):
    return [text for text in events_of(summary) if text.startswith("autopilot: failsafe: ")]


@pytest.mark.parametrize(
    "settings",
    [{}, *(pytest.param(keys, marks=pytest.mark.slow) for keys in ({"px4_COM_FAIL_ACT_T": 0}, {"link_delay_ms": 60}))],
    ids=["as set", "the last release's", "slow link"],
)
def test_an_owners_return_flies_home_when_the_transmitter_is_lost(target, settings):
    summary, meddler = fly_meddled(configured(**OUT, **LOST, **settings), target)
    assert (summary.cause, "switched to Return" in summary.reason) == ("mode_switched", True), summary
    assert summary.max_distance_m > 10
    assert from_home_m(meddler) < 1
    assert landed_gently(summary)
    assert asked_in_flight(meddler) == [Mode.RETURN]
    if target.px4:
        assert "manual control loss" in " ".join(logged_reasons(summary)).lower()
        alarm = with_px4s_reason(Alarm(Cause.MODE_SWITCHED, "Return"), meddler.opened.link, True)
        assert "return (px4's failsafe: manual control loss)" in alarm.reason.lower()


@pytest.mark.px4
def test_indoors_a_short_loss_of_the_transmitter_is_not_taken_for_a_stall(px4):
    faults = [{"kind": "transmitter_loss", "start_s": 9, "duration_s": 1.25}]
    summary, _ = fly_meddled(configured(scenario="mocap", faults=faults), Target(px4=px4))
    assert summary.cause == "mode_switched"
    assert "manual control" in summary.reason.lower()


@pytest.mark.px4
@pytest.mark.parametrize("kind", ["transmitter_loss", "companion_silent"])
@pytest.mark.parametrize("yaw_deg", [0, 170])
def test_a_hand_over_does_not_begin_the_escs_soft_start_again(px4, kind, yaw_deg):
    settings = {"waypoints": [point(0, 0, 8), point(1, 0, 8, yaw_deg=yaw_deg, hold_s=30)]}
    settings |= {"plant.rotors.soft_start_s": 6, "faults": [{"kind": kind, "start_s": 30}]}
    summary, _ = fly_meddled(configured(**TUNED_HOBBY | settings), Target(px4=px4))
    assert summary.outcome == "aborted"
    assert landed_gently(summary)


@pytest.mark.parametrize(("action", "asked"), [(1, [Mode.HOLD, Mode.LAND]), (3, [])], ids=["hold", "land"])
@pytest.mark.slow
def test_and_so_do_a_hold_and_a_land(target, action, asked):
    """A simulation ends a Hold after 10 s."""
    summary, meddler = fly_meddled(configured(**OUT, **LOST, px4_NAV_RCL_ACT=action), target)
    assert asked_in_flight(meddler) == asked
    assert from_home_m(meddler) > 10
    assert landed_gently(summary)


@pytest.mark.px4
def test_an_owners_return_flies_home_from_px4s_fence(px4):
    summary, meddler = fly_meddled(configured(**OUT, **FENCE, px4_GF_ACTION=3), Target(px4=px4))
    assert from_home_m(meddler) < 1
    assert landed_gently(summary)
    assert "Geofence" in " ".join(logged_reasons(summary))


@pytest.mark.px4
def test_the_sticks_interrupt_a_fence_landing(px4):
    def meddle(meddler):
        telemetry, due_s = meddler.opened.link.telemetry, [0.0]

        def pilot():
            if meddler.now_s() > due_s[0]:
                due_s[0] = meddler.now_s() + 0.02
                landing_s.append(meddler.time_s) if telemetry.mode is Mode.LAND else None
                pushed = min(max(meddler.time_s - landing_s[0] - 0.5, 0) * 4, 0.8) if landing_s else 0
                meddler.sticks(pitch=-pushed, throttle=0.5)

        meddler.each_poll = pilot

    landing_s = []
    config = configured(**OUT, **FENCE, px4_GF_ACTION=5, px4_COM_RC_IN_MODE=0)
    summary, meddler = fly_meddled(config, Target(px4=px4), meddle)
    assert "switched to Land" in summary.reason
    assert meddler.opened.link.telemetry.mode is Mode.POSITION


@pytest.mark.px4
def test_our_silence_still_lands_at_once_and_is_named(px4):
    modes = {}

    def meddle(meddler):
        telemetry = meddler.opened.link.telemetry
        send = meddler.send
        meddler.send = lambda data: None if meddler.time_s > 7 and data[7] == 82 else send(data)  # the setpoints
        meddler.each_poll = lambda: meddler.time_s > 1 and modes.setdefault(telemetry.mode, meddler.time_s)

    summary, _ = fly_meddled(configured("hover"), Target(px4=px4), meddle)
    assert Mode.HOLD not in [mode for mode, time_s in modes.items() if time_s < 9]
    assert modes[Mode.LAND] < 7.35
    assert "offboard" in " ".join(logged_reasons(summary)).lower()


@pytest.mark.px4
def test_px4_stays_in_offboard_although_it_finds_no_time_left_on_the_simulated_battery(px4):
    """With COM_FLTT_LOW_ACT at 0, v1.15 holds for 0.2 s at lift-off, and its own controller kicks the aircraft."""
    summary, _ = fly_meddled(configured("hover", law="indi-sync", vehicle="stiff"), Target(px4=px4))
    assert summary.outcome == "completed"
    assert [text for text in events_of(summary) if "failsafe" in text.lower()] == []
