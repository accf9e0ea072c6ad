# SPDX-License-Identifier: GPL-3.0-or-later
"""What two channels showed while one standard was on the air."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..errors import CalibrationError
from ..maths import coherency as maths
from ..maths.polarisation import jones_of_ratio


@dataclass(frozen=True, eq=False)
class Capture:
    """A mean coherency matrix, and the number of independent samples behind it."""

    coherency: np.ndarray
    samples: float
    #: False if it was made from ratios alone, which say nothing of the noise's balance.
    has_levels: bool = True

    @classmethod
    def of_channels(cls, ch1: ArrayLike, ch2: ArrayLike) -> "Capture":
        """Sample pairs that hold a NaN or an infinity are left out."""
        if np.shape(ch1) != np.shape(ch2):
            raise CalibrationError("the two channels of a capture differ in length")
        pairs = np.stack([np.ravel(ch1), np.ravel(ch2)]).astype(complex)
        pairs = pairs[:, np.isfinite(pairs).all(axis=0)]
        return cls(pairs @ pairs.conj().T / max(pairs.shape[1], 1), pairs.shape[1])


class CaptureSum:
    """Gathers ratio_estimator's outputs, single or in vectors, into a Capture.

    For vectors, `window` is the estimator's. Single items show their own worth by their scatter.
    """

    def __init__(self, window: int = 1) -> None:
        self.items, self._window = 0, window
        self._states = np.zeros((2, 2), dtype=complex)
        self._coherency = np.zeros((2, 2), dtype=complex)
        self._has_levels = True

    def add(
        self,
        ratio: np.ndarray,
        level: np.ndarray | None = None,
        dop: np.ndarray | None = None,
        *,
        noise: np.ndarray | None = None,
    ) -> None:
        """`noise` is what the estimator assumed. Items that are not finite are left out."""
        terms = states = maths.outer(jones_of_ratio(ratio))
        if level is None or dop is None:
            self._has_levels = False
        else:
            assumed = maths.noise_matrix() if noise is None else noise
            terms = maths.coherency_of_estimates(ratio, level, dop, assumed)
        usable = np.isfinite(terms).all(axis=(-1, -2), keepdims=True)
        self.items += int(usable.any(axis=tuple(range(1, terms.ndim))).sum())
        self._states = self._states + np.where(usable, states, 0).sum(axis=0)
        self._coherency = self._coherency + np.where(usable, terms, 0).sum(axis=0)

    def capture(self) -> Capture:
        if not self.items:
            return Capture(self._coherency, 0)
        if self._coherency.ndim > 2:
            return Capture(
                self._coherency / self.items, self.items * self._window, self._has_levels
            )
        # The items' scatter tells how many independent samples each one is worth.
        scatter = np.degrees(np.sqrt((1 - maths.degree_of_polarisation(self._states)) / 2))
        single = maths.state_error_deg(maths.degree_of_polarisation(self._coherency), 1)
        worth = np.clip((single / max(scatter, 1e-6)) ** 2, 1, 1e9) if self._has_levels else 1
        return Capture(self._coherency / self.items, self.items * float(worth), self._has_levels)
