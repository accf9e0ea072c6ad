# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a program's flowgraph to its end."""

import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

from ..blocks.support.base import connected_blocks

_WATCH_S, _DRAIN_S, _STOP_S = 0.05, 1.5, 0.5

#: Set once a thread is stuck in a driver, so that a normal exit would wait for ever.
stuck = threading.Event()


@contextmanager
def handling_signals(handler: Any) -> Iterator[None]:
    stops = (signal.SIGINT, signal.SIGTERM)
    before = [signal.signal(stop, handler) for stop in stops]
    try:
        yield
    finally:
        for stop, earlier in zip(stops, before, strict=True):
            signal.signal(stop, earlier)


def run(
    graph: gr.top_block,
    watch: Callable[[], bool | None] = lambda: None,
    close: Callable[[], None] | None = None,
    drain_s: float = _DRAIN_S,
) -> bool:
    """Returns False if a signal stopped the graph. Raises what a Python block raised.

    `watch` is called twenty times a second, and ends the run by returning True. `close` ends
    the source, so that what is under way is delivered before the graph is stopped. That may
    take `drain_s`, or until a second signal.
    """
    errors: list[Exception] = []
    signals: list[int] = []
    for block in connected_blocks():
        block.on_error = errors.append

    # A driver can hang start(), stop() and wait() alike, so this thread calls none of them.
    def to_the_end() -> None:
        try:
            graph.start()
            graph.wait()
        except Exception as error:
            errors.append(error)

    runner = threading.Thread(target=to_the_end, daemon=True)
    with handling_signals(lambda number, _: signals.append(number)):
        runner.start()
        try:
            due = time.monotonic() + _WATCH_S
            while runner.is_alive() and not errors and not signals:
                runner.join(max(due - time.monotonic(), 0))
                due = time.monotonic() + _WATCH_S
                if watch():
                    break
        finally:
            if close and not errors:
                close()
                due, seen = time.monotonic() + drain_s, max(len(signals), 1)
                while runner.is_alive() and time.monotonic() < due and len(signals) <= seen:
                    runner.join(_WATCH_S)
            if runner.is_alive():
                threading.Thread(target=graph.stop, daemon=True).start()
                runner.join(_STOP_S)
            if runner.is_alive():
                stuck.set()
    if errors:
        raise errors[0]
    return not signals
