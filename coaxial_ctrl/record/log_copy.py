"""A flight's ULog in memory as well, for a reader that must not depend on the disk."""

import mmap

_ROOM_BYTES = 128 * 2**20  # twenty minutes of flight; only the pages that are written take memory


class LogCopy:
    """A process that is forked after this is made sees all that is written later."""

    def __init__(self) -> None:
        self._memory = mmap.mmap(-1, _ROOM_BYTES)
        self.size_bytes = 0  # of the log, which may outgrow the copy

    def write(self, record: bytes) -> None:
        self.size_bytes += len(record)
        if self.size_bytes <= _ROOM_BYTES:
            self._memory.write(record)

    def read(self, size_bytes: int) -> bytes | None:
        """The start of the log, unless that is more than was kept."""
        return self._memory[:size_bytes] if size_bytes <= _ROOM_BYTES else None

    def close(self) -> None:
        self._memory.close()
