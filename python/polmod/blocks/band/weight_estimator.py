# SPDX-License-Identifier: GPL-3.0-or-later
"""The block that steers the combiners, by what a meter has measured."""

from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pmt

from ...band.combining.method import Choice, Method, weights_for_state
from ...band.combining.steering import Steering
from ...maths.coherency import coherency_of_parts
from ...polmod_python import bin_combiner
from ...settings import RadioSettings
from ..support.base import PythonBlock
from ..support.windows import WindowState, coherency_type, runs_between_tags


class combiner_driver(PythonBlock):
    """A block that sends weights to a combiner for each output, and never leaves one waiting."""

    def __init__(self, name: str, inputs: Any, combiners: Sequence[bin_combiner]) -> None:
        super().__init__(name, inputs, None)
        self._combiners = combiners
        #: The samples of this run that it has taken, and those before the last unlock().
        self.seen = self._seen_at_unlock = 0

    def restart(self) -> None:
        self.seen = self._seen_at_unlock = 0

    def resume(self) -> None:
        self._seen_at_unlock = self.seen

    def finish(self) -> None:
        for combiner in self._combiners:
            combiner.finish()

    def fail(self, error: Exception) -> None:
        super().fail(error)
        combiner_driver.finish(self)

    def _send(self, until: int, weights: np.ndarray) -> None:
        """For the samples before `until`. Weights are as a Method gives them."""
        for combiner, own in zip(self._combiners, weights, strict=False):
            combiner.steer(until - self._seen_at_unlock, *own.conj().T.tolist())


class weight_estimator(combiner_driver):
    """Takes coherency_meter's item for each `step` samples, and steers `ahead` steps behind.

    `method_for` makes the method for a tuning. Only the bins in `band` pass.
    """

    def __init__(
        self,
        combiners: Sequence[bin_combiner],
        radio: RadioSettings,
        method_for: Callable[[Choice, RadioSettings], Method],
        size: int,
        step: int,
        ahead: int,
    ) -> None:
        super().__init__("weight_estimator", [coherency_type(size)], combiners)
        self._radio, self._method_for, self._step, self._ahead = radio, method_for, step, ahead
        #: A wave to pass whatever the band holds, and the bins to pass if not all.
        self.fixed: np.ndarray | None = None
        self.band: np.ndarray | None = None
        self.restart()

    def restart(self) -> None:
        super().restart()
        self.state, self.choice = WindowState(1, 1, self._radio), Choice()
        self._short: int | None = None
        self._ends: deque[int] = deque()
        self._method = self._method_for(self.choice, self._radio)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = len(input_items[0])
        for run in runs_between_tags(self, 0, count, self._obey):
            for item in input_items[0][run]:
                self._add(item.reshape(-1, 4))
        self.consume_each(count)
        return 0

    def finish(self) -> None:
        self._steer(0)
        super().finish()

    def _obey(self, tag: Any) -> None:
        if str(tag.key) == "short_window":
            self._short = pmt.to_long(tag.value)
        before = self.state.radio
        self.state.obey(tag)
        if self.state.radio != before:
            self._steer(0)
            self._method = self._method_for(self.choice, self.state.radio)

    def _add(self, parts: np.ndarray) -> None:
        length, self._short = self._short or self._step, None
        self.seen += length
        if self.fixed is not None:
            self._send_in_band(self.seen, weights_for_state(self.state.matrix, self.fixed))
            return
        if isinstance(self._method, Steering):
            self._method.noise = self.state.noise
            self._method.add(coherency_of_parts(parts))
        else:
            self._method.add(parts.astype(float))
        self._ends.append(self.seen)
        self._steer(self._ahead)

    def _steer(self, ahead: int) -> None:
        while len(self._ends) > ahead:
            weights = self._method.next_weights()
            for combiner in self._combiners:
                combiner.set_drops_dc(self._method.drops_dc)
            self._send_in_band(self._ends.popleft(), weights)

    def _send_in_band(self, until: int, weights: np.ndarray) -> None:
        self._send(until, weights if self.band is None else weights * self.band[:, None])
