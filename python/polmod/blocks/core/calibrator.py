# SPDX-License-Identifier: GPL-3.0-or-later
"""Capturing standards beside a stream, and bringing the calibration back into it."""

import math
from collections.abc import Iterable
from concurrent.futures import Future
from typing import Any

import numpy as np

from ...calibration import Capture
from ...files.output import PathName
from ...polmod_python import calibration_inserter, ratio_estimator
from ..support.wiring import Ports, connect_all, outputs_of
from .calibration_capture import calibration_capture

_USUAL_WINDOW, _ITEMS_A_SECOND, _FEWEST_ITEMS = 256, 200, 64


class Calibrator:
    """Has an estimator of its own, so that a capture does not depend on the user's window.

    Lengths count the items of the channels, which come at `rate` if that is known.
    """

    def __init__(
        self,
        standards: Iterable[Any],
        length: float,
        settle: float,
        path: PathName | None,
        rate: float | None,
        bins: int,
    ) -> None:
        longest = max(_USUAL_WINDOW, (rate or 0) / _ITEMS_A_SECOND)
        self._window = int(np.clip(length / _FEWEST_ITEMS, 1, longest))
        self._rate, self._bins = rate or 1.0, bins
        self._length, self._settle = max(self._items(length), 1), self._items(settle)
        # The item that a mark falls in began before it.
        self.capture = calibration_capture(
            standards, self._length, max(self._settle, 1), path, samp_rate=1.0, vlen=bins
        )

    def _items(self, length: float) -> int:
        return math.ceil(length / self._window)

    def attach(
        self, graph: Any, channels: Ports, lag: float, independent: float, wait: bool
    ) -> Ports:
        """`lag` is how far the channels trail the present; a filter makes `independent` under 1."""
        self.capture.window = max(self._window * independent, 1)
        self.capture.lag = self._items(lag)
        estimator = ratio_estimator(self._window, vlen=self._bins)
        connect_all(graph, channels, estimator)
        connect_all(graph, outputs_of(estimator, 3), self.capture)
        inserter = calibration_inserter(self._window, 1 / self._rate, wait, self._bins)
        return connect_all(graph, [*channels, self.capture], inserter)

    def look(self, share: float, settles: bool, is_late: bool) -> "Future[Capture]":
        length = share if math.isinf(share) else math.ceil(share * self._length)
        skip = (self._settle if settles else 0) + (self.capture.lag if is_late else 0)
        return self.capture.look(length, skip)
