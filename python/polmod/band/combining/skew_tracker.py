# SPDX-License-Identifier: GPL-3.0-or-later
"""The skew that a combiner allows for."""

import numpy as np

from ...maths.skew import skew_of, skew_turns

# A skew is believed at so many deviations, if it turns the band's edge by about 4 degrees.
_SIGMAS, _LEAST = 5.0, 0.02


class SkewTracker:
    """Keeps the best estimate so far, until a later one contradicts it."""

    def __init__(self, bins: int) -> None:
        self.samples, self._error = 0.0, 0.0
        #: For each bin, the factor on channel 2 that takes it out.
        self.turns = np.ones(bins, dtype=complex)

    def update(self, coherency: np.ndarray, looks: float) -> np.ndarray | None:
        """Gives the factors by which the turns have changed, if they have."""
        skew, error = skew_of(coherency, looks)
        is_clear = abs(skew) > max(_SIGMAS * error, _LEAST)
        is_contradicted = abs(skew - self.samples) > max(
            _SIGMAS * np.hypot(error, self._error), _LEAST
        )
        if not (is_contradicted or (is_clear and error < self._error / 2)):
            return None
        self.samples, self._error = (skew, error) if is_clear else (0.0, 0.0)
        earlier, self.turns = self.turns, skew_turns(self.samples, len(self.turns))
        return self.turns / earlier
