"""Getting an autotune's result onto a disk, whichever of them has filled during the flight."""

import contextlib
import os
import tempfile
from pathlib import Path
from typing import NamedTuple

from coaxial_base.errors import InputError
from coaxial_base.files.text import NotWrittenError, write_new

COPY_NAME = "vehicle.yaml"
_RESERVED_BYTES = 32 * 1024  # ten times a vehicle file


class Saved(NamedTuple):
    text: str
    path: Path | None  # None if no disk took it
    problem: str  # why that is not the path that was asked for; empty if it is


class TunedFile:
    """It holds room for the file from before the flight, as the log may be filling the same disk."""

    def __init__(self, path: Path) -> None:
        self._path = path
        with contextlib.ExitStack() as undo:
            try:
                if path.exists() or path.is_symlink() or not path.parent.is_dir():
                    raise self._refusal("exists already" if path.parent.is_dir() else "is in no folder that exists")
                self._reserve = undo.enter_context(tempfile.TemporaryFile(dir=path.parent, buffering=0))
                left = os.urandom(_RESERVED_BYTES)  # which no file system can compress
                while left:
                    left = left[self._reserve.write(left) :]
            except OSError as error:
                raise self._refusal(f"cannot be written ({error.strerror})") from None
            undo.pop_all()

    def close(self) -> None:
        self._reserve.close()

    def save(self, text: str, folder: Path) -> Saved:
        """With a copy in the flight's `folder`. If neither can be written, among the temporary files."""
        self.close()
        problem = _try_writing(self._path, text)
        copied = not _try_writing(folder / COPY_NAME, text)
        if not problem:
            return Saved(text, self._path, "")
        return Saved(text, folder / COPY_NAME if copied else _write_aside(text), problem)

    def _refusal(self, problem: str) -> InputError:
        return InputError(f"{self._path}: {problem}, so there was no flight. Choose another --write.")


def _try_writing(path: Path, text: str) -> str:
    """Gives why it could not."""
    try:
        write_new(path, text)
    except NotWrittenError as error:
        return error.why
    return ""


def _write_aside(text: str) -> Path | None:
    with contextlib.suppress(OSError):
        path = Path(tempfile.mkdtemp(prefix="coaxial-autotune-")) / COPY_NAME
        if not _try_writing(path, text):
            return path
        path.parent.rmdir()
    return None
