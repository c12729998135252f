"""Where autotune's dashes and its climb may go."""

import pytest
from support import planned

from coaxial_ctrl.safety.flow_limits import FlowLimits
from coaxial_ctrl.tuning.dashes import dashes


def legs(hover_m, ceiling_m, flow=None):
    fence = planned("hover", **{"fence.radius_m": 15, "fence.ceiling_m": ceiling_m}).fence
    return [stage.leg for stage in dashes((0.0, 0.0, -hover_m), fence, 0j, 9.0, flow)]


@pytest.mark.parametrize(("hover_m", "ceiling_m", "top_m"), [(4, 9, 8), (10, 15, 14), (2, 4.5, 3.5), (4, 5.5, 4)])
def test_it_never_goes_below_its_hover(hover_m, ceiling_m, top_m):
    heights_m = [-leg.end_ned_m[2] for leg in legs(hover_m, ceiling_m)]
    assert (min(heights_m), max(heights_m)) == (hover_m, top_m)


def test_it_keeps_to_what_the_flow_and_the_range_finder_see():
    flown = legs(2, 9, FlowLimits(focus_m=0.08, blind_m=0.1, highest_m=4.5, most_rad_s=2.5, least_quality=1))
    assert max(-leg.end_ned_m[2] for leg in flown) == 4.5
    assert max(leg.speed_m_s for leg in flown if not leg.direction_ned[2]) == 2.5
