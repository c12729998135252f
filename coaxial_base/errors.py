"""Errors that are the user's to fix, each with its exit status."""


class CoaxialError(Exception):
    """Shown as its message alone, with no traceback."""

    exit_status = 1
    outcome = "aborted"


class InputError(CoaxialError):
    """A file or an option is wrong."""

    exit_status = 2
    outcome = "bad_input"


class PlantError(InputError):
    """The user's own plant failed."""


class LinkError(CoaxialError):
    """The autopilot cannot be reached."""

    exit_status = 3
    outcome = "no_link"


class RefusedError(LinkError):
    """The autopilot is there, but preflight or the autopilot itself says no."""

    outcome = "refused"


class UnconfirmedError(RefusedError):
    """It is a real aircraft, and the user has not agreed to fly it so."""


def printable(text: str) -> str:
    """Escape control characters, so that a name from a file cannot drive the terminal."""
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)
