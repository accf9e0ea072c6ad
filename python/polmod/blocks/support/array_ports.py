# SPDX-License-Identifier: GPL-3.0-or-later
"""The two ends at which a program's NumPy arrays meet a flowgraph."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pmt

from ...polmod_python import size_output_buffers
from .base import WORK_DONE, PythonBlock
from .messages import TIME


class array_source(PythonBlock):
    """Streams an iterable whose items hold an array for each port, all of one length.

    An item that is a float gives the next sample's time, as a `time_s` tag. Each run iterates
    afresh.
    """

    def __init__(
        self, blocks: Iterable[Sequence[np.ndarray] | np.ndarray | float], types: Sequence[Any]
    ) -> None:
        super().__init__("array_source", None, list(types))
        self._all = blocks
        size_output_buffers(self.gateway)

    def restart(self) -> None:
        self._blocks = iter(self._all)
        self._waiting: Sequence[np.ndarray] | np.ndarray = [np.empty(0)]

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not len(self._waiting[0]):
            if (block := next(self._blocks, None)) is None:
                return WORK_DONE
            if isinstance(block, float):
                for port in range(len(output_items)):
                    self.add_item_tag(port, self.nitems_written(0), TIME, pmt.from_double(block))
                return 0
            self._waiting = block
        count = min(len(self._waiting[0]), len(output_items[0]))
        for output, items in zip(output_items, self._waiting, strict=True):
            output[:count] = items[:count]
        self._waiting = [items[count:] for items in self._waiting]
        return count


class array_sink(PythonBlock):
    """Calls `consume` with an array for each port. They are valid only during the call."""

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
