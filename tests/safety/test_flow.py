"""Indoors on optical flow and a range finder: preflight, the watchdog, and whole flights."""

import math

import pytest
from support import (
    TUNED_HOBBY,
    Meddler,
    coaxial_json,
    configured,
    edited,
    fly_meddled,
    landed_gently,
    planned,
    point,
    raw,
    told_s,
)

from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.platforms import Platform
from coaxial_base.units import ZERO
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.identity import Identity
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.flow_checks import check_reach
from coaxial_ctrl.safety.flow_limits import FlowLimits
from coaxial_ctrl.safety.flow_watch import FlowWatch
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import State

LIMITS = FlowLimits(focus_m=0.08, blind_m=0.1, highest_m=6.0, most_rad_s=7.4, least_quality=1)
HOP = {"waypoints": [point(0, 0, 1, hold_s=3)]}


def complaints(mission=None, change=None, target=None, **settings):
    config = configured(mission or "room", "flow", **settings)
    with open_target(config, target or Target()) as opened:
        Meddler(opened).change = change
        checks = preflight(opened.link, config.vehicle, mission and config.mission, config.law, config.route).checks
    return {check.name: (check.level, str(check)) for check in checks if check.level != "ok"}


def without(name):
    return lambda m: b"" if m.get_type() == name else raw(m)


def dark(m):
    return edited(m, quality=0) if m.get_type() == "OPTICAL_FLOW_RAD" else raw(m)


slow = pytest.mark.slow


@pytest.mark.parametrize(
    ("keys", "name", "level", "words"),
    [
        ({"mission": "room", "waypoints": [point(0, 0, 7)], "fence.ceiling_m": 9}, "flow's reach", "failed", "6.0 m"),
        ({"change": dark, "flow_mount_height_m": 0.2}, "optical flow", "failed", "Light the room"),
        ({"px4_EKF2_RNG_CTRL": 0}, "EKF2_RNG_CTRL", "failed", "needs 2"),
        pytest.param({"change": without("OPTICAL_FLOW_RAD")}, "optical flow", "failed", "not heard", marks=slow),
        pytest.param({"change": without("DISTANCE_SENSOR")}, "range finder", "failed", "is heard", marks=slow),
        pytest.param({"soft_start_s": 6}, "optical flow", "failed", "mount the camera", marks=slow),
        pytest.param({"action": "hold"}, "global position", "warning", "lands where it would hold", marks=slow),
        pytest.param({"mission": "room", "finish": "hold"}, "global position", "warning", "Set finish to", marks=slow),
        pytest.param(
            {"mission": "room", "waypoints": [{"latitude_deg": 47.4, "longitude_deg": 8.5, "altitude_m": 2}]},
            *("mission", "failed", "in metres"),
            marks=slow,
        ),
    ],
)
def test_preflight_names_what_is_wrong(keys, name, level, words):
    found = complaints(**keys)
    assert {key: value[0] for key, value in found.items()} == {name: level}, found
    assert words in found[name][1]


@pytest.mark.px4
@slow
def test_flow_beside_a_gps_that_is_only_promised_is_refused(px4):
    assert "EKF2_GPS_CTRL" in complaints(target=Target(px4=px4), px4_EKF2_GPS_CTRL=7)["optical flow"][1]


@pytest.mark.parametrize(
    ("keys", "limits", "cure"),
    [
        ({"waypoints": [point(30, 0, 6)], "speed_m_s": 8}, LIMITS, ""),
        ({"waypoints": [point(30, 0, 0.6)], "speed_m_s": 2}, LIMITS, ""),
        ({"waypoints": [point(30, 0, 0.6)], "speed_m_s": 3}, LIMITS, "Fly slower or higher."),
        ({"waypoints": [point(2, 0, 2), point(4, 0, 6.5), point(6, 0, 2)]}, LIMITS, "Fly lower."),
        ({"waypoints": [point(2, 0, 0.6)], "speed_m_s": 1}, LIMITS._replace(blind_m=0.7), "Fly higher."),
        ({"mission": "figure-eight"}, LIMITS._replace(highest_m=50), ""),
        ({"mission": "figure-eight"}, LIMITS._replace(highest_m=50, most_rad_s=0.5), "Fly slower or higher."),
    ],
)
def test_a_mission_is_held_to_what_the_sensors_see(vehicle, keys, limits, cure):
    result = Preflight(Identity(Platform.BUILT_IN, False, (0, 0, 0), True, 0), vehicle)
    check_reach(result, planned(**keys), limits)
    assert [check.cure for check in result.checks] == [cure]


def watched(height_m, reading, in_the_air=True, for_s=3.0):
    """The first alarm and its time. It has a good second, and then `reading` gets the time since."""
    telemetry = Telemetry()
    watch, level = FlowWatch(telemetry, LIMITS), (1.0, 0.0, 0.0, 0.0)
    watch.lost(State(-1.05, ZERO, ZERO, level, ZERO, ZERO), False)
    for tick in range(-20, round(20 * for_s)):
        time_s = tick / 20
        if (keys := reading(time_s) if tick >= 0 else {}) is not None:
            m = {"x_rad": 0.0, "quality": 150, "distance_m": height_m} | keys
            telemetry.latest[mav.MAVLINK_MSG_ID_OPTICAL_FLOW_RAD] = mav.MAVLink_optical_flow_rad_message(
                0, 0, 20_000, m["x_rad"], 0, 0, 0, 0, 0, m["quality"], 0, m["distance_m"]
            )
        if alarm := watch.lost(State(time_s, (0.0, 0.0, -height_m), ZERO, level, ZERO, ZERO), in_the_air):
            return alarm.detail, time_s
    return None


@pytest.mark.parametrize(
    ("reading", "sensor"),
    [
        (lambda _: {"quality": 0}, "optical flow"),
        (lambda _: None, "optical flow"),
        (lambda _: {"x_rad": 0.16}, "optical flow"),
        (lambda _: {"distance_m": -1.0}, "the range finder"),
    ],
    ids=["dark", "silent", "too fast", "no range"],
)
def test_a_sensor_that_sees_nothing_is_lost_but_not_near_the_floor_or_for_a_moment(reading, sensor):
    assert watched(1.0, reading) == (sensor, pytest.approx(1.1, abs=0.11))
    assert watched(0.2, reading) is None
    assert watched(1.0, lambda time_s: reading(time_s) if time_s % 1.5 < 0.95 else {}) is None


def test_it_does_not_take_off_after_standing_blind_with_its_rotors_turning():
    assert watched(0.05, lambda _: {"quality": 0}, False, 8) == ("optical flow", pytest.approx(5, abs=0.11))
    assert watched(0.15, lambda _: {}, False, 8) is None


def test_a_mission_in_a_room(target):
    keys = {} if target.px4 else {"waypoints": [point(2, 0, 1)]}  # the default tests have little time
    summary, _ = fly_meddled(configured("room", "flow", **keys, **TUNED_HOBBY), target)
    assert summary.outcome == "completed", summary
    assert landed_gently(summary)
    assert summary.d_ave_estimate_m < summary.d_ave_m < 0.4  # the estimate drifts


@pytest.mark.parametrize(
    ("kind", "sensor"), [("flow_loss", "optical flow"), pytest.param("range_loss", "the range finder", marks=slow)]
)
def test_a_lost_sensor_is_a_lost_position(target, kind, sensor):
    faults = [{"kind": kind, "start_s": 4}]
    summary, _ = fly_meddled(configured("room", "flow", faults=faults, **HOP, **TUNED_HOBBY), target)
    assert (summary.outcome, summary.cause) == ("aborted", "position_lost")
    assert summary.reason.startswith(sensor)
    assert 4.9 < told_s(summary, "landing here") < 5.6
    assert landed_gently(summary)
    assert summary.end_distance_m < 1


@slow
@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "flow_loss", "duration_s": 0.95},
        {"kind": "range_loss", "duration_s": 0.95},
        {"kind": "barometer_step", "size": 15},
    ],
    ids=lambda fault: fault["kind"],
)
def test_a_dropout_and_a_slammed_door_are_ridden_out(target, fault):
    summary, _ = fly_meddled(configured("room", "flow", faults=[fault | {"start_s": 7}], **TUNED_HOBBY), target)
    assert summary.outcome == "completed", summary


@slow
def test_without_a_global_position_the_autopilot_lands_in_place_of_a_hold(target):
    summary, _ = fly_meddled(configured("room", "flow", finish="hold", **HOP, **TUNED_HOBBY), target)
    assert landed_gently(summary)


@slow
def test_a_long_soft_start_needs_a_camera_that_sees_as_it_stands(target):
    keys = {"plant.rotors.soft_start_s": 6} | HOP | TUNED_HOBBY
    blind, _ = fly_meddled(configured("room", "flow", **keys), target)
    assert blind.cause == "position_lost"
    assert "mount the camera" in blind.reason
    assert math.isnan(blind.touchdown_m_s)
    seeing, _ = fly_meddled(configured("room", "flow", flow_mount_height_m=0.15, **keys), target)
    assert seeing.outcome == "completed", seeing
    assert seeing.max_distance_m < 0.5


@slow
@pytest.mark.parametrize("aircraft", ["hobby", "coax"])
def test_autotune_in_a_room_and_a_mission_on_what_it_learnt(target, aircraft):
    where = "--plant", aircraft, "--scenario", "flow", *(("--px4", target.px4) if target.px4 else ())
    room = "--altitude-m", 2, "--set=fence.radius_m=4", "--set=fence.ceiling_m=4.5"
    tuned = coaxial_json("autotune", "--vehicle", f"{aircraft}-guess", *where, *room)
    assert tuned["max_distance_m"] < 4
    assert not any("Skipped the dashes" in remark for remark in tuned["remarks"])
    assert coaxial_json("fly", "room", "--vehicle", "tuned.yaml", *where)["d_ave_m"] < 0.4
