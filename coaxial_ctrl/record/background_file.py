"""A file that the loop can write to without ever waiting for the disk."""

import errno
import threading
from pathlib import Path
from typing import Final

from coaxial_base.disk import usable_bytes

_FLUSH_S: Final = 0.1  # the most that a killed process loses
_MAX_BACKLOG: Final = 60_000  # a minute or more of records; past that, new ones are dropped


class BackgroundFile:
    """After an error the file simply ends, and is readable up to there."""

    def __init__(self, path: Path, spares_disk: bool = False) -> None:
        self.problem: str | None = None
        self._spared = path.parent if spares_disk else None
        self._file = path.open("wb", buffering=0)
        self._backlog: list[bytes] = []
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"write {path.name}", daemon=True)
        self._thread.start()

    def write(self, record: bytes) -> None:
        if len(self._backlog) < _MAX_BACKLOG:
            self._backlog.append(record)
        else:
            self.problem = "the disk is too slow"

    def close(self) -> None:
        self._closing.set()
        self._thread.join(10.0)

    def _run(self) -> None:
        with self._file:
            failed = last = False
            while not last:
                last = self._closing.wait(_FLUSH_S)
                records = self._backlog[:]  # the loop only appends, so these stay the first
                del self._backlog[: len(records)]
                data = b"".join(records)
                try:
                    if self._spared and not failed and usable_bytes(self._spared, True) < len(data):
                        raise OSError(errno.ENOSPC, "the disk is nearly full")
                    while data and not failed:
                        data = data[self._file.write(data) :]
                except OSError as error:
                    self.problem, failed = error.strerror, True
