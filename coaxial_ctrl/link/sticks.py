"""The transmitter's sticks, from RC_CHANNELS with PX4's own calibration.

MANUAL_CONTROL would be calibrated already, but the range of its throttle differs between releases.
"""

from typing import NamedTuple

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.messages import Message, mav
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.parameters import read_parameters
from coaxial_ctrl.link.streams import set_rate

_STICKS = ("ROLL", "PITCH", "YAW", "THROTTLE")
_LOST_S = 0.3  # sooner than PX4's own 0.5 s
_CALIBRATION = {"MIN": 1000.0, "TRIM": 1500.0, "MAX": 2000.0, "REV": 1.0, "DZ": 10.0}  # PX4's defaults
_VALID_US = range(700, 2400)


class Sticks(NamedTuple):
    roll: float  # -1..1, right
    pitch: float  # -1..1, forward
    yaw: float  # -1..1, right
    throttle: float  # 0..1
    spare: float  # -1..1


class Channel(NamedTuple):
    number: int
    low_us: float
    trim_us: float
    high_us: float
    sign: float
    dead_zone_us: float

    def read(self, pulse_us: float) -> float:
        offset_us = pulse_us - self.trim_us
        span_us = self.high_us - self.trim_us if offset_us > 0 else self.trim_us - self.low_us
        size = max(abs(offset_us) - self.dead_zone_us, 0.0) / max(span_us - self.dead_zone_us, 1.0)
        return self.sign * min(size, 1.0) * (1 if offset_us > 0 else -1)


def read_channels(link: Link, numbers: list[int]) -> list[Channel]:
    values = read_parameters(link, (f"RC{n}_{key}" for n in numbers for key in _CALIBRATION))
    return [Channel(n, *(values.get(f"RC{n}_{key}", usual) for key, usual in _CALIBRATION.items())) for n in numbers]


def as_throttle(channel: Channel) -> Channel:
    """Calibration puts its trim at one end, and it has no dead zone."""
    return channel._replace(trim_us=(channel.low_us + channel.high_us) / 2, dead_zone_us=0)


class Transmitter:
    def __init__(self, link: Link, spare_channel: int | None = None) -> None:
        mapped = read_parameters(link, (f"RC_MAP_{stick}" for stick in _STICKS))
        numbers = [int(mapped.get(f"RC_MAP_{stick}", 0)) for stick in _STICKS]
        if not all(numbers):
            raise RefusedError("PX4 has no sticks mapped. Calibrate the radio in QGroundControl.")
        if spare_channel in numbers:
            raise RefusedError(f"channel {spare_channel} is a stick. Choose a spare one for the moment.")
        numbers += [spare_channel] if spare_channel else []
        self._channels = read_channels(link, numbers)
        needed = (f"RC{n}_{key}" for n in numbers for key in _CALIBRATION if key != "DZ")
        if missing := [name for name in needed if name not in link.telemetry.parameters]:
            raise RefusedError(f"could not read {', '.join(missing)}. Check the link, and try again.")
        self._channels[3] = as_throttle(self._channels[3])
        self._telemetry = link.telemetry
        self._sticks, self._heard_s = Sticks(0, 0, 0, 0, 0), -1e9
        link.handlers[mav.MAVLINK_MSG_ID_RC_CHANNELS] = self._take
        set_rate(link, mav.MAVLINK_MSG_ID_RC_CHANNELS, 100)

    def read(self) -> Sticks | None:
        """None once they are lost."""
        return self._sticks if self._telemetry.imu_time_s - self._heard_s < _LOST_S else None

    def _take(self, m: Message) -> None:
        pulses_us = [getattr(m, f"chan{c.number}_raw") if c.number <= m.chancount else 0 for c in self._channels]
        if all(pulse_us in _VALID_US for pulse_us in pulses_us):
            roll, pitch, yaw, throttle, *spare = map(Channel.read, self._channels, pulses_us)
            self._sticks = Sticks(roll, pitch, yaw, (throttle + 1) / 2, sum(spare))
            self._heard_s = self._telemetry.imu_time_s
