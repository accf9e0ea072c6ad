# SPDX-License-Identifier: GPL-3.0-or-later
"""What Python reads for a flowgraph: cut to length, and paced."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...settings import Retune

_PIECE_S = 0.02


class Feed:
    """What array_source iterates over. Each run calls `read` for the samples afresh."""

    def __init__(
        self,
        read: Callable[[], Iterable[Any]],
        closed: threading.Event,
        limit: float = math.inf,
        pace: float | None = None,
        repeat: bool = False,
        awaited: Sequence[threading.Event] = (),
    ) -> None:
        self._read, self._closed, self._limit = read, closed, limit
        self._pace, self._repeat, self._awaited = pace, repeat, awaited

    def __iter__(self) -> Iterator[Any]:
        self._closed.clear()
        return self._paced(self._pace) if self._pace else self._rounds()

    def _rounds(self) -> Iterator[Any]:
        yield from self._limited()
        while self._repeat and not self._closed.is_set():
            yield from self._limited()

    def _limited(self) -> Iterator[Any]:
        left = self._limit
        for block in self._read():
            if self._closed.is_set() or left <= 0:
                return
            if isinstance(block, float | Retune):
                yield block
                continue
            yield [items[: int(min(left, len(items)))] for items in block]
            if (left := left - len(block[0])) <= 0:
                return

    def _paced(self, rate: float) -> Iterator[Any]:
        while not all(event.is_set() for event in self._awaited):
            if self._closed.wait(_PIECE_S):
                return
        due, piece = time.monotonic(), math.ceil(rate * _PIECE_S)
        for block in self._rounds():
            if isinstance(block, float | Retune):
                yield block
                continue
            for first in range(0, len(block[0]), piece):
                part = [items[first : first + piece] for items in block]
                # After a stall it carries on from there, and does not race to catch up.
                due = max(due, time.monotonic() - 1) + len(part[0]) / rate
                if self._closed.wait(due - time.monotonic()):
                    return
                yield part
