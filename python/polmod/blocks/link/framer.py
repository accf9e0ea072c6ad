# SPDX-License-Identifier: GPL-3.0-or-later
"""From bytes to polarisations."""

from collections import deque
from collections.abc import Iterable

import numpy as np
import pmt

from ...errors import InputError
from ...link.modes import Mode, frame_states
from ...link.sparing import MARK
from ...link.transfer import FilePiece
from ..support.base import WORK_DONE, PythonBlock, log

_START, _END = pmt.intern("tx_sob"), pmt.intern("tx_eob")
_MOST_WAITING = 1 << 14
_IDLE_SYMBOLS = 256
# Silence that carries a burst's end through filters, when no samples follow it.
_FLUSH_SYMBOLS, _CODED_FLUSH_SYMBOLS = 96, 256
_PULSE_SYMBOLS = 33


class framer(PythonBlock):
    """Makes a frame of each PDU, or of each of `payloads`, and gives its states.

    A state is the tilt plus j times the ellipticity angle.

    `gap` symbols follow each frame. With `idle`, those and any wait for data are at a tilt
    of 0; without, the gap is silent and a wait gives no symbols. A payload of None says that the
    next is not ready, and ends a burst. With `marks`, a spared host's mark precedes each frame.
    """

    def __init__(
        self,
        mode: Mode,
        gap: int,
        idle: bool,
        payloads: Iterable[bytes | None] | None,
        marks: bool = False,
    ) -> None:
        super().__init__("framer", None, [np.complex64])
        #: A new one takes effect with the next frame.
        self.mode, self._idle = mode, idle
        if not 0 <= gap <= 1 << 24:
            raise InputError(f"gap must be from 0 to {1 << 24} symbols, not {gap}")
        self._gap = np.full(gap, 0 if idle else np.nan, dtype=np.complex64)
        self._all_payloads, self._mark = payloads, MARK if marks else MARK[:0]
        self._waiting: deque[bytes] = deque()
        self.restart()
        self.listen("pdus", self._take)

    def restart(self) -> None:
        self._payloads = None if self._all_payloads is None else iter(self._all_payloads)
        self._states: np.ndarray = np.empty(0, dtype=np.complex64)
        self._in_burst = self._is_ending = self._has_paused = False
        self._flush, self._has_tail = _FLUSH_SYMBOLS, bool(self.mode.pulse)
        self.has_ended = False
        self.frames = 0
        self.dropped = 0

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
        self._waiting.append(data)

    def _begin_frame(self, data: bytes) -> None:
        mode = self.mode
        if len(data) > mode.longest_payload:
            self._waiting.appendleft(data[mode.longest_payload :])
            data = data[: mode.longest_payload]
        header = mode.header(len(data), self.frames % 65536, isinstance(data, FilePiece))
        states = frame_states(header, data)
        self._states = np.concatenate([self._mark, states, self._gap])
        # A receiver waits a little longer than a coded frame, in case its clock is fast.
        self._flush = (
            _CODED_FLUSH_SYMBOLS + len(states) // 256 if header.is_coded else _FLUSH_SYMBOLS
        )
        self.frames += 1
        if not self._idle and not self._in_burst:
            if self._payloads is None or self._has_paused:
                self.add_item_tag(0, self.nitems_written(0), _START, pmt.PMT_T)
            self._in_burst = True

    def _end_burst(self) -> None:
        self._states, self._in_burst = np.full(self._flush, np.nan, dtype=np.complex64), False
        self._is_ending = True

    def _tail(self, states: np.ndarray) -> int:
        """Lets the last pulses die away before the stream ends."""
        if not self._has_tail:
            self.has_ended = True
            return WORK_DONE
        self._has_tail = False
        states[0], self._states = np.nan, np.full(_PULSE_SYMBOLS, np.nan, dtype=np.complex64)
        return 1

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        if not len(self._states):
            if not self._waiting and self._payloads is not None:
                data = next(self._payloads, False)
                if data is None:
                    self._has_paused = True
                elif not isinstance(data, bool):
                    self._queue(data)
                elif not self._idle:
                    return self._tail(output_items[0])
            if self._waiting:
                self._begin_frame(self._waiting.popleft())
            elif self._in_burst:
                self._end_burst()
            elif self._idle:
                self._states = np.zeros(_IDLE_SYMBOLS, dtype=np.complex64)
        count = min(len(self._states), len(output_items[0]))
        output_items[0][:count], self._states = self._states[:count], self._states[count:]
        # Not sooner, since unlock() drops a tag that is ahead of its item.
        if self._is_ending and not len(self._states):
            self._is_ending = False
            self.add_item_tag(0, self.nitems_written(0) + count - 1, _END, pmt.PMT_T)
        return count
