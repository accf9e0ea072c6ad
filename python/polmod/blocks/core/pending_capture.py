# SPDX-License-Identifier: GPL-3.0-or-later
"""Captures that are under way in a stream of windows."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from ...calibration.capture import Capture, CaptureSum


@dataclass(eq=False)
class PendingCapture:
    """Sums the items from `first` up to `end`, and then calls `done` with the result."""

    first: int
    end: float
    done: Callable[[Capture], object]
    sum: CaptureSum = field(default_factory=CaptureSum)

    def add(
        self, coherency: np.ndarray, first: int, window: float, noise: np.ndarray, has_levels: bool
    ) -> None:
        """The items begin at `first`, and do not go past the end."""
        skipped = max(self.first - first, 0)
        if skipped < len(coherency):
            self.sum.window = window
            self.sum.add(coherency[skipped:], noise, has_levels)
