# SPDX-License-Identifier: GPL-3.0-or-later
"""How far the reader of a live stream has fallen behind it."""

import math

# Lost samples look like a backlog, so the past is forgotten within two of these.
_ROUND_S = 10.0
_MOST_S = 3.0


class Backlog:
    """Compares the stream's time with the computer's. At its best the reader was up to date."""

    def __init__(self) -> None:
        self._read_s, self._round_began = 0.0, -math.inf
        self._least_lateness = (math.inf, math.inf)

    def note(self, read_s: float, now: float) -> None:
        """So many more seconds of the stream have been read."""
        self._read_s += read_s
        before, current = self._least_lateness
        if now > self._round_began + _ROUND_S:
            before, current, self._round_began = current, math.inf, now
        self._least_lateness = before, min(current, now - self._read_s)

    def seconds(self, now: float) -> float:
        return min(max(now - self._read_s - min(self._least_lateness), 0), _MOST_S)
