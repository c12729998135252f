"""Our own ULog, a block at a time. pyulog would hold all of its data, so it is given only the rest."""

import io
import struct
from collections.abc import Iterator
from typing import Any, BinaryIO

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

BLOCK_BYTES = 2**22  # 25 s of flight; it must hold the longest message, of 64 KiB
_FILE_HEAD_BYTES, _HEAD_BYTES, _DATA_HEAD_BYTES = 16, 3, 5
_DATA, _TEXTS = ord("D"), list(b"BFIMAL")
_KNOWN, _LONGEST_UNKNOWN = frozenset(b"IMPQALCDOS"), 10_000  # as in pyulog, so that both get past damage alike
_SHORTEST_TEXT = 9  # pyulog gives up at a shorter one
_read_head = struct.Struct("<HB").unpack_from


class Block:
    """The whole messages among some bytes that begin with one."""

    def __init__(self, data: bytes, is_last: bool) -> None:
        starts, at, room = [], 0, len(data) - _HEAD_BYTES
        while at <= room:
            size, kind = _read_head(data, at)
            if at + size > room:
                break
            if kind in _KNOWN or (kind and 0 < size <= _LONGEST_UNKNOWN):
                starts.append(at)
                at += _HEAD_BYTES + size
            else:
                at += 1
        self.size_bytes, self.is_last = at, is_last
        self._bytes = np.frombuffer(data + bytes(_DATA_HEAD_BYTES), np.uint8)
        self._starts = np.array(starts, np.int64)
        heads = sliding_window_view(self._bytes, _DATA_HEAD_BYTES)[self._starts].view("<u2,u1,<u2")[:, 0]
        self._sizes, self._kinds, self._topics = (heads[name].astype(np.int64) for name in ("f0", "f1", "f2"))

    def records(self, topic: int, layout: np.dtype[Any]) -> tuple[NDArray[np.int64], NDArray[Any]]:
        """Where in the block each begins, and its fields."""
        size = layout.itemsize + _DATA_HEAD_BYTES - _HEAD_BYTES
        starts = self._starts[(self._kinds == _DATA) & (self._topics == topic) & (self._sizes == size)]
        if not starts.size:
            return starts, np.empty(0, layout)
        return starts, sliding_window_view(self._bytes, layout.itemsize)[starts + _DATA_HEAD_BYTES].view(layout)[:, 0]

    def outline(self, seen: set[int]) -> bytes:
        """Its definitions and texts, and the first record of each kind that is not yet among those `seen`."""
        is_kept = np.isin(self._kinds, _TEXTS)
        shapes = np.where(self._kinds == _DATA, self._topics << 16 | self._sizes, 0)
        for shape, first in zip(*np.unique(shapes, return_index=True), strict=True):
            is_kept[first] |= bool(shape) and shape not in seen
            seen.add(shape)
        is_kept &= self._sizes >= _SHORTEST_TEXT
        kept = zip(self._starts[is_kept], self._sizes[is_kept], strict=True)
        return b"".join(self._bytes[at : at + _HEAD_BYTES + size].tobytes() for at, size in kept)


class Blocks:
    """The file as long as it is now, though a flight may still be adding to it."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self.size_bytes = file, file.seek(0, io.SEEK_END)

    def read(self, at: int) -> bytes:
        self._file.seek(at)
        return self._file.read(min(BLOCK_BYTES, self.size_bytes - at))

    def __iter__(self) -> Iterator[Block]:
        """Lower a block's `size_bytes` to a message's start, and the next one begins there."""
        at, is_last = _FILE_HEAD_BYTES, False
        while not is_last:
            data = self.read(at)
            yield (block := Block(data, is_last := len(data) < BLOCK_BYTES))
            at += block.size_bytes

    def outline(self) -> BinaryIO:
        """A ULog with all that this one has, but with only one record of each topic."""
        seen: set[int] = set()
        return io.BytesIO(b"".join([self.read(0)[:_FILE_HEAD_BYTES], *(block.outline(seen) for block in self)]))
