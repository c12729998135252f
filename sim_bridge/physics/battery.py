"""A lithium-polymer pack: a voltage that falls with the charge, behind a resistance."""

from math import exp, sqrt
from typing import Final

from coaxial_base.vehicle import Battery

FULL_CELL_V: Final = 4.2
_EFFICIENCY: Final = 0.7  # from the pack to the shafts; assumed


def resting_cell_v(charge: float) -> float:
    """A line down to 3.6 V, and a knee in the last tenth; assumed."""
    return 3.6 + (FULL_CELL_V - 3.6) * charge - 0.9 * exp(-charge / 0.04)


def loaded_v(resting_v: float, resistance_ohm: float, power_w: float) -> float:
    """V = E - R P / V. At half of E the pack gives all the power that it can."""
    left_v2 = resting_v * resting_v - 4.0 * resistance_ohm * power_w
    return (resting_v + (0.0 if left_v2 < 0.0 else sqrt(left_v2))) / 2.0


class Pack:
    def __init__(self, battery: Battery) -> None:
        self.keys, self.charge = battery, battery.charge
        self._cells, self._ohm, self._mah = float(battery.cells), battery.resistance_ohm, battery.capacity_mah
        self.share = 1.0  # of its voltage, that a fault leaves
        self.voltage_v, self.current_a = battery.cells * resting_cell_v(battery.charge), 0.0

    @property
    def supply(self) -> float:
        """The voltage, as a share of a full pack's at rest."""
        return self.voltage_v / (self._cells * FULL_CELL_V) if self.charge else 0.0

    def drain(self, dt_s: float, shaft_w: float) -> None:
        power_w = 0.0 if shaft_w < 0.0 else shaft_w / _EFFICIENCY
        self.voltage_v = loaded_v(self.share * self._cells * resting_cell_v(self.charge), self._ohm, power_w)
        self.current_a = power_w / self.voltage_v
        charge = self.charge - self.current_a * dt_s / (3.6 * self._mah)
        self.charge = 0.0 if charge < 0.0 else charge
