# SPDX-License-Identifier: GPL-3.0-or-later
"""calibration_capture's work on a framed link."""

from typing import NamedTuple

import numpy as np

from ...maths.error_model import RepeatedFit
from ...maths.matrices import condition_number
from ...maths.polarisation import jones_of_ratio, separation_deg


class Solutions(NamedTuple):
    """For each frame: the item after its pilots, and what they gave."""

    offsets: np.ndarray
    matrices: np.ndarray
    conditions: np.ndarray
    check_errors_deg: np.ndarray


class PilotSolver:
    """Solves from one item of each standard, for all the frames of a call at once."""

    def __init__(self, ideal: np.ndarray) -> None:
        self._ideal, self._fit = ideal, RepeatedFit(ideal)
        self._starts = np.zeros(0, dtype=np.int64)
        self._recent = np.zeros(len(ideal), dtype=np.complex64)

    def solve(self, ratios: np.ndarray, first: int, starts: np.ndarray) -> Solutions | None:
        """For each set of pilots that `ratios` goes past. `starts` are the new sets' places."""
        count, recent = len(self._ideal), self._recent
        self._recent = np.concatenate([recent, ratios[-count:]])[-count:]
        starts = np.concatenate([self._starts, starts])
        is_due = starts + count < len(ratios)
        due, self._starts = starts[is_due], starts[~is_due] - len(ratios)
        if not len(due):
            return None

        places = np.add.outer(due, np.arange(count))
        pilots = np.where(places < 0, recent[np.minimum(places, -1)], ratios[np.maximum(places, 0)])
        matrices, corrected = self._fit.fit(jones_of_ratio(pilots))
        conditions = condition_number(matrices)
        checks = separation_deg(self._ideal[-1], corrected[:, -1])
        usable = conditions < 1e6
        return Solutions(
            first + due[usable] + count, matrices[usable], conditions[usable], checks[usable]
        )
