"""The test signal of an identification flight."""

from math import pi, sin, tau

from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import Excitation
from coaxial_ctrl.values import Injection

# No two channels share a frequency, so a fit can tell them apart.
_ROLL_HZ, _PITCH_HZ = (1.3, 3.1, 6.1, 10.3), (1.7, 3.7, 6.7, 11.3)
_YAW_HZ, _THRUST_HZ = (0.7, 1.9, 4.3, 7.9), (0.9, 2.3, 4.9, 8.9)
_FADE_S = 1.0
_MAX_RAD_S2 = 5.0  # the same share of its actuators would throw an agile vehicle about


class Multisine:
    def __init__(self, excitation: Excitation, vehicle: Vehicle) -> None:
        roll_n_m, pitch_n_m = vehicle.swashplate.moment_n_m
        ix, iy, iz = vehicle.inertia_kg_m2
        self._channels = (
            (min(excitation.cyclic * roll_n_m, _MAX_RAD_S2 * ix), _ROLL_HZ),
            (min(excitation.cyclic * pitch_n_m, _MAX_RAD_S2 * iy), _PITCH_HZ),
            (min(excitation.yaw * vehicle.rotors.yaw_arm_m * vehicle.weight_n, _MAX_RAD_S2 * iz), _YAW_HZ),
            (excitation.thrust * vehicle.weight_n, _THRUST_HZ),
        )

    def at(self, time_s: float, duration_s: float) -> Injection:
        fade = min(time_s / _FADE_S, (duration_s - time_s) / _FADE_S, 1.0)
        roll, pitch, yaw, thrust = (
            fade * peak / 4 * sum(sin(tau * hz * time_s + pi * k * k / 4) for k, hz in enumerate(tones))
            for peak, tones in self._channels
        )
        return Injection((roll, pitch, yaw), thrust)
