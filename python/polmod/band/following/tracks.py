# SPDX-License-Identifier: GPL-3.0-or-later
"""The likeliest path of a drifting signal through a spectrogram, by dynamic programming.

Time is cut into segments. In each, the path is a straight line, and its state is its first bin and
its slope in bins a segment. A line scores by the sum of the spectrogram along it, in standard
deviations of noise. The slope changes little from one segment to the next, so the path coasts
through a fade; at a high price it may start afresh anywhere.
"""

from collections import deque
from dataclasses import dataclass

import numpy as np

# The log-likelihood ratio for a line whose signal is three deviations high, held down above
# eight so that no one segment can buy a jump.
_EXPECTED, _STRONG = 3.0, 8.0
_TURNS = {-2: 4.0, -1: 1.0, 0: 0.0, 1: 1.0, 2: 4.0}
_SIDESTEP, _JUMP = 2.0, 30.0


@dataclass(frozen=True)
class Line:
    """In the spectrogram's bins."""

    first: float
    slope: float
    sigmas: float
    width: int

    @property
    def middle(self) -> float:
        return self.first + self.slope / 2


def _with_neighbours(scores: np.ndarray, costs: dict[int, float]) -> np.ndarray:
    """For each place on the first axis, the best of those near it, less the cost of the step."""
    best = scores.copy()
    for step, cost in costs.items():
        if step > 0:
            np.maximum(best[step:], scores[:-step] - cost, out=best[step:])
            np.maximum(best[:-step], scores[step:] - cost, out=best[:-step])
    return best


class Tracker:
    """For a signal that is `width` bins wide, whose slope is at most `steepest`."""

    def __init__(self, bins: int, width: int, steepest: float, memory: int) -> None:
        self.width, self._step = width, max(width // 2, 1)
        self._count = (bins - width) // self._step + 1
        self._reach = int(np.ceil(steepest / self._step))
        self._slopes = np.arange(-self._reach, self._reach + 1)
        #: For each segment: the best total that ends in each state, and the states' own heights.
        self._past: deque[tuple[np.ndarray, np.ndarray]] = deque(maxlen=memory)

    def _heights(self, excess: np.ndarray) -> np.ndarray:
        if self.width > 1:
            sums = np.cumsum(np.pad(excess, ((0, 0), (1, 0))), axis=1)
            excess = (sums[:, self.width :] - sums[:, : -self.width])[:, :: self._step]
        frames, reach = len(excess), self._reach
        padded = np.pad(excess.astype(np.float32), ((0, 0), (reach, reach)))
        shifted = np.lib.stride_tricks.sliding_window_view(padded, self._count, axis=1)
        total = np.zeros((len(self._slopes), self._count), dtype=np.float32)
        for frame in range(frames):
            total += shifted[
                frame, reach + np.rint(self._slopes * (frame + 0.5) / frames).astype(int)
            ]
        # The bins are those of a Hann window, padded to twice its length, and frames overlap.
        independent = (
            self.width * min(self.width, 3.9) / (1 + 0.9 * (1 < self.width < 8) / self.width)
        )
        return total / np.float32(np.sqrt(1.06 * frames * independent))

    def add(self, excess: np.ndarray) -> None:
        """Takes a segment as [frame, bin], in which noise has a mean of 0 and a variance of 1."""
        heights = self._heights(excess)
        self._past.append(
            (self._totals(heights, self._past[-1][0] if self._past else None), heights)
        )

    def _totals(self, heights: np.ndarray, last: np.ndarray | None) -> np.ndarray:
        held = np.minimum(heights, _STRONG) + np.log1p(np.maximum(heights - _STRONG, 0))
        totals = _EXPECTED * (held - _EXPECTED / 2)
        if last is not None:
            padded = np.pad(last, ((0, 0), (self._reach, self._reach)), constant_values=-_JUMP)
            views = np.lib.stride_tricks.sliding_window_view(padded, last.shape[1], axis=1)
            moved = views[np.arange(len(last)), self._reach - self._slopes]
            moved = _with_neighbours(_with_neighbours(moved, _TURNS).T, {1: _SIDESTEP}).T
            totals += np.maximum(moved, -_JUMP)
        return totals - totals.max()

    def _before(self, totals: np.ndarray, row: int, place: int) -> tuple[int, int]:
        best, choice = -_JUMP, np.array(np.unravel_index(totals.argmax(), totals.shape))
        for turn, cost in _TURNS.items():
            if 0 <= (earlier := row + turn) < len(totals):
                for side in (0, -1, 1):
                    start = place - self._slopes[earlier] + side
                    if 0 <= start < totals.shape[1]:
                        total = totals[earlier, start] - cost - _SIDESTEP * abs(side)
                        if total > best:
                            best, choice = total, np.array([earlier, start])
        return int(choice[0]), int(choice[1])

    def path(self) -> list[Line]:
        """The best so far, over the segments that are remembered, oldest first."""
        return self._traced(list(self._past), 0)

    def path_within(self, middles: np.ndarray, margins: np.ndarray) -> list[Line]:
        """The best of those that stay, in each of those segments, so near to that bin."""
        centres = np.arange(self._count) * self._step + (self.width - 1) / 2
        middles = middles.clip(centres[0], centres[-1])
        reach = margins + self._step * (1 + self._reach / 2)
        first, end = np.searchsorted(centres, [np.min(middles - reach), np.max(middles + reach)])
        places = centres[first:end] + self._slopes[:, None] * self._step / 2
        past: list[tuple[np.ndarray, np.ndarray]] = []
        for (_, heights), middle, margin in zip(self._past, middles, margins, strict=True):
            inside = np.where(
                abs(places - middle) <= margin + self._step, heights[:, first:end], -_JUMP
            )
            past.append((self._totals(inside, past[-1][0] if past else None), inside))
        return self._traced(past, int(first))

    def _traced(self, past: list[tuple[np.ndarray, np.ndarray]], first: int) -> list[Line]:
        lines: list[Line] = []
        row = place = 0
        for totals, heights in reversed(past):
            if lines:
                row, place = self._before(totals, row, place)
            else:
                row, place = map(int, np.unravel_index(totals.argmax(), totals.shape))
            centre = (first + place) * self._step + (self.width - 1) / 2
            slope = float(self._slopes[row] * self._step)
            lines.append(Line(centre, slope, float(heights[row, place]), self.width))
        return lines[::-1]
