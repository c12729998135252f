"""For how long something has been so."""


class Lasting:
    def __init__(self, duration_s: float) -> None:
        self._duration_s, self._since_s, self._was_so = duration_s, 0.0, False

    def update(self, time_s: float, is_so: bool) -> bool:
        """Gives whether it has been so for longer than the duration, without a break."""
        if not self._was_so:
            self._since_s = time_s
        self._was_so = is_so
        return is_so and time_s - self._since_s > self._duration_s
