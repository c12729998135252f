"""The dashes and the climb that show drag, blowback and the thrust in moving air, laid out inside the fence."""

from cmath import rect
from itertools import pairwise
from math import inf, sqrt, tau

from coaxial_base.units import Vec3
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.planning.legs import Leg, Limits, direction
from coaxial_ctrl.planning.stage import Stage
from coaxial_ctrl.safety.flow_limits import FlowLimits

REACHES_M = 9.0, 6.0, 4.0, 2.5  # from the hover; the first gives 5.8 m/s, and the last 3 m/s
CLIMB_M = 4.0  # above the hover
_MARGIN = 0.5  # of the reach is kept from the fence, for a gust while it brakes
_LIMITS = Limits(speed_m_s=6.0, climb_m_s=3.5, descent_m_s=1.5, acceleration_m_s2=3.5, jerk_m_s3=8.0)
_AIRSPEED_M_S, _LEAST_M_S = 7.0, 2.5  # every aircraft that flies in `field` has that airspeed
_LOWEST_M, _UNDER_CEILING_M = 2.0, 1.0  # a dash is clear of the ground and its effect
_LEAST_CLIMB_M = 1.5


def dashes(
    hover_ned_m: Vec3, fence: Geofence, wind_m_s: complex, most_jerk_m_s3: float, flow: FlowLimits | None = None
) -> list[Stage]:
    """Into the wind and with it, then across it, then up and back. Never below the hover.

    The wind is north + i east.
    """
    north_m, east_m, down_m = hover_ned_m
    centre_m, upwind = complex(north_m, east_m), -wind_m_s / abs(wind_m_s) if wind_m_s else 1 + 0j
    high_m = min(-down_m + CLIMB_M, (fence.ceiling_m or inf) - _UNDER_CEILING_M, flow.highest_m if flow else inf)
    places = [hover_ned_m]
    if -down_m >= _LOWEST_M and (reach_m := next((m for m in REACHES_M if _has_room(centre_m, m, fence)), None)):
        corners_m = (centre_m + reach_m * upwind * turn for turn in (1, -1, 1j, -1j))
        places += [(corner.real, corner.imag, down_m) for corner in corners_m]
    if high_m + down_m >= _LEAST_CLIMB_M:
        places += [hover_ned_m, (north_m, east_m, -high_m)]
    speed_m_s = min(_LIMITS.speed_m_s, flow.fastest_m_s(-down_m) if flow else inf)
    limits = _LIMITS._replace(speed_m_s=speed_m_s, jerk_m_s3=min(_LIMITS.jerk_m_s3, most_jerk_m_s3))
    legs = (_leg(start, end, wind_m_s, limits) for start, end in pairwise([*places, hover_ned_m]))
    return [Stage(Activity.LEG, leg) for leg in legs if leg.length_m]


def _has_room(centre_m: complex, reach_m: float, fence: Geofence) -> bool:
    """A wheel of spokes and a rim, which a zone of any size that matters would cut."""
    rim = [centre_m + rect((1 + _MARGIN) * reach_m, tau * i / 32) for i in range(33)]
    hub, *points = [(place.real, place.imag, 0.0) for place in (centre_m, *rim)]
    lines = [*((hub, point) for point in points), *pairwise(points)]
    return not any(fence.zone_breach(end[:2]) or fence.crossing(start, end) for start, end in lines)


def _leg(start_ned_m: Vec3, end_ned_m: Vec3, wind_m_s: complex, limits: Limits) -> Leg:
    """No faster than keeps the airspeed within bounds."""
    north, east, _ = direction(start_ned_m, end_ned_m)
    felt_m_s = wind_m_s * complex(north, -east)  # along the leg, and across it
    most_m_s = felt_m_s.real + sqrt(max(_AIRSPEED_M_S**2 - felt_m_s.imag**2, 0.0))
    return Leg.between(start_ned_m, end_ned_m, limits._replace(speed_m_s=min(max(most_m_s, _LEAST_M_S), limits[0])))
