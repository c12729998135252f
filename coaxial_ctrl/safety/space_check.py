"""Preflight's check that the disk has room for the flight's log."""

import os
from pathlib import Path

from coaxial_base.disk import usable_bytes
from coaxial_ctrl.safety.checks import Preflight

OPEN_ENDED_S = 600.0  # about a battery, for a flight that has no plan
_LOG_MB_S = 0.2  # flight.ulg and flight.tlog together grow by 11 MB a minute
_RESERVE_S = 60.0  # for a wait, a slower pace, or a return


def check_space(result: Preflight, out: Path, unplanned_s: float = 0.0, spares_disk: bool = False) -> None:
    """`unplanned_s` is how long it may fly beyond its plan. A warning, as a flight goes on without its log."""
    flight_s = (result.plan.duration_s if result.plan else 0.0) + unplanned_s
    needed_mb = _LOG_MB_S * (flight_s + _RESERVE_S)
    try:
        place = out.absolute()
        free_mb = usable_bytes(next(filter(os.path.exists, (place, *place.parents))), spares_disk) / 1e6
    except OSError as error:
        result.add("log space", False, f"{out}: {error.strerror}", "Choose another --out.", "warning")
        return
    detail = f"{free_mb:,.0f} MB are free on the disk of {out}, and the log may need {needed_mb:,.0f} MB"
    cure = "Free some, or give --keep-gb." if spares_disk else "Free some, or choose another --out."
    result.add("log space", free_mb >= needed_mb, detail, cure, "warning")
