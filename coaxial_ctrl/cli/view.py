"""The live view. It draws in a process of its own, so a slow terminal cannot hold up the loop."""

import contextlib
import json
import os
import subprocess
import sys
import time
from typing import TYPE_CHECKING, Any, Self

if TYPE_CHECKING:
    from coaxial_ctrl.record.recorder import Snapshot

_FRAME_S, _LINE_S = 0.1, 5.0
_MAX_TEXT = 600  # keeps a message within the size that a pipe takes whole or not at all


class View:
    def __init__(self, title: str) -> None:
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "coaxial_ctrl.cli.view_process"],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            process_group=0,  # out of Ctrl-C's reach: it ends when the pipe does
        )
        assert self._process.stdin
        self._pipe = self._process.stdin
        os.set_blocking(self._pipe.fileno(), False)
        self._live = sys.stderr.isatty()
        self._phase, self._due_s = "", 0.0
        self._send({"title": title[:100]})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pipe.close()
        try:
            self._process.wait(3.0)
        except subprocess.TimeoutExpired:
            self._process.kill()
            self._process.wait()

    def status(self, status: "Snapshot") -> None:
        """A terminal is drawn by the wall clock; a pipe gets a line by the flight's."""
        now_s = time.monotonic() if self._live else status.time_s
        if now_s >= self._due_s or status.phase != self._phase:
            self._phase, self._due_s = status.phase, now_s + (_FRAME_S if self._live else _LINE_S)
            self._send(status._asdict())

    def event(self, text: str, warning: bool = False) -> None:
        self._send({"event": text[:_MAX_TEXT], "warning": warning})

    def _send(self, message: dict[str, Any]) -> None:
        with contextlib.suppress(OSError):  # a full pipe drops the frame
            os.write(self._pipe.fileno(), json.dumps(message).encode() + b"\n")
