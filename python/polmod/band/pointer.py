# SPDX-License-Identifier: GPL-3.0-or-later
"""Keeping hold of the signal that a user has pointed at, from one survey to the next."""

import numpy as np

from .signals import Signal

#: How far a click may miss, and a signal move between surveys, in shares of the band.
_CLICK, _MOVE = 0.025, 0.006
_MOST_MISSES = 20


class Pointer:
    def __init__(self, bins: int) -> None:
        self._bins = bins
        #: In bins; None while nothing is followed.
        self.place: float | None = None
        self._step, self._misses = 0.0, 0

    def choose(self, place: float, signals: list[Signal]) -> None:
        index = self._nearest(place, signals, _CLICK)
        self.place = None if index is None else signals[index].centre
        self._step, self._misses = 0.0, 0

    def find(self, signals: list[Signal]) -> int | None:
        """Which of these it is now. Through a fade it coasts for a while, and then waits."""
        if self.place is None:
            return None
        index = self._nearest(self.place + self._step, signals, _MOVE)
        if index is None:
            self._misses += 1
            self.place += self._step if self._misses < _MOST_MISSES else 0
            return None
        signal = signals[index]
        self._step += (signal.centre - self.place - self._step) / (2 + self._misses)
        self.place, self._misses = signal.centre, 0
        return index

    def _nearest(self, place: float, signals: list[Signal], reach: float) -> int | None:
        away = np.array([abs(signal.centre - place) for signal in signals])
        is_near = away < np.array([signal.width / 2 for signal in signals]) + reach * self._bins + 1
        return int(np.where(is_near, away, np.inf).argmin()) if is_near.any() else None
