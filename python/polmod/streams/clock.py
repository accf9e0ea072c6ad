# SPDX-License-Identifier: GPL-3.0-or-later
"""The time of day of a stream's samples."""

import threading
import time

import numpy as np
import pmt

from ..blocks.support.base import PythonBlock
from ..blocks.support.messages import TIME

# A radio's clock is out by less than this, and the computer's corrects it no faster.
_MOST_SLEW = 3e-4
# Samples come late by varying amounts, so the earliest in each such time counts.
_ROUND_S = 10.0
_PAUSE_S, _PAUSE_SAMPLES = 0.05, 1 << 15


class StreamClock:
    """A recording's start is fixed, or unknown. A live stream's follows the computer's clock."""

    def __init__(self, start_utc: float | None, is_live: bool) -> None:
        self._start_utc, self.is_live = start_utc, is_live
        #: The seconds of the stream that the source has given, with its gaps.
        self.time_s = 0.0
        self._beginning = threading.Lock()
        self._round_began_s, self._earliest = 0.0, np.inf

    @property
    def is_known(self) -> bool:
        return self.is_live or self._start_utc is not None

    @property
    def start_utc(self) -> float:
        """In seconds since 1970, or NaN. Of a live stream, ask only once samples have come."""
        if self.is_live:
            self._begin(time.time() - self.time_s)
        return np.nan if self._start_utc is None else self._start_utc

    def _begin(self, start_utc: float) -> None:
        """Whichever block first has samples decides for all, to what a recording can state."""
        with self._beginning:
            if self._start_utc is None:
                self._start_utc = round(start_utc, 3)

    def note(self, time_s: float, now_utc: float) -> None:
        """The stream has come as far as `time_s`."""
        self.time_s = time_s
        if not self.is_live:
            return
        self._earliest = min(self._earliest, now_utc - time_s)
        self._begin(self._earliest)
        if (passed_s := time_s - self._round_began_s) >= _ROUND_S:
            most = _MOST_SLEW * min(passed_s, 2 * _ROUND_S)
            self._start_utc = float(
                np.clip(self._earliest, self.start_utc - most, self.start_utc + most)
            )
            self._round_began_s, self._earliest = time_s, np.inf


class clock_tap(PythonBlock):
    """Tells a clock how far one channel has come."""

    def __init__(self, clock: StreamClock, samp_rate: float) -> None:
        super().__init__("clock_tap", [np.complex64], None)
        self._clock, self._rate = clock, samp_rate

    def restart(self) -> None:
        self._tick = self._since_pause = 0
        self._paused_at = -np.inf

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        self._tick += count
        for tag in self.get_tags_in_window(0, 0, count, TIME):
            after = self.nitems_read(0) + count - tag.offset
            self._tick = round(pmt.to_double(tag.value) * self._rate) + after
        self._clock.note(self._tick / self._rate, time.time())
        self.consume_each(count)
        self._since_pause += count
        if count < _PAUSE_SAMPLES / 8:  # a call costs the same for few samples as for many
            time.sleep(self._pause_s() if self._clock.is_live else 0)
        return 0

    def _pause_s(self) -> float:
        """By the pace at which samples come, since a pipe may be far faster than its rate."""
        now = time.monotonic()
        pace = max(self._since_pause / (now - self._paused_at), self._rate)
        self._paused_at, self._since_pause = now, 0
        return min(_PAUSE_S, _PAUSE_SAMPLES / pace)
