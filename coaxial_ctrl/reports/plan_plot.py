"""A mission's path and fence, before it is flown."""

import numpy as np
from matplotlib.figure import Figure

from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.reports.fence_plot import zone_patches
from coaxial_ctrl.reports.figures import COLOURS, new_figure

_MOST_NUMBERED = 60


def plan_figure(plan: Plan) -> Figure:
    figure, (above, side) = new_figure(1, 2, height=4.8)
    path = np.array([(0.0, 0.0, 0.0), *(stage.leg.end_ned_m for stage in plan.aloft)])
    above.plot(path[:, 1], path[:, 0], "o-", markersize=3)
    above.plot(0, 0, "^", color="black", label="take-off")
    if len(plan.waypoints_ned_m) <= _MOST_NUMBERED:
        for number, (north_m, east_m, _) in enumerate(plan.waypoints_ned_m, 1):
            above.annotate(str(number), (east_m, north_m), xytext=(4, 4), textcoords="offset points")
    for patch in zone_patches(plan.fence.zones):
        above.add_patch(patch)
    above.set(title=plan.mission.name, xlabel="east (m)", ylabel="north (m)")
    above.set_aspect("equal", "datalim")
    above.legend()
    along_m = np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(path[:, :2], axis=0), axis=1))])
    side.plot(along_m, -path[:, 2], "o-", markersize=3)
    if plan.fence.ceiling_m:
        side.axhline(plan.fence.ceiling_m, color=COLOURS[2])
    side.set(xlabel="distance over the ground (m)", ylabel="altitude (m)")
    return figure
