# SPDX-License-Identifier: GPL-3.0-or-later
"""Choosing the one signal that gets the whole band's weights."""

from dataclasses import dataclass

import numpy as np

from ..statistics import independent_bins
from .states import boxes_of

# Noise gives a Stokes vector this long once in 10^7 boxes.
LEAST_SIGMAS = 6.0
# Another signal must be twice as strong to take over.
_LOYALTY = 2.0


@dataclass(frozen=True)
class Box:
    start: int
    width: int

    @property
    def bins(self) -> slice:
        return slice(self.start, self.start + self.width)


def _places(bins: int) -> list[tuple[np.ndarray, int]]:
    widths = np.unique(np.geomspace(3, bins, 2 * bins.bit_length() - 3).astype(int))
    return [(np.arange(0, bins - width + 1, width // 8 + 1), int(width)) for width in widths]


def _best(scores: list[tuple[np.ndarray, np.ndarray, int]]) -> tuple[float, Box]:
    values, starts, width = max(scores, key=lambda entry: entry[0].max())
    return float(values.max()), Box(int(starts[values.argmax()]), width)


def strongest_box(stokes: np.ndarray, looks: float, held: Box | None) -> Box | None:
    """Of the recent [3, bin] over a whitened floor. None if nothing stands out."""
    sums = np.cumsum(np.pad(stokes, ((0, 0), (1, 0))), axis=1)

    def score(starts: np.ndarray, width: int) -> np.ndarray:
        noise = width * np.sqrt(2 / (looks * independent_bins(width)))
        power = np.linalg.norm(sums[:, starts + width] - sums[:, starts], axis=0)
        # The root stops a box from growing over a second signal for the sake of its power.
        return (power - LEAST_SIGMAS * noise) / width**0.25

    highest, box = _best([(score(*place), *place) for place in _places(stokes.shape[1])])
    if highest <= 0:
        return None
    is_elsewhere = held and (held.start >= box.bins.stop or box.start >= held.bins.stop)
    if held and is_elsewhere and _LOYALTY * score(np.array([held.start]), held.width)[0] > highest:
        return held
    return box


def clearest_box(sums: np.ndarray) -> tuple[float, Box]:
    """Over any memory, with its deviations: for a signal that is weaker still, or has paused."""
    return _best(
        [
            (np.linalg.norm(boxes_of(sums, *place), axis=1).max(axis=0), *place)
            for place in _places(sums.shape[2] - 1)
        ]
    )
