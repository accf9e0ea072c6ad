# SPDX-License-Identifier: GPL-3.0-or-later
"""Looking at a stream's samples now and then, at little cost."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ...calibration.health.pair_faults import pair_faults_in
from ...calibration.health.samples import faults_in
from ...polmod_python import excerpt_picker
from .base import PythonBlock, log
from .wiring import Ports, connect_all


class excerpt_sink(PythonBlock):
    """Calls examine() with excerpts of the stream as [channel, sample], and with a last short one.

    They follow each other at first, and then ever more rarely, down to one in `rarest`.
    """

    def __init__(self, channels: int, length: int, rarest: int) -> None:
        super().__init__("excerpt_sink", [np.complex64] * channels, None)
        self._length, self._picker = length, excerpt_picker(channels, length, rarest)
        #: Once this says no, no more excerpts are taken in that run.
        self.is_wanted: Callable[[], bool] = lambda: True
        self.restart()

    def attach(self, graph: Any, channels: Ports) -> None:
        connect_all(graph, connect_all(graph, channels, self._picker)[: len(channels)], self)

    def examine(self, excerpt: np.ndarray) -> None:
        raise NotImplementedError

    def restart(self) -> None:
        self._held, self._is_done = 0, False
        self._parts: list[np.ndarray] = []

    def resume(self) -> None:
        self._held, self._parts = 0, []

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(self._length - self._held, *(len(items) for items in input_items))
        if not self._is_done:
            self._parts.append(np.array([items[:count] for items in input_items]))
            self._held += count
        if self._held == self._length:
            self._finish_excerpt()
        self.consume_each(count)
        return 0

    def finish(self) -> None:
        if self._parts:
            self._finish_excerpt()

    def _finish_excerpt(self) -> None:
        excerpt, self._parts, self._held = np.hstack(self._parts), [], 0
        self.examine(excerpt)
        if not self.is_wanted():
            self._is_done = True
            self._picker.close()


class strongest_excerpt(excerpt_sink):
    """Keeps the excerpt of two channels that had the most signal."""

    def __init__(self, length: int) -> None:
        super().__init__(2, length, 16)

    def restart(self) -> None:
        super().restart()
        self.excerpt = np.zeros((2, 0), dtype=np.complex64)

    def examine(self, excerpt: np.ndarray) -> None:
        if np.nansum(abs(excerpt)) > np.nansum(abs(self.excerpt)):
            self.excerpt = excerpt


class sample_judge(excerpt_sink):
    """Logs each kind of fault that raw samples show, once. The arguments are faults_in()'s."""

    def __init__(self, channels: int, label: str, part: np.dtype | None, may_be_one: bool) -> None:
        super().__init__(channels, 1 << 14, 512)
        self._label, self._part, self._may_be_one = label, part, may_be_one and channels == 2
        #: Kinds that need no warning.
        self.expected: set[str] = set()

    def restart(self) -> None:
        super().restart()
        self.faults: set[str] = set()

    def examine(self, excerpt: np.ndarray) -> None:
        found = dict(faults_in(excerpt, self._part, self._may_be_one))
        if len(excerpt) == 2 and not found.keys() & {"format", "one channel"}:
            found |= dict(pair_faults_in(excerpt))
        for kind, words in found.items():
            if kind not in self.faults | self.expected:
                self.faults.add(kind)
                log.warning("%s: %s", self._label, words)
