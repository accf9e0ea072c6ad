# SPDX-License-Identifier: GPL-3.0-or-later
"""What every Python block needs to be safe in a flowgraph."""

import logging
from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from ..polmod_python import owner_count

WORK_DONE = -1

log = logging.getLogger("gnuradio.polmod")

# A flowgraph does not own the Python half of a block, and crashes if that is collected.
# So each block waits here, with its number of owners when idle, while a flowgraph has it.
_connected: dict["PythonBlock", int] = {}


class PythonBlock(gr.basic_block):
    """A block that stays alive while connected, and ends the stream if it raises.

    An exception that escapes a block's work hangs the flowgraph. Here it is kept in
    `error` and given to `on_error`, which logs it unless a program takes that over.
    """

    def __init__(self, name: str, inputs: Any, outputs: Any) -> None:
        super().__init__(name, inputs, outputs)
        self.error: Exception | None = None
        self.on_error: Callable[[Exception], None] = _log_error
        self._idle_owners = owner_count(self.gateway)
        for block, idle in list(_connected.items()):
            if owner_count(block.gateway) <= idle:
                _connected.pop(block, None)

    def to_basic_block(self) -> Any:
        _connected[self] = self._idle_owners
        return super().to_basic_block()

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [1] * ninputs

    def handle_general_work(self, *arguments: Any) -> int:
        try:
            return WORK_DONE if self.error else super().handle_general_work(*arguments)
        except Exception as error:
            self.fail(error)
            return WORK_DONE

    def fail(self, error: Exception) -> None:
        self.error = error
        self.on_error(error)

    def listen(self, port: str, handler: Callable[[Any], None]) -> None:
        """Adds a message port. The gateway finds handlers by name, hence the attribute."""

        def guarded(message: Any) -> None:
            try:
                handler(message)
            except Exception as error:
                self.fail(error)

        guarded.__name__ = f"_on_{port}_message"
        setattr(self, guarded.__name__, guarded)
        self.message_port_register_in(pmt.intern(port))
        self.set_msg_handler(pmt.intern(port), guarded)


def _log_error(error: Exception) -> None:
    log.error("a polmod block stopped: %s", error)


def connected_blocks() -> list[PythonBlock]:
    return list(_connected)


def port_range(fewest: int, types: list[Any]) -> Any:
    """A signature whose later ports are optional."""
    return gr.gateway.py_io_signature(fewest, len(types), types)
