# SPDX-License-Identifier: GPL-3.0-or-later
"""From decided symbols to checked bytes."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pmt

from ...link import modes
from ...link.diagnosis import BEYOND_THE_CODE, CUT_OFF, cause_of_failure
from ...link.inbox import Inbox
from ...link.losses import frames_between, with_lost, without_last
from ...link.status import LinkStatus
from ...maths.alphabet import even_alphabet
from ...maths.matrices import condition_number
from ...maths.polarisation import wrap_tilt
from ...polmod_python import CheckedFrame, FrameAssembler, FrameHeader
from ..support.base import PythonBlock, log
from ..support.messages import plain

PDUS, SOFT = pmt.intern("pdus"), pmt.intern("soft")


@dataclass(frozen=True)
class Frame:
    """A frame as received. Unless `is_good`, its data failed the CRC.

    `symbols` are the nearest levels of tilt, which say nothing of a frame on the sphere.
    """

    header: FrameHeader
    data: bytes
    is_good: bool
    symbols: np.ndarray
    tilts: np.ndarray
    soft_bits: np.ndarray | None


class deframer(PythonBlock):
    """Takes measured and corrected ratios, tilts, symbols and, for soft bits, their strengths.

    FrameAssembler checks and publishes the frames, and this block keeps the record of them.
    """

    is_terminal = True

    def __init__(self, sync_rate: float, input_samples: float, soft: bool) -> None:
        types = [np.complex64, np.complex64, np.float32, np.uint8, *([np.float32] if soft else [])]
        super().__init__("deframer", types, None)
        self._rates, self._gives_soft_bits = (sync_rate, input_samples), soft
        self.restart()
        self.on_frame: Callable[[Frame], object] | None = None
        self.inbox: Inbox | None = None
        self.message_port_register_out(PDUS)
        self.message_port_register_out(SOFT)

    def restart(self) -> None:
        self._assembler = FrameAssembler(*self._rates)
        self._last_sequence: int | None = None
        self._last_start, self._spacing = 0.0, math.inf
        #: How many frames failed for each cause.
        self.causes: Counter[str] = Counter()
        self._last_cause: str | None = None  # if the last frame failed
        self._failed_length = 0
        self._has_warned = False
        self.file_frames = 0
        #: Of the latest good frame that was no piece of a file.
        self.latest_data = b""
        self._counts = LinkStatus()
        self._latest: CheckedFrame | None = None

    def has_no_good_frame(self) -> bool:
        return not self._counts.frames_good

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count = min(len(items) for items in input_items)
        frames = self._assembler.take(self.gateway, *(items[:count] for items in input_items[1:]))
        for frame in frames:
            if not self._is_resent(frame):
                self._count_missed(frame.sequence, frame.sample)
            self._deliver(frame)
        if frames:
            self._latest = frames[-1]
        self.consume_each(count)
        return 0

    def _deliver(self, frame: CheckedFrame) -> None:
        status, data, is_good = self._counts, frame.data, frame.is_good
        self._last_cause = None
        if is_good:
            status.frames_good += 1
            status.bytes += len(data)
        else:
            status.frames_bad += 1
            status.frames_lost = with_lost(status.frames_lost, frame.sequence, 1)
            self._last_cause, self._failed_length = _cause_of_failure(frame), len(data)
            self.causes[self._last_cause] += 1
        if is_good and frame.is_file:
            self.file_frames += 1
            if self.inbox:
                self.inbox.take(data)
        elif is_good:
            self.latest_data = data

        soft = frame.soft_bits if self._gives_soft_bits else None
        if self._gives_soft_bits and soft is None and not self._has_warned:
            levels, self._has_warned = frame.header.levels, True
            log.warning("no soft bits from %d levels, which is not a power of two", levels)
        if self.on_frame:
            self.on_frame(Frame(frame.header, data, is_good, _symbols(frame), frame.tilts, soft))

    def _is_resent(self, frame: CheckedFrame) -> bool:
        """A frame that a host's burst cut off comes again, and its first copy is then no loss."""
        if self._last_cause is None or frame.sequence != self._last_sequence:
            return False
        # A sender that starts again also repeats the number 0.
        if frame.sequence == 0 and frame.header.length != self._failed_length:
            return False
        status = self._counts
        status.frames_bad, status.frames_resent = status.frames_bad - 1, status.frames_resent + 1
        status.frames_lost = without_last(status.frames_lost)
        self.causes -= Counter([self._last_cause])
        self._last_start = frame.sample
        return True

    def _count_missed(self, sequence: int, start: float) -> None:
        status, before = self._counts, (sequence - 1) % 65536
        room = (start - self._last_start) / self._spacing - 1
        if self._last_sequence == before:
            self._spacing = max(start - self._last_start, 1)
        elif missed := frames_between(self._last_sequence, sequence, room):
            status.frames_missed += missed
            status.frames_lost = with_lost(status.frames_lost, before, missed)
        self._last_sequence, self._last_start = sequence, start

    def status(self) -> LinkStatus:
        """The counts so far, and the latest frame's figures. Any thread may ask."""
        if (frame := self._latest) is None:
            return replace(self._counts)
        header, channel, errors = frame.header, frame.channel(), _tilt_errors(frame)
        errors = errors[:0] if header.sphere else errors[~np.isnan(errors)]
        condition = float(condition_number(np.reshape(channel, (2, 2)))) if channel else 1.0
        usable_db = modes.usable_es_n0_db(frame.es_over_n0, frame.looks, condition)
        figures = plain(frame.calibration) or {}
        return replace(
            self._counts,
            levels=header.levels,
            code=modes.CODES[header.code] if header.is_coded else None,
            sphere=header.sphere,
            margin_db=usable_db - modes.threshold_db(header),
            fastest_mode=modes.fastest_mode(usable_db),
            es_n0_db=10 * math.log10(frame.es_over_n0),
            snr_db=self._assembler.snr_db(frame),
            tilt_error_deg=math.sqrt(np.square(errors).mean()) if len(errors) else None,
            condition=figures.get("condition"),
            check_error_deg=figures.get("check_error_deg"),
        )


def _symbols(frame: CheckedFrame) -> np.ndarray:
    """A coded frame may have skipped the slicer, since its data needs no decisions."""
    symbols = frame.symbols
    return symbols if len(symbols) else even_alphabet(frame.header.levels).decide(frame.tilts)


def _tilt_errors(frame: CheckedFrame) -> np.ndarray:
    return wrap_tilt(frame.tilts - even_alphabet(frame.header.levels).tilts[_symbols(frame)])


def _cause_of_failure(frame: CheckedFrame) -> str:
    header = frame.header
    if header.is_coded:
        is_cut = np.isnan(frame.tilts[-8:]).all()
        return CUT_OFF if is_cut else BEYOND_THE_CODE.format(modes.Mode.of(header))
    es_n0_db = 10 * math.log10(frame.es_over_n0)
    return cause_of_failure(_tilt_errors(frame), frame.symbols, header.levels, es_n0_db)
