# SPDX-License-Identifier: GPL-3.0-or-later
"""Clipping in real channels. Once they have been made complex, no rail shows."""

import numpy as np

from ...blocks.support.base import log
from ...calibration.health.samples import clipping_in_real

_EXCERPT = 1 << 14


class ClippingWatch:
    """Warns once of each channel that clips."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._parts: list[np.ndarray] = []
        self._named: set[int] = set()

    def add(self, *channels: np.ndarray) -> None:
        """The next samples of a stream, which are judged once there are enough."""
        self._parts.append(np.array(channels))
        if sum(part.shape[1] for part in self._parts) >= _EXCERPT:
            self.judge(np.hstack(self._parts))
            self._parts.clear()

    def judge(self, samples: np.ndarray) -> None:
        for channel, words in clipping_in_real(samples):
            if channel not in self._named:
                self._named.add(channel)
                log.warning("%s: %s", self._label, words)
