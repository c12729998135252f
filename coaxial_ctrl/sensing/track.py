"""Where one raw sensor puts the vehicle, once its jumps are taken out."""

from typing import Final

_DAMPING: Final = 1.6  # twice the ratio
_LONGEST_STEP_S: Final = 0.6  # with the gains of a longer one, the filter would overshoot
_SIGMAS: Final = 5.0  # noise gets there once in a day, and hardly twice in a row
_NOISE_S: Final = 5.0
_FIRST_S: Final = 1.5  # in which the noise is learnt
_GAP_S: Final = 1.5  # longer than the period of any GPS. What comes after it starts the track anew


class Track:
    """An alpha-beta filter on a biased velocity. Level places are north + i east, and a height is a real number."""

    def __init__(self, least_jump_m: float, readings: int, bandwidth_rad_s: float) -> None:
        """So many `readings` in a row make a jump. Fewer are outliers."""
        self._least_jump_m, self._readings, self._rad_s = least_jump_m, readings, bandwidth_rad_s
        self.place_m = self.jumped_m = 0j
        self.unexplained_m_s = 0j  # the speed that it lacks
        self._strays_m: list[complex] = []
        self._noise_m2, self._age_s, self._unread_s = 0.0, 0.0, 2 * _GAP_S

    @property
    def is_fresh(self) -> bool:
        return self._unread_s < _GAP_S

    @property
    def is_in_doubt(self) -> bool:
        """The last reading may have been the first of a jump."""
        return bool(self._strays_m) and self.is_fresh

    def move(self, dt_s: float, velocity_m_s: complex) -> None:
        self.place_m += dt_s * (velocity_m_s + self.unexplained_m_s)
        self._unread_s += dt_s

    def lose(self) -> None:
        """The motion is not known, so the next reading is taken as it is."""
        self.unexplained_m_s, self._unread_s = 0j, _GAP_S

    def read(self, reading_m: complex, slack_m: float = 0.0) -> float:
        """Gives the size of the jump that this reading confirms, or zero. `slack_m` is for an unsure stamp."""
        error_m, dt_s, was_fresh = reading_m - self.jumped_m - self.place_m, self._unread_s, self.is_fresh
        self._unread_s = 0.0
        if not was_fresh:
            self.place_m, self._age_s = self.place_m + error_m, 0.0
            return 0.0
        self._age_s += dt_s
        gate_m = max(self._least_jump_m, _SIGMAS * self._noise_m2**0.5) + slack_m
        if abs(error_m) > gate_m and self._age_s > _FIRST_S:
            return self._stray(error_m)
        self._strays_m.clear()
        self._noise_m2 += dt_s / min(self._age_s, _NOISE_S) * (abs(error_m) ** 2 - self._noise_m2)
        share = self._rad_s * min(dt_s, _LONGEST_STEP_S)
        self.place_m += _DAMPING * share * error_m
        self.unexplained_m_s += self._rad_s * share * error_m
        return 0.0

    def _stray(self, error_m: complex) -> float:
        self._strays_m.append(error_m)
        if len(self._strays_m) < self._readings:
            return 0.0
        later_m = self._strays_m[1:]  # the first may be a mean of before and after
        jump_m, self._strays_m = sum(later_m) / len(later_m), []
        self.jumped_m += jump_m
        return abs(jump_m)
