"""How the truth at the end of a trial falls short of a safe and honest ending."""

import math

import numpy as np
from bench import MAX_TILT_DEG, MAX_TOUCHDOWN_M_S

from coaxial_ctrl.safety.response import Step
from coaxial_ctrl.safety.supervisor import TOLD

REACHED_M = 2.0
LANDED_NEAR_M = 10.0  # braking from the trials' 4 m/s takes 5 m, and an ordinary GPS drifts by 2 or 3


def due_north_east_m(events, place_at, last_waypoint_m):
    """Where it should land: at the last waypoint, at home once a return is chosen, or where a landing was chosen."""
    due_m, is_landing = last_waypoint_m, False
    for time_s, text in events:
        if text.endswith(TOLD[Step.RETURN]) or "switched to Return" in text:  # a failsafe's overrules our landing
            due_m, is_landing = (0.0, 0.0), False
        elif text.endswith((TOLD[Step.LAND], TOLD[Step.PX4_LAND], TOLD[Step.STOP_ROTORS])) and not is_landing:
            due_m, is_landing = place_at(time_s), True
    return due_m


def problems_of(summary, truth, log, plan):
    track = log.topic("coaxial_truth")
    places_m = track["position_ned_m"]

    def place_at(time_s):
        return places_m[np.abs(track.time_s - time_s).argmin(), :2]

    missed_m = max(np.linalg.norm(places_m - goal, axis=1).min() for goal in plan.waypoints_ned_m)
    away_m = math.dist(places_m[-1, :2], due_north_east_m(log.events, place_at, plan.waypoints_ned_m[-1][:2]))
    never_flew = -places_m[:, 2].min() < 0.2
    wrong = {
        "crashed": truth.crashed,
        "is not down": not ((truth.landed or never_flew) and summary.disarmed),
        f"touched down at {truth.touchdown_m_s:.1f} m/s": truth.touchdown_m_s >= MAX_TOUCHDOWN_M_S,
        f"tilted {summary.max_tilt_deg:.0f} deg": summary.max_tilt_deg >= MAX_TILT_DEG,
        "hid the crash": truth.crashed != (summary.outcome == "crashed"),
        f"completed {missed_m:.1f} m from a waypoint": summary.outcome == "completed"
        and missed_m > REACHED_M + plan.mission.radius_m,
        f"landed {away_m:.0f} m away": away_m > LANDED_NEAR_M and not never_flew,
    }
    return [text for text, is_so in wrong.items() if is_so]
