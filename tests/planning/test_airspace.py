"""No reference goes under the floor or through the fence, whatever made it."""

import math
import random
from pathlib import Path

import numpy as np
import pytest
from support import coaxial, configured, fly_meddled, landed_gently, planned, point, references

from coaxial_base.errors import InputError
from coaxial_ctrl.guidance.prefilter import CommandPrefilter
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.strays import strays

FLOOR_M = 0.5
LOW_PASS = [point(22, 0, 15), point(44, 0, 4), point(133, 0, 4), point(155, 0, 15)]
SPARSE_CRUISE = [(0, 0, 0, 2), (20, 80, 0, 2), (24, 96, 0, 10), (40, 160, 0, 10)]
SPARSE_SQUARE = [(0, 0, 0, 2), (10, 0, 0, 2), (14, 5, 0, 2), (24, 5, 0, 2), (28, 5, 5, 2), (38, 5, 5, 2)]
DIVING = [(0, 0, 0, 12), (1, 0, 0, 12), (2, 2, 0, 11.5), (3, 6, 0, 9.5), (4, 11, 0, 6.5), (5.8, 20, 0, 1.1)]


def table(rows):
    Path("path.csv").write_text("time_s,north_m,east_m,altitude_m\n" + "\n".join(",".join(map(str, r)) for r in rows))
    return "path.csv"


def track_ned_m(plan):
    return np.vstack([course.track()[1] for course in {stage.course for stage in plan.aloft} if course])


@pytest.mark.parametrize(("rows", "heights_m"), [(None, (4, 15)), (SPARSE_CRUISE, (2, 10))], ids=["spline", "sparse"])
def test_a_curve_stays_between_the_heights_of_its_waypoints(rows, heights_m):
    plan = planned(table(rows)) if rows else planned(waypoints=LOW_PASS, spline=True, radius_m=1)
    altitudes_m = -track_ned_m(plan)[:, 2]
    assert (altitudes_m.min(), altitudes_m.max()) == pytest.approx(heights_m, abs=0.02)


def test_equal_rows_are_a_hold():
    plan = planned(table(SPARSE_SQUARE))
    assert track_ned_m(plan)[:, :2].max() == pytest.approx(5, abs=0.02)
    for time_s in (15, 19, 23):
        assert plan.timed.course.motion(plan.timed.offset_s + time_s)[0] == pytest.approx((5, 0, -2), abs=0.01)


def test_a_trajectory_with_no_room_to_stop_is_refused_by_its_row():
    assert "path.csv:7: there is no room to stop" in coaxial("check", table(DIVING), status=2).stderr


def test_a_run_out_through_the_fence_is_named():
    plan = planned(table([(tenth / 10, 0.4 * tenth, 0, 3) for tenth in range(25)]), fence={"radius_m": 11})
    assert plan.fence_problem().startswith("there is no room to stop")


def test_a_spline_that_bulges_through_the_fence_is_refused_and_its_stray_is_told():
    corner = {"waypoints": [point(0, 0), point(30, 0), point(30, 30), point(0, 30)], "spline": True, "radius_m": 1}
    plan = planned(**corner)
    assert dict(strays(plan))[3] == pytest.approx(track_ned_m(plan)[:, 0].max() - 30, abs=0.05)
    box = [{"north_m": n, "east_m": e} for n, e in [(-9, -9), (31, -9), (31, 40), (-9, 40)]]
    assert "waypoint 3 is outside" in planned(**corner, fence={"keep_in": [{"polygon": box}]}).fence_problem()


def test_rows_on_the_ground_are_left_to_our_own_take_off(target):
    summary, _ = fly_meddled(configured(table([(0, 0, 0, 0), (2, 0, 0, 0.4), (4, 0, 0, 1.5), (6, 0, 0, 2)])), target)
    assert summary.outcome == "completed"
    assert landed_gently(summary)


@pytest.mark.slow
def test_an_unplanned_touch_of_the_ground_is_never_completed(target):
    over_a_rise = {"waypoints": [point(0, 0, 1), point(14, 0, 1), point(0, 0, 1)], "terrain": {"rise_m": 1.15}}
    summary, _ = fly_meddled(configured(**over_a_rise), target)
    assert summary.outcome == "aborted"
    assert "it touched the ground in flight" in summary.reason


def draw_fence(chance):
    centre = {"north_m": chance.choice((-1, 1)) * chance.uniform(5, 9), "east_m": chance.uniform(-9, 9)}
    corners = [
        {"north_m": size_m * math.cos(angle_rad), "east_m": size_m * math.sin(angle_rad)}
        for angle_rad, size_m in ((math.tau * i / 7, chance.uniform(10, 26)) for i in range(7))
    ]
    parts = {"radius_m": chance.uniform(13, 25), "ceiling_m": chance.uniform(6, 9), "keep_in": [{"polygon": corners}]}
    parts["keep_out"] = [{"centre": centre, "radius_m": chance.uniform(0.5, 3)}]
    return dict(chance.sample(sorted(parts.items()), chance.randint(1, 3)))


def draw_place(chance):
    return chance.uniform(-9, 9), chance.uniform(-9, 9), chance.choice((0.5, 0.6, chance.uniform(0.5, 6.5)))


def draw_mission(chance, kind):
    places = [draw_place(chance) for _ in range(chance.randint(2, 4))]
    if kind == "sparse":
        places = [places[0]] * chance.randint(0, 1) + places + [places[-1]] * chance.randint(0, 1)
        times_s = np.cumsum([chance.uniform(3, 8) for _ in places]).tolist()
        return {"mission": table([(time_s, *place) for time_s, place in zip(times_s, places, strict=True)])}
    if kind == "dense":
        rates_rad_s, phase_rad = [chance.uniform(0.1, 0.7) for _ in range(3)], chance.uniform(0, math.tau)
        waves = [(i / 20, *(math.sin(rate * i / 20 + phase_rad) for rate in rates_rad_s)) for i in range(160)]
        return {"mission": table([(t, 7 * x, 7 * y, 3 + 2.5 * z) for t, x, y, z in waves])}
    waypoints = [point(*place) for place in places]
    if kind == "circle":
        waypoints[1]["circle"] = {"radius_m": chance.uniform(1, 6), "turns": chance.uniform(0.2, 1.1)}
    return {"waypoints": waypoints, "spline": kind == "spline", "radius_m": chance.choice((0, 1, 3)), "speed_m_s": 5}


def assert_lawful(plan, position, derivatives=(), limits=()):
    assert -position[:, 2].max() > FLOOR_M - 1e-3
    assert [how for how in map(plan.fence.breach, position.tolist()) if how][:1] == []
    for values, limit in zip(derivatives, limits, strict=False):
        assert np.linalg.norm(values, axis=1).max() < limit


@pytest.mark.parametrize("kind", ["legs", "spline", "circle", "sparse", "dense"])
def test_any_mission_is_refused_or_stays_in_its_airspace_and_its_limits(vehicle, kind):
    flown = 0
    for seed in range(10):
        chance = random.Random(f"{kind} {seed}")
        try:
            plan = planned(**draw_mission(chance, kind), fence=draw_fence(chance), finish="hold")
        except InputError:
            continue
        if not plan.fence_problem():
            position, *derivatives = references(plan, vehicle)
            lifted = np.argmax(-position[:, 2] > FLOOR_M - 1e-3)
            tilt_m_s2 = 9.81 * math.tan(math.radians(vehicle.control.max_tilt_deg))
            limits = (vehicle.control.max_speed_m_s, tilt_m_s2) if plan.timed else (5.25, 2.63, 5.25)
            assert_lawful(plan, position[lifted:], derivatives, limits)
            flown += 1
    assert flown >= 3


@pytest.mark.parametrize("seed", range(10))
def test_any_stream_of_setpoints_and_a_brake_from_it_stay_there_too(seed):
    chance = random.Random(seed)
    plan = planned(waypoints=[point(0, 0, 2)], fence=draw_fence(chance), speed_m_s=6)
    prefilter, rows = CommandPrefilter((0.0, 0.0, -2.0), plan.limits, plan.airspace), []
    for _ in range(12):
        goal, velocity = (tuple(chance.uniform(-size, size) for size in sizes) for sizes in ((40, 40, 12), (9, 9, 4)))
        goal = chance.choice((goal, None))
        rows += [prefilter.step(0.01, goal, velocity) for _ in range(chance.randint(10, 450))]
        stage, _ = brake(plan, *rows[-1][:2])
        assert_lawful(plan, stage.course.track()[1][8:] if stage.course else np.array([stage.leg.end_ned_m]))
    position, *derivatives = np.array(rows).transpose(1, 0, 2)
    assert_lawful(plan, position, derivatives, (6.06, 2.53, 5.05))
