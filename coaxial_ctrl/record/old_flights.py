"""Deleting old logs, for a user who has asked for that."""

import contextlib
from pathlib import Path

from coaxial_ctrl.record.log import TLOG_NAME, ULOG_NAME

_OURS = "[0-9]" * 8 + "-" + "[0-9]" * 6 + "-*"  # as `new_folder` names them, so a folder that is renamed is kept


def make_room(flights: Path, keep_gb: float) -> list[Path]:
    """Keep the newest logs that fit, and always the last. Gives the folders that lost theirs, and nothing else."""
    folders = [folder for folder in sorted(flights.glob(_OURS), reverse=True) if not folder.is_symlink()]
    logs = [[path for name in (ULOG_NAME, TLOG_NAME) if (path := folder / name).is_file()] for folder in folders]
    emptied, kept_bytes = [], 0
    for age, files in enumerate(filter(None, logs)):
        with contextlib.suppress(OSError):  # somebody is moving it away, or it is not ours to delete
            kept_bytes += sum(path.stat().st_size for path in files)
            if age and kept_bytes > keep_gb * 1e9:
                for path in files:
                    path.unlink()
                emptied.append(files[0].parent)
    return emptied
