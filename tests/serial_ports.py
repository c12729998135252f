"""Looking at a pseudo-terminal as another program would."""

import fcntl

_TIOCGEXCL = 0x80045440


def is_exclusive(cable):
    """By the flag itself, as root may open the port in spite of it."""
    return any(fcntl.ioctl(cable._near, _TIOCGEXCL, bytes(4)))
