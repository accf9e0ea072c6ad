# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the reader of a live stream has fallen behind it."""

import math
import time
from collections.abc import Callable

# Lost samples look like a backlog, so the past is forgotten within two of these.
_ROUND_S = 10.0
_MOST_S = 3.0


class Backlog:
    """Compares the stream's time with the computer's. At its best the reader was up to date.

    `rate` is the stream's items a second. Without one there is never a backlog.
    """

    def __init__(self, rate: float | None, clock: Callable[[], float] = time.monotonic) -> None:
        self._rate, self._clock = rate, clock
        self.restart()

    def restart(self) -> None:
        self._read_s, self._round_began = 0.0, -math.inf
        self._least_lateness = (math.inf, math.inf)

    def note(self, items: int) -> None:
        """So many more have been read."""
        if not self._rate:
            return
        self._read_s += items / self._rate
        now, (before, current) = self._clock(), self._least_lateness
        if now > self._round_began + _ROUND_S:
            before, current, self._round_began = current, math.inf, now
        self._least_lateness = before, min(current, now - self._read_s)

    @property
    def seconds(self) -> float:
        return min(max(self._clock() - self._read_s - min(self._least_lateness), 0), _MOST_S)
