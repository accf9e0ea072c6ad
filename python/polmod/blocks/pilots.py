# SPDX-License-Identifier: GPL-3.0-or-later
"""calibration_capture's work on a framed link."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..maths.error_model import correct, fit_matrix, refine_once
from ..maths.matrices import condition_number
from ..maths.polarisation import jones_of_ratio, separation_deg
from .messages import calibration_update


class PilotSolver:
    """Solves from one item of each standard, for all the frames of a call at once."""

    def __init__(self, ideal: np.ndarray) -> None:
        self._ideal = ideal
        self._starts: list[int] = []
        self._recent = np.zeros(len(ideal), dtype=np.complex64)

    def expect(self, offset: int) -> None:
        self._starts.append(offset)

    def solve(self, ratios: np.ndarray, first: int) -> Iterator[tuple[int, Any]]:
        """Yields an offset and an update for each set of pilots that `ratios` goes past."""
        count, recent = len(self._ideal), self._recent
        self._recent = np.concatenate([recent, ratios[-count:]])[-count:]
        due = [start for start in self._starts if start + count < first + len(ratios)]
        if not due:
            return
        del self._starts[: len(due)]

        places = np.add.outer(np.array(due) - first, np.arange(count))
        pilots = np.where(places < 0, recent[places.clip(max=-1)], ratios[places.clip(0)])
        measured = jones_of_ratio(pilots)
        exact = fit_matrix(self._ideal[:3], measured[:, :3])
        corrected = correct(exact[:, None], measured)
        with np.errstate(invalid="ignore", divide="ignore"):
            matrices = refine_once(exact, self._ideal, corrected)
        conditions = condition_number(matrices)
        checks = separation_deg(self._ideal[-1], corrected[:, -1])
        for start, matrix, condition, check in zip(
            due, matrices, conditions.tolist(), checks.tolist(), strict=True
        ):
            if condition < 1e6:
                yield (
                    start + count,
                    calibration_update(matrix, condition=condition, check_error_deg=check),
                )
