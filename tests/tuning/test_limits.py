"""The dashes, the limits that they show, and what plans and checks make of those."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import coaxial, coaxial_json, configured

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.settings import parse_settings
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.tuning.air import lift_m_s2
from coaxial_ctrl.tuning.dashes import dashes
from coaxial_ctrl.tuning.estimate import Estimate
from sim_bridge.physics.aircraft import Coaxial
from sim_bridge.random_aircraft import draw

LIMITS = {"fastest_climb_m_s": 2.5, "fastest_airspeed_m_s": 8, "strongest_wind_m_s": 5}
SET_LIMITS = [f"--set={key}={value}" for key, value in LIMITS.items()]


def corners_m(wind_m_s=0j, **fence):
    config = configured("hover", **{f"fence.{key}": value for key, value in fence.items()})
    stages = dashes((0.0, 0.0, -4.0), Plan(config.mission, config.vehicle).fence, wind_m_s, 9.0)
    return np.array([stage.leg.end_ned_m for stage in stages]).reshape(-1, 3), stages


@pytest.mark.parametrize(("radius_m", "ceiling_m", "reach_m", "top_m"), [(15, 9, 9, 8), (7, 6.5, 4, 5.5), (3, 9, 0, 8)])
def test_the_dashes_shrink_to_fit_the_fence(radius_m, ceiling_m, reach_m, top_m):
    corners, _ = corners_m(radius_m=radius_m, ceiling_m=ceiling_m)
    assert np.hypot(*corners[:, :2].T).max() == pytest.approx(reach_m)
    assert -corners[:, 2].min() == top_m
    assert tuple(corners[-1]) == (0, 0, -4)


def test_a_dash_into_the_wind_keeps_to_7_m_s_of_airspeed():
    corners, stages = corners_m(4j, radius_m=15, ceiling_m=9)
    assert corners[0] == pytest.approx((0, -9, -4))
    assert stages[0].leg.speed_m_s == pytest.approx(3)


@pytest.mark.parametrize(("edgewise_m_s", "climb_m_s"), [(0, 0), (0, 3), (6, 0), (10, 4)])
def test_the_fitted_form_of_the_lift_holds_the_simulators_rotors(edgewise_m_s, climb_m_s):
    """The inflow's loss is rho a S (tip speed) (inflow) / 4 over the thrust, for a blade area S."""
    vehicle = configured(vehicle="stiff", battery=None, torque_imbalance=0).vehicle
    aircraft, (load, _), thrust_n = Coaxial(vehicle, Scenario()), vehicle.hover_loads, vehicle.weight_n / 2
    inflow_m_s, speed_rad_s = math.sqrt(thrust_n / (2 * 1.225 * math.pi * 0.3**2)), 420 * math.sqrt(load)
    loss = 1.225 * 5.7 * 2 * 0.036 * 0.3 * speed_rad_s * 0.3 * inflow_m_s / 4 / thrust_n
    x = {"hover_load": load, "inflow_loss": loss, "inflow_m_s": inflow_m_s, "exponent": 1.0}
    for _ in range(8):
        lift_n = sum(aircraft.thrusts_n((1.2 * speed_rad_s,) * 2, 0.0, (edgewise_m_s, 0.0, -climb_m_s), 100.0))
    ours = lift_m_s2(x, *np.array([[1.44 * load], [edgewise_m_s], [climb_m_s]]))
    assert ours[0] == pytest.approx(lift_n / vehicle.mass_kg, rel=0.03)


@pytest.mark.parametrize(("damping_1_s", "jerk_m_s3"), [(10, 3.42), (60, 2.2)])
def test_legs_leave_an_aircraft_that_tilts_slowly_most_of_its_cyclic(damping_1_s, jerk_m_s3):
    """45 rad/s2 of cyclic against 60 /s of damping gives 0.75 rad/s, and 30% of that times g is 2.2 m/s3.

    With less damping, the mission's acceleration sets the ramp.
    """
    keys = {"inertia_kg_m2": [0.01, 0.01, 0.003], "swashplate.moment_n_m": 0.45, "damping_n_m_s": 0.01 * damping_1_s}
    config = configured(vehicle="hobby", **keys)
    leg = Plan(config.mission, config.vehicle).aloft[1].leg
    jerks = [math.hypot(*leg.motion(time_s)[3]) for time_s in np.linspace(0, leg.duration_s, 2000)]
    assert max(jerks) == pytest.approx(jerk_m_s3, rel=0.02)


def test_a_plan_keeps_to_the_limits_and_check_says_so():
    points = "[{north_m: 0, east_m: 0, altitude_m: 2}, {north_m: 200, east_m: 0, altitude_m: 2, speed_m_s: 11}]"
    words = "check", "square", *SET_LIMITS, f"--set=waypoints={points}", "--set=mission.climb_m_s=4"
    assert coaxial_json(*words)["top_speed_m_s"] == 8
    said = coaxial(*words).stderr
    assert "11 m/s is capped at the vehicle's limits.fastest_airspeed_m_s of 8" in said
    assert "a climb at 4 m/s is capped at the vehicle's limits.fastest_climb_m_s of 2.5" in said
    config = configured(
        waypoints=[{"north_m": 0, "east_m": 0, "altitude_m": m, "climb_m_s": 6} for m in (2, 90)], **LIMITS
    )
    assert max(stage.leg.speed_m_s for stage in Plan(config.mission, config.vehicle).aloft) == 2.5
    own_climb = "--set=waypoints=[{north_m: 0, east_m: 0, altitude_m: 9, climb_m_s: 6}]"
    assert "a climb at 6 m/s is capped" in coaxial("check", "square", *SET_LIMITS, own_climb).stderr


@pytest.mark.parametrize(
    ("wind", "problem"),
    [
        ("{steady_ned_m_s: [3, 3, 0]}", None),
        ("paper", "its mean wind of 5.5 m/s is over the vehicle's limits.strongest_wind_m_s of 5"),
        ("{gusts: [{velocity_ned_m_s: [0, 9, 0]}]}", "its wind gusts to 9.0 m/s, which is over the vehicle's"),
    ],
)
def test_check_warns_of_too_much_wind(wind, problem):
    done = coaxial("check", "square", *SET_LIMITS, f"--set=wind={wind}", "--json")
    assert ("warning" in done.stderr) == bool(problem)
    assert (problem or '"wind_problem": null') in done.stdout


@pytest.mark.parametrize(
    ("wind", "settings", "start"),
    [
        ("none", ["wind=paper"], "--set wind: its mean"),
        ("paper", [], "site.yaml: its mean"),
        ("paper", ["wind.dryden_m_s=1"], "site.yaml: its mean"),
        ("paper", ["dryden_m_s=9"], "--set dryden_m_s: its mean"),
        ("{dryden_m_s: 9}", ["wind.steady_ned_m_s=[1, 0, 0]"], "site.yaml: its mean"),
        ("{steady_ned_m_s: [1, 0, 0]}", ["wind.paper=true"], "site.yaml and --set wind.paper: its mean"),
        ("none", ["wind.paper=true", "wind={steady_ned_m_s: [9, 0, 0]}"], "--set wind: its mean"),
        ("none", ["wind.gusts=[{velocity_ned_m_s: [0, 9, 0]}]"], "--set wind.gusts: its wind gusts"),
        ("none", ["mission.speed_m_s=11"], "--set mission.speed_m_s: 11 m/s"),
        ("none", ["waypoints=[{north_m: 0, east_m: 0, altitude_m: 9, climb_m_s: 6}]"], "--set waypoints: a climb"),
    ],
)
def test_a_warning_names_where_the_excess_came_from(wind, settings, start):
    Path("site.yaml").write_text(f"wind: {wind}\n")
    with pytest.warns(FileWarning) as caught:
        load_configuration("square", scenario="site.yaml", settings=LIMITS | parse_settings(settings))
    assert [str(warning.message)[: len(start)] for warning in caught] == [start]


def test_a_waypoint_from_set_that_is_outside_the_fence_is_not_blamed_on_the_file():
    far = "--set=waypoints=[{north_m: 90, east_m: 0, altitude_m: 3}]"
    said = coaxial("check", "square", far, "--set=fence.radius_m=50", "--to-yaml").stderr
    assert "warning: --set waypoints: " in said


def test_circles_from_set_that_are_too_many_to_plan_are_not_blamed_on_the_file():
    circles = ", ".join(["{north_m: 0, east_m: 0, altitude_m: 3, circle: {radius_m: 20, turns: 1000}}"] * 30)
    said = coaxial("check", "square", f"--set=waypoints=[{circles}]", status=InputError.exit_status).stderr
    assert "error: --set waypoints: its circles are too many to plan" in said


def test_errors_add_as_squares():
    assert Estimate(10, 7, 10).widened(4) == (10, 5, 14, False)
    assert Estimate(10, 7, 11).times(-2) == (-20, -22, -14, False)


def test_the_whole_range_of_heads_is_drawn_and_a_guess_has_only_the_size():
    aircraft = [Vehicle.model_validate(draw(seed)[0]) for seed in range(40)]
    assert 38 < max(abs(each.swashplate.phase_deg[0]) for each in aircraft) <= 45
    assert 0.06 < max(each.disc.lags_s[1] for each in aircraft) <= 0.08
    assert 2.5 < max(each.disc.lags_s[1] / each.disc.lags_s[0] for each in aircraft) <= 3.51
    assert 50 < max(each.disc.damping_n_m_s[0] / each.inertia_kg_m2[0] for each in aircraft) <= 60.1
    assert 0.3 < max(each.rotors.imbalance_rad_s for each in aircraft) <= 0.35
    coaxial("generate", "--seed", 3)
    assert len(configured(vehicle=Path("aircraft-3-guess.yaml")).vehicle.guessed_keys) == 3
