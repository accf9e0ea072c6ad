# SPDX-License-Identifier: GPL-3.0-or-later
"""A queue between two clocks."""

import threading
from collections import deque

import numpy as np

# The queue is judged by the least that it held in each round.
_ROUND_S, _LONGEST_S = 2.0, 10.0
# The loop's error obeys s^2 + k s + k^2/4 = 0, which is critically damped. With k = 1/200 s, a
# clock that is 200 ppm out moves the delay by 30 ms at most, and jitter moves the pitch by 10 ppm.
_GAIN, _SMOOTHING, _MOST_TRIM = 1 / 200, 0.2, 2e-3


class ElasticQueue:
    """Neither side ever waits. It holds `margin_s` beyond what the writer's bursts need.

    It gives silence when it runs dry, and skips ahead once it holds `slack_s` too much, as after a
    stall. A writer that multiplies its rate by 1 / `trim` then stays in step with the reader.
    """

    def __init__(
        self, rate: float, shape: tuple[int, ...], kind: type, margin_s: float, slack_s: float
    ) -> None:
        self._rate, self._shape, self._kind = rate, shape, kind
        self._margin, self._slack = round(margin_s * rate), round(slack_s * rate)
        self._parts: deque[np.ndarray] = deque()
        self._lock = threading.Lock()
        self.held = self._silence_owed = self._read_in_round = 0
        self._least, self._error_s, self._drift = np.inf, 0.0, 0.0
        self._is_dry = True
        self.trim, self.skipped_s = 1.0, 0.0

    def write(self, items: np.ndarray) -> None:
        """Time runs along the first axis. The array becomes the queue's."""
        with self._lock:
            if self._is_dry:
                self._is_dry, self._silence_owed = False, self._margin
            self._parts.append(items)
            self.held += len(items)
            self._skip(self.held - round(_LONGEST_S * self._rate))

    def read(self, count: int) -> np.ndarray:
        items: np.ndarray = np.zeros((count, *self._shape), self._kind)
        with self._lock:
            done = min(self._silence_owed, count)
            self._silence_owed -= done
            for part in self._take(count - done):
                items[done : done + len(part)] = part
                done += len(part)
            self._is_dry |= done < count
            self._least = min(self._least, self.held + self._silence_owed)
            self._read_in_round += count
            if self._read_in_round >= _ROUND_S * self._rate:
                self._end_round()
        return items

    def _take(self, count: int) -> list[np.ndarray]:
        taken = []
        while count > 0 and self._parts:
            part = self._parts.popleft()
            if len(part) > count:
                self._parts.appendleft(part[count:])
            taken.append(part[:count])
            count, self.held = count - len(taken[-1]), self.held - len(taken[-1])
        return taken

    def _skip(self, count: int) -> None:
        self.skipped_s += sum(map(len, self._take(count))) / self._rate

    def _end_round(self) -> None:
        excess, seconds = self._least - self._margin, self._read_in_round / self._rate
        if excess > self._slack:
            self._skip(int(excess))
        elif self._least > 0:
            self._error_s += _SMOOTHING * (excess / self._rate - self._error_s)
            self._drift = np.clip(
                self._drift + _GAIN**2 / 4 * self._error_s * seconds, -_MOST_TRIM, _MOST_TRIM
            )
            self.trim = 1 + float(self._drift + _GAIN * self._error_s)
        self._least, self._read_in_round = np.inf, 0
