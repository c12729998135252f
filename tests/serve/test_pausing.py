"""A mission that is paused, taken up again, or given another speed."""

import math
from pathlib import Path

import numpy as np
import pytest
from crew import attend
from support import BUILT_IN, TUNED_HOBBY, configured, landed_gently, point, visits

from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log

CORNERS = [(25, 0), (25, 25), (0, 25)]


def under_way(crew, north_m):
    yield from crew.ready()
    yield from crew.arm(Mode.OFFBOARD)
    yield from crew.until(lambda: crew.place_ned_m[0] > north_m)


@pytest.mark.px4
@pytest.mark.parametrize(
    "keys", [{}, {"radius_m": 0.4} | TUNED_HOBBY, {"spline": True}], ids=["stops", "blends", "curve"]
)
def test_flown_aside_by_px4_it_comes_back_round_a_keep_out_and_visits_each_waypoint_once(px4, keys):
    keep_out = {"centre": {"north_m": 9, "east_m": -10}, "radius_m": 3}
    waypoints = [point(*corner) for corner in CORNERS]
    config = configured(scenario="field", waypoints=waypoints, fence={"radius_m": 60, "keep_out": [keep_out]}, **keys)
    marks = {}

    def script(crew):
        yield from under_way(crew, 9)
        marks["paused"] = crew.place_ned_m
        yield from crew.select(Mode.HOLD)
        for place in (18, -10, 8), (9, -18, 8):
            crew.go_to(*place)
            yield from crew.wait(9)
        marks["resumed_s"] = crew.now_s()
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.flight_over()

    crew = attend(config, Target(px4=px4), script)
    (flight,), back = crew.flights, crew.since(marks["resumed_s"])
    assert flight.outcome == "completed" and landed_gently(flight)
    assert visits(crew.track, CORNERS) == [1, 2, 3]
    assert min(math.dist(p.position_ned_m[:2], (9, -10)) for p in back) > 3.5
    assert min(math.dist(p.position_ned_m, marks["paused"]) for p in back) < 0.5
    assert "going on with waypoint 1" in crew.texts


def test_a_hold_goes_on_for_the_rest_of_its_time_and_a_mission_left_paused_is_aborted():
    def script(crew):
        yield from under_way(crew, 1.9)
        yield from crew.wait(3)
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(4)
        yield from crew.select(Mode.OFFBOARD)
        resumed_s = crew.now_s()
        yield from crew.until(lambda: crew.place_ned_m[0] > 2.3)
        assert 4 < crew.now_s() - resumed_s < 7.5  # 2 s to brake, and 2 of the 5 s are left
        yield from crew.land()

    (flight,) = attend(configured(waypoints=[point(2, 0, 1, hold_s=5), point(20, 0, 1)]), BUILT_IN, script).flights
    assert (flight.outcome, flight.cause) == ("aborted", "mode_switched")


@pytest.mark.px4
def test_after_a_take_off_by_px4_it_makes_for_the_first_waypoint_and_at_the_end_it_holds(px4):
    def script(crew):
        yield from crew.ready()
        yield from crew.arm(Mode.TAKEOFF)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        crew.go_to(15, -8, 3)
        yield from crew.wait(8)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.until(lambda: crew.telemetry.mode is Mode.HOLD)
        crew.go_to(10, 10, 3 - crew.ground_down_m)
        yield from crew.wait(9)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.wait(6)
        assert crew.telemetry.mode is Mode.OFFBOARD
        assert crew.place_ned_m == pytest.approx((10, 10, -3), abs=1)
        yield from crew.land()

    crew = attend(configured(waypoints=[point(*at) for at in CORNERS[:2]], finish="hold"), Target(px4=px4), script)
    assert visits(crew.track, [(0, 0), *CORNERS]) == [1, 2, 3]
    assert crew.flights[0].outcome == "completed"


def test_landed_by_the_pilot_and_still_armed_it_takes_off_again_and_goes_on(target):
    def script(crew):
        yield from under_way(crew, 2)
        yield from crew.select(Mode.LAND)
        yield from crew.until(lambda: crew.telemetry.on_ground)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.flight_over()

    (flight,) = attend(configured(waypoints=[point(9, 0, 1.5)]), target, script).flights
    assert (flight.outcome, flight.end_distance_m) == ("completed", pytest.approx(9, abs=0.3))


def test_from_a_waypoint_it_says_so_and_starts_there():
    def script(crew):
        yield from under_way(crew, 1)
        yield from crew.until(lambda: crew.place_ned_m[1] > 3.9)

    corners = (0, -4), (4, 0), (4, 4)
    crew = attend(configured(waypoints=[point(*at, 1) for at in corners], first_waypoint=2), BUILT_IN, script)
    assert "ready: Offboard flies Square, from waypoint 2" in "".join(crew.events)
    assert visits(crew.track, corners) == [2, 3]


def test_a_touch_down_that_was_interrupted_is_made_up():
    def script(crew):
        yield from under_way(crew, 1.9)
        yield from crew.until(lambda: crew.place_ned_m[2] > -1.2)
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(1)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.until(lambda: crew.place_ned_m[2] > -0.02)
        assert crew.place_ned_m[0] == pytest.approx(2, abs=0.2)

    attend(configured(waypoints=[point(2, 0, 1.5, touch_down_m=0), point(8, 0, 1.5)]), BUILT_IN, script)


@pytest.mark.parametrize("keys", [{}, pytest.param({"spline": True}, marks=pytest.mark.slow)], ids=["legs", "curve"])
def test_a_change_of_speed_is_obeyed_until_the_mission_has_its_own(target, keys):
    waypoints = [point(100, 0, 2), point(130, 5, 2, speed_m_s=2)]
    speeds_m_s = []

    def script(crew):
        yield from under_way(crew, 6)
        for speed_m_s in (6, 1.5, -2, 5):
            crew.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, speed_m_s, -1)
            yield from crew.told("speed_m_s is now")
            yield from crew.wait(5)
            speeds_m_s.append(crew.speed_m_s)
        yield from crew.until(lambda: crew.place_ned_m[0] > 115)
        speeds_m_s.append(crew.speed_m_s)
        yield from crew.land()

    (flight,) = attend(configured(waypoints=waypoints, fence={}, **keys), target, script).flights
    assert speeds_m_s == pytest.approx([6, 1.5, 3, 5, 2], rel=0.1)
    reference = Log(Path(flight.log)).topic("coaxial_reference")
    moved_m = (
        np.diff(reference["position_ned_m"], axis=0)
        - reference["velocity_ned_m_s"][1:] * np.diff(reference.time_s)[:, None]
    )
    assert np.abs(moved_m).max() < 0.02
    assert np.abs(reference["acceleration_ned_m_s2"]).max() < 3.5


def test_a_timed_trajectory_keeps_its_own_speed_and_goes_on_after_a_pause():
    waypoints = [point(north_m, 0, 1.5, time_s=north_m / 1.5) for north_m in range(0, 13, 3)]

    def script(crew):
        yield from under_way(crew, 3)
        crew.command(mav.MAV_CMD_DO_CHANGE_SPEED, 1, 4, -1)
        yield from crew.told("the change of speed is refused")
        yield from crew.select(Mode.HOLD)
        yield from crew.wait(2)
        yield from crew.select(Mode.OFFBOARD)
        yield from crew.flight_over()

    (flight,) = attend(configured(waypoints=waypoints), BUILT_IN, script).flights
    assert flight.outcome == "completed"
    assert flight.error_rms_m < 0.15
