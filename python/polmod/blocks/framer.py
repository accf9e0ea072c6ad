# SPDX-License-Identifier: GPL-3.0-or-later
"""From bytes to tilts."""

from collections import deque
from collections.abc import Iterable

import numpy as np
import pmt

from ..errors import InputError
from ..link.payload import frame_tilts
from ..polmod_python import LONGEST_PAYLOAD, FrameHeader
from .base import WORK_DONE, PythonBlock, log

_START, _END = pmt.intern("tx_sob"), pmt.intern("tx_eob")
_MOST_WAITING = 1 << 14
_IDLE_SYMBOLS = 256
# Silence that carries a burst's end through filters, when no samples follow it.
_FLUSH_SYMBOLS = 96


class framer(PythonBlock):
    """Makes a frame of each PDU, or of each of `payloads`, and gives its tilts.

    `gap` symbols follow each frame. With `idle`, those and any wait for data are at a tilt
    of 0; without, the gap is silent and a wait gives no symbols. A payload of None says that the
    next is not ready, and ends a burst.
    """

    def __init__(
        self,
        levels: int,
        transition: float,
        gap: int,
        idle: bool,
        payloads: Iterable[bytes | None] | None,
    ) -> None:
        super().__init__("framer", None, [np.float32])
        self._transition, self._idle = transition, idle
        self.set_levels(levels)
        if not 0 <= gap <= 1 << 24:
            raise InputError(f"gap must be from 0 to {1 << 24} symbols, not {gap}")
        self._gap = np.full(gap, 0 if idle else np.nan, dtype=np.float32)
        self._all_payloads = payloads
        self._waiting: deque[bytes] = deque()
        self.restart()
        self.listen("pdus", self._take)

    def restart(self) -> None:
        self._payloads = None if self._all_payloads is None else iter(self._all_payloads)
        self._tilts: np.ndarray = np.empty(0, dtype=np.float32)
        self._in_burst = self._has_paused = False
        self.frames = 0
        self.dropped = 0

    def set_levels(self, levels: int) -> None:
        self._levels = FrameHeader(levels, 0, 0, self._transition).levels

    def _take(self, pdu: object) -> None:
        body = pmt.cdr(pdu) if pmt.is_pair(pdu) else pdu
        if pmt.is_u8vector(body):
            self._queue(bytes(pmt.u8vector_elements(body)))
        elif pmt.is_symbol(body):
            self._queue(pmt.symbol_to_string(body).encode())
        else:
            log.warning("the transmitter takes PDUs of bytes, or text; ignored another message")

    def _queue(self, data: bytes) -> None:
        # Messages have no back-pressure, so only this bounds the memory.
        if len(self._waiting) >= _MOST_WAITING:
            self.dropped += 1
            if self.dropped.bit_count() == 1:
                log.warning("PDUs come faster than they can be sent; %d dropped", self.dropped)
            return
        starts = range(0, len(data) or 1, LONGEST_PAYLOAD)
        self._waiting.extend(data[start : start + LONGEST_PAYLOAD] for start in starts)

    def _begin_frame(self, data: bytes) -> None:
        header = FrameHeader(self._levels, len(data), self.frames % 65536, self._transition)
        self._tilts = np.concatenate([frame_tilts(header, data), self._gap])
        self.frames += 1
        if not self._idle and not self._in_burst:
            if self._payloads is None or self._has_paused:
                self.add_item_tag(0, self.nitems_written(0), _START, pmt.PMT_T)
            self._in_burst = True

    def _end_burst(self) -> None:
        self._tilts, self._in_burst = np.full(_FLUSH_SYMBOLS, np.nan, dtype=np.float32), False
        self.add_item_tag(0, self.nitems_written(0) + _FLUSH_SYMBOLS - 1, _END, pmt.PMT_T)

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not len(self._tilts):
            if not self._waiting and self._payloads is not None:
                data = next(self._payloads, False)
                if data is None:
                    self._has_paused = True
                elif not isinstance(data, bool):
                    self._queue(data)
                elif not self._idle:
                    return WORK_DONE
            if self._waiting:
                self._begin_frame(self._waiting.popleft())
            elif self._in_burst:
                self._end_burst()
            elif self._idle:
                self._tilts = np.zeros(_IDLE_SYMBOLS, dtype=np.float32)
        count = min(len(self._tilts), len(output_items[0]))
        output_items[0][:count], self._tilts = self._tilts[:count], self._tilts[count:]
        return count
