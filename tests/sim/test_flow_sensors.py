"""The simulated flow camera and range finder."""

from math import cos, radians, sin

import numpy as np
import pytest
from support import configured

from coaxial_ctrl.launch.simulation import world_of
from sim_bridge.physics.flow import FlowCamera, RangeFinder
from sim_bridge.physics.rigid_body import moved, turned

STEP_S = 0.0025
EXACT = {"flow_noise_rad_s": 0, "flow_scale_error": 0, "range_noise": 0, "flow_mount_height_m": 0.05}


def carried(distance_m, velocity_m_s=(0, 0, 0), rates_rad_s=(0, 0, 0), for_s=0.1, roll_deg=0, seed=1, **keys):
    """The readings, each with its time, of a module that is moved by hand."""
    world = world_of(configured(scenario="flow", **EXACT | keys))
    world.seed, plant, half_rad = seed, world.plant, radians(roll_deg) / 2
    plant.position_ned_m, plant.attitude_q = (0.0, 0.0, 0.05 - distance_m), (cos(half_rad), sin(half_rad), 0.0, 0.0)
    camera, finder, flows, ranges = FlowCamera(world), RangeFinder(world), [], []
    for step in range(round(for_s / STEP_S)):
        world.time_s = step * STEP_S
        flows += [(world.time_s, flow)] if (flow := camera.read(world.time_s)) else []
        ranges += [(world.time_s, distance)] if (distance := finder.read(world.time_s)) else []
        plant.position_ned_m = moved(plant.position_ned_m, tuple(map(float, velocity_m_s)), STEP_S)
        plant.attitude_q = turned(plant.attitude_q, tuple(map(float, rates_rad_s)), STEP_S)
    return flows, ranges


def rate_rad_s(flow):
    return np.array(flow.seen_rad) / flow.span_s


@pytest.mark.parametrize(
    ("motion", "seen_rad_s"),
    [
        ({"velocity_m_s": (1, 0, 0)}, (0, 0.5)),
        ({"velocity_m_s": (0, 1, 0)}, (-0.5, 0)),
        ({"rates_rad_s": (1, -2, 0)}, (1, -2)),
    ],
)
def test_the_flow_has_mavlinks_signs(motion, seen_rad_s):
    flows, _ = carried(2.0, **motion)
    assert rate_rad_s(flows[-1][1]) == pytest.approx(seen_rad_s, abs=0.01)
    assert [time_s for time_s, _ in flows] == pytest.approx([0.02, 0.04, 0.06, 0.08])


def test_the_camera_is_blind_too_near_and_too_fast():
    cases = (0.07, 0), (0.09, 0), (0.5, 3.6), (0.5, 3.8)
    qualities = [carried(distance_m, (speed_m_s, 0, 0))[0][-1][1].quality for distance_m, speed_m_s in cases]
    assert [quality > 0 for quality in qualities] == [False, True, True, False]


def test_the_flow_has_its_noise_and_a_scale_of_its_own():
    flows, _ = carried(2.0, (2, 0, 0), for_s=5, flow_noise_rad_s=0.05, flow_scale_error=0.2)
    rates_rad_s = np.array([rate_rad_s(flow) for _, flow in flows[1:]])
    assert rates_rad_s.std(axis=0) == pytest.approx(0.05, rel=0.2)
    assert 0.02 < abs(rates_rad_s[:, 1].mean() - 1) < 0.6


def test_the_range_is_along_the_bodys_axis_to_the_ground_that_it_meets():
    def last(*motion, **keys):
        return carried(*motion, **keys)[1][-1][1]

    assert last(2.0, roll_deg=30).distance_m == pytest.approx(2 / cos(radians(30)), abs=0.02)
    table = {"rise_m": 0.7, "slope_from_m": 0.2, "slope_to_m": 0.3}
    assert last(2.0, roll_deg=30, terrain=table).distance_m == pytest.approx(1.3 / cos(radians(30)), abs=0.02)
    assert [last(distance_m).is_valid for distance_m in (0.09, 0.11, 7.9, 8.1)] == [False, True, True, False]
