# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends at which a program's NumPy arrays meet a flowgraph."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pmt

from ...polmod_python import size_output_buffers
from ...settings import Retune
from .base import WORK_DONE, PythonBlock
from .messages import TIME, TUNING, tuning_value

#: An array for each port, or the time in seconds or the tuning of the next sample.
Item = Sequence[np.ndarray] | np.ndarray | float | Retune


class array_source(PythonBlock):
    """Streams an iterable of Items. Times and tunings become tags. Each run iterates afresh.

    Given `samp_rate`, it marks with a time what an unlock() has dropped.
    """

    def __init__(
        self, items: Iterable[Item], types: Sequence[Any], samp_rate: float | None = None
    ) -> None:
        super().__init__("array_source", None, list(types))
        self._all, self._ports, self._rate = items, len(types), samp_rate
        size_output_buffers(self.gateway)

    def restart(self) -> None:
        self._items = iter(self._all)
        self._waiting: Sequence[np.ndarray] | np.ndarray = [np.empty(0)]
        self._tuning: Retune | None = None
        self._time_s, self._samples_since = 0.0, 0

    def resume(self) -> None:
        if self._tuning:
            self._mark(self._tuning)
        if self._rate:
            self._mark(self._time_s + self._samples_since / self._rate)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        # The scheduler rests a source that gives nothing for a quarter of a second.
        while not len(self._waiting[0]):
            if (item := next(self._items, None)) is None:
                return WORK_DONE
            if isinstance(item, float | Retune):
                self._mark(item)
            else:
                self._waiting = item
        count = min(len(self._waiting[0]), len(output_items[0]))
        for output, items in zip(output_items, self._waiting, strict=True):
            output[:count] = items[:count]
        self._waiting = [items[count:] for items in self._waiting]
        self._samples_since += count
        return count

    def _mark(self, mark: float | Retune) -> None:
        if isinstance(mark, Retune):
            self._tuning, key, value = mark, TUNING, tuning_value(mark)
        else:
            self._time_s, self._samples_since = mark, 0
            key, value = TIME, pmt.from_double(mark)
        for port in range(self._ports):
            self.add_item_tag(port, self.nitems_written(0), key, value)


class array_sink(PythonBlock):
    """Calls `consume` with an array for each port. They are valid only during the call."""

    is_terminal = True

    def __init__(self, consume: Callable[..., object], types: Sequence[Any]) -> None:
        super().__init__("array_sink", list(types), None)
        self._consume = consume
        self.items = 0

    def restart(self) -> None:
        self.items = 0

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        self._consume(*(items[:count] for items in input_items))
        self.items += count
        self.consume_each(count)
        return 0
