"""A file of equal rows in order of time, which is only ever added to."""

import os
from bisect import bisect_right
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

ROWS_AT_ONCE = 8192


class RowFile:
    """Each row starts with `end_s`, the end of its second, as 32 bits."""

    def __init__(self, path: Path, dtype: np.dtype) -> None:
        self._path, self._dtype = path, dtype

    def append(self, rows: NDArray[np.void]) -> None:
        with self._path.open("ab", buffering=0) as file:
            # A full disk takes part of a row.
            if torn := file.tell() % self._dtype.itemsize:
                file.truncate(file.tell() - torn)
            file.write(rows.tobytes())

    def sync(self) -> None:
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            os.fsync(file.fileno())

    def cut(self, at_s: int) -> None:
        """Drop what lies past this time, and whatever a power cut left unfinished."""
        with suppress(FileNotFoundError), self._path.open("r+b") as file:
            file.truncate(self._count_until(file, at_s) * self._dtype.itemsize)

    def read(self, from_s: int, to_s: int) -> Iterator[NDArray[np.void]]:
        """The rows of this stretch, some thousands at a time."""
        size = self._dtype.itemsize
        with suppress(FileNotFoundError), self._path.open("rb") as file:
            first, last = (self._count_until(file, at_s) for at_s in (from_s, to_s))
            for start in range(first, last, ROWS_AT_ONCE):
                data = os.pread(file.fileno(), min(ROWS_AT_ONCE, last - start) * size, start * size)
                rows = np.frombuffer(data, self._dtype, len(data) // size)
                yield rows[(rows["end_s"] > max(0, from_s)) & (rows["end_s"] <= to_s)]

    def _count_until(self, file: BinaryIO, at_s: int) -> int:
        size = self._dtype.itemsize

        def end_s(row: int) -> int:
            # After a power cut a file may end in zeros, which must sort last.
            return int.from_bytes(os.pread(file.fileno(), 4, row * size), "little") or 2**62

        return bisect_right(range(os.fstat(file.fileno()).st_size // size), at_s, key=end_s)
