# SPDX-License-Identifier: GPL-3.0-or-later
"""What every way of choosing weights has in common."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np

from ...maths.matrices import adjoint, inverse, transform
from ...maths.polarisation import normalise, orthogonal


@dataclass
class Choice:
    """What a method has chosen, and what casts doubt on it. Places are in shares of the rate."""

    #: Of the steps so far, how many were of each kind.
    steps: dict[str, int] = field(default_factory=dict)
    #: The centre and the width of the signal that was last followed, and of a wide one.
    followed: tuple[float, float] | None = None
    wide: tuple[float, float] | None = None
    skew: float = 0.0
    #: The most signals that have stood over the floor at once.
    signals: int = 0

    def count(self, kind: str) -> None:
        self.steps[kind] = self.steps.get(kind, 0) + 1

    def share(self, kind: str, of: str = "all") -> float:
        return self.steps.get(kind, 0) / max(self.steps.get(of, 0), 1)


class Method:
    """Takes a measurement for each step, and gives weights for the oldest one that it holds.

    Weights are [output, bin, 2], or have one bin for all. An output is w^H x.
    """

    def __init__(self, choice: Choice) -> None:
        self.choice = choice
        #: Whether DC is to be taken out, with the latest weights.
        self.drops_dc = False
        self._coming: deque[np.ndarray] = deque()

    def add(self, measurement: np.ndarray) -> None:
        """NaN stands for a step with no samples to tell by."""
        self._coming.append(measurement)

    def next_weights(self) -> np.ndarray:
        raise NotImplementedError


def weights_for_state(matrices: np.ndarray, jones: np.ndarray) -> np.ndarray:
    """Those that pass this wave alone, and then its orthogonal, through a calibration."""
    both = np.array([jones, orthogonal(jones)])[:, None]
    with np.errstate(invalid="ignore"):
        return np.nan_to_num(normalise(transform(adjoint(inverse(matrices)), both)))
