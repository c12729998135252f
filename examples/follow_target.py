"""Stay above a rover that drives in a circle. `python examples/follow_target.py [PX4_DIR]`"""

import sys
from math import cos, hypot, sin

from coaxial_ctrl import connect

RADIUS_M, TURN_RAD_S = 4.0, 0.35


def rover(time_s):
    """Yours would come from a camera or a radio."""
    angle_rad, speed_m_s = TURN_RAD_S * time_s, TURN_RAD_S * RADIUS_M
    return (
        RADIUS_M * cos(angle_rad),
        RADIUS_M * sin(angle_rad),
        (-speed_m_s * sin(angle_rad), speed_m_s * cos(angle_rad), 0),
    )


with connect(px4=sys.argv[1] if sys.argv[1:] else None, settings={"fence": {"radius_m": 15}}) as aircraft:
    aircraft.take_off(altitude_m=3)
    start_s = aircraft.state.time_s
    while (state := aircraft.state).time_s < start_s + 15:
        north_m, east_m, velocity_ned_m_s = rover(state.time_s - start_s)
        aircraft.set_position(north_m, east_m, 3, velocity_ned_m_s=velocity_ned_m_s)
        aircraft.wait(0.05)
    print(f"{hypot(state.north_m - north_m, state.east_m - east_m):.2f} m from the rover")
print(aircraft.summary["outcome"])
