"""No reference sinks into the rotors' wake, and `check` says what that costs."""

import math
from pathlib import Path

import numpy as np
import pytest
from support import ROOT, configured, planned, point, references

from coaxial_base.units import ZERO
from coaxial_ctrl.cli.check import check
from coaxial_ctrl.guidance.prefilter import CommandPrefilter
from coaxial_ctrl.planning.braking import brake
from coaxial_ctrl.planning.descents import held_descent
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.planning.vortex_ring import VortexRing

DATA = ROOT / "tests" / "data"
FAST = {"vehicle": "coax", "descent_m_s": 4, "speed_m_s": 7}
COAX_INFLOW_M_S = math.sqrt(0.302 * 9.81 / 2 / (2 * 1.225 * math.pi * 0.171**2))
EDGE_M_S = 0.6 * COAX_INFLOW_M_S


def steepest_m_s(velocities):
    """The fastest sink on a slope of over 33 degrees."""
    north, east, down = np.asarray(velocities).T
    return down[down > 0.65 * np.hypot(north, east)].max(initial=0.0)


@pytest.mark.parametrize(
    "keys",
    [
        {"waypoints": [point(0, 0, 15), point(5, 0, 1, descent_m_s=5)]},
        {"waypoints": [point(0, 0, 15), point(0, 0, 1, circle={"radius_m": 2})]},
        {"waypoints": [point(0, 0, 20), point(3, 0, 12), point(3, 3, 6), point(0, 3, 1)], "spline": True},
        {"waypoints": [point(0, 0, 121), point(120, 0, 61), point(0, 1, 1)], "radius_m": 20},
    ],
    ids=["leg", "circle", "spline", "hairpin"],
)
def test_a_steep_descent_stays_at_the_edge_of_the_ring(keys):
    config = configured(**FAST | keys, finish="hold")
    plan = Plan(config.mission, config.vehicle)
    assert 0.8 * EDGE_M_S < steepest_m_s(references(plan, config.vehicle, 0.05)[1]) < 1.06 * EDGE_M_S
    assert held_descent(plan).most_m_s == pytest.approx(EDGE_M_S, rel=0.01)


def test_a_landing_does_too():
    plan = planned(**FAST, waypoints=[point(0, 0, 12)])
    assert plan.stages[len(plan.aloft)].leg.speed_m_s == pytest.approx(EDGE_M_S, rel=0.01)
    assert held_descent(plan).in_landing


def test_a_shallow_descent_and_ideal_rotors_are_not_slowed():
    shallow = planned(**FAST, waypoints=[point(0, 0, 31), point(70, 0, 1)])
    ideal = planned(descent_m_s=4, waypoints=[point(0, 0, 30)])
    assert shallow.aloft[-1].leg.speed_m_s == 7
    assert ideal.stages[len(ideal.aloft)].leg.speed_m_s == 4
    assert held_descent(shallow) is held_descent(ideal) is None


@pytest.mark.parametrize("vehicle", ["coax", "coax-measured", "hobby", "stiff"])
def test_the_shipped_aircraft_keep_the_default_descent(vehicle):
    assert held_descent(planned("climb", vehicle=vehicle)) is None


@pytest.mark.parametrize("name", ["light", "overturns", "rocking", "slow-rotors", "tips", "unlike-rotors"])
def test_without_blades_the_inflow_is_guessed_closely_or_too_low(name):
    guessed, true = (VortexRing(configured(vehicle=DATA / f"{name}{end}.yaml").vehicle) for end in ("-tuned", ""))
    assert 0.8 < guessed.inflow_m_s / true.inflow_m_s < 1.05


def test_with_little_thrust_in_hand_it_stays_farther_from_the_ring():
    held = held_descent(planned("climb", vehicle="hobby", mass_kg=1.35, waypoints=[point(0, 0, 30)]))
    assert held.short_of_thrust
    assert held.most_m_s < 0.4 * held.inflow_m_s


def test_live_setpoints_stay_out_of_it_and_so_does_the_way_between_them():
    plan = planned(**FAST)
    prefilter = CommandPrefilter((0.0, 0.0, -200.0), plan.limits, plan.airspace)
    orders = (None, (0, 0, 4)), (None, (6, 0, 3.5)), (None, (-6, 0, 3.5)), ((0, 0, -5), ZERO)
    north, _, down = np.array([prefilter.step(0.02, *order)[1] for order in orders for _ in range(400)]).T
    assert down.max() > 3.4
    assert 0.95 * EDGE_M_S < down[abs(north) < 0.5 * COAX_INFLOW_M_S].max() < 1.15 * EDGE_M_S  # the lags round a turn


def test_a_brake_at_the_fence_gives_up_its_sink_with_its_level_speed():
    plan = planned(**FAST, fence={"radius_m": 50})
    stage, _ = brake(plan, (42.0, 0.0, -40.0), (6.0, 0.0, 3.0))
    assert steepest_m_s(stage.course.sampled()[1]) < EDGE_M_S


def test_check_says_when_and_why(capsys):
    Path("down.yaml").write_text("descent_m_s: 3\nwaypoints: [{north_m: 0, east_m: 0, altitude_m: 20}]")
    check("down.yaml", vehicle=str(DATA / "coax-tuned.yaml"))
    said = " ".join(capsys.readouterr().out.split())
    assert "slower than asked in the landing: 1.4 m/s, to keep out of the vortex ring" in said
    assert "Give rotors.blades.length_m" in said


def test_a_timed_trajectory_into_the_ring_still_opens_and_check_says_where(capsys):
    rows = "".join(f"{tenth / 10},0,0,{12 + 8 * math.cos(tenth * math.pi / 80):.4f}\n" for tenth in range(81))
    Path("dive.csv").write_text("time_s,north_m,east_m,altitude_m\n" + rows)
    check("dive.csv", vehicle="coax")
    assert "the rows sink at 3.1 m/s at 4.0 s, into the vortex ring" in " ".join(capsys.readouterr().out.split())
