"""A table as CSV or as a MAT-file, written some rows at a time."""

import contextlib
import os
import shutil
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

from coaxial_base.errors import InputError
from coaxial_base.files.text import NotWrittenError
from coaxial_ctrl.reports.export import Table

_INT8, _INT32, _UINT32, _DOUBLE, _MATRIX, _DOUBLE_CLASS = 1, 5, 6, 9, 14, 6  # of a MAT-file of level 5


def _write_csv(table: Table, file: BinaryIO) -> None:
    """With the digits that give each logged number back."""
    line = ",".join("%.9g" if is_single else "%r" for is_single in table.is_single) + "\n"
    file.write((",".join(table.names) + "\n").encode())
    for part in table.parts():
        file.writelines((line % tuple(row.tolist())).replace("nan", "").encode() for row in part)


def _element(kind: int, data: bytes) -> bytes:
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def _write_mat(table: Table, file: BinaryIO) -> None:
    """A vector for each column. scipy's writer needs all of one at once, so here each has its room set aside."""
    file.write(b"MATLAB 5.0 MAT-file, written by coaxial".ljust(116) + bytes(8) + b"\x00\x01IM")
    size_bytes, starts = 8 * table.rows, []
    for name in table.names:
        head = _element(_UINT32, struct.pack("<II", _DOUBLE_CLASS, 0))
        head += _element(_INT32, struct.pack("<ii", table.rows, 1)) + _element(_INT8, name.encode())
        head += struct.pack("<II", _DOUBLE, size_bytes)
        file.write(struct.pack("<II", _MATRIX, len(head) + size_bytes) + head)
        starts.append(file.tell())
        file.seek(size_bytes, os.SEEK_CUR)
    done = 0
    for part in table.parts():
        for start, column in zip(starts, part.T, strict=True):
            file.seek(start + 8 * done)
            file.write(column.astype("<f8").tobytes())
        done += len(part)


WRITERS = {".csv": _write_csv, ".mat": _write_mat}


@contextlib.contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    """What is at `path` stays until all of the new file is on the disk."""
    draft = path.with_name(f".coaxial-{os.getpid()}.part")
    with contextlib.ExitStack() as undo:
        with draft.open("wb") as file:
            undo.callback(draft.unlink, missing_ok=True)
            if path.exists():
                shutil.copymode(path, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def write_table(table: Table, path: Path) -> None:
    try:
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: is not a file that may be written over. Choose another --out.")
        with _replacing(Path(os.path.realpath(path))) as file:
            WRITERS[path.suffix.lower()](table, file)
    except OSError as error:
        raise NotWrittenError(path, error) from None
