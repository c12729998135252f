"""The loop that really flies, linearised at hover and cut open at the actuator command.

Unlike the paper's section 4.1 it has the whole differentiator, the actuator's lag, the link's
delay, PX4's rate loop in the path, and the outer loops. Gain margins are thus limits on zeta.
"""

import math
from dataclasses import dataclass

import numpy as np

from coaxial_base.units import LOOP_PERIOD_S as T
from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.control.actuators import yaw_lead
from coaxial_ctrl.control.differentiator import slope_weights
from coaxial_ctrl.control.margins import Loop, Margins, Poly, delay, plus, poly, times
from coaxial_ctrl.values import Law, LoopGains

AXES = ("roll", "pitch", "yaw", "height")
PX4_GYRO_FILTER_S = 0.0056  # the delay of its default 40 Hz low-pass
_DIFFERENCE = poly(1, -1)
_TRAPEZOID = poly(T / 2, T / 2)  # over _DIFFERENCE, an integrator


def effectiveness_rad_s2(vehicle: Vehicle) -> Vec3:
    """Angular acceleration per unit of PX4's normalised torque."""
    rotors, (ix, iy, iz) = vehicle.rotors, vehicle.inertia_kg_m2
    yaw_n_m = rotors.yaw_arm_m * rotors.thrust_loss_factor * sum(rotors.thrust_n)
    return vehicle.swashplate.moment_n_m[0] / ix, vehicle.swashplate.moment_n_m[1] / iy, yaw_n_m / iz


def actuator(vehicle: Vehicle, axis: int) -> tuple[Poly, Poly]:
    """(n, d) with rate = n / (d (1 - q)) times the held command, in acceleration units."""
    lag_s = vehicle.swashplate.lag_s if axis < 2 else sum(vehicle.rotors.lag_s) / 2
    lead = yaw_lead(vehicle) if axis == 2 else 0.0
    decay = math.exp(-T / lag_s)
    lagging = (1 - lead) * lag_s * (1 - decay)
    return poly(0, T - lagging, lagging - T * decay), poly(1, -decay)


def nested(gains: list[float]) -> Poly:
    """Proportional loops from the innermost out, k(1 + k'/s (1 + ...)), over (1 - q)^(len - 1)."""
    total, below = poly(gains[-1]), poly(1)
    for gain in reversed(gains[:-1]):
        below = times(below, _DIFFERENCE)
        total = gain * plus(below, times(_TRAPEZOID, total))
    return total


def smoothing(points: int) -> Poly:
    """The differentiator is this moving average times (1 - q) / T."""
    centre, taps = points // 2, np.zeros(points - 1)
    for k, weight in enumerate(slope_weights(points), 1):
        taps[centre - k : centre + k] += weight / (2 * k)
    return taps


@dataclass(frozen=True)
class HoverModel:
    vehicle: Vehicle
    law: Law
    delay_s: float
    px4_rate_p: Vec3 = ZERO  # K times P on route `rate`; zero on route `direct`

    def loop(self, gains: LoopGains, axis: int) -> Loop:
        n, d = actuator(self.vehicle, axis)
        late = delay(self.delay_s / T)
        if axis == 3:  # the thrust model cancels the accelerometer, which leaves two plain loops
            feedback = nested([gains.k1[2], gains.k0[2]])
            return Loop((n, late, feedback), (d, _DIFFERENCE, _DIFFERENCE), T)

        # PX4 subtracts its own rate from the older one that we added. The difference acts like inertia.
        px4 = self.px4_rate_p[axis] * effectiveness_rad_s2(self.vehicle)[axis]
        cascade = [gains.k3[axis], gains.k2[axis]]
        if axis < 2:
            cascade += [max(gains.k1[:2]), max(gains.k0[:2])]
        integrators = (_DIFFERENCE,) * (len(cascade) - 1)
        feedback, law_n, law_d = nested(cascade), poly(1), poly(1)
        if self.law is not Law.NDI:
            control = self.vehicle.control
            extra = delay(control.differentiator_extra_delay_samples)
            average = times(smoothing(control.differentiator_points) / T, extra)
            feedback = plus(feedback, times(average, _DIFFERENCE, *integrators))
            if self.law is Law.INDI:
                law_n, law_d = poly(gains.k_delta[axis]), _DIFFERENCE
            else:
                lead = max(yaw_lead(self.vehicle), 1.0) if axis == 2 else 1.0
                undo_lead = plus(lead * d, poly(0, (1 - lead) * d.sum()))
                law_n, law_d = d, plus(undo_lead, -times(average, n, late))
        plant_d = plus(times(d, _DIFFERENCE), px4 * times(n, plus(delay(PX4_GYRO_FILTER_S / T), -late)))
        return Loop((n, late, law_n, feedback), (plant_d, law_d, *integrators), T)

    def margins(self, gains: LoopGains) -> dict[str, Margins]:
        return {name: self.loop(gains, axis).margins() for axis, name in enumerate(AXES)}
