# SPDX-License-Identifier: GPL-3.0-or-later
"""What two channels showed while one standard was on the air."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError
from ..maths import coherency as maths
from .spectrum import CaptureSpectrum

_MOST_PARTS = 32


@dataclass(frozen=True, eq=False)
class Capture:
    """A mean coherency matrix, and the number of independent samples behind it."""

    coherency: np.ndarray
    samples: float
    #: False if it was made from ratios alone, which say nothing of the noise's balance.
    has_levels: bool = True
    #: The coherency of equal stretches of it, in order, which shows whether the wave held still.
    parts: np.ndarray | None = None
    #: The fewest independent samples that one of those can hold.
    part_samples: float = 0
    #: Of a capture of the whole band, where its samples were at hand.
    spectrum: CaptureSpectrum | None = None

    @classmethod
    def of_channels(cls, ch1: ArrayLike, ch2: ArrayLike) -> "Capture":
        """Sample pairs that hold a NaN or an infinity are left out."""
        if np.shape(ch1) != np.shape(ch2):
            raise CalibrationError("the two channels of a capture differ in length")
        pairs = np.stack([np.ravel(ch1), np.ravel(ch2)]).astype(complex)
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        count = pairs.shape[1]
        parts = [part @ part.conj().T for part in np.array_split(pairs, _MOST_PARTS, axis=1)]
        # Nothing tells how narrow a filter the samples have been through.
        fewest = count / _MOST_PARTS / 100
        return cls(np.sum(parts, axis=0) / max(count, 1), count, True, np.array(parts), fewest)

    def summed(self, bins: slice) -> "Capture":
        """Of one signal that lies in these bins."""
        if self.coherency.ndim == 2:
            return self
        parts = None if self.parts is None else self.parts[:, bins].sum(axis=1)
        return replace(self, coherency=self.coherency[bins].sum(axis=0), parts=parts)

    def of_bins(self, kept: np.ndarray) -> "Capture":
        parts = None if self.parts is None else self.parts[:, kept]
        return replace(self, coherency=self.coherency[kept], parts=parts)


def _added_in_order(total: np.ndarray, terms: np.ndarray) -> np.ndarray:
    """Unlike a pairwise sum, this rounds alike however the terms were cut into calls."""
    first = np.broadcast_to(total, (1, *terms.shape[1:]))
    return np.add.accumulate(np.concatenate([first, terms]))[-1]


class CaptureSum:
    """Gathers windows' coherencies, single or in vectors, into a Capture.

    `window` is the independent samples behind an item, or 1 if that is not known. Single
    items also show their worth by their scatter.
    """

    def __init__(self, window: float = 1) -> None:
        self.items, self.window = 0, window
        self._states = self._open_part = np.zeros((2, 2), dtype=complex)
        self._parts: list[np.ndarray] = []
        self._part_items = 1
        self._has_levels = True

    def add(self, terms: np.ndarray, noise: np.ndarray, has_levels: bool) -> None:
        """`noise` is what the states are whitened by. Items that are not finite are left out."""
        self._has_levels &= has_levels
        states = maths.outer(maths.principal_state(terms, noise)) if has_levels else terms
        usable = np.isfinite(terms).all(axis=(-1, -2), keepdims=True)
        kept = usable.any(axis=tuple(range(1, terms.ndim)))
        self._states = _added_in_order(self._states, np.nan_to_num(states)[kept])
        terms = np.where(usable, terms, 0)[kept]
        while len(terms):
            room = self._part_items - self.items % self._part_items
            self._extend_part(terms[:room])
            terms = terms[room:]

    def _extend_part(self, terms: np.ndarray) -> None:
        self._open_part = _added_in_order(self._open_part, terms)
        self.items += len(terms)
        if self.items % self._part_items:
            return
        self._parts.append(self._open_part)
        self._open_part = np.zeros_like(self._open_part)
        if len(self._parts) == _MOST_PARTS:
            self._parts = list(np.add(self._parts[::2], self._parts[1::2]))
            self._part_items *= 2

    def capture(self) -> Capture:
        if not self.items:
            return Capture(self._states, 0)
        parts = np.array(self._parts)
        mean = (parts.sum(axis=0) + self._open_part) / self.items
        worth = self.window
        if mean.ndim == 2 and self._has_levels:
            scatter = np.degrees(np.sqrt((1 - maths.degree_of_polarisation(self._states)) / 2))
            single = maths.state_error_deg(maths.degree_of_polarisation(mean), 1)
            worth = float(np.clip((single / max(scatter, 1e-6)) ** 2, 1, 1e9))
            worth = worth if self.window == 1 else min(worth, self.window)
        fewest = self._part_items * self.window
        return Capture(mean, self.items * worth, self._has_levels, parts, fewest)
