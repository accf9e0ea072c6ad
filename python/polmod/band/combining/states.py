# SPDX-License-Identifier: GPL-3.0-or-later
"""A state for each bin, from as long a memory and as wide a band as it needs.

Over a whitened floor, noise has no Stokes vector on average, and any signal pulls the vector its
own way. So the sum over any box of time and frequency points at the state there, detected or not.
In units of its noise, its length z says how well: the error on the sphere is about 1.4 / z radians.

Two rules choose among the boxes, first among memories and then among widths:

1. They are blended by z to the fourth power, so that the box which fits the signal decides.
2. A finer box that contradicts the blend takes over. That follows a signal which turns, and spares
   a weak one beside a strong one.
"""

from collections import deque

import numpy as np

from ..statistics import independent_bins

# A box's distance from the blend's direction has two degrees of freedom. Noise takes it this far
# once in 1,000, and then the two count equally.
_CONTRADICTION = 3.7
# Beyond this a state is known to 0.1 dB, and a wide box gains no more votes from a strong
# neighbour.
_ENOUGH = 5.0
# A signal counts as no stronger than this over the floor, so that it is soon forgotten once gone.
_STRONGEST, _FALL_DB_S = 300.0, 5.0
# Tones that hop stay in a bin for more than a step, so their unrest counts three times over.
_UNREST, _UNREST_GAIN = 3.0, 0.25
_LONGEST_S, _MEMORIES = 60.0, 5
# The width of a few signals, if the bins are as narrow as the manual advises.
_NEARBY_BINS = 15
_WIDTHS = (3, 5, 9, 17, 51, 153, 459, 1377, 4131, 12393)


def _lengths(vectors: np.ndarray) -> np.ndarray:
    return np.sqrt(np.einsum("...in,...in->...n", vectors, vectors))[..., None, :] + 1e-6


def _with_neighbours(rows: np.ndarray) -> np.ndarray:
    padded = np.pad(rows, ((0, 0), (1, 1)), "edge")
    return (padded[:, :-2] + padded[:, 2:]) / 4 + rows / 2


def settled(boxes: np.ndarray, enough: float = 1e6) -> np.ndarray:
    """From [box, 3, ...], coarsest first and in units of their noise, to one such vector."""
    lengths = _lengths(boxes)
    votes = np.square(np.square(np.minimum(lengths, enough)))
    directions = boxes / lengths
    direction, length = (
        np.sum(votes * directions, axis=0),
        np.sum(votes * lengths, axis=0) / votes.sum(axis=0),
    )
    for own, own_length in zip(directions[1:], lengths[1:], strict=True):
        direction /= _lengths(direction)
        along = np.sum(own * direction, axis=-2, keepdims=True).clip(0)
        odds = np.minimum(own_length**2 * (1 - along**2) / _CONTRADICTION**2, 100)
        odds = np.square(np.square(odds))
        direction, length = direction + odds * own, (length + odds * own_length) / (1 + odds)
    return direction * (length / _lengths(direction))


class StateMemory:
    """Takes a spectrum for each step of `step_s`, and is asked about the oldest that it holds."""

    def __init__(self, bins: int, step_s: float) -> None:
        steps = np.geomspace(max(_LONGEST_S / step_s, 16), 0.5, _MEMORIES)
        decay = np.exp(-1 / steps)[:, None, None]
        # The rows are Q, U, V and the variance of each, which decays twice as fast.
        self._decay = np.concatenate([decay, decay, decay, decay**2], axis=1).astype(np.float32)
        self._past = np.zeros((_MEMORIES, 4, bins), dtype=np.float32)
        self._coming: deque[np.ndarray] = deque()
        self._fall = 10 ** (-_FALL_DB_S * step_s / 10)
        self._level, self._unrest, self._vector = (
            np.zeros(bins),
            np.zeros(bins),
            np.zeros((3, bins)),
        )
        self._widths = [width for width in _WIDTHS if width < bins][::-1]

    def __len__(self) -> int:
        return len(self._coming)

    def add(self, stokes: np.ndarray, looks: float) -> None:
        """[4, bin], over a floor whose I is 2."""
        near = _with_neighbours(stokes)
        self._level = np.maximum(near[0], self._level * self._fall)
        scale = looks / np.maximum(self._level / _STRONGEST, 1)
        # Over noise, each part of the vector has a variance of twice the larger eigenvalue. Two
        # signals that take turns in a bin add to that, which shows from one step to the next.
        vector = near[1:] * scale
        change = np.sqrt(np.sum(vector**2, axis=0) * np.sum(self._vector**2, axis=0))
        change -= np.sum(vector * self._vector, axis=0)
        self._vector, self._unrest = vector, self._unrest + (change - self._unrest) * _UNREST_GAIN
        of_noise = 2 * np.maximum(near[0] - 1.5, 1) / looks * scale**2
        variance = np.maximum(of_noise, _UNREST * (self._unrest - 2 * of_noise))
        self._coming.append(np.vstack([stokes[1:] * scale, variance]).astype(np.float32))

    def advance(self) -> np.ndarray:
        """Passes the oldest step. Gives the running sums along the band, as [memory, 4, bin + 1].

        They are centred on that step's end, which is when its weights take full effect.
        """
        self._past = self._decay * self._past + self._coming.popleft()
        future = np.zeros_like(self._past)
        for step in reversed(self._coming):
            future = self._decay * future + step
        sums = np.zeros((*self._past.shape[:2], self._past.shape[2] + 1))
        np.cumsum(self._past + future, axis=2, dtype=float, out=sums[..., 1:])
        return sums

    def turn(self, factors: np.ndarray) -> None:
        """Channel 2 will be multiplied by these from now on."""
        for rows in (*self._past, *self._coming):
            cross = (rows[1] + 1j * rows[2]) * factors
            rows[1], rows[2] = cross.real, cross.imag

    def each_bin(self, sums: np.ndarray) -> np.ndarray:
        """[3, bin]. A wide box is worked out at a few places in its width, and interpolated."""
        bins, boxes = sums.shape[2] - 1, []
        for width in self._widths:
            centres = np.arange(0, bins, max(width // 6, 1))
            box = state_of_boxes(sums, centres - width // 2, width)
            if len(centres) < bins:
                box = np.array(
                    [np.interp(np.arange(bins), centres, row) for row in box], np.float32
                )
            boxes.append(box)
        return settled(np.array(boxes), _ENOUGH)


def strongest_nearby(sums: np.ndarray) -> np.ndarray:
    """[3, bin]: the state that prevails around each bin, which changes slowly along the band."""
    from scipy.ndimage import uniform_filter1d

    rows = np.diff(sums, axis=2).astype(np.float32)
    for _ in range(2):
        rows = uniform_filter1d(rows, _NEARBY_BINS, axis=2, mode="constant")
    return settled(rows[:, :3] / np.sqrt(rows[:, 3:].clip(1e-20) * np.float32(2 / _NEARBY_BINS)))


def boxes_of(sums: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    """[memory, 3, box], in units of their noise."""
    last = sums.shape[2] - 1
    boxes = (sums[..., (starts + width).clip(0, last)] - sums[..., starts.clip(0, last)]).astype(
        np.float32
    )
    return boxes[:, :3] / np.sqrt(
        boxes[:, 3:].clip(1e-20) * np.float32(width / independent_bins(width))
    )


def state_of_boxes(sums: np.ndarray, starts: np.ndarray, width: int) -> np.ndarray:
    return settled(boxes_of(sums, starts, width))
