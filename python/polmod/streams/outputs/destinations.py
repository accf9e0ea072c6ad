# SPDX-License-Identifier: GPL-3.0-or-later
"""Where data goes: a file, a pipe or stdout."""

import io
import os
import select
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any, BinaryIO, cast

from ...blocks.support.base import awaiting_reader
from ...files.output import InPlace, is_stream, replacing

_FREE_WRITE, _FULL_WRITE = 1 << 15, 1 << 12


@cache
def data_descriptor() -> int:
    """Moves stdout out of reach of GNU Radio and the drivers, which print on it."""
    sys.stdout.flush()
    descriptor = os.dup(1)
    os.dup2(2, 1)
    return descriptor


class _Stream(io.RawIOBase):
    """Writes to a pipe or a device a little at a time, so that a slow reader shows progress."""

    def __init__(self, path: Path | None) -> None:
        self._path = path
        self._descriptor = None if path else data_descriptor()

    def fileno(self) -> int:
        if self._descriptor is None:
            with awaiting_reader():
                self._descriptor = os.open(str(self._path), os.O_WRONLY)
        return self._descriptor

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return self._descriptor is not None and os.isatty(self._descriptor)

    def write(self, data: Any) -> int:
        if not (rest := memoryview(data)).nbytes:
            return 0
        rest = whole = rest.cast("B")
        descriptor = self.fileno()
        try:
            while rest:
                with awaiting_reader():
                    has_room = select.select([], [descriptor], [], 0)[1]
                    part = rest[: _FREE_WRITE if has_room else _FULL_WRITE]
                    rest = rest[os.write(descriptor, part) :]
        except OSError as error:
            error.filename = self._path and str(self._path)
            raise
        return len(whole)

    def close(self) -> None:
        if self._path and self._descriptor is not None and not self.closed:
            os.close(self._descriptor)
        super().close()


@contextmanager
def open_output(
    name: str | Path | None, is_live: bool = False, in_place: bool = False
) -> Iterator[BinaryIO]:
    """A file that is replaced only on success, or stdout for None and `-`.

    A live run's file is written in place, and an earlier one is first moved aside.
    """
    path = None if name in (None, "-", "/dev/stdout") else Path(str(name))
    if path is None or is_stream(path):
        with _Stream(path) as stream:
            if not is_live:  # a named pipe waits here for its reader, which a radio cannot
                stream.fileno()
            yield cast(BinaryIO, stream)
    elif is_live or in_place:
        with InPlace(path, keeps_earlier=is_live) as file:
            yield cast(BinaryIO, file)
    else:
        with replacing(path) as draft:
            yield draft
