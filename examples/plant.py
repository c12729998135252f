"""An aircraft of your own, in place of the simulator's forces.

coaxial fly square --plant examples/plant.py:Mine
"""

from math import cos, exp, hypot, radians, sin, sqrt


class Mine:
    """Close to the vehicle `reference`, but its disc lags, damps the body's rates and is 10 degrees out of phase."""

    mass_kg = 0.95
    inertia_kg_m2 = (0.011, 0.012, 0.003)
    servo_angles_deg = (0, 90)
    rotor_speeds_rad_s = (0.0, 0.0)  # upper, lower

    def __init__(self):
        self.roll_n_m = self.pitch_n_m = 0.0

    def loads(self, dt_s, motors, servos, air_body_m_s, rates_body_rad_s, height_m):
        (u, v, w), (p, q, _) = air_body_m_s, rates_body_rad_s
        upper, lower = self.rotor_speeds_rad_s
        upper += (1 - exp(-dt_s / 0.06)) * (800 * sqrt(motors[1]) - upper)  # counter-clockwise
        lower += (1 - exp(-dt_s / 0.06)) * (800 * sqrt(motors[0]) - lower)
        self.rotor_speeds_rad_s = upper, lower
        upper_n, lower_n = 1.5e-5 * upper**2, 1.5e-5 * lower**2

        roll, pitch, phase_rad = -servos[1], servos[0], radians(10)
        roll, pitch = cos(phase_rad) * roll - sin(phase_rad) * pitch, sin(phase_rad) * roll + cos(phase_rad) * pitch
        share, bite = 1 - exp(-dt_s / 0.03), lower_n / 4.7
        self.roll_n_m += share * (bite * (0.4 * roll - 0.05 * p - 0.005 * v) - self.roll_n_m)
        self.pitch_n_m += share * (bite * (0.4 * pitch - 0.05 * q + 0.005 * u) - self.pitch_n_m)

        drag_n_s_m = 0.1 + 0.018 * hypot(u, v, w)
        force_n = -drag_n_s_m * u, -drag_n_s_m * v, -drag_n_s_m * w - upper_n - lower_n
        return force_n, (self.roll_n_m, self.pitch_n_m, 0.015 * (upper_n - lower_n))
