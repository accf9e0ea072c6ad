# SPDX-License-Identifier: GPL-3.0-or-later
"""Running a flowgraph to its end: the source stops, all drains, and what was cut is reported."""

import math
import signal
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from gnuradio import gr

from ..blocks.support.base import PythonBlock, connected_blocks
from ..errors import BlockError, CutShortError, RunError
from ..polmod_python import FlowgraphWatch, has_ended
from .driver_output import driver_output

_WATCH_S, _LONGEST_LOOK_S, _STOP_S = 0.05, 0.25, 0.5
#: The seconds for which a drain waits on a reader that takes nothing, and on one computation.
READER_PATIENCE_S, _COMPUTING_PATIENCE_S = 10.0, 120.0

#: Set once a thread is stuck in a driver or a pipe, so that a normal exit would wait for ever.
stuck = threading.Event()


@contextmanager
def handling_signals(handler: Any) -> Iterator[None]:
    """Python lets only the main thread do so. On another, signals stay as they are."""
    is_main = threading.current_thread() is threading.main_thread()
    stops = (signal.SIGINT, signal.SIGTERM) if is_main else ()
    before = [signal.signal(stop, handler) for stop in stops]
    try:
        yield
    finally:
        for stop, earlier in zip(stops, before, strict=True):
            signal.signal(stop, earlier)


class _Runner:
    """A driver can hang start(), stop() and wait() alike, so other threads call them."""

    def __init__(self, graph: gr.top_block, origin: Any) -> None:
        self._graph, self._error = graph, list[Exception]()
        self._watch = FlowgraphWatch(graph._impl, origin and origin.to_basic_block())
        self._thread = threading.Thread(target=self._to_the_end, daemon=True)
        self._earlier_errors = [block.error for block in connected_blocks()]
        self.signals: list[int] = []

    def _to_the_end(self) -> None:
        try:
            self._graph.start()
            self._graph.wait()
        except Exception as error:
            self._error.append(error)

    def _python_blocks(self) -> list[PythonBlock]:
        ours = self._watch.block_ids()
        return [block for block in connected_blocks() if block.gateway.unique_id() in ours]

    def fault(self) -> Exception | None:
        """The first exception in this flowgraph's own blocks."""
        for block in connected_blocks():
            if block.error and block.error not in self._earlier_errors:
                if block in self._python_blocks():
                    return block.error
                self._earlier_errors.append(block.error)
        if fault := self._watch.fault():
            cause = "out of memory" if fault.is_out_of_memory else fault.cause
            return BlockError(fault.block_id, fault.block_name, cause)
        return self._error[0] if self._error else None

    def run_until(self, watch: Callable[[], bool | None]) -> None:
        self._thread.start()
        due = time.monotonic() + _WATCH_S
        while self._thread.is_alive() and not self.signals and not self.fault():
            self._thread.join(max(due - time.monotonic(), 0))
            due = time.monotonic() + _WATCH_S
            if watch():
                return

    def drain(self, patience_s: float, longest_s: float) -> CutShortError | None:
        """Waits for as long as anything moves. Says what is left, if it had to give up."""
        began = moved_at = now = time.monotonic()
        signals, moved, idle_s = max(len(self.signals), 1), None, 0.0
        while self._thread.is_alive() and not self.fault():
            blocks, before, now = self._python_blocks(), now, time.monotonic()
            if self._watch.has_drained() and not any(_is_finishing(block) for block in blocks):
                return None
            progress = self._watch.items_moved() + sum(block.writes for block in blocks)
            if progress != moved:
                moved, moved_at, idle_s = progress, now, 0.0
            elif not any(block.is_busy for block in blocks):
                # Only this is the reader's time, and a stall of the whole machine is not.
                idle_s += min(now - before, _LONGEST_LOOK_S)
            if len(self.signals) > signals:
                return self._cut("a second signal ended the run")
            if idle_s > patience_s:
                return self._cut(f"an output took nothing for {patience_s:g} s")
            if now - moved_at > (limit_s := max(patience_s, _COMPUTING_PATIENCE_S)):
                return self._cut(f"an output took nothing for {limit_s:g} s")
            if now - began > longest_s:
                return self._cut(f"the run did not drain in {longest_s:g} s")
            self._thread.join(_WATCH_S)
        return None

    def _cut(self, cause: str) -> CutShortError:
        return CutShortError(cause, f"{self._watch.items_waiting()} items were still in a buffer")

    def stop(self) -> None:
        if self._thread.is_alive():
            threading.Thread(target=self._graph.stop, daemon=True).start()
            self._thread.join(_STOP_S)
        if self._thread.is_alive():
            stuck.set()


def _is_finishing(block: PythonBlock) -> bool:
    return block.is_running and has_ended(block.gateway)


def run(
    graph: gr.top_block,
    watch: Callable[[], bool | None] = lambda: None,
    close: Callable[[], None] | None = None,
    *,
    origin: Any = None,
    patience_s: float = READER_PATIENCE_S,
    longest_drain_s: float = math.inf,
) -> bool:
    """Returns False if a signal ended the run. Raises what any of its blocks raised, at once.

    `watch` is called twenty times a second, and ends the run by returning True or by raising.
    `close` then ends the source, and the blocks that `origin` feeds drain. That raises
    CutShortError if nothing moves for `patience_s`, or at a second signal.
    """
    runner = _Runner(graph, origin)
    driver_output.word_aborts()
    cut = fault = None
    with handling_signals(lambda number, _: runner.signals.append(number)):
        try:
            try:
                runner.run_until(watch)
            except Exception as error:
                fault = error
            if close and not runner.fault():
                close()
                cut = runner.drain(patience_s, longest_drain_s)
            fault = fault or runner.fault()
        finally:
            runner.stop()
    if cut and isinstance(fault, RunError):
        both = CutShortError(str(fault), cut.loss)
        both.fault = fault
        raise both
    if problem := fault or runner.fault() or cut:
        raise problem
    return not runner.signals
