# SPDX-License-Identifier: GPL-3.0-or-later
"""Playing a recording in real time, under a listener's control."""

import math
import threading
import time
from collections.abc import Callable, Iterable, Iterator

from ...blocks.support.array_ports import Item
from ...settings import Retune

_PIECE_S = 0.02


class Player:
    """What array_source iterates over. At the recording's end it waits, until it is closed.

    `read_from` gives the items from a time in seconds on. Any thread may steer.
    """

    def __init__(
        self,
        read_from: Callable[[float], Iterable[Item]],
        span_s: tuple[float, float],
        rate: float,
        closed: threading.Event,
    ) -> None:
        self._read_from, self._rate, self._closed = read_from, rate, closed
        self.first_s, self.end_s = span_s
        self.position_s = self.first_s
        self.is_paused = self.loops = self.is_at_end = False
        self._sought: list[float] = []

    def seek(self, seconds: float) -> None:
        self.position_s = min(max(seconds, self.first_s), self.end_s)
        self._sought.append(self.position_s)

    def __iter__(self) -> Iterator[Item]:
        self._due, start_s = time.monotonic(), self.first_s
        while not self._closed.is_set():
            self.is_at_end = False
            yield from self._played_from(start_s)
            self.is_at_end = not self._sought
            self._wait_while(lambda: not self.loops)
            start_s = self.first_s
            while self._sought:
                start_s = self._sought.pop(0)

    def _wait_while(self, condition: Callable[[], bool]) -> None:
        while condition() and not self._sought and not self._closed.wait(_PIECE_S):
            self._due = time.monotonic()

    def _played_from(self, time_s: float) -> Iterator[Item]:
        size = math.ceil(self._rate * _PIECE_S)
        for item in self._read_from(time_s):
            if isinstance(item, float | Retune):
                time_s = item if isinstance(item, float) else time_s
                yield item
                continue
            for first in range(0, len(item[0]), size):
                piece = [channel[first : first + size] for channel in item]
                self._wait_while(lambda: self.is_paused)
                seconds = len(piece[0]) / self._rate
                # After a stall it carries on from there, and does not race to catch up.
                self._due = max(self._due, time.monotonic() - 1) + seconds
                if self._closed.wait(self._due - time.monotonic()) or self._sought:
                    return
                self.position_s = time_s = time_s + seconds
                yield piece
