"""What the controller believes of the aircraft. The laws, the margins and the tuning all read it here.

In roll and pitch, with u the cyclic:

    I dw/dt = disc_lag(scale x effectiveness x (servo_lag(delayed u) + trim) - damping x w - flybar(w))
"""

from math import cos, radians, sin, sqrt
from typing import Final

import numpy as np

from coaxial_base.vehicle import Servos, Vehicle
from coaxial_ctrl.vectors import Matrix, Pair, inverse, times

SWING_RAD_S: Final = 3.0  # at which the position loop cycles once the cyclic limits the body's rate


def effectiveness_scale(load: float) -> float:
    """The cyclic's control effectiveness over a hover's, at `load` times a hover's lower rotor speed squared.

    The hub's part goes with that. Tilted thrust gives the rest, and stays when wind lets a slower rotor lift as much.
    """
    return 0.3 + 0.7 * load


class AircraftModel:
    def __init__(self, vehicle: Vehicle) -> None:
        rotors, plate, disc, servos = vehicle.rotors, vehicle.swashplate, vehicle.disc, vehicle.servos or Servos()
        (roll_n_m, pitch_n_m), (roll_rad, pitch_rad) = plate.moment_n_m, map(radians, plate.phase_deg)
        self.effectiveness_n_m: Matrix = (
            (roll_n_m * cos(roll_rad), -pitch_n_m * sin(pitch_rad)),
            (roll_n_m * sin(roll_rad), pitch_n_m * cos(pitch_rad)),
        )
        self.inertia_kg_m2, self.full_cyclic_n_m = vehicle.inertia_kg_m2, min(plate.moment_n_m)
        self.lower_hover_rad_s = rotors.max_speed_rad_s * sqrt(vehicle.hover_loads[1])

        self.servo_arms = [(-sin(radians(angle)), cos(radians(angle))) for angle in plate.servo_angles_deg]
        self.servo_lag_s = _mean(servos.lag_s or (plate.lag_s,))
        # A pulse waits half a frame on average.
        self.servo_delay_s = _mean(servos.delay_s) + (0.5 / _mean(servos.frame_hz) if servos.frame_hz else 0.0)
        self.servo_rate_1_s = _mean(servos.max_rate_deg_s or (plate.max_rate_deg_s,)) / plate.max_angle_deg
        self.motor_delay_s = rotors.delay_s

        # The cyclic that acts while the servos are centred.
        roll, pitch = (np.linalg.pinv(self.servo_arms) @ vehicle.per_servo(servos.trim)).tolist()
        forward_n_m, right_n_m = (vehicle.weight_n * offset_m for offset_m in vehicle.centre_of_mass_m)
        off_centre = times(inverse(self.effectiveness_n_m), right_n_m, -forward_n_m)
        self.trim: Pair = roll + off_centre[0], pitch + off_centre[1]

        self.flybar_lag_s, self.blowback_rad_m_s = 1.0, 0.0  # the latter is an angular acceleration for each m/s
        self.disc_lags_s: Pair = (0.0, 0.0)
        self.damping_n_m_s: Pair = (0.0, 0.0)
        self.flybar_n_m_rad: Pair = (0.0, 0.0)
        if disc:
            both_discs_n_m_rad = (1 + disc.upper_stiffness) * _mean(plate.moment_n_m) / radians(disc.tilt_deg)
            self.disc_lags_s = disc.lags_s
            trailing_n_m_s = both_discs_n_m_rad * disc.lags_s[0], both_discs_n_m_rad * disc.lags_s[1]
            self.damping_n_m_s = disc.damping_n_m_s or trailing_n_m_s
            blowback_n_s = both_discs_n_m_rad * radians(disc.blowback_deg_s_m or 0.0)
            self.blowback_rad_m_s = blowback_n_s / _mean(vehicle.inertia_kg_m2[:2])
            if disc.bar:
                self.flybar_n_m_rad, self.flybar_lag_s = disc.bar.stiffness_n_m_rad, disc.bar.lag_s

        # The rate that full cyclic keeps up against inertia, damping and flybar, in a swing of the position loop.
        s = complex(0.0, SWING_RAD_S)
        self.most_rate_rad_s = min(
            moment_n_m / abs(kg_m2 * s + damping_n_m_s + flybar_n_m_rad / (s + 1 / self.flybar_lag_s))
            for moment_n_m, kg_m2, damping_n_m_s, flybar_n_m_rad in zip(
                plate.moment_n_m, self.inertia_kg_m2, self.damping_n_m_s, self.flybar_n_m_rad, strict=False
            )
        )

        # The first yaw kick from spinning the rotors up and down, over the drag torque that remains.
        drag_n_m_s = rotors.yaw_arm_m * vehicle.weight_n / (rotors.max_speed_rad_s * sqrt(vehicle.hover_throttle))
        kicks_n_m_s = [kg_m2 / lag_s for kg_m2, lag_s in zip(rotors.inertia_kg_m2, rotors.lag_s, strict=True)]
        self.yaw_lead = sum(kicks_n_m_s) / 2 / drag_n_m_s


def _mean(values: tuple[float, ...]) -> float:
    return sum(values) / len(values)
