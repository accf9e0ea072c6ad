# SPDX-License-Identifier: GPL-3.0-or-later
"""Noticing that a radio has failed. A driver seldom reports it."""

import threading
import time
import weakref
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..blocks.support.base import log
from ..errors import BlockError, RunError
from ..polmod_python import stream_gate, stream_monitor
from .driver_output import driver_output

_PATROL_S = 0.1


class Watchdog:
    """Turns a radio's silence into an error. A timeout of 0 waits for ever."""

    def __init__(self, name: str, graph: Any, channel: Any, rate: float, timeout: float) -> None:
        self.name, self._timeout = name, timeout
        self._monitor = stream_monitor(rate)
        graph.connect(channel, self._monitor)
        self._samples = self._overflows = 0
        self._moved: float | None = None
        self._gate: stream_gate | None = None
        self.last_fault: RunError | None = None

    @property
    def overflows(self) -> int:
        """Some drivers tag them, some print them, and some do both."""
        return max(self._monitor.overflows(), driver_output.overflows)

    def check(self) -> None:
        if refusal := driver_output.refusal:
            raise self.fault("refused a setting", refusal)
        now, samples, moved = time.monotonic(), self._monitor.samples(), self._moved
        if moved is None or samples != self._samples:
            self._moved, self._samples, self._overflows = now, samples, self.overflows
        elif self._timeout and now - moved > self._timeout:
            if self.overflows > self._overflows + 10:
                raise self.fault(f"gave only overflows for {self._timeout:g} s; lower --samp-rate")
            if not samples:
                raise self.fault(f"is silent: it moved no samples in {self._timeout:g} s")
            raise self.fault(f"went silent after {samples} samples, or an output is blocked")

    @contextmanager
    def blaming(self, radio: Any) -> Iterator[None]:
        """Words an exception in the driver's own block as a fault of the radio."""
        try:
            yield
        except BlockError as error:
            if error.block_id != radio.to_basic_block().unique_id():
                raise
            what = "stopped streaming" if self._monitor.samples() else "refused the stream"
            raise self.fault(what, error.cause) from None

    def fault(self, what: str, detail: str | None = None) -> RunError:
        detail = detail or driver_output.last_line
        return RunError(f"{self.name} {what}" + (f" (the driver said: {detail})" if detail else ""))

    def patrol(self, gate: stream_gate) -> None:
        """Checks on a thread of its own. At a fault it logs that, and closes the gate."""
        self._gate = gate
        threading.Thread(target=_patrol, args=[weakref.ref(self)], daemon=True).start()

    def reset(self) -> None:
        """Starts the wait afresh, after a pause that was no fault of the radio's."""
        self._moved = None

    def stand_down(self) -> None:
        """Leaves the checks to the caller."""
        self._gate = None

    def _make_round(self) -> None:
        if not (gate := self._gate):
            return
        if gate.is_closed() or not self._monitor.is_running():
            self._moved = None
            return
        try:
            self.check()
        except RunError as fault:
            log.error("%s", fault)
            self.last_fault = fault.with_traceback(None)
            gate.close()


def _patrol(reference: "weakref.ref[Watchdog]") -> None:
    while watchdog := reference():
        watchdog._make_round()
        del watchdog
        time.sleep(_PATROL_S)
