# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a program's flowgraph to its end."""

import signal
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

from ..blocks.base import connected_blocks

Ports = Sequence[Any]


def connect_all(graph: Any, sources: Ports, block: Any) -> None:
    for port, source in enumerate(sources):
        graph.connect(source, (block, port))


def outputs_of(block: Any, count: int = 2) -> Ports:
    return [(block, port) for port in range(count)]


@contextmanager
def _catching_signals(caught: list[int]) -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, lambda number, _: caught.append(number)) for stop in stops]
    try:
        yield
    finally:
        for stop, handler in zip(stops, before, strict=True):
            signal.signal(stop, handler)


def run(graph: gr.top_block) -> bool:
    """Returns False if a signal stopped the graph. Raises what a Python block raised."""
    errors: list[Exception] = []
    signals: list[int] = []
    for block in connected_blocks():
        block.on_error = errors.append
    with _catching_signals(signals):
        graph.start()
        waiter = threading.Thread(target=graph.wait, daemon=True)
        waiter.start()
        while waiter.is_alive() and not errors and not signals:
            waiter.join(0.05)
        graph.stop()
        waiter.join()
    if errors:
        raise errors[0]
    return not signals
