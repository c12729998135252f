"""In a wind, a rotor that tilts back is blown back further, so the body tends to go on tilting.

INDI cancels that moment, but late by the loop's lag, and a spring that is cancelled late is negative damping. Slow
servos and discs then rock the aircraft about once a second. So the moment's change during that lag is predicted.
It is predicted from the rate setpoint, as the measured rate would take from the rate loop's margins.
"""

from typing import Final

from coaxial_base.units import Vec3

# Blowback is mu (8/3 theta - 2 lambda), and tilting changes lambda by mu, so the spring goes with the blowback squared.
# The constants were found on generated aircraft that rock in `dryden`: benchmarks/measure.py dryden.
_GROWTH_1_RAD: Final = 5.0  # at a fifth of the full cyclic's moment, a radian of tilt doubles the blowback
_MEAN_S: Final = 0.7  # most of a swing, and shorter than a gust
_HARMLESS_OF_K3: Final = 0.15  # the rate loop has this much damping to spare, and predicting it would cost tracking
_MOST_OF_K3: Final = 0.65  # the moment may be a payload's and no blowback, and the attitude loop must still act
_MOST_WITH_K4: Final = 0.85  # the same, once the acceleration feedback has magnified it by 1 + k4


class Weathervane:
    def __init__(self, lag_s: float, full_cyclic_rad_s2: float, k3_1_s: float, k4: float) -> None:
        """`lag_s` runs from a moment's change, through its measurement, until the cyclic has answered it."""
        self._gain_s3 = _GROWTH_1_RAD * lag_s / full_cyclic_rad_s2
        most_of_k3 = min(_MOST_OF_K3, _MOST_WITH_K4 / (1.0 + k4))
        self._harmless_1_s, self._most_1_s = _HARMLESS_OF_K3 * k3_1_s, most_of_k3 * k3_1_s
        self._roll_rad_s2 = self._pitch_rad_s2 = 0.0  # the mean disturbance, which in a wind is the blowback

    def damped_rad_s2(
        self, dt_s: float, planned_rad_s2: Vec3, planned_rad_s: Vec3, setpoint_rad_s: Vec3, disturbance_rad_s2: Vec3
    ) -> Vec3:
        """The planned angular acceleration, less that change. What the plan's own turning does is fed forward apart."""
        fraction = dt_s / (_MEAN_S + dt_s)
        x = self._roll_rad_s2 = self._roll_rad_s2 + fraction * (disturbance_rad_s2[0] - self._roll_rad_s2)
        y = self._pitch_rad_s2 = self._pitch_rad_s2 + fraction * (disturbance_rad_s2[1] - self._pitch_rad_s2)
        squared = x * x + y * y
        if (damping_1_s := self._gain_s3 * squared - self._harmless_1_s) <= 0.0:
            return planned_rad_s2
        p, q = setpoint_rad_s[0] - planned_rad_s[0], setpoint_rad_s[1] - planned_rad_s[1]
        growth = min(damping_1_s, self._most_1_s) * (p * x + q * y) / squared  # as a fraction of the blowback
        roll, pitch, yaw = planned_rad_s2
        return roll - growth * x, pitch - growth * y, yaw
