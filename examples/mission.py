"""A mission in ten lines. `python examples/mission.py [PX4_DIR]`"""

import sys

from coaxial_ctrl import connect

with connect(px4=sys.argv[1] if sys.argv[1:] else None, scenario="paper-wind") as aircraft:
    aircraft.take_off(altitude_m=3)
    aircraft.go_to(north_m=5, east_m=5, altitude_m=4, yaw_deg=45)
    aircraft.fly("orbit")  # which ends with a landing
print(aircraft.summary["outcome"], f"{aircraft.summary['error_rms_m']:.3f} m from the reference")
