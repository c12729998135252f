"""The geometric controller of Lee, Leok and McClamroch (2010) as a law of one's own, and a report beside INDI.

coaxial fly square --controller examples/geometric.py:Geometric
python examples/geometric.py [PX4_DIR]
"""

import subprocess
import sys
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from coaxial_ctrl import Reference, State, connect

GRAVITY_NED_M_S2 = np.array([0.0, 0.0, 9.81])
POSITION_1_S2, VELOCITY_1_S = 4.0, 3.5
ATTITUDE_1_S2, RATE_1_S = np.array([70.0, 70.0, 10.0]), np.array([13.0, 13.0, 5.0])


def unit(vector):
    return vector / np.linalg.norm(vector)


class Geometric:
    def __init__(self, vehicle):
        self.mass_kg, self.inertia_kg_m2 = vehicle.mass_kg, np.array(vehicle.inertia_kg_m2)

    def step(self, state: State, reference: Reference):
        acceleration = (
            reference.acceleration_ned_m_s2
            + POSITION_1_S2 * np.subtract(reference.position_ned_m, state.position_ned_m)
            + VELOCITY_1_S * np.subtract(reference.velocity_ned_m_s, state.velocity_ned_m_s)
        )
        force_n = self.mass_kg * (GRAVITY_NED_M_S2 - acceleration)  # along the body's down axis, as thrust is up
        down = unit(force_n)
        right = unit(np.cross(down, [np.cos(reference.yaw_rad), np.sin(reference.yaw_rad), 0.0]))
        wanted = np.column_stack([np.cross(right, down), right, down])
        actual = Rotation.from_quat(np.roll(state.attitude_q, -1)).as_matrix()
        skew = (wanted.T @ actual - actual.T @ wanted) / 2
        attitude_error = np.array([skew[2, 1], skew[0, 2], skew[1, 0]])
        rate_error = np.subtract(state.rates_body_rad_s, (0.0, 0.0, reference.yaw_rate_rad_s))
        return force_n @ actual[:, 2], -self.inertia_kg_m2 * (ATTITUDE_1_S2 * attitude_error + RATE_1_S * rate_error)


if __name__ == "__main__":
    logs = []
    for law in (f"{__file__}:Geometric", "indi-sync"):
        with connect(px4=sys.argv[1] if sys.argv[1:] else None, controller=law, scenario="paper-wind") as aircraft:
            aircraft.fly("square", {"speed_m_s": 4})
        print(aircraft.summary["controller"], aircraft.summary["outcome"], f"{aircraft.summary['d_ave_m']:.3f} m")
        logs.append(Path(aircraft.summary["log"]).parent)
    subprocess.run([sys.executable, "-m", "coaxial_ctrl", "report", *logs, "--out", "comparison.html"], check=True)
