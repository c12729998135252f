"""Trajectories, guidance, the fence and the score."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import configured, references

from coaxial_base.errors import InputError
from coaxial_base.files.find import shipped
from coaxial_base.units import Place
from coaxial_ctrl import simulate
from coaxial_ctrl.mission.projection import Frame, project, unproject
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.score import Score

DT, VEHICLE = 0.01, configured().vehicle


def points(*rows):
    return [dict(zip(("north_m", "east_m", "altitude_m"), row, strict=False)) for row in rows]


def plan_of(*rows, **keys):
    return Plan(configured(waypoints=points(*rows), **keys).mission, VEHICLE)


coordinate = st.integers(-15, 15)


@settings(max_examples=20)
@given(
    st.lists(st.tuples(coordinate, coordinate, st.integers(1, 8)), min_size=1, max_size=4), st.sampled_from([0, 0.5, 3])
)
def test_any_path_is_smooth_within_limits_and_meets_its_waypoints(vehicle, rows, radius_m):
    plan = plan_of(*rows, radius_m=radius_m, finish="hold")
    position, velocity, acceleration, jerk, _ = references(plan, vehicle)
    for values, limit in ((velocity, 3.0), (acceleration, 2.5), (jerk, 5.0)):
        assert np.linalg.norm(values, axis=1).max() <= limit * 1.001
    assert -2.001 <= velocity[:, 2].min() <= velocity[:, 2].max() <= 1.501
    for values, slopes, tolerance in (
        (position, velocity, 0.002),
        (velocity, acceleration, 0.02),
        (acceleration, jerk, 0.5),
    ):
        assert np.abs(np.diff(values, axis=0) / DT - (slopes[1:] + slopes[:-1]) / 2).max() < tolerance
    for waypoint in plan.waypoints_ned_m:
        assert np.linalg.norm(position - waypoint, axis=1).min() <= radius_m + 0.02


def test_it_stops_at_a_waypoint_unless_given_a_radius(vehicle):
    def slowest_m_s(radius_m):
        position, velocity, *_ = references(plan_of((20, 0, 5), (40, 0, 5), radius_m=radius_m, finish="hold"), vehicle)
        return velocity[np.abs(position[:, 0] - 20) < 5, 0].min()

    assert (slowest_m_s(0), slowest_m_s(1)) == pytest.approx((0, 3), abs=1e-6)


def test_the_figure_eight_is_fast(vehicle):
    _, velocity, *_ = references(Plan(configured("figure-eight", finish="hold").mission, VEHICLE), vehicle)
    speeds_m_s = np.linalg.norm(velocity[:, :2], axis=1)
    assert speeds_m_s[speeds_m_s > 0].mean() >= 5


@pytest.mark.parametrize("name", shipped("mission"))
def test_every_shipped_mission_flies_in_its_predicted_time(name):
    result = simulate(name, scenario="paper-wind")
    assert result.outcome == "completed"
    assert result.touchdown_m_s < 1
    assert (result.late_s > 0) == (name == "fast")  # that is planned up to the tilt limit, for still air
    assert result.flight_s - result.late_s == pytest.approx(Plan(configured(name).mission, VEHICLE).duration_s, abs=1.5)


def test_return_lands_at_home_and_hold_stays_up():
    ends = {
        finish: simulate(settings={"finish": finish, "waypoints": points((10, 0, 4))}, trace=True).trace[
            "position_ned_m"
        ][-1]
        for finish in ("land", "return", "hold")
    }
    assert np.array(list(ends.values())) == pytest.approx(np.array([(10, 0, 0), (0, 0, 0), (10, 0, -4)]), abs=0.1)


def test_d_ave_is_the_mean_distance_to_the_leg():
    score = Score(plan_of((10, 0, 5), (10, 10, 5)))
    distances = [score.add(*sample) for sample in (((5, 3, -1), 1), ((12, 0, -5), 1), ((7, 0.5, -5), 2))]
    assert distances == pytest.approx([5, 2, 0.5])
    assert (score.d_ave_m, score.d_max_m) == pytest.approx((2.5, 5))


L_SHAPE = {"polygon": points((-5, -5), (30, -5), (30, 30), (15, 30), (15, 5), (-5, 5))}
TREE = {"centre": {"north_m": 10, "east_m": 1}, "radius_m": 2}


@pytest.mark.parametrize(
    ("fence", "problem"),
    [
        ({"radius_m": 40, "ceiling_m": 6, "keep_in": [L_SHAPE]}, None),
        ({"radius_m": 25}, "waypoint 2 is outside the fence's 25 m radius"),
        ({"ceiling_m": 4}, "the top of the take-off is above the fence's 4 m ceiling"),
        ({"keep_out": [TREE]}, "the leg to waypoint 1 crosses the fence's exclusion circle 1"),
        (
            {"keep_out": [{"polygon": points((18, 18), (22, 18), (20, 25))}]},
            "waypoint 2 is inside the fence's exclusion polygon 1",
        ),
        (
            {"keep_out": [{"polygon": points((8, 0), (10, 2), (12, 0), (10, -2))}]},
            "the leg to waypoint 1 crosses the fence's exclusion polygon 1",
        ),
    ],
)
def test_the_fence_is_checked_along_the_whole_plan(fence, problem):
    assert plan_of((20, 0, 5), (20, 20, 5), fence=fence).fence_problem() == problem


def test_the_way_home_is_checked_too():
    plan = plan_of((20, 0, 5), (20, 20, 5), fence={"keep_in": [L_SHAPE]}, finish="return")
    assert plan.fence_problem() == "the leg to the return crosses the fence's inclusion polygon 1"


def test_the_projection_is_on_px4s_sphere():
    assert project(Place(0, 0), Place(1, 0)) == pytest.approx((6_371_000 * math.pi / 180, 0))
    assert project(Place(60, 179.9995), Place(60, -179.9995))[1] == pytest.approx(55.597, abs=1e-3)
    assert project(Place(-35, 149), unproject(Place(-35, 149), 500, -1200)) == pytest.approx((500, -1200), abs=1e-6)


def test_a_place_is_found_from_the_autopilots_origin_and_the_take_off_point():
    mission = configured(waypoints=[{"latitude_deg": 10.001, "longitude_deg": 20, "altitude_m": 5}]).mission
    plan = Plan(mission, VEHICLE, Frame(Place(10, 20), takeoff_north_m=11, takeoff_east_m=3))
    assert plan.waypoints_ned_m[0] == pytest.approx((100.195, -3, -5), abs=1e-3)
    with pytest.raises(InputError, match="swapped"):
        Plan(mission, VEHICLE, Frame(Place(20, 10)))
