# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting an input into frames' payloads, as it comes."""

import os
import select
import stat
import threading
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import BinaryIO

_LOOK_S, _PAUSE_S = 0.02, 0.1


class PayloadReader:
    """Yields payloads of at most `size` bytes, and None whenever a live input has nothing.

    With `lines`, a newline ends a payload. So does a pause of a tenth of a second, and close().
    """

    def __init__(self, file: BinaryIO, size: int, lines: bool = False) -> None:
        self._file, self._size, self._lines = file, size, lines
        self._closed = threading.Event()
        self.is_live = False
        with suppress(OSError):  # bytes in memory have no descriptor
            self.is_live = not stat.S_ISREG(os.fstat(file.fileno()).st_mode)

    def close(self) -> None:
        self._closed.set()

    def _more(self, wait_s: float) -> bytes | None:
        if not self.is_live:
            return self._file.read(1 << 16)
        if not select.select([self._file], [], [], wait_s)[0]:
            return None
        # Little at a time, so that close() leaves little to send.
        return os.read(self._file.fileno(), max(self._size, 256))

    def _whole_payloads(self, held: bytearray) -> Iterator[bytes]:
        while True:
            end = held.find(b"\n", 0, self._size) + 1 if self._lines else 0
            if not end and len(held) < self._size:
                return
            yield bytes(held[: end or self._size])
            del held[: end or self._size]

    def __iter__(self) -> Iterator[bytes | None]:
        held, last_heard, wait_s = bytearray(), time.monotonic(), _LOOK_S
        while not self._closed.is_set() and (more := self._more(wait_s)) != b"":
            wait_s = 0 if more and self._lines else _LOOK_S
            if more:
                held += more
                yield from self._whole_payloads(held)
                last_heard = time.monotonic()
            elif held and time.monotonic() - last_heard > _PAUSE_S:
                yield bytes(held)
                held.clear()
            else:
                yield None
        if self._closed.is_set():
            held += self._more(0) or b""
            yield from self._whole_payloads(held)
        if held:
            yield bytes(held)
