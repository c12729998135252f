"""Rebooting a board, for the parameters that it reads only at boot."""

import re
from collections.abc import Iterable

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import mav
from coaxial_base.mavlink.ports import ClosedError
from coaxial_ctrl.link.connection import Link

_GOING_DOWN_S = 0.6  # PX4 runs on for 0.4 s after its answer
# A timer's rate, whether a pin is driven at all, and how often the IMU's driver is read.
_AT_BOOT = re.compile(r"PWM_(MAIN|AUX)_(TIM|FUNC)\d+|IMU_GYRO_RATEMAX")


def needs_reboot(names: Iterable[str]) -> bool:
    """Until then the pins and the IMU go on as before, whatever the parameters tell preflight."""
    return any(map(_AT_BOOT.fullmatch, names))


def reboot(link: Link) -> bool:
    """Saves the parameters first. Gives whether PX4 is known to reboot."""
    link.command(mav.MAV_CMD_PREFLIGHT_STORAGE, 1, -1)
    link.pause(0.5)  # newer PX4 answers before it has written them
    try:
        accepted = link.command(mav.MAV_CMD_PREFLIGHT_REBOOT_SHUTDOWN, 1, tries=1)
        link.pause(_GOING_DOWN_S)
    except LinkError as error:
        return isinstance(error, ClosedError)  # a USB port can be gone before it has answered
    return accepted
