"""Every MAVLink frame of a flight, as a ground station would save them."""

import struct
import time
from typing import Final

from coaxial_ctrl.record.background_file import BackgroundFile

_STAMP: Final = struct.Struct(">Q").pack


class Tlog:
    """On the autopilot's clock, so that a simulation plays back at its true speed."""

    def __init__(self, file: BackgroundFile, time_us: int) -> None:
        self.file, self._epoch_us = file, time.time_ns() // 1000 - time_us
        self._time_us = time_us
        self.frames: list[bytes] = []  # since the last sample

    def set_time(self, time_us: int) -> None:
        """The frames that follow get this stamp."""
        if self.frames:
            stamp = _STAMP(self._epoch_us + self._time_us)
            self.file.write(stamp + stamp.join(self.frames))
            self.frames.clear()
        self._time_us = time_us

    def close(self) -> None:
        self.set_time(self._time_us)
        self.file.close()
