"""Whether the charge will last, at the rate at which it has been used so far."""

_SETTLED_S = 3.0  # after lift-off; PX4's reading drops as the load comes on
_LEAST_SPAN_S = 10.0  # the reading comes in whole percent, so any less shows no rate
_RESOLUTION = 0.01
_MARGIN = 1.3  # on a time, for a headwind and for a pack that empties faster at its end
_PX4_LANDS = 0.09  # a little above PX4's default critical level, at which it lands wherever it is


class ChargeBudget:
    def __init__(self, min_battery: float) -> None:
        self._min_battery = min_battery
        self._reserve = min(max(min_battery / 2, _PX4_LANDS), min_battery)  # to arrive with
        self._first: tuple[float, float] | None = None  # time and charge
        self._rate_1_s = 0.0
        self.charge: float | None = None

    def update(self, time_s: float, aloft_s: float, charge: float | None) -> None:
        self.charge = charge
        if charge is None or aloft_s < _SETTLED_S:
            return
        first_s, first = self._first = self._first or (time_s, charge)
        self._rate_1_s = max(first - charge - _RESOLUTION, 0.0) / max(time_s - first_s, _LEAST_SPAN_S)

    def finishes(self, left_s: float) -> bool:
        """Without falling to the level at which the mission would be ended anyway."""
        return not self._rate_1_s or self._after(left_s) >= self._min_battery

    def must_turn(self, home_s: float) -> bool:
        return bool(self._rate_1_s) and self._after(_MARGIN * home_s) < self._reserve + 2 * _RESOLUTION

    def gets_home(self, home_s: float) -> bool:
        return self._after(home_s) >= self._reserve - _RESOLUTION

    def _after(self, time_s: float) -> float:
        return 1.0 if self.charge is None else self.charge - self._rate_1_s * time_s
