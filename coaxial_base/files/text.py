"""Bytes to text, however the file was saved."""

import contextlib
import os
import re
import warnings
from pathlib import Path

from charset_normalizer import from_bytes

from coaxial_base.errors import InputError

MAX_FILE_BYTES = 16 * 2**20
# Keys and numbers are ASCII, so a wrong code page can only garble a name. cp850 has the bytes that cp1252 lacks.
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "cp850"]


class FileWarning(UserWarning):
    """The file was read, but the user should know how."""


class NotWrittenError(InputError):
    def __init__(self, path: Path, error: OSError) -> None:
        self.why = error.strerror or str(error)
        if isinstance(error, FileExistsError):
            super().__init__(f"{path}: exists already. Choose another name, or delete it first.")
        else:
            super().__init__(f"{path}: cannot be written: {self.why}. Choose another place.")


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(data) > MAX_FILE_BYTES:
        raise InputError(f"{path}: is over the limit of {MAX_FILE_BYTES // 2**20} MiB. Split it.")
    # It gets no sample to judge, as its statistics would take valid UTF-8 with a few symbols for a code page.
    match = from_bytes(data, steps=1, chunk_size=0, cp_isolation=_ENCODINGS, preemptive_behaviour=False).best()
    if match is None or "\0" in (text := str(match)):
        raise InputError(f"{path}: is not a text file, or is UTF-16 with no byte-order mark. Save it as UTF-8 text.")
    if not match.encoding.startswith("utf"):
        problem = f"is not UTF-8 and was read as {match.encoding}"
        warnings.warn(f"{path}: {problem}. If a name looks wrong, save it as UTF-8.", FileWarning, stacklevel=2)
    text = text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\x1a")
    if "\xa0" not in text:
        return text
    # Pasting from a web page turns indentation into no-break spaces.
    return re.sub(r"(?m)^[ \xa0]+|(?<=[:,-])\xa0+", lambda found: " " * len(found[0]), text)


def write_new(path: Path, text: str) -> None:
    """Write a file that the user may go on to edit, so never over an existing one.

    It leaves no part of a file, as that could load and fly on defaults.
    """
    try:
        with contextlib.ExitStack() as undo:
            with path.open("x", encoding="utf-8") as file:
                undo.callback(path.unlink)
                file.write(text)
                file.flush()
                os.fsync(file.fileno())  # the battery is often pulled next
            undo.pop_all()
    except OSError as error:
        raise NotWrittenError(path, error) from None


def write_all_new(folder: Path, texts: dict[Path, str]) -> None:
    """Write files into `folder`, or none if one of them exists."""
    try:
        if taken := [str(path) for path in texts if path.exists()]:
            raise InputError(f"{', '.join(taken[:8])}: already there, so nothing was written. Name another folder.")
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}. Name another folder.") from None
    for path, text in texts.items():
        write_new(path, text)
