# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a program's flowgraph to its end."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from gnuradio import gr

from ..blocks.base import connected_blocks


@contextmanager
def _catching_signals(caught: list[int]) -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, lambda number, _: caught.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)


def run(graph: gr.top_block, watch: Callable[[], None] = lambda: None) -> bool:
    """Returns False if a signal stopped the graph. Raises what a Python block raised.

    `watch` is called twenty times a second.
    """
    errors: list[Exception] = []
    signals: list[int] = []
    for block in connected_blocks():
        block.on_error = errors.append
    with _catching_signals(signals):
        graph.start()
        waiter = threading.Thread(target=graph.wait, daemon=True)
        waiter.start()
        try:
            while waiter.is_alive() and not errors and not signals:
                waiter.join(0.05)
                watch()
        finally:
            graph.stop()
            waiter.join()
    if errors:
        raise errors[0]
    return not signals
