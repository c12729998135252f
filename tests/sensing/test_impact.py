"""How hard a real aircraft came down, by its own sensors."""

import pytest
from scripted import state_at, times_s

from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.record.impact import ImpactMeter


@pytest.mark.parametrize(
    ("level_m_s", "sink_m_s", "crashed"), [(0, 1.2, False), (0, 2, False), (4, 1.5, False), (0, 4, True)]
)
def test_a_descent_that_was_still_slowing_down_is_measured_at_the_blow(level_m_s, sink_m_s, crashed):
    """It slows by 2 m/s2 until the ground stops it in 50 ms. A skid on from there is no crash."""
    meter = ImpactMeter()
    for time_s in times_s(2):
        now_m_s = sink_m_s + 2 * (1 - time_s) if time_s < 1 else sink_m_s * max(1 - (time_s - 1) / 0.05, 0)
        force_m_s2 = (0, 0, -9.8 - sink_m_s / 0.05 * (1 < time_s <= 1.05))
        state = state_at(time_s, velocity_ned_m_s=(level_m_s, 0, now_m_s))
        meter.update(state._replace(specific_force_body_m_s2=force_m_s2), Activity.LANDING)
    assert (meter.touchdown_m_s, meter.crashed) == (pytest.approx(sink_m_s + 0.12, abs=0.13), crashed)
