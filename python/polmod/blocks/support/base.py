# SPDX-License-Identifier: GPL-3.0-or-later
"""What every Python block needs to be safe in a flowgraph."""

import gc
import logging
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import count
from typing import Any

import pmt
from gnuradio import gr

from ...polmod_python import (
    RunMarker,
    buffers_were_emptied,
    channels_end_within,
    has_ended,
    owner_count,
)

WORK_DONE = -1

log = logging.getLogger("gnuradio.polmod")

# A flowgraph does not own the Python half of a block, and crashes if that is collected.
# So each block waits here, with its C++ half and that one's number of owners when idle,
# while a flowgraph has it.
_connected: dict[Any, tuple[Any, int]] = {}
_this_thread, _handed_over = threading.local(), count(1)


def _release_idle_blocks() -> None:
    for block, (half, idle) in list(_connected.items()):
        if owner_count(half) <= idle:
            _connected.pop(block, None)


class PythonBlock(gr.basic_block):
    """A block that stays alive while connected, and ends the stream if it raises.

    An exception that escapes a block's work hangs the flowgraph. Here it is kept in
    `error` and given to `on_error`, which logs it.
    """

    #: Whether no other block waits for its work, so that the flowgraph can do without it.
    is_terminal = False

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        super().__init__(name, inputs, outputs)
        #: If there is one, a terminal block gives it its error, and then drops its input.
        self.instead_of_ending: Callable[[Exception], None] | None = None
        self.has_given_up = False
        self.error: Exception | None = None
        self.on_error: Callable[[Exception], None] = _log_error
        #: For whoever waits for it to drain: whether it has started and not stopped, whether it
        #: is computing now, and how many of its writes a reader has taken.
        self.is_running = self.is_busy = False
        self.writes = 0
        self._run = RunMarker()
        self._idle_owners = owner_count(self.gateway)
        _release_idle_blocks()

    def to_basic_block(self) -> Any:
        _connected[self] = self.gateway, self._idle_owners
        return super().to_basic_block()

    def start(self) -> bool:
        self.is_running = True
        if self._run.is_new(self.gateway):
            self.error = None
            self._guarded(self.restart)
        elif buffers_were_emptied(self.gateway):
            self._guarded(self.resume)
        return True

    def stop(self) -> bool:
        if has_ended(self.gateway) and not (self.error or self.has_given_up):
            self._guarded(self.finish)
        self.is_running = False
        return True

    def restart(self) -> None:
        """Forgets the last stream, and keeps the settings. It is called before each run."""

    def resume(self) -> None:
        """Carries on after an unlock() that emptied every buffer, and set the item counts to 0."""

    def finish(self) -> None:
        """Is called once the stream has ended. Unlike stop(), it is not called by lock()."""

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def input_has_ended(self) -> bool:
        return channels_end_within(self.gateway, 1)

    def handle_general_work(self, *arguments: Any) -> int:
        made = None
        if not (self.error or self.has_given_up):
            made = self._guarded(super().handle_general_work, *arguments)
        if self.has_given_up:
            self.consume_each(min(arguments[1]))
            return 0
        return WORK_DONE if made is None else made

    def _guarded(self, method: Callable[..., Any], *arguments: Any) -> Any:
        _this_thread.block, self.is_busy = self, True
        try:
            return method(*arguments)
        except Exception as error:
            self.fail(error)
            return None
        finally:
            _this_thread.block, self.is_busy = None, False

    def fail(self, error: Exception) -> None:
        if self.instead_of_ending:
            self.has_given_up = True
            self.instead_of_ending(error)
        else:
            self.error = error
            self.on_error(error)

    def listen(self, port: str, handler: Callable[[Any], None]) -> None:
        """Adds a message port. The gateway finds handlers by name, hence the attribute."""

        def guarded(message: Any) -> None:
            self._guarded(handler, message)

        guarded.__name__ = f"_on_{port}_message"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)


class HierarchyWithMessages(gr.hier_block2):
    """A hierarchical block that is freed after use.

    A connection to its own message port makes GNU Radio's keep itself alive, and the buffers of a
    few hundred such flowgraphs use up the system's shared memory segments.
    """

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        self._idle_owners: int | None = None
        self._bridges: list[tuple[Any, Any]] = []
        _release_idle_blocks()
        super().__init__(name, inputs, outputs)

    def expose(
        self, block: Any = None, inputs: Sequence[str] = (), outputs: Sequence[str] = ()
    ) -> None:
        """Makes an inner block's message ports this block's. It must end the constructor.

        From then on the Python half, too, lives for as long as a flowgraph has the block.
        """
        # Its C++ half, since to disconnect the Python one would register that anew.
        done, block = len(self._bridges), block and block.to_basic_block()
        for port in inputs:
            self.message_port_register_hier_in(port)
            self._bridges.append(((self._impl, port), (block, port)))
        for port in outputs:
            self.message_port_register_hier_out(port)
            self._bridges.append(((block, port), (self._impl, port)))
        for bridge in self._bridges[done:]:
            self.msg_connect(*bridge)
        self._idle_owners = owner_count(self._impl)

    def to_basic_block(self) -> Any:
        if self._idle_owners is not None:
            _connected[self] = self._impl, self._idle_owners
        return self._impl.to_basic_block()

    def __del__(self) -> None:
        if self._idle_owners is not None and owner_count(self._impl) <= self._idle_owners:
            for bridge in self._bridges:
                with suppress(RuntimeError):  # GNU Radio finds fault with an input after cutting it
                    self.msg_disconnect(*bridge)
            self.disconnect_all()


def _log_error(error: Exception) -> None:
    log.error("a polmod block stopped: %s", error, extra={"is_block_fault": True})


def connected_blocks() -> list[PythonBlock]:
    return [block for block in list(_connected) if isinstance(block, PythonBlock)]


def hand_over(blocks: Iterable[PythonBlock]) -> None:
    """For blocks that will never run again. Their callbacks would keep their owners alive."""
    for block in blocks:
        _connected.pop(block, None)
    _release_idle_blocks()
    # What is left is a cycle, whose buffers take shared memory, of which there is little.
    if next(_handed_over) % 16 == 0:
        gc.collect()


@contextmanager
def awaiting_reader() -> Iterator[None]:
    """Marks a write to a pipe, so that a block which waits there is not taken to be computing."""
    if (block := getattr(_this_thread, "block", None)) is None:
        yield
        return
    block.is_busy = False
    try:
        yield
    finally:
        block.is_busy, block.writes = True, block.writes + 1


def port_range(fewest: int, types: list[Any]) -> Any:
    """A signature whose later ports are optional."""
    return gr.gateway.py_io_signature(fewest, len(types), types)


def item_types(kinds: Sequence[Any], vlen: int) -> list[Any]:
    return [kind if vlen == 1 else (kind, vlen) for kind in kinds]
