"""RTK corrections on their way to PX4. A base station sends a whole epoch at once, and needs all of it to arrive."""

from collections import deque

# Half a second for a large epoch. A fragment then comes every 20 ms, and PX4's GPS driver queues only 8.
_BYTES_S = 10_000.0
_MOST_FRAGMENTS = 100  # 2 s of them; a receiver has little use for older ones
_IDLE_S = 0.02  # without a word from the companion, so its loop is not running


class Corrections:
    """A fragment fills 921600 baud for 2 ms. Sent right behind a setpoint, it is gone before the next."""

    def __init__(self) -> None:
        self._frames: deque[bytes] = deque(maxlen=_MOST_FRAGMENTS)
        self._due_s = self._spoke_s = 0.0

    def put(self, frame: bytes) -> bool:
        """Gives whether there was room. If not, the oldest has made way."""
        has_room = len(self._frames) < _MOST_FRAGMENTS
        self._frames.append(frame)
        return has_room

    def take(self, now_s: float, companion_spoke: bool) -> bytes:
        """The fragment that may go now, or nothing."""
        if companion_spoke:
            self._spoke_s = now_s
        if not self._frames or now_s < self._due_s or not (companion_spoke or now_s - self._spoke_s > _IDLE_S):
            return b""
        frame = self._frames.popleft()
        self._due_s = now_s + len(frame) / _BYTES_S
        return frame
