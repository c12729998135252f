"""Every MAVLink frame of a flight, as a ground station would save them."""

import struct
import time
from pathlib import Path
from typing import Final

from coaxial_ctrl.record.background_file import BackgroundFile

_STAMP: Final = struct.Struct(">Q").pack


class Tlog:
    """On the autopilot's clock, so that a simulation plays back at its true speed."""

    def __init__(self, path: Path, time_us: int) -> None:
        self.file, self._epoch_us = BackgroundFile(path), time.time_ns() // 1000 - time_us
        self._stamp = b""
        self.set_time(time_us)

    def set_time(self, time_us: int) -> None:
        self._stamp = _STAMP(self._epoch_us + time_us)

    def frame(self, frame: bytes) -> None:
        self.file.write(self._stamp + frame)
