"""Standard output and error that outlive their terminal, their reader and their disk."""

import io
import os
import sys
from typing import Any, TextIO


class Outlet(io.FileIO):
    """It drops what it cannot write, as no `print` may end a flight."""

    error: OSError | None = None  # the last

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            self.error = error
            return len(data)


def _guarded(stream: TextIO) -> tuple[TextIO, Outlet]:
    stream.flush()
    outlet = Outlet(stream.fileno(), "w", closefd=False)
    by_line = bool(stream.line_buffering or getattr(stream, "write_through", False))
    text = io.TextIOWrapper(io.BufferedWriter(outlet), stream.encoding, "backslashreplace", line_buffering=by_line)
    return text, outlet


def guard_streams() -> Outlet:
    """For a process of our own. Gives standard output's outlet, which knows whether any of that was lost."""
    if sys.stderr:
        sys.stderr, _ = _guarded(sys.stderr)
    sys.stdout, outlet = _guarded(sys.stdout or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w", closefd=False))
    return outlet
