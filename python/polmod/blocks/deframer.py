# SPDX-License-Identifier: GPL-3.0-or-later
"""From decided symbols to checked bytes."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pmt

from ..link import modes
from ..link.diagnosis import BEYOND_THE_CODE, CUT_OFF, cause_of_failure
from ..link.inbox import Inbox
from ..link.losses import frames_between, with_lost
from ..link.payload import data_of, descrambled
from ..link.status import LinkStatus
from ..maths.alphabet import even_alphabet
from ..maths.matrices import condition_number
from ..maths.polarisation import wrap_tilt
from ..polmod_python import (
    PILOT_TILTS,
    FrameHeader,
    dictionary,
    follow_drift,
    numbers_in,
    pdu_of,
    soft_bits,
    vector_in,
)
from .base import PythonBlock, log
from .messages import CALIBRATION

_FRAME = pmt.intern("frame")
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


@dataclass
class _Arrival:
    header: FrameHeader
    fields: dict[str, float]
    first: int  # the offset of the payload
    end: int
    tag: Any
    calibration: Any = None
    parts: list[list[np.ndarray]] = field(default_factory=list)

    def whitened_channel(self) -> np.ndarray | None:
        if self.calibration is None:
            return None
        entries = np.frombuffer(vector_in(self.calibration, "matrix"), complex)
        return entries / np.sqrt(np.repeat([1.0, self.fields["noise_ratio"]], 2))


class deframer(PythonBlock):
    """Takes symbols, tilts and corrected ratios and, for soft bits, their strengths.

    `sync_rate` is the sample rate at frame_sync's input. `input_samples` is the samples per
    symbol at the radio, to which the SNR refers.
    """

    def __init__(self, sync_rate: float, input_samples: float, soft: bool) -> None:
        types = [np.uint8, np.float32, np.complex64, *([np.float32] if soft else [])]
        super().__init__("deframer", types, None)
        self._sync_rate, self._input_samples = sync_rate, input_samples
        self.restart()
        self.on_frame: Callable[[Frame], object] | None = None
        self.inbox: Inbox | None = None
        self.message_port_register_out(PDUS)
        self.message_port_register_out(SOFT)

    def restart(self) -> None:
        self._arrival: _Arrival | None = None
        self._last_sequence: int | None = None
        self._last_start, self._spacing = 0.0, math.inf
        #: How many frames failed for each cause.
        self.causes: Counter[str] = Counter()
        self._has_warned = False
        self.file_frames = 0
        self.status = LinkStatus()

    def has_no_good_frame(self) -> bool:
        return not self.status.frames_good

    def general_work(self, input_items: list[np.ndarray], output_items: list[np.ndarray]) -> int:
        count, first = min(len(items) for items in input_items), self.nitems_read(0)
        updates = {
            tag.offset: tag.value for tag in self.get_tags_in_window(0, 0, count, CALIBRATION)
        }
        opened = [self._open(tag) for tag in self.get_tags_in_window(0, 0, count, _FRAME)]
        latest = None
        for arrival in filter(None, [self._arrival, *opened]):
            arrival.calibration = updates.get(arrival.first, arrival.calibration)
            part = slice(max(arrival.first - first, 0), min(arrival.end - first, count))
            parts = [items[part] for items in input_items]
            self._arrival = arrival if arrival.end > first + count else None
            if self._arrival:
                arrival.parts.append([items.copy() for items in parts])
                continue
            if arrival.parts:
                parts = [
                    np.concatenate(pieces) for pieces in zip(*arrival.parts, parts, strict=True)
                ]
            self._close(arrival, *parts)
            latest = arrival, parts[0], parts[1]
        if latest:
            self._measure(*latest)
        self.consume_each(count)
        return 0

    def _open(self, tag: Any) -> _Arrival:
        fields = numbers_in(tag.value)
        header = FrameHeader(
            fields["levels"], fields["length"], fields["sequence"], fields["transition"]
        )
        if "code" in fields:
            header = header.coded(*(fields[key] for key in ("code", "sphere", "pulse", "is_file")))
        first = tag.offset + len(PILOT_TILTS)
        return _Arrival(header, fields, first, first + header.payload_symbols(), tag.value)

    def _snr_db(self, arrival: _Arrival) -> float:
        return 10 * math.log10(arrival.fields["es_over_n0"] / (2 * self._input_samples))

    def _decide(
        self, arrival: _Arrival, symbols: np.ndarray, ratios: np.ndarray
    ) -> tuple[np.ndarray, bytes, bool]:
        header = arrival.header
        if header.is_coded:
            return symbols, vector_in(arrival.tag, "data"), bool(arrival.fields["crc_ok"])
        data, is_good = data_of(header, symbols)
        if not is_good and (channel := arrival.whitened_channel()) is not None:
            followed = follow_drift(
                header.levels, ratios, channel.tolist(), arrival.fields["es_over_n0"]
            )
            if (second := data_of(header, followed))[1]:
                return followed, *second
        return symbols, data, is_good

    def _cause(self, arrival: _Arrival, symbols: np.ndarray, tilts: np.ndarray) -> str:
        header = arrival.header
        if header.is_coded:
            is_cut = np.isnan(tilts[-8:]).all()
            return CUT_OFF if is_cut else BEYOND_THE_CODE.format(modes.Mode.of(header))
        errors = wrap_tilt(tilts - even_alphabet(header.levels).tilts[symbols])
        es_n0_db = 10 * math.log10(arrival.fields["es_over_n0"])
        return cause_of_failure(errors, symbols, header.levels, es_n0_db)

    def _close(
        self,
        arrival: _Arrival,
        symbols: np.ndarray,
        tilts: np.ndarray,
        ratios: np.ndarray,
        strengths: np.ndarray | None = None,
    ) -> None:
        header, status = arrival.header, self.status
        symbols, data, is_good = self._decide(arrival, symbols, ratios)
        status.frames_good += is_good
        status.frames_bad += not is_good
        status.bytes += is_good * len(data)
        self._count_missed(arrival)
        if not is_good:
            status.frames_lost = with_lost(status.frames_lost, header.sequence, 1)
            self.causes[self._cause(arrival, symbols, tilts)] += 1

        notes = dictionary(
            sequence=header.sequence,
            levels=header.levels,
            time_s=arrival.fields["sample"] / self._sync_rate,
            snr_db=self._snr_db(arrival),
        )
        if header.is_file:
            notes = pmt.dict_add(notes, pmt.intern("is_file"), pmt.PMT_T)
            self.file_frames += is_good
            if is_good and self.inbox:
                self.inbox.take(data)
        if is_good:
            self.message_port_pub(PDUS, pdu_of(notes, data))
        soft = None if strengths is None else self._soft_bits(arrival, ratios, strengths)
        if soft is not None:
            notes = pmt.dict_add(notes, pmt.intern("crc_ok"), pmt.from_bool(is_good))
            self.message_port_pub(
                SOFT, pmt.cons(notes, pmt.init_f32vector(len(soft), soft.tolist()))
            )
        if self.on_frame:
            self.on_frame(Frame(header, data, is_good, symbols.copy(), tilts.copy(), soft))

    def _count_missed(self, arrival: _Arrival) -> None:
        sequence, start = arrival.header.sequence, arrival.fields["sample"]
        room = (start - self._last_start) / self._spacing - 1
        missed = frames_between(self._last_sequence, sequence, room)
        if missed:
            self.status.frames_missed += missed
            self.status.frames_lost = with_lost(
                self.status.frames_lost, (sequence - 1) % 65536, missed
            )
        elif self._last_sequence == (sequence - 1) % 65536:
            self._spacing = max(start - self._last_start, 1)
        self._last_sequence, self._last_start = sequence, start

    def _measure(self, arrival: _Arrival, symbols: np.ndarray, tilts: np.ndarray) -> None:
        """Replaces the record whole, since other threads read it."""
        header, fields, channel = arrival.header, arrival.fields, arrival.whitened_channel()
        errors = wrap_tilt(tilts - even_alphabet(header.levels).tilts[symbols])
        errors = errors[:0] if header.sphere else errors[~np.isnan(errors)]
        condition = 1.0 if channel is None else float(condition_number(channel.reshape(2, 2)))
        usable_db = modes.usable_es_n0_db(fields["es_over_n0"], fields["looks"], condition)
        figures = {} if arrival.calibration is None else numbers_in(arrival.calibration)
        self.status = replace(
            self.status,
            levels=header.levels,
            code=modes.CODES[header.code] if header.is_coded else None,
            sphere=header.sphere,
            margin_db=usable_db - modes.threshold_db(header),
            fastest_mode=modes.fastest_mode(usable_db),
            es_n0_db=10 * math.log10(fields["es_over_n0"]),
            snr_db=self._snr_db(arrival),
            tilt_error_deg=math.sqrt(np.square(errors).mean()) if len(errors) else None,
            condition=figures.get("condition"),
            check_error_deg=figures.get("check_error_deg"),
        )

    def _soft_bits(
        self, arrival: _Arrival, ratios: np.ndarray, strengths: np.ndarray
    ) -> np.ndarray | None:
        header, fields = arrival.header, arrival.fields
        if header.is_coded:
            return np.frombuffer(vector_in(arrival.tag, "soft"), np.float32)
        if not even_alphabet(header.levels).is_power_of_two:
            if not self._has_warned:
                log.warning(
                    "no soft bits from %d levels, which is not a power of two", header.levels
                )
            self._has_warned = True
            return None
        if (channel := arrival.whitened_channel()) is None:
            return np.zeros(8 * header.length, dtype=np.float32)
        figures = fields["es_over_n0"], fields["looks"]
        return descrambled(
            header, soft_bits(header.levels, ratios, strengths, channel.tolist(), *figures)
        )
