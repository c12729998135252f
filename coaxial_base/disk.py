"""How much of a disk logs may take."""

import shutil
from pathlib import Path

_SPARE_BYTES = 200e6  # for the system's own logs and updates
_SPARE_FRACTION = 0.1  # of a disk that is too small for that


def usable_bytes(place: Path, spares_disk: bool) -> float:
    """A service `spares_disk`, as nobody is there to see it fill."""
    usage = shutil.disk_usage(place)
    return max(usage.free - min(_SPARE_BYTES, _SPARE_FRACTION * usage.total), 0.0) if spares_disk else usage.free
