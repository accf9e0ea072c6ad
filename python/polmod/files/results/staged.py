# SPDX-License-Identifier: GPL-3.0-or-later
"""A file for HDF5 to write, which opens whatever becomes of the disk or the program."""

import io
import os
import threading
import time
from contextlib import suppress
from typing import Any

_SUPERBLOCK_BYTES = 96
# A reader takes the file's length from the superblock, and must be done before the rows pass it.
_READING_S = 0.04


class StagedFile(io.RawIOBase):
    """Keeps HDF5's writes until commit(), so that it never meets an error, which crashes it.

    A commit first adds to the end, and takes that back if it fails. So the file stays as the last
    commit left it. The head holds every dataset's length, and publish() changes it in one write.
    """

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._place = self._size = self._stored = 0
        self._changes: list[tuple[int, bytes]] = []
        self._head = bytearray()
        #: Heads that are yet to be published, each with its time: the oldest, and the newest.
        self._heads: list[tuple[float, bytes]] = []
        self._lock = threading.Lock()
        self.has_failed = False

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def truncate(self, size: int | None = None) -> int:
        self._size = self._place if size is None else size
        return self._size

    def write(self, data: Any) -> int:
        self._changes.append((self._place, bytes(data)))
        self._place += len(self._changes[-1][1])
        self._size = max(self._size, self._place)
        return len(self._changes[-1][1])

    def readinto(self, buffer: Any) -> int:
        first, count = self._place, len(buffer)
        data = bytearray(os.pread(self._descriptor, count, first).ljust(count, b"\0"))
        for place, part in [(0, bytes(self._head)), *self._changes]:
            _lay_over(data, first, part, place)
        memoryview(buffer).cast("B")[:] = data
        self._place += count
        return count

    def mark_head(self, length: int) -> None:
        """Before the first commit: the datasets' headers lie in the first so many bytes."""
        self._head = bytearray(length)

    def commit(self) -> None:
        stored, head = self._stored, len(self._head)
        try:
            os.ftruncate(self._descriptor, max(self._size, stored))
            self._store(stored, self._size)
            self._store(min(head, stored), stored)
            self._store(0, min(_SUPERBLOCK_BYTES, stored))
        except OSError:
            self.has_failed = True
            with suppress(OSError):
                os.ftruncate(self._descriptor, stored)
            raise
        for place, part in self._changes:
            _lay_over(self._head, 0, part, place)
        self._changes, self._stored = [], max(self._size, stored)
        with self._lock:
            self._heads[1:] = [(time.monotonic(), bytes(self._head))]

    def publish(self, at_once: bool = False) -> None:
        """Shows the rows that were committed a moment ago, or all. Any thread may call it."""
        with self._lock:
            while self._heads and (at_once or time.monotonic() > self._heads[0][0] + _READING_S):
                self._write(_SUPERBLOCK_BYTES, self._heads.pop(0)[1][_SUPERBLOCK_BYTES:])

    def _store(self, first: int, end: int) -> None:
        for place, part in self._changes:
            start = max(first, place)
            self._write(start, part[start - place : max(end - place, 0)])

    def _write(self, place: int, data: bytes) -> None:
        while data:
            count = os.pwrite(self._descriptor, data, place)
            place, data = place + count, data[count:]


def _lay_over(data: bytearray, first: int, part: bytes, place: int) -> None:
    """`data` begins at byte `first` of the file, and `part` at byte `place`."""
    start, end = max(first, place), min(first + len(data), place + len(part))
    if start < end:
        data[start - first : end - first] = part[start - place : end - place]
