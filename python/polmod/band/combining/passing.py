# SPDX-License-Identifier: GPL-3.0-or-later
"""The weights for a signal that is being followed."""

import numpy as np

from ...maths.coherency import outer, seen_through, stokes
from ...maths.matrices import adjoint, transform
from ...maths.polarisation import jones_of_stokes, orthogonal
from ..following.follower import Stretch
from ..statistics import eigenvalues, whitener
from .phases import in_phase
from .states import StateMemory, state_of_boxes

_STRETCH_S = 0.5


class PassWeights:
    """They are as Steering's, with the signal's own band as the only bin."""

    def __init__(self) -> None:
        self._weights = np.eye(2) + 0j
        self._memory, self._track = StateMemory(1, _STRETCH_S), 0

    def of(self, stretch: Stretch) -> np.ndarray:
        """[output, 2]. Through a fade they hold."""
        if not stretch.is_found:
            return self._weights
        if stretch.track != self._track:
            self._memory, self._track = StateMemory(1, _STRETCH_S), stretch.track
        mean = outer(stretch.samples).mean(axis=0)
        floor = stretch.floor + 1e-7 * np.trace(mean) * np.eye(2)
        to_white = whitener(floor)
        self._memory.add(stokes(seen_through(to_white, mean))[:, None], len(stretch.samples))
        state = jones_of_stokes(state_of_boxes(self._memory.advance(), np.array([0]), 1))[0]
        weights = transform(adjoint(to_white), np.array([state, orthogonal(state)]))
        self._weights = in_phase(weights * np.sqrt(eigenvalues(floor)[1]), self._weights, mean)
        return self._weights
