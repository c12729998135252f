"""A variant of INDI as a moment law of one's own: the paper's Eq. 22, with a leak in the sum of its increments.

coaxial fly square --controller examples/incremental.py:Incremental --scenario paper-wind --set law.gain=0.1
coaxial sweep --controller examples/incremental.py:Incremental --over law.gain=0.02:0.2:6:log --scenario paper-wind
python examples/incremental.py
"""

import numpy as np

from coaxial_ctrl import Allocated, Rates, State, simulate


class Incremental:
    def __init__(self, vehicle, gain=(0.08, 0.08, 0.08), leak_1_s=0.05):
        self.inertia_kg_m2, self.gain, self.leak_1_s = np.array(vehicle.inertia_kg_m2), np.array(gain), leak_1_s
        self.log_signals = {"increment_n_m": np.zeros(3)}

    def moment(self, state: State, rates: Rates, allocated: Allocated):
        last_n_m = np.array(allocated.moment_body_n_m)  # within the actuators' limits, so it cannot wind up
        increment_n_m = self.gain * self.inertia_kg_m2 * np.subtract(rates.wanted_rad_s2, rates.measured_rad_s2)
        increment_n_m += np.subtract(rates.damping_n_m, rates.last_damping_n_m)
        increment_n_m -= self.leak_1_s * rates.dt_s * last_n_m
        self.log_signals["increment_n_m"] = increment_n_m
        return last_n_m + increment_n_m


if __name__ == "__main__":
    for leak_1_s in (0, 2):
        result = simulate(controller=Incremental, scenario="paper-wind", settings={"leak_1_s": leak_1_s}, trace=True)
        largest_n_m = np.nanmax(np.abs(result.trace["law.increment_n_m"]))
        print(f"leak {leak_1_s}/s: {result.outcome}, {result.d_ave_m:.3f} m, increments of up to {largest_n_m:.4f} N m")
